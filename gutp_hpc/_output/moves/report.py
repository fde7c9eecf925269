"""The moves of an answer as text, JSON, tables and a chart."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._dispatch.solution import Solution
from ..._model.network.features import moves
from ..._model.presentation.units import units_of
from ..._model.presentation.wording import amount, safe
from ..._model.problem import has_emission, model_of
from ..._reading.recipe.findings import counted
from ..plan.baseline import Today
from ..tables.columns import column
from ..tables.table import Table
from ..tables.text import aligned
from . import gains, ordering

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_TOLD = 20


class MovesReport:
    """Each part is worked out when it is first wanted."""

    def __init__(self, result: Solution, today: Today | None) -> None:
        self._result, self._today = result, today
        self._units, self._has_emission = units_of(result.problem), has_emission(result.problem)

    @cached_property
    def moves(self) -> ordering.Moves:
        return ordering.of(self._result)

    @cached_property
    def gains(self) -> gains.Gains:
        return gains.of(self._result, self.moves.start)

    def heading(self) -> str:
        most, made = moves.holds_of(model_of(self._result.problem)).most, len(self.moves.rows)
        if not made:
            return "No move is made." if most else "No move is allowed."
        total = np.array([self._result.cost, self._result.emission]) - self.moves.start
        order = " Each adds most to those before it." * (made > 1)
        return f"{counted(made, 'move')}, of at most {most:,}: {self._change(*total)}.{order}"

    def remarks(self) -> list[str]:
        lines, today, (rows, _, start, estimated) = [], self._today, self.moves
        if not (today and np.allclose(start, (today.cost, today.emission), rtol=1e-6, atol=0)):
            totals = [f"cost {amount(start[0], self._units.cost)}"]
            totals += [f"emission {amount(start[1], self._units.emission)}"] * self._has_emission
            lines.append(
                f"The moves count from today's shares on this problem: {' and '.join(totals)}."
            )
        if moves.holds_of(model_of(self._result.problem)).gone and rows:
            lines.append("A lane that the problem lacks has no rates, and so counts as free there.")
        if estimated:
            lines.append(f"The last {estimated:,} share their total by an estimate.")
        return lines

    def _change(self, cost: float, emission: float) -> str:
        parts = [("cost", cost, self._units.cost), ("CO2", emission, self._units.emission)]
        return ", ".join(
            f"{name} {'+' * bool(value > 0)}{amount(value, unit)}"
            for name, value, unit in parts[: 1 + self._has_emission]
        )

    def table(self) -> Table:
        rows = [{"move": at + 1} | row for at, row in enumerate(self.moves.rows)]
        return Table.of([self._with_emission(row) for row in rows], ("move", *ordering.COLUMNS))

    def gains_table(self) -> Table:
        rows = [
            self._with_emission(row)
            | {"moves": str(row["moves"] if row["moves"] is not None else "any")}
            | {"proven": "yes" if row["proven"] else "no"}
            for row in self.gains.rows
        ]
        table = Table.of(rows)
        table.columns = [
            column(name, f"change in {name}" if name in ("cost", "emission") else None)
            for name in table.header
        ]
        return table

    def _with_emission(self, row: dict[str, Any]) -> dict[str, Any]:
        return row if self._has_emission else row | {"emission": None}

    def gains_title(self) -> str:
        return f"The best plan with so many moves, and its share of {self.gains.measure}"

    def sentences(self) -> list[str]:
        return [
            f"{said}: {self._change(row['cost'], row['emission'])}"
            + f" ({row['note']})" * bool(row["note"])
            for row, said in zip(self.moves.rows, self.moves.sentences, strict=True)
        ]

    def as_text(self) -> list[str]:
        said, lines = self.sentences(), [self.heading()]
        lines += [f"{at:>3}. {safe(each)}" for at, each in enumerate(said[:MOST_TOLD], 1)]
        lines += [f"... and {len(said) - MOST_TOLD:,} more"] * (len(said) > MOST_TOLD)
        table = aligned(self.gains_table(), self._units)
        return [*lines, *self.remarks(), "", f"{self.gains_title()}:", *table]

    def as_json(self) -> dict[str, Any]:
        start = dict(zip(("cost", "emission"), self.moves.start.tolist(), strict=True))
        return {"moves": self.moves.rows, "without_moves": start, "gains": self.gains.rows}

    def figure(self) -> "Figure | None":
        """A bar for each number of moves; None if there is no gain to share."""
        from .. import plot_style  # Matplotlib is slow to import

        rows = [row for row in self.gains.rows if row["share_of_gain"] is not None]
        if not rows:
            return None
        most = moves.holds_of(model_of(self._result.problem)).most
        axes = (figure := plot_style.canvas(5.6, 3)).subplots()
        bars = axes.bar(
            ["any" if row["moves"] is None else str(row["moves"]) for row in rows],
            [100 * row["share_of_gain"] for row in rows],
            color=[plot_style.ORANGE if x["moves"] == most else plot_style.BLUE for x in rows],
        )
        axes.bar_label(bars, fmt="{:.0f}%")
        axes.set(xlabel="moves", ylabel="share of the whole gain (%)")
        axes.margins(y=0.12)
        axes.grid(False, axis="x")
        return figure
