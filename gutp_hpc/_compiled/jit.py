"""How kernels are compiled.

`@kernel` marks what only Python calls, and `@inner` what kernels call. Both run without the GIL
and without Numba's memory runtime, so code that would allocate does not compile.

Some of what this file uses of Numba is not documented. Each is used only if it is there, and
without it the kernels are slower to load or to run, but the same. Those are compiling without
its runtime (`_nrt`), wrapping a dispatcher's `compile`, and loading from its cache without
importing its whole library.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from . import cache

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger("gutp_hpc")
_one_at_a_time = threading.Lock()


def _if_known(**options: Any) -> dict[str, Any]:
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


_OPTIONS = {"error_model": "numpy", **_if_known(_nrt=False)}
INNER_OPTIONS, _KERNEL = _OPTIONS | _if_known(forceinline=True), _if_known(no_cfunc_wrapper=True)


def inner(function: Function) -> Function:
    """Compile into each kernel that calls it. From Python it runs as plain Python."""
    return cast(Function, register_jitable(**INNER_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compile for calls from Python. It may call `inner` functions, but no other kernel."""
    if numba.config.DISABLE_JIT:
        return function
    folder = cache.folder_for(Path(function.__code__.co_filename))
    # Numba reads this setting when a function is decorated; other users of Numba keep theirs.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        dispatcher = numba.njit(cache=bool(folder), nogil=True, **_KERNEL, **_OPTIONS)(function)
    except RuntimeError:  # the folder has filled up since it was chosen
        dispatcher, folder = numba.njit(nogil=True, **_KERNEL, **_OPTIONS)(function), None
    finally:
        numba.config.CACHE_DIR = theirs
    with suppress(AttributeError):
        dispatcher.compile = _Compiler(dispatcher, folder, function.__name__)
    return cast(Function, dispatcher)


class _Compiler:
    """Stands in for a dispatcher's `compile`."""

    def __init__(self, dispatcher: Any, folder: Path | None, name: str) -> None:
        self._dispatcher, self._compile = dispatcher, dispatcher.compile
        self._folder, self._name = folder, name
        # Before it loads from the cache, Numba imports its whole library and SciPy's BLAS, which
        # takes longer than all the rest of a small solve. Kernels with no runtime need neither.
        with suppress(AttributeError):
            if folder and "_nrt" in _OPTIONS:
                dispatcher._cache.load_overload = dispatcher._cache._load_overload

    def __call__(self, signature: Any) -> Any:
        with uncharged(), _one_at_a_time:
            return self._load_or_compile(signature)

    def _load_or_compile(self, signature: Any) -> Any:
        if self._folder is None:
            _say("compiling (no cache folder is writable; set GUTP_CACHE_DIR)")
            return self._compile(signature)
        entry = cache.Entry(self._folder, self._name, signature)
        if entry.is_sound():
            with suppress(Exception):  # an index may be damaged in any way
                return self._compile(signature)
        with suppress(AttributeError):
            del self._dispatcher._cache.load_overload
        with entry.locked():
            if not entry.is_sound():
                if entry.is_marked():
                    entry.discard()
                _say("compiling (first use only; `gutp compile` does it all ahead)")
            try:
                compiled = self._keeping(signature)
            except Exception:
                entry.discard()
                compiled = self._keeping(signature)
            entry.mark()
            return compiled

    def _keeping(self, signature: Any) -> Any:
        try:
            return self._compile(signature)
        except OSError as error:
            if tuple(signature) not in self._dispatcher.overloads:
                raise
            _say(f"compiled code cannot be kept ({error.strerror}); set GUTP_CACHE_DIR")
            return self._compile(signature)


@lru_cache
def _say(message: str) -> None:
    """Log a message, once."""
    _log.info("%s", message)


class _Uncharged(threading.local):
    """The time that this thread has spent compiling or loading code; clocks leave it out."""

    seconds = cpu_seconds = 0.0
    _depth, _starts = 0, (0.0, 0.0)

    def begin(self) -> None:
        if not self._depth:
            self._starts = time.perf_counter(), time.thread_time()
        self._depth += 1

    def end(self) -> None:
        if self._depth == 1:
            self.seconds += time.perf_counter() - self._starts[0]
            self.cpu_seconds += time.thread_time() - self._starts[1]
        self._depth = max(self._depth - 1, 0)  # Numba may have begun before it was listened to


_uncharged = _Uncharged()


@contextmanager
def uncharged() -> Iterator[None]:
    """Keep the enclosed work off this thread's clocks."""
    _uncharged.begin()
    try:
        yield
    finally:
        _uncharged.end()


class _CompilerListener(event.Listener):
    """Hears of all that Numba compiles or loads, so also of a user's own kernels."""

    def on_start(self, _: Any) -> None:
        _uncharged.begin()

    def on_end(self, _: Any) -> None:
        _uncharged.end()


event.register("numba:compiler_lock", _CompilerListener())


def compile_seconds() -> float:
    """How long this thread has spent compiling or loading kernels."""
    return _uncharged.seconds


def compile_cpu_seconds() -> float:
    """The same in processor time."""
    return _uncharged.cpu_seconds
