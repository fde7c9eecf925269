"""Excel's operators, on numbers, text and linear expressions in the variables."""

import operator
import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ..cells.sheet import Broken
from .cells import Cell

_NUMERAL = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(%?)\s*")


class NotLinearError(Exception):
    """The message says why; `cell` is where."""

    cell: Cell | None = None


class Text(str):
    """The text of one cell, which notes whether it was taken for a coefficient of 0."""

    is_factor = False


class Blank(Text):
    """An empty cell."""


class Linear:
    """A constant, and a coefficient for each of at least one variable."""

    def __init__(self, terms: dict[Cell, float], constant: float = 0.0) -> None:
        self.terms, self.constant = terms, constant

    def parts_at(self, plan: Mapping[Cell, float]) -> list[float]:
        return [self.constant, *(factor * plan[cell] for cell, factor in self.terms.items())]


def total(values: Iterable[Any]) -> Any:
    """Add values up as SUM does, passing over text and truth values."""
    terms: dict[Cell, float] = {}
    constant = 0.0
    for value in values:
        if isinstance(value, Linear):
            constant += value.constant
            for cell, factor in value.terms.items():
                terms[cell] = terms.get(cell, 0.0) + factor
        elif isinstance(value, Broken):
            raise NotLinearError(f"needs a cell that holds {value.cause}")
        elif isinstance(value, float):
            constant += value
    terms = {cell: factor for cell, factor in terms.items() if factor}
    return Linear(terms, constant) if terms else constant


def numeral(text: str) -> float | None:
    """The number that text such as "1.5" or "10%" spells."""
    found = _NUMERAL.fullmatch(text)
    return float(found[1]) / (100 if found[2] else 1) if found else None


def number(value: Any) -> Any:
    """A value as arithmetic takes it: TRUE is 1, and text must spell a number."""
    if isinstance(value, bool):
        return float(value)
    if isinstance(value, str) and value:
        if (spelled := numeral(value)) is None:
            raise NotLinearError(f"calculates with the text {value[:30]!r}")
        return spelled
    return total([value])


def times(one: Any, other: Any) -> Any:
    for text, variable in ((one, other), (other, one)):
        if isinstance(text, Text) and not text and isinstance(variable, Linear):
            text.is_factor = True
    one, other = sorted((number(one), number(other)), key=lambda each: isinstance(each, Linear))
    if isinstance(one, Linear):
        raise NotLinearError("multiplies two variables")
    if not isinstance(other, Linear):
        return one * other
    return total([Linear({cell: one * x for cell, x in other.terms.items()}, one * other.constant)])


def fixed(what: str, action: Callable[..., Any]) -> Callable[..., Any]:
    """The action, for values that must not depend on the variables."""

    def checked(*values: Any) -> Any:
        if any(isinstance(value, Linear) for value in values):
            raise NotLinearError(f"applies {what} to a variable")
        try:
            return action(*values)
        except (ArithmeticError, TypeError):
            raise NotLinearError(f"cannot work out {what}") from None

    return checked


def _rank(value: Any, other: Any) -> tuple[int, Any]:
    """Numbers go before text, and text before truths. An empty cell is like what it meets."""
    total([value])  # refuses an error value
    if isinstance(value, Blank) and not isinstance(other, str):
        value = type(other)()
    if isinstance(value, str):
        return 1, value.casefold()
    return (2, value) if isinstance(value, bool) else (0, float(f"{value:.15g}"))


def compare(sign: str, one: Any, other: Any) -> bool:
    total([other])
    return bool(COMPARISONS[sign](_rank(one, other), _rank(other, one)))


def _as_text(value: Any) -> str:
    total([value])
    if isinstance(value, float):
        return f"{value:.15g}"
    return str(value).upper() if isinstance(value, bool) else str(value)


def _divided(one: Any, other: Any) -> Any:
    inverse = fixed("a division", lambda x: 1 / x)(number(other))
    return one / number(other) if isinstance(one, float) else times(one, inverse)


COMPARISONS = {
    "=": operator.eq,
    "<>": operator.ne,
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
}
OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    **{sign: fixed(sign, partial(compare, sign)) for sign in COMPARISONS},
    "&": fixed("&", lambda a, b: _as_text(a) + _as_text(b)),
    "+": lambda a, b: total([number(a), number(b)]),
    "-": lambda a, b: total([number(a), times(-1.0, b)]),
    "*": times,
    "/": _divided,
    "^": fixed("a power", lambda a, b: float(number(a) ** number(b))),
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
