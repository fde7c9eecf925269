"""The errors that users are told of, and the wording that they share."""

import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class InputError(ValueError):
    """The input cannot be used. The message names the place and the cause.

    >>> try:
    ...     Instance(supply=[30], demand=[-20], cost=[[4]])
    ... except InputError as error:
    ...     print("demand" in str(error))
    True
    """


class InfeasibleError(InputError):
    """The input is well formed, but no plan satisfies it.

    >>> try:
    ...     solve(Instance(supply=[30], demand=[20], cost=[[4]]), max_cost=10)
    ... except InfeasibleError:
    ...     print("no plan")
    no plan
    """


class NoPlanFoundError(InfeasibleError):
    """A search found no plan, and did not prove that there is none."""


class NumericalError(InputError):
    """The problem's numbers lie too far apart for a solver to work with."""


class WorkerLostError(RuntimeError):
    """A worker that held a part of the problem has died."""


class RowError(InputError):
    """A fault in rows of a network's table. A reader can then say where they came from."""

    table: str
    rows: tuple[int, ...]


def row_error(message: str, table: str, *rows: int) -> RowError:
    error = RowError(message)
    error.table, error.rows = table, rows
    return error


def suggestion(word: object, known: Iterable[str]) -> str:
    """Return " Did you mean ...?" if one of `known` is close to `word`, else ""."""
    close = get_close_matches(str(word), list(known), n=1)
    return f" Did you mean {close[0]!r}?" if close else ""


def site_suggestion(name: str, known: Iterable[str]) -> str:
    """The same for sites, where Shop 2 is no slip for Shop 3."""
    numbers = _numbers_in(name)
    return suggestion(name, (x for x in known if not numbers or _numbers_in(x) in ([], numbers)))


def _numbers_in(name: str) -> list[str]:
    return [digits.lstrip("0") for digits in re.findall(r"\d+", name)]


def unknown(kind: str, word: object, known: Iterable[str]) -> InputError:
    """Build the error for a name that is not among `known`."""
    names = list(known)
    hint = suggestion(word, names) or f" Choose from: {', '.join(names)}."
    return InputError(f"unknown {kind} {word!r}.{hint}")


def listing(names: Sequence[str], most: int = 12) -> str:
    """Join quoted names, cutting a long list short."""
    shown = ", ".join(repr(name) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"
