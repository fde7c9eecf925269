"""Match the names in all the queries' tables, and tell apart the sites that share one."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...._model.two_roles import in_role
from ...._model.validation import Flags
from ...cells.sheet import key
from ..sql.database import Texts
from .answers import QueryTable

# Each column of sites: its table, its name, and that of its roles.
_PLACES = (
    ("lanes", "from", "from_role"), ("lanes", "to", "to_role"), ("supply", "site", "role"),
    ("demand", "site", "role"),
)  # fmt: skip
NO_ROLE = ""


class Site(NamedTuple):
    """A site's name, and its role where one name stands for two sites."""

    name: str  # its key
    role: str


class RuledOut(NamedTuple):
    """The keys of the names in a table of sites, by what `where` did to their rows."""

    dropped: set[str]
    kept: set[str]
    role: str | None  # None for all


def ruled_out(sites: Sequence[Site], tables: list[RuledOut]) -> Flags:
    """The sites that have lost every row in the tables that lost any."""
    roles = Counter(site.name for site in sites)

    def is_gone(site: Site) -> bool:
        own = [x for x in tables if x.role in (None, site.role) or roles[site.name] == 1]
        is_kept = any(site.name in table.kept for table in own)
        return not is_kept and any(site.name in table.dropped for table in own)

    return np.array(list(map(is_gone, sites)), bool) if tables else np.zeros(len(sites), bool)


def implied(site: Site, senders: list[Site], receivers: list[Site], receives: bool) -> Site:
    """A row with no role is of the first site of its name that sends, or the last that receives."""
    own, others = (receivers, senders) if receives else (senders, receivers)
    return min(own or (others if receives else [site]) or [site], key=others.__contains__)


class Spelling:
    """Numbers the names of one kind. Case does not count, and the first spelling is kept."""

    def __init__(self, listed: Iterable[str] = ()) -> None:
        self.number: dict[str, int] = {}
        self.names: list[str] = []
        for name in listed:
            self.add(name)

    def add(self, name: str) -> int:
        if (code := self.number.setdefault(key(name), len(self.names))) == len(self.names):
            self.names.append(name)
        return code

    def codes(self, column: Texts) -> np.ndarray:
        codes = [self.add(name) if name else -1 for name in column.names]
        return np.array([*codes, -1], np.int64)[column.index]


class Naming:
    """Fills in the `codes` of the supply, demand and lanes. A site's is its place in `sites`."""

    def __init__(self, tables: dict[str, QueryTable], listed: Mapping[str, list[str]]) -> None:
        self.kinds = {
            kind: Spelling(listed.get(kind, ())) for kind in ("site", "mode", "product", "period")
        }
        for table in (tables[name] for name in ("lanes", "supply", "demand")):
            for kind in table.texts.keys() & {"mode", "product", "period"}:
                table.codes[kind] = self.kinds[kind].codes(table.texts[kind])
        self._number: dict[Site, int] = {}
        # For each end of a lane, and each name: the sites of that name which stand there.
        self._ends: dict[str, dict[str, list[Site]]] = {"from": {}, "to": {}}
        for name, field, roles in _PLACES:
            if field in tables[name].texts:
                tables[name].codes[field] = self._coded(tables[name], field, roles)
        tables["supply"].codes.setdefault("site", np.zeros(0, int))
        self.sites = list(self._number)
        self._of_name: dict[str, list[int]] = defaultdict(list)
        for at, site in sorted(enumerate(self.sites), key=lambda each: bool(each[1].role)):
            self._of_name[site.name].append(at)
        self.shown = self._shown()

    def rank(self, site: int) -> int:
        """The place of its name among all."""
        return self.kinds["site"].number[self.sites[site].name]

    def namesakes(self, site: int) -> list[int]:
        """All the sites of its name, with itself. The first is shown with no role."""
        return self._of_name[self.sites[site].name]

    def find(self, name: str, role: str | None, receives: bool = False) -> int | None:
        """The site that a row of `sites` speaks of, if there is one."""
        own = Site(key(name), role or NO_ROLE)
        if role and own in self._number:
            return self._number[own]
        site = self._implied(own.name, receives)
        return self._number.get(site, next(iter(self._of_name.get(own.name, ())), None))

    def _implied(self, name: str, receives: bool) -> Site:
        senders, receivers = (self._ends[end].get(name, []) for end in ("from", "to"))
        return implied(Site(name, NO_ROLE), senders, receivers, receives)

    def _coded(self, table: QueryTable, field: str, role_field: str) -> np.ndarray:
        column, roles = table.texts[field], table.texts.get(role_field)
        role_names = [NO_ROLE, *(roles.names if roles else ())]
        pairs = column.index * len(role_names) + roles.index + 1 if roles else column.index
        codes = np.full(len(column.names) * len(role_names), -1)
        for pair in np.flatnonzero(np.bincount(pairs)).tolist():
            name, role = divmod(pair, len(role_names))
            self.kinds["site"].add(column.names[name])
            site = Site(key(column.names[name]), role_names[role])
            if table.name == "lanes":
                self._ends[field].setdefault(site.name, []).append(site)
            elif not site.role:
                site = self._implied(site.name, table.name == "demand")
            codes[pair] = self._number.setdefault(site, len(self._number))
        return np.asarray(codes[pairs])

    def _shown(self) -> list[str]:
        """The first site of a name has it as it is. The others have their role added."""
        spelling = self.kinds["site"]
        shown = [spelling.names[spelling.number[site.name]] for site in self.sites]
        taken = set(spelling.names)
        for _, *others in self._of_name.values():
            for at in others:
                shown[at] = in_role(shown[at], taken, self.sites[at].role)
                taken.add(shown[at])
        return shown
