"""`footprint`, and the `Footprint` that it returns."""

import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._model.network.plan.rows import Rows
from .._reading import problems
from .._reading.problems import Input

if TYPE_CHECKING:
    from .._output.footprint.summary import Summary


def footprint(*source: Any, **options: Any) -> "Footprint":
    """Work out the cost and the CO2 of shipments that have happened. It solves nothing.

    The source is one or more exports, a folder, a recipe, a data frame, or a dict of tables by
    their names. The options are the flags of `gutp footprint`; docs/history.md lists them.

    >>> shipments = {"from": ["Lyon"], "to": ["Paris"], "weight (t)": [10], "km": [460]}
    >>> result = footprint({"shipments": shipments}, factors=0.1)
    >>> result.tonne_km, result.emission
    (4600.0, 460.0)
    """
    from .._output.footprint.summary import Summary

    inputs: list[Input] = [
        {"shipments": each} if hasattr(each, "columns") or _is_rows(each) else each
        for each in source
    ]
    history, origin = problems.read_history(inputs, options)
    return Footprint(Summary(history), origin.files)


def _is_rows(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


class Footprint:
    """The totals of a history, and their groups. `footprint` builds it, and `print` tells it.

    Attributes:
        rows: how many shipments were read.
        rows_used: how many of them the totals are of.
        cost: what those cost.
        emission: their kg of CO2e; None if no row has a distance or a measured emission.
        tonne_km: their tonnes × km; None if no row has a distance.
        totals: these and all other totals, with the keys of a group.
        coverage: a row for the shipments that are used, and for each `reason` against the others,
            with their number of `rows`, their `quantity` and their `cost`.
        warnings: all that qualifies the totals.

    >>> shipments = {"from": ["Lyon", "Metz"], "to": ["Paris", "Paris"], "kg": [900, -40]}
    >>> result = footprint({"shipments": shipments})
    >>> result.rows, result.rows_used, result.coverage[1]["reason"]
    (2, 1, 'a negative quantity, as of a return')
    """

    def __init__(self, summary: "Summary", files: tuple[Path, ...]) -> None:
        self._summary, self._files = summary, files
        self.totals: dict[str, Any] = dict(summary.total)
        self.rows: int = summary.history.table.size
        self.rows_used: int = self.totals["rows"]
        self.cost: float = self.totals["cost"]
        self.emission: float | None = self.totals["emission"]
        self.tonne_km: float | None = self.totals["tonne_km"]
        self.coverage: Rows = summary.groups.coverage
        self.warnings: list[str] = summary.warnings()

    def __repr__(self) -> str:
        from .._output.footprint.text import as_text

        return as_text(self._summary)

    @cached_property
    def by(self) -> dict[str, Rows]:
        """The totals of each "mode", "lane", "customer", "product" and "period"."""
        return self._summary.by()

    @property
    def places(self) -> Rows:
        """Each `name` that was looked up, with its `lat`, `lon`, `match` and `status`."""
        return self._summary.places

    def frames(self) -> dict[str, Any]:
        """Return pandas data frames: "by_mode" and so on, "coverage", "places" and "shipments".

        The last has every row that was read, with its distance, its CO2 and its `reason`.
        """
        return self._summary.frames()

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the page, the workbook and the other files of `--out`, and return their paths."""
        from .._output import places
        from .._output.footprint import files

        written = files.write(self._summary, Path(folder), self._files)
        doubtful = places.write_doubtful(self.places, Path(folder), self._files)
        return [*written, doubtful[0]] if doubtful else written
