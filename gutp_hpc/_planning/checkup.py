"""What `gutp check` prints."""

from collections.abc import Sequence

from .._formats.output.wording import safe
from .._model.network import choices
from .._model.problem import Problem, annotations, model_of
from . import caveats
from .layouts import layout_of


def reading(notes: Sequence[object]) -> list[str]:
    return [safe(str(note)) for note in notes]


def describe(problem: Problem) -> list[str]:
    layout = layout_of(problem)
    lines = [*reading(annotations(problem).reading), "", *layout.heading()]
    return lines + layout.totals_by_product() + caveats.lines(problem)


def verdict(problem: Problem) -> str:
    model = model_of(problem)
    if choices.single_sourced(model).any() or choices.still_allowed(model) is not None:
        return (
            "The goods can be shipped. Only a solve can tell whether single_source and max_open "
            "allow it."
        )
    return "A plan exists."
