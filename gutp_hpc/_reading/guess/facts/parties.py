"""Who supplies, who wants, and who only passes goods on; and the checks that names agree."""

from collections.abc import Iterable, Iterator
from itertools import chain, combinations

import numpy as np

from ...._model.errors import InputError, listing, site_suggestion
from ...._model.validation import Flags
from ...cells.sheet import PlacedError, Sheet, key, label
from ...layouts import vocabulary
from ...layouts.facts import Fact, Names, name_and_role
from ...layouts.site_names import share
from ...layouts.table import SheetTable
from ...recipe.network.naming import RuledOut, Site, ruled_out
from .codes import Codes
from .lanes import Lanes

PARTY = {"supply": "supplier", "demand": "customer"}
_END = {"supply": "from", "demand": "to"}


class Parties:
    """The flags are by the code of a site."""

    def __init__(
        self, facts: list[Fact], lanes: Lanes, codes: Codes, filtered: dict[SheetTable, RuledOut]
    ) -> None:
        self._codes, self._lanes = codes, lanes
        self.facts = {side: [fact for fact in facts if fact.role == side] for side in PARTY}
        sites = [Site(*name_and_role(site)) for site in codes.number["site"]]
        self.gone = ruled_out(sites, list(filtered.values()))
        self.listed = {
            end: codes.of_sites(*(codes.of_names(end, fact.keys[end]) for fact in lanes.costs))
            for end in ("from", "to")
        }
        ends = [self._open_ends(cost) for cost in lanes.costs]
        self.sends, self.receives = (codes.of_sites(*(own[at] for own in ends)) for at in (0, 1))
        self.passes = self.sends & self.receives
        # For each supply and demand: its entries, and those of them that are the first of a kind.
        self.own = {fact: self._own_entries(fact) for side in PARTY for fact in self.facts[side]}
        self._firsts = {fact: codes.first_entries(fact, own) for fact, own in self.own.items()}
        self.entries = {fact: np.sort(x[x == first]) for fact, (x, first) in self._firsts.items()}
        self.supplies, self.wants = (
            codes.of_sites(
                *(codes.of(fact)["site"][self.entries[fact]] for fact in self.facts[side])
            )
            for side in PARTY
        )
        # These have a supply above 0 that is more than a stock.
        made = (x for x in self.facts["supply"] if not vocabulary.is_stock(x.header))
        self.makes = codes.of_sites(
            *(codes.of(fact)["site"][self.own[fact] & (fact.values > 0)] for fact in made)
        )

    def rivals(self, fact: Fact) -> list[Fact]:
        """The other side's quantities in the same rows."""
        others = self.facts["demand" if fact.role == "supply" else "supply"]
        return [each for each in others if each.table is fact.table and fact.table.kind == "sites"]

    def adds_to(self, one: Fact, other: Fact) -> bool:
        """Whether they are a stock and a production, and so no repeat."""
        is_stock = [vocabulary.is_stock(fact.header) for fact in (one, other)]
        is_opening = any(vocabulary.is_opening(fact.header) for fact in (one, other))
        return is_stock[0] != is_stock[1] and (is_opening or "period" in self._codes.kinds)

    def diagonal(self, cost: Fact) -> Flags:
        """The lanes from a site to itself, if a customer has one and it is still one site.

        A recipe would refuse them, since a charge there more often means two sites.
        """
        keys = self._codes.of(cost)
        loops = (keys["from"] == keys["to"]) & ~np.isnan(cost.values)
        has_delay = any(fact.role == "delay" for fact in self._lanes.others)
        return np.asarray(loops & (self.wants[keys["from"][loops]].any() and not has_delay))

    def check(self, unlimited: bool, hint: str, lists: Iterable[Sheet]) -> None:
        """The hint ends the error for a name that leads nowhere, and is in none of the `lists`."""
        codes = self._codes
        for fact, entries in self.entries.items():
            codes.check_repeats(fact, *self._firsts[fact])
            if len(blank := entries[np.isnan(fact.values[entries])]):
                what = f"the {fact.role} of {codes.describe(fact, blank[0])}"
                raise fact.error(blank[0], f"{what} is missing; write a number, 0 for none")
        for one, other in (pair for side in PARTY for pair in combinations(self.facts[side], 2)):
            clash = codes.clash(other, one, self.entries)
            if clash and not self.adds_to(one, other):
                raise other.error(
                    clash[0],
                    f"the {one.role} of {codes.describe(other, clash[0])} is "
                    f"{other.values[clash[0]]:.12g} here, but {one.values[clash[1]]:.12g} in "
                    f"{one.table.sheet}; make them agree, or leave one out with "
                    + other.table.advice(other.name, "unused"),
                )
        for error in chain(self._lost_ends(unlimited, list(lists)), self._lost_customers()):
            raise PlacedError(f"{error}{hint}")

    def _open_ends(self, cost: Fact) -> tuple[np.ndarray, np.ndarray]:
        start, end = (self._codes.of(cost)[kind] for kind in ("from", "to"))
        is_open = ~np.isnan(cost.values)
        if self.gone.any():
            is_open &= ~self.gone[start] & ~self.gone[end]
        return (start, end) if is_open.all() else (start[is_open], end[is_open])

    def _own_entries(self, fact: Fact) -> Flags:
        """Flag a fact's real entries.

        Among all kinds of site, a blank or 0 may only say: not this side.
        """
        site, values = self._codes.of(fact)["site"], fact.values
        own, other = (
            self.listed[end][site] for end in ("from", "to")[:: 1 if fact.role == "supply" else -1]
        )
        foreign = np.isnan(values) & other
        if rivals := self.rivals(fact):
            foreign |= ~(values > 0) & (~own | (other & ~(rivals[0].values > 0)))
        elif fact.is_repeated:
            foreign = (np.bincount(site, ~np.isnan(values))[site] == 0) & other
        return np.asarray(
            ~foreign & ~self.gone[site] & (True if fact.among is None else fact.among)
        )

    def _lost_ends(self, unlimited: bool, lists: list[Sheet]) -> Iterator[InputError]:
        """A name that leads nowhere is most likely mistyped, unless another table lists it too."""
        has = {
            "supply": self.supplies | self.listed["to"] | unlimited,
            "demand": self.wants | self.listed["from"],
        }
        for fact in (fact for fact in self._lanes.offered if "from" in fact.keys):
            for side, end in _END.items():
                names = fact.keys[end]
                good = (has[side] | self.gone)[self._codes.of_names(end, names)]
                if side == "demand" and good.any() and not good.all():
                    good = good | _are_listed(names, lists)
                if not good.all():
                    masters = [each.keys["site"] for each in self.facts[side]] or [names]
                    yield self._stranger(fact, names, np.flatnonzero(~good), side, masters)

    def _lost_customers(self) -> Iterator[InputError]:
        """One that has its own supply needs no lane. Nor does `where` make a name a stranger."""
        tables = [fact.table for fact in self._lanes.costs if fact.table.dropped and not fact.pairs]
        known = {name for table in tables for name in table.distinct(table.roles["to"][0])}
        was_listed = np.array(
            [name_and_role(x)[0] in known for x in self._codes.number["site"]], bool
        )
        is_reached = self.listed["to"] | was_listed | self.supplies
        for fact in self.facts["demand"]:
            entries, names = self.entries[fact], fact.keys["site"]
            sites = self._codes.of(fact)["site"][entries]
            lost = entries[~is_reached[sites] & (fact.values[entries] > 0)]
            if len(lost):
                masters = [cost.keys["to"] for cost in self._lanes.costs]
                yield self._stranger(fact, names, names.index[lost], "demand", masters)

    def _stranger(
        self, fact: Fact, names: Names, lost: np.ndarray, side: str, masters: list[Names]
    ) -> InputError:
        name = names.spelling[lost[0]]
        sheets = " or ".join(dict.fromkeys(str(master.sheet) for master in masters))
        spare = [
            master.spelling[index]
            for master in masters
            for own, index in master.position.items()
            if own not in names.position
        ]
        remedy = (
            site_suggestion(name, spare or masters[0].spelling)
            or " Add it there, or remove it here."
        )
        if len(set(lost.tolist())) == len(names.position) > 1:
            remedy = (
                f" Nor is any other name here; it has {listing(spare, 3)}. Tables are matched by "
                "name, so write them alike, or match them in a recipe."
            )
        if third := self._third_place(fact):
            remedy = (
                f" Each row here names a further place, in {third}, but a lane has only two ends. "
                "If each row is a path, give its legs as lanes in a recipe."
            )
        cause = f"the {PARTY[side]} {name!r} is not in {sheets}."
        return names.sheet.error(*names.place(int(lost[0])), cause + remedy)

    def _third_place(self, fact: Fact) -> str | None:
        """A column of a list of lanes that is not one of their ends, and yet names sites."""
        tables = [fact.table] if "from" in fact.keys else [x.table for x in self._lanes.costs]
        for table in (table for table in tables if table.kind == "lanes"):
            ends = [table.roles[end][0] for end in ("from", "to")]
            for at in set(table.places) - set(ends):
                is_new = all(not share(table.distinct(at), table.distinct(end)) for end in ends)
                if is_new and share(table.distinct(at), self._codes.number["site"]) >= 0.5:
                    return table.title(at)
        return None


def _are_listed(names: Names, sheets: list[Sheet]) -> Flags:
    listed = {
        key(label(cell))
        for sheet in sheets
        for column in sheet.columns
        for cell in sheet.coded(sheet.filled, column)[0]
    }
    return np.array([name_and_role(name)[0] in listed for name in names.position], bool)


def filtered_sites(
    tables: Iterable[SheetTable | None], facts: list[Fact]
) -> dict[SheetTable, RuledOut]:
    """The tables of sites that have lost rows to `where`, with the role of their sites if one."""
    found = {}
    for table in tables:
        if table and table.kind == "sites" and table.dropped and "site" in table.roles:
            names = table.dropped_and_kept(table.roles["site"][0])
            found[table] = RuledOut(*names, role_of_table(table, facts))
    return found


def role_of_table(table: SheetTable, facts: list[Fact]) -> str | None:
    """The one role of a table's sites; None if no name has roles, or if they have several."""
    if not any(names.roles for fact in facts for names in fact.keys.values()):
        return None
    own = [fact.keys["site"] for fact in facts if fact.table is table and "site" in fact.keys]
    roles = {max(names.roles, default="") for names in own}
    return roles.pop() if len(roles) == 1 else None
