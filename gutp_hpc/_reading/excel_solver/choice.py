"""Whether some files are to be read as a Solver model, or as tables."""

from pathlib import Path

from ..._model.errors import InfeasibleError, InputError
from ..._model.problem import Problem
from .. import hints
from ..cells.sheet import Sheet
from ..cells.text import read_bytes
from . import presence


def solver_model(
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
    from . import workbook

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
