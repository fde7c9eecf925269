"""What `csc-front` does with its archive: find a hole in it, and restart from it."""

import math

from numpy import ndarray

from ...._compiled.archive import Archive
from ...._compiled.arrays import copy
from ...._compiled.jit import inner, kernel
from .pool import copy_plan
from .repair import measure_load
from .scoring import best_archived, unit_weights
from .state import EXCESS, Search


@inner
def _size(points: ndarray, row: int) -> float:
    """The side of a square as large as the box between this point and the next."""
    return math.sqrt((points[row + 1, 0] - points[row, 0]) * (points[row, 1] - points[row + 1, 1]))


@inner
def hole_at(archive: Archive, share: float) -> int:
    """The point before the hole that lies at this share of the holes' total size."""
    holes, whole = archive.size[0] - 1, 0.0
    for row in range(holes):
        whole += _size(archive.points, row)
    left = share * whole
    for row in range(holes):
        left -= _size(archive.points, row)
        if left < 0:
            return row
    return holes - 1


@kernel
def slope_of_hole(archive: Archive, share: float) -> float:
    """ΔC/ΔE across a hole: the carbon price at which the plans on its two sides are equally good.

    Those two are the nearest neighbours on the archive's convex hull, because a point above the
    hull has not converged, and the slope to it is noise. There must be two points.
    """
    points, hole = archive.points, hole_at(archive, share)
    left, right, slope = hole, hole + 1, 0.0
    for _ in range(archive.size[0]):
        slope = (points[right, 0] - points[left, 0]) / (points[left, 1] - points[right, 1])
        best = best_archived(archive, (1.0, slope))
        if best == left or best == right:  # noqa: SIM109
            break
        left, right = (best, right) if best <= hole else (left, best)
    return slope


@kernel
def restart(search: Search, carbon_weight: float) -> None:
    """Make the whole population copies of the archive's best plan at this weight."""
    archive, first = search.archive, search.order[0]
    row = best_archived(archive, unit_weights(search, carbon_weight))
    copy(search.archived[archive.places[row]], search.genes[first])
    copy(archive.points[row], search.points[first])
    search.points[first, EXCESS] = 0.0
    measure_load(search.model, search.pool, search.genes[first], search.loads[first])
    for index in range(1, search.population):
        copy_plan(search, first, search.order[index])
