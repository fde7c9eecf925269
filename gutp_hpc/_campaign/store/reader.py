"""`read_results`: a result file in Python."""

import json
import os
import tempfile
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import h5py
import numpy as np

from ..._model.errors import InfeasibleError, InputError
from ..._model.network.rows import Rows
from ..._model.problem import Problem, flows, plan_shape, shortfall
from ..._model.validation import Floats
from ..._scenarios.scenario import build, title
from ..tasks import front_key
from . import designs, hdf5, merge, records
from .journal import journal_path
from .ledger import Ledger

if TYPE_CHECKING:
    from ..._stochastic.design_solution import DesignResult


class Results:
    """The runs of a result file. `read_results` builds it; use it in a `with` block, or `close` it.

    Attributes:
        runs: a dict of equally long columns, one row per run. The methods take a row number.
        job: the text of each job file, by name.
        launches: for each launch, its start, host, workers and package versions.
        failures: the `instance`, `algorithm`, `seed` and `traceback` of each run that failed.
    """

    def __init__(self, file: h5py.File, superseded: bool, name: str = "") -> None:
        self._file, self._closer, self._name = file, ExitStack(), name
        prefix = hdf5.SUPERSEDED if superseded else hdf5.CURRENT
        self.runs: dict[str, np.ndarray] = {
            name: column.asstr()[:] if h5py.check_string_dtype(column.dtype) else column[:]
            for name, column in file[f"{prefix}runs"].items()
            if getattr(column, "shape", None) == file[f"{prefix}runs/seed"].shape  # not a note
        }
        self.runs.setdefault("bottleneck", np.full(len(self), "", object))
        for name in records.UNRECORDED:
            self.runs[name] = hdf5.run_column(file[f"{prefix}runs"], name)
        self._parts = {
            name: hdf5.Ragged(file, prefix, name, kind) for name, _, kind in records.PARTS
        }
        manifest = hdf5.read_json(file, "job")
        self.job: dict[str, str] = manifest["files"]
        self.launches: list[dict[str, Any]] = hdf5.read_json(file, "launches")
        self._studies: list[dict[str, Any]] = manifest["studies"]
        self._problems = hdf5.problems(file)
        self._scenarios = hdf5.read_scenarios(file)
        self._instances: dict[str, Problem] = {}
        failed = file["failures"]
        columns = failed["setup"].asstr()[:], failed["seed"][:], failed["traceback"].asstr()[:]
        self.failures: list[dict[str, Any]] = [
            {
                "instance": self._label(self._setups[key]["instance"]),
                "algorithm": self._setups[key]["algorithm"],
                "seed": int(seed),
                "traceback": text,
            }
            for key, seed, text in zip(*columns, strict=True)
        ]

    def __len__(self) -> int:
        return len(self.runs["seed"])

    def __repr__(self) -> str:
        return f"<Results: {len(self)} runs, {len(self.failures)} failed>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Let go of the file."""
        self._closer.close()

    def frame(self) -> Any:
        """`runs` as a pandas data frame."""
        from ..._output.plan import frames

        return frames.frame(self.runs)

    @cached_property
    def designs(self) -> dict[str, "DesignResult"]:
        """The finished design of each study that asks for one, by the study's name."""
        from ..._stochastic.serialisation import unpacked
        from ..designs import Wanted

        (stored := designs.Stored()).read_file(self._file)
        return {
            each["title"]: unpacked(
                Wanted.of_stored(each, self._scenarios).request(self._instance(each["base"])),
                stored.answers[each["key"]],
            )
            for each in designs.asked_by(self._studies)
            if each["key"] in stored.answers
        }

    def instance(self, row: int) -> Problem:
        """The instance or network that the run solved."""
        return self._instance(self.runs["instance_id"][row])

    def options(self, row: int) -> dict[str, Any]:
        """The options of the run, with its seed: `solve` takes them as they are."""
        options = self._setups[self.runs["setup"][row]]["options"]
        return {"seed": int(self.runs["seed"][row]), **options}

    def plan(self, row: int) -> Floats:
        """Raises `InfeasibleError`, with the bottleneck, for a scenario that has no plan."""
        if bottleneck := self.runs["bottleneck"][row]:
            raise InfeasibleError(bottleneck)
        entries, plan = self._part("plans", row), np.zeros(plan_shape(self.instance(row)))
        plan.flat[entries["lane"]] = entries["quantity"]
        return plan

    def flows(self, row: int) -> Rows:
        """As `Result.flows`."""
        return flows(self.instance(row), self.plan(row))

    def shortfall(self, row: int) -> Rows:
        """As `Result.shortfall`."""
        return shortfall(self.instance(row), self.plan(row))

    def front(self, row: int) -> Floats:
        """As `Result.front`."""
        return self._part("fronts", row).view(float).reshape(-1, 2)

    def trace(self, row: int) -> np.ndarray:
        """As `Result.trace`."""
        return self._part("traces", row)

    def progress(self, row: int) -> np.ndarray:
        """As `Result.progress`."""
        return self._part("progress", row)

    def reference_front(self, row: int) -> Floats | None:
        """The front that the run's gap is measured against.

        None if the job has not reached it, and for a scenario, whose gap its worker measured.
        """
        key = front_key(self.runs["instance_id"][row], self.options(row)["capacity"])
        fronts = self._file["reference_fronts"]
        return fronts[key][:] if key in fronts else None

    @cached_property
    def _setups(self) -> dict[str, dict[str, Any]]:
        return dict(hdf5.read_json(self._file, "setups"))

    def _part(self, name: str, row: int) -> np.ndarray:
        return self._parts[name][range(len(self))[row]].copy()

    def _label(self, key: str) -> str:
        if scenario := self._scenarios.get(key):
            return title(self._instance(scenario.base).name, scenario.name)
        return str(self._problems[key].attrs["label"])

    def _instance(self, key: str) -> Problem:
        if scenario := self._scenarios.get(key):
            return build(self._instance(scenario.base), scenario.name, json.loads(scenario.changes))
        if key not in self._instances:
            self._instances[key] = hdf5.read_problem(self._problems[key])
        return self._instances[key]


def _followed(path: Path) -> Path:
    """The journal lies beside the file itself, not beside a link to it."""
    return path.resolve() if path.is_symlink() else path


def open_ledger(path: Path) -> Ledger:
    path = _followed(path)
    if not path.exists() and not journal_path(path).exists():
        raise InputError(f"{path}: no such file")
    ledger = Ledger(path)
    if ledger.manifest is None or not all(map(ledger.knows, ledger.wanted)):
        with ledger:
            raise InputError(
                f"{journal_path(path)}: its description of the job is damaged; run the same "
                "`gutp run` again, which restores that and keeps the runs"
                if ledger.damaged
                else f"{path}: holds nothing yet; its job has only just started"
            )
    return ledger


def read_results(path: str | os.PathLike[str], *, superseded: bool = False) -> Results:
    """Open a result file. For a running or interrupted job, this is a snapshot of what is done.

    With `superseded`, give instead the runs that earlier versions of the job left in the file.
    """
    name, path = Path(path).name, _followed(Path(path))
    with ExitStack() as stack:
        if journal_path(path).exists() or not path.exists():
            snapshot = Path(stack.enter_context(tempfile.TemporaryDirectory()), "snapshot.h5")
            with open_ledger(path) as ledger, open(snapshot, "w+b", buffering=0) as file:
                merge.write(ledger, file)
            path = snapshot
        opened = stack.enter_context(hdf5.open_results(path))
        with hdf5.unchecked(opened):
            results = Results(opened, superseded, name)
        results._closer = stack.pop_all()
        return results
