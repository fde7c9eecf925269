"""`read_instance` and `read_network`: a JSON file, or any set of tables."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._problem.errors import InputError
from .._problem.instance import Instance
from .._problem.network.model import Network
from .._problem.network.restating import as_network
from .._problem.problem import Problem
from . import json_instance


def read_instance(
    *paths: str | os.PathLike[str],
    columns: Mapping[str, str] | None = None,
    constants: Mapping[str, float] | None = None,
    emission_per_distance: float | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """Read one instance from a JSON file, or from tables: files, workbooks or a folder.

    The options are for tables; docs/inputs.md shows the layouts.

    columns: what a header, sheet or file holds, such as `{"hub_cap": "demand"}`.
    constants: one value of a lane field for all lanes, such as `{"truck_capacity": 24}`.
    emission_per_distance: the emission per unit shipped and unit of distance.
    decimal: "." or ",", for numbers such as 1,234 that could be read both ways.
    encoding: the code page of text files that are not Unicode.

    For tables, `meta["reading"]` lists what was taken for what, and what was left unused.
    """
    problem = read_problem(
        *paths,
        columns=columns,
        constants=constants,
        emission_per_distance=emission_per_distance,
        decimal=decimal,
        encoding=encoding,
    )
    if isinstance(problem, Network):
        raise InputError(f"{paths[0]}: is a network; read it with read_network")
    return problem


def read_network(*paths: str | os.PathLike[str], **options: Any) -> Network:
    """Read a network's JSON file, or restate as a network anything that `read_instance` reads.

    It takes the same options.
    """
    problem = read_problem(*paths, **options)
    return problem if isinstance(problem, Network) else as_network(problem)


def read_problem(
    *paths: str | os.PathLike[str],
    columns: Mapping[str, str] | None = None,
    constants: Mapping[str, float] | None = None,
    emission_per_distance: float | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Problem:
    """Whichever of the two the input needs."""
    files = [Path(path) for path in paths]
    if not files:
        raise InputError("give at least one file")
    for file in files:
        if not file.exists():
            raise InputError(f"{file}: no such file or folder")
    if json_files := [file for file in files if _is_json(file)]:
        if len(files) > 1:
            raise InputError(f"{json_files[0]}: a JSON file is a whole instance; give it alone")
        if columns or constants or emission_per_distance is not None or decimal or encoding:
            raise InputError(f"{files[0]}: the options for reading tables do not apply to JSON")
        return json_instance.read(files[0])
    from .tables import assembly, hints

    return assembly.read(
        files, hints.checked(columns, constants, emission_per_distance, decimal, encoding)
    )


def _is_json(path: Path) -> bool:
    if path.suffix.lower() == ".json":
        return True
    if not path.is_file() or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as file:
        return file.read(64).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")
