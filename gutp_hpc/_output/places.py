"""The names that were looked up, as a table; and the doubtful ones, as a file to be corrected."""

from collections.abc import Collection
from itertools import count
from pathlib import Path

from .._model.network.plan.rows import Rows
from .._reading.cells.files import PLACES_TO_CHECK
from .._reading.places.place import FOUND, MEANS
from . import backups
from .tables.csv_file import as_csv
from .tables.table import Table

_COLUMNS = ("name", MEANS, "lat", "lon", "status", "quantity", "match", "doubt", "candidates")


def table(rows: Rows) -> Table:
    """`--gazetteer` reads it back."""
    cells = (row | {MEANS: "", "candidates": " | ".join(row["candidates"])} for row in rows)
    return Table(_COLUMNS, (["" if row[x] is None else row[x] for x in _COLUMNS] for row in cells))


def write_doubtful(rows: Rows, folder: Path, given: Collection[Path]) -> tuple[Path, int] | None:
    """Returns the file and its number of names, if there are any. A `given` file stays as it is."""
    if not (doubtful := [row for row in rows if row["status"] != FOUND]):
        return None
    paths = (folder / f"{PLACES_TO_CHECK}{f'-{number}' * (number > 1)}.csv" for number in count(1))
    path = next(path for path in paths if path.resolve() not in given)
    backups.replace(path, as_csv(table(doubtful)))
    return path, len(doubtful)
