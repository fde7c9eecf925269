"""Expand a study's algorithms, variants and sweep into labelled columns of options."""

import inspect
import itertools
import json
import math
from pathlib import Path
from typing import Any, NamedTuple

from .._dispatch import registry
from .._model import validation
from .._model.errors import InputError, unknown
from .._solvers.options import LATER, OPTIONS, QUESTION, Options, resolve
from . import plugins
from .tasks import Plugin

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
    plugin: Plugin | None
    parameters: dict[str, Any]  # a plugin's keyword parameters

    def options(self, algorithm: str) -> Options:
        ours = {name: value for name, value in self.given.items() if name in OPTIONS}
        if not self.plugin:
            options = resolve(registry.ALGORITHMS[algorithm].defaults, ours)
            unused = [name for name in LATER if options.get(name) == OPTIONS[name].default]
            return {name: value for name, value in options.items() if name not in unused}
        options = resolve({"capacity": "enforce", **dict.fromkeys(QUESTION)}, ours)
        for name, default in self.parameters.items():
            if name in self.given:
                options[name] = self.given[name]
            elif default is inspect.Parameter.empty and name not in options:
                raise InputError(f"{algorithm!r} needs the option {name!r}")
        return options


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
    variants: dict[str, Variant] = {}
    known = set(OPTIONS)
    for entry in entries:
        own = {name: value for name, value in entry.items() if name not in ("label", "algorithm")}
        algorithm = entry.get("algorithm")
        if not isinstance(algorithm, str):
            raise InputError("each variant needs an `algorithm`")
        plugin, parameters = plugins.describe(algorithm, folder) if ":" in algorithm else (None, {})
        if not plugin:
            registry.checked(algorithm)
        known |= set(parameters)
        _check_names(own, {*OPTIONS, *parameters}, ("label", "algorithm"))
        if twice := set(own) & set(sweep):
            raise InputError(f"{min(twice)!r} is set by both a variant and the sweep")
        base = validation.text(entry["label"], "label") if "label" in entry else None
        for values in itertools.product(*sweep.values()):
            swept = dict(zip(sweep, values, strict=True))
            shown = swept if base else own | swept
            parts = [base or algorithm] if base or len(entries) > 1 or not shown else []
            label = ", ".join(parts + [f"{name}={_plain(shown[name])}" for name in shown])
            if label in variants:
                raise InputError(f"{label!r} is listed twice; give each variant its own `label`")
            variants[label] = Variant(
                label, algorithm, shared | own | swept, own | swept, plugin, parameters
            )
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
