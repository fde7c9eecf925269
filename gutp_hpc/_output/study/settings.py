"""A setting is all that a comparison holds fixed: the instances, the budget and the reading."""

from collections.abc import Collection
from numbers import Real
from typing import Any, NamedTuple

from ..._dispatch.registry import ALGORITHMS
from ..._model.problem import plan_size, size_label
from .study import Study

_BUDGETS = {
    "generations": "{:,} generations",
    "evaluations": "{:,} plans scored",
    "cpu_limit": "{:g} s of processor time",
    "time_limit": "{:g} s of wall time",
}
_FACTORS = {
    "capacity": "whether capacities hold",
    "infeasible": "how overloads are treated",
    "csc_units": "the units of CSC",
    "signs": "the sign of ΔE",
    "mutation": "the mutation",
    "scoring": "how often a child is scored",
}
_READINGS = {
    ("capacity", "ignore"): "no capacities",
    ("infeasible", "penalise"): "overloads fined",
    ("infeasible", "discard"): "no repair",
    ("csc_units", "normalised"): "scaled CSC",
    ("signs", "printed"): "printed sign",
    ("mutation", "line"): "mutation per line",
    ("mutation", "across"): "mutation across lines",
    ("scoring", "twice"): "scored twice",
}
Reading = tuple[tuple[str, Any], ...]  # the options that are not at their defaults


class Setting(NamedTuple):
    """The instances, the budget and the reading of the paper that some runs share."""

    instances: str
    budget: str
    reading: Reading

    @property
    def factors(self) -> dict[str, Any]:
        """Each thing that a verdict could depend on, in words, with its value here."""
        named = {_FACTORS.get(name, name): value for name, value in self.reading}
        return {"the instances": self.instances, "the budget": self.budget, **named}

    @property
    def conditions(self) -> list[str]:
        """Each thing that is true of it, in words that can follow "it holds"."""
        readings = [f"with {reading_label((pair,))}" for pair in self.reading]
        return [f"at {self.budget}", *(readings or ["under our reading"]), f"on {self.instances}"]


def reading_label(reading: Reading) -> str:
    words = [_READINGS.get(pair, "{} = {}".format(*pair)) for pair in reading]
    return ", ".join(words) or "our reading"


def readings_left_out(settings: Collection[Setting]) -> list[str]:
    """The other readings of the paper that none of these settings has."""
    used = {pair for setting in settings for pair in setting.reading}
    # Doing without the repair is one side of a claim, and no reading.
    return [words for pair, words in _READINGS.items() if pair not in used and pair[1] != "discard"]


def options_of(study: Study, variant: int) -> dict[str, Any]:
    """A variant's options, with the defaults that a stored run leaves out."""
    return _defaults(study, variant) | study.options[variant]


def _defaults(study: Study, variant: int) -> dict[str, Any]:
    return ALGORITHMS[study.algorithms[variant]].defaults


def budget_words(options: dict[str, Any]) -> str:
    limits = {name: options.get(name) for name in _BUDGETS}
    return " or ".join(_BUDGETS[x].format(limits[x]) for x in limits if isinstance(limits[x], Real))


def setting_of(study: Study, variant: int, varied: Collection[str] = ()) -> Setting:
    """`varied` names the options that the comparison itself changes."""
    options = options_of(study, variant)
    reading = tuple(
        (name, options[name])
        for name, default in sorted(_defaults(study, variant).items())
        if name not in (*_BUDGETS, *varied) and options[name] != default
    )
    ordered = sorted(
        study.instances, key=lambda instance: (plan_size(instance), size_label(instance))
    )
    sizes = " to ".join(dict.fromkeys(map(size_label, (ordered[0], ordered[-1]))))
    return Setting(f"{sizes} ({len(ordered)})", budget_words(options) or "no limit", reading)


def variants_of(study: Study, algorithm: str) -> list[int]:
    return [
        at
        for at, name in enumerate(study.algorithms)
        if name == algorithm and study.present[at].any()
    ]


def alike(study: Study, one: int, other: int, varied: Collection[str] = ()) -> bool:
    """Whether two variants agree in each option that both have, or each leave it at its default."""
    ours, theirs = options_of(study, one), options_of(study, other)
    usual = _defaults(study, one), _defaults(study, other)
    return all(
        ours[name] == theirs[name] or (ours[name], theirs[name]) == (usual[0][name], usual[1][name])
        for name in ours.keys() & theirs.keys() - set(varied)
    )


def partners(study: Study, variant: int, algorithm: str) -> list[int]:
    """The variants of another algorithm that can fairly be compared with this one."""
    return [at for at in variants_of(study, algorithm) if alike(study, variant, at)]


def series(study: Study, algorithm: str, option: str) -> list[dict[Any, int]]:
    """The groups of variants that differ in one option only, by its rising value."""
    variants = variants_of(study, algorithm)
    groups = {tuple(at for at in variants if alike(study, one, at, [option])) for one in variants}
    valued = [
        sorted((options_of(study, at)[option], at) for at in group) for group in sorted(groups)
    ]
    return [dict(group) for group in valued if len(dict(group)) > 1]
