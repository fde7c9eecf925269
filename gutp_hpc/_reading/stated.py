"""What the user's tables said, where the reader had to work out the problem's numbers from it.

A what-if edits these, and then works the numbers out again. The problem holds them, but they are
not stored with its results, and do not change its identity.
"""

from typing import NamedTuple

import numpy as np

from .._model.problem import Problem
from .._model.validation import Floats
from .estimates.request import Request
from .estimates.routes import Routes


class Estimated(NamedTuple):
    """The lanes before their estimates were made, and before senders' charges were added."""

    routes: Routes
    request: Request | None  # None if there are only such charges
    # For each lane of a network, or each pair of an instance: its place in `routes`, or -1.
    route: np.ndarray
    added: dict[str, Floats] = {}  # by field, for each of `routes`  # noqa: RUF012


class SharedSupply(NamedTuple):
    """A supply for all products. The site's capacity is the lesser of these; NaN is none."""

    supply: float
    capacity: float


class Stated(NamedTuple):
    """The parts of a problem that the reader worked out, which an edit must work out again."""

    estimated: Estimated | None = None
    shared: dict[str, SharedSupply] = {}  # by site  # noqa: RUF012
    is_whole: bool = False  # the shipments must be whole numbers


def keep(problem: Problem, stated: Stated) -> None:
    vars(problem)["_stated"] = stated


def of(problem: Problem) -> Stated:
    return vars(problem).get("_stated") or Stated()
