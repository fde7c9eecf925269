"""Read a result file."""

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
from ..._model.network.plan.rows import Rows
from ..._model.problem import Problem, flows, plan_shape, shortfall
from ..._model.validation import Floats
from ..._scenarios.scenario import build, title
from ..._solvers.user_part import is_user_name
from ..tasks import front_key
from . import designs, hdf5, merge, records
from .journal import journal_path
from .ledger import Ledger

if TYPE_CHECKING:
    from ..._stochastic.design_solution import DesignSolution


class ResultFile:
    """An open result file: its runs, their problems and plans, and the studies that use them.

    The public `Results` shows it to users, and documents the methods that they share.
    """

    def __init__(self, file: h5py.File, superseded: bool, name: str, closer: ExitStack) -> None:
        self._file, self._closer, self.name = file, closer, name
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
        self.studies: list[dict[str, Any]] = manifest["studies"]
        self._problems = hdf5.problems(file)
        self.scenarios = hdf5.read_scenarios(file)
        self._instances: dict[str, Problem] = {}
        failed = file["failures"]
        self.failed_setups: list[str] = list(failed["setup"].asstr()[:])
        columns = self.failed_setups, failed["seed"][:], failed["traceback"].asstr()[:]
        self.failures: list[dict[str, Any]] = [
            {
                "instance": self.label(self.setups[key]["instance"]),
                "algorithm": self.setups[key]["algorithm"],
                "seed": int(seed),
                "traceback": text,
            }
            for key, seed, text in zip(*columns, strict=True)
        ]

    def __len__(self) -> int:
        return len(self.runs["seed"])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Let go of the file."""
        self._closer.close()

    @cached_property
    def designs(self) -> dict[str, "DesignSolution"]:
        from ..._stochastic.serialisation import unpacked
        from ..designs import Wanted

        (stored := designs.Stored()).read_file(self._file)
        return {
            each["title"]: unpacked(
                Wanted.of_stored(each, self.scenarios).request(self.problem(each["base"])),
                stored.answers[each["key"]],
            )
            for each in designs.asked_by(self.studies)
            if each["key"] in stored.answers
        }

    def instance(self, row: int) -> Problem:
        return self.problem(self.runs["instance_id"][row])

    def options(self, row: int) -> dict[str, Any]:
        options = self.setups[self.runs["setup"][row]]["options"]
        return {"seed": int(self.runs["seed"][row]), **options}

    def plan(self, row: int) -> Floats:
        if bottleneck := self.runs["bottleneck"][row]:
            raise InfeasibleError(bottleneck)
        entries, plan = self.part("plans", row), np.zeros(plan_shape(self.instance(row)))
        plan.flat[entries["lane"]] = entries["quantity"]
        return plan

    def flows(self, row: int) -> Rows:
        return flows(self.instance(row), self.plan(row))

    def shortfall(self, row: int) -> Rows:
        return shortfall(self.instance(row), self.plan(row))

    def front(self, row: int) -> Floats:
        return self.part("fronts", row).view(float).reshape(-1, 2)

    def trace(self, row: int) -> np.ndarray:
        return self.part("traces", row)

    def progress(self, row: int) -> np.ndarray:
        return self.part("progress", row)

    def reference_front(self, row: int) -> Floats | None:
        key = front_key(self.runs["instance_id"][row], self.options(row)["capacity"])
        fronts = self._file["reference_fronts"]
        return fronts[key][:] if key in fronts else None

    @cached_property
    def setups(self) -> dict[str, dict[str, Any]]:
        return dict(hdf5.read_json(self._file, "setups"))

    def is_plugin(self, key: str) -> bool:
        """Whether a setup runs a plain function. Before `code` was stored, a user's always did."""
        setup = self.setups[key]
        return is_user_name(setup["algorithm"]) and setup.get("code", {}).get("is_plugin", True)

    def part(self, name: str, row: int) -> np.ndarray:
        return self._parts[name][range(len(self))[row]].copy()

    def label(self, key: str) -> str:
        if scenario := self.scenarios.get(key):
            return title(self.problem(scenario.base).name, scenario.name)
        return str(self._problems[key].attrs["label"])

    def problem(self, key: str) -> Problem:
        if scenario := self.scenarios.get(key):
            return build(self.problem(scenario.base), scenario.name, json.loads(scenario.changes))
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


def open_results(path: str | os.PathLike[str], superseded: bool = False) -> ResultFile:
    """Open a result file. While its journal is not merged, a snapshot of both is opened."""
    name, path = Path(path).name, _followed(Path(path))
    with ExitStack() as stack:
        closer = ExitStack()
        if journal_path(path).exists() or not path.exists():
            snapshot = Path(stack.enter_context(tempfile.TemporaryDirectory()), "snapshot.h5")
            with open_ledger(path) as ledger, open(snapshot, "w+b", buffering=0) as file:
                merge.write(ledger, file)
            path = snapshot
        opened = stack.enter_context(hdf5.open_results(path))
        with hdf5.unchecked(opened):
            results = ResultFile(opened, superseded, name, closer)
        closer.enter_context(stack.pop_all())
        return results
