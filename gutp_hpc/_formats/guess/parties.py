"""Who supplies, who wants, and who only passes goods on; and the checks that names agree."""

from collections.abc import Iterator

import numpy as np

from ..._model.errors import InputError, suggestion
from ..._model.validation import Flags
from ..layouts.facts import Fact, Names, combined
from .codes import Codes, JoinedRows, agreed
from .lanes import Lanes

PARTY = {"supply": "supplier", "demand": "customer"}


class Parties:
    """The flags are by the code of a site."""

    def __init__(self, facts: list[Fact], lanes: Lanes, codes: Codes, dropped: set[str]) -> None:
        self._codes, self._lanes = codes, lanes
        self.facts = {side: [fact for fact in facts if fact.role == side] for side in PARTY}
        for fact in facts:
            codes.of(fact)
        self.gone = np.array([name in dropped for name in codes.number["site"]])
        rows = lanes.rows
        rows.keep(np.flatnonzero(~self.gone[rows.keys["from"]] & ~self.gone[rows.keys["to"]]))
        self.listed = {
            end: self._flags(*(codes.of_names(end, fact.keys[end]) for fact in lanes.costs))
            for end in ("from", "to")
        }
        self.sends, self.receives = self._flags(rows.keys["from"]), self._flags(rows.keys["to"])
        self.supply, self.demand = (
            self._rows(side) if self.facts[side] else None for side in PARTY
        )
        self.supplies, self.wants = (
            self._flags(rows.keys["site"]) if rows else self._flags()
            for rows in (self.supply, self.demand)
        )
        # A name on both sides stays two parties, so nothing passes through it.
        self.is_two = self.supplies & self.wants
        self.passes = self.sends & self.receives & ~self.is_two

    def _flags(self, *sites: np.ndarray) -> Flags:
        flags = np.zeros(len(self._codes.spelling["site"]), bool)
        for each in sites:
            flags[each] = True
        return flags

    def _rows(self, side: str) -> JoinedRows:
        facts, kept = self.facts[side], []
        for fact in facts:
            entries = agreed(fact, self._codes, self._own_rows(fact, side))
            if len(blank := entries[np.isnan(fact.take()[entries])]):
                name = self._codes.describe(self._codes.of(fact), blank[0])
                raise fact.error(
                    blank[0], f"the {side} of {name} is missing; write a number, 0 for none"
                )
            kept.append(np.bincount(entries, minlength=len(fact.values)) > 0)
        rows = JoinedRows(self._codes, facts, kept)
        rows.spread_for([])
        _, firsts, group = np.unique(
            combined(list(rows.keys.values())), return_index=True, return_inverse=True
        )
        if (differs := rows.values != rows.values[firsts[group]]).any():
            row = int(np.argmax(differs))
            (fact, entry), first = rows.source(row), firsts[group[row]]
            raise fact.error(
                entry,
                f"the {side} of {self._codes.describe(rows.keys, row)} is "
                f"{rows.values[row]:.12g} here, but "
                f"{rows.values[first]:.12g} in {rows.source(first)[0].table.sheet}; make "
                "them agree",
            )
        rows.keep(np.sort(firsts))
        return rows

    def _own_rows(self, fact: Fact, side: str) -> Flags:
        """In a table of all kinds of site, a blank or a 0 may only say that it is not of this
        side."""
        site, values = self._codes.of(fact)["site"], fact.values
        own, other = (
            self.listed[end][site]
            for end in (("from", "to") if side == "supply" else ("to", "from"))
        )
        rivals = [
            each
            for each in self.facts["demand" if side == "supply" else "supply"]
            if each.keys is fact.keys
        ]
        foreign = np.isnan(values) & other
        if rivals:
            foreign |= ~(values > 0) & (~own | (other & ~(rivals[0].values > 0)))
        elif fact.is_repeated:
            foreign = (np.bincount(site, ~np.isnan(values))[site] == 0) & other
        return np.asarray(
            ~foreign & ~self.gone[site] & (True if fact.among is None else fact.among)
        )

    def check_names(self, unlimited: bool) -> Iterator[str]:
        """A name that leads nowhere is an error, as it is most likely mistyped. Yields warnings."""
        has = {
            "from": self.supplies | self.listed["to"] | unlimited,
            "to": self.wants | self.listed["from"],
        }
        for fact in self._lanes.facts:
            for end, side in (("from", "supply"), ("to", "demand")):
                names, sites = fact.keys[end], self._codes.of_names(end, fact.keys[end])
                if not (good := has[end][sites] | self.gone[sites]).all():
                    raise self._stranger(
                        names,
                        int(np.argmin(good)),
                        side,
                        self.facts[side][0].keys["site"] if self.facts[side] else names,
                    )
        for side, rows, end in (("demand", self.demand, "to"), ("supply", self.supply, "from")):
            stranded = (
                np.flatnonzero(~(self.listed[end] | self._was_listed(end))[rows.keys["site"]])
                if rows
                else ()
            )
            for row in stranded[:5] if side == "supply" else stranded:
                assert rows
                fact, entry = rows.source(row)
                names = fact.keys["site"]

                if side == "demand" and rows.values[row] > 0:
                    raise self._stranger(
                        names, names.index[entry], side, self._lanes.costs[0].keys[end]
                    )
                if side == "demand":
                    continue
                yield (
                    f"{fact.table.sheet.place(*names.place(names.index[entry]))}: the "
                    f"{PARTY[side]} {names.spelling[names.index[entry]]!r} has no lane"
                )

    def doubts(self) -> Iterator[str]:
        """A depot with a demand of its own is two parties, and its capacity is then a supply."""
        start, end = (self._lanes.rows.keys[kind] for kind in ("from", "to"))
        is_plain = ~self.is_two[start]
        if is_plain.any() and self.is_two[end[is_plain]].all() and not self.is_two[end].all():
            name = self._codes.spelling["site"][end[is_plain][0]]
            yield (
                f"{name!r} has a supply and a demand, so it is two parties, and nothing passes "
                "through it. If it is a depot, give its own demand another name, and a lane to that"
            )

    def _was_listed(self, end: str) -> Flags:
        """Those that have lanes only among the rows that `where` ruled out."""
        tables = [fact.table for fact in self._lanes.costs if fact.table.dropped]
        names = {name for table in tables for name in table.distinct(table.roles[end][0])}
        return np.array([name in names for name in self._codes.number["site"]])

    def _stranger(self, names: Names, at: int, side: str, master: Names) -> InputError:
        spare = [
            master.spelling[index]
            for name, index in master.position.items()
            if name not in names.position
        ]
        hint = suggestion(names.spelling[at], spare or master.spelling)
        cause = f"the {PARTY[side]} {names.spelling[at]!r} is not in {master.sheet}."
        return names.sheet.error(
            *names.place(at), cause + (hint or " Add it there, or remove it here.")
        )
