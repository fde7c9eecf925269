"""Expand a study's algorithms, variants and sweep into labelled columns of options."""

import itertools
import json
import math
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from .._dispatch import registry
from .._dispatch.user_code import user_modules, user_parts
from .._model import validation
from .._model.errors import InputError, unknown
from .._solvers.options import BUDGETS, HOOKS, LATER, OPTIONS, QUESTION, Options, resolve
from .._solvers.user_part import REQUIRED, UserPart, is_user_name, options_named
from . import plugins
from .tasks import UserCode

MAX_VARIANTS = 10_000
_ELSEWHERE = {
    "seed": "a study takes `seeds`: a count, or a list",
    "threads": "`threads` is not for jobs, where each worker uses one core",
}


class Variant(NamedTuple):
    """An algorithm with one set of options, and its label in the report."""

    label: str
    algorithm: str  # may be "auto"
    given: Options  # all that the job sets for it
    settings: Options  # what the variant and the sweep set
    code: "_Code"

    @property
    def plugin(self) -> dict[str, Any] | None:
        """A plug-in's parameters with their defaults; None for any other algorithm."""
        return self.code.plugin(self.algorithm)

    @property
    def parameters(self) -> dict[str, Any]:
        """The options that the user's code names."""
        return user_parts.parameters(*self._parts()) if self.plugin is None else self.plugin

    def _parts(self) -> tuple[str, Options]:
        algorithm = user_parts.as_part("algorithm", self.algorithm, self.code.target)
        return algorithm, user_parts.with_parts(algorithm, self.given, self.code.target)

    def options(self, algorithm: str) -> Options:
        """As they are stored. `algorithm` settles `auto`."""
        if self.plugin is not None:
            return self._of_plugin(self.plugin)
        (part, given), known = self._parts(), {*OPTIONS, *self.parameters}
        given = {name: value for name, value in given.items() if name in known}
        options = user_parts.resolved(part if is_user_name(part) else algorithm, given)
        ours = registry.entry(algorithm).defaults
        unused = [x for x in LATER if x in ours and options[x] == OPTIONS[x].default]
        return {
            name: str(value) if isinstance(value, UserPart) else value
            for name, value in options.items()
            if name not in unused
        }

    def _of_plugin(self, parameters: dict[str, Any]) -> Options:
        checked = OPTIONS.keys() - (parameters.keys() & plugins.YOUNGER_OPTIONS)
        ours = {name: value for name, value in self.given.items() if name in checked}
        options = resolve({"capacity": "enforce", **dict.fromkeys(QUESTION)}, ours)
        for name, default in parameters.items():
            if name in self.given:
                options[name] = self.given[name]
            elif default is REQUIRED and name not in options:
                raise InputError(f"{self.algorithm!r} needs the option {name!r}")
        return options

    def user_code(self, algorithm: str, options: Options) -> UserCode | None:
        """The source of those parts of the user's that a run with these options uses."""
        folder, load = self.code.folder, self.code.load
        if self.plugin is not None:
            own = load(algorithm)
            return UserCode(folder, {algorithm: own.digest}, True, own.module_digest)
        hooks = [
            options[name]
            for name in HOOKS
            if name in registry.entry(algorithm).defaults.keys() & options
        ]
        digests = {name: load(name).digest for name in (algorithm, *hooks) if is_user_name(name)}
        return UserCode(folder, digests) if digests else None

    def stored(self, setups: list[str]) -> dict[str, Any]:
        own = {"label": self.label, "algorithm": self.algorithm, "settings": self.settings}
        budget = {name: self.given[name] for name in BUDGETS if name in self.given}
        is_uncounted = self.plugin is not None and budget
        return own | {"setups": setups} | ({"budget": budget} if is_uncounted else {})


