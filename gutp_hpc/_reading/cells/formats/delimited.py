"""Split CSV, TSV and space-aligned text into cells."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np

from ...._model.errors import InputError
from ..coded import CodedRows, IrregularError
from ..sheet import Sheet

SAMPLE_LINES = 200
# Coding the columns pays where there are more lines than this, and fewer columns.
LONG, WIDE = 2000, 60
_WORD = re.compile(r'"[^"]*"|[^ \t]+')
_PHRASE = re.compile(r'"[^"]*"|[^ \t]+(?: [^ \t]+)*')


def read(path: Path, text: str) -> Sheet:
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text)
    if delimiter == " ":
        return Sheet(path, None, _aligned(path, text.expandtabs().split("\n")), delimiter)
    start = text[: 2**22]
    if (lines := start.count("\n")) > LONG and start.count(delimiter) < WIDE * lines:
        with suppress(IrregularError):
            return Sheet(path, None, CodedRows(text, delimiter), delimiter)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[list[str]] = []
    try:
        for row in reader:
            rows.append([cell.strip() for cell in row])
    except csv.Error as error:
        raise InputError(f"{path}, row {len(rows) + 1}: {error}; is a quote left open?") from None
    if reader.line_num > len(rows) and text.count('"') % 2:
        at = next(at for at, row in enumerate(rows) if any("\n" in cell for cell in row))
        raise InputError(f"{path}, row {at + 1}: a quote is opened and never closed")
    return Sheet(path, None, rows, delimiter)


def _delimiter(text: str) -> str:
    sample = "".join(
        islice((line for line in io.StringIO(text[: 2**20]) if line.strip()), SAMPLE_LINES)
    )
    lines = [line.strip() or line for line in re.sub(r'"[^"]*"', "q", sample).splitlines()]
    counts = {mark: sum(mark in line for line in lines) for mark in "\t;|,"}
    # Commas that all stand between digits belong to numbers, since a header has letters.
    if not re.search(r"\D,|,\D", "\n".join(lines)) and any(" " in line for line in lines):
        counts[","] = 0
    # Decimal commas can be on nearly every line too, so a comma wins only by a clear margin.
    best = max(counts, key=lambda mark: counts[mark] * (0.6 if mark == "," else 1))
    # A mark that is not in the header only parts names within cells, if the commas line up.
    if lines and best not in lines[0] and len({line.count(",") for line in lines}) == 1:
        best = "," if counts[","] else best
    return best if counts[best] >= min(len(lines), max(2, len(lines) // 4)) else " "


def _aligned(path: Path, lines: list[str]) -> list[list[str]]:
    """Split on runs of spaces if every row then has the same length, and else by position."""
    lines = ["" if re.fullmatch(r"[-=+ ]*[-=]{3}[-=+ ]*", line) else line for line in lines]
    rows, body = [[line.strip()] for line in lines], _table_lines(lines)
    if len(body) < 2 or _is_one_column([lines[at] for at in body]):
        return rows
    cells = _split([lines[at] for at in body])
    if cells is None:
        raise InputError(
            f"{path}, row {body[0] + 1}: the columns from here on do not line up; separate them "
            "with commas, semicolons or tabs, or put - in each empty cell"
        )
    for at, row in zip(body, cells, strict=True):
        rows[at] = [cell.strip().strip('"') for cell in row]
    return rows


def _table_lines(lines: list[str]) -> list[int]:
    """A title is a leading line of running text, or one with fewer words than the table's rows."""
    filled = [at for at, line in enumerate(lines) if line.strip()]
    wide = [at for at in filled if len(_PHRASE.findall(lines[at])) > 1]
    if len(wide) * 2 > len(filled):
        return [at for at in filled if wide[0] <= at <= wide[-1]]
    usual = Counter(len(_WORD.findall(lines[at])) for at in filled).most_common(1)
    first = next((at for at in filled if len(_WORD.findall(lines[at])) >= usual[0][0] - 1), 0)
    return [at for at in filled if at >= first]


def _is_one_column(lines: list[str]) -> bool:
    """Names, some of them of several words, and no column of numbers beside them."""
    counts = {len(_WORD.findall(line)) for line in lines}
    is_unspaced = all(len(_PHRASE.findall(line)) == 1 for line in lines)
    has_numbers = any(re.search(r" [\d.,]+$", line) for line in lines)
    return is_unspaced and (1 in counts or (len(counts) > 1 and not has_numbers))


def _split(lines: list[str]) -> list[list[str]] | None:
    attempts = [[pattern.findall(line) for line in lines] for pattern in (_PHRASE, _WORD)]
    for rows in attempts:
        if len(set(map(len, rows))) == 1 and len(rows[0]) > 1:
            return rows
    # A tableau may lack its top left and bottom right corners.
    for header, *rows in attempts:
        width = len(rows[0])
        short = [row for row in rows if len(row) != width]
        margin_only = not short or (
            len(short) == 1
            and len(short[0]) == width - 1
            and re.search("demand|supply", short[0][0], re.IGNORECASE)
            and re.search("demand|supply|capacity", header[-1], re.IGNORECASE)
        )
        if width > 1 and margin_only and width - len(header) in (0, 1):
            return [[""] * (width - len(header)) + header, *rows]
    return _by_position(lines)


def _by_position(lines: list[str]) -> list[list[str]] | None:
    used = np.zeros(max(map(len, lines)) + 1, bool)
    for line in lines:
        for phrase in re.finditer(r"[^\W\d]\S*(?: [^\W\d]\S*)*|\S+", line):
            used[phrase.start() : phrase.end()] = True
    edges = np.flatnonzero(np.diff(used, prepend=False)).reshape(-1, 2).tolist()
    rows = [[line[start:end].strip() for start, end in edges] for line in lines]
    # Two numbers in one cell, or a column of numbers with no header, mean that it is not aligned.
    merged = any(re.search(r"\d {2,}\S|^[\d.,]+ \d", cell) for row in rows[1:] for cell in row)
    return None if merged or len(edges) < 2 or not all(rows[0][1:]) else rows
