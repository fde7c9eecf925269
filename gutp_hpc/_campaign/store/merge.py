"""Write a ledger out as one HDF5 file.

The file is written under another name, synced, and renamed over the old one; only then is the
journal removed. A kill at any moment therefore leaves every run in the old file, the new file or
the journal. Rows are sorted, so the file does not depend on the order in which runs finished.
"""

import json
import os
from collections import Counter
from pathlib import Path
from typing import IO, Any

import h5py
import numpy as np

from . import hdf5, records
from .journal import journal_path, sync_folder
from .ledger import Ledger

BUFFER_BYTES = 2**21
BLOCK = 4096


def commit(output: Path) -> None:
    """Fold the journal into the result file. The caller holds the lock."""
    draft = output.with_name(f"{output.name}.tmp")
    try:
        with Ledger(output) as ledger, open(draft, "w+b", buffering=0) as file:
            write(ledger, file)
            os.fsync(file.fileno())
        os.replace(draft, output)
    except OSError as error:
        raise OSError(error.errno, error.strerror, error.filename or str(draft)) from None
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(output.parent)
    journal_path(output).unlink(missing_ok=True)


class _Patient:
    """A file that holds back a write error, because HDF5 cannot unwind from one cleanly."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.error: OSError | None = None
        self.read, self.seek, self.tell, self.flush = file.read, file.seek, file.tell, file.flush

    def write(self, data: Any) -> int:
        view = memoryview(data).cast("B")
        try:
            while view and not self.error:
                view = view[self._file.write(view) :]
        except OSError as error:
            self.error = error
        return len(data)

    def truncate(self, size: int) -> None:
        try:
            self._file.truncate(size)
        except OSError as error:
            self.error = self.error or error


def write(ledger: Ledger, target: IO[bytes]) -> None:
    patient = _Patient(target)
    try:
        with h5py.File(patient, "w", rdcc_nbytes=2**18) as file:
            _write_all(ledger, file)
    finally:
        if patient.error:
            raise patient.error


def instance_labels(ledger: Ledger) -> dict[str, str]:
    """Each instance's name, with part of its digest if the latest job has two of that name."""
    names = {key: ledger.instance_name(key) for key in ledger.instances}
    studies = ledger.manifest["studies"] if ledger.manifest else []
    uses = Counter(names[key] for key in {key for study in studies for key in study["instances"]})
    return {key: name if uses[name] < 2 else f"{name} ({key[:6]})" for key, name in names.items()}


def _write_all(ledger: Ledger, file: h5py.File) -> None:
    file.attrs["format_version"] = hdf5.FORMAT_VERSION
    for name, value in (("job", ledger.manifest), ("launches", ledger.launches)):
        hdf5.write_json(file, name, value)
    hdf5.write_json(file, "setups", dict(sorted(ledger.setups.items())))
    for name in ("instances", "networks"):
        file.create_group(name)
    labels, fronts = instance_labels(ledger), file.create_group("reference_fronts")
    for key, stored in sorted(ledger.instances.items()):
        hdf5.write_problem(file, key, stored).attrs["label"] = labels[key]
    for key, front in sorted(ledger.fronts.items()):
        fronts[key] = front
    failures, failed = ledger.open_failures(), file.create_group("failures")
    failed["seed"] = np.array([seed for _, seed in failures], np.int64)
    texts = {"setup": [key for key, _ in failures], "traceback": list(failures.values())}
    for name, column in texts.items():
        failed.create_dataset(name, data=np.array(column, object), dtype=hdf5.TEXT)
    for prefix, rows in zip((hdf5.CURRENT, hdf5.SUPERSEDED), ledger.split(), strict=True):
        described = [(_texts(ledger, key, labels), rows[key]) for key in rows if len(rows[key])]
        described.sort(key=lambda pair: list(pair[0].values()))
        order = np.concatenate([np.zeros(0, np.int64), *(rows for _, rows in described)])
        _write_runs(ledger, file.create_group(f"{prefix}runs"), described, order)
        _write_parts(ledger, file, prefix, order)


def _texts(ledger: Ledger, key: str, labels: dict[str, str]) -> dict[str, str]:
    setup = ledger.setups[key]
    return {
        "instance": labels[setup["instance"]],
        "algorithm": setup["algorithm"],
        "options": json.dumps(setup["options"], sort_keys=True),
        "instance_id": setup["instance"],
        "setup": key,
    }


def _write_runs(
    ledger: Ledger,
    group: h5py.Group,
    described: list[tuple[dict[str, str], np.ndarray]],
    order: np.ndarray,
) -> None:
    for name in records.SCORES:
        group[name] = ledger.runs[name][order]
    owner = np.repeat(np.arange(len(described)), [len(rows) for _, rows in described])
    for name in ("instance", "algorithm", "options", "instance_id", "setup"):
        # Text of a fixed width can be compressed, which text of varying length cannot.
        texts = np.array([texts[name].encode() for texts, _ in described] or [b" "])
        kind = h5py.string_dtype(length=texts.itemsize)
        column = group.create_dataset(name, (len(order),), kind, **_packing(len(order), 512))
        for first in range(0, len(order), BLOCK):
            column[first : first + BLOCK] = texts[owner[first : first + BLOCK]].view(kind)
    gap = [np.zeros(0)]
    for names, rows in described:
        known = ledger.gaps(names["setup"], rows)
        gap.append(np.full(len(rows), np.nan) if known is None else known)
    group["gap"] = np.concatenate(gap)


def _packing(rows: int, chunk: int) -> dict[str, Any]:
    return (
        {"chunks": (min(rows, chunk),), "compression": "gzip", "compression_opts": 1}
        if rows
        else {}
    )


def _write_parts(ledger: Ledger, file: h5py.File, prefix: str, order: np.ndarray) -> None:
    writers = [
        _PartWriter(file.create_group(prefix + name), kind, ledger.runs[size][order])
        for name, size, kind in records.PARTS
    ]
    for first in range(0, len(order), BLOCK):
        runs = ledger.runs[order[first : first + BLOCK]]
        sizes = np.column_stack([runs[size] * kind.itemsize for _, size, kind in records.PARTS])
        for source, place, own in zip(
            runs["source"].tolist(), runs["place"].tolist(), sizes.tolist(), strict=True
        ):
            for writer, data in zip(writers, ledger.parts(source, place, own), strict=True):
                writer.add(data)
    for writer in writers:
        writer.flush(final=True)


class _PartWriter:
    def __init__(self, group: h5py.Group, kind: np.dtype, sizes: np.ndarray) -> None:
        group["offset"] = np.concatenate([[0], np.cumsum(sizes)])
        rows = int(sizes.sum())
        self._columns = {
            name: group.create_dataset(name, (rows,), kind[name], **_packing(rows, hdf5.CHUNK))
            for name in kind.names or ()
        }
        self._kind, self._buffer, self._written = kind, bytearray(), 0

    def add(self, data: bytes) -> None:
        self._buffer += data
        if len(self._buffer) > BUFFER_BYTES:
            self.flush(final=False)

    def flush(self, final: bool) -> None:
        """Write whole chunks only, so that none is compressed twice."""
        count = len(self._buffer) // self._kind.itemsize
        count -= 0 if final else count % hdf5.CHUNK
        size = count * self._kind.itemsize
        rows = np.frombuffer(self._buffer[:size], self._kind)
        del self._buffer[:size]
        for name, column in self._columns.items():
            if count:
                column[self._written : self._written + count] = rows[name]
        self._written += count
