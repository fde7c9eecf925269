"""What a design is worth: its VSS, its EVPI, and its total out of sample, on fresh draws.

A *total* is a cost with CO2 priced in. All is plain data, as `--json` gives it.
"""

import math
from typing import Any

import numpy as np

from .._model.validation import Floats
from .._solvers import watch
from .._solvers.clock import Clock
from . import second_stage
from .decision import Decision
from .first_stage import gap_of
from .request import Request
from .second_stage import priced
from .workers import worker_state
from .workers.distributed import DistributedFutures, weighed

# With more futures than the first number, only so many are solved alone, drawn by probability.
MOST_ALONE, SAMPLE = 100, 50
CONFIDENCE = 0.95
# Where the futures have choices of their own, one design's plans get this share of the time.
PLANS_SHARE = 0.3
Facts = dict[str, Any]


def worth(
    request: Request, decision: Decision, distributed: DistributedFutures, clock: Clock
) -> Facts:
    """What time or an interrupt leaves unknown is None."""
    parts = {"mean_future": _vss, "fresh_draws": _out_of_sample, "known_future": _evpi}
    return {
        name: None if watch.is_stopped() else part(request, decision, distributed, clock)
        for name, part in parts.items()
    }


def _for_plans(
    request: Request, distributed: DistributedFutures, clock: Clock
) -> tuple[Clock, bool]:
    """The time for one design's plans, and whether they may be left unfinished.

    Searches fit themselves to their share. A limit of the user's ends linear solves too.
    """
    return clock.part(PLANS_SHARE) if distributed.has_choices else clock, bool(request.time_limit)


def _vss(
    request: Request, decision: Decision, distributed: DistributedFutures, clock: Clock
) -> Facts | None:
    """The value of the stochastic solution: how much dearer the mean future's design turns out."""
    if (design := decision.for_the_mean) is None:
        return None
    futures, price, plans = request.futures, request.price, decision.plans
    if not np.array_equal(design, decision.design):
        own, may_stop = _for_plans(request, distributed, clock)
        plans = distributed.solve_second_stage(price, design, own, may_stop)
        if np.isnan(plans.totals).any():
            return None
    totals, lacks = weighed(futures.risk_measure, plans.totals, price), np.isinf(plans.totals[:, 0])
    ours = futures.risk_measure.measure(priced(decision.plans.totals, price))
    return futures.described(design) | {
        "optimal": decision.is_best_for_the_mean,
        "cost": _finite(totals[0]),
        "emission": _finite(totals[1]),
        "short": _finite(totals[2]),
        "dearer_by": _finite(
            _difference(futures.risk_measure.measure(priced(plans.totals, price)), ours)
        ),
        "no_plan": [futures.names[at] for at in np.flatnonzero(lacks).tolist()],
        "no_plan_probability": math.fsum(futures.risk_measure.probabilities[lacks]),
        "no_plan_proven": bool((plans.bounds[lacks] == np.inf).all()),
    }


def _evpi(
    request: Request, decision: Decision, distributed: DistributedFutures, clock: Clock
) -> Facts | None:
    """The expected value of perfect information: the saving if each future had its own design.

    From a sample, the saving is the expected one, even where only the worst futures count.
    """
    futures, price, count = request.futures, request.price, len(request.futures.names)
    rng = np.random.default_rng(request.seed)
    sample = rng.choice(count, SAMPLE, p=futures.risk_measure.probabilities)
    wanted = np.arange(count)
    if count > MOST_ALONE:
        wanted = sample
    wanted = np.array([*dict.fromkeys(np.append(sample, wanted).tolist())])
    shares = [
        wanted[worker :: distributed.workers.size]
        for worker in range(min(distributed.workers.size, len(wanted)))
    ]
    arguments = [(price, [futures.networks[at] for at in own], clock.left()) for own in shares]
    ours, (alone, bounds) = priced(decision.plans.totals, price), np.full((2, count), np.nan)
    for own, found in zip(
        shares, distributed.workers.ask(worker_state.alone, arguments), strict=True
    ):
        for at, plans in zip(own, found, strict=False):
            alone[at], bounds[at] = (
                min(priced(plans.totals[0], price), ours[at]),
                plans.bounds[0],
            )
    is_done = ~np.isnan(alone)
    facts: Facts = {"optimal": not any(map(gap_of, alone[is_done], bounds[is_done]))}
    if is_done.all():
        saving = _difference(*map(futures.risk_measure.measure, (ours, alone)))
        return facts | {"cheaper_by": saving, "interval": None, "sample": None}
    savings = (ours - alone)[sample[is_done[sample]]]
    if len(savings) < 3:
        return None
    mean, margin = (
        float(savings.mean()),
        _margin(savings.var(ddof=1) / len(savings), len(savings) - 1),
    )
    interval = [max(mean - margin, 0.0), mean + margin]
    return facts | {"cheaper_by": mean, "interval": interval, "sample": len(savings)}


def _out_of_sample(
    request: Request, decision: Decision, distributed: DistributedFutures, clock: Clock
) -> Facts | None:
    """Score the design on futures that it was not made for.

    Each set of draws gives way to its fresh ones, and any other future stays as it is.
    """
    if not (fresh := request.fresh):
        return None
    risk_measure, price = request.futures.risk_measure, request.price
    own, may_stop = _for_plans(request, distributed, clock)
    arguments = [
        (price, decision.design, own.left(), may_stop, fresh.networks[share])
        for share in distributed.shares(len(fresh.group))
    ]
    drawn = second_stage.joined(
        distributed.workers.ask(worker_state.solve_second_stage, arguments)
    ).totals
    has_plan, is_kept = np.isfinite(drawn[:, 0]), fresh.stands_for < 0
    if not (count := int(np.count_nonzero(~np.isnan(drawn[:, 0])))):
        return None
    facts: Facts = {"draws": count, "no_plan": int(np.isinf(drawn[:, 0]).sum())}
    group, of_sets = (
        fresh.group[has_plan],
        np.bincount(fresh.stands_for + 1, risk_measure.probabilities)[1:],
    )
    counts = np.bincount(group, minlength=len(of_sets))
    if counts.min() < 2:
        return facts | dict.fromkeys(("cost", "emission", "short", "total", "interval"))
    rows = np.vstack([drawn[has_plan], decision.plans.totals[is_kept]])
    shares = np.append((of_sets / counts)[group], risk_measure.probabilities[is_kept])
    risk_measure, totals = risk_measure._replace(probabilities=shares), priced(rows, price)
    terms = _terms(totals, risk_measure.weights(totals), risk_measure.risk)[: len(group)]
    variance = sum(
        terms[group == at].var(ddof=1) * of_sets[at] ** 2 / counts[at] for at in range(len(counts))
    )
    total, margin = risk_measure.measure(totals), _margin(variance, len(group) - len(counts))
    facts |= zip(
        ("cost", "emission", "short"), weighed(risk_measure, rows, price).tolist(), strict=True
    )
    return facts | {"total": total, "interval": [total - margin, total + margin]}


def _terms(totals: Floats, weights: Floats, risk: float | None) -> Floats:
    """Terms whose mean varies as the measure does; for CVaR, after Rockafellar and Uryasev
    (2000)."""
    return (totals - totals[weights > 0].min()).clip(0) / (1 - risk) if risk else totals


def _margin(variance: float, degrees: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(degrees, (1 + CONFIDENCE) / 2) * math.sqrt(variance))


def _difference(larger: float, smaller: float) -> float:
    """One by rounding alone is none."""
    return 0.0 if abs(larger - smaller) <= 1e-9 * abs(smaller) else larger - smaller


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
