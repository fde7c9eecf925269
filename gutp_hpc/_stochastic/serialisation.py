"""A finished design as plain arrays, for a result file. docs/storage.md describes them."""

import json

import numpy as np

from .decision import Decision
from .design_solution import DesignSolution
from .driver import LATER
from .request import Request
from .second_stage import SecondStage
from .workers.distributed import Arrays

_SHOWN = ("cost", "emission", "optimal", "open", "sizes", "lanes", "seconds", *LATER)


def packed(result: DesignSolution) -> Arrays:
    decision = result.decision
    text = json.dumps({name: getattr(result, name) for name in _SHOWN}).encode()
    own = {"json": np.frombuffer(text, np.uint8), "design": decision.design}
    return own | {"bound": np.array([decision.bound])} | decision.plans._asdict()


def unpacked(request: Request, arrays: Arrays) -> DesignSolution:
    shown = json.loads(arrays["json"].tobytes())
    plans, bound = (
        SecondStage._make(arrays[name] for name in SecondStage._fields),
        arrays["bound"].item(),
    )
    decision = Decision(arrays["design"], bound, plans, None, False, shown["seconds"])
    return DesignSolution(request, decision, shown.__getitem__)
