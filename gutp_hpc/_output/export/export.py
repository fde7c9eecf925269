"""`Network.write`, and the flag `--export`."""

import logging
from pathlib import Path

from ..._model.errors import InputError
from ..._model.network.conversion import as_network
from ..._model.problem import Problem
from ..._reading import json_instance, origins
from ..backups import replace
from ..plan import baseline
from . import own_tables

# A path with one of these endings is meant as a file, but of a kind that is not written.
_OTHER_FILES = (".csv", ".tsv", ".txt", ".xls", ".xlsm", ".ods", ".parquet", ".toml", ".h5")
_log = logging.getLogger("gutp_hpc")


def write(problem: Problem, path: Path) -> tuple[list[Path], list[Path]]:
    """Returns the files that were written, and where those that they replace now are."""
    contents = _contents(problem, path)
    if set(origins.of(problem).files) & {each.resolve() for each in (path, *contents)}:
        raise InputError(f"{path}: holds the input; write the problem elsewhere")
    backups = [replace(file, content) for file, content in contents.items()]
    return [file for file in contents if contents[file] is not None], list(filter(None, backups))


def check_name(path: Path) -> None:
    ending = path.suffix.lower()
    if ending in _OTHER_FILES or (ending not in (".xlsx", ".json") and path.is_file()):
        raise InputError(f"{path}: give a name that ends in .xlsx or .json, or that of a folder")


def _contents(problem: Problem, path: Path) -> dict[Path, bytes | None]:
    if (ending := path.suffix.lower()) == ".json":
        return {path: json_instance.dumps(problem).encode()}
    check_name(path)
    try:
        today = baseline.beside(problem)
    except InputError as error:
        today = None
        _log.warning("today's shipments are not written: %s", error)
    tables = own_tables.tables_for(as_network(problem, with_map=True), today)
    if ending == ".xlsx":
        return {path: own_tables.as_workbook(tables, path)}
    return own_tables.as_folder(tables, path)
