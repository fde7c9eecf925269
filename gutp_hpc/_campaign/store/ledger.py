"""All that is stored for one output, in its HDF5 file and its journal together."""

import json
import os
import struct
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, Any, Self

import h5py
import numpy as np

from ..._formats import json_instance
from ..._problem.errors import InputError
from ..._problem.fronts import gaps
from ..._problem.problem import Problem
from ..tasks import front_key, wanted_seeds
from . import hdf5, records
from .journal import MAGIC, MAGIC_1, journal_path

# One row per stored run. `source` is an index into Ledger._tables, or JOURNAL; `place` is the
# row there, or the offset of the run's arrays in the journal.
INDEX = np.dtype(
    [("setup", "<i4"), ("source", "i1"), ("place", "<i8")]
    + [(name, records.HEAD[name]) for name in (records.HEAD.names or ())[1:]]
)
_LOCATOR = struct.Struct("<ibq")  # the first three fields
JOURNAL = -1
BLOCK = 4096


class Ledger:
    """A read-only view. It is consistent even while a launch is appending or merging."""

    def __init__(self, output: Path) -> None:
        self.output = output
        self.manifest: dict[str, Any] | None = None  # that of the latest launch
        self.setups: dict[str, dict[str, Any]] = {}  # of every launch
        self.launches: list[dict[str, Any]] = []
        self.fronts: dict[str, np.ndarray] = {}
        self.failures: dict[tuple[str, int], str] = {}
        self.instances: dict[str, h5py.Group | Problem] = {}
        self.intact = 0  # bytes of the journal that hold whole records
        self._numbers: dict[str, int] = {}
        self._tables: list[list[hdf5.Ragged]] = []
        self._index = bytearray()
        with ExitStack() as stack:
            # The journal first: a merge replaces the HDF5 file before it removes the journal.
            self._journal: IO[bytes] | None = None
            with suppress(FileNotFoundError, NotADirectoryError):
                self._journal = stack.enter_context(open(journal_path(output), "rb"))
            if output.exists():
                self._read_file(stack.enter_context(hdf5.open_results(output)))
            if self._journal:
                self._read_journal(self._journal)
            self._open = stack.pop_all()
        self.keys = list(self._numbers)
        self.runs = np.frombuffer(self._index, INDEX)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._open.close()

    def rows_by_setup(self) -> dict[str, np.ndarray]:
        """For each setup, the rows of its distinct runs by rising seed."""
        setup, seed = self.runs["setup"], self.runs["seed"]
        order = np.lexsort((seed, setup))
        order = order[
            (np.diff(setup[order], prepend=-1) != 0) | (np.diff(seed[order], prepend=-1) != 0)
        ]
        groups = np.split(order, np.flatnonzero(np.diff(setup[order])) + 1)
        return {self.keys[setup[rows[0]]]: rows for rows in groups if len(rows)}

    def split(self) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
        """The rows that the latest job asks for, and those that it does not."""
        wanted = wanted_seeds(self.manifest["studies"]) if self.manifest else {}
        current, superseded = {}, {}
        for key, rows in self.rows_by_setup().items():
            asked = np.isin(self.runs["seed"][rows], np.fromiter(wanted.get(key, ()), np.int64))
            current[key], superseded[key] = rows[asked], rows[~asked]
        return current, superseded

    def open_failures(self) -> dict[tuple[str, int], str]:
        """The tracebacks of the latest job's runs that have failed and not since succeeded."""
        if not self.failures:
            return {}
        wanted = wanted_seeds(self.manifest["studies"]) if self.manifest else {}
        done = {
            key: set(self.runs["seed"][rows].tolist()) for key, rows in self.rows_by_setup().items()
        }
        return {
            (key, seed): text
            for (key, seed), text in sorted(self.failures.items())
            if seed in wanted.get(key, ()) and seed not in done.get(key, ())
        }

    def gaps(self, key: str, rows: np.ndarray) -> np.ndarray | None:
        """The gaps of some runs of one setup; None until its reference front is stored."""
        setup = self.setups[key]
        front = self.fronts.get(front_key(setup["instance"], setup["options"]["capacity"]))
        if front is None:
            return None
        return gaps(front, self.runs["cost"][rows], self.runs["emission"][rows])

    def parts(self, source: int, place: int, sizes: list[int]) -> list[bytes]:
        """The plan, front, trace and progress of a run, as raw rows."""
        if source != JOURNAL:
            return [part[place].tobytes() for part in self._tables[source]]
        assert self._journal
        self._journal.seek(place)
        return [self._journal.read(size) for size in sizes]

    def instance_name(self, key: str) -> str:
        stored = self.instances[key]
        return stored.name if isinstance(stored, Problem) else str(stored.attrs["name"])

    def _number(self, key: str) -> int:
        return self._numbers.setdefault(key, len(self._numbers))

    def _read_file(self, file: h5py.File) -> None:
        self.manifest, self.launches = (
            hdf5.read_json(file, "job"),
            hdf5.read_json(file, "launches"),
        )
        self.setups |= hdf5.read_json(file, "setups")
        self.instances |= hdf5.problems(file)
        self.fronts |= {key: front[:] for key, front in file["reference_fronts"].items()}
        failed = file["failures"]
        names = zip(failed["setup"].asstr()[:], failed["seed"][:].tolist(), strict=True)
        self.failures |= dict(zip(names, failed["traceback"].asstr()[:], strict=True))
        for source, prefix in enumerate((hdf5.CURRENT, hdf5.SUPERSEDED)):
            runs = file[f"{prefix}runs"]
            parts = [hdf5.Ragged(file, prefix, name, kind) for name, _, kind in records.PARTS]
            self._tables.append(parts)
            rows = np.zeros(len(runs["seed"]), INDEX)
            rows["source"], rows["place"] = source, np.arange(len(rows))
            for first in range(0, len(rows), BLOCK):
                keys = runs["setup"].asstr()[first : first + BLOCK]
                rows["setup"][first : first + BLOCK] = list(map(self._number, keys))
            for (_, size, _), part in zip(records.PARTS, parts, strict=True):
                rows[size] = np.diff(part.offsets)
            for name in records.SCORES:
                rows[name] = hdf5.run_column(runs, name)
            self._index += rows.tobytes()

    def _read_journal(self, journal: IO[bytes]) -> None:
        start = journal.read(len(MAGIC))
        if start not in (MAGIC, MAGIC_1):
            if not any(magic.startswith(start.rstrip(b"\0")) for magic in (MAGIC, MAGIC_1)):
                raise InputError(f"{journal.name}: is not a journal that this release can read")
            return
        self.intact = len(MAGIC)
        for kind, offset, body in records.scan(journal, os.fstat(journal.fileno()).st_size):
            self.intact = offset + len(body)
            if kind in (records.RUN, records.RUN_1):
                padding = records.HEAD_1_PADDING if kind == records.RUN_1 else b""
                end = records.HEAD.itemsize - len(padding)
                self._index += _LOCATOR.pack(
                    self._number(body[:32].decode()), JOURNAL, offset + end
                )
                self._index += body[32:end] + padding
            else:
                self._read_note(kind, json.loads(body))

    def _read_note(self, kind: int, note: dict[str, Any]) -> None:
        if kind == records.FRONT:
            self.fronts[note["key"]] = np.array(note["front"])
        elif kind == records.FAILURE:
            self.failures[note["setup"], note["seed"]] = note["traceback"]
        elif kind == records.INSTANCE:
            self.instances.setdefault(note["key"], json_instance.loads(note["text"], ""))
        elif kind == records.LAUNCH:
            self.manifest = note["manifest"]
            self.setups |= note["manifest"].pop("setups")
            if note["launch"] not in self.launches:
                self.launches.append(note["launch"])
