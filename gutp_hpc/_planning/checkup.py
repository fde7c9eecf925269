"""What `gutp check` prints."""

import numpy as np

from .._formats.wording import safe, table
from .._model.instance import Instance
from .._model.network import choices
from .._model.network.model import model_of
from .._model.problem import Problem, from_reader
from .._model.units import units_of
from . import caveats, details


def reading(notes: list[object]) -> list[str]:
    return [safe(str(note)) for note in notes]


def describe(problem: Problem) -> list[str]:
    lines = [*reading(from_reader(problem, "reading", list)), "", *details.heading(problem)]
    if not isinstance(problem, Instance):
        model = model_of(problem)
        totals = [
            np.bincount(part.product, part.column("quantity"), model.products).tolist()
            for part in (model.entries.supply, model.entries.demand)
        ]
        rows = [
            [name, "no limit" if supply == np.inf else supply, demand]
            for name, supply, demand in zip(problem.products or ["all"], *totals, strict=True)
        ]
        lines += table(list(map(units_of(problem).header, ("product", "supply", "demand"))), rows)
    return lines + caveats.lines(problem)


def verdict(problem: Problem) -> str:
    if not isinstance(problem, Instance):
        model = model_of(problem)
        if choices.single_sourced(model).any() or choices.still_allowed(model) is not None:
            return (
                "The goods can be shipped. Only a solve can tell whether single_source and "
                "max_open allow it."
            )
    return "A plan exists."
