"""Conditions in SQL for the rows that the guess has picked, from the simplest to the least.

Each comes with the entries that meet it today, so the first that picks the right ones can be taken.
"""

from collections.abc import Iterator

import numpy as np

from ...._model.two_roles import CUSTOMER
from ...._model.validation import Flags
from ...layouts.facts import Fact, name_and_role
from ..facts.analysis import Analysis
from .selects import Condition, Select, literal
from .sources import Sources


class Conditions:
    """Writes the WHERE clauses of a guessed recipe."""

    def __init__(self, sources: Sources, analysis: Analysis) -> None:
        self._sources, self._costs, self._parties = sources, analysis.lanes.costs, analysis.parties
        self._sites = list(map(name_and_role, analysis.codes.number["site"]))

    def of_side(self, select: Select) -> Iterator[Condition]:
        """The ways in which a table of all kinds of site says which rows are of one side."""
        fact, values = select.base, select.base.values
        yield "", np.ones(len(values), bool)
        value = select.value(fact)
        if fact.table.kind != "wide" and not fact.sign:
            yield f"{value} IS NOT NULL", ~np.isnan(values)
        yield f"{value[1:]} < 0" if fact.sign < 0 else f"{value} > 0", values > 0
        yield f"{value} >= 0", values >= 0
        own, other = ("to", "from") if fact.role == "demand" else ("from", "to")
        yield self._at_end(select, other, False)
        yield self._at_end(select, other, True)
        for sql, meets in (self._at_end(select, own, True), self._at_end(select, other, False)):
            yield f"({value} > 0 OR {value} = 0 AND {sql})", (values > 0) | (values == 0) & meets

    def of_customers(self, select: Select, end: str) -> Iterator[Condition]:
        """The ways to say which of the names at one end are customers apart."""
        fact, name, parties = select.base, select.keys[end], self._parties
        supplied = "IN (SELECT site FROM network.supply)"
        if end == "site":
            yield f"{name} {supplied}", self._by_name(fact, end, parties.supplies)
            yield self._at_end(select, "from", True)
            return
        are_apart = np.array([role == CUSTOMER for _, role in self._sites]) & parties.wants
        sql = f"{name} IN (SELECT site FROM network.demand WHERE role = {literal(CUSTOMER)})"
        meets = self._by_name(fact, end, are_apart)
        yield sql, meets
        from_source = self._by_name(fact, "from", parties.supplies)
        yield f"{sql} AND {select.keys['from']} NOT {supplied}", meets & ~from_source

    def _at_end(self, select: Select, end: str, is_there: bool) -> Condition:
        """The condition that the row's site stands at one end of some lane; or that it does not."""
        name = self._sources.identifier
        columns = {self._sources.all_names(x, end): 0 for x in self._costs if not x.pairs}
        names = " UNION ".join(f"SELECT {name(x)} FROM {name(table)}" for table, x in columns)
        sql = f"{select.keys['site']} {'IN' if is_there else 'NOT IN'} ({names or literal('')})"
        flags = self._parties.listed[end] & bool(columns)
        return sql, self._by_name(select.base, "site", flags) == is_there

    def _by_name(self, fact: Fact, kind: str, flags: Flags) -> Flags:
        """Flag the entries for which some site of the same name has the flag.

        SQL sees only the names.
        """
        flagged, names = {self._sites[at][0] for at in np.flatnonzero(flags)}, fact.keys[kind]
        return np.array([name_and_role(x)[0] in flagged for x in names.position])[names.index]
