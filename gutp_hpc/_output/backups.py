"""Write files that a user may have edited since, without losing what is there."""

from contextlib import suppress
from itertools import count
from pathlib import Path

from .._model.errors import InputError


def replace(path: Path, content: bytes | None) -> Path | None:
    """A file with other content is first moved aside. Returns where to. None writes no new one."""
    backup, draft = None, path.with_name(f".{path.name}.writing")
    try:
        if path.is_file() and path.read_bytes() == content:
            return None
        if content is not None:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(content)
        if path.is_file():
            names = (path.with_name(f"{path.name}.{number}.bak") for number in count(1))
            backup = path.rename(next(name for name in names if not name.exists()))
        if content is not None:
            draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        is_refused = isinstance(error, PermissionError) and path.is_file()
        advice = ". If another program has it open, close it there" * is_refused
        raise InputError(f"{path}: cannot be written: {error.strerror}{advice}") from None
    return backup
