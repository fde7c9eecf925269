"""What a reader has noted beside a problem. It is stored in `meta`, under the names of the fields.

A user's own `meta` may hold anything, so an entry of another shape counts as absent.
"""

from typing import Any, NamedTuple

# The attributes in which a problem holds what it was read from. No digest covers them.
PROVENANCE = ("_origin", "_stated", "_km")


class OwnPlan(NamedTuple):
    """The plan that a Solver workbook was saved with."""

    cost: float
    breaks: str | None  # the first constraint that it breaks
    is_empty: bool


class Variable(NamedTuple):
    """A variable of a Solver model.

    Its value is `offset` plus the signed runs of these processes.
    """

    label: str
    address: str
    offset: float
    signs: dict[str, int]


class Annotations(NamedTuple):
    """A reader's remarks on a problem: doubts, estimates, units and what was left out."""

    reading: list[Any]  # what was taken for what
    left_out: list[Any]  # the headers and sheets that were not used
    to_use: dict[Any, Any]  # of those, each that could change the answer, and how to use it
    doubts: list[Any]
    notes: list[Any]  # the rows that were left out, and what was decided of names
    estimates: list[Any]  # how costs and emissions were worked out
    is_emission_estimated: bool
    is_in_miles: bool  # the lanes' distances
    units: dict[Any, Any]
    baseline_file: str
    own_plan: OwnPlan | None
    own_flows: list[Any]
    parties: list[list[Any]]  # the suppliers and the customers, where a network's lanes are direct
    modes: dict[str, list[int]]  # of an instance: the cells of each mode
    coordinates: list[Any]  # of an instance: for each supplier and customer, a pair or None
    variables: list[Variable]  # of a Solver model that is solved as it is written
    is_maximised: bool  # its objective is then the cost negated
    proposed: list[Any]  # the sites that are candidates of ours, and not the user's
    best_known_cost: float | None  # of a published case


def annotations_of(meta: Any) -> Annotations:
    def entry(key: str, kind: type) -> Any:
        value = meta.get(key) if isinstance(meta, dict) else None
        return value if isinstance(value, kind) else kind()

    plan, parties = entry("own_plan", dict), entry("parties", list)
    best = entry("best_known_cost", float) or entry("best_known_cost", int)
    is_plan = plan.keys() == set(OwnPlan._fields) and isinstance(plan["cost"], float)
    are_parties = len(parties) == 2 and all(isinstance(side, list) for side in parties)
    return Annotations(
        **{key: entry(key, list) for key in ("reading", "left_out", "doubts", "estimates")},
        **{key: entry(key, list) for key in ("notes", "own_flows", "coordinates", "proposed")},
        **{key: entry(key, dict) for key in ("to_use", "units", "modes")},
        is_emission_estimated=entry("is_emission_estimated", bool),
        is_in_miles=entry("is_in_miles", bool),
        baseline_file=entry("baseline_file", str),
        own_plan=OwnPlan(**plan) if is_plan else None,
        variables=[Variable(*each) for each in entry("variables", list) if _is_variable(each)],
        is_maximised=entry("is_maximised", bool),
        best_known_cost=float(best) if type(best) in (int, float) and 0 < best < 1e300 else None,
        parties=parties if are_parties else [],
    )


def _is_variable(value: Any) -> bool:
    return isinstance(value, list) and list(map(type, value)) == [str, str, float, dict]
