"""A small TOML file beside the data, with the options for reading and solving; or a recipe."""

import glob
import os
from pathlib import Path
from typing import Any, NamedTuple

from .._model.errors import InputError, unknown
from .._solvers.options import HOOKS, OPTIONS
from .._solvers.user_part import is_user_name
from . import hints
from .cells.text import read_toml
from .estimates.request import paths_of
from .recipe import recipe
from .recipe.recipe import Recipe

READING_KEYS = ("files", *hints.OPTIONS)
SOLVING_KEYS = ("algorithm", "moves", *OPTIONS)
_OF_RECIPE = ("source", "view", "network")


def is_settings(paths: list[Path]) -> bool:
    named = [path for path in paths if path.suffix.lower() == ".toml"]
    if named and len(paths) > 1:
        raise InputError(f"{named[0]}: a TOML file names its own files; give it alone")
    return bool(named)


class Settings(NamedTuple):
    """The contents of a TOML file of flags."""

    files: list[Path]
    reading: dict[str, Any]
    solving: dict[str, Any]
    recipe: Recipe | None = None


def read(path: Path) -> Settings:
    """Read a file of flags. With no `files`, and no recipe, its folder is meant."""
    document = read_toml(path)[1]
    if "study" in document:
        raise InputError(f"{path}: is a job; start it with `gutp run`")
    try:
        for key in document:
            if key not in (known := (*READING_KEYS, *SOLVING_KEYS, *_OF_RECIPE)):
                raise unknown("key", key, known)
        solving = {key: document.pop(key) for key in SOLVING_KEYS if key in document}
        for key in (key for key in ("algorithm", *HOOKS) if is_user_name(solving.get(key))):
            raise InputError(
                f"this file is data, and cannot name code to run; use the flag --{key}"
            )
        document = beside(document, path.parent)
        if document.keys() & set(_OF_RECIPE):
            if "files" in document:
                raise InputError("a recipe names its files in [source]; drop `files`")
            sources, network = document.pop("source", {}), document.pop("network", None)
            own = recipe.parse(path, sources, document.pop("view", {}), network, document)
            return Settings(
                [source.file for source in own.sources.values()], document, solving, own
            )
        if not (listed := patterns(document.pop("files", "."), "files")):
            raise InputError("`files` is empty")
        return Settings(
            [x for each in listed for x in matches(each, path.parent)], document, solving
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def beside(options: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The options of a file in this folder, with the paths in them made relative to that."""
    if "gazetteer" not in options:
        return options
    return options | {"gazetteer": [str(folder / each) for each in paths_of(options["gazetteer"])]}


def merged(saved: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """What is given goes before what is saved; conditions and gazetteers add up."""
    options = saved | given
    for key in saved.keys() & given.keys():
        if isinstance(saved[key], dict) and isinstance(given[key], dict):
            options[key] = saved[key] | given[key]
        elif key in ("where", "gazetteer"):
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
