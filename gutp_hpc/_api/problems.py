"""The methods that an instance and a network share."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

if TYPE_CHECKING:
    from .._model.problem import Problem

Texts = str | Sequence[str]
PROVENANCE = ("_origin", "_stated")


class Editable:
    # A reader's `Origin` and `Stated`. A copy and a pickle keep them, and no digest covers them.
    _origin: Any = None
    _stated: Any = None

    def edit(self, *, set: Texts = (), scale: Texts = (), close: Texts = ()) -> "Problem":
        """A changed copy, as the flags `--set`, `--scale` and `--close` would make it.

        Each takes a text such as "demand=1.1 site=Lille", or a list of them; docs/scenarios.md has
        their forms. An instance becomes a network if an edit needs one.

        >>> from gutp_hpc import Instance
        >>> Instance(supply=[30], demand=[20], cost=[[4]]).edit(scale="demand=1.1").demand
        array([22.])
        """
        from .._scenarios import edited_problems

        return edited_problems.edit(
            cast("Problem", self), {"set": set, "scale": scale, "close": close}
        )

    def write(self, path: str | os.PathLike[str]) -> list[Path]:
        """Write it as a workbook (.xlsx), as JSON (.json), or else as a folder of CSV files.

        The tables and columns have the names of the model, so `read_network` gives the same
        network again. A file that is replaced is kept as NAME.1.bak. Returns the files written.
        """
        from .._output.export import export

        return export.write(cast("Problem", self), Path(path))[0]

    def _repr_html_(self) -> str:
        from .._output.plan import notebook

        return notebook.of_problem(cast("Problem", self))
