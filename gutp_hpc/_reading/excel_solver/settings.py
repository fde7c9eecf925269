"""The linear model that Solver keeps in a sheet's hidden names."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .cells import Area, Book, Cell
from .formulas import Formulas
from .linear import Linear, NotLinearError, number, times, total

MAXIMISE, MINIMISE = "1", "2"
_SIGNS = {"1": "<=", "2": "=", "3": ">="}
_WHOLE, _BINARY, _ALL_DIFFERENT = "4", "5", "6"
TOLERANCE = 1e-6
# So many formulas are tried as the objective that the user may have meant.
MOST_TRIED = 2000


class ModelError(Exception):
    """The message names the constraint or the cell that is the cause."""


class NotANetworkError(Exception):
    """The model is linear, but has no lanes that could stand for its variables."""


class Row(NamedTuple):
    """One linear constraint, and the cell that it came from."""

    terms: dict[Cell, float]
    lower: float
    upper: float
    cell: Cell  # on its left side
    text: str  # as Solver shows it
    is_across: bool = False  # it is one of several that stand side by side


@dataclass
class SolverModel:
    """A workbook's variables, objective and constraints."""

    formulas: Formulas
    areas: list[Area]  # of variables
    cost: dict[Cell, float]
    constant: float
    lower: dict[Cell, float]
    rows: list[Row] = field(default_factory=list)
    whole: set[Cell] = field(default_factory=set)
    binary: set[Cell] = field(default_factory=set)
    doubts: list[str] = field(default_factory=list)
    is_maximised: bool = False  # `cost` and `constant` are then the objective negated
    emission: dict[Cell, float] = field(default_factory=dict)
    emission_constant: float = 0.0

    def saved_plan(self) -> dict[Cell, float]:
        stored = {cell: self.formulas.book.stored.get(cell) for cell in self.lower}
        return {cell: x if isinstance(x, float) else 0.0 for cell, x in stored.items()}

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


class _Settings:
    """The hidden names of one sheet's model. Some programs save them for the whole workbook."""

    def __init__(self, book: Book, sheet: str) -> None:
        self._book, self._sheet = book, sheet
        self.lost_sheets: dict[str, None] = {}

    def get(self, name: str, default: str = "") -> str:
        found = (self._book.name(f"solver_{name}", scope) for scope in (self._sheet, None))
        text = next(filter(None, found), default).strip()
        return re.sub(r"('(?:[^']|'')*'|[\w.]+)!", self._on_a_known_sheet, text)

    def _on_a_known_sheet(self, prefix: re.Match[str]) -> str:
        """Solver's cells are on the model's own sheet, which may have been renamed since."""
        title = prefix[1].removeprefix("'").removesuffix("'").replace("''", "'")
        if self._book.sheet(title) or prefix.string[: prefix.start()].endswith(("#", "]")):
            return prefix[0]
        if re.search(r"[\[:]", title):  # another workbook, or several sheets
            return prefix[0]
        self.lost_sheets[title] = None
        return ""


def read(book: Book, sheet: str, objective: str | None, emission: str | None) -> SolverModel:
    """`objective` names that cell in place of the model's own setting, and `emission` another."""
    settings = _Settings(book, sheet)
    try:
        model = _variables(book, sheet, settings)
        count = settings.get("num", "0")
        if not (count.isascii() and count.isdigit() and len(count) < 9):
            raise ModelError(f"its number of constraints is {count[:40]!r}")
        for at in range(1, int(count) + 1):
            parts = [settings.get(f"{part}{at}") for part in ("lhs", "rel", "rhs")]
            if not parts[0] or parts[1] not in (*_SIGNS, _WHOLE, _BINARY, _ALL_DIFFERENT):
                raise ModelError(f"it has {count} constraints, but number {at} is missing")
            _add(model, sheet, *parts)
        _set_objective(model, sheet, objective or settings.get("opt"))
        if emission:
            _set_emission(model, sheet, emission)
    except NotLinearError as error:
        place = f"in {error.cell.address}, " if error.cell else "a setting "
        raise ModelError(f"{place}{error}") from None
    except RecursionError:
        raise ModelError("its formulas refer to each other too deeply") from None
    model.doubts += [
        f"the Solver model refers to a sheet {title!r}, which is not there; {sheet!r} is taken"
        for title in settings.lost_sheets
    ]
    if model.whole and settings.get("rlx") == "1":
        model.doubts.append("Solver is set to ignore whole numbers, but here they are kept")
    return model


