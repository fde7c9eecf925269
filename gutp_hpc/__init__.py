"""The green unbalanced transportation problem: ship goods, trading cost against CO2.

The names in `__all__` are the whole public API. Each is imported on first use, so that the
command line can start, and limit its threads, before NumPy or Numba load.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from ._api.comparison import Comparison
    from ._api.designs import design
    from ._api.jobs import run
    from ._api.reports import report
    from ._campaign.store.reader import Results, read_results
    from ._dispatch.dispatch import solve
    from ._dispatch.solution import Result
    from ._model.errors import InfeasibleError, InputError
    from ._model.instance_data import Instance
    from ._model.network.network_model import Network
    from ._reading.problems import read_instance, read_network
    from ._stochastic.design_solution import DesignResult

__version__ = "1.2.0"
__all__ = [
    "Comparison",
    "DesignResult",
    "InfeasibleError",
    "InputError",
    "Instance",
    "Network",
    "Result",
    "Results",
    "design",
    "read_instance",
    "read_network",
    "read_results",
    "report",
    "run",
    "solve",
]

_HOMES = {
    "Comparison": "_api.comparison",
    "DesignResult": "_stochastic.design_solution",
    "InfeasibleError": "_model.errors",
    "InputError": "_model.errors",
    "Instance": "_model.instance_data",
    "Network": "_model.network.network_model",
    "Result": "_dispatch.solution",
    "Results": "_campaign.store.reader",
    "design": "_api.designs",
    "read_instance": "_reading.problems",
    "read_network": "_reading.problems",
    "read_results": "_campaign.store.reader",
    "report": "_api.reports",
    "run": "_api.jobs",
    "solve": "_dispatch.dispatch",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = value = getattr(_import_module(f".{_HOMES[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
