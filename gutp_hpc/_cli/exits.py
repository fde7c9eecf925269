"""The exit statuses, and the one place where errors become messages."""

import errno
import logging
import os
import sys
import threading
from collections.abc import Callable

from .._model.errors import InputError, WorkerLostError

DONE, FAILED, BAD_INPUT, STOPPED = range(4)
_log = logging.getLogger("gutp_hpc")


def reported(action: Callable[[], int]) -> int:
    """Run `action`, and turn what users can cause into a message and an exit status."""
    try:
        status = action()
        sys.stdout.flush()
        return status
    except InputError as error:
        _log.error("%s", error)
    except WorkerLostError as error:
        _log.error("%s", error)
        return FAILED
    except OSError as error:
        if _is_closed_pipe(error):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return DONE
        place = f"{error.filename}: " if error.filename else ""
        notes = "".join(f". {note}" for note in getattr(error, "__notes__", ()))
        _log.error("%s%s%s", place, error.strerror or error, notes)
    except MemoryError:
        _log.error("out of memory")
    except KeyboardInterrupt:
        _log.error("interrupted")
        return STOPPED
    return BAD_INPUT


def _is_closed_pipe(error: OSError) -> bool:
    """Windows calls that an invalid argument."""
    is_invalid = error.errno == errno.EINVAL and not error.filename and not sys.stdout.isatty()
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and is_invalid)


def leave(status: int) -> None:
    """Do not wait for a solver that has not yet heard of the interrupt."""
    if threading.active_count() > 1:
        sys.stderr.flush()
        os._exit(status)
