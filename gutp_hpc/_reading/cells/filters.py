"""`--where`: keep only the rows that meet each condition."""

import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from ..._model.errors import InputError, listing, suggestion
from ..hints import Condition
from . import periods
from .block import Block
from .numbers import plain, truth
from .sheet import Broken, key

_OPERATORS: dict[str, Callable[[Any, Any], bool]] = {
    "=": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt,
    ">=": operator.ge,
}  # fmt: skip


AnyBlock = TypeVar("AnyBlock", bound=Block)


def _columns(header: str, tables: Sequence[AnyBlock], where: str) -> list[tuple[AnyBlock, int]]:
    found = [(table, at) for table in tables for at in table.columns if table.is_called(at, header)]
    if not found:
        headers = [table.header(at) for table in tables for at in table.columns]
        raise InputError(f"{where}: no column is called {header!r}.{suggestion(header, headers)}")
    return found


def values(header: str, tables: Sequence[Block], where: str) -> list[str]:
    """The distinct cells under a header, in their order. A blank one would belong to none."""
    found: dict[str, str] = {}
    for table, column in _columns(header, tables, where):
        cells, index = table.sheet.coded(table.body, column)
        for at, name in enumerate(map(periods.name, cells)):
            if not name:
                row = table.body[int(np.argmax(index == at))]
                raise table.sheet.error(row, column, f"the {header} is missing; fill it in")
            found.setdefault(key(name), name)
    return list(found.values())


def apply(
    condition: Condition, tables: Sequence[AnyBlock], where: str, decimal: str | None
) -> list[tuple[AnyBlock, int]]:
    """Filter each table that has the condition's header. Return those, each with its column."""
    found = _columns(condition.header, tables, where)
    text = " ".join(condition)
    for table, column in found:
        cells, index = table.sheet.coded(table.body, column)
        verdicts, rows = (
            [_holds(cell, condition, decimal) for cell in cells],
            np.array(table.body, int),
        )
        if None in verdicts:
            cell = cells[at := verdicts.index(None)]
            cause = (
                f"holds {cell.cause if isinstance(cell, Broken) else repr(cell)}, so `{text}` "
                "cannot be tested"
            )
            raise table.sheet.error(int(rows[index == at][0]), column, cause)
        holds = np.array(verdicts, bool)[index]
        kept = rows[holds].tolist()
        table.dropped += rows[~holds].tolist()
        table.notes.append(f"{len(kept):,} of {len(table.body):,} rows have {text}")
        table.body = kept
    if not any(table.body for table, _ in found):
        values = listing([periods.name(cell) for cell in cells])
        raise table.sheet.error(table.top, column, f"no row has {text}; the column holds {values}")
    return found


def _holds(cell: Any, condition: Condition, decimal: str | None) -> bool | None:
    if isinstance(cell, Broken):
        return None
    test, name, value = _OPERATORS[condition.operator], periods.name(cell), condition.value
    number, limit = plain(cell, decimal), plain(value, decimal)
    if number is not None and limit is not None:
        return test(number, limit)
    if condition.operator in ("=", "!="):
        flags = truth(cell), truth(value)
        return test(*flags) if None not in flags and value else test(key(name), key(value))
    moments = periods.moment(name), periods.moment(value)
    return test(*moments) if periods.is_period(name) and None not in moments else None
