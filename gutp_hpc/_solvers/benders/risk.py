"""How much each future counts: by its probability, or only if it is among the worst."""

from typing import NamedTuple

import numpy as np

from ..._model.validation import Floats


class RiskMeasure(NamedTuple):
    """The expected value, or with `risk` the conditional value at risk (CVaR) at that level."""

    probabilities: Floats
    risk: float | None = None  # at 0.95, the mean of the worst 5% is what counts

    def weights(self, totals: Floats) -> Floats:
        """The futures' weights, which add up to 1. Those for other totals give a sum that is no
        larger."""
        if not self.risk:
            return self.probabilities
        worst_first, weights = np.argsort(-totals, kind="stable"), np.empty(len(totals))
        reached = np.minimum(np.cumsum(self.probabilities[worst_first]) / (1 - self.risk), 1.0)
        weights[worst_first] = np.diff(reached, prepend=0.0)
        return weights

    def measure(self, totals: Floats) -> float:
        """`inf` if some future has no plan, however unlikely it is."""
        if (totals == np.inf).any():
            return np.inf
        weights = self.weights(totals)
        return float((weights[weights > 0] * totals[weights > 0]).sum())


Attitude = RiskMeasure  # its name in pickles of release 1.1
