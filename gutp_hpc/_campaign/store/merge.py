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

from . import hdf5, integrity, notes, packing, records
from .journal import inherit_access, journal_path, sync_folder
from .ledger import Ledger

BLOCK = 4096


def commit(output: Path) -> Ledger:
    """Fold the journal into the result file. The caller holds the lock.

    The ledger that it returns is closed, but can still say what was stored.
    """
    draft = output.with_name(f"{output.name}.tmp")
    try:
        draft.unlink(missing_ok=True)  # one left by a kill may be read-only
        with Ledger(output, quiet=True) as ledger, open(draft, "w+b", buffering=0) as file:
            inherit_access(draft, output)
            write(ledger, file)
            os.fsync(file.fileno())
        os.replace(draft, output)
    except OSError as error:
        if isinstance(error, PermissionError) and error.filename2:
            cause = "is open in another program, or read-only. The journal keeps the runs"
            raise OSError(error.errno, f"{cause}; run the same job again", str(output)) from None
        raise OSError(error.errno, error.strerror, error.filename or str(draft)) from None
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(output.parent)
    journal_path(output).unlink(missing_ok=True)
    return ledger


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
    integrity.seal(target)


def instance_labels(ledger: Ledger) -> dict[str, str]:
    """Each instance's name, with part of its digest if the latest job has two of that name."""
    names = {key: ledger.instance_name(key) for key in ledger.instances}
    scenarios = (key for key, each in ledger.scenarios.items() if each.base in ledger.instances)
    names |= {key: ledger.instance_name(key) for key in scenarios}
    studies = ledger.manifest["studies"] if ledger.manifest else []
    uses = Counter(names[key] for key in {key for study in studies for key in study["instances"]})
    return {key: name if uses[name] < 2 else f"{name} ({key[:6]})" for key, name in names.items()}


def _write_all(ledger: Ledger, file: h5py.File) -> None:
    file.attrs["format_version"] = integrity.FORMAT_VERSION
    for name, value in (("job", ledger.manifest), ("launches", ledger.launches)):
        hdf5.write_json(file, name, value)
    hdf5.write_json(file, "setups", dict(sorted(ledger.setups.items())))
    for name in ("instances", "networks"):
        file.create_group(name)
    labels, fronts = instance_labels(ledger), file.create_group("reference_fronts")
    for key, stored in sorted(ledger.instances.items()):
        hdf5.write_problem(file, key, stored).attrs["label"] = labels[key]
    hdf5.write_scenarios(file, ledger.scenarios)
    ledger.designs.write(file, ledger.manifest["studies"] if ledger.manifest else [])
    for key, front in sorted(ledger.fronts.items()):
        fronts[key] = front
    failures, failed = ledger.open_failures(), file.create_group("failures")
    failed["seed"] = np.array([seed for _, seed in failures], np.int64)
    texts = {"setup": [key for key, _ in failures], "traceback": list(failures.values())}
    for name, column in texts.items():
        failed.create_dataset(name, data=np.array(column, object), dtype=hdf5.TEXT)
    checksums: dict[str, int] = {}
    for prefix, rows in zip((hdf5.CURRENT, hdf5.SUPERSEDED), ledger.split, strict=True):
        described = [(_texts(ledger, key, labels), rows[key]) for key in rows if len(rows[key])]
        described.sort(key=lambda pair: list(pair[0].values()))
        order = np.concatenate([np.zeros(0, np.int64), *(rows for _, rows in described)])
        _write_runs(ledger, file.create_group(f"{prefix}runs"), described, order)
        checksums |= _write_parts(ledger, file, prefix, order)
    added = notes.carry_over(ledger.file, file) if ledger.file else set()
    integrity.write_checksums(file, checksums, added)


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
        _write_texts(group, name, [texts[name] for texts, _ in described], owner)
    group["gap"] = ledger.gaps[order]
    lacking = np.isnan(ledger.runs["cost"][order])
    runs = ledger.runs[order[lacking]][["setup", "seed"]].tolist()
    causes = [ledger.bottlenecks[ledger.keys[setup], seed] for setup, seed in runs]
    _write_texts(group, "bottleneck", ["", *causes], np.cumsum(lacking) * lacking)


def _write_texts(group: h5py.Group, name: str, texts: list[str], owner: np.ndarray) -> None:
    """Text of a fixed width can be compressed, which text of varying length cannot."""
    encoded = np.array([text.encode() for text in texts] or [b""])
    kind, rows = h5py.string_dtype(length=encoded.itemsize), len(owner)
    column = packing.compressed(group, name, kind, rows, 512)
    for first in range(0, rows, BLOCK):
        column[first : first + BLOCK] = encoded[owner[first : first + BLOCK]].view(kind)


def _write_parts(ledger: Ledger, file: h5py.File, prefix: str, order: np.ndarray) -> dict[str, int]:
    writers = [
        packing.PartWriter(file.create_group(prefix + name), kind, ledger.runs[size][order])
        for name, size, kind in records.PARTS
    ]
    fields = ["source", "place", "length", *(size for _, size, _ in records.PARTS)]
    for first in range(0, len(order), BLOCK):
        runs = ledger.runs[order[first : first + BLOCK]]
        for source, place, length, *sizes in np.column_stack(
            [runs[name] for name in fields]
        ).tolist():
            for writer, part in zip(
                writers, ledger.parts(source, place, length, sizes), strict=True
            ):
                writer.add(part)
    return {path: checksum for writer in writers for path, checksum in writer.close().items()}
