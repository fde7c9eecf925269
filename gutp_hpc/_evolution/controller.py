"""The λ controller of CSC-AGA (Algorithms 4 and 6 of the paper). See docs/method.md."""

from collections import deque
from dataclasses import dataclass

LOWEST, HIGHEST = 0.1, 50.0  # multiples of λ0
FLUCTUATION = 0.5
WIN_WIN, CLEANER_DEARER, CHEAPER_DIRTIER, OTHERWISE = -1.0, 1.0, 0.5, 2.0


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
        # True if an update with an unchanged point would change nothing that can be seen.
        self.steady = False
        self._previous: tuple[float, float] | None = None
        self._factors: deque[float] = deque(maxlen=self.window)
        self._cscs: deque[float] = deque(maxlen=self.window)

    def update(
        self, cost: float, emission: float, cost_unit: float = 1.0, emission_unit: float = 1.0
    ) -> float:
        previous, self._previous = self._previous, (cost, emission)
        if previous is None:
            return self.weight
        cost_change = (cost - previous[0]) / cost_unit
        emission_change = (emission - previous[1]) / emission_unit
        if self.signs == "described":
            emission_change = -emission_change
        if -self.epsilon < emission_change < self.epsilon:
            emission_change = -self.epsilon if emission_change < 0 else self.epsilon
        self.csc = csc = cost_change / emission_change + 0.0  # never -0.0
        if cost_change < 0:
            factor = WIN_WIN if emission_change > 0 else CHEAPER_DIRTIER
        else:
            factor = CLEANER_DEARER if cost_change > 0 and emission_change > 0 else OTHERWISE
        self.factor, factors = factor, self._factors
        factors.append(factor)
        self._cscs.append(csc)
        self.oscillating = (
            CLEANER_DEARER in factors and CHEAPER_DIRTIER in factors and self._fluctuates()
        )
        self.steady = cost_change == 0 and not self.oscillating
        base = self.carbon_weight
        weight = base * (1 + self.alpha * factor * abs(csc))
        if self.stabilise:
            if weight < LOWEST * base:
                weight = LOWEST * base
            elif weight > HIGHEST * base:
                weight = HIGHEST * base
            if self.oscillating:
                weight = (weight + self.weight) / 2
        self.weight = weight
        return weight

    def hold(self, generations: int) -> None:
        """The same as that many updates with an unchanged point, when `steady`."""
        count = min(generations, self.window)
        self._factors.extend((OTHERWISE,) * count)
        self._cscs.extend((0.0,) * count)

    def _fluctuates(self) -> bool:
        recent = self._cscs
        size = max(abs(sum(recent) / len(recent)), self.epsilon)
        return len(recent) == self.window and (max(recent) - min(recent)) / size > FLUCTUATION
