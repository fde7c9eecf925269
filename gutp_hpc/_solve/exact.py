"""`exact`: the network simplex on a linear instance, and a MILP with trip charges."""

from functools import partial

from .._driver.clock import Clock
from .._driver.found import Found, from_plans
from .._driver.options import Options
from .._flow.relaxation import relaxation
from .._flow.transport import least
from .._problem.instance import has_trips
from .._problem.lines import Lines

# Past this ratio, adding the priced emission to the cost would round one of them away.
LOPSIDED = 1e6


def run(lines: Lines, options: Options, clock: Clock) -> Found:
    if has_trips(lines.instance):
        from .._discrete import milp  # SciPy's optimisers take half a second to import

        return milp.run(lines, options, clock)
    if not options["carbon_price"]:
        return relaxation(lines, clock)
    cost, priced = lines.field("cost"), options["carbon_price"] * lines.field("emission")
    dearest = cost.max(initial=0.0)
    if not dearest / LOPSIDED < priced.max(initial=0.0) < dearest * LOPSIDED:
        return relaxation(lines, clock)
    # One weighted solve answers this question. The sweep waits until the front is asked for.
    plan, proven = least(lines, cost + priced, clock)
    found = from_plans(lines.instance, [plan])
    found.proven, found.whole = proven, partial(relaxation, lines) if proven else None
    return found
