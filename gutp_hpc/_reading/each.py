"""One problem for each value of a column, such as a column of scenarios."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from .._model.errors import InputError
from .._model.problem import Problem, annotations
from . import hints, settings
from .cells import filters
from .cells.block import Block
from .cells.files import load
from .cells.numbers import Numbers
from .own_names import finding
from .problems import read_for
from .recipe.applying import hints_of
from .recipe.catalogue import Catalogue
from .recipe.sql.isolation import IsolatedDatabase
from .tables import library_for

# The tables are read once for each value.
MAX_VALUES = 10_000


def read(
    header: Any, needs_instance: bool, files: list[Path], options: dict[str, Any]
) -> Iterator[tuple[str, Problem]]:
    if not isinstance(header, str) or not header.strip():
        raise InputError(f"`each` must be the header of a column, not {header!r}")
    where, (tables, is_recipe) = ", ".join(map(str, files)), _tables(files, options)
    values = filters.values(header, tables, where)
    if len(values) > MAX_VALUES:
        raise InputError(
            f"{where}: {header!r} has {len(values):,} values; the limit is {MAX_VALUES:,}"
        )
    log = logging.getLogger("gutp_hpc")
    level, database = log.level, IsolatedDatabase() if is_recipe else None
    try:
        for value in values:
            own = settings.merged(options, {"where": [f'"{header}" = "{value}"']})
            try:
                problem = read_for(needs_instance, files, own, database).problem
            except InputError as error:
                raise type(error)(f"{header} {value}: {error}") from None
            if notes := annotations(problem).notes:  # the other values' rows are not left out
                problem.meta["notes"] = [x for x in notes if not x.endswith(f"{header} = {value}")]
            yield value, problem
            log.setLevel(logging.ERROR)  # what was read as what is the same for all
    finally:
        log.setLevel(level)
        if database:
            database.close()


def _tables(files: list[Path], options: dict[str, Any]) -> tuple[Sequence[Block], bool]:
    """The tables that `where` applies to, and whether a recipe has said where they are."""
    saved = (
        settings.read(files[0]) if settings.is_settings(files) else settings.Settings(files, {}, {})
    )
    options = settings.merged(saved.reading, options)
    if recipe := saved.recipe:
        recipe = recipe._replace(options=options)
        return Catalogue(recipe, library_for(recipe), hints_of(recipe)).filterable(), True
    from .layouts.detect import Survey

    given = hints.checked(options)
    sheets = load(saved.files, given.encoding, [])
    if given.history:
        from .history.exports.guess import recognise

        return list(filter(None, (recognise(sheet, given.of(sheet)) for sheet in sheets))), False
    if own := finding.find(sheets, given):
        return list(own.tables.values()), False
    survey = Survey(sheets, Numbers(sheets, given.decimal), given, ", ".join(map(str, saved.files)))
    return [table for table in survey.find_tables() if table.kind != "matrix"], False
