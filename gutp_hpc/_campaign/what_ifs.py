"""Expand a study's `[[study.scenario]]` tables, and the values of `each`, into scenarios."""

import hashlib
import itertools
import json
import logging
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._model import validation
from .._model.errors import InputError, unknown
from .._model.problem import Problem, digest
from .._reading import stated
from .._reading.stated import Stated
from .._scenarios import edits, scenario, what_if
from .._scenarios.draft import draft_for
from .._scenarios.editing import DISTRIBUTIONS
from .._scenarios.edits import VERBS, Edit, Outage, in_order
from .._scenarios.scenario import Changes, Scenario
from .._solvers.options import Option, check

MAX_SCENARIOS = 1_000_000
_DRAWING = {
    "draws": Option(int, None, "", low=1, high=MAX_SCENARIOS),
    "seed": Option(int, 0, "", high=2**63 - 1),
    "distribution": Option(str, DISTRIBUTIONS[0], "", choices=DISTRIBUTIONS),
    "together": Option(bool, False, ""),
}
KEYS = ("name", *VERBS, "each_site_out", "spread", *_DRAWING)


class Start(NamedTuple):
    """What a study's scenarios change: an instance, or one value of `each`."""

    base: str
    value: str = ""
    changes: Changes = {}  # noqa: RUF012
    identity: str = ""  # the digest of what was read for that value
    stated: Stated = Stated()


class Planned(NamedTuple):
    """A scenario that a job is to solve."""

    key: str
    scenario: Scenario
    like: Problem  # itself, or for a draw what is drawn from


def expand_all(
    starts: list[Start],
    base: Problem,
    tables: list[dict[str, Any]],
    most: int,
    is_quiet: bool = False,
) -> list[Planned]:
    """The starts have one base."""
    found: dict[str, Planned] = {}
    for start in {start.value: start for start in starts}.values():
        for each in expand(start, base, tables, is_quiet):
            if each.scenario.name in found:
                raise InputError(
                    f"two scenarios are called {each.scenario.name!r}; give each a `name`"
                )
            if len(found) == most:
                raise InputError(f"it has over {most:,} scenarios, the limit")
            found[each.scenario.name] = each
    return list(found.values())


def expand(
    start: Start, base: Problem, tables: list[dict[str, Any]], is_quiet: bool
) -> Iterator[Planned]:
    """The start itself comes first. Every edit is tried here, so that none can fail later."""

    def planned(
        parts: list[str], kind: str, own: Changes, whole: Changes, like: Problem
    ) -> Planned:
        name, text = ", ".join(filter(None, (start.value, *parts))) or "base", json.dumps(own)
        identity = f"{start.identity or start.base} {name} {text}"
        key = hashlib.sha256(identity.encode()).hexdigest()[:32]
        return Planned(key, Scenario(start.base, name, kind, json.dumps(whole)), like)

    def stored(changes: Changes, wanted: Problem) -> tuple[Changes, Changes]:
        """What sets a scenario apart from the start, and all its changes from the base."""
        if what_if.builds(unchanged, changes, wanted):
            return changes, start.changes | changes
        return (difference := scenario.difference(base, wanted)), difference

    unchanged, said = scenario.build(base, "", start.changes), set[str]()
    yield planned([], "value" if start.value else "base", {}, start.changes, unchanged)
    for number, table in enumerate(tables, 1):
        try:
            for parts, kind, made in _edited(table, unchanged):
                like, notes = what_if.edited(unchanged, start.stated, "", in_order(made))
                for note in sorted(set(notes) - said) if not (start.changes or is_quiet) else ():
                    logging.getLogger("gutp_hpc").info("note: %s", note)
                said.update(notes)
                own, whole = stored({"edits": made} if made else {}, like)
                if (recipe := _recipe(table, like, start.stated)) is None:
                    yield planned(parts, kind, own, whole, like)
                    continue
                for at in range(table["draws"]):
                    draw = {"draw": {**recipe, "number": at}}
                    changes = own | draw, whole | draw
                    if start.stated.shared and "supply" in recipe["spread"]:
                        drawn = what_if.edited(
                            unchanged, start.stated, "", in_order(made), draw["draw"]
                        )
                        # The draw of nothing marks it as a draw, for the report.
                        marked = scenario.difference(base, drawn.problem)
                        marked |= {"draw": draw["draw"] | {"spread": {}}}
                        changes = marked, marked
                    yield planned([*parts, scenario.draw_name(at)], kind, *changes, like)
        except InputError as error:
            raise InputError(f"scenario {table.get('name', number)!r}: {error}") from None


