"""The system's lock on an open file, which ends with its holder."""

import errno
import os
import sys
import time

# Windows lets nobody else read the bytes that are locked, so the byte is one past any content.
_LOCKED_BYTE = 2**20
POLL_SECONDS = 0.05


def lock(descriptor: int, wait: bool) -> None:
    """Unless it is to wait, raise `BlockingIOError` if another holds the lock."""
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        return
    import msvcrt

    os.lseek(descriptor, _LOCKED_BYTE, os.SEEK_SET)
    while True:
        try:
            return msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except PermissionError:
            if not wait:
                raise BlockingIOError(errno.EAGAIN, "the file is locked") from None
        time.sleep(POLL_SECONDS)
