"""The pieces of the HDF5 layout that its reader and writer share; see docs/storage.md."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ..._model.errors import InputError
from ..._model.instance_data import FIELDS, InstanceData, given_fields
from ..._model.problem import Problem
from ..._reading import json_instance
from ..._scenarios.scenario import Scenario
from . import integrity
from .integrity import FORMAT_VERSION
from .records import UNRECORDED

CURRENT, SUPERSEDED = "", "superseded/"
TEXT = h5py.string_dtype()


def open_results(path: Path) -> h5py.File:
    """Open for reading. A finished file never changes, so HDF5's own locking is not needed."""
    try:
        if cause := integrity.damage(path):
            raise _damaged(path, cause)
        try:
            file = h5py.File(path, "r", locking=False)
        except OSError:
            file = h5py.File(path, "r")  # this process may have it open with the other setting
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else "it is not HDF5"
        raise InputError(f"{path}: cannot be read as a result file: {cause}") from None
    version = file.attrs.get("format_version")
    if version is None or "launches" not in file or "job" not in file:
        file.close()
        raise InputError(f"{path}: is not a result file of gutp_hpc")
    if version not in range(1, FORMAT_VERSION + 1):
        file.close()
        raise InputError(
            f"{path}: has format version {version}, and this release reads up to "
            f"{FORMAT_VERSION}; upgrade gutp_hpc"
        )
    return file


def _damaged(path: Path, cause: str) -> InputError:
    return InputError(
        f"{path}: is damaged, or is not a result file ({cause}). It is left as it is. Restore it "
        "from a backup; or move it away and run the job again, which keeps the runs in any "
        "journal beside it"
    )


@contextmanager
def unchecked(file: h5py.File) -> Iterator[None]:
    """Report any error inside as damage, in a file of a format that has no checksums."""
    try:
        yield
    except (LookupError, ValueError, TypeError, OSError, AttributeError) as error:
        if file.attrs["format_version"] >= 3:
            raise
        raise _damaged(Path(file.filename), f"{type(error).__name__}: {error}"[:200]) from None


def write_json(group: h5py.Group, name: str, value: Any) -> None:
    group[name] = json.dumps(value)


def read_json(group: h5py.Group, name: str) -> Any:
    return json.loads(group[name][()])


def problems(file: h5py.File) -> dict[str, h5py.Group]:
    """The stored instances and networks, by digest."""
    return {**file["instances"], **file.get("networks", {})}


def write_problem(file: h5py.File, key: str, stored: Problem | h5py.Group) -> h5py.Group:
    """Networks have a group of their own, so that all of /instances keeps one layout."""
    if isinstance(stored, h5py.Group):
        stored.file.copy(stored, file[stored.parent.name], key)
        return file[stored.name]
    if isinstance(stored, InstanceData):
        _write_instance(group := file["instances"].create_group(key), stored)
    else:
        (group := file["networks"].create_group(key))["json"] = json_instance.dumps(stored)
    group.attrs["name"], group.attrs["scenario"] = stored.name, stored.scenario
    return group


def _write_instance(group: h5py.Group, instance: InstanceData) -> None:
    for field in ("suppliers", "customers"):
        group.create_dataset(field, data=list(getattr(instance, field)), dtype=TEXT)
    group["supply"], group["demand"] = instance.supply, instance.demand
    write_json(group, "meta", instance.meta)
    for field, values in given_fields(instance).items():
        packing = "gzip" if values.size > 500 else None
        group.create_dataset(field, data=np.ma.filled(values, np.nan), compression=packing)


def read_problem(group: h5py.Group) -> Problem:
    if "json" in group:
        return json_instance.loads(group["json"].asstr()[()], "")
    fields: dict[str, Any] = {"name": group.attrs["name"], "meta": read_json(group, "meta")}
    for field, dataset in group.items():
        if field in ("suppliers", "customers"):
            fields[field] = list(dataset.asstr()[:])
        elif field in FIELDS and field not in ("name", "meta"):
            fields[field] = np.ma.masked_invalid(dataset[:])
    return InstanceData(**fields)


def write_scenarios(file: h5py.File, scenarios: dict[str, Scenario]) -> None:
    group, keys = file.create_group("scenarios"), sorted(scenarios)
    columns = {name: [getattr(scenarios[key], name) for key in keys] for name in Scenario._fields}
    for name, column in ({"id": keys} | columns).items():
        group.create_dataset(name, data=np.array(column, object), dtype=TEXT)


def read_scenarios(file: h5py.File) -> dict[str, Scenario]:
    if file.attrs["format_version"] < 3:
        return {}
    keys, *columns = (file["scenarios"][name].asstr()[:] for name in ("id", *Scenario._fields))
    return dict(zip(keys, map(Scenario, *columns), strict=True))


def run_column(runs: h5py.Group, name: str) -> np.ndarray:
    """A column of numbers, also if it is newer than the file."""
    if name in runs:
        return np.asarray(runs[name][:])
    return np.full(len(runs["seed"]), UNRECORDED[name])


class Ragged:
    """Reads one run's rows from a group of concatenated columns, a window at a time."""

    def __init__(self, file: h5py.File, prefix: str, part: str, kind: np.dtype) -> None:
        if part == "progress" and file.attrs["format_version"] == 1:
            self.offsets, self._columns = np.zeros(len(file[f"{prefix}runs/seed"]) + 1, int), {}
        else:
            group = file[prefix + part]
            self.offsets = group["offset"][:]
            self._columns = {name: group[name] for name in kind.names or ()}
        self._window, self._start = np.empty(0, kind), 0

    def __getitem__(self, row: int) -> np.ndarray:
        first, end = self.offsets[row : row + 2].tolist()
        if first == end:
            return self._window[:0]
        if not self._start <= first <= end <= self._start + len(self._window):
            chunk = next((each.chunks[0] for each in self._columns.values() if each.chunks), 1)
            start = first - first % chunk
            stop = min(-(-end // chunk) * chunk, int(self.offsets[-1]))
            self._window, self._start = np.empty(stop - start, self._window.dtype), start
            for name, column in self._columns.items():
                self._window[name] = column[start:stop]
        return self._window[first - self._start : end - self._start]
