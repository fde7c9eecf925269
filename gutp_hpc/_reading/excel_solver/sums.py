"""Excel's sums of products, and its sums of the cells that meet criteria."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from .linear import (
    Blank,
    Linear,
    NotLinearError,
    Text,
    compare,
    elementwise,
    fixed,
    numeral,
    times,
    total,
)

# Text that a spreadsheet might read as a date, a time or an amount, depending on its language.
_MAY_BE_A_NUMBER = re.compile(r"[\s\d.,:/$€£()%-]*\d[\s\d.,:/$€£()%-]*")


def sum_product(*grids: np.ndarray) -> Any:
    if len({each.shape for each in grids}) != 1:
        raise NotLinearError("combines ranges of different shapes")
    return total(map(_product, zip(*(each.flat for each in grids), strict=True)))


def _product(factors: tuple[Any, ...]) -> Any:
    """Here text counts as 0, even if it spells a number."""
    has_variable, product = any(isinstance(each, Linear) for each in factors), 1.0
    for factor in factors:
        if isinstance(factor, bool) and has_variable:
            raise NotLinearError(
                "multiplies a variable by TRUE or FALSE, which Excel takes for 0 there, and other "
                "programs for 1 or 0; write -- before the test"
            )
        if isinstance(factor, Text) and has_variable:
            factor.is_factor = True
        product = times(product, total([factor]))
    return product


def sum_ifs(summed: np.ndarray, ranges: list[np.ndarray], criteria: list[np.ndarray]) -> np.ndarray:
    """Criteria that are themselves ranges give a sum for each of their cells."""
    if any(cells.shape != summed.shape for cells in ranges):
        raise NotLinearError("combines ranges of different shapes")

    def one_sum(*own: Any) -> Any:
        kept = np.ones(summed.shape, bool)
        for cells, criterion in zip(ranges, own, strict=True):
            kept &= elementwise(fixed("a criterion", _test(criterion)), cells).astype(bool)
        return total(summed[kept])

    return elementwise(fixed("a criterion", one_sum), *criteria)


def _test(criterion: Any) -> Callable[[Any], bool]:
    """Whether a cell meets a criterion, such as 5, "Lyon", "L*", "<>" or ">10%"."""
    sign, wanted = "=", 0.0 if isinstance(criterion, Blank) else criterion
    if isinstance(wanted, str):
        found = re.fullmatch(r"(<=|>=|<>|<|>|=)?(.*)", wanted, re.DOTALL)
        assert found
        sign, wanted = found[1] or "=", found[2]
        if (spelled := numeral(wanted)) is not None:
            wanted = spelled
    if sign == "<>":
        is_equal = _equality(wanted)
        return lambda value: not is_equal(value)
    if sign == "=":
        return _equality(wanted)
    if isinstance(wanted, str) and re.search(r"\d", wanted):
        raise _unclear(criterion)
    kind = str if isinstance(wanted, str) else float
    return lambda value: isinstance(value, kind) and value != "" and compare(sign, value, wanted)


def _equality(wanted: Any) -> Callable[[Any], bool]:
    if isinstance(wanted, bool):
        return lambda value: value is wanted
    if not isinstance(wanted, str):
        return lambda value: _is_the_number(value, wanted)
    wildcards = {"*": ".*", "?": "."}
    parts = re.findall(r"~[*?~]|.", wanted.casefold(), re.DOTALL)
    if parts.count("*") > 4:
        raise NotLinearError("has more than four wildcards in a criterion")
    pattern = re.compile("".join(wildcards.get(x) or re.escape(x[-1]) for x in parts), re.DOTALL)
    truth = {"true": True, "false": False}.get(wanted.casefold())
    may_be_a_number = truth is not None or _MAY_BE_A_NUMBER.fullmatch(wanted)

    def is_equal(value: Any) -> bool:
        if isinstance(value, float) and may_be_a_number:
            raise _unclear(wanted)
        if not isinstance(value, str):
            return truth is not None and value is truth
        return bool(pattern.fullmatch(value.casefold())) and bool(value) == bool(wanted)

    return is_equal


def _is_the_number(value: Any, wanted: Any) -> bool:
    value = numeral(value) if isinstance(value, str) else value
    return isinstance(value, float) and compare("=", value, wanted)


def _unclear(criterion: str) -> NotLinearError:
    return NotLinearError(
        f"has the criterion {criterion[:30]!r}, whose value depends on the language; put the "
        "value in a cell, and refer to that"
    )
