"""How much of the whole gain the best few moves give. Each number of moves is a solve."""

from typing import NamedTuple

import numpy as np

from ..._dispatch.solution import Solution
from ..._model.fronts import CAP_TOLERANCE, Question, eased
from ..._model.network.features import moves
from ..._model.network.plan.rows import Rows
from ..._model.problem import model_of
from ..._model.validation import Floats
from ..._solvers.clock import Clock
from .ordering import question_of, solved_with

COUNTS = (1, 2, 5, 10, 20)
# Together the solves get this share of a time limit. Without one, they get so many seconds.
TIME_SHARE, SECONDS = 0.25, 20.0


class Gains(NamedTuple):
    """Rows of `moves`, the change of `cost` and `emission`, `share_of_gain` and `proven`."""

    rows: Rows
    measure: str  # what the whole gain is, in words


def of(result: Solution, start: Floats) -> Gains:
    """`start` has the cost and emission with no move.

    Where that breaks the cap, the whole gain is the cut that the cap asks for.
    """
    holds, question = moves.holds_of(model_of(result.problem)), question_of(result)
    every, limit, cap = int(holds.is_held.sum()), result.options["time_limit"], question.cap
    own, clock = min(holds.most, every), Clock(TIME_SHARE * limit if limit else SECONDS)
    is_cut = cap is not None and start[cap[0]] > eased(cap[1], CAP_TOLERANCE)
    found = {own: result}
    counts = [count for count in (every, *COUNTS) if count <= every and count != own]
    for done, count in enumerate(counts := list(dict.fromkeys(counts))):
        # Few moves are quickly proven, so a solve may overdraw its even share.
        seconds = max(clock.left() * min(2 / (len(counts) - done), 1.0), 1e-9)
        if clock.expired() and count != every:
            break
        other = solved_with(result, count, question, seconds)
        if cap and is_cut and not other:
            nearest = Question(prefer="emission" if cap[0] else "cost")
            other = solved_with(result, count, nearest, max(min(seconds, clock.left()), 1e-9))
        found |= {count: other} if other else {}
    weights = np.eye(2)[cap[0]] if cap and is_cut else np.array(question.weights)
    rows, best = [], None
    for count, other in sorted(found.items()):
        change = np.array([other.cost, other.emission]) - start
        if best is None or other.optimal or change @ weights < best @ weights:
            best = change  # what fewer moves give, more may give too
        row = {"moves": None if count == every else count, "cost": best[0], "emission": best[1]}
        rows.append(row | {"share_of_gain": float(-best @ weights), "proven": other.optimal})
    whole = rows[-1]["share_of_gain"] if every in found else 0.0
    whole = start[cap[0]] - cap[1] if cap and is_cut else whole
    for row in rows:
        is_known = whole > 1e-9 * abs(start @ weights)
        row["share_of_gain"] = min(float(row["share_of_gain"] / whole), 1.0) if is_known else None
    measure = "the cut that the limit asks for" if is_cut else "what any number of moves gain"
    return Gains(rows, measure)
