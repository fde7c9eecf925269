"""A recipe: where each table is, and the queries that make a network of them.

Users keep recipes, so no key may change its meaning. docs/recipes.md describes them.
"""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..._model.errors import InputError, unknown
from ..._model.network.fields import TABLES

LAYOUTS, TYPES = ("list", "matrix", "wide"), ("text", "number", "degrees")
NAME_LISTS = ("site", "from", "to", "mode", "product", "period")
SORTED, MAX_SOURCES = "sorted", 1000
# Beside the tables of the model, a query may give these.
QUERIES = ("periods", "baseline", "shipments")
_SELECT = re.compile(r"[\s(]*(select|with|from)\s", re.IGNORECASE)


class Source(NamedTuple):
    """The place of one table in the user's files, and its layout."""

    file: Path
    sheet: str | None = None
    range: str | None = None
    layout: str = "list"
    header_rows: int = 1
    corner: bool = True
    # These three hold lines: a label, "row 7" or "column F".
    keys: Sequence[str] | None = None
    margins: Sequence[str] = ()
    skip: Sequence[str] = ()
    types: Mapping[str, str] = {}
    site: str | None = None
    role: str | None = None
    decimal: str | None = None
    encoding: str | None = None


class Recipe(NamedTuple):
    """The contents of a recipe file."""

    origin: str  # its file, or those that it was guessed from
    options: dict[str, Any]  # the keywords of `read_network`
    sources: dict[str, Source]
    queries: dict[str, str]  # in the order in which they run; those of QUERIES may be among them
    name: str
    periods: Sequence[Any] | str | None = None
    max_open: int | None = None
    meta: Mapping[str, Any] = {}
    dense: bool = False
    required: Sequence[str] = ()
    names: Mapping[str, Sequence[str]] = {}
    baseline: Path | None = None
    comments: Mapping[str, Sequence[str]] = {}  # for its file: by source, table, or "" for the top
    views: Mapping[str, str] = {}  # queries that others read, in the order in which they run


Form = tuple[Callable[[Any], bool], str]


def _is_texts(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(each, str) for each in value)


def _one_of(*choices: Any) -> Form:
    fits = lambda value: any(type(value) is type(x) and value == x for x in choices)  # noqa: E731
    return fits, " or ".join(repr(each).lower() for each in choices)


def _table_of(fits: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, dict) and all(map(fits, value.values()))


_TEXT: Form = (lambda value: isinstance(value, str) and "\0" not in value), "text in quotes"
_LINES: Form = _is_texts, 'a list such as ["Total", "row 7", "column F"]'
_SOURCE: dict[str, Form] = {
    **dict.fromkeys(("file", "sheet", "range", "site", "role", "encoding"), _TEXT),
    **dict.fromkeys(("keys", "margins", "skip"), _LINES),
    "layout": _one_of(*LAYOUTS),
    "header_rows": _one_of(0, 1, 2),
    "corner": _one_of(True, False),
    "decimal": _one_of(".", ","),
    "types": (_table_of(TYPES.__contains__), f"a table of columns, each {' or '.join(TYPES)}"),
}
_NETWORK: dict[str, Form] = {
    **dict.fromkeys((*TABLES, "shipments"), (_TEXT[0], "one SELECT, in quotes")),
    **dict.fromkeys(("name", "baseline"), _TEXT),
    "periods": (lambda value: isinstance(value, list | str), f'a list, a SELECT or "{SORTED}"'),
    "max_open": (lambda value: type(value) is int, "a whole number"),
    "meta": (lambda value: isinstance(value, dict), "a table"),
    "dense": _one_of(True, False),
    "required": (_is_texts, 'a list such as ["lanes.emission"]'),
    "names": (_table_of(_is_texts), 'a table such as {site = ["lanes.from"]}'),
}


def parse(path: Path, sources: Any, views: Any, network: Any, options: dict[str, Any]) -> Recipe:
    """Make a recipe from the tables [source], [view] and [network] of a TOML file."""
    if not isinstance(sources, dict) or len(sources) > MAX_SOURCES:
        raise InputError(f"[source] must be a table of at most {MAX_SOURCES:,} sources")
    if network is None:
        raise InputError("a recipe needs a table [network], with a SELECT for each of its tables")
    network = _checked(network, _NETWORK, "[network]")
    tables = {*TABLES, "shipments"}
    if isinstance(network.get("periods"), str) and network["periods"] != SORTED:
        tables.add("periods")
    today = network.get("baseline", "")
    if _SELECT.match(today) and not os.path.isfile(path.parent / today):
        tables.add("baseline")
    queries = {key: network.pop(key) for key in list(network) if key in tables}
    if "baseline" in network:
        network["baseline"] = path.parent / network["baseline"]
    for key in network.get("names", {}).keys() - set(NAME_LISTS):
        raise InputError(f"[network] names: {unknown('key', key, NAME_LISTS)}")
    network["meta"] = _as_json(network.get("meta", {}))
    if isinstance(network.get("periods"), list):
        network["periods"] = _as_json(network["periods"])
    shared = {"file": file} if isinstance(file := sources.get("file"), str) else {}
    own = {
        name: _source(name, each, shared, path.parent)
        for name, each in sources.items()
        if not (shared and name == "file")
    }
    settings = {"name": path.stem, "views": _views(views)} | network
    return Recipe(str(path), options, own, queries, **settings)


def _views(given: Any) -> dict[str, str]:
    if not isinstance(given, dict):
        raise InputError("[view] must be a table, with a name for each SELECT")
    for name, sql in given.items():
        if not re.fullmatch(r"[^.\0]+", name) or not _TEXT[0](sql):
            raise InputError(
                f"the view {name!r} needs a name with no full stop, and one SELECT in quotes"
            )
    return given


def _source(name: str, given: Any, shared: dict[str, str], folder: Path) -> Source:
    """`shared` has the file of the sources that name none, if [source] itself gives one."""
    place = f"the source {name!r}"
    if not re.fullmatch(r"[^.\0]+", name):
        raise InputError(f"{place} needs a name with no full stop in it")
    given = shared | _checked(given, _SOURCE, place)
    if "file" not in given:
        raise InputError(
            f'{place} needs a `file`; or write file = "book.xlsx" once, under [source]'
        )
    source = Source(**given | {"file": folder / given["file"]})
    for key, layout in (("margins", "matrix"), ("keys", "wide")):
        if key in given and source.layout != layout:
            raise InputError(f'{place}: `{key}` goes with layout = "{layout}"')
    if not source.header_rows and source.layout != "list":
        raise InputError(f"{place}: only a list can do without a header")
    return source


def _checked(given: Any, forms: dict[str, Form], place: str) -> dict[str, Any]:
    if not isinstance(given, dict):
        raise InputError(f"{place} must be a table with keys among {', '.join(forms)}")
    for key, value in given.items():
        if key not in forms:
            raise InputError(f"{place}: {unknown('key', key, forms)}")
        if not forms[key][0](value):
            raise InputError(f"{place}: `{key}` must be {forms[key][1]}, not {value!r:.200}")
    return dict(given)


def _as_json(value: Any) -> Any:
    """TOML's dates become text."""
    if isinstance(value, dict):
        return {key: _as_json(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_as_json, value))
    return value if isinstance(value, str | int | float) else str(value)
