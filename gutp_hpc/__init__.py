"""The green unbalanced transportation problem: ship goods, trading cost against CO2.

The names in `__all__` and the module `lab` are the whole public API. Each is imported on first
use, so that the command line can start, and limit its threads, before NumPy or Numba load.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from . import _old_pickles
from ._version import __version__  # noqa: F401

if _TYPE_CHECKING:
    from ._api.design_result import DesignResult
    from ._api.designs import design
    from ._api.footprints import Footprint, footprint
    from ._api.jobs import run
    from ._api.locations import Locations, locate
    from ._api.plan_result import Comparison, Result
    from ._api.problems import Instance, Network
    from ._api.reading import read_instance, read_network
    from ._api.reports import report
    from ._api.solve import solve
    from ._api.stored_results import Results, read_results
    from ._model.errors import InfeasibleError, InputError

__all__ = [
    "Comparison",
    "DesignResult",
    "Footprint",
    "InfeasibleError",
    "InputError",
    "Instance",
    "Locations",
    "Network",
    "Result",
    "Results",
    "design",
    "footprint",
    "locate",
    "read_instance",
    "read_network",
    "read_results",
    "report",
    "run",
    "solve",
]

_HOMES = {
    "Comparison": "_api.plan_result",
    "DesignResult": "_api.design_result",
    "Footprint": "_api.footprints",
    "InfeasibleError": "_model.errors",
    "InputError": "_model.errors",
    "Instance": "_api.problems",
    "Locations": "_api.locations",
    "Network": "_api.problems",
    "Result": "_api.plan_result",
    "Results": "_api.stored_results",
    "design": "_api.designs",
    "footprint": "_api.footprints",
    "locate": "_api.locations",
    "read_instance": "_api.reading",
    "read_network": "_api.reading",
    "read_results": "_api.stored_results",
    "report": "_api.reports",
    "run": "_api.jobs",
    "solve": "_api.solve",
}
_old_pickles.install()


def __getattr__(name: str) -> object:
    if name == "lab":
        return _import_module(".lab", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = value = getattr(_import_module(f".{_HOMES[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
