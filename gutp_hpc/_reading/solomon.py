"""Positions and demands from a Solomon vehicle-routing file."""

from pathlib import Path

import numpy as np

from .._model.errors import InputError
from .._model.generator import MAP_SIDE, Sites
from .cells.text import decode, read_bytes

COLUMNS = 7  # number, x, y, demand, ready time, due date, service time


def read(path: Path) -> Sites:
    lines = decode(path, read_bytes(path))[0].split("\n")
    header = next((at for at, line in enumerate(lines) if "XCOORD" in line.upper()), None)
    if header is None:
        raise InputError(f"{path}: not a Solomon file; it has no header with XCOORD")
    rows = []
    for number, line in enumerate(lines[header + 1 :], header + 2):
        if not line.strip():
            continue
        try:
            row = [float(word) for word in line.split()]
        except ValueError:
            row = []
        if len(row) != COLUMNS or not np.isfinite(row).all() or row[3] < 0:
            raise InputError(
                f"{path}, line {number}: expected {COLUMNS} numbers (number, x, y, a demand of "
                f"0 or more, and three times), not {line.strip()[:60]!r}"
            )
        rows.append(row[1:4])
    if not rows:
        raise InputError(f"{path}: has no customers under its header")
    table = np.array(rows)
    positions = table[:, :2] - table[:, :2].min(axis=0)
    return Sites(path.stem, positions * (MAP_SIDE / (positions.max() or 1.0)), table[:, 2])
