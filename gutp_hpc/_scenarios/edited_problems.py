"""`edit`, and the flags `--set`, `--scale` and `--close`."""

from collections.abc import Mapping
from typing import Any

from .._model.errors import InputError
from .._model.instance_data import InstanceData
from .._model.problem import Problem, keep_km, lane_km, plan_shape
from .._reading import origins, stated
from . import edits, what_if


def parsed(texts: Mapping[str, Any]) -> list[edits.Edit]:
    """Parse the edits, given for each verb as one text or a list of them."""
    made = []
    for verb in edits.VERBS:
        given = texts[verb]
        for text in given if isinstance(given, list | tuple) else [given]:
            first, *others = edits.parse(verb, text)
            if others:
                raise InputError(f"{verb} {text!r}: give one value; a job takes several")
            made.append(first)
    return made


def edited(problem: Problem, made: list[edits.Edit]) -> Problem:
    """All edits are made on the problem as it was read, whose tables say what follows from each."""
    if not made:
        return problem
    origin = origins.of(problem)
    base, every = origin.base or problem, [*origin.edits, *made]
    closing_last = sorted(every, key=lambda edit: edit.verb == "close")
    changed, notes = what_if.edited(base, stated.of(base), ", ".join(map(str, every)), closing_last)
    origins.keep(changed, origin._replace(base=base, edits=tuple(every), notes=tuple(notes)))
    is_alike = plan_shape(changed) == plan_shape(base) and isinstance(changed, InstanceData)
    if is_alike and all(edit.field != "distance" for edit in every):
        keep_km(changed, slice(None), lane_km(base))
    return changed
