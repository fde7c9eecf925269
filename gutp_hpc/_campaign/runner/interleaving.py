"""Rivals with a limit on time run next to each other, so that any drift hits all alike."""

import random
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..._solvers.options import TIME_LIMITS
from ..tasks import Job
from .worker import Order


def timed_studies(job: Job) -> Iterator[dict[str, Any]]:
    """The studies of several variants, of which any has a limit on time."""
    for study in job.studies:
        budgets = [
            job.setups[key].options | variant.get("budget", {})
            for variant in study["variants"]
            for key in variant["setups"][:1]
        ]
        if len(budgets) > 1 and any(each.get(name) for each in budgets for name in TIME_LIMITS):
            yield study


def heats(job: Job, orders: list[Order]) -> list[list[Order]]:
    """Group the orders. A timed *heat* has one run of each rival on one instance and seed.

    Its order is shuffled, since the first to run may find the processor's caches cold. Any other
    order is a heat by itself.
    """
    timed = {key for study in timed_studies(job) for x in study["variants"] for key in x["setups"]}
    together = defaultdict[tuple[str, int], list[Order]](list)
    for order in (each for each in orders if each.key in timed):
        for seed in order.seeds:
            together[order.setup.instance, seed].append(order._replace(seeds=(seed,)))
    for place, heat in together.items():
        random.Random(repr(place)).shuffle(heat)
    return [*together.values(), *([order] for order in orders if order.key not in timed)]


def run_apart(job: Job, missing: Mapping[str, Sequence[int]]) -> Iterator[str]:
    """The timed studies in which one variant is wholly stored, and another is wholly to be run."""
    for study in timed_studies(job):
        left = [
            sum(len(missing[key]) for key in keys) / sum(len(job.seeds[key]) for key in keys)
            for keys in (variant["setups"] for variant in study["variants"])
        ]
        if min(left) == 0 and max(left) == 1:
            yield study["name"]
