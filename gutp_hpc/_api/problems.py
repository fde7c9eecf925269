"""`Network` and `Instance`: the data of a problem, with the methods that users call on it.

Each method imports what it uses only when it is called, so that reading a problem loads no solver
and no Matplotlib.
"""

import logging
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, cast, overload

from .._model.instance_data import InstanceData
from .._model.network.building import model_with
from .._model.network.magnitudes import ample_demand
from .._model.network.network_data import NetworkData
from .._model.problem import Problem

Texts = str | Sequence[str]


class _ProblemMethods:
    """The methods that an instance and a network share."""

    def edit(
        self, *, set: Texts = (), scale: Texts = (), close: Texts = ()
    ) -> "Instance | Network":
        """Return a changed copy, as the flags `--set`, `--scale` and `--close` would make it.

        Each takes a text such as "demand=1.1 site=Lille", or a list of them; docs/scenarios.md has
        their forms. An instance becomes a network if an edit needs one.

        >>> Instance(supply=[30], demand=[20], cost=[[4]]).edit(scale="demand=1.1").demand
        array([22.])
        """
        from .._reading import origins, problems
        from .._scenarios.edited_problems import edited, parsed

        problem = cast(Problem, self)
        changed = edited(problem, parsed({"set": set, "scale": scale, "close": close}))
        for note in origins.of(changed).notes[len(origins.of(problem).notes) :]:
            logging.getLogger("gutp_hpc").warning("%s", note)
        # A network stays one, even if it was read from tables that make an instance.
        return as_public(
            problems.to_network(changed) if origins.of(changed).is_restated else changed
        )

    def write(self, path: str | os.PathLike[str]) -> list[Path]:
        """Write the problem as a workbook (.xlsx), as JSON (.json), or else as a folder of CSV.

        The tables and columns have the names of the model, so `read_network` gives the same
        network again. A file that is replaced is kept as NAME.1.bak. Returns the files written.

        >>> Instance(supply=[30], demand=[20], cost=[[4]]).write("tiny.xlsx")[0].name
        'tiny.xlsx'
        """
        from .._output.export import export

        return export.write(cast(Problem, self), Path(path))[0]

    def _repr_html_(self) -> str:
        from .._output.plan import notebook

        return notebook.of_problem(cast(Problem, self))


class Instance(InstanceData, _ProblemMethods):
    """A checked, read-only transportation problem with M suppliers and N customers.

    `supply` has M numbers, `demand` N, and `cost` M rows of N. `None` (or a masked entry) in
    `cost` closes the lane. Every other lane field is optional, and may be one number for all
    lanes. `time`, `fuel` and `emission_factor` together stand in for `emission`. A lane that
    ships x > 0 also pays `trip_cost` and `trip_emission` for each of ceil(x / `truck_capacity`)
    trips, or for one trip if it has no truck capacity.

    The attributes have the names of the arguments. A field that was not given is `None`, except
    `emission`, which is then all zeros. `cost` and `truck_capacity` are masked arrays if they
    have gaps, and `open` marks the open lanes.

    >>> Instance(supply=[30, 40], demand=[20, 25, 15], cost=[[4, 6, None], [5, 3, 7]]).scenario
    'S1'
    """


class Network(NetworkData, _ProblemMethods):
    """A checked, read-only network of sites and lanes, over periods and products.

    `supply`, `demand`, `lanes` and `sites` are tables: a list of dicts, a dict of columns, or a
    data frame. So are `rules`, `products`, `sizes`, `bands`, `processes`, `parts` and `stocks`.
    docs/networks.md and docs/rules.md list their fields. The attributes of the same names give
    them back as dicts of columns, except that `products` has the names of all products.

    >>> Network(
    ...     supply=[{"site": "Lyon", "quantity": 40}],
    ...     demand=[{"site": "Paris", "quantity": 20}],
    ...     lanes={"from": ["Lyon"] * 2, "to": ["Paris"] * 2, "mode": ["rail", "road"]},
    ... )
    <Network 'network': 2 sites, 2 lanes>
    """

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle from release 1.1 does not know which of its demand is ample."""
        vars(self).update(state)
        if ((ample := ample_demand(self._model)) != self._model.ample).any():
            vars(self)["_model"] = model = model_with(self._model, self._model.tables)
            model.ample = ample


@overload
def as_public(problem: InstanceData) -> Instance: ...


@overload
def as_public(problem: NetworkData) -> Network: ...


def as_public(problem: Problem) -> Instance | Network:
    """Give a problem from a lower layer its public methods. The two share all their data."""
    if isinstance(problem, Instance | Network):
        return problem
    public: Any = object.__new__(Instance if isinstance(problem, InstanceData) else Network)
    vars(public).update(vars(problem))
    return public
