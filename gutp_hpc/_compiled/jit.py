"""How kernels are compiled and cached.

`@kernel` marks what only Python calls, and `@inner` what kernels call. Both run without the GIL
and without Numba's memory runtime, so code that would allocate does not compile.

Numba's own cache goes stale when a kernel in another file changes, fails where nothing is
writable, and lets every rank compile at once. So each kernel is cached in a folder named after
all the sources that it imports, and a file lock lets one process compile while the rest wait.
"""

import hashlib
import logging
import os
import re
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import IO, Any, TypeVar, cast

import llvmlite.binding
import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_log = logging.getLogger("gutp_hpc")
_one_at_a_time = threading.Lock()
_loading = threading.local()


def inner(function: Function) -> Function:
    """Compile into each kernel that calls it. From Python it runs as plain Python."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    root = _cache_root()
    folder = root and root / _fingerprint(Path(function.__code__.co_filename))
    # Numba reads this setting when a function is decorated; other users of Numba keep theirs.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        dispatcher = numba.njit(
            cache=bool(folder), nogil=True, no_cfunc_wrapper=True, **_OPTIONS
        )(function)  # fmt: skip
    finally:
        numba.config.CACHE_DIR = theirs
    compile_or_load = dispatcher.compile
    # Before it loads from the cache, Numba imports its whole library and SciPy's BLAS, which takes
    # longer than all the rest of a small solve. Kernels with no runtime need neither.
    if folder and hasattr(getattr(dispatcher, "_cache", None), "_load_overload"):
        dispatcher._cache.load_overload = dispatcher._cache._load_overload

    def guarded(signature: Any) -> Any:
        start, cpu_start = time.perf_counter(), time.thread_time()
        try:
            with _one_at_a_time, _first_compiler(folder, function.__name__, signature):
                return compile_or_load(signature)
        finally:
            _loading.seconds = compile_seconds() + time.perf_counter() - start
            _loading.cpu_seconds = compile_cpu_seconds() + time.thread_time() - cpu_start

    dispatcher.compile = guarded
    return cast(Function, dispatcher)


def compile_seconds() -> float:
    """How long this thread has spent compiling or loading kernels; clocks leave it out."""
    return getattr(_loading, "seconds", 0.0)


def compile_cpu_seconds() -> float:
    """The same in processor time."""
    return getattr(_loading, "cpu_seconds", 0.0)


@contextmanager
def _first_compiler(folder: Path | None, name: str, signature: Any) -> Iterator[None]:
    """Hold the cache's lock, unless this kernel is known to be cached for this processor."""
    if folder is None:
        _log.info("compiling %s (no cache folder is writable; set GUTP_CACHE_DIR)", name)
        yield
        return
    target = llvmlite.binding.get_host_cpu_features().flatten()
    target += f"{llvmlite.binding.get_host_cpu_name()}{numba.config.CPU_NAME}{signature}"
    done = folder / f"{name}-{hashlib.sha256(target.encode()).hexdigest()[:12]}.done"
    if done.exists():
        yield
        return
    folder.mkdir(parents=True, exist_ok=True)
    with open(folder / "lock", "a") as lock:
        _lock(lock, wait=True)
        if not done.exists():
            _log.info("compiling %s (first use only)", name)
        yield
        done.touch()


def _lock(file: IO[str], wait: bool) -> None:
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))


@cache
def _cache_root() -> Path | None:
    """The first folder that can be written and locked, or None to compile in memory."""
    chosen = os.environ.get("GUTP_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    user = os.getuid() if hasattr(os, "getuid") else 0
    candidates = [Path(chosen).absolute()] if chosen else []
    candidates += [Path(home, "gutp_hpc")] if os.path.isabs(home) else []
    scratch = None
    with suppress(OSError):
        candidates.append(scratch := Path(tempfile.gettempdir(), f"gutp_hpc-{user}"))
    for folder in candidates:
        with suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            # A cache is code, so a folder that someone else put in /tmp is not to be trusted.
            if folder == scratch and folder.lstat().st_uid != user:
                continue
            tempfile.TemporaryFile(dir=folder).close()
            with open(folder / "lock", "a") as lock, suppress(BlockingIOError):
                _lock(lock, wait=False)
            return folder
    return None


@cache
def _fingerprint(source: Path) -> str:
    """A hash of a kernel file and of the kernel files that it imports, however indirectly."""
    code = source.read_bytes()
    # Numba itself recompiles when the path, time stamp or version changes, so they count too.
    facts = [source, source.stat().st_mtime, numba.__version__, sys.version_info[:2]]
    facts.append(numba.config.BOUNDSCHECK)
    for dots, module in re.findall(r"^from (\.+)([\w.]+) import", code.decode(), re.MULTILINE):
        imported = source.parents[len(dots) - 1].joinpath(*module.split("."))
        facts.append(_fingerprint(imported.with_suffix(".py")))
    return f"{source.stem}-{hashlib.sha256(code + repr(facts).encode()).hexdigest()[:16]}"
