"""A finished design as plain arrays, for a result file. docs/storage.md describes them."""

import json

import numpy as np

from .deciding import Decision
from .request import Request
from .result import DesignResult
from .running import LATER
from .settling import Settled
from .spread import Arrays

_SHOWN = ("cost", "emission", "optimal", "open", "sizes", "lanes", "seconds", *LATER)


def packed(result: DesignResult) -> Arrays:
    decision = result._decision
    text = json.dumps({name: getattr(result, name) for name in _SHOWN}).encode()
    own = {"json": np.frombuffer(text, np.uint8), "design": decision.design}
    return own | {"bound": np.array([decision.bound])} | decision.settled._asdict()


def unpacked(request: Request, arrays: Arrays) -> DesignResult:
    shown = json.loads(arrays["json"].tobytes())
    settled, bound = Settled._make(arrays[name] for name in Settled._fields), arrays["bound"].item()
    decision = Decision(arrays["design"], bound, settled, None, False, shown["seconds"])
    return DesignResult(request, decision, shown.__getitem__)
