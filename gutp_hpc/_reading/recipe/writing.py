"""Write a recipe as a person would."""

import os
import re
import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..estimates.request import paths_of
from .recipe import Recipe, Source

WIDTH = 100
_SETTINGS = ("periods", "max_open", "dense", "required", "baseline", "meta")
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")


def dumps(recipe: Recipe, folder: Path) -> str:
    """Write a recipe as TOML, with its paths relative to `folder`."""

    def pairs(values: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
        return {
            key: _relative(value, folder) if isinstance(value, Path) else value
            for key, value in values.items()
            if key not in defaults or _value(value) != _value(defaults[key])
        }

    lines = _comment(recipe.comments.get("", ()))
    for key, value in recipe.options.items():
        is_paths = key == "gazetteer"
        lines.append(
            _line(key, [_relative(Path(x), folder) for x in paths_of(value)] if is_paths else value)
        )
    lines += ["", "[source]"]
    shared = _shared_file(recipe)
    lines += [_line(*pair) for pair in pairs(shared, {}).items()]
    for name, source in recipe.sources.items():
        lines += _comment(recipe.comments.get(name, ()))
        lines.append(_line(name, pairs(source._asdict(), Source._field_defaults | shared)))
    lines += ["", "[view]"] * bool(recipe.views)
    lines += [f"{_key(name)} = {_query(query)}" for name, query in recipe.views.items()]
    lines += ["", "[network]", _line("name", recipe.name)]
    for name, query in recipe.queries.items():
        lines += _comment(recipe.comments.get(f"network.{name}", ()))
        lines.append(f"{name} = {_query(query)}")
    settings = {key: getattr(recipe, key) for key in _SETTINGS}
    lines += [_line(*pair) for pair in pairs(settings, Recipe._field_defaults).items()]
    if recipe.names:
        lines.append("# These columns give the names their spelling and their order.")
        lines += [f"names.{_line(*pair)}" for pair in recipe.names.items()]
    return "\n".join(lines).lstrip("\n") + "\n"


def _shared_file(recipe: Recipe) -> dict[str, Path]:
    """The file that most sources are of, if several are."""
    files = Counter(source.file for source in recipe.sources.values())
    if max(files.values(), default=0) < 2 or "file" in recipe.sources:
        return {}
    return {"file": files.most_common(1)[0][0]}


def _relative(path: Path, folder: Path) -> str:
    """No relative path leads to another of Windows' drives."""
    path, folder = path.parent.resolve() / path.name, folder.resolve()
    return (Path(os.path.relpath(path, folder)) if path.drive == folder.drive else path).as_posix()


def _comment(notes: Sequence[str]) -> list[str]:
    return [
        line
        for note in notes
        for line in textwrap.wrap(
            _CONTROL.sub(" ", note), WIDTH, initial_indent="# ", subsequent_indent="#   "
        )
    ]


def _line(key: str, value: Any) -> str:
    return f"{_key(key)} = {_value(value)}"


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: Any) -> str:
    if isinstance(value, str):
        escaped = value.replace("\\", "\\\\").replace('"', '\\"')
        return '"' + _CONTROL.sub(lambda found: f"\\u{ord(found[0]):04x}", escaped) + '"'
    if isinstance(value, Mapping):
        return "{" + ", ".join(_line(*pair) for pair in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    return str(value).lower()


def _query(sql: str) -> str:
    """Quote SQL with no backslashes, wherever TOML allows that."""
    if "'''" in sql or _CONTROL.search(sql.replace("\n", "")):
        return _value(sql)
    if "\n" in sql or ("'" in sql and '"' in sql):
        return f"'''\n{sql}'''"
    return f"'{sql}'" if '"' in sql else _value(sql)
