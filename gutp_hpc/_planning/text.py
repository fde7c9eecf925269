"""Numbers, names and tables as a person reads them in a terminal."""

import math
import re
from collections.abc import Sequence
from typing import Any


def number(value: float) -> str:
    """Two decimals, or four digits if that is more, without trailing zeros."""
    if not math.isfinite(value) or value == 0:
        return f"{value:g}"
    text = f"{value:,.{max(2, 3 - math.floor(math.log10(abs(value))))}f}"
    return text.rstrip("0").rstrip(".")


def percent(share: float) -> str:
    return f"{share:.2%}" if share == 0 or abs(share) >= 1e-4 else f"{100 * share:.2g}%"


def table(header: Sequence[str], rows: list[list[Any]], left: int = 1) -> list[str]:
    cells = [[safe(x) if isinstance(x, str) else number(x) for x in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if at < left else cell.rjust(width)
            for at, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in cells
    ]


def safe(name: str) -> str:
    """Keep a name from breaking a line or steering the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", name)
