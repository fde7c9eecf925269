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


@dataclass
class Table:
    name: str
    caption: str
    header: list[str]
    rows: list[list[Cell]]


@dataclass
class Picture:
    name: str
    caption: str
    draw: Callable[[], Figure]


@dataclass
class Section:
    title: str
    paragraphs: list[str] = field(default_factory=list)
    blocks: list[Table | Picture] = field(default_factory=list)


def text(value: object, bold: bool = False) -> Cell:
    return Cell(str(value), str(value), bold, numeric=False)


def number(value: float, form: str = "#.4g", bold: bool = False) -> Cell:
    if math.isnan(value):
        return Cell("no runs", "")
    shown = format(value, form).removesuffix(".") if value or "g" not in form else "0"
    return Cell(shown if math.isfinite(value) else "unbounded", float(value), bold)


def p_value(test: Test) -> Cell:
    if test.p is None:
        return Cell(test.remark, test.remark)
    shown = f"{test.p:.3f}" if test.p >= 0.001 else f"{test.p:.1e}" if test.p else "< 1e-300"
    return Cell(f"{shown} ({test.remark})" if test.remark else shown, test.p, test.significant)


def effect(test: Test, form: str = "+.2f") -> Cell:
    return BLANK if test.effect is None else number(test.effect, form)


BLANK = Cell("", "")
