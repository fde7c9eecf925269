"""The methods that an instance and a network share."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

if TYPE_CHECKING:
    from .problem import Problem

Texts = str | Sequence[str]


class Editable:
    def edit(self, *, set: Texts = (), scale: Texts = (), close: Texts = ()) -> "Problem":
        """A changed copy, as the flags `--set`, `--scale` and `--close` would make it.

        Each takes a text such as "demand=1.1 site=Lille", or a list of them; docs/scenarios.md has
        their forms. An instance becomes a network if an edit needs one.

        >>> from gutp_hpc import Instance
        >>> Instance(supply=[30], demand=[20], cost=[[4]]).edit(scale="demand=1.1").demand
        array([22.])
        """
        from .._calls import editing

        return editing.edit(cast("Problem", self), {"set": set, "scale": scale, "close": close})

    def _repr_html_(self) -> str:
        from .._calls import notebook

        return notebook.of_problem(cast("Problem", self))
