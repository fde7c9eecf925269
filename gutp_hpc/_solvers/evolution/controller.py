"""The λ controller of CSC-AGA (Algorithms 4 and 6 of the paper). See docs/method.md."""

from collections import deque
from dataclasses import dataclass
from typing import Protocol

LOWEST, HIGHEST = 0.1, 50.0  # multiples of λ0
FLUCTUATION = 0.5
WIN_WIN, CLEANER_DEARER, CHEAPER_DIRTIER, OTHERWISE = -1.0, 1.0, 0.5, 2.0


class Steering(Protocol):
    """What the main loop asks of a controller."""

    weight: float  # λ for the next generation
    patience: int  # for how many generations an unchanged best point would change nothing
    csc: float
    factor: float
    oscillating: bool

    @property
    def carbon_weight(self) -> float | None:
        """The weight at which the result is picked; None for the balanced plan."""

    def update(
        self, cost: float, emission: float, cost_unit: float = 1.0, emission_unit: float = 1.0
    ) -> float: ...

    def hold(self, generations: int) -> None: ...


def coefficient(cost_change: float, emission_change: float) -> float:
    """The carbon sensitivity coefficient, CSC (section 3.3.1)."""
    return cost_change / emission_change + 0.0  # never -0.0


def direction_factor(cost_change: float, emission_change: float) -> float:
    """s (section 3.3.2)."""
    if cost_change < 0:
        return WIN_WIN if emission_change > 0 else CHEAPER_DIRTIER
    return CLEANER_DEARER if cost_change > 0 and emission_change > 0 else OTHERWISE


def clip(weight: float, first: float) -> float:
    """Keep λ within a range around λ0 (equation 25)."""
    lowest, highest = LOWEST * first, HIGHEST * first
    return lowest if weight < lowest else highest if weight > highest else weight


def damp(weight: float, previous: float) -> float:
    """Equation 26."""
    return (weight + previous) / 2


@dataclass
class Controller:
    """Turns each generation's best (cost, emission) into the next carbon weight λ.

    With `alpha = 0` the weight stays at λ0, and the CSC and its oscillation are only recorded.
    """

    carbon_weight: float = 1.0
    alpha: float = 0.5
    signs: str = "described"
    stabilise: bool = True
    window: int = 3
    epsilon: float = 1e-6

    def __post_init__(self) -> None:
        self.weight = self.carbon_weight
        self.csc = self.factor = 0.0
        self.oscillating = False
        self.patience = 1
        self._previous: tuple[float, float] | None = None
        self._factors: deque[float] = deque(maxlen=self.window)
        self._cscs: deque[float] = deque(maxlen=self.window)

    def update(
        self, cost: float, emission: float, cost_unit: float = 1.0, emission_unit: float = 1.0
    ) -> float:
        """Algorithm 4, the adaptive weight: the next λ, from a generation's best point."""
        previous, self._previous = self._previous, (cost, emission)
        if previous is None:
            return self.weight
        cost_change = (cost - previous[0]) / cost_unit
        emission_change = self._emission_change((emission - previous[1]) / emission_unit)
        self.csc = coefficient(cost_change, emission_change)
        self.factor = direction_factor(cost_change, emission_change)
        proposed = self.carbon_weight * (1 + self.alpha * self.factor * abs(self.csc))
        self.weight = self._stabilised(proposed)
        self.patience = 2**62 if cost_change == 0 and not self.oscillating else 1
        return self.weight

    def hold(self, generations: int) -> None:
        """The same as that many updates with an unchanged point, within its patience."""
        count = min(generations, self.window)
        self._factors.extend((OTHERWISE,) * count)
        self._cscs.extend((0.0,) * count)

    def _emission_change(self, rise: float) -> float:
        """ΔE, with the sign of the reading, and at least ε in size."""
        change = -rise if self.signs == "described" else rise
        if -self.epsilon < change < self.epsilon:
            return -self.epsilon if change < 0 else self.epsilon
        return change

    def _stabilised(self, weight: float) -> float:
        """Algorithm 6, stabilisation: clip λ, and damp it while the search oscillates."""
        self._factors.append(self.factor)
        self._cscs.append(self.csc)
        self.oscillating = self._oscillates()
        if not self.stabilise:
            return weight
        weight = clip(weight, self.carbon_weight)
        return damp(weight, self.weight) if self.oscillating else weight

    def _oscillates(self) -> bool:
        factors, cscs = self._factors, self._cscs
        if CLEANER_DEARER not in factors or CHEAPER_DIRTIER not in factors:
            return False
        size = max(abs(sum(cscs) / len(cscs)), self.epsilon)
        return len(cscs) == self.window and (max(cscs) - min(cscs)) / size > FLUCTUATION
