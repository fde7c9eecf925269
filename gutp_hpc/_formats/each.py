"""One problem for each value of a column, such as a column of scenarios."""

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .._model.errors import InputError
from .._model.problem import Problem
from . import hints, settings
from .cells import files as sources
from .cells import filters
from .layouts.detect import Survey
from .reading import read_for

# The tables are read once for each value.
MAX_VALUES = 10_000


def read(
    header: Any, needs_instance: bool, files: list[Path], options: dict[str, Any]
) -> Iterator[tuple[str, Problem]]:
    if not isinstance(header, str) or not header.strip():
        raise InputError(f"`each` must be the header of a column, not {header!r}")
    if settings.is_settings(files):
        files, saved, _ = settings.read(files[0])
        options = settings.merged(saved, options)
    given, where = hints.checked(options), ", ".join(map(str, files))
    tables = Survey(sources.load(files, given.encoding, []), given, where).find_tables()
    values = filters.values(header, tables, where)
    if len(values) > MAX_VALUES:
        raise InputError(
            f"{where}: {header!r} has {len(values):,} values; the limit is {MAX_VALUES:,}"
        )
    log = logging.getLogger("gutp_hpc")
    level = log.level
    try:
        for value in values:
            own = settings.merged(options, {"where": [f'"{header}" = "{value}"']})
            try:
                yield value, read_for(needs_instance, *files, **own)
            except InputError as error:
                raise type(error)(f"{header} {value}: {error}") from None
            log.setLevel(logging.ERROR)  # what was read as what is the same for all
    finally:
        log.setLevel(level)
