"""The database in a process of its own, for SQL that someone else may have written.

DuckDB's own limits miss some of its memory, and some of its functions cannot be interrupted. So a
thread of that process watches its memory and its time. Linux also limits the memory itself.
"""

import math
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any

from .database import Column, Database, QueryError, StatedError, Tables
from .syntax import Usage

SECONDS, GIB = 30, 4  # for each query
WATCH_SECONDS = 0.02


class IsolatedDatabase:
    """The face of `Database`. It starts at once, so that it is ready when the files are read."""

    def __init__(self) -> None:
        # With -P, no module is taken from the folder that a recipe came in.
        paths = os.pathsep.join(filter(None, sys.path))
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(SECONDS), str(GIB)],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
            # Ctrl-C is for the caller alone. Each system ignores the other's way to say so.
            start_new_session=True, creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )  # fmt: skip

    def close(self) -> None:
        with suppress(OSError), self._process:
            self._process.kill()

    def clear(self) -> None:
        """Forget all tables, so that the process can serve again."""
        self._call("clear")

    def usage(self, sql: str) -> Usage:
        return dict(self._call("usage", sql))

    def load(self, tables: Tables, usage: Usage) -> None:
        self._call("load", tables, usage)

    def define(self, name: str, sql: str) -> int:
        return int(self._call("define", name, sql))

    def run(self, name: str, sql: str, known: Collection[str], is_read: bool) -> dict[str, Column]:
        return dict(self._call("run", name, sql, known, is_read))

    def _call(self, *request: Any) -> Any:
        process, timer = self._process, threading.Timer(SECONDS, self._process.kill)
        assert process.stdin and process.stdout
        timer.start()
        try:
            pickle.dump(request, process.stdin, pickle.HIGHEST_PROTOCOL)
            process.stdin.flush()
            answer = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            timer.join(0.1)
            limit = f"{GIB} GiB of memory, or crashed" if timer.is_alive() else f"{SECONDS} s"
            raise StatedError(f"it was stopped at the limit of {limit}") from None
        finally:
            timer.cancel()
        if isinstance(answer, QueryError):
            raise answer
        return answer


@contextmanager
def isolated(shared: IsolatedDatabase | None) -> Iterator[IsolatedDatabase]:
    """An empty database. `shared` saves starting a process for each of many readings."""
    if shared:
        shared.clear()
        yield shared
    else:
        with closing(IsolatedDatabase()) as database:
            yield database


class _Watchdog(threading.Thread):
    """Ends this process once it has too much memory, or passes the `deadline`."""

    def __init__(self, gib: int) -> None:
        super().__init__(daemon=True)
        self._bytes, self.deadline = gib * 2**30, math.inf
        self.start()

    def run(self) -> None:
        import psutil

        process = psutil.Process()
        while time.monotonic() < self.deadline and process.memory_info().rss < self._bytes:
            time.sleep(WATCH_SECONDS)
        os._exit(1)


def _serve(seconds: int, gib: int) -> None:
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):  # a lower limit may be in force already
            resource.setrlimit(resource.RLIMIT_DATA, (gib * 2**30,) * 2)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    database, watchdog = Database(f"{gib}GiB"), _Watchdog(gib)
    while True:
        method, *arguments = pickle.load(sys.stdin.buffer)
        watchdog.deadline = time.monotonic() + 2 * seconds  # in case the caller has gone
        try:
            answer = pickle.dumps(getattr(database, method)(*arguments), pickle.HIGHEST_PROTOCOL)
        except MemoryError:
            answer = pickle.dumps(
                StatedError(f"it needs more than the limit of {gib} GiB of memory")
            )
        except QueryError as error:
            answer = pickle.dumps(error)
        watchdog.deadline = math.inf
        answers.write(answer)
        answers.flush()


if __name__ == "__main__":
    _serve(*map(int, sys.argv[1:]))
