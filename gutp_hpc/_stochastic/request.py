"""What a design is asked for, checked before any work."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._model.errors import InputError, unknown
from .._model.network.network_data import NetworkData
from .._model.problem import Problem, model_of
from .._reading import origins
from .._solvers.benders.risk import RiskMeasure
from .._solvers.options import OPTIONS, Option, Options, check, resolve
from . import compatibility
from .openings import Openings
from .workers.distributed import Futures

# Without a time limit, it has so many seconds for each thousand futures, or for fewer.
USUAL_SECONDS = 60.0
KEYS = ("carbon_price", "prefer", "time_limit", "seed")
_RISK = Option(float, None, "", high=1)


class Fresh(NamedTuple):
    """Further draws, which have no say in the design."""

    networks: Sequence[NetworkData]
    group: np.ndarray  # for each, the set of draws that it belongs to
    stands_for: np.ndarray  # for each future, the set that it belongs to, or −1


class Request(NamedTuple):
    """The futures, the carbon price and the limits of one call of `design`."""

    futures: Futures
    price: float
    time_limit: float | None
    seed: int
    files: frozenset[Path]  # the input, which nothing may overwrite
    fresh: Fresh | None = None

    @property
    def seconds(self) -> float:
        return self.time_limit or USUAL_SECONDS * max(len(self.futures.names) / 1000, 1.0)


def checked_options(given: Mapping[str, Any], risk: Any) -> Options:
    for name in given.keys() - OPTIONS.keys():
        raise unknown("option", name, KEYS)
    given = {name: value for name, value in given.items() if value is not None}
    options = resolve({"carbon_price": 0.0, "time_limit": None, "seed": 0}, given)
    usual = {"prefer": "cost", "capacity": "enforce"}
    for name in sorted(given.keys() - options.keys()):
        if given[name] != usual.get(name):
            raise InputError(
                f"a design cannot take {name} = {given[name]!r}. It is chosen at a carbon_price, "
                "which is 0 unless given, and its front shows what other prices would give"
            )
    if (risk := check("risk", risk, _RISK)) == 1:
        raise InputError("risk must be under 1: at 0.95, the worst 5% of the futures count")
    return options | {"risk": risk or None}


def request_of(
    problems: Sequence[Problem], names: Sequence[str], probabilities: Any, options: Options
) -> Request:
    if not 0 < len(problems) <= compatibility.MAX_FUTURES:
        raise InputError(
            f"a design takes 1 to {compatibility.MAX_FUTURES:,} futures, not {len(problems):,}"
        )
    risk_measure = RiskMeasure(
        compatibility.probabilities_of(probabilities, names), options["risk"]
    )
    networks = compatibility.checked(problems, names)
    futures = Futures(networks, names, risk_measure, Openings(model_of(networks[0])))
    files = frozenset(file for problem in problems for file in origins.of(problem).files)
    return Request(futures, options["carbon_price"], options["time_limit"], options["seed"], files)
