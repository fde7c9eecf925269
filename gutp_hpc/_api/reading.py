"""`read_instance` and `read_network`."""

from collections.abc import Mapping, Sequence
from typing import Any

from .._reading import problems
from .._reading.estimates.request import Request
from .._reading.problems import Input
from .problems import Instance, Network, as_public


def read_instance(
    *paths: Input,
    columns: Mapping[str, str] | None = None,
    constants: Mapping[str, float] | None = None,
    emission_per_distance: float | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    where: Sequence[str] | None = None,
    rows: str | None = None,
    same_name: str | None = None,
    model: str | None = None,
    objective: str | None = None,
    emission_cell: str | None = None,
    **estimates: Any,
) -> Instance:
    """Read one instance from a JSON file, a recipe, or tables: files, workbooks or a folder.

    A dict of data frames, by name, stands in for files of those names.

    The options are for tables; docs/inputs.md shows the layouts.

    Args:
        columns: what a header, sheet or file holds, such as `{"hub_cap": "demand"}`.
        constants: one value of a lane field for all lanes, such as `{"truck_capacity": 24}`.
        emission_per_distance: the emission per unit shipped and unit of distance.
        decimal: "." or ",", for numbers such as 1,234 that could be read both ways.
        encoding: the code page of text files that are not Unicode.
        where: conditions on the rows to keep, such as `["is_restricted = 0"]`.
        rows: "from" or "to", for a matrix with the same names on both sides.
        same_name: "one" or "two" sites, for a name that stands in two roles.
        model: the sheet of a workbook's Solver model, or "none".
        objective: the cell of that model's total cost, such as "B9".
        emission_cell: the cell of its total CO2.

    docs/estimates.md has the options for emissions and costs by distance.

    For tables, `meta["reading"]` lists what was taken for what, and what was left unused. What
    only a network can hold, such as a penalty, is left out with a warning.

    >>> plants, shops = {"plant": ["Lyon"], "supply": [30]}, {"shop": ["Paris"], "demand": [20]}
    >>> lanes = {"from": ["Lyon"], "to": ["Paris"], "cost": [4]}
    >>> read_instance({"plants": plants, "shops": shops, "lanes": lanes})
    <Instance 'lanes': 1x1, S1>
    """
    for name in estimates.keys() - set(Request._fields):
        raise TypeError(f"read_instance() got an unexpected keyword argument {name!r}")
    problem = problems.read_problem(
        *paths, only_instance=True, columns=columns, constants=constants, decimal=decimal,
        emission_per_distance=emission_per_distance, encoding=encoding, where=where, rows=rows,
        same_name=same_name, model=model, objective=objective, emission_cell=emission_cell,
        **estimates,
    )  # fmt: skip
    source = "the tables" if isinstance(paths[0], Mapping) else paths[0]
    return as_public(problems.instance_only(problem, source))


def read_network(*paths: Input, **options: Any) -> Network:
    """Read anything as a network.

    It takes the options of `read_instance`, and these:

    Args:
        penalty: the cost of each unit short, for all demand that has none of its own.
        unlimited_supply: whether the senders that no table gives a supply have no limit.
        max_open: the most sites with an opening cost that may be open.
        min_open: the least of them that must be.
        history: whether the tables are shipments that have happened. docs/history.md has the
            options that go with it.

    >>> shops = {"shop": ["Paris"], "demand": [20]}
    >>> lanes = {"from": ["Lyon", "Hub"], "to": ["Hub", "Paris"], "cost": [4, 1]}
    >>> read_network({"shops": shops, "lanes": lanes}, unlimited_supply=True)
    <Network 'lanes': 3 sites, 2 lanes>
    """
    found = problems.read_any(paths, options, only_instance=False)
    return as_public(found.network or problems.to_network(found.problem))
