"""Pick a workbook's Solver model, and read it as a problem."""

import logging
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from ..._model.errors import InputError, listing
from ..._model.network.conversion import as_instance, beyond_instance
from ..._model.network.network_data import NetworkData
from ..._model.problem import Problem, annotations, model_of
from .. import stated
from ..cells.sheet import Sheet
from ..hints import Hints, flag
from . import recalculation, settings
from .cells import Book, Cell
from .linear import Text
from .models import general, incidence, network
from .models.labels import Labels
from .settings import ModelError, NotANetworkError, SolverModel

_log = logging.getLogger("gutp_hpc")


class MisreadError(InputError):
    """The workbook's stored values show that its model would be solved wrongly."""


def read(path: Path, data: bytes, sheets: list[Sheet], hints: Hints) -> Problem:
    try:
        book = Book(data)
    except Exception as error:  # the library has many errors for a damaged file
        raise InputError(f"{path}: its formulas cannot be read ({error})") from None
    by_title = {title: sheet for sheet in sheets if (title := book.sheet(str(sheet.name)))}
    models = _sheets_with_models(book)
    read_one = partial(_read_one, path, book, by_title, models, hints)
    problem = read_one(_chosen(path, book, models, hints.model, read_one))
    for note in annotations(problem).reading:
        _log.info("%s", note)
    return problem


def _read_one(
    path: Path, book: Book, by_title: dict[str, Sheet], models: list[str], hints: Hints, title: str
) -> Problem:
    sheet = by_title[title]
    try:
        model = settings.read(book, title, hints.objective, hints.emission_cell)
        _check_stored_values(model)
        labels, meta = Labels(by_title, model), _account(model, by_title, title, models)
        try:
            return _as_lanes(model, labels, path.stem, meta)
        except NotANetworkError:
            return _as_written(model, labels, title, path.stem, meta)
    except ModelError as error:
        raise InputError(f"{sheet}: its Solver model cannot be solved: {error}") from None
    except InputError as error:
        raise type(error)(f"{sheet}: {error}") from None


def _as_lanes(model: SolverModel, labels: Labels, name: str, meta: dict[str, Any]) -> Problem:
    tables, lanes = network.tables(model, incidence.recognise(model), labels)
    plan = model.saved_plan()
    meta["own_flows"] = [
        {key: lane[key] for key in ("from", "to", "mode")} | {"quantity": plan[cell]}
        for cell, lane in lanes.items()
        if abs(plan[cell]) > settings.TOLERANCE
    ]
    if model.constant:
        doubt = f"these costs leave out a constant {model.constant:.12g} in the objective"
        meta["doubts"] = [doubt, *meta.get("doubts", ())]
        meta["own_plan"]["cost"] -= model.constant
    problem = NetworkData(**tables, name=name, meta=meta)
    simplest = problem if beyond_instance(model_of(problem)) else as_instance(problem).instance
    stated.keep(simplest, stated.Stated(is_whole=not model.whole.isdisjoint(lanes)))
    return simplest


def _as_written(
    model: SolverModel, labels: Labels, title: str, name: str, meta: dict[str, Any]
) -> NetworkData:
    tables, variables = general.tables(model, labels, title.strip() or name)
    meta |= {"variables": [list(each) for each in variables], "is_maximised": model.is_maximised}
    return NetworkData(**tables, name=name, meta=meta)


def _sheets_with_models(book: Book) -> list[str]:
    """A model that is saved for the whole workbook is on the sheet of its variables."""
    own = [title for title in book.sheets if book.name("solver_adj", title)]
    prefix = (book.name("solver_adj", None) or "").partition("!")[0].strip("('")
    return own or [book.sheet(prefix.replace("''", "'")) or book.sheets[0]]


def _chosen(
    path: Path, book: Book, models: list[str], wanted: str | None, read: Callable[[str], Problem]
) -> str:
    chosen = [
        title
        for title in models
        if wanted is None
        or title == book.sheet(wanted)
        or title.strip().casefold() == wanted.strip().casefold()
    ]
    if len(chosen) != 1:
        raise InputError(
            f"{path}: holds {len(models)} Solver model{'s' * (len(models) != 1)}, on "
            f"{listing(models)}; {_readable(models, read)}"
        )
    return chosen[0]


def _readable(models: list[str], read: Callable[[str], Problem]) -> str:
    """Advise the first model that can be read."""
    causes = []
    for title in models:
        try:
            read(title)
        except InputError as error:
            causes.append(str(error))
        else:
            return f"pick one with {flag('model', title.strip())}"
    return f"none can be read. The first: {causes[0]}"


def _check_stored_values(model: SolverModel) -> None:
    if not (mismatch := next(recalculation.mismatches(model), None)):
        return
    if not model.formulas.book.may_be_stale:
        raise MisreadError(
            f"{mismatch}. Recalculate the workbook and save it; if that does not help, write the "
            "formula more plainly"
        )
    model.doubts.append(f"{mismatch}. The stored values may be stale; recalculate and save it")


def _is_id(book: Book, cell: Cell) -> bool:
    """Whether it is one of the labels 1, 2, 3 and so on, along a row or a column."""
    value = book.stored[cell]
    if value not in range(1, 1000):
        return False
    steps = {number: number - int(value) for number in (1, 2)}
    return any(
        all(
            book.stored.get(Cell(cell.sheet, cell.row + down * step, cell.column + across * step))
            == number
            for number, step in steps.items()
        )
        for down, across in ((0, 1), (1, 0))
    )


def _doubts(model: SolverModel) -> Iterator[str]:
    values = model.formulas.values
    factors = [cell for cell, x in values.items() if isinstance(x, Text) and x.is_factor]
    for what, is_text in (("the empty", False), ("the text in", True)):
        if cells := [str(cell) for cell in factors if bool(values[cell]) == is_text]:
            yield (
                f"the model multiplies by {what} {listing(cells, 5)}. Solver takes that for 0, so "
                "a lane with no cost is free, and not closed"
            )
    yield from model.doubts


def _unused(model: SolverModel, title: str) -> str | None:
    """Describe the numbers of a sheet that the model does not use."""
    book, read = model.formulas.book, model.formulas.read
    spare = [
        cell
        for cell, value in book.stored.items()
        if cell.sheet == title
        and isinstance(value, float)
        and not (cell in read or cell in book.formulas or _is_id(book, cell))
    ]
    if not spare or not any(cell.sheet == title for cell in read):
        return title if spare else None
    return f"the numbers in {title}!{spare[0]}" + f" to {spare[-1]}" * (len(spare) > 1)


def _account(
    model: SolverModel, sheets: dict[str, Sheet], title: str, models: list[str]
) -> dict[str, Any]:
    plan, others = model.saved_plan(), [other for other in models if other != title]
    cost, broken = model.judge(plan)
    size = f"{len(plan):,} variables and {len(model.rows):,} constraints"
    reports = [sheet for sheet in sheets.values() if sheet.is_report]
    data = [own for own, sheet in sheets.items() if not sheet.is_report and own not in others]
    remedy = "the Solver model does not use it; --model none reads the sheets as tables"
    to_use = {unused: remedy for own in data if (unused := _unused(model, own))}
    meta = {
        "reading": [
            f"{sheets[title]}: a Solver model of {size}",
            *(f"{sheet}: a report of Solver, and no data" for sheet in reports),
        ],
        "own_plan": {
            "cost": cost,
            "breaks": broken,
            "is_empty": not any(plan.values()),
        },
        "doubts": list(_doubts(model)),
        "left_out": [*to_use, *others],
        "to_use": to_use,
    }
    return {key: value for key, value in meta.items() if value}
