"""The day of each shipment, and the week, month, quarter or year that it falls in."""

import datetime
import re
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from ..._model.errors import InputError
from ..cells import periods
from ..cells.sheet import label
from .parts import NOT_GIVEN, Coded, Part

_TIME = re.compile(r"[ T,]+\d\d?:\d\d.*")
_DAY_AND_MONTH = re.compile(r"(\d\d?)([./-])(\d\d?)\2(\d{4}|\d\d)")
_YEAR_FIRST = re.compile(r"(\d{4})[./-](\d\d?)(?:[./-](\d\d?))?|(\d{4})(\d\d)(\d\d)")
_EXCEL_EPOCH, _EXCEL_DAYS = datetime.date(1899, 12, 30), range(29_000, 75_000)  # 1979 to 2105
_NAMES = {
    "day": lambda day: day.isoformat(),
    "week": lambda day: "{}-W{:02}".format(*day.isocalendar()),
    "month": lambda day: f"{day.year}-{day.month:02}",
    "quarter": lambda day: f"{day.year}-Q{(day.month + 2) // 3}",
    "year": lambda day: str(day.year),
}


def periods_of(parts: list[Part], span: str, order: str | None) -> list[Coded]:
    """The period of each row of each part. A date that cannot be read gives NOT_GIVEN."""
    columns = [part.coded("date", _without_time) for part in parts]
    order = order or _order(parts, columns)

    @cache
    def name(text: str) -> str:
        day = _day(text, order == "dmy")
        return _NAMES[span](day) if day else NOT_GIVEN

    return [(list(map(name, texts)), index) for texts, index in columns]


def _without_time(cell: Any) -> str:
    text = cell if type(cell) is str else label(cell)
    return _TIME.sub("", text) if ":" in text else text


def _order(parts: list[Part], columns: list[Coded]) -> str:
    """Whether the day or the month comes first, from the dates that can be read in one way only."""
    evidence, unclear = dict[str, str](), ""
    for part, (texts, index) in zip(parts, columns, strict=True):
        for found in filter(None, map(_DAY_AND_MONTH.fullmatch, dict.fromkeys(texts))):
            first, second = int(found[1]), int(found[3])
            order = "dmy" if first > 12 or found[2] == "." else "mdy" if second > 12 else ""
            if order in evidence or (not order and (unclear or first == second)):
                continue
            row = int(np.argmax(index == texts.index(found[0])))
            shown = f"{found[0]!r} ({part.place('date', row)})"
            evidence |= {order: shown} if order else {}
            unclear = unclear if order else shown
    if len(evidence) > 1:
        raise InputError(
            f"the date {evidence['dmy']} has the day first, but {evidence['mdy']} the month; write "
            "all as 2027-01-31, or do without dates with --period all"
        )
    if unclear and not evidence:
        raise InputError(
            f"in the date {unclear}, the day and the month could be either way round; give "
            "--date-order dmy or --date-order mdy"
        )
    return next(iter(evidence), "dmy")


def _day(text: str, is_day_first: bool) -> datetime.date | None:
    with suppress(ValueError, OverflowError):
        if found := _YEAR_FIRST.fullmatch(text):
            year, month, day = [*map(int, filter(None, found.groups())), 1][:3]
        elif found := _DAY_AND_MONTH.fullmatch(text):
            day, month = (int(found[1]), int(found[3]))[:: 1 if is_day_first else -1]
            year = int(found[4])
        elif re.fullmatch(r"\d{5}(\.\d+)?", text) and int(text[:5]) in _EXCEL_DAYS:
            return _EXCEL_EPOCH + datetime.timedelta(int(text[:5]))
        else:  # the month has a name, as in 2-Jun-06 and June 2, 2006
            month, (*days, year) = periods.month_in(text), list(map(int, re.findall(r"\d+", text)))
            (day,) = days or [1]
            day, year = (year, day) if day > 31 else (day, year)
        return datetime.date(year if year >= 100 else 1970 + (year + 30) % 100, month, day)
    return None
