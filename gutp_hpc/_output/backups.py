"""Write files that a user may have edited since, without losing what is there."""

from itertools import count
from pathlib import Path

from .._model.errors import InputError


def replace(path: Path, content: bytes | None) -> Path | None:
    """A file with other content is first moved aside. Returns where to. None writes no new one."""
    backup = None
    try:
        if path.is_file() and path.read_bytes() != content:
            names = (path.with_name(f"{path.name}.{number}.bak") for number in count(1))
            backup = path.rename(next(name for name in names if not name.exists()))
        if content is not None:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    return backup
