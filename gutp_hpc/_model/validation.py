"""Turn what a user passed into checked float arrays, or say what is wrong with it."""

from collections import Counter
from collections.abc import Callable
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

MAX_LANES = 20_000_000
# The simplex holds about 24 exact digits. These two limits keep every input inside them.
MAX_NUMBER = 1e15
MAX_QUANTITY_RATIO = 1e18


def check_size(suppliers: int, customers: int) -> None:
    if suppliers * customers > MAX_LANES:
        raise InputError(
            f"{suppliers:,} suppliers × {customers:,} customers make {suppliers * customers:,} "
            f"lanes; the limit is {MAX_LANES:,}"
        )


def as_sequence(value: Any, what: str) -> Any:
    """Return a list, tuple or array of at least one dimension."""
    if hasattr(value, "__array__"):
        value = np.asanyarray(value)
        if value.ndim:
            return value
    elif isinstance(value, list | tuple | range):
        return value
    raise InputError(f"{what} must be a list, not {_brief(value)}")


def names(given: Any, count: int, field: str, prefix: str) -> tuple[str, ...]:
    if given is None:
        return tuple(f"{prefix}{index + 1}" for index in range(count))
    given = as_sequence(given, field)
    if len(given) != count:
        raise InputError(f"{field} has {len(given)} names, but there are {count} {field}")
    result = tuple(text(name, f"{field}[{index}]") for index, name in enumerate(given))
    repeated, times = Counter(result).most_common(1)[0]
    if times > 1:
        raise InputError(f"{field} holds the name {repeated!r} {times} times; names must differ")
    return result


def is_missing(value: Any) -> bool:
    """Whether it is None, or one of the marks that Pandas has for a gap."""
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def text(value: Any, place: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | np.integer):
        raise InputError(f"{place} must be text, not {_brief(value)}")
    result = str(value)
    if not result.strip():
        raise InputError(f"{place} is empty")
    if any(letter == "\0" or "\ud800" <= letter <= "\udfff" for letter in result):
        raise InputError(f"{place} holds a character that is not text: {result!a}")
    return result


def numbers(
    values: Any, place: Callable[[int], str], degrees: int | None = None, is_signed: bool = False
) -> tuple[Floats, Flags]:
    """Check one row. Return its numbers, with 0 for a null, and where the nulls are.

    With `degrees` they are coordinates, which may be that far from 0 on either side.
    """
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "fiu":
        null = np.zeros(len(values), bool) | getattr(values, "mask", False)
        row = np.where(null, 0.0, np.asarray(values, dtype=float))
    elif set(map(type, values)) == {float}:
        row, null = np.array(values), np.zeros(len(values), bool)
    else:
        null = np.array([value is None for value in values], bool)
        row = np.array([_number(value, place, index) for index, value in enumerate(values)], float)
    if degrees is None:
        check_range(np.where(row >= -MAX_NUMBER, np.abs(row), row) if is_signed else row, place)
    elif not (inside := np.abs(row) <= degrees).all():
        at = int(np.argmin(inside))
        raise InputError(f"{place(at)} is {row[at]:g}; it must be from -{degrees} to {degrees}")
    return row + 0.0, null  # adding 0 turns -0.0 into 0.0, so equal instances hash alike


def check_range(values: Floats, place: Callable[[int], str]) -> None:
    good = (values >= 0) & (values <= MAX_NUMBER)
    if good.all():
        return
    index = int(np.argmin(good))
    value = values.flat[index]
    if np.isnan(value):
        raise InputError(f"{place(index)} is NaN; numbers must be finite")
    if value < 0:
        raise InputError(f"{place(index)} is negative ({value:g}); numbers must be 0 or more")
    raise InputError(
        f"{place(index)} is {value:g}; numbers must be finite and at most {MAX_NUMBER:g}. "
        "To close a lane, give it no cost (null in JSON, None in Python); in a network, leave "
        "out the lane, or the limit"
    )


