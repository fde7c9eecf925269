"""Read a problem from JSON, a Solver workbook, a recipe, or any set of tables."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from .._model.errors import InfeasibleError, InputError
from .._model.instance_data import InstanceData
from .._model.network.conversion import as_network
from .._model.network.features.rules import min_open_rule
from .._model.network.network_data import NetworkData, rebuilt
from .._model.problem import Problem, annotations
from . import hints, json_instance, origins, settings
from .cells.sheet import Sheet
from .cells.text import read_bytes
from .estimates import completion
from .estimates.request import Request
from .excel_solver import presence
from .garbage import without_collection
from .origins import Origin

if TYPE_CHECKING:
    from .recipe.recipe import Recipe
    from .recipe.sql.isolation import IsolatedDatabase


Input = str | os.PathLike[str] | Mapping[str, Any]


def instance_only(problem: Problem, path: object) -> InstanceData:
    if isinstance(problem, NetworkData):
        raise InputError(f"{path}: is a network; read it with read_network")
    return problem


def to_network(problem: Problem) -> NetworkData:
    """Restate a problem as a network. It keeps its origin, so that an edit means what it did."""
    network, origin = as_network(problem), origins.of(problem)
    if network is not problem:
        origins.keep(network, origin._replace(base=origin.base or problem, is_restated=True))
    return network


class Reading(NamedTuple):
    """A problem as it was read, with the recipe that made it, if any."""

    problem: Problem
    # For tables: the recipe that gave it, as it is to be saved. That takes time to work out.
    recipe: Callable[[], "Recipe"] | None = None
    # For tables in our own names: all that they hold, even if `problem` is an instance.
    network: NetworkData | None = None

    def keep(self, origin: Origin) -> "Reading":
        for problem in filter(None, (self.problem, self.network)):
            origins.keep(problem, origin)
        return self


def read_problem(*paths: Input, only_instance: bool = False, **options: Any) -> Problem:
    """Whichever of the two the input needs. With `only_instance`, tables give what one can hold."""
    return read_any(paths, options, only_instance).problem


def read_any(paths: Sequence[Input], options: dict[str, Any], only_instance: bool) -> Reading:
    if len(paths) == 1 and isinstance(paths[0], Mapping):
        return _from_frames(paths[0], _given(options), only_instance)
    files = [Path(path) for path in paths if isinstance(path, str | os.PathLike)]
    if len(files) < len(paths):
        raise InputError('give paths, or else one dict of tables such as {"lanes": frame}')
    return read(files, options, only_instance)


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: x for name, x in options.items() if x is not None and x not in ({}, [])}


def read(
    files: list[Path],
    options: dict[str, Any],
    only_instance: bool = False,
    database: "IsolatedDatabase | None" = None,
) -> Reading:
    if not files:
        raise InputError("give at least one file")
    for file in files:
        if not os.path.exists(file):
            raise InputError(f"{file}: no such file or folder")
    where, saved = ", ".join(map(str, files)), settings.Settings(files, {}, {})
    if settings.is_settings(files):
        saved = settings.read(files[0])
    inputs = tuple(file.resolve() for file in (*files, *saved.files))
    files, options = saved.files, settings.merged(saved.reading, _given(options))
    with without_collection():
        if saved.recipe:
            found = _from_recipe(saved.recipe._replace(options=options), only_instance, database)
        elif json_files := [file for file in files if is_json(file)]:
            if len(files) > 1:
                raise InputError(f"{json_files[0]}: a JSON file is a whole instance; give it alone")
            found, only_instance = Reading(_from_json(files[0], options)), False
        else:
            found = _from_sheets(files, options, only_instance)
    if only_instance:
        instance_only(found.problem, where)
    if beside := annotations(found.problem).baseline_file:
        inputs += (Path(beside).resolve(),)
    return found.keep(Origin(inputs, options.get("decimal"), options.get("encoding")))


def read_for(
    needs_instance: bool,
    files: list[Path],
    options: dict[str, Any],
    database: "IsolatedDatabase | None" = None,
) -> Reading:
    """Some algorithms take only an instance. For them, tables give one if they can."""
    given = {name for name, value in options.items() if value is not None}
    if needs_instance and not given & {"penalty", "unlimited_supply", "max_open", "min_open"}:
        with suppress(InputError):
            return read(files, options, True, database)
    return read(files, options, False, database)


def _from_json(path: Path, options: dict[str, Any]) -> Problem:
    if not options.keys() <= {*Request._fields, "min_open"}:
        raise InputError(f"{path}: the options for reading tables do not apply to JSON")
    given, problem = hints.checked(options), json_instance.read(path)
    if not options:
        return problem
    if isinstance(problem, InstanceData):
        lacks = "opening costs" if "min_open" in options else "distances"
        raise InputError(f"{path}: an instance in JSON has no {lacks}; write it as a network")
    try:
        if given.min_open:
            rules = [
                dict(zip(problem.rules, x, strict=True))
                for x in zip(*problem.rules.values(), strict=True)
            ]
            problem = rebuilt(problem, {"rules": [*rules, min_open_rule(given.min_open)]})
        is_estimated = options.keys() & set(Request._fields)
        return completion.on_network(problem, given.estimates) if is_estimated else problem
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _from_recipe(
    recipe: "Recipe", only_instance: bool, database: "IsolatedDatabase | None"
) -> Reading:
    from . import tables

    return Reading(tables.by_recipe(recipe, only_instance, database), lambda: recipe)


def _from_frames(named: Mapping[str, Any], options: dict[str, Any], only_instance: bool) -> Reading:
    from . import tables
    from .cells.formats import frames
    from .recipe.sources import Library

    if not named or not all(isinstance(name, str) and name.strip(" ./") for name in named):
        raise InputError('give each table a name, as in {"lanes": frame}')
    given = hints.checked(options)
    with without_collection():
        library = Library([], given.decimal, None)
        library.sheets += [frames.read(name, named[name]) for name in sorted(named)]
        names = [sheet.path for sheet in library.sheets]
        found = Reading(*tables.read(names, library, options, only_instance))
    file = annotations(found.problem).baseline_file
    for problem in filter(None, (found.problem, found.network)):
        problem.meta.pop("baseline_file", None)
    today = next((sheet for sheet in library.sheets if str(sheet.path) == file), None)
    return found.keep(Origin(decimal=given.decimal, baseline=today))


def _from_sheets(files: list[Path], options: dict[str, Any], only_instance: bool) -> Reading:
    from . import tables
    from .cells.files import load
    from .recipe.sources import Library

    given = hints.checked(options)
    library = Library([], given.decimal, given.encoding)
    library.sheets += load(files, given.encoding, library.notes)
    model, failure, remedy = _solver_model(files, library.sheets, given)
    if model:
        return Reading(model)
    try:
        problem, recipe, network = tables.read(files, library, options, only_instance)
    except InputError as error:
        cause = f"{error}\nThe Solver model in {remedy}" if remedy else error
        error.args = (str(failure or cause),)
        raise
    if failure or remedy:
        problem.meta.setdefault("left_out", []).append("the Solver model")
        remedies = problem.meta.setdefault("to_use", {})
        remedies["the Solver model"] = str(failure or f"the one in {remedy}")
    return Reading(problem, recipe, network)


def _solver_model(
    files: list[Path], sheets: list[Sheet], given: hints.Hints
) -> tuple[Problem | None, InputError | None, str]:
    """A workbook's model; or else why it could not be read, or what would have it read."""
    paths = {sheet.path: None for sheet in sheets if sheet.name is not None}
    if not paths and not given.asks_for_model:
        return None, None, ""
    books = {path: read_bytes(path) for path in paths if given.model != "none"}
    path = next((path for path, data in books.items() if presence.has_model(data)), None)
    if path is None and given.asks_for_model:
        cause = "holds no Solver model; one in an xls or ods file must be saved as xlsx"
        raise InputError(f"{files[0]}: {cause}")
    if path is None:
        unread = [path for path, data in books.items() if presence.has_unreadable_model(data)]
        remedy = f"{unread[0]} is read only if that file is saved as xlsx" if unread else ""
        return None, None, remedy
    return _read_model(path, books[path], sheets, given)


def _read_model(
    path: Path, data: bytes, sheets: list[Sheet], given: hints.Hints
) -> tuple[Problem | None, InputError | None, str]:
    from .excel_solver import workbook

    if _are_meant_as_tables(sheets, given):
        alone = "alone, with no options for tables"
        if given.asks_for_model:
            raise InputError(f"{path}: a Solver model is a whole problem; give it {alone}")
        return None, None, f"{path} is read only if that file is given {alone}"
    try:
        return workbook.read(path, data, sheets, given), None, ""
    except InputError as error:
        if given.asks_for_model or isinstance(error, InfeasibleError | workbook.MisreadError):
            raise
        return None, error, ""


def _are_meant_as_tables(sheets: list[Sheet], given: hints.Hints) -> bool:
    """Options for tables, or further files, say so."""
    has_options = given._replace(model=None, objective=None, emission_cell=None) != hints.checked(
        {}
    )
    return has_options or len({sheet.path for sheet in sheets if sheet.filled}) > 1


def is_json(path: Path) -> bool:
    if path.suffix.lower() == ".json":
        return True
    if not path.is_file() or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as file:
        return file.read(64).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")
