"""One table of a network as checked columns, from rows, columns or a data frame."""

from collections.abc import Callable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np

from .. import validation
from ..errors import InputError, unknown
from ..validation import MAX_NUMBER, Flags, Floats
from .fields import ANY, NAME_KINDS, TABLES, UNLIMITED, WORD_KINDS, Field

# For each kind of name, the code of each name, in the order of first use.
Codes = dict[str, dict[str, int]]
_DEGREES = {"latitude": 90, "longitude": 180}


@dataclass
class CodedNames:
    """A long column: its distinct names in order of appearance, and each row's place among them."""

    names: list[str | None]
    rows: np.ndarray

    def __len__(self) -> int:
        return len(self.rows)


class Table:
    """`table[field]` is a column of numbers or name codes, with the default where none is given.

    A column of words holds places in `words[field]`.
    """

    def __init__(self, name: str, rows: Any, codes: Codes) -> None:
        self.name, self.fields = name, TABLES[name]
        self._values: dict[str, np.ndarray] = {}
        self._given: dict[str, Flags] = {}
        self.words: dict[str, list[Any]] = {}
        self.size, columns = _columns(name, rows)
        for key, field in self.fields.items():
            given = np.zeros(self.size, bool)
            if key in columns:
                if field.kind in WORD_KINDS:
                    values, self.words[key] = _coded_words(columns[key], field, self._namer(key))
                    given = values != ANY
                else:
                    values, given = _checked(columns[key], field, codes, self._namer(key))
                if given.any():
                    self._values[key], self._given[key] = values, given
            if field.required and not given.all():
                raise InputError(f"{self.place(int(np.argmin(given)))} has no {key!r}")

    @classmethod
    def of(
        cls,
        name: str,
        size: int,
        columns: dict[str, np.ndarray],
        given: dict[str, Flags] | None = None,
    ) -> Self:
        """Make a table of columns that are already checked.

        All their rows are given, unless said.
        """
        table = cls.__new__(cls)
        table.name, table.fields, table.size, table._values = name, TABLES[name], size, columns
        table.words = {}
        table._given = dict.fromkeys(columns, np.broadcast_to(True, size)) | (given or {})
        return table

    def __getitem__(self, key: str) -> np.ndarray:
        if key in self._values:
            return self._values[key]
        return self.default(key, self.size)

    def take(self, key: str, rows: np.ndarray) -> np.ndarray:
        return self._values[key].take(rows) if key in self._values else self.default(key, len(rows))

    def word(self, key: str, row: int) -> Any:
        """A text, a tuple for a list, or None."""
        code = self._values[key][row] if key in self._values else ANY
        return None if code == ANY else self.words[key][code]

    def uses(self, key: str) -> bool:
        """Whether leaving the field out would make another problem."""
        field = self.fields[key]
        if key not in self or field.counts_at_default or field.required:
            return key in self
        return bool((self[key] != _default(field)).any())

    def default(self, key: str, size: int) -> np.ndarray:
        """A column of the default that takes no memory; far quicker to make than a broadcast."""
        return np.ndarray(size, *_one_default(self.fields[key]), strides=(0,))

    def __contains__(self, key: str) -> bool:
        """Whether any row gives this field."""
        return key in self._values

    def __iter__(self) -> Iterator[str]:
        """The fields that some row gives."""
        return iter(self._values)

    def given(self, key: str) -> Flags:
        return self._given[key] if key in self._given else np.zeros(self.size, bool)

    def with_column(self, key: str, values: Floats) -> "Table":
        """A copy with other numbers, which the caller has checked. NaN is none."""
        other, given = copy(self), ~np.isnan(values)
        other._values = self._values | {key: np.where(given, values, self.fields[key].default)}
        other._given = self._given | {key: given}
        if not given.any():
            del other._values[key], other._given[key]
        return other

    def with_rows(self, rows: np.ndarray, codes: dict[str, np.ndarray]) -> "Table":
        """A copy with these rows, and other names in some columns. A row past the end is empty."""
        other, rows = copy(self), np.minimum(rows, self.size)
        other.size = len(rows)
        other._values = {
            key: np.append(values, self.default(key, 1))[rows]
            for key, values in self._values.items()
        } | codes
        other._given = {key: np.append(given, False)[rows] for key, given in self._given.items()}
        other._given |= {key: column != ANY for key, column in codes.items()}
        return other

    def differing(self, other: "Table") -> set[str]:
        """The fields that a copy has replaced."""
        keys = self._values.keys() | other._values.keys()
        return {key for key in keys if self._values.get(key) is not other._values.get(key)}

    def place(self, row: int) -> str:
        return f"{self.name}[{row}]"

    def _namer(self, key: str) -> Callable[[int], str]:
        return lambda row: f"{self.place(row)}: {key}"


def _default(field: Field) -> float:
    return ANY if field.kind in NAME_KINDS + WORD_KINDS else field.default


@cache
def _one_default(field: Field) -> tuple[np.dtype, bytes]:
    one = np.array(_default(field))
    return one.dtype, one.tobytes()


