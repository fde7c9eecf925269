"""Where compiled kernels are kept, and how a damaged entry is found.

Numba's own cache goes stale when a kernel in another file changes, fails where nothing is
writable, and lets every rank compile at once. So each kernel is cached in a folder named after
all the sources that it imports, and a file lock lets one process compile while the rest wait.
"""

import hashlib
import os
import re
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba

from .._file_lock import lock
from .cache_folder import chosen_folder, root


class Entry:
    """One kernel with one signature on this processor. Its marker has the checksums of the code."""

    def __init__(self, folder: Path, name: str, signature: Any) -> None:
        target = llvmlite.binding.get_host_cpu_features().flatten()
        target += f"{llvmlite.binding.get_host_cpu_name()}{numba.config.CPU_NAME}{signature}"
        self._folder, self._name = folder, name
        self._marker = folder / f"{name}-{hashlib.sha256(target.encode()).hexdigest()[:12]}.done"

    def is_sound(self) -> bool:
        """Damaged machine code would load, and then crash or give wrong numbers."""
        try:
            recorded = set(self._marker.read_bytes().splitlines())
            return bool(recorded) and recorded <= self._checksums()
        except OSError:
            return False

    def is_marked(self) -> bool:
        return os.path.exists(self._marker)

    def mark(self) -> None:
        with suppress(OSError):
            draft = self._marker.with_suffix(".tmp")
            draft.write_bytes(b"\n".join(sorted(self._checksums())))
            draft.replace(self._marker)

    def discard(self) -> None:
        """Delete the cached kernel, also for other processors, since they share an index."""
        for pattern in (f"{self._name}-*.done", f"*/*.{self._name}-*.nb[ic]"):
            for path in self._folder.glob(pattern):
                with suppress(OSError):
                    path.unlink()

    @contextmanager
    def locked(self) -> Iterator[None]:
        with ExitStack() as stack:
            with suppress(OSError):  # a folder that has just filled up is then used without a lock
                self._folder.mkdir(parents=True, exist_ok=True)
                lock(stack.enter_context(open(self._folder / "lock", "a")).fileno(), wait=True)
            yield

    def _checksums(self) -> set[bytes]:
        files = self._folder.glob(f"*/*.{self._name}-*.nbc")
        return {b"%s %08x" % (path.name.encode(), zlib.crc32(path.read_bytes())) for path in files}


def folder_for(source: Path) -> Path | None:
    """The folder of a file's kernels. It starts as a copy of any in a read-only image."""
    if (top := root()) is None:
        return None
    folder, chosen = top / fingerprint(source), chosen_folder()
    with suppress(OSError):
        if chosen and (chosen / folder.name).is_dir() and not folder.exists():
            with tempfile.TemporaryDirectory(dir=top) as draft:
                for path in (chosen / folder.name).rglob("*.*"):
                    if path.is_file():
                        copy = Path(draft, path.relative_to(chosen))
                        copy.parent.mkdir(parents=True, exist_ok=True)
                        copy.write_bytes(path.read_bytes())
                Path(draft, folder.name).rename(folder)
    return folder


@cache
def fingerprint(source: Path) -> str:
    """A hash of a kernel file and of the kernel files that it imports, however indirectly."""
    code = source.read_bytes()
    # Numba itself recompiles when the path or version changes, so they count too. So does the time
    # stamp in its older releases, but an image keeps only whole seconds of that.
    facts = [source, int(source.stat().st_mtime), numba.__version__, sys.version_info[:2]]
    facts.append(numba.config.BOUNDSCHECK)
    for dots, module in re.findall(r"^from (\.+)([\w.]+) import", code.decode(), re.MULTILINE):
        imported = source.parents[len(dots) - 1].joinpath(*module.split("."))
        facts.append(fingerprint(imported.with_suffix(".py")))
    return f"{source.stem}-{hashlib.sha256(code + repr(facts).encode()).hexdigest()[:16]}"
