"""Read a history from exports or by a recipe."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._model.errors import InputError
from ..cells.files import load
from ..cells.sheet import key
from ..hints import Hints, checked
from ..recipe import applying
from ..recipe.applying import Answers
from ..recipe.findings import Findings, counted, reporting
from ..recipe.network.answers import QueryTable
from ..recipe.recipe import Recipe
from ..recipe.sources import Library
from ..recipe.sql.isolation import IsolatedDatabase, isolated
from . import parts
from .exports import guess, sketch
from .scoring import History
from .shipment_table import ShipmentTable
from .sites import Location

# A year's export is larger than any other table.
MAX_FILE_BYTES = 2**30


class Read(NamedTuple):
    """A history, with all else that its input says."""

    history: History
    hints: Hints
    recipe: Recipe  # for exports, one with no sources
    answers: Answers
    to_save: Callable[[], Recipe]


def of_files(files: list[Path], options: dict[str, Any], span: str) -> Read:
    hints = checked(options)
    library = Library([], hints.decimal, hints.encoding)
    library.sheets += load(files, hints.encoding, library.notes, MAX_FILE_BYTES)
    return of_sheets(files, library, options, span)


def of_sheets(paths: list[Path], library: Library, options: dict[str, Any], span: str) -> Read:
    hints, where, findings = checked(options), ", ".join(map(str, paths)), Findings()
    findings.tables += library.notes
    survey = guess.Survey(library.sheets, hints, where, findings)
    own = [guess.part_of(export, library.numbers) for export in survey.exports]
    name = (
        paths[0].resolve().name
        if paths[0].is_dir()
        else survey.exports[0].sheet.path.name.partition(".")[0]
    )
    table = ShipmentTable(own, {}, hints, findings, span)
    history = History(name, table, survey.lists, hints.estimates, findings)
    recipe = Recipe(where, options, {}, {}, name)
    return Read(
        history, hints, recipe, Answers({}), partial(sketch.recipe_for, survey, name, options)
    )


def of_recipe(recipe: Recipe, shared: IsolatedDatabase | None, span: str) -> Read:
    if "shipments" not in recipe.queries:
        raise InputError(f"{recipe.origin}: [network] needs a query `shipments`")
    hints, findings = applying.hints_of(recipe), Findings()
    library = Library([], hints.decimal, hints.encoding, MAX_FILE_BYTES)
    with isolated(shared) as database, reporting(findings, recipe):
        answers = applying.run(recipe, library, database, findings)
    part = parts.of_query(recipe, answers, library.numbers)
    findings.tables.append(f"shipments: {counted(size := len(part.lines), 'row')}")
    source = max(answers.sources("shipments"), key=lambda each: each.size, default=None)
    if source and source.rows() != size:
        findings.doubts.append(
            f"the source {source.name!r} has {counted(source.rows(), 'row')}, but the query "
            f"`shipments` gives {size:,}, and only those are counted here"
        )
    table = ShipmentTable([part], _locations(recipe, answers), hints, findings, span)
    history = History(recipe.name, table, [], hints.estimates, findings)
    return Read(history, hints, recipe, answers, lambda: recipe)


def _locations(recipe: Recipe, answers: Answers) -> dict[str, Location]:
    """What the query `sites` says of where each is."""
    sites = QueryTable(
        "sites", answers.columns.get("sites", {}), answers.sources("sites"), recipe.origin
    )
    sites.refuse(sites.given("lat") != sites.given("lon"), "has only one of lat and lon", np.nan)
    points, found = (
        np.column_stack([sites.column("lat"), sites.column("lon")]),
        dict[str, Location](),
    )
    for row, (point, is_given) in enumerate(zip(points.tolist(), sites.given("lat"), strict=True)):
        known = found.get(name := key(str(sites.text("name", row))), Location())
        if is_given and known.point not in ((), tuple(point)):
            sites.refuse(np.arange(sites.size) == row, "has other coordinates in another row")
        found[name] = Location(
            tuple(point) if is_given else known.point, sites.text("place", row) or known.address
        )
    return found
