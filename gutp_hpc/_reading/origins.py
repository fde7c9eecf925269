"""Where a problem came from. The problem holds this, but it is no part of its identity."""

from copy import copy
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from .._model.annotations import PROVENANCE
from .._model.problem import Problem
from .cells.sheet import Sheet

AnyProblem = TypeVar("AnyProblem", bound=Problem)
KEYS = ("from", "to", "mode", "product", "period")


class Shipment(NamedTuple):
    """One row of a baseline, and where it stood."""

    names: tuple[str | None, ...]  # by `KEYS`
    quantity: float
    place: str


class Shipments(NamedTuple):
    """The rows of a baseline, before they are matched to lanes."""

    source: str
    rows: list[Shipment]
    may_turn: bool = False  # nothing says which end is the sender
    unit: str = ""


class Origin(NamedTuple):
    """The files, options and edits that a problem was made from."""

    files: tuple[Path, ...] = ()  # which nothing may overwrite
    decimal: str | None = None
    encoding: str | None = None
    baseline: Sheet | Shipments | None = None  # today's shipments, if no file of theirs has them
    base: Problem | None = None  # as it was read, if it has since been restated or edited
    is_restated: bool = False  # as a network, which its edits then stay
    edits: tuple[Any, ...] = ()
    notes: tuple[str, ...] = ()  # on how the edits were taken


def keep(problem: Problem, origin: Origin) -> None:
    vars(problem)["_origin"] = origin


def of(problem: Problem) -> Origin:
    return vars(problem).get("_origin") or Origin()


def bare(problem: AnyProblem) -> AnyProblem:
    """A copy without what it was read from, which is lighter to send to a worker."""
    other = copy(problem)
    for name in PROVENANCE:
        vars(other).pop(name, None)
    return other
