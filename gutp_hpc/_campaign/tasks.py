"""What a job asks for: instances, the setups run on them, and the studies that use the runs."""

import hashlib
import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from .._dispatch.registry import entry
from .._model.problem import Problem, plan_size
from .._scenarios.scenario import Scenario
from .._solvers.options import Options

if TYPE_CHECKING:
    from .._stochastic.request import Request


class UserCode(NamedTuple):
    """The source of a setup's algorithm, controller or operators, where those are the user's."""

    folder: str  # searched first for the modules
    digests: dict[str, str]  # of each `module:name`, with the local modules that it imports
    is_plugin: bool = False  # the algorithm is a plain function that returns plans
    module_digest: str = ""  # of a plug-in's module alone, by which release 1.2 identified it

    def stored(self) -> dict[str, Any]:
        return {"digests": self.digests, "is_plugin": self.is_plugin}


class Setup(NamedTuple):
    """All that identifies a run except its seed."""

    instance: str  # the digest of an instance, or the key of a scenario
    algorithm: str
    options: Options
    code: UserCode | None = None
    revision: int = 0  # of the algorithm, on this kind of problem
    without_front: bool = False  # only the answer to the question is found and kept

    @property
    def is_plugin(self) -> bool:
        return bool(self.code and self.code.is_plugin)

    @property
    def key(self) -> str:
        digests = self.code.digests if self.code else {}
        code = digests[self.algorithm] if self.is_plugin else digests or None
        parts: list[Any] = [self.instance, self.algorithm, self.options, code]
        parts += [self.revision] * bool(self.revision) + ["without front"] * self.without_front
        text = json.dumps(parts, sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:32]

    @property
    def front(self) -> str:
        """The key of the front that its runs are measured against."""
        return front_key(self.instance, self.options["capacity"])


def front_key(instance: str, capacity: str) -> str:
    """Identifies an instance's reference front under one capacity model."""
    return f"{instance}-{capacity}"


def effort(setup: Setup, instance: Problem) -> float:
    """A rough time for one run, in seconds. Only the order matters; the scheduler calibrates it."""
    options, lanes = setup.options, plan_size(instance)
    if setup.is_plugin:
        return options.get("time_limit") or 1.0
    algorithm, generations = entry(setup.algorithm), options.get("generations", 0)
    size = options.get("population", 1) if "population" in algorithm.defaults else 1
    plans = math.inf if generations is None else size * (generations + 1)
    plans = min(plans, options.get("evaluations") or math.inf)
    rate = algorithm.effort * (8 if options.get("mutation") == "line" else 1)
    limits = (options.get(name) or 1e9 for name in ("time_limit", "cpu_limit"))
    return float(min(3e-4 + 1e-9 * rate * (lanes + 400) * plans, *limits))


@dataclass
class Job:
    """A checked job, with its studies expanded."""

    output: str
    text: dict[str, str] = field(default_factory=dict)  # each job file's name → its text
    instances: dict[str, Problem] = field(default_factory=dict)  # by digest
    scenarios: dict[str, Scenario] = field(default_factory=dict)  # by key
    setups: dict[str, Setup] = field(default_factory=dict)  # by key
    seeds: dict[str, Sequence[int]] = field(default_factory=dict)  # by setup key, rising
    designs: dict[str, "Request"] = field(default_factory=dict)  # by key
    # As stored: name, analysis, seeds, instances (digests), and variants, each with a label,
    # its algorithm, the settings that set it apart, and one setup key per instance; a plug-in's
    # also with any `budget` that the job sets, which it may not have been given.
    studies: list[dict[str, Any]] = field(default_factory=list)
    # Turns a problem into the public object that a user's own algorithm is given.
    as_public: Callable[[Any], Any] | None = None

    @property
    def run_count(self) -> int:
        return sum(map(len, self.seeds.values()))

    def base(self, key: str) -> Problem:
        """An instance, or what a scenario changes."""
        return self.instances[self.scenarios[key].base if key in self.scenarios else key]

    def manifest(self) -> dict[str, Any]:
        """The job as plain data, with all that a result file needs to stand alone."""
        return {
            "files": self.text,
            "studies": self.studies,
            "setups": {
                key: {
                    "instance": setup.instance,
                    "algorithm": setup.algorithm,
                    "options": setup.options,
                }
                | ({"code": setup.code.stored()} if setup.code else {})
                for key, setup in self.setups.items()
            },
        }


def seed_list(seeds: int | list[int]) -> Sequence[int]:
    """A study's seeds, from a count or a list."""
    return range(seeds) if isinstance(seeds, int) else sorted(seeds)


def wanted_seeds(studies: list[dict[str, Any]]) -> dict[str, Sequence[int]]:
    """The rising seeds that the studies together ask of each setup."""
    wanted: dict[str, Sequence[int]] = {}
    for study in studies:
        seeds = seed_list(study["seeds"])
        for variant in study["variants"]:
            for key in variant["setups"]:
                known = wanted.setdefault(key, seeds)
                if known != seeds:
                    wanted[key] = sorted({*known, *seeds})
    return wanted
