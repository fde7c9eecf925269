"""All that is stored for one output, in its HDF5 file and its journal together."""

import json
import logging
import os
import re
import struct
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from functools import cached_property
from pathlib import Path
from typing import IO, Any, Self

import h5py
import numpy as np

from ..._model.errors import InputError
from ..._model.fronts import gaps
from ..._model.problem import Problem
from ..._reading import json_instance
from ..._scenarios.scenario import Scenario, title
from ..tasks import front_key, wanted_seeds
from . import designs, hdf5, packing, records
from .journal import MAGIC, MAGICS, journal_path

# One row per stored run. `source` is an index into Ledger._tables, or says how the journal holds
# the run's parts; `place` is the row in that table, or the offset of their `length` bytes.
INDEX = np.dtype(
    [("setup", "<i4"), ("source", "i1"), ("place", "<i8"), ("length", "<i8")]
    + [(name, records.HEAD[name]) for name in (records.HEAD.names or ())[1:]]
)
_LOCATOR = struct.Struct("<ibqq")  # the first four fields
PLAIN, PACKED = -1, -2
BLOCK = 4096
_log = logging.getLogger("gutp_hpc")


class Ledger:
    """A read-only view. It is consistent even while a launch is appending or merging."""

    def __init__(self, output: Path, quiet: bool = False) -> None:
        self.output = output
        self.manifest: dict[str, Any] | None = None  # that of the latest launch
        self.setups: dict[str, dict[str, Any]] = {}  # of every launch
        self.launches: list[dict[str, Any]] = []
        self.fronts: dict[str, np.ndarray] = {}
        self.failures: dict[tuple[str, int], str] = {}
        self.instances: dict[str, h5py.Group | Problem] = {}
        self.scenarios: dict[str, Scenario] = {}
        self.bottlenecks: dict[tuple[str, int], str] = {}  # of the runs that have no plan
        self.designs = designs.Stored()
        self.file: h5py.File | None = None
        self.intact = 0  # where the journal's last sound record ends
        self.damaged: list[int] = []  # where each stretch of it begins that cannot be read
        self._names: dict[str, str] = {}
        self._numbers: dict[str, int] = {}
        self._tables: list[list[hdf5.Ragged]] = []
        self._index = bytearray()
        with ExitStack() as stack:
            # The journal first: a merge replaces the HDF5 file before it removes the journal.
            self._journal: IO[bytes] | None = None
            with suppress(FileNotFoundError, NotADirectoryError):
                self._journal = stack.enter_context(open(journal_path(output), "rb"))
            if output.exists():
                self.file = stack.enter_context(hdf5.open_results(output))
                with hdf5.unchecked(self.file):
                    self._read_file(self.file)
            if self._journal:
                self._read_journal(self._journal)
            self._open = stack.pop_all()
        self.keys = list(self._numbers)
        self.runs = np.frombuffer(self._index, INDEX)
        if self.damaged and not quiet:
            _log.warning(
                f"{journal_path(output)}: is damaged in {len(self.damaged):,} "
                f"place{'s' * (len(self.damaged) > 1)}, from byte {self.damaged[0]:,}. The records "
                "there are left out, and the rest are sound; `gutp run` makes up for them"
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._open.close()

    def learn(
        self, setups: dict[str, Any], instances: dict[str, Problem], scenarios: dict[str, Scenario]
    ) -> None:
        """Take what a job is about to store, so that runs whose description is damaged count."""
        self.setups |= setups
        self.instances = instances | self.instances
        self.scenarios = scenarios | self.scenarios

    def knows(self, setup: str) -> bool:
        """Whether the setup and its problem are stored, and not lost to damage."""
        key = self.setups[setup]["instance"] if setup in self.setups else ""
        return (self.scenarios[key].base if key in self.scenarios else key) in self.instances

    @cached_property
    def rows_by_setup(self) -> dict[str, np.ndarray]:
        """Return, for each setup, the rows of its distinct runs by rising seed."""
        setup, seed = self.runs["setup"], self.runs["seed"]
        order = np.lexsort((seed, setup))
        order = order[
            (np.diff(setup[order], prepend=-1) != 0) | (np.diff(seed[order], prepend=-1) != 0)
        ]
        cuts = [*np.flatnonzero(np.diff(setup[order], prepend=-1)).tolist(), len(order)]
        keys = (self.keys[number] for number in setup[order[cuts[:-1]]].tolist())
        return {
            key: order[first:end]
            for key, first, end in zip(keys, cuts, cuts[1:], strict=False)
            if self.knows(key)
        }

    @cached_property
    def wanted(self) -> dict[str, Sequence[int]]:
        """The seeds that the latest job asks of each setup."""
        return wanted_seeds(self.manifest["studies"]) if self.manifest else {}

    @cached_property
    def split(self) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
        """The rows that the latest job asks for, and those that it does not."""
        current, superseded, seeds = {}, {}, self.runs["seed"]
        for key, rows in self.rows_by_setup.items():
            wanted = self.wanted.get(key, ())
            if isinstance(wanted, range) and seeds[rows[-1]] < len(wanted):
                current[key] = rows
            else:
                asked = np.isin(seeds[rows], np.fromiter(wanted, np.int64))
                current[key], superseded[key] = rows[asked], rows[~asked]
        return current, superseded

    def open_failures(self) -> dict[tuple[str, int], str]:
        """The tracebacks of the latest job's runs that have failed and not since succeeded."""
        if not self.failures:
            return {}
        done = {
            key: set(self.runs["seed"][rows].tolist()) for key, rows in self.rows_by_setup.items()
        }
        return {
            (key, seed): text
            for (key, seed), text in sorted(self.failures.items())
            if seed in self.wanted.get(key, ())
            and seed not in done.get(key, ())
            and self.knows(key)
        }

    @cached_property
    def gaps(self) -> np.ndarray:
        """Each run's gap; NaN until its reference front is stored.

        A scenario's run brings its own.
        """
        found, groups = self.runs["gap"].copy(), defaultdict(list)
        for key, rows in self.rows_by_setup.items():
            setup = self.setups[key]
            if setup["instance"] not in self.scenarios:
                groups[front_key(setup["instance"], setup["options"]["capacity"])].append(rows)
        for key in groups.keys() & self.fronts.keys():
            rows = np.concatenate(groups[key])
            found[rows] = gaps(
                self.fronts[key], self.runs["cost"][rows], self.runs["emission"][rows]
            )
        return found

    def parts(self, source: int, place: int, length: int, sizes: list[int]) -> Iterator[Any]:
        """The plan, front, trace and progress of a run, as `packing.take` gives them."""
        if source >= 0:
            yield from (part[place].tobytes() for part in self._tables[source])
            return
        assert self._journal
        self._journal.seek(place)
        data = memoryview(self._journal.read(length))
        for (_, _, kind), rows in zip(records.PARTS, sizes, strict=True):
            part, data = packing.take(data, kind, rows, source == PACKED)
            yield part

    def instance_name(self, key: str) -> str:
        if key in self.scenarios:
            return title(self.instance_name(self.scenarios[key].base), self.scenarios[key].name)
        if key not in self._names:
            stored = self.instances[key]
            self._names[key] = (
                stored.name if isinstance(stored, Problem) else str(stored.attrs["name"])
            )
        return self._names[key]

    def _number(self, key: str) -> int:
        return self._numbers.setdefault(key, len(self._numbers))

    def _read_file(self, file: h5py.File) -> None:
        self.manifest, self.launches = (
            hdf5.read_json(file, "job"),
            hdf5.read_json(file, "launches"),
        )
        self.setups |= hdf5.read_json(file, "setups")
        self.instances |= hdf5.problems(file)
        self.scenarios |= hdf5.read_scenarios(file)
        self.designs.read_file(file)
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
            for name in (*records.SCORES, "gap"):
                rows[name] = hdf5.run_column(runs, name)
            if len(lacking := np.flatnonzero(np.isnan(rows["cost"]))):
                texts, keys = runs["bottleneck"].asstr()[:], list(self._numbers)
                for row in lacking.tolist():
                    self.bottlenecks[keys[rows["setup"][row]], int(rows["seed"][row])] = texts[row]
            self._index += rows.tobytes()

    def _read_journal(self, journal: IO[bytes]) -> None:
        size, start = os.fstat(journal.fileno()).st_size, journal.read(len(MAGIC))
        if start not in MAGICS and re.fullmatch(rb"gutp_hpc journal \d\n", start):
            raise InputError(
                f"{journal.name}: is of a later release, or its first line is damaged. Upgrade "
                f"gutp_hpc; or make that line {MAGIC.decode().strip()!r}"
            )
        self.intact = len(MAGIC) * (start in MAGICS)
        for kind, offset, body in records.scan(journal, len(MAGIC), size, self.damaged):
            self.intact = offset + len(body)
            if kind in records.PADDING:
                self._read_run(kind, offset, body)
            elif kind in (records.DESIGN, records.CUTS):
                self.designs.read_record(kind, body)
            else:
                self._read_note(kind, json.loads(body))
        if start not in MAGICS and self.intact:
            self.damaged.insert(0, 0)
        elif not self.intact and not any(each.startswith(start.rstrip(b"\0")) for each in MAGICS):
            raise InputError(f"{journal.name}: is not a journal of gutp_hpc; move it away")

    def _read_run(self, kind: int, offset: int, body: bytes) -> None:
        key, end = body[:32].decode(), records.HEAD.itemsize - len(records.PADDING[kind])
        head = body[32:end] + records.PADDING[kind]
        if text := int.from_bytes(head[-16:-8], "little"):
            seed = int.from_bytes(head[:8], "little")
            self.bottlenecks[key, seed] = body[end : end + text].decode()
        source, end = PACKED if kind in (records.RUN, records.RUN_3) else PLAIN, end + text
        self._index += (
            _LOCATOR.pack(self._number(key), source, offset + end, len(body) - end) + head
        )

    def _read_note(self, kind: int, note: dict[str, Any]) -> None:
        if kind == records.FRONT:
            self.fronts[note["key"]] = np.array(note["front"])
        elif kind == records.FAILURE:
            self.failures[note["setup"], note["seed"]] = note["traceback"]
        elif kind == records.INSTANCE:
            self.instances.setdefault(note["key"], json_instance.loads(note["text"], ""))
        elif kind == records.SCENARIOS:
            self.scenarios |= {key: Scenario(*fields) for key, fields in note["scenarios"].items()}
        elif kind == records.LAUNCH:
            self.manifest = note["manifest"]
            self.setups |= note["manifest"].pop("setups")
            if note["launch"] not in self.launches:
                self.launches.append(note["launch"])
