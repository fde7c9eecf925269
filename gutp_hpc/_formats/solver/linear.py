"""Excel's operators and functions, on numbers and on linear expressions in the variables."""

import operator
import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..tables.sheet import Broken, column_letters


class Cell(NamedTuple):
    sheet: str
    row: int
    column: int

    def __str__(self) -> str:
        return f"{column_letters(self.column)}{self.row + 1}"


class NotLinearError(Exception):
    """The message says why; `cell` is where."""

    cell: Cell | None = None


class Blank(str):
    """An empty cell, which notes whether it was taken for a variable's coefficient."""

    is_factor = False


class Linear:
    """A constant, and a coefficient for each of at least one variable."""

    def __init__(self, terms: dict[Cell, float], constant: float = 0.0) -> None:
        self.terms, self.constant = terms, constant


def total(values: Any) -> Any:
    """As SUM does, it passes over text."""
    terms: dict[Cell, float] = {}
    constant = 0.0
    for value in values:
        if isinstance(value, Linear):
            constant += value.constant
            for cell, factor in value.terms.items():
                terms[cell] = terms.get(cell, 0.0) + factor
        elif isinstance(value, Broken):
            raise NotLinearError(f"needs a cell that holds {value.cause}")
        elif isinstance(value, int | float):
            constant += value
    terms = {cell: factor for cell, factor in terms.items() if factor}
    return Linear(terms, constant) if terms else constant


def number(value: Any) -> Any:
    if isinstance(value, str) and value:
        raise NotLinearError(f"calculates with the text {value[:30]!r}")
    return total([value])


def times(one: Any, other: Any) -> Any:
    for blank, variable in ((one, other), (other, one)):
        if isinstance(blank, Blank) and isinstance(variable, Linear):
            blank.is_factor = True
    one, other = sorted((number(one), number(other)), key=lambda each: isinstance(each, Linear))
    if isinstance(one, Linear):
        raise NotLinearError("multiplies two variables")
    if not isinstance(other, Linear):
        return one * other
    return total([Linear({cell: one * x for cell, x in other.terms.items()}, one * other.constant)])


def _fixed(what: str, action: Callable[..., Any]) -> Callable[..., Any]:
    def checked(*values: Any) -> Any:
        if any(isinstance(value, Linear) for value in values):
            raise NotLinearError(f"applies {what} to a variable")
        try:
            return action(*values)
        except (ArithmeticError, TypeError):
            raise NotLinearError(f"cannot work out {what}") from None

    return checked


def _alike(value: Any) -> Any:
    return value.casefold() if isinstance(value, str) else value


def _compare(test: Callable[[Any, Any], Any], one: Any, other: Any) -> Any:
    return test(_alike(one), _alike(other))


_COMPARISONS = {
    "=": operator.eq,
    "<>": operator.ne,
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
}
# Each operator, and how tightly it binds.
INFIX: dict[str, tuple[int, Callable[[Any, Any], Any]]] = {
    **{sign: (1, _fixed(sign, partial(_compare, test))) for sign, test in _COMPARISONS.items()},
    "+": (3, lambda a, b: total([number(a), number(b)])),
    "-": (3, lambda a, b: total([number(a), times(-1, b)])),
    "*": (4, times),
    "/": (4, lambda a, b: times(a, _fixed("a division", lambda x: 1 / x)(number(b)))),
    "^": (5, _fixed("a power", operator.pow)),
}


def elementwise(action: Callable[..., Any], *grids: np.ndarray) -> np.ndarray:
    try:
        return np.asarray(np.frompyfunc(action, len(grids), 1)(*grids), object)
    except ValueError:
        raise NotLinearError("combines ranges of different shapes") from None


def grid(value: Any) -> np.ndarray:
    cells = np.empty((1, 1), object)
    cells[0, 0] = value
    return cells


def _matches(value: Any, criterion: Any) -> bool:
    found = (
        re.fullmatch(r"(<=|>=|<>|<|>|=)?(.*)", criterion, re.DOTALL)
        if isinstance(criterion, str)
        else None
    )
    sign, wanted = (found[1] or "=", found[2]) if found else ("=", criterion)
    value, wanted = (
        float(x) if isinstance(x, str) and re.fullmatch(r"-?\d+(\.\d+)?", x) else x
        for x in (value, wanted)
    )
    if isinstance(wanted, str) and re.search("[*?]", wanted):
        raise NotLinearError("has a wildcard in a criterion")
    if isinstance(value, str) != isinstance(wanted, str):
        return sign == "<>"
    return bool(INFIX[sign][1](value, wanted))


def _sum_ifs(summed: np.ndarray, *tests: np.ndarray) -> Any:
    kept = np.ones(summed.shape, bool)
    for cells, criterion in zip(tests[::2], tests[1::2], strict=True):
        if cells.shape != summed.shape or criterion.size > 1:
            raise NotLinearError("combines ranges of different shapes")
        kept &= elementwise(_fixed("a criterion", _matches), cells, criterion).astype(bool)
    return total(summed[kept])


def _or_zero(value: Any) -> Any:
    return value if isinstance(value, Blank) else total([value])


def _sum_product(first: np.ndarray, *others: np.ndarray) -> Any:
    for other in others:
        if other.shape != first.shape:
            raise NotLinearError("combines ranges of different shapes")
        first = elementwise(lambda a, b: times(_or_zero(a), _or_zero(b)), first, other)
    return total(first.flat)


def _sum_if(cells: np.ndarray, criterion: np.ndarray, summed: np.ndarray | None = None) -> Any:
    return _sum_ifs(cells if summed is None else summed, cells, criterion)


def _if(test: np.ndarray, yes: np.ndarray, no: np.ndarray | None = None) -> np.ndarray:
    holds = elementwise(_fixed("IF", bool), test)
    return elementwise(lambda a, b, c: b if a else c, holds, yes, grid(0.0) if no is None else no)


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "SUM": lambda *ranges: total(value for cells in ranges for value in cells.flat),
    "SUMPRODUCT": _sum_product,
    "SUMIF": _sum_if,
    "SUMIFS": _sum_ifs,
    "TRANSPOSE": np.transpose,
    "IF": _if,
}
