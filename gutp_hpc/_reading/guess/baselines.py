"""Find today's shipments: a list or a matrix of lanes, whose numbers are quantities."""

from typing import NamedTuple

import numpy as np

from ..cells.numbers import Numbers, is_blank
from ..cells.sheet import Sheet, label
from ..hints import KEYS, checked
from ..layouts import blocks, lists, vocabulary
from ..layouts.facts import Fact
from ..layouts.kinds import recognise
from ..layouts.matrices import Matrix
from ..layouts.site_names import Known, Tiers, share
from ..layouts.table import SheetTable
from .facts import units

_NO_HINTS = checked({})


class Baseline(NamedTuple):
    """The numbers that were taken for today's shipments."""

    fact: Fact
    may_turn: bool  # nothing says which end is the sender
    unit: str = ""


def named(sheets: list[Sheet]) -> list[Sheet]:
    """A sheet is cut up only to reach a table with such a title, so that a cut loses no row."""
    parts = [sheet for sheet in sheets if sheet.filled and not sheet.is_hidden]
    return [sheet for sheet in parts if vocabulary.is_baseline(sheet.title)] or [
        part
        for sheet in parts
        for part in blocks.split(sheet, _NO_HINTS)
        if vocabulary.is_baseline(part.title)
    ]


def facts(
    sheets: list[Sheet], titled: list[Sheet], sites: set[str], decimal: str | None
) -> list[Baseline]:
    """Read baselines from the sheet that `gutp solve` writes, or else the `titled` ones, or else
    all."""
    parts = [sheet for sheet in sheets if sheet.filled and not sheet.is_hidden]
    parts = [part for part in parts if part.name == "Shipments"] or titled or parts
    known, numbers, found = Known(places=sites), Numbers(sheets, decimal), []
    for table in filter(None, (recognise(part, _NO_HINTS, known) for part in parts)):
        read = _of_list if table.kind == "lanes" else _of_matrix
        if table.kind in ("lanes", "matrix") and (own := read(table, known, numbers)):
            own.fact.refuse_negative("a quantity must be 0 or more")
            _refuse_marks(own.fact)
            found.append(own)
    return found


def _of_list(table: SheetTable, known: Known, numbers: Numbers) -> Baseline | None:
    start, end, _ = lists.ends(table, _NO_HINTS, known, Tiers(known))
    taken = {start, end, *(at for columns in table.roles.values() for at in columns)}
    others = [at for at in table.columns if at not in taken and _is_amount(table.header(at))]
    amounts = list(filter(table.has_numbers, table.roles.get("quantity", ())))
    amounts = amounts or list(filter(table.has_numbers, others))
    if len(amounts) > 1:
        cause = (
            f"both {table.title(amounts[0])} and {table.title(amounts[1])} could be the quantity"
        )
        raise table.sheet.error(table.top, amounts[1], f"{cause}; remove or rename one")
    if not amounts:
        return None
    # They are read as the numbers on lanes are.
    table.roles = {kind: at[:1] for kind, at in table.roles.items() if kind in KEYS} | {
        "cost": amounts
    }
    fact = lists.lane_facts(table, start, end, numbers, _NO_HINTS)[0]
    is_said = any(vocabulary.end(table.header(at)) for at in (start, end))
    return Baseline(fact, not is_said, units.counted(table.header(amounts[0])))


def _is_amount(header: str) -> bool:
    is_named = vocabulary.is_shipped(header) or vocabulary.is_unit(header)
    return bool(header) and is_named and not vocabulary.is_id(header)


def _of_matrix(table: SheetTable, known: Known, numbers: Numbers) -> Baseline | None:
    matrix = Matrix(table, _NO_HINTS)
    if matrix.topic or share(matrix.names().places, known.places) <= 0.5:
        return None
    matrix.read_names()
    matrix.upright = True
    return Baseline(matrix.fact(numbers), may_turn=True)


def _refuse_marks(fact: Fact) -> None:
    """A blank or a dash is 0, but the words that close a lane are no quantity."""
    for at in np.flatnonzero(np.isnan(fact.values)).tolist():
        if is_blank(cell := fact.table.sheet.cell(*fact.place(at))) and label(cell).strip("-–—."):
            raise fact.error(at, f"{cell!r} is not a quantity; write a number")
