"""Read a Parquet file as a sheet, whose first row holds the names of its columns."""

import glob
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..._model.errors import InputError
from .sheet import MAX_CELLS, Sheet
from .workbooks import tidy

SUFFIX = ".parquet"


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and data.endswith(b"PAR1")


def read(path: Path) -> Sheet:
    name = glob.escape(str(path.resolve()))
    return by_duckdb(path, lambda own: own.read_parquet(name, hive_partitioning=False), "Parquet")


def by_duckdb(path: Path, opened: Callable[[Any], Any], kind: str) -> Sheet:
    """`opened` makes a relation from a connection."""
    import duckdb

    settings: dict[str, Any] = {"threads": 1, "autoinstall_known_extensions": False}
    try:
        with duckdb.connect(config=settings) as connection:
            table = opened(connection)
            if (cells := table.shape[0] * table.shape[1]) > MAX_CELLS:
                raise InputError(f"{path}: holds {cells:,} cells; the limit is {MAX_CELLS:,}")
            types = ["DOUBLE" if is_numeric(each.id) else "VARCHAR" for each in table.types]
            casts = ", ".join(f"#{at}::{each}" for at, each in enumerate(types, 1))
            header, rows = table.columns, table.project(casts).fetchall()
    except duckdb.Error as error:
        raise InputError(f"{path}: cannot be read as {kind}; is it damaged? ({error})") from None
    body = [["" if cell is None or cell != cell else tidy(cell) for cell in row] for row in rows]
    return Sheet(path, None, [list(map(tidy, header)), *body])


def is_numeric(type_name: str) -> bool:
    """Long whole numbers are left as text, since an id may have more digits than a float."""
    return type_name in ("float", "double", "decimal", "integer", "smallint", "tinyint")
