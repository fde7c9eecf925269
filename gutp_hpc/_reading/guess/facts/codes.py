"""One code for each name in all the facts, and by those codes, which entries say the same."""

from collections.abc import Mapping

import numpy as np

from ...._model.errors import InputError
from ...._model.network.fields import ANY
from ...._model.validation import Flags
from ...cells.sheet import label
from ...hints import KEYS, flag
from ...layouts.facts import Fact, Names, combined, firsts


class Codes:
    """`from`, `to` and `site` share theirs. A key that is not `in_use` is passed over."""

    def __init__(self, in_use: set[str], facts: list[Fact]) -> None:
        self.kinds = [kind for kind in KEYS if kind in in_use]
        self.number: dict[str, dict[str, int]] = {kind: {} for kind in ("site", *KEYS)}
        self.spelling: dict[str, list[str]] = {kind: [] for kind in self.number}
        self._known: dict[Names, np.ndarray] = {}
        for fact in facts:
            self.of(fact)

    def of_names(self, kind: str, names: Names) -> np.ndarray:
        """The code of each distinct name."""
        kind = kind if kind in KEYS else "site"
        number, spelling = self.number[kind], self.spelling[kind]
        for name, spelled in zip(names.position, names.spelling, strict=True):
            if number.setdefault(name, len(number)) == len(spelling):
                spelling.append(spelled)
        return np.array([number[name] for name in names.position], np.int64)

    def of(self, fact: Fact) -> dict[str, np.ndarray]:
        """Return, for each key in use, the code of each entry."""
        own = {kind: x for kind, x in fact.keys.items() if kind not in KEYS or kind in self.kinds}
        for kind, names in own.items():
            if names not in self._known:
                self._known[names] = np.append(self.of_names(kind, names), ANY)[names.index]
        return {kind: self._known[names] for kind, names in own.items()}

    def of_sites(self, *sites: np.ndarray) -> Flags:
        """Flag the sites that are among these codes."""
        flags = np.zeros(len(self.spelling["site"]), bool)
        for each in sites:
            flags[each] = True
        return flags

    def describe(self, fact: Fact, entry: int) -> str:
        keys = self.of(fact)

        def name(kind: str) -> str:
            return repr(self.spelling[kind if kind in KEYS else "site"][keys[kind][entry]])

        what = [f"the lane {name('from')} to {name('to')}"] if "from" in keys else []
        words = {"site": "", "mode": "by ", "product": "for ", "period": "in "}
        given = [kind for kind in words if kind in keys and keys[kind][entry] != ANY]
        return " ".join(what + [words[kind] + name(kind) for kind in given])

    def matches(
        self, one: Fact, mine: np.ndarray, other: Fact, theirs: np.ndarray, loosely: bool = False
    ) -> np.ndarray:
        """Match each of `mine` to one of `theirs` that agrees in the keys that both have; or to -1.

        A site matches the sender of a lane. `loosely` passes over a key with blanks in it.
        """
        own, others = (
            {"from" if kind == "site" else kind: x[at] for kind, x in self.of(fact).items()}
            for fact, at in ((one, mine), (other, theirs))
        )
        columns = [
            np.append(others[kind], own[kind]) for kind in own.keys() & others.keys() - {"line"}
        ]
        columns = [column for column in columns if not (loosely and ANY in column)]
        first = firsts(combined(columns, len(mine) + len(theirs)))[len(theirs) :]
        return np.asarray(np.append(theirs, -1)[np.minimum(first, len(theirs))])

    def first_entries(
        self, fact: Fact, among: Flags | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The entries, those with a number first; and for each the first with the same keys."""
        is_blank, wanted = np.isnan(fact.values), True if among is None else among
        entries = np.append(np.flatnonzero(~is_blank & wanted), np.flatnonzero(is_blank & wanted))
        keys = combined([column[entries] for column in self.of(fact).values()], len(entries))
        return entries, entries[firsts(keys)]

    def check_repeats(self, fact: Fact, entries: np.ndarray, first: np.ndarray) -> None:
        """Given `first_entries`. Repeats must say the same, and rows that add up must differ."""
        values, adds_up = fact.values, fact.role in ("supply", "demand") and not fact.is_repeated
        differs = (values[entries] != values[first]) & ~np.isnan(values[entries])
        if not (wrong := (entries != first) & (adds_up | differs)).any():
            return
        again = int(entries[wrong].min())
        before, what = int(first[entries == again][0]), self.describe(fact, again)
        if not fact.is_repeated:
            raise repeated(fact, before, again, what)
        raise fact.error(
            again,
            f"the {fact.role} of {what} is {values[again]:.12g} here, but {values[before]:.12g} in "
            f"row {fact.place(before)[0] + 1}; give the same total on each of its rows, or put it "
            "in a table of its own",
        )

    def clash(
        self, one: Fact, other: Fact, entries: Mapping[Fact, np.ndarray] | None = None
    ) -> tuple[int, int] | None:
        """An entry of each that speak of the same thing, and give different numbers."""
        mine, theirs = (entries[fact] if entries else given(fact) for fact in (one, other))
        found = self.matches(one, mine, other, theirs)
        own, others = one.values[mine], np.append(other.values, np.nan)[found]
        wrong = np.flatnonzero((own != others) & ~np.isnan(own) & ~np.isnan(others))
        return (int(mine[wrong[0]]), int(found[wrong[0]])) if len(wrong) else None


def given(fact: Fact) -> np.ndarray:
    """The entries that have a number, and this fact's role."""
    return np.flatnonzero(~np.isnan(fact.values) & (True if fact.among is None else fact.among))


def repeated(fact: Fact, first: int, again: int, what: str) -> InputError:
    """Name the column that tells two rows apart, and the flags that would use it."""
    table, (one, _), (other, _) = fact.table, fact.place(first), fact.place(again)
    known = {at for role, columns in table.roles.items() for at in columns if role != "quantity"}
    spare = table.columns[:1] if table.kind == "wide" else filter(table.header, table.columns)
    cell = table.sheet.cell
    differing = [at for at in spare if at not in known and cell(one, at) != cell(other, at)]
    kinds = "mode, period or product" if "from" in fact.keys else "period or product"
    remedy = f"if they differ by {kinds}, add a column that says so; if not, make them one row"
    if differing:
        column = min(differing, key=lambda at: len(table.distinct(at)))
        header, role = table.header(column), "mode" if "from" in fact.keys else "period"
        remedy = (
            f"they differ in {header!r}. To take one of its values, give "
            f"{flag('where', f'{header} = {label(cell(one, column))}')}; "
            f"if it is the {kinds}, give {table.advice(header, role)} or the like"
        )
        remedy += f"; to add the rows up, {table.advice(header, 'line')}" * ("site" in fact.keys)
    column = next(iter(table.roles.get("from") or table.roles.get("site") or table.columns))
    return table.sheet.error(other, column, f"{what} is also in row {one + 1}; {remedy}")
