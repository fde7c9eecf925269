"""Dates, months, quarters and numbered weeks, in their true order."""

import datetime
import re
from typing import Any

from .sheet import label, words

_MONTHS = """jan january januar janvier enero ene janv, feb february februar fevrier febrero fevr,
mar march marz mrz marzo, apr april avril abril abr avr, may mai mayo, jun june juni juin junio,
jul july juli juillet julio juil, aug august aout agosto ago,
sep sept september septembre septiembre, oct october oktober okt octobre octubre,
nov november novembre noviembre, dec december dezember dez decembre diciembre dic"""
_MONTH = {name: at + 1 for at, names in enumerate(_MONTHS.split(",")) for name in names.split()}
_DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
_NUMBERED = re.compile(
    r"(\d{4}\W*)?(week|wk|w|kw|cw|month|m|period|p|t|q|quarter|day|year|fy)\W*\d+(\W+\d{2,4})?"
)
_SLASHED = re.compile(r"(\d{1,2})([./-])(\d{1,2})\2(\d{4}|\d\d)")
_MIDNIGHT = re.compile(r"(?<=^\d{4}-\d\d-\d\d)[ T]00:00(:00)?$")
Moment = tuple[float, ...]


def name(cell: Any) -> str:
    """A date is the same period whether a workbook or a text file holds it."""
    text = label(cell)
    return _MIDNIGHT.sub("", text) if text.endswith(":00") else text


def is_period(cell: Any) -> bool:
    """Whether it could be little else. A bare number could be a site's id."""
    if isinstance(cell, datetime.date):
        return True
    text, parts = name(cell).lower(), _tokens(name(cell))
    months = [part for part in parts if not part.isdigit()]
    return bool(
        re.fullmatch(r"\d{4}[-/]\d\d?([-/]\d\d?)?|\d\d?/\d{4}", text)
        or _SLASHED.fullmatch(text)
        or _NUMBERED.fullmatch(text.replace("_", " "))
        or (len(months) == 1 and months[0] in _MONTH)
    )


def month_in(text: str) -> int:
    """The number of the month that a text names, or 0."""
    return next((_MONTH[part] for part in _tokens(text) if part in _MONTH), 0)


def form(text: str) -> str:
    """The same for all the periods of one way of writing them."""
    return re.sub(r"[^\W\d]+", "a", re.sub(r"\d{1,2}", "9", re.sub(r"\d{4}", "9999", text)))


def _tokens(text: str) -> list[str]:
    return re.findall(r"\d+|[^\W\d]+", " ".join(words(text)))


def moment(text: str, day_first: bool = True) -> Moment | None:
    """Numbers that sort as the periods do, the year first."""
    if found := _SLASHED.fullmatch(text):
        day, month = (int(found[1]), int(found[3]))[:: 1 if day_first else -1]
        return (int(found[4]) % 2000 + 2000, month, day) if month <= 12 else None
    parts = _tokens(text)
    numbers = [int(part) for part in parts if part.isdigit()]
    named = [_MONTH[part] for part in parts if part in _MONTH]
    if not numbers and len(parts) == 1 and parts[0][:3] in _DAYS and not named:
        return (_DAYS.index(parts[0][:3]),)
    years = [number for number in numbers if 1900 <= number < 2200][:1]
    if not years and len(numbers) > (0 if named else 1) and not re.fullmatch(r"[\d.]+", text):
        years, numbers = [numbers[-1]], numbers[:-1]  # as in Jan-27 and Q1 27
    elif years:
        numbers.remove(years[0])
    return (*years, *named, *numbers) or None


def in_order(names: list[str]) -> list[str] | None:
    """Sort periods by time; None if days and months could be either way round, and that matters."""
    orders = []
    for day_first in (True, False):
        moments = [moment(each, day_first) for each in names]
        known = [each for each in moments if each is not None]
        if len(set(known)) == len(names):
            orders.append([each for _, each in sorted(zip(known, names, strict=True))])
    if not orders:
        return names
    if _wraps(names, orders[0]):
        return names
    if all(len(_tokens(each)) == 1 and not each.isdigit() for each in names):
        return _round_the_year(names, orders[0])
    if names in orders or orders[0] == orders[-1] or "." in names[0]:
        return names if names in orders else orders[0]
    return None


def unclear(example: str) -> str:
    """Why `in_order` has found no order."""
    return (
        f"in dates such as {example!r} the day and the month could be either way round; write "
        "them as 2027-01-31, or sort the rows by date"
    )


def _wraps(names: list[str], order: list[str]) -> bool:
    """Weeks such as 51, 52, 1, 2."""
    start = order.index(names[0])
    is_turned = start > 0 and names == order[start:] + order[:start]
    return is_turned and moment(order[-1]) in ((52,), (53,))


def _round_the_year(names: list[str], order: list[str]) -> list[str]:
    """Order months that have no year from their widest gap; a list with several keeps its start."""
    at, start = [(moment(each) or (0,))[0] for each in order], order.index(names[0])
    gaps = [(at[index] - at[index - 1]) % 12 for index in range(len(at))]
    if names != order[start:] + order[:start] or gaps.count(1) == len(gaps) - 1 > 0:
        start = gaps.index(max(gaps))
    return order[start:] + order[:start]
