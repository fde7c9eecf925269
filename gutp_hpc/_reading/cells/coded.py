"""A long table, held as each column's distinct cells and a code for each row.

A million rows of separate strings would spend their time waiting for memory. Here each distinct
cell is stripped, parsed and named once.
"""

import re
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np

LONGEST_CELL = 256
_QUOTED = re.compile(r' *"((?:[^"]|"")*)"\s*')
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_MASKS = np.array([(1 << 8 * length) - 1 for length in range(9)], np.uint64)


class IrregularError(Exception):
    """The text needs a full CSV parser."""


class CodedRows(Sequence[Any]):
    """Dictionary-coded columns that read like a list of rows."""

    def __init__(self, text: str, delimiter: str) -> None:
        data = text.encode(errors="surrogatepass") + b"\n" * (not text.endswith("\n")) + bytes(8)
        letters = np.frombuffer(data, np.uint8)
        is_end = letters == ord(delimiter)
        is_end |= letters == ord("\n")
        if b'"' in data:
            is_quoted = np.logical_xor.accumulate(letters == ord('"'))
            is_end &= ~is_quoted
            if is_quoted[-1]:
                raise IrregularError
        ends = np.flatnonzero(is_end)
        last = np.flatnonzero(letters[ends] == ord("\n"))
        self.lengths, sizes = np.diff(last, prepend=-1), np.diff(ends, prepend=-1) - 1
        if not delimiter.isascii() or sizes.max() > LONGEST_CELL:
            raise IrregularError
        if self.lengths.max() * len(last) > 4 * len(ends):
            raise IrregularError
        self.cells: list[list[str]] = []
        self.codes: list[np.ndarray] = []
        self._known: dict[tuple[int, int, int], tuple[list[str], np.ndarray]] = {}
        width = int(self.lengths.max())
        for column in range(width):
            if width * len(last) == len(ends):
                own = np.ascontiguousarray(sizes[column::width])
                cells, codes = _distinct(data, ends[column::width] - own, own)
            else:
                places = np.minimum(last - self.lengths + 1 + column, last)
                own = sizes[places] * (self.lengths > column)
                cells, codes = _distinct(data, ends[places] - own, own)
            self.cells.append(cells)
            self.codes.append(codes)

    def __len__(self) -> int:
        return len(self.lengths)

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return [self[row] for row in range(len(self))[at]]
        return [
            cells[codes[at]]
            for cells, codes in islice(zip(self.cells, self.codes, strict=True), self.lengths[at])
        ]

    def sizes(self) -> np.ndarray:
        """How many cells of each row are not empty."""
        sizes = np.zeros(len(self), np.int32)
        for cells, codes in zip(self.cells, self.codes, strict=True):
            sizes += np.fromiter(map(bool, cells), bool, len(cells))[codes]
        return sizes

    def column(self, rows: list[int], column: int) -> tuple[list[str], np.ndarray]:
        """A column's distinct cells and codes, as `Sheet.coded` gives them, for rising rows."""
        if rows[-1] - rows[0] + 1 != len(rows):
            return self._renumbered(column, self.codes[column][rows])
        if (run := (column, rows[0], rows[-1] + 1)) not in self._known:
            self._known[run] = self._renumbered(column, self.codes[column][run[1] : run[2]])
        return self._known[run]

    def _renumbered(self, column: int, codes: np.ndarray) -> tuple[list[str], np.ndarray]:
        first, index = by_appearance(codes, len(self.cells[column]))
        return list(map(self.cells[column].__getitem__, codes[first].tolist())), index


def by_appearance(codes: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return where each code first stands, in rising order; and the codes renumbered in that
    order."""
    first = np.full(count, -1)
    first[codes[::-1]] = np.arange(len(codes) - 1, -1, -1)
    places = np.sort(first[first >= 0])
    first[codes[places]] = np.arange(len(places))
    return places, first[codes]


def _distinct(data: bytes, starts: np.ndarray, sizes: np.ndarray) -> tuple[list[str], np.ndarray]:
    """Cells are told apart by a hash of their bytes, eight at a time, and then compared in full."""
    eights = np.ndarray(len(data) - 7, "<u8", data, strides=(1,))

    def part(offset: int) -> np.ndarray:
        words = eights[np.minimum(starts + offset, len(eights) - 1) if offset else starts]
        return np.asarray(
            words & _MASKS[np.clip(np.arange(LONGEST_CELL + 1) - offset, 0, 8)][sizes]
        )

    parts, hashes = list(map(part, range(0, sizes.max(), 8))), np.zeros(len(starts), np.uint64)
    for words in parts:
        hashes = (hashes ^ (hashes >> np.uint64(29))) * _MIXER + words
    # In order of appearance, every later pass reads memory from start to end.
    sample, codes = by_appearance(_fellows(hashes), len(hashes))
    if len(parts) > 1 and any((words[sample][codes] != words).any() for words in parts):
        raise IrregularError
    lengths = sizes[sample] + 1
    ends = np.cumsum(lengths)
    places = np.repeat(starts[sample] - (ends - lengths), lengths) + np.arange(ends[-1])
    letters = np.frombuffer(data, np.uint8)[places]
    letters[ends - 1] = 0
    cells = letters[:-1].tobytes().decode(errors="surrogatepass")
    return list(map(_unquoted if '"' in cells else str.strip, cells.split("\0"))), codes


def _fellows(hashes: np.ndarray) -> np.ndarray:
    """Find for each row one that stands for all with its hash. Only clashes need a sort."""
    bits = len(hashes).bit_length() + 1
    slots = ((hashes * _MIXER) >> np.uint64(64 - bits)).view(np.int64)
    owners = np.empty(1 << bits, np.int32)
    owners[slots] = np.arange(len(hashes), dtype=np.int32)
    fellows = owners[slots].astype(np.int64)
    clashing = np.flatnonzero(hashes[fellows] != hashes)
    _, first, own = np.unique(hashes[clashing], return_index=True, return_inverse=True)
    fellows[clashing] = clashing[first][own]
    return fellows


def _unquoted(cell: str) -> str:
    if '"' not in cell:
        return cell.strip()
    if not (found := _QUOTED.fullmatch(cell)):
        raise IrregularError
    return found[1].replace('""', '"').strip()
