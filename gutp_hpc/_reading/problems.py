"""Read a problem from JSON, a Solver workbook, a recipe, or any set of tables."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from .._model.errors import InputError
from .._model.instance_data import InstanceData
from .._model.network.conversion import as_network
from .._model.network.features.rules import min_open_rule
from .._model.network.network_data import NetworkData, rebuilt
from .._model.problem import Problem, annotations, keep_km, lane_km, model_of
from . import hints, json_instance, origins, settings
from .estimates import completion
from .estimates.request import Request, paths_of
from .excel_solver.choice import solver_model
from .garbage import without_collection
from .origins import Origin
from .places import lookup

if TYPE_CHECKING:
    from .history.reading import Read
    from .history.scoring import History
    from .recipe.recipe import Recipe
    from .recipe.sources import Library
    from .recipe.sql.isolation import IsolatedDatabase


Input = str | os.PathLike[str] | Mapping[str, Any]
# The periods into which the dates of shipments fall, unless the user says.
OF_FOOTPRINT, OF_NETWORK = "month", "all"


def instance_only(problem: Problem, path: object) -> InstanceData:
    if isinstance(problem, NetworkData):
        raise InputError(f"{path}: is a network; read it with read_network")
    return problem


def to_network(problem: Problem, with_map: bool = False) -> NetworkData:
    """Restate a problem as a network. It keeps its origin, so that an edit means what it did."""
    network, origin = as_network(problem, with_map), origins.of(problem)
    if network is not problem:
        origins.keep(network, origin._replace(base=origin.base or problem, is_restated=True))
        if (km := lane_km(problem)) is not None:
            keep_km(network, slice(None), km[model_of(problem).usable_lanes()])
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
        with _listing_places():
            return _from_frames(paths[0], _given(options), only_instance)
    return read(_files(paths), options, only_instance)


def _files(paths: Sequence[Input]) -> list[Path]:
    files = [Path(path) for path in paths if isinstance(path, str | os.PathLike)]
    if len(files) < len(paths):
        raise InputError('give paths, or else one dict of tables such as {"lanes": frame}')
    return files


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: x for name, x in options.items() if x is not None and x not in ({}, [])}


def _settings(files: list[Path], options: dict[str, Any]) -> tuple[settings.Settings, Origin]:
    """What a TOML file says, if the input is one, with `options` on top of its own."""
    if not files:
        raise InputError("give at least one file")
    for file in files:
        if not os.path.exists(file):
            raise InputError(f"{file}: no such file or folder")
    saved = settings.Settings(files, {}, {})
    if settings.is_settings(files):
        saved = settings.read(files[0])
    options = settings.merged(saved.reading, _given(options))
    recipe = saved.recipe and saved.recipe._replace(options=options)
    inputs = [*files, *saved.files, *map(Path, paths_of(options.get("gazetteer", ())))]
    origin = Origin(
        tuple(x.resolve() for x in inputs), options.get("decimal"), options.get("encoding")
    )
    return saved._replace(reading=options, recipe=recipe), origin


def read(
    files: list[Path],
    options: dict[str, Any],
    only_instance: bool = False,
    database: "IsolatedDatabase | None" = None,
) -> Reading:
    where, (saved, origin) = ", ".join(map(str, files)), _settings(files, options)
    files, options = saved.files, saved.reading
    with without_collection(), _listing_places():
        if options.get("history"):
            found = _of_history(_history(saved, database, OF_NETWORK), only_instance)
        elif saved.recipe:
            found = _from_recipe(saved.recipe, only_instance, database)
        elif json_files := [file for file in files if is_json(file)]:
            if len(files) > 1:
                raise InputError(f"{json_files[0]}: a JSON file is a whole instance; give it alone")
            found, only_instance = Reading(_from_json(files[0], options)), False
        else:
            found = _from_sheets(files, options, only_instance)
    if only_instance:
        instance_only(found.problem, where)
    if beside := annotations(found.problem).baseline_file:
        origin = origin._replace(files=(*origin.files, Path(beside).resolve()))
    return found.keep(origin._replace(baseline=origins.of(found.problem).baseline))


@contextmanager
def _listing_places() -> Iterator[None]:
    """A reading that fails for want of places names them all, and not only the first."""
    with lookup.watched() as lookups:
        try:
            yield
        except InputError as error:
            error.args = ("\n".join([str(error), *(x for each in lookups for x in each.doubts())]),)
            raise


def read_history(paths: Sequence[Input], options: dict[str, Any]) -> tuple["History", Origin]:
    """The shipments of exports, of a recipe or of tables in memory; and where they came from."""
    from .history import reading

    options = options | {"history": True}
    with without_collection(), _listing_places():
        if len(paths) == 1 and isinstance(paths[0], Mapping):
            library = _library_of(paths[0], options := _given(options))
            read, origin = (
                reading.of_sheets(_names(library), library, options, OF_FOOTPRINT),
                Origin(),
            )
        else:
            saved, origin = _settings(_files(paths), options)
            read = _history(saved, None, OF_FOOTPRINT)
    history = read.history
    history.estimates += history.unused_figures(history.table.mode.names)
    history.findings.log()
    return history, origin


def read_to_locate(paths: Sequence[Input], options: dict[str, Any]) -> tuple[Problem, hints.Hints]:
    """Any problem, or else demand alone; and the options, with those of a TOML file."""
    from .cells.files import load
    from .history import demand, reading
    from .recipe.sources import Library

    read, merged, origin = None, _given(options), Origin()
    with without_collection(), _listing_places():
        if len(paths) == 1 and isinstance(paths[0], Mapping):
            library = _library_of(paths[0], _without_columns(merged))
            read = demand.of_sheets(_names(library), library, merged)
        else:
            saved, origin = _settings(_files(paths), options)
            merged = saved.reading
            if saved.recipe and "shipments" in saved.recipe.queries:
                read = reading.of_recipe(saved.recipe, None, OF_NETWORK)
            elif not (saved.recipe or any(map(is_json, saved.files))):
                given = hints.checked(_without_columns(merged))
                library = Library([], given.decimal, given.encoding)
                most = reading.MAX_FILE_BYTES
                library.sheets += load(saved.files, given.encoding, library.notes, most)
                read = demand.of_sheets(saved.files, library, merged)
        if read and not demand.has_origins(read):
            return Reading(demand.network_of(read)).keep(origin).problem, read.hints
    found = read_any(paths, options, only_instance=False)
    return found.network or found.problem, hints.checked(merged)


def _without_columns(options: dict[str, Any]) -> dict[str, Any]:
    """The roles of columns cannot be checked until it is known what the tables are."""
    return {name: x for name, x in options.items() if name != "columns"} | {"history": True}


def _history(saved: settings.Settings, database: "IsolatedDatabase | None", span: str) -> "Read":
    from .history import reading

    if saved.recipe:
        return reading.of_recipe(saved.recipe, database, span)
    for file in filter(is_json, saved.files):
        raise InputError(f"{file}: shipments are read from tables, and not from JSON")
    return reading.of_files(saved.files, saved.reading, span)


def _of_history(read: "Read", only_instance: bool) -> Reading:
    from .history.planning import network

    problem = network.problem_of(read, only_instance)
    read.history.findings.attach(problem)
    return Reading(problem, read.to_save)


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
        problem = completion.with_places(problem, given.estimates)
        is_estimated = options.keys() & set(Request._fields) - {"geocode", "gazetteer"}
        return completion.on_network(problem, given.estimates) if is_estimated else problem
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _from_recipe(
    recipe: "Recipe", only_instance: bool, database: "IsolatedDatabase | None"
) -> Reading:
    from . import tables

    return Reading(tables.by_recipe(recipe, only_instance, database), lambda: recipe)


def _library_of(named: Mapping[str, Any], options: dict[str, Any]) -> "Library":
    from .cells.formats import frames
    from .recipe.sources import Library

    if not named or not all(isinstance(name, str) and name.strip(" ./") for name in named):
        raise InputError('give each table a name, as in {"lanes": frame}')
    library = Library([], hints.checked(options).decimal, None)
    library.sheets += [frames.read(name, named[name]) for name in sorted(named)]
    return library


def _names(library: "Library") -> list[Path]:
    return [sheet.path for sheet in library.sheets]


def _from_frames(named: Mapping[str, Any], options: dict[str, Any], only_instance: bool) -> Reading:
    from . import tables

    with without_collection():
        library = _library_of(named, options)
        if options.get("history"):
            from .history import reading

            read = reading.of_sheets(_names(library), library, options, OF_NETWORK)
            return _of_history(read, only_instance)
        found = Reading(*tables.read(_names(library), library, options, only_instance))
    file = annotations(found.problem).baseline_file
    for problem in filter(None, (found.problem, found.network)):
        problem.meta.pop("baseline_file", None)
    today = next((sheet for sheet in library.sheets if str(sheet.path) == file), None)
    return found.keep(Origin(decimal=options.get("decimal"), baseline=today))


def _from_sheets(files: list[Path], options: dict[str, Any], only_instance: bool) -> Reading:
    from . import tables
    from .cells.files import load
    from .recipe.sources import Library

    given = hints.checked(options)
    library = Library([], given.decimal, given.encoding)
    library.sheets += load(files, given.encoding, library.notes)
    model, failure, remedy = solver_model(files, library.sheets, given)
    if model:
        return Reading(model)
    try:
        problem, recipe, network = tables.read(files, library, options, only_instance)
    except InputError as error:
        cause = f"{error}\nThe Solver model in {remedy}" if remedy else error
        error.args = (f"{failure or cause}{_history_advice(library, given)}",)
        raise
    if failure or remedy:
        problem.meta.setdefault("left_out", []).append("the Solver model")
        remedies = problem.meta.setdefault("to_use", {})
        remedies["the Solver model"] = str(failure or f"the one in {remedy}")
    return Reading(problem, recipe, network)


def _history_advice(library: "Library", given: hints.Hints) -> str:
    """Only a lone table is likely to be an export of shipments."""
    from .history.exports import guess

    with suppress(InputError):
        if len(library.sheets) == 1 and guess.recognise(library.sheets[0], given):
            return "\nIf its rows are shipments that have happened, add --history"
    return ""


def is_json(path: Path) -> bool:
    if path.suffix.lower() == ".json":
        return True
    if not path.is_file() or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as file:
        return file.read(64).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")
