"""All futures as one mixed-integer programme, for when that is small.

Each future has the columns and rows that `exact` would give it, but they share those of the design.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..._model.validation import Flags, Floats
from .. import highs
from ..clock import Clock
from ..highs import Constraints
from ..mip.model.formulation import Formulation
from ..mip.model.problem import MixedIntegerProblem
from ..mip.model.rows import matrix_of
from ..mip.model.scaling import DWARFING, VALUE
from ..mip.model.trust import RESOLUTION, is_well_scaled
from .risk import RiskMeasure
from .stage import NO_OPENING, Places


class Proposal(NamedTuple):
    """The design that HiGHS found, and its lower bound."""

    design: Flags | None
    bound: float


class Whole:
    """`charges` are those of the openings, and `rules` are feasibility cuts on them."""

    def __init__(
        self,
        designs: Sequence[tuple[MixedIntegerProblem, Places]],
        risk_measure: RiskMeasure,
        weights: Floats,
        charges: Floats,
        rules: Floats,
    ) -> None:
        self._count = count = len(charges)
        forms = [Formulation(each, np.zeros(len(each.reach), bool), []) for each, _ in designs]
        shared = [
            places.of_gates(each.gates)[form.gates]
            for (each, places), form in zip(designs, forms, strict=True)
        ]
        # The design comes first, then the futures' other whole numbers, and then their flows.
        integers = np.cumsum([count, *((own == NO_OPENING).sum() for own in shared)])
        flows = np.cumsum([integers[-1], *(len(form.lower) - form.integers for form in forms)])
        self._integers, width = int(integers[-1]), int(flows[-1])
        self._lower, self._upper = (
            np.zeros(width),
            np.append(np.ones(count), np.full(width - count, np.inf)),
        )
        rows, totals = [_of_rules(rules, width)], []
        for at, (form, own) in enumerate(zip(forms, shared, strict=True)):
            own = np.where(own == NO_OPENING, integers[at] + np.cumsum(own == NO_OPENING) - 1, own)
            columns = np.append(own, np.arange(flows[at], flows[at + 1]))
            self._lower[columns] = np.maximum(self._lower[columns], form.lower)
            self._upper[columns] = np.minimum(self._upper[columns], form.upper)
            placing = matrix_of(np.arange(len(columns)), columns, 1.0, (len(columns), width))
            rows.append(form.rows._replace(matrix=form.rows.matrix @ placing))
            paid = (weights @ form.objectives) * (columns >= count)
            totals.append(sparse.csr_array(paid[None]) @ placing)
        self._rows, self._totals = _stacked(rows), sparse.vstack(totals, format="csr")
        self._charges = np.append(charges, np.zeros(width - count))
        self._bases = np.array([weights @ each.base for each, _ in designs])
        self._risk_measure = risk_measure
        self._is_sure = all(map(is_well_scaled, forms)) and not any(
            form.is_empty or form.mip.endless[form.mip.gates.arc].any() for form in forms
        )

    def solve(self, start: Flags | None, value: float, clock: Clock) -> Proposal:
        """`value` is that of the `start`, or any total of about that size."""
        probabilities, risk = self._risk_measure
        base = float(self._bases.min() if risk else probabilities @ self._bases)
        unit = 2.0 ** np.round(np.log2((abs(value - base) or 1.0) / VALUE))
        # Cutting down a charge that dwarfs the total only makes plans cheaper.
        most = DWARFING * VALUE / probabilities[probabilities > 0].min()
        charges, totals = np.minimum(self._charges / unit, most), self._totals / unit
        totals.data = np.minimum(totals.data, most)
        objective, bounds, rows = (
            charges + probabilities @ totals,
            (self._lower, self._upper),
            self._rows,
        )
        if risk:
            # The mean of the tail is the least of a level, plus the mean excess over it.
            objective = np.concatenate([0 * charges, [1.0], probabilities / (1 - risk)])
            more = np.zeros(count := 1 + len(probabilities))
            bounds = np.append(self._lower, more), np.append(self._upper, more + np.inf)
            totals += sparse.csr_array(np.ones((count - 1, 1))) @ sparse.csr_array(charges[None])
            excess = sparse.hstack([-totals, np.ones((count - 1, 1)), sparse.eye_array(count - 1)])
            wider = sparse.hstack([rows.matrix, sparse.csr_array((len(rows.lower), count))])
            above = Constraints(excess, (self._bases - base) / unit, more[1:] + np.inf)
            rows = _stacked([rows._replace(matrix=wider), above])
        first = None if start is None else start.astype(float)
        outcome = highs.minimise(objective, bounds, self._integers, rows, first, {}, clock)
        if outcome.columns is None:
            return Proposal(None, -np.inf)
        # A proof must be able to see the smallest charge that is paid.
        paid = np.abs(self._charges / unit + probabilities @ totals)
        paid = paid[(paid > 0) & (outcome.columns[: len(paid)] > 0)]
        is_blind = paid.min(initial=np.inf) < RESOLUTION * outcome.value
        bound = base + unit * outcome.bound * (1 - RESOLUTION * is_blind)
        return Proposal(outcome.columns[: self._count] > 0.5, bound if self._is_sure else -np.inf)


def _of_rules(rules: Floats, width: int) -> Constraints:
    matrix = sparse.csr_array(rules[:, :-1])
    matrix.resize(len(rules), width)
    return Constraints(matrix, np.full(len(rules), -np.inf), -rules[:, -1])


def _stacked(parts: Sequence[Constraints]) -> Constraints:
    matrix: Any = sparse.vstack([part.matrix for part in parts], format="csr")
    return Constraints(matrix, *(np.concatenate([part[side] for part in parts]) for side in (1, 2)))
