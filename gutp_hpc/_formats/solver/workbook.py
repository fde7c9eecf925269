"""Pick a workbook's Solver model, and read it as a problem."""

import io
import logging
import re
import zipfile
from pathlib import Path
from typing import Any

from ..._problem.errors import InputError, listing
from ..._problem.network.model import Network
from ..._problem.network.restating import as_instance, beyond_instance
from ..._problem.problem import Problem
from ..tables.hints import flag
from ..tables.numbers import plain
from ..tables.sheet import Sheet
from . import incidence, network, programme
from .formulas import Book
from .labels import Labels
from .linear import Blank, Cell
from .programme import NotANetworkError

_log = logging.getLogger("gutp_hpc")


def has_model(data: bytes) -> bool:
    if not data.startswith(b"PK"):
        return False
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return bool(
                re.search(rb'name="solver_adj"[^>]*>[^<#]', archive.read("xl/workbook.xml"))
            )
    except (KeyError, zipfile.BadZipFile):
        return False


def read(path: Path, data: bytes, sheets: list[Sheet], wanted: str | None) -> Problem:
    by_name = {str(sheet.name): sheet for sheet in sheets}

    try:
        book = Book(data, by_name)
    except Exception as error:  # the library has many errors for a damaged file
        raise InputError(f"{path}: its formulas cannot be read ({error})") from None
    models = [page.title for page in book.workbook.worksheets if "solver_adj" in page.defined_names]
    chosen = [
        name
        for name in models
        if wanted is None or name.strip().casefold() == wanted.strip().casefold()
    ]
    if len(chosen) != 1:
        raise InputError(
            f"{path}: holds {len(models)} Solver model{'s' * (len(models) != 1)}, on "
            f"{listing(models)}; pick one with " + flag("model", models[0] if models else "SHEET")
        )
    sheet = by_name[chosen[0]]
    try:
        model = programme.read(book, chosen[0])
        tables, lanes = network.tables(model, incidence.recognise(model), Labels(book, model))
        meta = _account(book, model, sheet, sheets, models)
        meta["own_flows"] = [
            {key: lane[key] for key in ("from", "to", "mode")} | {"quantity": quantity}
            for cell, lane in lanes.items()
            if abs(quantity := plain(book.stored(cell)) or 0.0) > programme.TOLERANCE
        ]
        problem = Network(**tables, name=path.stem, meta=meta)
    except NotANetworkError as error:
        raise InputError(f"{sheet}: its Solver model is not a network: {error}") from None
    except InputError as error:
        raise type(error)(f"{sheet}: {error}") from None
    for note in problem.meta["reading"]:
        _log.info("%s", note)
    return problem if beyond_instance(problem) else as_instance(problem).instance


def _is_id(book: Book, cell: Cell) -> bool:
    """Whether it is one of the labels 1, 2, 3 and so on, along a row or a column."""
    value = book.stored(cell)
    return value in range(1, 1000) and any(
        all(
            min(row, column) >= 0 and book.stored(Cell(cell.sheet, row, column)) == number
            for number in (1, 2)
            for row, column in [
                (
                    cell.row + down * (number - int(value)),
                    cell.column + across * (number - int(value)),
                )
            ]
        )
        for down, across in ((0, 1), (1, 0))
    )


def _account(
    book: Book, model: programme.Programme, sheet: Sheet, sheets: list[Sheet], models: list[str]
) -> dict[str, Any]:
    plan = {cell: plain(book.stored(cell)) or 0.0 for cell in model.lower}
    cost, broken = model.judge(plan)
    meta: dict[str, Any] = {
        "reading": [
            f"{sheet}: a Solver model of {len(plan):,} variables and {len(model.rows):,} "
            "constraints"
        ],
        "own_plan": {
            "cost": cost - model.constant,
            "breaks": broken,
            "is_empty": not any(plan.values()),
        },
    }
    if model.constant:
        meta["doubts"] = [
            f"these costs leave out a constant {model.constant:.12g} in the objective"
        ]
    blanks = [cell for cell, x in book.values.items() if isinstance(x, Blank) and x.is_factor]
    if blanks:
        meta.setdefault("doubts", []).append(
            f"the model multiplies by the empty {listing(list(map(str, blanks)), 5)}. Solver takes "
            "that for 0, so a lane with no cost is free, and not closed"
        )
    remedy = "the Solver model does not use it; --model none reads the sheets as tables"
    to_use = {}
    for other in (
        each
        for each in sheets
        if not each.is_report and each.name not in set(models) - {sheet.name}
    ):
        spare = [
            cell
            for row in other.filled
            for column, value in enumerate(other.rows[row])
            if isinstance(value, float)
            and (cell := Cell(str(other.name), row, column)) not in book.read
            and not book.is_formula(cell)
            and not _is_id(book, cell)
        ]  # fmt: skip
        if spare:
            is_read = any(cell.sheet == other.name for cell in book.read)
            span = f"{spare[0]}" + f" to {spare[-1]}" * (len(spare) > 1)
            to_use[f"the numbers in {other.name}!{span}" if is_read else str(other.name)] = remedy
    others = [name for name in models if name != sheet.name]
    meta["reading"] += [
        f"{other}: a report of Solver, and no data" for other in sheets if other.is_report
    ]
    return meta | {
        key: value for key, value in (("left_out", [*to_use, *others]), ("to_use", to_use)) if value
    }
