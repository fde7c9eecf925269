"""The append-only file that holds results until they are merged into the HDF5 file.

HDF5 cannot be appended to safely: a kill in mid-write can damage what was there. A journal can
only lose its last, torn record, or one that the disk damages, and that run is simply done again.
"""

import os
import stat
import sys
import time
from contextlib import suppress
from pathlib import Path

MAGICS = [b"gutp_hpc journal %d\n" % version for version in (1, 2, 3, 4)]
MAGIC = MAGICS[-1]
SYNC_SECONDS = 2.0


def journal_path(output: Path) -> Path:
    return output.with_name(f"{output.name}.journal")


def sync_folder(folder: Path) -> None:
    """Make a new or renamed file survive a power cut, where the file system lets us ask."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError:
        pass


def inherit_access(path: Path, output: Path) -> None:
    """A file that holds the results is open to those to whom the result file is."""
    with suppress(OSError):
        facts = output.stat()
        # Its owner must be able to write it, even if the result file is read-only.
        os.chmod(path, stat.S_IMODE(facts.st_mode) | stat.S_IWUSR * (path == journal_path(output)))
        if sys.platform != "win32":
            os.chown(path, -1, facts.st_gid)


class Journal:
    """An open journal, which is flushed to disk at intervals."""

    def __init__(self, path: Path, intact: int) -> None:
        """Open for appending, after the first `intact` bytes."""
        self._path = path
        self._file = open(path, "ab", buffering=0)  # noqa: SIM115
        self._file.truncate(intact)
        self._synced, self._dirty = time.monotonic(), False
        if not intact:
            self.append(MAGIC)
            sync_folder(path.parent)
        else:
            # An older journal gets records of this format from here on. One byte changes.
            with open(path, "r+b") as file:
                file.write(MAGIC)

    def append(self, data: bytes) -> None:
        view = memoryview(data)
        try:
            while view:
                view = view[self._file.write(view) :]
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self._path)) from None
        self._dirty = True

    def sync_if_due(self) -> None:
        if self._dirty and time.monotonic() - self._synced > SYNC_SECONDS:
            os.fsync(self._file.fileno())
            self._synced, self._dirty = time.monotonic(), False

    def close(self) -> None:
        with self._file:
            os.fsync(self._file.fileno())