def _columns(name: str, rows: Any) -> tuple[int, dict[str, Any]]:
    if hasattr(rows, "columns"):
        if len(set(rows.columns)) < len(rows.columns):
            raise InputError(f"{name} has two columns of the same name")
        rows = {key: _from_frame(rows[key]) for key in rows.columns}
    elif not isinstance(rows, Mapping):
        rows = validation.as_sequence(rows, name)
        keys: dict[str, int] = {}
        for at, row in enumerate(rows):
            if type(row) is not dict and not isinstance(row, Mapping):
                raise InputError(
                    f"{name}[{at}] must be an object of fields, such as {_example(name)}"
                )
            if not row.keys() <= keys.keys():
                keys = dict.fromkeys(row, at) | keys
        for key, at in keys.items():
            _check_key(name, key, f"{name}[{at}]")
        return len(rows), {key: _with_nones([row.get(key) for row in rows]) for key in keys}
    for key in rows:
        _check_key(name, key, name)
    columns = {key: _as_column(x, f"{name}: {key}") for key, x in rows.items()}
    sizes = {len(column): key for key, column in columns.items()}
    if len(sizes) > 1:
        (one, first), (other, second), *_ = sizes.items()
        raise InputError(f"{name}: {first} has {one} values, but {second} has {other}")
    return max(sizes, default=0), columns


def _as_column(values: Any, place: str) -> Any:
    is_coded = isinstance(values, CodedNames)
    return values if is_coded else _with_nones(validation.as_sequence(values, place))


def _with_nones(values: Any) -> Any:
    """Replace Pandas' marks of a gap by None."""
    if isinstance(values, np.ndarray) and values.dtype != object:
        return values
    if set(map(type, values)) <= {str, int, float, bool, type(None)}:
        return values
    return [None if validation.is_missing(value) else value for value in values]


def _example(name: str) -> str:
    return (
        "{"
        + ", ".join(f'"{key}": ...' for key, field in TABLES[name].items() if field.required)
        + "}"
    )


def _check_key(name: str, key: object, place: str) -> None:
    if key not in TABLES[name]:
        raise InputError(f"{place}: {unknown('field', key, TABLES[name])}")


def _from_frame(column: Any) -> list[Any]:
    """A data frame marks a gap as NaN or the like, which here becomes None."""
    values = column.to_list()
    gaps = column.isna().to_list() if hasattr(column, "isna") else [each != each for each in values]
    return [None if gap else each for each, gap in zip(values, gaps, strict=True)]


def _checked(
    values: Any, field: Field, codes: Codes, place: Callable[[int], str]
) -> tuple[np.ndarray, Flags]:
    if field.kind in NAME_KINDS:
        coded = name_codes(values, codes[field.kind], place)
        return coded, coded != ANY
    if field.kind == "flag":
        numbers, null = _flags(values, place)
    else:
        values = _without_unlimited(values) if field.default == np.inf else values
        numbers, null = validation.numbers(values, place, _DEGREES.get(field.kind), field.is_signed)
    if field.kind == "whole" and (numbers % 1).any():
        at = int(np.argmax(numbers % 1 != 0))
        raise InputError(f"{place(at)} is {numbers[at]:g}; it must be a whole number of periods")
    return np.where(null, field.default, numbers), ~null


def _without_unlimited(values: Any) -> Any:
    """The word `unlimited` and a huge number say that there is no limit, as a null does."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "fiu":
        return np.ma.masked_greater(values, MAX_NUMBER)
    return [None if _is_unlimited(value) else value for value in values]


def _is_unlimited(value: Any) -> bool:
    if isinstance(value, str):
        return value == UNLIMITED
    return isinstance(value, int | float) and value > MAX_NUMBER


def _coded_words(
    values: Any, field: Field, place: Callable[[int], str]
) -> tuple[np.ndarray, list[Any]]:
    """Each row's place among the distinct values, and those values."""
    distinct: dict[Any, int] = {}
    codes = [
        ANY if x is None else distinct.setdefault(_word(x, field, place(at)), len(distinct))
        for at, x in enumerate(values)
    ]
    return np.array(codes, np.int64), list(distinct)


def _word(value: Any, field: Field, place: str) -> Any:
    if field.kind == "weights":
        listed = validation.as_sequence(value, place)
        return tuple(validation.numbers(listed, lambda _: place, is_signed=True)[0].tolist())
    if field.kind == "words":
        listed = value if isinstance(value, list | tuple | np.ndarray) else [value]
        return tuple(_name(each, place) for each in listed)
    if (word := _name(value, place)) not in (field.choices or [word]):
        raise InputError(f"{place}: {unknown('value', word, field.choices)}")
    return word


def _name(value: Any, place: str) -> str:
    """A whole number is the name that it spells."""
    is_whole = isinstance(value, float) and value.is_integer()
    return validation.text(int(value) if is_whole else value, place)


def _flags(values: Any, place: Callable[[int], str]) -> tuple[Floats, Flags]:
    for at, value in enumerate(values):
        if value is not None and not isinstance(value, bool | np.bool_):
            raise InputError(f"{place(at)} must be true or false, not {value!r}")
    return np.array([bool(x) for x in values], float), np.array([x is None for x in values], bool)


def name_codes(values: Any, codes: dict[str, int], place: Callable[[int], str]) -> np.ndarray:
    """Number the names, adding new ones to `codes`."""
    if isinstance(values, CodedNames):
        own = name_codes(values.names, codes, lambda at: place(int(np.argmax(values.rows == at))))
        return np.asarray(own[values.rows])
    values = values.tolist() if isinstance(values, np.ndarray) else values

    def code(value: Any, at: int) -> int:
        return ANY if value is None else codes.setdefault(_name(value, place(at)), len(codes))

    known = codes.get
    return np.array(
        [
            found if type(value) is str and (found := known(value)) is not None else code(value, at)
            for at, value in enumerate(values)
        ],
        np.int64,
    )
