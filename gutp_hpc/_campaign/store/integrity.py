"""Finds damage to a result file before HDF5 is let at it.

A seal after the end of the HDF5 data holds a checksum of every byte. If that fits, the file is as
written. If not, it may be damaged, or a user may have added notes. Then another process reads
all of it, since HDF5 can hang or crash on a damaged file, and compares each object that we wrote
with its entry in /checksums. Files of formats 1 and 2 have neither, and are only read through.
"""

import faulthandler
import json
import os
import struct
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

import h5py
import numpy as np
from zlib_ng import zlib_ng

FORMAT_VERSION, CHECKSUMS = 4, "checksums"
_SEAL, _MARK = struct.Struct("<16sQI"), b"gutp_hpc sealed\n"
_BLOCK_BYTES = 2**22
# Reading one block takes milliseconds. After this long, HDF5 is going round in a circle.
PATIENCE_SECONDS = 10.0
# More than deflate can pack into one byte.
_MOST_PACKED = 1100
_BEFORE_CHECKSUMS = (
    "/runs", "/plans", "/fronts", "/traces", "/progress", "/superseded", "/failures", "/instances",
    "/networks", "/reference_fronts", "/job", "/setups", "/launches",
)  # fmt: skip
_sound: set[tuple[int, ...]] = set()


def seal(file: IO[bytes]) -> None:
    size = file.seek(0, os.SEEK_END)
    view = memoryview(_SEAL.pack(_MARK, size, _crc(file, size)))
    while view:
        view = view[file.write(view) :]


def _crc(file: IO[bytes], size: int) -> int:
    file.seek(0)
    checksum = 0
    while size and (block := file.read(min(size, _BLOCK_BYTES))):
        checksum, size = zlib_ng.crc32(block, checksum), size - len(block)
    return checksum


def damage(path: Path) -> str | None:
    """What is wrong with a file; None if nothing is."""
    with open(path, "rb") as file:
        facts = os.fstat(file.fileno())
        size = facts.st_size - _SEAL.size
        checksum = _crc(file, max(size, 0))
        if file.read() == _SEAL.pack(_MARK, max(size, 0), checksum):
            return None
    if (identity := (facts.st_dev, facts.st_ino, facts.st_mtime_ns, size, checksum)) in _sound:
        return None
    # Run as a script with -P, it needs nothing of the package, and nothing beside it shadows h5py.
    command = [sys.executable, "-P", __file__, os.path.abspath(path), str(PATIENCE_SECONDS)]
    search = {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    done = subprocess.run(
        command, capture_output=True, env=os.environ | search, stdin=subprocess.DEVNULL, check=False
    )
    if done.returncode:
        return done.stdout.decode(errors="replace").strip() or "HDF5 hangs or crashes on it"
    _sound.add(identity)
    return None


def everything(file: h5py.File) -> Iterator[tuple[str, Any]]:
    """Each object by its path, and again as `path@name` for each attribute. No link is followed."""
    items = [("/", file["/"])]
    file.visititems(lambda name, item: items.append((f"/{name}", item)))
    for path, item in items:
        yield path, item
        yield from ((f"{path}@{name}", item) for name in (item.attrs if len(item.attrs) else ()))


def write_checksums(file: h5py.File, known: dict[str, int], notes: set[str]) -> None:
    """`known` has the Adler-32 of the columns that are too long to read again."""
    ours = (pair for pair in everything(file) if pair[0] not in notes)
    text = json.dumps({path: _fingerprint(item, path, known.get(path)) for path, item in ours})
    data = b"%08x" % zlib_ng.crc32(text.encode()) + text.encode()
    file[CHECKSUMS] = np.frombuffer(data, np.uint8)


def read_checksums(file: h5py.File) -> dict[str, str] | None:
    if CHECKSUMS not in file:
        return None
    data = file[CHECKSUMS][:].tobytes()
    if data[:8] != b"%08x" % zlib_ng.crc32(data[8:]):
        raise ValueError("its checksums are damaged")
    return dict(json.loads(data[8:]))


def _fingerprint(
    dataset: Any, path: str, checksum: int | None, tick: Callable[[], Any] = bool
) -> str:
    _, is_attribute, name = path.partition("@")
    if is_attribute:
        return f"{zlib_ng.crc32(repr(np.asarray(dataset.attrs[name]).tolist()).encode()):x}"
    if isinstance(dataset, h5py.Group):
        return "group"
    if checksum is None:
        checksum, step = 1, max(_BLOCK_BYTES // dataset.dtype.itemsize, 1)
        is_long = dataset.ndim == 1 and len(dataset) > step
        for at in range(0, len(dataset), step) if is_long else (0,):
            tick()
            block = np.asarray(dataset[at : at + step] if is_long else dataset[()])
            data = b"\0".join(block.flat) if block.dtype == object else block.tobytes()
            checksum = zlib_ng.adler32(data, checksum)
    text = h5py.check_string_dtype(dataset.dtype)
    return f"{dataset.shape}{dataset.dtype.str}{text.encoding if text else ''} {checksum:x}"


def _examine(path: str, patience: float) -> str | None:
    def tick() -> None:
        faulthandler.dump_traceback_later(patience, exit=True)

    tick()
    with h5py.File(path, "r", locking=False) as file:
        items, expected = dict(everything(file)), read_checksums(file)
        version = file.attrs.get("format_version")
        if isinstance(version, np.integer) and version > FORMAT_VERSION:
            return None  # its reader refuses it, as one of a later release
        if expected is None and version not in (None, 1, 2):
            return "its checksums are missing"
        older = [each for each in items if each.startswith(_BEFORE_CHECKSUMS) and version]
        for each in older if expected is None else expected:
            tick()
            if (item := items.get(each)) is None:
                return f"{each} is missing"
            if isinstance(item, h5py.Dataset) and item.nbytes > _MOST_PACKED * os.path.getsize(
                path
            ):
                return f"{each} has an impossible size"
            found = _fingerprint(item, each, None, tick)
            if expected is not None and found != expected[each]:
                return f"{each} is not as it was written"
    return None


if __name__ == "__main__":
    try:
        fault = _examine(sys.argv[1], float(sys.argv[2]))
    except Exception as error:  # HDF5's errors come in many classes
        fault = f"HDF5 says: {' '.join(str(error).split())[:200]}"
    print(fault or "", flush=True)
    os._exit(bool(fault))  # closing a damaged file could hang too
