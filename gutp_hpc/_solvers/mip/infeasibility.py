"""What to say of a problem with choices for which no plan was found."""

import numpy as np

from ..._model.errors import InfeasibleError, NoPlanFoundError
from ..._model.fronts import PROOF_TOLERANCE
from ..._model.problem import model_of
from ..._programme.gates import SOURCE
from .model.problem import MixedIntegerProblem


def no_plan(mip: MixedIntegerProblem, proven: bool) -> InfeasibleError:
    broken = " and ".join(mip.gates.restrictions) or "every limit"
    if not proven:
        return NoPlanFoundError(
            f"no plan was found that keeps to {broken}, and none was proven impossible. Allow "
            "more time, or give the demand a `penalty`"
        )
    return InfeasibleError(
        f"no feasible plan: the goods can be shipped, but not with {broken}{_too_large(mip)}. "
        "Ease that, or give the demand a `penalty`, the cost of each unit short"
    )


def _too_large(mip: MixedIntegerProblem) -> str:
    """The plainest cause: a site that needs more than any one source can send it."""
    model, arcs = model_of(mip.problem), mip.arcs
    lanes = np.flatnonzero(mip.lane_gates[SOURCE] >= 0)
    source = mip.lane_gates[SOURCE, lanes]
    pairs, pair = np.unique([arcs.head[lanes], source], axis=1, return_inverse=True)
    largest, other = np.zeros(arcs.nodes), mip.most.copy()
    np.maximum.at(largest, pairs[0], np.bincount(pair, mip.most[lanes], pairs.shape[1]))
    other[lanes] = 0.0
    need = np.bincount(arcs.tail, arcs.lower, arcs.nodes) - np.bincount(
        arcs.head, other, arcs.nodes
    )
    short = lanes[(need > largest * (1 + PROOF_TOLERANCE))[arcs.head[lanes]]]
    if not len(short):
        return ""
    node, site = arcs.head[short[0]], model.entries.lanes.column("to")[short[0]]
    return (
        f": {model.name('site', site)!r} needs {need[node]:.12g}, and no one source can send it "
        f"more than {largest[node]:.12g}"
    )
