"""Read a Parquet file as a sheet."""

import base64
import glob
from pathlib import Path
from typing import Any

from ..sheet import Sheet
from . import columnar

SUFFIX = ".parquet"


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and data.endswith(b"PAR1")


def read(path: Path) -> Sheet:
    name = glob.escape(str(path.resolve()))
    with columnar.connected(path, "Parquet") as connection:
        table = connection.read_parquet(name, hive_partitioning=False)
        columnar.check_size(path, table.shape[0] * table.shape[1], 0)
        texts = [at for at, kind in enumerate(table.types, 1) if kind.id in ("varchar", "blob")]
        lengths = [f"coalesce(sum(strlen(#{at}::VARCHAR)), 0)" for at in texts]
        letters = table.aggregate(" + ".join(lengths)).fetchall()[0][0] if texts else 0
        columnar.check_size(path, 0, letters)
        return columnar.as_sheet(path, table, _arrow_fields(connection, name))


def _arrow_fields(connection: Any, name: str) -> dict[int, Any]:
    """The fields that Pandas, Polars and Arrow store in the file.

    A damaged schema counts as none.
    """
    import nanoarrow

    query = "SELECT value FROM parquet_kv_metadata($1) WHERE key = 'ARROW:schema'"
    try:
        ((stored,),) = connection.execute(query, [name]).fetchall()
        stream = nanoarrow.ArrayStream.from_readable(base64.b64decode(stored))
        return dict(enumerate(nanoarrow.c_schema(stream.schema).children))
    except (ValueError, RuntimeError):
        return {}
