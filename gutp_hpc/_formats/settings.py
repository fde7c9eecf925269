"""A small TOML file beside the data, which names the files and says how to read and solve them."""

import glob
import os
from pathlib import Path
from typing import Any

from .._model.errors import InputError, unknown
from .._solvers.options import OPTIONS
from . import hints
from .text import read_toml

READING_KEYS = ("files", *hints.OPTIONS)
SOLVING_KEYS = ("algorithm", *OPTIONS)


def is_settings(paths: list[Path]) -> bool:
    named = [path for path in paths if path.suffix.lower() == ".toml"]
    if named and len(paths) > 1:
        raise InputError(f"{named[0]}: a TOML file names its own files; give it alone")
    return bool(named)


def read(path: Path) -> tuple[list[Path], dict[str, Any], dict[str, Any]]:
    """The files, the options for reading them, and those for solving. With no `files`, its
    folder."""
    document = read_toml(path)[1]
    if "study" in document:
        raise InputError(f"{path}: is a job; start it with `gutp run`")
    try:
        for key in document:
            if key not in (*READING_KEYS, *SOLVING_KEYS):
                raise unknown("key", key, (*READING_KEYS, *SOLVING_KEYS))
        files = [
            file
            for pattern in patterns(document.pop("files", "."), "files")
            for file in matches(pattern, path.parent)
        ]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    solving = {key: document.pop(key) for key in SOLVING_KEYS if key in document}
    return files, document, solving


def merged(saved: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """What is given goes before what is saved; conditions add up."""
    options = saved | given
    for key in saved.keys() & given.keys():
        if isinstance(saved[key], dict) and isinstance(given[key], dict):
            options[key] = saved[key] | given[key]
        elif key == "where":
            options[key] = [
                each
                for both in (saved[key], given[key])
                for each in (both if isinstance(both, list) else [both])
            ]
    return options


def patterns(value: Any, what: str) -> list[str]:
    listed = [value] if isinstance(value, str) else value
    if not isinstance(listed, list) or not all(isinstance(each, str) for each in listed):
        raise InputError(f"{what} must be a path or a list of paths, not {value!r}")
    return listed


def matches(pattern: str, folder: Path) -> list[Path]:
    if pattern and os.path.exists(folder / pattern):
        return [folder / pattern]
    found = sorted(glob.glob(pattern, root_dir=folder, recursive=True))
    if not found:
        raise InputError(f"the pattern {pattern!r} matches no file (it is relative to {folder}/)")
    return [folder / match for match in found]
