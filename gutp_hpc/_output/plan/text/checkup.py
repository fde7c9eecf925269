"""What `gutp check` prints."""

from collections.abc import Sequence

from ...._model.network.conversion import beyond_instance
from ...._model.presentation.wording import safe
from ...._model.problem import Problem, annotations, is_linear, model_of
from ...._programme.programme import Programme
from ..layouts import layout_of
from . import caveats


def reading(notes: Sequence[object]) -> list[str]:
    return [safe(str(note)) for note in notes]


def describe(problem: Problem) -> list[str]:
    layout = layout_of(problem)
    lines = [*reading(annotations(problem).reading), "", *layout.heading()]
    return lines + layout.totals_by_product() + caveats.lines(problem)


def verdict(problem: Problem) -> str:
    """Say whether a plan exists, as far as the linear part can tell."""
    if is_linear(problem) or not (named := _restrictions(problem)):
        return "A plan exists."
    can = "The goods can be shipped" if layout_of(problem).has_shipments else "Fractions would do"
    return f"{can}. Only a solve can tell whether there is a plan with {' and '.join(named)}."


def _restrictions(problem: Problem) -> tuple[str, ...]:
    if not beyond_instance(model := model_of(problem)):
        return ()
    programme = Programme(model)
    return programme.gates(programme.arcs.upper > 0).restrictions
