"""What a report is made of. All text is plain; each output format does its own escaping."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from matplotlib.figure import Figure

from ...tables.table import Cell, Table
from ..statistics import Test


@dataclass
class Picture:
    """A figure of the report, and the function that draws it."""

    name: str
    caption: str
    draw: Callable[[], Figure]
    is_for_print: bool = True  # as wide as a journal's column; otherwise sized for a screen


@dataclass
class Section:
    """A titled part of the report, with its paragraphs, tables and pictures."""

    title: str
    paragraphs: list[str] = field(default_factory=list)
    blocks: list[Table | Picture] = field(default_factory=list)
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
    """A test's cells under `TEST_HEADER`."""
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
