"""The linear programme that Solver keeps in a sheet's hidden names."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .formulas import Book
from .linear import Cell, Linear, NotLinearError, number, times, total

MAXIMISE, MINIMISE = "1", "2"
_SIGNS = {"1": "<=", "2": "=", "3": ">="}
_WHOLE, _BINARY = "4", "5"
TOLERANCE = 1e-6


class NotANetworkError(Exception):
    """The message names the constraint or the cell that is the cause."""


class Row(NamedTuple):
    terms: dict[Cell, float]
    lower: float
    upper: float
    cell: Cell  # on its left side
    text: str  # as Solver shows it


@dataclass
class Programme:
    areas: list[np.ndarray]  # of variables
    cost: dict[Cell, float]
    constant: float
    lower: dict[Cell, float]
    rows: list[Row] = field(default_factory=list)
    whole: set[Cell] = field(default_factory=set)
    binary: set[Cell] = field(default_factory=set)

    def judge(self, plan: dict[Cell, float]) -> tuple[float, str | None]:
        """A plan's cost, and the first constraint that it breaks."""
        cost = self.constant + sum(rate * plan[cell] for cell, rate in self.cost.items())
        for row in self.rows:
            value = sum(factor * plan[cell] for cell, factor in row.terms.items())
            slack = TOLERANCE * max(1.0, abs(value))
            if not row.lower - slack <= value <= row.upper + slack:
                return cost, row.text
        for cell, x in plan.items():
            if x < self.lower[cell] - TOLERANCE or (
                cell in self.whole and abs(x - round(x)) > 1e-4
            ):
                return cost, f"the bounds of {cell}"
        return cost, None


def read(book: Book, sheet: str) -> Programme:
    def setting(name: str, default: str = "") -> str:
        names = book.workbook[sheet].defined_names
        return str(names[f"solver_{name}"].attr_text) if f"solver_{name}" in names else default

    try:
        areas = book.areas(setting("adj"), sheet)
        variables = [cell for area in areas for cell in area.flat]
        book.reset(set(variables))
        if setting("typ", MAXIMISE) != MINIMISE or not setting("opt"):
            raise NotANetworkError("its objective is not a cost to minimise")
        objective = number(book.evaluate(setting("opt"), sheet)[0, 0])
        if not isinstance(objective, Linear):
            raise NotANetworkError(
                f"its objective, {_short(setting('opt'))}, does not depend on the variables"
            )
        least = 0.0 if setting("neg") == "1" else -math.inf
        programme = Programme(
            areas, objective.terms, objective.constant, dict.fromkeys(variables, least)
        )
        count = setting("num", "0").strip()
        if not (count.isascii() and count.isdigit() and len(count) < 9):
            raise NotANetworkError(f"its number of constraints is {count[:40]!r}")
        for at in range(1, int(count) + 1):
            _add(
                programme, book, sheet, *(setting(f"{part}{at}") for part in ("lhs", "rel", "rhs"))
            )
    except NotLinearError as error:
        place = f"in {error.cell.sheet}!{error.cell}, " if error.cell else "a setting "
        raise NotANetworkError(f"{place}{error}") from None
    except RecursionError:
        raise NotANetworkError("its formulas refer to each other too deeply") from None
    if not all(map(math.isfinite, (programme.constant, *programme.cost.values()))):
        raise NotANetworkError("its objective has a number too large to compute with")
    return programme


def _add(
    programme: Programme, book: Book, sheet: str, left: str, relation: str, right: str
) -> None:
    cells = [cell for area in book.areas(left, sheet) for cell in area.flat]
    if relation in (_WHOLE, _BINARY):
        programme.whole.update(cells)
        for cell in cells if relation == _BINARY else ():
            programme.binary.add(cell)
            programme.lower[cell] = 0.0
            programme.rows.append(Row({cell: 1.0}, 0.0, 1.0, cell, f"{cell} = binary"))
        return
    if relation not in _SIGNS:
        raise NotANetworkError(f"the constraint on {_short(left)} asks for all-different values")
    limits: Any = book.evaluate(right.strip('"'), sheet).ravel()
    if len(limits) not in (1, len(cells)):
        raise NotANetworkError(f"the two sides of the constraint on {_short(left)} differ in size")
    for cell, limit in zip(cells, np.broadcast_to(limits, len(cells)), strict=True):
        excess = total([number(book.value(cell)), times(-1.0, limit)])
        excess = excess if isinstance(excess, Linear) else Linear({}, excess)
        sign, bound = _SIGNS[relation], -excess.constant
        text = f"{cell} {sign} {_short(right)}"
        if not all(map(math.isfinite, excess.terms.values())) or math.isnan(bound):
            raise NotANetworkError(f"the constraint {text} has a number too large to compute with")
        programme.rows.append(
            Row(
                excess.terms,
                bound if sign != "<=" else -math.inf,
                bound if sign != ">=" else math.inf,
                cell,
                text,
            )
        )


def _short(reference: str) -> str:
    return reference.rpartition("!")[2].replace("$", "")
