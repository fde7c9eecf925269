"""The best design by trying them all, each future in the independent model."""

import itertools
import math
from copy import deepcopy

import numpy as np

from tests.programme.cases import CHOICES, LINEAR, SETTINGS, random_case
from tests.programme.reference import UNBOUNDED, Reference

FIRST_STAGE = ("opening", "sizes", "lane opening", "open rules")
MOST_LANES = 2


def random_futures(seed):
    """Two to four networks with the same openings. Half of the seeds leave them no other choice."""
    rng = np.random.default_rng([seed, 2])
    others = LINEAR + tuple(x for x in CHOICES if x not in FIRST_STAGE) * (seed % 2)
    features = [
        FIRST_STAGE[seed // 2 % 4],
        *(x for x in FIRST_STAGE + SETTINGS if rng.random() < 0.3),
    ]
    features += [x for x in others if rng.random() < 0.15 * (seed % 8 > 1)]
    case, futures = random_case(seed, features), []
    charged = list(dict.fromkeys(_lane(x) for x in case["lanes"] if "open_cost" in x))
    for lane in case["lanes"]:
        if _lane(lane) in charged[MOST_LANES:]:
            del lane["open_cost"], lane["open_emission"]
    for number in range(rng.integers(2, 5)):
        futures.append(future := deepcopy(case) | {"name": f"future {number}"})
        for row in future["demand"]:
            row["quantity"] = max(int(rng.integers(0, 12)), row.get("minimum", 0))
        for row in future["supply"] if seed % 3 else ():
            row |= {"quantity": int(rng.integers(8, 30))} if "quantity" in row else {}
        for row in future["lanes"] if seed % 5 < 2 else ():
            row["cost"] += int(rng.integers(0, 4))
        if seed % 7 == 0:
            for table in ("lanes", "sites", "sizes"):
                rng.shuffle(future[table])
    return futures, rng.dirichlet(np.ones(len(futures)))


def _lane(row):
    return row["from"], row["to"], row["mode"]


def tail_mean(totals, probabilities, risk):
    """By the formula of Rockafellar and Uryasev, whose least is at one of the totals."""
    if not risk:
        return float(np.dot(probabilities, totals))
    return min(
        x + np.dot(probabilities, np.maximum(np.array(totals) - x, 0)) / (1 - risk) for x in totals
    )


def every_design(futures, price):
    """For each design that serves all futures, their totals. None if one gains without limit."""
    models = [Reference(future) for future in futures]
    columns = models[0].columns
    free = [
        x
        for x in columns
        if x[0] in ("open", "size", "lane open") and columns[x][0] < columns[x][1]
    ]
    found = {}
    for flags in itertools.product((0, 1), repeat=len(free)):
        fixed, totals = dict(zip(free, flags, strict=True)), []
        if not _has_one_size_each(fixed, columns):
            continue
        for model in models:
            if (total := model.least((1, price), fixed=fixed)) in (None, UNBOUNDED):
                break
            totals.append(total)
        if total == UNBOUNDED:
            return None
        if total is not None:
            found[tuple(itertools.compress(free, flags))] = totals
    return found


def _has_one_size_each(fixed, columns):
    return all(
        sum(flag for x, flag in fixed.items() if x[:2] == ("size", site))
        == fixed.get(("open", site), columns["open", site][0])
        for site in {x[1] for x in fixed if x[0] == "size"}
    )


def least(designs, probabilities, risk):
    return min((tail_mean(x, probabilities, risk) for x in designs.values()), default=math.inf)
