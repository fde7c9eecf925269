"""A list with a row for each path, such as plant, depot and customer, and a cost for each leg."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from ..._model.validation import Floats
from ..cells.numbers import Numbers, column_cells
from . import vocabulary
from .facts import Fact, Names, combined, firsts
from .lists import key_names, without_totals
from .table import SheetTable


def stops_of(table: SheetTable) -> list[int]:
    """The columns of places, in the order of the path; none unless each leg has its cost."""
    stops = table.places
    if "cost" in table.roles or not 1 < len(_by_leg(table, "cost")) == len(stops) - 1:
        return []
    ranks = {at: vocabulary.place_rank(table.header(at)) for at in stops}
    return stops if None in ranks.values() else sorted(stops, key=lambda at: ranks[at] or 0)


def leg_facts(table: SheetTable, numbers: Numbers) -> list[Fact]:
    """Each leg stands in as many rows as there are paths over it, and is read from the first."""
    stops, facts = stops_of(table), list[Fact]()
    by_leg = {role: _by_leg(table, role) for role in ("cost", "emission")}
    by_leg = {role: columns for role, columns in by_leg.items() if len(columns) == len(stops) - 1}
    table.roles |= {"from": stops[:1], "site": stops[1:-1], "to": stops[-1:], **by_leg}
    rows = without_totals(table, stops[0], stops[-1])
    legs = [key_names(table, rows, {"from": start, "to": end}) for start, end in pairwise(stops)]
    for role, columns in by_leg.items():
        for keys, column in zip(legs, columns, strict=True):
            cells, header = column_cells(table.sheet, rows, column), table.header(column)
            read: Callable[[], Floats] = partial(numbers.read, table.sheet, cells, role == "cost")
            facts.append(Fact(role, table, column, header, header, keys, read, cells.place, True))
            _keep_first_rows(facts[-1])
    if not all(_has_every_path(*pair) for pair in pairwise(legs)):
        table.sheet.guesses += (
            "each leg is read as a lane, so goods may also take paths that have no row here",
        )
    return facts


def _by_leg(table: SheetTable, role: str) -> list[int]:
    """The columns that give this role for one leg, from the first leg to the last."""
    taken = {*table.places, *table.roles.get("unused", ())}
    own = [at for at in table.columns if vocabulary.role_on_leg(table.header(at)) == role]
    return sorted(set(own) - taken, key=lambda at: (vocabulary.leg_rank(table.header(at)), at))


def _keep_first_rows(fact: Fact) -> None:
    first, values = firsts(combined([names.index for names in fact.keys.values()])), fact.values
    fact.among = first == np.arange(len(first))
    for entry in np.flatnonzero(~np.isclose(values, values[first], 0, 0, equal_nan=True))[:1]:
        row = fact.place(int(first[entry]))[0] + 1
        raise fact.error(int(entry), f"this leg has another {fact.role} in row {row}")


def _has_every_path(before: dict[str, Names], after: dict[str, Names]) -> bool:
    start, middle, end = before["from"].index, before["to"].index, after["to"].index

    def at_each_middle(*others: np.ndarray) -> np.ndarray:
        return np.bincount(middle[np.unique(combined([middle, *others]), return_index=True)[1]])

    return np.array_equal(at_each_middle(start, end), at_each_middle(start) * at_each_middle(end))
