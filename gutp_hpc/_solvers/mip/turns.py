"""Who works next. Time follows what each method is gaining.

A method's *merit* halves each time that it goes without a gain for as long as its gains took. The
methods share the time by their merits. Against the proof, they together get more as the time goes
and the wider the gap is, so that a quick proof stays quick.

HiGHS cannot be held during its first linear programme. So the proof starts at once only on a modest
problem, and otherwise waits for the others. With several workers it has one to itself.
"""

import logging
import math
from dataclasses import dataclass

from ..._model.presentation.wording import number
from .method import Attempt, Method

# The others get as much time as the proof at this gap, and more or less in proportion. That ratio
# has a least, and a most which rises from it by so much over the whole time.
EVEN_GAP, LEAST_RATIO, RISE = 0.02, 0.2, 8.0
# A method that could prove the plan by itself gets at least this much, while it gains.
RIVAL = 0.7
# The seconds that a method's gains took count as at least and at most these. After so long with no
# gain, it has stalled.
LEAST_PATIENCE, PATIENCE = 0.7, 3.0
# Gains count once they add up to this share of the best plan's value, or to that of the gap.
OF_VALUE, OF_GAP = 1e-4, 0.02
_log = logging.getLogger("gutp_hpc")


@dataclass(eq=False)
class Account:
    """What one method has used and gained."""

    method: Method
    seconds: float = 0.0
    idle: float = 0.0  # seconds since its last gain that counted
    uncounted: float = 0.0  # its gains since then
    due: float = 0.0  # its seconds, each divided by its claim then; the least works next
    plans: int = 0  # turns that gave a better plan
    saved: float = 0.0  # by those, but for a first plan
    raised: float = 0.0  # of the bound

    @property
    def merit(self) -> float:
        patience = min(max(self.seconds - self.idle, LEAST_PATIENCE), PATIENCE)
        return max(0.5 ** (self.idle / patience), 0.02)

    @property
    def has_stalled(self) -> bool:
        return self.idle > PATIENCE

    def turn(self, seconds: float, claim: float = math.inf) -> None:
        attempt, method = self.method.attempt, self.method
        budget, best = attempt.clock.at_most(seconds), attempt.value
        value, bound = method.standing()
        self._take_up(best, method.work(budget))
        self.seconds += (taken := budget.elapsed())
        self.idle, self.due = self.idle + taken, self.due + taken / claim
        lower, higher = method.standing()
        self.uncounted += (value - lower if lower < value else 0.0) + (higher - bound)
        worthwhile = min(
            OF_VALUE * (higher if lower == math.inf else lower), OF_GAP * (lower - higher)
        )
        if self.uncounted > max(worthwhile, 0.0):
            self.idle = self.uncounted = 0.0

    def close(self) -> None:
        self._take_up(self.method.attempt.value, self.method.end())

    def _take_up(self, value: float, bound: float) -> None:
        """`value` is that of the best plan before the method worked, and `bound` is its own."""
        attempt = self.method.attempt
        if attempt.value < value:
            self.plans += 1
            self.saved += value - attempt.value if value < math.inf else 0.0
        if bound > attempt.bound:
            self.raised += min(bound, attempt.value) - min(attempt.bound, attempt.value)
            attempt.bound = bound


def next_due(working: list[Account], proof: Account | None) -> Account | None:
    """The account that is furthest behind its claim. All are then counted from there."""
    accounts = [proof, *working] if proof else working
    if account := min(accounts, key=lambda each: each.due, default=None):
        least = account.due
        for each in accounts:
            each.due -= least
    return account


def claim(account: Account, working: list[Account], gap: float, used: float) -> float:
    """Its time for each second of the proof. `gap` is a share, and `used` one of the time."""
    merits = [each.merit for each in working]
    ratio = max(min(gap / EVEN_GAP, LEAST_RATIO + RISE * used) * max(merits), LEAST_RATIO)
    return max(ratio / sum(merits), RIVAL * account.method.is_exhaustive) * account.merit


def report(attempt: Attempt, accounts: list[Account]) -> None:
    """What `--verbose` shows."""
    if not _log.isEnabledFor(logging.DEBUG) or not any(each.seconds for each in accounts):
        return
    unit = attempt.goal.weights[0] or attempt.goal.weights[1]
    base = float(attempt.goal.weights @ attempt.mip.base)
    best, bound = ((base + x) / unit for x in (attempt.value, min(attempt.bound, attempt.value)))
    ending = f"best {number(best)}, bound {number(bound)}" if best < math.inf else "no plan"
    _log.debug("least %s: %s", _in_words(attempt), ending)
    for own in (each for each in accounts if each.seconds):
        gains = [f"better plans: {own.plans}"] * bool(own.plans)
        gains += [f"saved {number(own.saved / unit)}"] * (own.saved > 0)
        gains += [f"raised the bound by {number(own.raised / unit)}"] * (own.raised > 0)
        _log.debug(
            "  %-28s %6.2f s  %s", own.method.name, own.seconds, "; ".join(gains) or "no gain"
        )


def _in_words(attempt: Attempt) -> str:
    (cost, emission), cap = attempt.goal
    words = "cost" if cost else "emission"
    if cost and emission:
        words += f" + {number(emission / cost)} × emission"
    if cap:
        axis, limit = cap
        words += (
            f", with {('cost', 'emission')[axis]} up to {number(limit + attempt.mip.base[axis])}"
        )
    return words
