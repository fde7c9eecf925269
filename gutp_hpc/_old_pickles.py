"""Let pickles from earlier releases load, though the modules that they name have moved.

A pickle holds each class by the name of its module. Python asks this finder for a module only
after it has found no file for it.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# For each module of an earlier release, those that now have its names; the first one counts.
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
    "_futures.spread": ["_stochastic.workers.distributed"],
    "_model.instance": ["_api.problems"],
    "_model.network.model": ["_api.problems", "_model.network.network_model"],
    "_solvers.crew": ["_solvers.parallel.worker_pool"],
}
# The modules that kept their names, by the package that they were in and the one that they are in.
_REGROUPED = {
    "_model.presentation": "legend objective plan_tables units wording",
    "_model.network.features": "bands choices derived processes rules stocks",
    "_model.network.plan": "balance checking cost_to_serve plans rows",
    "_output.plan.text": "caveats details steps summary",
    "_solvers.linear.front": "chords parallel_sweep partial_front sweeping",
    "_stochastic.workers": "distributed worker_state",
}
_MOVED |= {
    f"{package.rpartition('.')[0]}.{module}": [f"{package}.{module}"]
    for package, modules in _REGROUPED.items()
    for module in modules.split()
}
# Of release 1.2's search, these made the plans of a result. All else in it was a solver's state.
_SEARCH = "_solvers.search"
_MOVED |= {
    f"{_SEARCH}.{old}": [f"_solvers.mip.{new or old}"]
    for old, new in {
        "design": "model.problem", "fixed_choices": "model.fixed_choices",
        "gating": "model.building", "front.annealed": "", "front.assembly": "", "front.merged": "",
        "front.options": "", "front.swept": "", "trucks.memetic": "", "trucks.truck_search": "",
    }.items()
}  # fmt: skip
_RETIRED = "_dispatch.retired_search"
_RENAMED = {
    "Design": "MixedIntegerProblem",
    "Threads": "LocalPool",
    "Processes": "LocalPool",
    "Settled": "SecondStage",
    "Spread": "DistributedFutures",
}


class _Finder:
    """Makes a stand-in for a module that has moved, which looks its names up in their new homes."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        package, _dot, own = name.partition(".")
        is_moved = package == __package__ and (own in _MOVED or own.startswith(_SEARCH))
        return ModuleSpec(name, self, is_package=True) if is_moved else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        def look_up(name: str) -> Any:
            if (own := module.__name__.partition(".")[2]) not in _MOVED and name[:2] != "__":
                retired = import_module(f".{_RETIRED}", __package__)
                return retired.Answering if name == "Answering" else retired.State
            for home in _MOVED.get(own, ()):
                names = vars(import_module(f".{home}", __package__))
                if (now := _RENAMED.get(name, name)) in names:
                    return names[now]
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        vars(module)["__getattr__"] = look_up


def install() -> None:
    sys.meta_path.append(_Finder())
