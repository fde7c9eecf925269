"""With negative costs, a plan may gain without limit. Such a problem is refused."""

import numpy as np

from ...._model.errors import InputError
from ...._model.network.plan.plans import room
from ...._programme.limits import describe
from ...._programme.programme import Programme
from ..solvers import solver_for

SHOWN = 8
# A gain below this share of the costs on its way is rounding.
ROUNDING = 1e-12


def refuse_endless_gain(programme: Programme) -> None:
    """Look for the best way to change any plan that no limit would ever stop."""
    arcs, sums, lanes = programme.arcs, programme.arcs.sums, programme.model.entries.lanes
    if arcs.cost.min(initial=0.0) >= 0:
        return
    rate, per_trip = (
        arcs.cost.copy(),
        lanes.column("trip_cost") * (lanes.column("full_trucks") == 0),
    )
    rate[lanes.part] += room(programme.model, lanes, per_trip / lanes.column("truck_capacity"))
    lower, upper = (np.where(np.isinf(side), side, 0.0) for side in (sums.lower, sums.upper))
    directions = arcs._replace(
        lower=0 * arcs.lower, upper=1.0 * np.isinf(arcs.upper), cost=rate,
        sums=sums._replace(lower=lower, upper=upper),
    )  # fmt: skip
    way = solver_for(directions, rate).least()[0]
    if (way * rate).sum() >= -ROUNDING * np.abs(way * rate).sum():
        return
    names: dict[str, None] = {}
    for at in np.flatnonzero(way).tolist():
        group, limit = programme.member(at)[0].name, describe(programme, at, upper=True)
        if group == "lane":
            by = f" by {limit.mode!r}" * (limit.mode is not None)
            names[f"the lane {limit.site!r} to {limit.to!r}{by}"] = None
        elif group == "demand":
            names[f"the unlimited demand at {limit.site!r}"] = None
        elif group == "run":
            names[repr(limit.label)] = None
    listed = ", ".join(list(names)[:SHOWN]) + f" and {len(names) - SHOWN} more" * (
        len(names) > SHOWN
    )
    raise InputError(
        f"there is no best plan, since a plan gains without limit by more and more of {listed}. "
        "Give one of them a capacity, or correct its cost"
    )
