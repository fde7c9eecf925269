"""Where a problem came from. Like what its tables `stated`, this is kept beside it."""

from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from .._model.problem import Problem
from .cells.sheet import Sheet


class Origin(NamedTuple):
    files: tuple[Path, ...] = ()  # which nothing may overwrite
    decimal: str | None = None
    encoding: str | None = None
    baseline: Sheet | None = None  # today's shipments, if they were among tables in memory
    base: Problem | None = None  # as it was read, if it has since been restated or edited
    is_restated: bool = False  # as a network, which its edits then stay
    edits: tuple[Any, ...] = ()
    notes: tuple[str, ...] = ()  # on how the edits were taken


_beside: WeakKeyDictionary[Problem, Origin] = WeakKeyDictionary()


def keep(problem: Problem, origin: Origin) -> None:
    _beside[problem] = origin


def of(problem: Problem) -> Origin:
    return _beside.get(problem, Origin())