class _Code:
    """The user's code that one study names, each part loaded once."""

    def __init__(self, folder: Path) -> None:
        self.folder = str(folder)
        self.load = cache(partial(user_modules.load, folder=self.folder))

    def target(self, name: str) -> Callable[..., Any]:
        return self.load(name).target

    def plugin(self, name: str) -> dict[str, Any] | None:
        if not is_user_name(name) or registry.is_lab_algorithm(self.target(name)):
            return None
        return options_named(self.target(name), name, ("instance", "seed"))


def expand(
    study: dict[str, Any], shared: Options, folder: Path, keys: tuple[str, ...]
) -> list[Variant]:
    """`shared` holds the study's own options, and `keys` its other keys, for suggestions."""
    entries = [{"algorithm": name} for name in _list(study, "algorithms", str, "names")]
    entries += _list(study, "variant", dict, "[[study.variant]] tables")
    if not entries:
        _check_names(shared, set(OPTIONS), keys)  # the cause may be a mistyped key
        raise InputError("it needs `algorithms`, or a [[study.variant]]")
    sweep = study.get("sweep", {})
    if not isinstance(sweep, dict) or not all(isinstance(v, list) and v for v in sweep.values()):
        raise InputError("`sweep` must be a table of lists, such as alpha = [0.2, 0.5]")
    if (count := len(entries) * math.prod(map(len, sweep.values()))) > MAX_VARIANTS:
        raise InputError(f"it has {count:,} variants; the limit is {MAX_VARIANTS:,}")
    _check_plain(sweep)
    code, variants, known = _Code(folder), dict[str, Variant](), set(OPTIONS)
    if not all(isinstance(entry.get("algorithm"), str) for entry in entries):
        raise InputError("each variant needs an `algorithm`")
    of_plugins = {name for entry in entries for name in code.plugin(entry["algorithm"]) or ()}
    for entry in entries:
        own = {name: value for name, value in entry.items() if name not in ("label", "algorithm")}
        algorithm = registry.checked(entry["algorithm"])
        if twice := set(own) & set(sweep):
            raise InputError(f"{min(twice)!r} is set by both a variant and the sweep")
        for_others = of_plugins & set(plugins.YOUNGER_OPTIONS) - set(code.plugin(algorithm) or ())
        base = validation.text(entry["label"], "label") if "label" in entry else None
        named = set(OPTIONS)
        for values in itertools.product(*sweep.values()):
            swept = dict(zip(sweep, values, strict=True))
            shown = swept if base else own | swept
            parts = [base or algorithm] if base or len(entries) > 1 or not shown else []
            label = ", ".join(parts + [f"{name}={_plain(shown[name])}" for name in shown])
            if label in variants:
                raise InputError(f"{label!r} is listed twice; give each variant its own `label`")
            given = {name: x for name, x in (shared | swept).items() if name not in for_others}
            variants[label] = Variant(label, algorithm, given | own, own | swept, code)
            named |= set(variants[label].parameters)
        _check_names(own, named, ("label", "algorithm"))
        known |= named
    _check_names(shared | sweep, known, keys)
    return list(variants.values())


def names_a_plugin(study: dict[str, Any]) -> bool:
    names = _list(study, "algorithms", str, "names")
    tables = _list(study, "variant", dict, "[[study.variant]] tables")
    return any(":" in str(name) for name in (*names, *(each.get("algorithm") for each in tables)))


def _list(study: dict[str, Any], key: str, kind: type, what: str) -> list[Any]:
    values = study.get(key, [])
    if not isinstance(values, list) or not all(isinstance(value, kind) for value in values):
        raise InputError(f"`{key}` must be a list of {what}")
    return values


def _check_names(options: Options, known: set[str], keys: tuple[str, ...]) -> None:
    for name in options:
        if name in _ELSEWHERE:
            raise InputError(_ELSEWHERE[name])
        if name not in known:
            raise unknown("key", name, [*keys, *sorted(known - set(_ELSEWHERE))])
    _check_plain(options)


def _check_plain(options: Options) -> None:
    for name, value in options.items():
        try:
            json.dumps(value)
        except TypeError:
            raise InputError(f"{name} cannot be a date or a time") from None


def _plain(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)
