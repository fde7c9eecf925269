"""The green unbalanced transportation problem: ship goods, trading cost against CO2.

The names in `__all__` are the whole public API. Each is imported on first use, so that the
command line can start, and limit its threads, before NumPy or Numba load.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from ._api.result import Result
    from ._api.solve import solve
    from ._calls.comparing import Comparison
    from ._calls.designing import design
    from ._calls.jobs import run
    from ._calls.reporting import report
    from ._campaign.store.reader import Results, read_results
    from ._formats.reading import read_instance, read_network
    from ._futures.result import DesignResult
    from ._model.errors import InfeasibleError, InputError
    from ._model.instance import Instance
    from ._model.network.model import Network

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
    "Comparison": "_calls.comparing",
    "DesignResult": "_futures.result",
    "InfeasibleError": "_model.errors",
    "InputError": "_model.errors",
    "Instance": "_model.instance",
    "Network": "_model.network.model",
    "Result": "_api.result",
    "Results": "_campaign.store.reader",
    "design": "_calls.designing",
    "read_instance": "_formats.reading",
    "read_network": "_formats.reading",
    "read_results": "_campaign.store.reader",
    "report": "_calls.reporting",
    "run": "_calls.jobs",
    "solve": "_api.solve",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = value = getattr(_import_module(f".{_HOMES[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
