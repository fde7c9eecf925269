"""From a study's scenarios to the futures of a design, with their probabilities."""

import hashlib
import json
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from .._dispatch.admission import has_awkward_numbers
from .._model.errors import InputError, listing, unknown
from .._model.problem import Problem
from .._scenarios.scenario import Scenario, build, draws_title
from .._solvers.options import Option, Options, check
from .._stochastic import compatibility
from .._stochastic.request import Fresh, Request, checked_options, request_of
from . import sources, what_ifs
from .what_ifs import Start

# Raise this when the answers change, so that stored designs are made again. It is one higher
# for a base with huge limits or dust.
REVISION = 1
# Each set of draws is checked on as many fresh ones, within these limits. They have another seed.
FEWEST_FRESH, MOST_FRESH, SEED_SHIFT = 100, 1000, 2**62
KEYS = ("risk", "probabilities")
_PROBABILITY = Option(float, 0.0, "", high=1)


class Wanted(NamedTuple):
    """A design as a job asks for it, and as it is stored."""

    base: str
    scenarios: dict[str, Scenario]  # the futures, by key
    probabilities: list[float]
    options: Options
    fresh: list[Scenario]
    revision: int = REVISION

    @property
    def key(self) -> str:
        parts = [list(self.scenarios), self.probabilities, self.options, self.revision]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]

    @classmethod
    def of_stored(cls, stored: dict[str, Any], scenarios: dict[str, Scenario]) -> "Wanted":
        own = {key: scenarios[key] for key in stored["scenarios"]}
        revision = stored.get("revision", REVISION)
        return cls(stored["base"], own, stored["probabilities"], stored["options"], [], revision)

    def stored(self) -> dict[str, Any]:
        """The design as a study's description in a result file has it."""
        own: dict[str, Any] = {
            "key": self.key,
            "base": self.base,
            "scenarios": list(self.scenarios),
        }
        own |= {"revision": self.revision} if self.revision != REVISION else {}
        return own | {"probabilities": self.probabilities, "options": self.options}

    def request(self, base: Problem) -> Request:
        def built(scenarios: list[Scenario]) -> tuple[list[Problem], list[str]]:
            problems = [build(base, each.name, json.loads(each.changes)) for each in scenarios]
            return problems, [each.name for each in scenarios]

        futures = list(self.scenarios.values())
        problems, names = built(futures)
        request = request_of(problems, names, self.probabilities, self.options)
        if not self.fresh:
            return request
        more, their_names = built(self.fresh)
        networks = compatibility.checked(problems + more, names + their_names, is_quiet=True)[
            len(names) :
        ]
        sets = {title: at for at, title in enumerate(dict.fromkeys(map(_title, self.fresh)))}
        groups = (np.array([sets.get(_title(x), -1) for x in own]) for own in (self.fresh, futures))
        return request._replace(fresh=Fresh(networks, *groups))


def asked(design: Any, study: dict[str, Any], shared: Options) -> tuple[Options, Any]:
    """The options and the probabilities of a study. `shared` has the keys that `solve` knows."""
    if not isinstance(design := {} if design is True else design, dict):
        raise InputError("`design` must be true, or a table such as {risk = 0.95}")
    for key in design.keys() - KEYS:
        raise unknown("key", key, KEYS)
    for key in sorted(study.keys() - {"name", "instances", "scenario"}):
        raise InputError(f"a study with a `design` takes no `{key}`")
    for key in shared.keys() & KEYS:
        raise InputError(f"`{key}` belongs inside `design`, as in design = {{risk = 0.95}}")
    if not (study.get("scenario") or sources.has_each(study.get("instances"))):
        raise InputError("a design needs futures: a [[study.scenario]], or an instance with `each`")
    return checked_options(shared, design.get("risk")), design.get("probabilities", {})


def wanted(
    starts: list[Start], base: Problem, tables: list[dict[str, Any]], named: Any, options: Options
) -> Wanted:
    """The starts have one base. `named` gives probabilities by name; a set of draws shares one.

    What the scenarios change is a future too, unless there are draws, or probabilities that leave
    it out.
    """
    if not isinstance(named, dict):
        raise InputError('`probabilities` must be a table by name, such as {"rail strike" = 0.1}')
    planned = what_ifs.expand_all(starts, base, tables, compatibility.MAX_FUTURES)
    sets, has_draws = defaultdict[str, list[str]](list), any("draws" in table for table in tables)
    drawn = {title for _, each, _ in planned if (title := _title(each)) != each.name}
    for key, scenario, _ in planned:
        is_start = bool(tables) and scenario.kind in ("base", "value")
        is_named = scenario.name in named and scenario.name not in drawn
        if is_named or not (is_start and (has_draws or named)):
            sets[_title(scenario)].append(key)
    shares = _shares(sets, named)
    futures = {key: scenario for key, scenario, _ in planned if key in shares}
    drawing = [
        table
        | {"seed": (table.get("seed", 0) + SEED_SHIFT) % 2**63}
        | {"draws": min(max(table["draws"], FEWEST_FRESH), MOST_FRESH)}
        for table in tables
        if "draws" in table
    ]
    fresh = what_ifs.expand_all(starts, base, drawing, what_ifs.MAX_SCENARIOS, is_quiet=True)
    return Wanted(
        starts[0].base, futures, [shares[key] for key in futures], options,
        [each.scenario for each in fresh if each.scenario.kind not in ("base", "value")],
        REVISION + has_awkward_numbers(base),
    )  # fmt: skip


def _title(scenario: Scenario) -> str:
    """A scenario's name; or for a draw, that of its set."""
    draw = json.loads(scenario.changes).get("draw") if '"draw"' in scenario.changes else None
    return draws_title(scenario.name, draw).removesuffix(", draws") if draw else scenario.name


def _shares(sets: dict[str, list[str]], named: dict[str, Any]) -> dict[str, float]:
    """Each future's probability. If none is given, all are equally likely."""
    if not named:
        count = sum(map(len, sets.values()))
        return {key: 1 / count for keys in sets.values() for key in keys}
    for name in named.keys() - sets.keys():
        raise unknown("future", name, list(sets)[:50])
    if lacking := [name for name in sets if name not in named]:
        raise InputError(f"there is no probability for {listing(lacking)}")
    given = [check(f"the probability of {name!r}", named[name], _PROBABILITY) for name in sets]
    pairs = zip(
        sets.values(), compatibility.probabilities_of(given, list(sets)).tolist(), strict=True
    )
    return {key: share / len(keys) for keys, share in pairs for key in keys}