def _edited(table: dict[str, Any], problem: Problem) -> Iterator[tuple[list[str], str, list[Edit]]]:
    """The parts of the name, the kind and the edits, for each combination."""
    for key in table:
        if key not in KEYS:
            raise unknown("key", key, KEYS)
    choices = [
        edits.parse(verb, text)
        for verb in filter(table.__contains__, VERBS)
        for text in (table[verb] if isinstance(table[verb], list) else [table[verb]])
    ]
    out = _sites_out(table.get("each_site_out", False), problem)
    if not (choices or out or "draws" in table or "spread" in table):
        raise InputError(f"it changes nothing; give {', '.join(VERBS)}, each_site_out or draws")
    choices += [out] * bool(out)
    draws = check("draws", table.get("draws"), _DRAWING["draws"]) or 1
    if (count := draws * np.prod(list(map(len, choices)), dtype=float)) > MAX_SCENARIOS:
        raise InputError(f"it has {count:,.0f} scenarios; the limit is {MAX_SCENARIOS:,}")
    name = validation.text(table["name"], "name") if "name" in table else ""
    for made in itertools.product(*choices):
        # A name stands for the edits that all its scenarios share.
        parts = [
            str(edit)
            for edit, own in zip(made, choices, strict=True)
            if len(own) > 1 or own is out or not name
        ]
        yield [name, *parts], "site out" if out else "edit", list(made)


def _sites_out(wanted: Any, problem: Problem) -> list[Edit]:
    if wanted is True:
        draft = draft_for(problem, set())
        senders, sites = draft.names("lanes", "from")
        wanted = [sites[code] for code in np.unique(senders[draft.usable("lanes")]).tolist()]
    elif wanted is not False and not (isinstance(wanted, list) and wanted):
        raise InputError(f"each_site_out must be true, or a list of sites, not {wanted!r}")
    names = [validation.text(name, "each_site_out") for name in wanted or ()]
    return [Outage("close", "", "", None, {"site": [name]}) for name in names]


def _recipe(table: dict[str, Any], problem: Problem, own: Stated) -> dict[str, Any] | None:
    if not table.keys() & {"spread", *_DRAWING}:
        return None
    spread = table.get("spread")
    if "draws" not in table or not isinstance(spread, dict) or not spread:
        raise InputError("draws need both `draws`, a count, and a `spread` such as {demand = 0.2}")
    recipe = {
        name: check(name, table.get(name, option.default), option)
        for name, option in _DRAWING.items()
        if name != "draws"
    }
    shares = {}
    for name, share in spread.items():
        field = edits.field_of(name)
        if name not in ("demand", "supply", "cost", "emission"):
            raise InputError(f"a spread is for demand, supply, cost or emission, not {name!r}")
        is_shared = name == "supply" and any(each.supply > 0 for each in own.shared.values())
        if not is_shared and not np.nansum(draft_for(problem, {field}).get(*field)):
            raise InputError(f"there is no {name} to draw from")
        shares[name] = check(f"the spread of {name}", share, Option(float, 0.0, "", high=1))
    return recipe | {"spread": dict(sorted(shares.items()))}


def starts(problems: Iterator[tuple[str, Problem]], header: str) -> tuple[Problem, list[Start]]:
    """The first value's problem is the base, and each value is its difference from that."""
    base, found = None, list[Start]()
    for value, problem in problems:
        base = base or problem
        key = found[0].base if found else digest(base)
        changes = scenario.difference(base, problem)
        found.append(Start(key, f"{header} {value}", changes, digest(problem), stated.of(problem)))
    assert base
    return base, found
