"""Read and check a TOML job. Every mistake is found here, before any work starts."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .._dispatch import registry
from .._dispatch.admission import admit, check_feasible, choose, revision
from .._model import validation
from .._model.errors import InfeasibleError, InputError, unknown
from .._model.problem import Problem
from .._reading import settings
from .._reading.cells.text import read_toml
from .._scenarios.scenario import title
from .._solvers.options import Option, check
from . import sources, variants, what_ifs
from .tasks import Job, Setup, wanted_seeds
from .what_ifs import Start

ANALYSES = (
    "comparison",
    "ablation",
    "tuning",
    "sensitivity",
    "stabilisation",
    "case",
    "readings",
    "repair",
    "scenarios",
)
JOB_KEYS = ("output", "include", "study")
WHAT_IF_KEYS = ("scenario", "fronts")
STUDY_KEYS = (
    "name",
    "instances",
    "algorithms",
    "seeds",
    "analysis",
    "variant",
    "sweep",
    *WHAT_IF_KEYS,
)
MAX_RUNS = 10_000_000


def read_job(path: Path, output: Path | None = None) -> Job:
    reader = _Reader()
    document = reader.include(path, ())
    with _within(path):
        stated = document.get("output")
        if output is None and not (isinstance(stated, str) and stated):
            raise InputError("it needs `output`, the path of the result file (or give --output)")
        job = reader.job
        if not job.studies:
            raise InputError("it has no [[study]]")
    job.output = str(output or path.parent / document["output"])
    job.seeds = wanted_seeds(job.studies)
    return job


@contextmanager
def _within(place: object) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


class _Reader:
    """Collects a job's studies, from its own file and from those that it includes."""

    def __init__(self) -> None:
        self.job = Job(output="")
        self._included: set[Path] = set()
        self._sources = sources.Sources(self.job.instances)
        self._feasible: set[tuple[str, str]] = set()
        self._runs = 0

    def include(self, path: Path, above: tuple[Path, ...]) -> dict[str, Any]:
        if path.resolve() in above:
            raise InputError(f"{path}: includes itself")
        if path.resolve() in self._included:
            return {}
        self._included.add(path.resolve())
        text, document = read_toml(path)
        name = (
            path.name if path.name not in self.job.text else f"{path.name} ({len(self.job.text)})"
        )
        self.job.text[name] = text
        with _within(path):
            for key in document:
                if key not in JOB_KEYS:
                    raise unknown("key", key, JOB_KEYS)
            for pattern in settings.patterns(document.get("include", []), "include"):
                for file in settings.matches(pattern, path.parent):
                    self.include(file, (*above, path.resolve()))
            studies = document.get("study", [])
            if not isinstance(studies, list) or not all(isinstance(s, dict) for s in studies):
                raise InputError("write each study as [[study]], with double brackets")
        for number, study in enumerate(studies, 1):
            with _within(f"{path}, study {study.get('name', number)!r}"):
                self._add_study(study, path.parent)
        return document

    def _add_study(self, study: dict[str, Any], folder: Path) -> None:
        tables, entries = study.get("scenario", []), study.get("instances")
        are_tables = isinstance(tables, list) and all(isinstance(one, dict) for one in tables)
        asks_what_if = bool(tables and are_tables) or sources.has_each(entries)
        # Elsewhere, a user's own algorithm may have parameters of these names.
        is_theirs = not asks_what_if and variants.names_a_plugin(study)
        keys = tuple(key for key in STUDY_KEYS if not (is_theirs and key in WHAT_IF_KEYS))
        shared = {name: value for name, value in study.items() if name not in keys}
        study = {name: study[name] for name in keys if name in study}
        if not (are_tables or is_theirs):
            raise InputError("write each scenario as [[study.scenario]], with double brackets")
        name = validation.text(study.get("name", f"study {len(self.job.studies) + 1}"), "name")
        if any(name == other["name"] for other in self.job.studies):
            raise InputError("another study has this name")
        if (
            not variants.names_a_plugin(study)
            and (design := shared.pop("design", False)) is not False
        ):
            return self._add_designs(name, design, study, shared, folder)
        if asks_what_if and not {"algorithms", "variant"} & study.keys():
            study = study | {"algorithms": ["auto"]}
        columns = variants.expand(study, shared, folder.resolve(), keys)
        analysis = study.get("analysis", "scenarios" if asks_what_if else "comparison")
        if analysis not in ANALYSES:
            raise unknown("analysis", analysis, ANALYSES)
        if not asks_what_if and (analysis == "scenarios" or "fronts" in study):
            raise InputError("it has no [[study.scenario]], and no instance with `each`")
        fronts = check("fronts", study.get("fronts"), Option(bool, None, ""))
        seeds = _seeds(study.get("seeds", 1))
        needs_instance = any(registry.needs_instance(one.algorithm, one.given) for one in columns)
        starts = self._sources.read(entries, folder, needs_instance)
        instances = (
            self._scenarios(starts, tables)
            if asks_what_if
            else {start.base: self.job.instances[start.base] for start in starts}
        )
        self._runs += (
            len(instances) * len(columns) * (seeds if isinstance(seeds, int) else len(seeds))
        )
        if self._runs > MAX_RUNS:
            raise InputError(f"the job has {self._runs:,} runs; the limit is {MAX_RUNS:,}")
        stored = [each.stored(list(self._setups(each, instances, fronts))) for each in columns]
        self.job.studies.append(
            {
                "name": name,
                "analysis": analysis,
                "seeds": seeds,
                "instances": list(instances),
                "variants": stored,
            }
        )

    def _add_designs(
        self, name: str, design: Any, study: dict[str, Any], shared: dict[str, Any], folder: Path
    ) -> None:
        """One for each instance, over its scenarios. Those are not also run one by one."""
        from . import designs  # it imports the solvers, which most masters do not need

        options, named = designs.asked(design, study, shared)
        groups, stored = _by_base(self._sources.read(study.get("instances"), folder, False)), []
        for key, starts in groups.items():
            base = self.job.instances[key]
            wanted = designs.wanted(starts, base, study.get("scenario", []), named, options)
            self.job.scenarios |= wanted.scenarios
            self.job.designs[wanted.key] = wanted.request(base)
            title = f"{name}, {base.name} ({key[:6]})" if len(groups) > 1 else name
            stored.append({"title": title} | wanted.stored())
        empty = {"seeds": 1, "instances": [], "variants": []}
        self.job.studies.append({"name": name, "analysis": "design", **empty, "designs": stored})

    def _scenarios(self, starts: list[Start], tables: list[dict[str, Any]]) -> dict[str, Problem]:
        """Add the scenarios, and return for each one's key a problem of the same kind."""
        found: dict[str, Problem] = {}
        for base, own in _by_base(starts).items():
            most = what_ifs.MAX_SCENARIOS - len(found)
            for key, scenario, like in what_ifs.expand_all(
                own, self.job.instances[base], tables, most
            ):
                found[key], self.job.scenarios[key] = like, scenario
        return found

    def _setups(
        self, variant: variants.Variant, instances: dict[str, Problem], fronts: bool | None
    ) -> Iterator[str]:
        like, setup = None, None
        for key, instance in instances.items():
            if instance is not like or not setup:
                like, setup = instance, self._setup(variant, key, instance, fronts)
            own = setup._replace(instance=key)
            self.job.setups.setdefault(identity := own.key, own)
            yield identity

    def _setup(
        self, variant: variants.Variant, key: str, instance: Problem, fronts: bool | None
    ) -> Setup:
        algorithm = choose(variant.algorithm, instance)
        options, scenario = variant.options(algorithm), self.job.scenarios.get(key)
        capacity = options["capacity"]
        name = title(self.job.base(key).name, scenario.name) if scenario else instance.name
        with _within(f"instance {name!r}"):
            try:
                admitted = admit(instance, algorithm, options)
                if not scenario and (key, capacity) not in self._feasible:
                    check_feasible(admitted, capacity == "enforce")
                    self._feasible.add((key, capacity))
            except InfeasibleError:
                if not scenario:  # for which that is a result
                    raise
        without_front = bool(options["carbon_price"]) if fronts is None else not fronts
        return Setup(
            key, algorithm, options, variant.user_code(algorithm, options),
            revision(algorithm, instance, options), bool(scenario) and without_front,
        )  # fmt: skip


def _by_base(starts: list[Start]) -> dict[str, list[Start]]:
    grouped = defaultdict[str, list[Start]](list)
    for start in starts:
        grouped[start.base].append(start)
    return grouped


def _seeds(seeds: Any) -> int | list[int]:
    if isinstance(seeds, list) and seeds:
        if len({check("seed", seed) for seed in seeds}) < len(seeds):
            raise InputError("`seeds` lists a seed twice")
        return seeds
    if type(seeds) is not int or seeds < 1:
        raise InputError(f"`seeds` must be a count of at least 1, or a list, not {seeds!r}")
    return seeds