def _variables(book: Book, sheet: str, settings: _Settings) -> SolverModel:
    areas = Formulas(book, set()).areas(f"({settings.get('adj')})", sheet)
    variables = [cell for area in areas for cell in area.cells()]
    if (aim := settings.get("typ", MAXIMISE)) not in (MAXIMISE, MINIMISE):
        raise ModelError("it asks for a value of its objective; make that a constraint")
    least = 0.0 if settings.get("neg") == "1" else -math.inf
    formulas = Formulas(book, set(variables))
    model = SolverModel(formulas, areas, {}, 0.0, dict.fromkeys(variables, least))
    model.is_maximised = aim == MAXIMISE
    if settings.get("int") == "1":  # LibreOffice's "assume variables as integer"
        model.whole.update(variables)
    return model


def _set_objective(model: SolverModel, sheet: str, text: str) -> None:
    fault = "it has no objective"
    if text and "#REF!" not in text:
        (area, *others), formulas = model.formulas.areas(text, sheet), model.formulas
        cell, *more = area.cells()
        objective, fault = formulas.value(cell), f"its objective, {_short(text)}, "
        if others or any(formulas.value(each) != "" for each in more):  # or merged with the first
            fault += "is more than one cell"
        elif not isinstance(objective, Linear):
            fault += "is empty" if objective == "" else "does not depend on the variables"
        else:
            objective = times(-1.0, objective) if model.is_maximised else objective
            model.cost, model.constant = objective.terms, objective.constant
            if not all(map(math.isfinite, (objective.constant, *objective.terms.values()))):
                raise ModelError("its objective has a number too large to compute with")
            return
    example = _likely_objective(model, sheet) or "CELL"
    raise ModelError(f"{fault}; name the cell of the total cost, as in --objective {example}")


def _set_emission(model: SolverModel, sheet: str, text: str) -> None:
    cells = [cell for area in model.formulas.areas(text, sheet) for cell in area.cells()]
    emission = model.formulas.value(cells[0])
    if len(cells) > 1 or not isinstance(emission, Linear):
        raise ModelError(
            f"the total of CO2, {text}, must be one cell that depends on the variables"
        )
    if not all(map(math.isfinite, (emission.constant, *emission.terms.values()))):
        raise ModelError(f"{text} has a number too large to compute with")
    model.emission, model.emission_constant = emission.terms, emission.constant


def _likely_objective(model: SolverModel, sheet: str) -> Cell | None:
    """Guess the objective: the formula with the most variables that no constraint uses."""
    formulas, sizes = model.formulas, {}
    spare = [
        cell
        for cell in formulas.book.formulas
        if cell.sheet == sheet and cell not in formulas.values
    ]
    for cell in spare[:MOST_TRIED]:
        with suppress(NotLinearError):
            if isinstance(value := formulas.value(cell), Linear):
                sizes[cell] = len(value.terms), len(set(value.terms.values()))
    return max(sizes, key=sizes.__getitem__, default=None)


def _add(model: SolverModel, sheet: str, left: str, relation: str, right: str) -> None:
    formulas = model.formulas
    cells = [cell for area in formulas.areas(f"({left})", sheet) for cell in area.cells()]
    if relation in (_WHOLE, _BINARY) and (strays := set(cells) - formulas.variables):
        raise ModelError(f"{min(strays)} must be a whole number, but is no variable")
    if relation in (_WHOLE, _BINARY):
        model.whole.update(cells)
        for cell in cells if relation == _BINARY else ():
            model.binary.add(cell)
            model.lower[cell] = 0.0
            model.rows.append(Row({cell: 1.0}, 0.0, 1.0, cell, f"{cell} = binary"))
        return
    if relation == _ALL_DIFFERENT:
        raise ModelError(f"the constraint on {_short(left)} asks for all-different values")
    limits: Any = formulas.evaluate(right.strip('"'), sheet).ravel()
    if len(limits) not in (1, len(cells)):
        raise ModelError(f"the two sides of the constraint on {_short(left)} differ in size")
    for cell, limit in zip(cells, np.broadcast_to(limits, len(cells)), strict=True):
        excess = total([number(formulas.value(cell)), times(-1.0, limit)])
        excess = excess if isinstance(excess, Linear) else Linear({}, excess)
        sign, bound = _SIGNS[relation], -excess.constant
        text = f"{cell} {sign} {_short(right)}"
        if not all(map(math.isfinite, excess.terms.values())) or math.isnan(bound):
            raise ModelError(f"the constraint {text} has a number too large to compute with")
        model.rows.append(
            Row(
                excess.terms,
                bound if sign != "<=" else -math.inf,
                bound if sign != ">=" else math.inf,
                cell,
                text,
                len(cells) > 1 and cells[0].row == cells[-1].row,
            )
        )


def _short(reference: str) -> str:
    return reference.rpartition("!")[2].replace("$", "")
