"""How a name, a list or a number stands in a cell, so that it is read back exactly."""

import json
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from ..cells import periods
from ..cells.lists import items
from ..cells.sheet import FORMULA_STARTS

# What a reader would trim, or take for quotes, a list, a guard against formulas or an XML escape.
_AWKWARD = re.compile(r"""^[\s"'\[]|\s$|_x[0-9A-Fa-f]{4}_""")


def name_cell(name: str) -> str:
    """An awkward name is written as in JSON, in quotes."""
    if name.isprintable() and not _AWKWARD.search(name):
        return name
    return _json(name)


def name_in(cell: Any) -> str | None:
    if not isinstance(cell, str):
        return periods.name(cell)
    if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS):
        return cell[1:]
    return _decoded(cell, '"') or cell or None


def list_cell(names: Sequence[str]) -> str:
    """Such as "Lyon; Metz". If that could be misread, it is a list in JSON."""
    is_plain = all(name_cell(x) == x and not re.search("[;,]|^all$", x) for x in names)
    return "; ".join(names) if names and is_plain else _json(list(names))


def list_in(cell: Any, is_known: Callable[[str], bool]) -> list[Any] | None:
    if isinstance(cell, str) and (listed := _decoded(cell, "[")) is not None:
        return list(listed)
    return None if (text := name_in(cell)) is None else items(text, is_known)


def number_text(number: float) -> str:
    """Write a number with all its digits.

    Three decimals get a fourth, or they could be thousands.
    """
    text = repr(float(number)).removesuffix(".0")
    return re.sub(r"(\.\d{3})(?=e|$)", r"\g<1>0", text)


def _json(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return (text if text.isprintable() else json.dumps(value)).replace("_x", r"\u005fx")


def _decoded(cell: str, start: str) -> Any:
    """The value of a cell that starts so and is JSON, or else None."""
    if cell.startswith(start):
        with suppress(ValueError, RecursionError):
            return json.loads(cell)
    return None
