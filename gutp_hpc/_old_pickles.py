"""Let pickles from earlier releases load, though the modules that they name have moved.

A pickle holds each class by the name of its module. Python asks this finder for a module only
after it has found no file for it.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# For each module of release 1.1, those that now have its names. The first that has a name counts.
_MOVED = {
    "_api.pooling": ["_dispatch.pooling"],
    "_api.result": ["_api.plan_result"],
    "_formats": [],
    "_formats.recipe": [],
    "_formats.recipe.findings": ["_reading.recipe.findings"],
    "_formats.recipe.recipe": ["_reading.recipe.recipe"],
    "_futures": [],
    "_futures.deciding": ["_stochastic.decision"],
    "_futures.openings": ["_stochastic.openings"],
    "_futures.request": ["_stochastic.request"],
    "_futures.result": ["_api.design_result"],
    "_futures.settling": ["_stochastic.second_stage"],
    "_futures.spread": ["_stochastic.distributed"],
    "_model.instance": ["_api.problems"],
    "_model.network.model": ["_api.problems", "_model.network.network_model"],
    "_solvers.crew": ["_solvers.parallel.worker_pool"],
}
_RENAMED = {
    "Threads": "LocalPool",
    "Processes": "LocalPool",
    "Settled": "SecondStage",
    "Spread": "DistributedFutures",
}


class _Finder:
    """Makes a stand-in for a module that has moved, which looks its names up in their new homes."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        package, _dot, own = name.partition(".")
        is_moved = package == __package__ and own in _MOVED
        return ModuleSpec(name, self, is_package=True) if is_moved else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        def look_up(name: str) -> Any:
            for home in _MOVED[module.__name__.partition(".")[2]]:
                names = vars(import_module(f".{home}", __package__))
                if (now := _RENAMED.get(name, name)) in names:
                    return names[now]
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        vars(module)["__getattr__"] = look_up


def install() -> None:
    sys.meta_path.append(_Finder())
