"""Runs that are the very same work as another, and so are done once and stored twice.

Some algorithms score a whole population in each generation. For those, a budget of plans is only
another way to give a number of generations.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..._solvers.options import LIMITS
from ..tasks import Job, Setup

# `mopso` is not among them: its mutation fades a little differently under the two budgets.
_SCORE_ALL = ("pso", "rcga", "nsga2")


class Twin(NamedTuple):
    """Runs that can be copied from those of another setup."""

    key: str
    setup: Setup
    seeds: frozenset[int]
    evaluations: int  # a run that scores another number of plans is not the same after all


def paired(
    job: Job, missing: Mapping[str, Sequence[int]]
) -> tuple[dict[str, Sequence[int]], dict[str, list[Twin]]]:
    """The seeds that each setup must run itself, and the twins that go along with them."""
    own, twins = dict(missing), dict[str, list[Twin]]()
    for key, setup in job.setups.items():
        if (other := _by_generations(setup)) and other.key in missing:
            seeds, size = (
                frozenset(missing[key]) & set(missing[other.key]),
                setup.options["population"],
            )
            own[key] = [seed for seed in missing[key] if seed not in seeds]
            twin = Twin(key, setup, seeds, size * (other.options["generations"] + 1))
            twins.setdefault(other.key, []).append(twin)
    return own, twins


def _by_generations(setup: Setup) -> Setup | None:
    options = dict(setup.options)
    plans = options.pop("evaluations", None)
    if setup.algorithm not in _SCORE_ALL or not plans or options["generations"] is not None:
        return None
    if any(map(options.get, LIMITS)):
        return None
    return setup._replace(options=options | {"generations": (plans - 1) // options["population"]})