def quantities(values: Any, field: str, owners: tuple[str, ...]) -> Floats:
    def place(index: int) -> str:
        return f"{field}[{index}] ({owners[index]!r})"

    row, null = numbers(values, place)
    if null.any():
        raise InputError(f"{place(int(np.argmax(null)))} is null; give a number, 0 for none")
    return row


def check_spread(supply: Floats, demand: Floats) -> None:
    total = max(supply.sum(), demand.sum())
    for field, values in (("supply", supply), ("demand", demand)):
        tiny = (values > 0) & (values < max(total / MAX_QUANTITY_RATIO, 1e-100))
        if tiny.any():
            index = int(np.argmax(tiny))
            raise InputError(
                f"{field}[{index}] is {values[index]:g}, too small beside the total of {total:g} "
                f"(the limit is a ratio of {MAX_QUANTITY_RATIO:g}); round it to 0"
            )


class LaneFields:
    """Checks the M×N fields of one instance, and names their cells in errors."""

    def __init__(self, suppliers: tuple[str, ...], customers: tuple[str, ...]) -> None:
        self.suppliers, self.customers = suppliers, customers
        self.shape = len(suppliers), len(customers)

    def place(self, field: str, cell: int) -> str:
        i, j = divmod(cell, self.shape[1])
        return f"{field}[{i}][{j}] ({self.suppliers[i]!r} to {self.customers[j]!r})"

    def matrix(self, value: Any, field: str) -> tuple[Floats, Flags]:
        rows, (height, width) = as_sequence(value, field), self.shape
        if len(rows) != height:
            raise InputError(f"{field} has {len(rows)} rows, but there are {height} suppliers")
        is_array = type(rows) in (np.ndarray, np.ma.MaskedArray)
        if is_array and rows.shape == self.shape and rows.dtype.kind in "fiu":
            result, null = numbers(rows.ravel(), lambda cell: self.place(field, cell))
            return result.reshape(self.shape), null.reshape(self.shape)
        result, null = np.empty(self.shape), np.empty(self.shape, bool)
        for i in range(height):
            row = as_sequence(rows[i], f"{field}[{i}]")
            if len(row) != width:
                raise InputError(
                    f"{field}[{i}] (the row of {self.suppliers[i]!r}) has {len(row)} numbers, "
                    f"but there are {width} customers"
                )

            def place(j: int, first: int = i * width) -> str:
                return self.place(field, first + j)

            result[i], null[i] = numbers(row, place)
        return result, null

    def optional(self, value: Any, field: str, is_open: Flags) -> Floats:
        """Check a field that may be one number. Closed lanes get 0; no truck size is `inf`."""
        if isinstance(value, Real | Decimal | str):
            result = np.full(self.shape, numbers([value], lambda _: field)[0][0])
            null = np.zeros(self.shape, bool)
        else:
            result, null = self.matrix(value, field)
        if field == "truck_capacity":
            self._refuse((result == 0) & ~null & is_open, field, "is 0; a truck must carry a load")
            return np.where(null | ~is_open, np.inf, result)
        self._refuse(null & is_open, field, "is null, but the lane has a cost and so is open")
        return np.where(is_open, result, 0.0)

    def _refuse(self, bad: Flags, field: str, cause: str) -> None:
        if bad.any():
            raise InputError(f"{self.place(field, int(np.argmax(bad)))} {cause}")


def _number(value: Any, place: Callable[[int], str], index: int) -> float:
    if value is None:
        return 0.0
    if type(value) not in (int, float) and (
        isinstance(value, bool) or not isinstance(value, Real | Decimal)
    ):
        raise InputError(f"{place(index)} must be a number, not {_brief(value)}")
    try:
        return float(value)
    except OverflowError:
        return np.inf


def _brief(value: Any) -> str:
    shown = "null" if value is None else repr(value)
    return shown if len(shown) <= 40 else shown[:37] + "..."
