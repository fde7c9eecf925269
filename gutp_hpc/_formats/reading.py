"""`read_instance` and `read_network`: a JSON file, a Solver workbook, or any set of tables."""

import gc
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .._model.errors import InfeasibleError, InputError
from .._model.instance import Instance
from .._model.network.model import Network
from .._model.network.restating import as_network
from .._model.problem import Problem
from . import hints, json_instance, settings
from .estimates import completion
from .estimates.request import Request
from .text import read_bytes


def read_instance(
    *paths: str | os.PathLike[str],
    columns: Mapping[str, str] | None = None,
    constants: Mapping[str, float] | None = None,
    emission_per_distance: float | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    where: Sequence[str] | None = None,
    rows: str | None = None,
    model: str | None = None,
    objective: str | None = None,
    **estimates: Any,
) -> Instance:
    """Read one instance from a JSON file, or from tables: files, workbooks or a folder.

    The options are for tables; docs/inputs.md shows the layouts.

    columns: what a header, sheet or file holds, such as `{"hub_cap": "demand"}`.
    constants: one value of a lane field for all lanes, such as `{"truck_capacity": 24}`.
    emission_per_distance: the emission per unit shipped and unit of distance.
    decimal: "." or ",", for numbers such as 1,234 that could be read both ways.
    encoding: the code page of text files that are not Unicode.
    where: conditions on the rows to keep, such as `["is_restricted = 0"]`.
    rows: "from" or "to", for a matrix with the same names on both sides.
    model: the sheet of a workbook's Solver model, or "none".
    objective: the cell of that model's total cost, such as "B9".

    docs/estimates.md has the options for emissions and costs by distance.

    For tables, `meta["reading"]` lists what was taken for what, and what was left unused. What
    only a network can hold, such as a penalty, is left out with a warning.
    """
    for name in estimates.keys() - set(Request._fields):
        raise TypeError(f"read_instance() got an unexpected keyword argument {name!r}")
    problem = read_problem(
        *paths, only_instance=True, columns=columns, constants=constants, decimal=decimal,
        emission_per_distance=emission_per_distance, encoding=encoding, where=where, rows=rows,
        model=model, objective=objective, **estimates,
    )  # fmt: skip
    return _instance_only(problem, paths[0])


def _instance_only(problem: Problem, path: object) -> Instance:
    if isinstance(problem, Network):
        raise InputError(f"{path}: is a network; read it with read_network")
    return problem


def read_network(*paths: str | os.PathLike[str], **options: Any) -> Network:
    """Read anything as a network.

    It takes the options of `read_instance`, and these:

    penalty: the cost of each unit short, for all demand that has none of its own.
    unlimited_supply: whether the senders that no table gives a supply have no limit.
    max_open: the most sites with an opening cost that may be open.
    """
    return as_network(read_problem(*paths, **options))


def read_problem(
    *paths: str | os.PathLike[str], only_instance: bool = False, **options: Any
) -> Problem:
    """Whichever of the two the input needs. With `only_instance`, tables give what one can hold."""
    files = [Path(path) for path in paths]
    options = {
        name: value
        for name, value in options.items()
        if value is not None and value not in ({}, [])
    }
    if not files:
        raise InputError("give at least one file")
    for file in files:
        if not os.path.exists(file):
            raise InputError(f"{file}: no such file or folder")
    if settings.is_settings(files):
        files, saved, _ = settings.read(files[0])
        options = settings.merged(saved, options)
    if json_files := [file for file in files if is_json(file)]:
        if len(files) > 1:
            raise InputError(f"{json_files[0]}: a JSON file is a whole instance; give it alone")
        return _from_json(files[0], options)
    with _without_collection():
        return _from_sheets(files, hints.checked(options), only_instance)


def read_for(needs_instance: bool, *paths: str | os.PathLike[str], **options: Any) -> Problem:
    """Some algorithms take only an instance. For them, tables give one if they can."""
    if needs_instance and not {"penalty", "unlimited_supply", "max_open"} & {
        name for name, x in options.items() if x is not None
    }:
        with suppress(InputError):
            return read_problem(*paths, only_instance=True, **options)
    return read_problem(*paths, **options)


def _from_json(path: Path, options: dict[str, Any]) -> Problem:
    if not options.keys() <= set(Request._fields):
        raise InputError(f"{path}: the options for reading tables do not apply to JSON")
    request, problem = hints.checked(options).estimates, json_instance.read(path)
    if not options:
        return problem
    if isinstance(problem, Instance):
        raise InputError(f"{path}: an instance in JSON has no distances; write it as a network")
    try:
        return completion.on_network(problem, request)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _from_sheets(files: list[Path], given: hints.Hints, only_instance: bool) -> Problem:
    from .cells import files as sources
    from .guess import assembly
    from .solver import workbook

    notes: list[str] = []
    sheets = sources.load(files, given.encoding, notes)
    paths = {sheet.path: None for sheet in sheets if sheet.name is not None}
    books = {path: read_bytes(path) for path in paths if given.model != "none"}
    models = [path for path, data in books.items() if workbook.has_model(data)]
    asks_for_model = given.model not in (None, "none") or given.objective is not None
    if asks_for_model and not models:
        raise InputError(
            f"{files[0]}: holds no Solver model; one in an xls or ods file must be saved as xlsx"
        )
    # Options for tables, or further files, say that the sheets are meant as tables.
    has_options = given._replace(model=None, objective=None) != hints.checked({})
    as_tables = has_options or len({sheet.path for sheet in sheets}) > 1
    if asks_for_model and as_tables:
        raise InputError(
            f"{models[0]}: a Solver model is a whole problem; give it alone, with no options "
            "for tables"
        )
    failure, remedy = None, ""
    if models and not as_tables:
        try:
            problem = workbook.read(models[0], books[models[0]], sheets, given)
            return _instance_only(problem, models[0]) if only_instance else problem
        except InputError as error:
            if asks_for_model or isinstance(error, InfeasibleError | workbook.MisreadError):
                raise
            failure = error
    elif models:
        remedy = f"{models[0]} is read only if that file is given alone, with no options for tables"
    elif unread := [path for path, data in books.items() if workbook.has_unreadable_model(data)]:
        remedy = f"{unread[0]} is read only if that file is saved as xlsx"
    try:
        problem = assembly.read(files, sheets, given, notes, only_instance)
    except InputError as error:
        error.args = (f"{error}\nThe Solver model in {remedy}",) if remedy else error.args
        raise failure or error from None
    if failure or remedy:
        problem.meta.setdefault("left_out", []).append("the Solver model")
        problem.meta.setdefault("to_use", {})["the Solver model"] = str(
            failure or f"the one in {remedy}"
        )
    return problem


@contextmanager
def _without_collection() -> Iterator[None]:
    """Python would search a million new rows for cycles again and again; they hold none."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def is_json(path: Path) -> bool:
    if path.suffix.lower() == ".json":
        return True
    if not path.is_file() or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as file:
        return file.read(64).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")
