"""One launch at a time for each output.

The operating system's lock is the guard, and it dies with its holder. Some cluster file systems
refuse such locks, or keep them local to a host. So the holder also writes a heartbeat into the
lock file, and a launch that finds someone else's there watches it for a few seconds.
"""

import errno
import os
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..._file_lock import lock
from ..._model.errors import InputError

BEAT_SECONDS = 1.0
WATCH_SECONDS = 8.0
# Allows for clocks that differ between hosts; an older heartbeat is not worth watching.
STALE_SECONDS = 300.0


def lock_path(output: Path) -> Path:
    return output.with_name(f"{output.name}.lock")


@contextmanager
def exclusive(output: Path) -> Iterator[None]:
    path = lock_path(output)
    descriptor = _acquire(path, output)
    finished = threading.Event()

    def beat() -> None:
        text = f"{socket.gethostname()} {os.getpid()} {time.time():.3f}".ljust(300)
        with suppress(OSError):
            os.lseek(descriptor, 0, os.SEEK_SET)
            os.write(descriptor, text.encode())
            os.fsync(descriptor)

    def keep_beating() -> None:
        while not finished.wait(BEAT_SECONDS):
            beat()

    beat()
    heart = threading.Thread(target=keep_beating, daemon=True)
    heart.start()
    try:
        yield
    finally:
        finished.set()
        heart.join()
        _release(path, descriptor)


def _release(path: Path, descriptor: int) -> None:
    """Windows removes no file that is open. Elsewhere it must go while the lock is still held."""
    if sys.platform == "win32":
        os.ftruncate(descriptor, 0)  # in case a reader keeps the file from going
        os.close(descriptor)
    with suppress(OSError):
        path.unlink()
    if sys.platform != "win32":
        os.close(descriptor)


def holder(output: Path) -> str | None:
    """Who seems to be running the job now. It takes no lock, so it never turns a launch away."""
    host, pid, beat = _owner(lock_path(output))
    if host == socket.gethostname():
        alive = _is_running(pid) and time.time() - beat < STALE_SECONDS
    else:
        alive = time.time() - beat < 4 * WATCH_SECONDS
    return f"process {pid} on {host}" if alive else None


def _is_running(pid: int) -> bool:
    import psutil  # only a job that has a lock file needs it

    return bool(psutil.pid_exists(pid))


def _acquire(path: Path, output: Path) -> int:
    while True:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            lock(descriptor, wait=False)
            busy, trusted = False, True
        except OSError as error:
            busy, trusted = error.errno in (errno.EAGAIN, errno.EACCES), False
        host, pid, _ = owner = _owner(path)
        if busy or (not (trusted and host == socket.gethostname()) and _is_beating(path, owner)):
            os.close(descriptor)
            who = f" (process {pid} on {host})" if host else ""
            raise InputError(
                f"{output}: another launch is writing to it{who}; wait for that to end, or give "
                "another --output"
            )
        with suppress(FileNotFoundError):
            # The last holder removes the file, so this may be a lock on a file that is gone.
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor
        os.close(descriptor)


def _owner(path: Path) -> tuple[str, int, float]:
    try:
        host, pid, beat = path.read_text().split()
        return host, int(pid), float(beat)
    except (OSError, ValueError):
        return "", 0, 0.0


def _is_beating(path: Path, owner: tuple[str, int, float]) -> bool:
    host, pid, beat = owner
    if time.time() - beat > STALE_SECONDS or (
        host == socket.gethostname() and not _is_running(pid)
    ):
        return False
    deadline = time.monotonic() + WATCH_SECONDS
    while time.monotonic() < deadline:
        time.sleep(BEAT_SECONDS / 4)
        if (now := _owner(path)) != owner:
            return bool(now[0])
    return False
