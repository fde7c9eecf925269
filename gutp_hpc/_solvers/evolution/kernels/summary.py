"""The archive in a few numbers, for a run's record of progress."""

from ...._compiled.jit import kernel
from .scoring import best_archived, unit_weights
from .state import Search


@kernel
def summarise(search: Search, carbon_weight: float) -> tuple[float, ...]:
    """The fields of `PROGRESS` from `cost` on. A negative weight asks for the balanced plan."""
    points, last = search.archive.points, search.archive.size[0] - 1
    weights = unit_weights(search, carbon_weight)
    if carbon_weight < 0:
        weights = points[0, 1] - points[last, 1], points[last, 0] - points[0, 0]
    best, area = best_archived(search.archive, weights), 0.0
    for row in range(last):
        area += (points[row + 1, 0] - points[row, 0]) * (points[row, 1] - points[last, 1])
    cost, emission = points[best, 0], points[best, 1]
    return cost, emission, points[0, 0], points[last, 0], points[last, 1], points[0, 1], area
