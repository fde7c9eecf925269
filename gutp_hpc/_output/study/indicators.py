"""The measures of docs/method.md. Fronts are (cost, emission) rows by rising cost."""

from typing import NamedTuple

import moocore
import numpy as np

from ..._model.fronts import ROUNDING
from ..._model.validation import Floats

REFERENCE = 1.05
# S/N divides by a run's score, so the worst possible score is raised from 0 to this.
LEAST_SCORE = 0.01
REFERENCE_POINTS = 200  # that stand for a front with edges, or for a long one


class Scale(NamedTuple):
    """Normalises cost and emission by their least values and their ranges."""

    low: Floats
    span: Floats

    @classmethod
    def over(cls, fronts: list[Floats]) -> "Scale":
        ends = np.vstack([front[[0, -1]] for front in fronts])
        low, span = ends.min(axis=0), np.ptp(ends, axis=0)
        return cls(low, np.where(span > ROUNDING * low, span, 0.0))

    def __call__(self, points: Floats) -> Floats:
        """Map points to [0, 1]; to 0.5 in an objective in which all points are equal."""
        return np.where(self.span > 0, (points - self.low) / np.where(self.span, self.span, 1), 0.5)


def hypervolume(front: Floats, convex: bool = False) -> float:
    """The area that a scaled front dominates; if `convex`, with the edges between its points."""
    widths = np.diff(front[:, 0], append=REFERENCE)
    area = float(widths @ (REFERENCE - front[:, 1]))
    return area + float(widths[:-1] @ -np.diff(front[:, 1])) / 2 if convex else area


def share(front: Floats, convex: bool, exact: Floats, scale: Scale) -> float:
    """A front's hypervolume over the exact front's. Points beyond the reference add nothing."""
    return hypervolume(np.minimum(scale(front), REFERENCE), convex) / hypervolume(
        scale(exact), True
    )


def along_edges(front: Floats) -> Floats:
    """Points evenly spaced along the edges of a scaled front, from one end to the other."""
    lengths = np.concatenate([[0.0], np.hypot(*np.diff(front, axis=0).T).cumsum()])
    places = np.linspace(0, lengths[-1], REFERENCE_POINTS)
    return np.column_stack([np.interp(places, lengths, column) for column in front.T])


def best_of(fronts: list[Floats]) -> Floats:
    """The points that no other dominates, evenly thinned by their order if there are many."""
    best = moocore.filter_dominated(np.vstack(fronts))
    kept = np.unique(np.linspace(0, len(best) - 1, REFERENCE_POINTS).round().astype(int))
    return np.asarray(best[np.argsort(best[:, 0])][kept])


def distances(front: Floats, convex: bool, reference: Floats) -> tuple[float, float]:
    """IGD+ and the additive ε-indicator of a scaled front; if `convex`, with its edges."""
    points = np.vstack([front, along_edges(front)]) if convex else front
    return moocore.igd_plus(points, reference), moocore.epsilon_additive(points, reference)


def progress_hypervolume(progress: np.ndarray, scale: Scale) -> Floats:
    """The hypervolume at each row of a run's progress, on a scale that includes all their ends."""
    least = scale(np.column_stack([progress["least_cost"], progress["least_emission"]]))
    area = progress["area"] / scale.span.prod() if scale.span.all() else 0.0
    return np.asarray((REFERENCE - least).prod(axis=1) - area)


def spread(front: Floats) -> float:
    """CED: the mean distance of a scaled front's points from their centroid."""
    return float(np.hypot(*(front - front.mean(axis=0)).T).mean())


def signal_to_noise(scores: Floats) -> float:
    """Taguchi's larger-is-better ratio, in decibels."""
    return float(-10 * np.log10(np.mean(1 / np.maximum(scores, LEAST_SCORE) ** 2)))


def fluctuation(csc: Floats) -> float:
    """The standard deviation of a run's CSC values over the size of their mean."""
    return float(csc.std() / max(abs(csc.mean()), 1e-6)) if len(csc) else 0.0


def absolute_deviation(values: Floats) -> float:
    """MAD: the mean distance of a run's per-generation values from their median."""
    return float(np.abs(values - np.median(values)).mean())
