"""The folder of all that is worked out once and kept: compiled kernels, and the index of places."""

import os
import sys
import tempfile
from contextlib import suppress
from functools import cache
from itertools import product
from pathlib import Path

from .._file_lock import lock

# A folder that cannot take this much more counts as full.
ROOM_BYTES = 2**18


def chosen_folder() -> Path | None:
    name = os.environ.get("GUTP_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    return Path(name).absolute() if name else None


@cache
def root() -> Path | None:
    """The first folder that can be written and locked, or None to compile in memory."""
    home = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    home = home or os.path.expanduser("~/.cache")
    user = os.getuid() if hasattr(os, "getuid") else 0
    candidates = [chosen] if (chosen := chosen_folder()) else []
    candidates += [Path(home, "gutp_hpc")] if os.path.isabs(home) else []
    scratch = None
    with suppress(OSError):
        candidates.append(scratch := Path(tempfile.gettempdir(), f"gutp_hpc-{user}"))
    # A full folder is still better than none, since it may hold the kernels already.
    for room, folder in product((ROOM_BYTES, 0), candidates):
        with suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            # A cache is code, so a folder that someone else put in /tmp is not to be trusted.
            if folder == scratch and folder.lstat().st_uid != user:
                continue
            with tempfile.TemporaryFile(dir=folder) as probe:
                probe.write(bytes(room))
            with open(folder / "lock", "a") as file, suppress(BlockingIOError):
                lock(file.fileno(), wait=False)
            return folder
    return None
