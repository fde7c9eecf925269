"""The measures of a run, by their names in runs.csv. docs/method.md defines them."""

from typing import NamedTuple

from ..._model.errors import unknown


class Measure(NamedTuple):
    """A performance measure: its title, which way is better, and its format."""

    title: str
    better: int  # -1 if less is better, 1 if more is, 0 if neither
    form: str = "#.4g"


MEASURES = {
    "F": Measure("F", -1),
    "HV": Measure("HV", 1),
    "HV_share": Measure("Share of exact HV", 1, ".2%"),
    "HV_strict": Measure("Strict share", 1, ".2%"),
    "CED": Measure("CED", 0),
    "gap": Measure("Gap", -1, ".2%"),
    "overload": Measure("Overload", -1, ".1%"),
    "cost": Measure("Cost", -1, ".5g"),
    "emission": Measure("Emission", -1, ".5g"),
    "seconds": Measure("Seconds", -1, "#.3g"),
    "cpu_seconds": Measure("Processor seconds", -1, "#.3g"),
    "evaluations": Measure("Plans scored", 0, ",.0f"),
}
# Programs may read runs.csv by position, so these stand at its end.
ADDED_MEASURES = {
    "best_F": Measure("Best F", -1),
    "IGD_plus": Measure("IGD+", -1, "#.3g"),
    "epsilon_indicator": Measure("ε-indicator", -1, "#.3g"),
    "above_best_known": Measure("Above best known", -1, ".3%"),
}
MEASURES |= ADDED_MEASURES
RANKABLE = tuple(name for name, measure in MEASURES.items() if measure.better)


def rankable(name: object) -> str:
    if name not in RANKABLE:
        raise unknown("measure", name, RANKABLE)
    return str(name)
