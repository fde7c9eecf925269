"""What a report is made of. All text is plain; each output format does its own escaping."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from ..statistics import Test


class Cell(NamedTuple):
    text: str  # for the page and LaTeX
    value: Any  # for CSV
    bold: bool = False
    numeric: bool = True
    tone: str = ""  # a class for the page's styles
    continued: bool = False  # the cell above goes on here


@dataclass
class ReportTable:
    name: str
    caption: str
    header: list[str]
    rows: list[list[Cell]]
    most: int | None = None  # rows that are shown; CSV has all

    def shown(self) -> "ReportTable":
        if self.most is None or len(self.rows) <= self.most:
            return self
        caption = f"{self.caption} These are the first {self.most} of {len(self.rows):,} rows."
        return ReportTable(self.name, caption, self.header, self.rows[: self.most])

    def height(self, row: int, column: int) -> int:
        """How many rows a cell spans."""
        end = row + 1
        while end < len(self.rows) and self.rows[end][column].continued:
            end += 1
        return end - row


@dataclass
class Picture:
    name: str
    caption: str
    draw: Callable[[], Figure]


@dataclass
class Section:
    title: str
    paragraphs: list[str] = field(default_factory=list)
    blocks: list[ReportTable | Picture] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # paragraphs after the blocks
    items: list[str] = field(default_factory=list)  # a list, after the paragraphs
    has_workbook: bool = False  # its tables are also the sheets of one
    page: str = ""  # the path of a page that says more


def text(value: object, bold: bool = False) -> Cell:
    return Cell(str(value), str(value), bold, numeric=False)


def number(value: float, form: str = "#.4g", bold: bool = False) -> Cell:
    if math.isnan(value):
        return Cell("no data", "")
    shown = format(value, form).removesuffix(".") if value or "g" not in form else "0"
    return Cell(shown if math.isfinite(value) else "unbounded", float(value), bold)


def count(value: int | None) -> Cell:
    return BLANK if value is None else Cell(str(value), value)


def raw_p(test: Test) -> Cell:
    return (
        BLANK if test.raw_p is None else p_value(Test(test.name, test.raw_p))._replace(bold=False)
    )


def outcome_cells(test: Test | None) -> list[Cell]:
    """For the columns `TEST_HEADER`."""
    if test is None:
        return [BLANK] * len(TEST_HEADER)
    pairs = "" if test.untied is None else f"{test.untied} of {test.observations}"
    return [Cell(pairs, pairs), raw_p(test), p_value(test), effect(test)]


def p_value(test: Test) -> Cell:
    if test.p is None:
        return Cell(test.remark, test.remark)
    shown = f"{test.p:.3f}" if test.p >= 0.001 else f"{test.p:.1e}" if test.p else "< 1e-300"
    return Cell(f"{shown} ({test.remark})" if test.remark else shown, test.p, test.significant)


def effect(test: Test, form: str = "+.2f") -> Cell:
    return BLANK if test.effect is None else number(test.effect, form)


BLANK = Cell("", "")
TEST_HEADER = ["Untied", "Raw p", "p", "r"]
