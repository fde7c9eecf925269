"""Read and check a TOML job. Every mistake is found here, before any work starts."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .._driver.options import check
from .._formats import settings
from .._formats.reading import read_for
from .._formats.text import read_utf
from .._problem import validation
from .._problem.errors import InputError, unknown
from .._problem.problem import digest
from .._solve import registry
from .._solve.admission import admit, check_feasible, choose, revision
from . import variants
from .tasks import Job, Setup, wanted_seeds

ANALYSES = (
    "comparison",
    "ablation",
    "tuning",
    "sensitivity",
    "stabilisation",
    "case",
    "readings",
    "repair",
)
JOB_KEYS = ("output", "include", "study")
STUDY_KEYS = ("name", "instances", "algorithms", "seeds", "analysis", "variant", "sweep")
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
    def __init__(self) -> None:
        self.job = Job(output="")
        self._included: set[Path] = set()
        self._digests: dict[str, str] = {}
        self._feasible: set[tuple[str, str]] = set()
        self._runs = 0

    def include(self, path: Path, above: tuple[Path, ...]) -> dict[str, Any]:
        if path.resolve() in above:
            raise InputError(f"{path}: includes itself")
        if path.resolve() in self._included:
            return {}
        self._included.add(path.resolve())
        text = read_utf(path)
        name = (
            path.name if path.name not in self.job.text else f"{path.name} ({len(self.job.text)})"
        )
        self.job.text[name] = text
        with _within(path):
            try:
                document = tomllib.loads(text)
            except tomllib.TOMLDecodeError as error:
                raise InputError(f"not valid TOML: {error}") from None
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
        shared = {name: value for name, value in study.items() if name not in STUDY_KEYS}
        columns = variants.expand(study, shared, folder.resolve(), STUDY_KEYS)
        name = validation.text(study.get("name", f"study {len(self.job.studies) + 1}"), "name")
        if any(name == other["name"] for other in self.job.studies):
            raise InputError("another study has this name")
        analysis = study.get("analysis", "comparison")
        if analysis not in ANALYSES:
            raise unknown("analysis", analysis, ANALYSES)
        seeds = _seeds(study.get("seeds", 1))
        needs_instance = any(
            registry.needs_instance(each.algorithm, each.options("exact")) for each in columns
        )
        instances = list(
            dict.fromkeys(self._instances(study.get("instances"), folder, needs_instance))
        )
        self._runs += (
            len(instances) * len(columns) * (seeds if isinstance(seeds, int) else len(seeds))
        )
        if self._runs > MAX_RUNS:
            raise InputError(f"the job has {self._runs:,} runs; the limit is {MAX_RUNS:,}")
        stored = [
            {
                "label": variant.label,
                "algorithm": variant.algorithm,
                "settings": variant.settings,
                "setups": [self._setup(variant, instance) for instance in instances],
            }
            for variant in columns
        ]
        self.job.studies.append(
            {
                "name": name,
                "analysis": analysis,
                "seeds": seeds,
                "instances": instances,
                "variants": stored,
            }
        )

    def _setup(self, variant: variants.Variant, key: str) -> str:
        instance, algorithm = self.job.instances[key], variant.algorithm
        if not variant.plugin:
            algorithm = choose(algorithm, instance)
        setup = Setup(
            key,
            algorithm,
            variant.options(algorithm),
            variant.plugin,
            revision(algorithm, instance),
        )
        capacity = setup.options["capacity"]
        with _within(f"instance {instance.name!r}"):
            admitted = admit(instance, algorithm, setup.options)
            if (key, capacity) not in self._feasible:
                check_feasible(admitted, capacity == "enforce")
                self._feasible.add((key, capacity))
        self.job.setups.setdefault(identity := setup.key, setup)
        return identity

    def _instances(self, entries: Any, folder: Path, needs_instance: bool) -> Iterator[str]:
        """A pattern gives an instance per match; a list or table gives one from all its files."""
        if not entries or not isinstance(entries, list | str):
            raise InputError('it needs `instances`, a list such as ["../instances/*.json"]')
        for entry in [entries] if isinstance(entries, str) else entries:
            options: dict[str, Any] = dict(entry) if isinstance(entry, dict) else {"files": entry}
            for key in options:
                if key not in settings.READING_KEYS:
                    raise unknown("key", key, settings.READING_KEYS)
            patterns = settings.patterns(options.pop("files", None), "each of `instances`")
            files = [file for pattern in patterns for file in settings.matches(pattern, folder)]
            for group in [[file] for file in files] if isinstance(entry, str) else [files]:
                known = repr(([file.resolve() for file in group], options, needs_instance))
                if known not in self._digests:
                    instance = read_for(needs_instance, *group, **options)
                    self._digests[known] = digest(instance)
                    self.job.instances.setdefault(self._digests[known], instance)
                yield self._digests[known]


def _seeds(seeds: Any) -> int | list[int]:
    if isinstance(seeds, list) and seeds:
        if len({check("seed", seed) for seed in seeds}) < len(seeds):
            raise InputError("`seeds` lists a seed twice")
        return seeds
    if type(seeds) is not int or seeds < 1:
        raise InputError(f"`seeds` must be a count of at least 1, or a list, not {seeds!r}")
    return seeds
