"""Check our reading of a model's formulas against the values that the workbook has stored."""

import math
from collections.abc import Iterator

from ..cells.sheet import Broken
from .linear import Linear
from .settings import TOLERANCE, SolverModel


def mismatches(model: SolverModel) -> Iterator[str]:
    """Each formula that gives another value at the saved plan, after those that it uses."""
    formulas, plan = model.formulas, model.saved_plan()
    for cell in formulas.followed:
        value, stored = formulas.values[cell], formulas.book.stored.get(cell)
        if stored is None or not isinstance(value, Linear | float):
            continue
        parts = value.parts_at(plan) if isinstance(value, Linear) else [value]
        ours, size = sum(parts), sum(map(abs, parts))
        if isinstance(stored, Broken | str):
            theirs = stored.cause if isinstance(stored, Broken) else repr(stored[:30])
        elif math.isclose(ours, stored, abs_tol=TOLERANCE * size + 1e-12):
            continue
        else:
            theirs = f"{stored:.12g}"
        yield (
            f"in {cell.address}, the formula {formulas.book.formulas[cell].text[:80]} gives "
            f"{ours:.12g} at the saved plan as it is read here, but the workbook has {theirs}"
        )
