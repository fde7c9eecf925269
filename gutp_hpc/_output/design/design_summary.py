"""A design in sentences and tables, which the terminal, the page and the workbook share."""

import json
import math
from collections.abc import Callable
from typing import Any

from ..._model.errors import listing
from ..._model.presentation.objective import objective_of
from ..._model.presentation.units import units_of
from ..._model.presentation.wording import amount, percent, safe, short
from ..._model.problem import annotations, has_emission
from ..._stochastic.design_solution import DesignSolution
from ..plan.text import caveats, details
from ..plan.text.details import listed
from ..tables.columns import column
from ..tables.table import Table
from ..tables.text import aligned

WORST_SHOWN = 5


class DesignSummary:
    """A design's sentences and tables, with its VSS, its EVPI and the check on fresh draws."""

    def __init__(self, result: DesignSolution) -> None:
        self.result, futures = result, result.request.futures.networks
        self.problem, self.has_emission = futures[0], any(map(has_emission, futures))
        self.units, self.objective = units_of(self.problem), objective_of(self.problem)
        self.goes_short = result.spread["short"]["most"] > 0
        self.tail = f"the worst {100 * (1 - result.risk):.4g}% of futures" if result.risk else ""
        # What is minimised, in words.
        self.total = self.objective.name + " with CO2 priced in" * bool(result.carbon_price)

    def summary(self) -> list[str]:
        return [self.headline(), self.quality(), *self.opened(), *self.findings(), *self.caveats()]

    def headline(self, said: Callable[[float, str], str] = amount) -> str:
        result, count = self.result, len(self.result.names)
        price = amount(result.carbon_price, self.units.price)
        start = f"One design for {count:,} future{'s' * (count > 1)}"
        start += f", at a carbon price of {price}" * bool(result.carbon_price)
        totals = details.totals(self.problem, result, said)
        return (
            f"{start}: mean {totals} in {self.tail}" if self.tail else f"{start}: expected {totals}"
        )

    def quality(self) -> str:
        result, without = self.result, caveats.without(self.problem)
        start = (
            f"Found in {result.seconds:.2g} s"
            if result.seconds < 99
            else f"Found in {result.seconds:,.0f} s"
        )
        if result.optimal:
            return f"{start}, and proven optimal{without}."
        if math.isinf(result.gap_to_optimum):
            return f"{start}; not proven optimal, and no bound is known."
        return f"{start}; proven at most {percent(result.gap_to_optimum)} from optimal{without}."

    def opened(self) -> list[str]:
        kinds = {opening.kind for opening in self.result.request.futures.openings.every}
        if not kinds:
            return ["No site, size or lane is left to open, so each future is planned alone."]
        own = vars(self.result)
        lines = [f"Open sites: {listed(_sites(own))}"] * ("site" in kinds or "size" in kinds)
        return lines + [f"Open lanes: {listed(_lanes(own))}"] * ("lane" in kinds)

    @staticmethod
    def opening(design: dict[str, Any]) -> str:
        return ", ".join(map(safe, _sites(design) + _lanes(design))) or "nothing"

    def caveats(self) -> list[str]:
        futures = self.result.request.futures
        pairs = zip(futures.names, futures.networks, strict=True)
        lines = caveats.lines(self.problem)
        if scarce := [name for name, each in pairs if each.scenario == "S2"]:
            lines.append(
                f"Warning: there is less supply than demand in {listing(scarce, 3)}. All supply is "
                "shipped there, so every supplier must be open, and the shortfall costs nothing. "
                "A `penalty` on the demand would price it."
            )
        return lines

    def findings(self) -> list[str]:
        """What planning for the spread is worth."""
        worth = self.result.worth
        lines = [self._vss(worth["mean_future"]), self._evpi(worth["known_future"])]
        lines *= bool(self.result.request.futures.openings.every)
        return lines + ([self._out_of_sample(worth["fresh_draws"])] if worth["fresh_draws"] else [])

    def _money(self, value: float) -> str:
        return amount(value, self.units.cost)

    def _priced(self, of_all_futures: bool = False) -> float:
        """The design's own total, as it is minimised or else as a mean of all futures."""
        result, spread = self.result, self.result.spread
        if of_all_futures:
            return spread["cost"]["mean"] + result.carbon_price * spread["emission"]["mean"]
        return float(result.cost + result.carbon_price * result.emission)

    def _share(self, value: float, of_all_futures: bool = False) -> str:
        total = abs(self._priced(of_all_futures))
        return self._money(value) + (f" ({percent(value / total)})" if total else "")

    def _vss(self, mean: dict[str, Any] | None) -> str:
        if not mean:
            return "No design is known for the mean future, so there is none to compare with."
        if all(mean[key] == getattr(self.result, key) for key in ("open", "sizes", "lanes")):
            return "Planning for the mean future alone gives the same design."
        start = f"The {'best design' if mean['optimal'] else 'design found'} for the mean future"
        start += f" opens {short(self.opening(mean), 200)}. It"
        if lacking := mean["no_plan"]:
            verb = "has no plan" if mean["no_plan_proven"] else "was given no plan in time"
            return (
                f"{start} {verb} in {len(lacking):,} of the futures, which have a probability of "
                f"{percent(mean['no_plan_probability'])}: {listing(lacking, 3)}."
            )
        where, by = f"in {self.tail}" if self.tail else "on average", mean["dearer_by"]
        if not by:
            return f"{start} does just as well {where}."
        verdict = "worse" if by > 0 else "better"
        return f"{start} is {verdict} {where}, by {self._share(abs(by))} in {self.total}."

    def _evpi(self, known: dict[str, Any] | None) -> str:
        if not known:
            return "Time ran out before the worth of knowing the future was known."
        where = f"in {self.tail}" if self.tail and not known["sample"] else "on average"
        size = "about " * bool(known["sample"]) + self._share(
            known["cheaper_by"], bool(known["sample"])
        )
        text = f"Knowing the future beforehand would gain {size} {where}"
        text += ", or more" * (not known["optimal"])
        if not known["sample"]:
            return f"{text}."
        low, high = map(self._money, known["interval"])
        return (
            f"{text}: from {low} to {high} with 95% confidence, by a sample of {known['sample']}."
        )

    def _out_of_sample(self, fresh: dict[str, Any]) -> str:
        text = f"Checked on {fresh['draws']:,} fresh draws, the design has "
        text += f"no plan in {fresh['no_plan']:,}" if fresh["no_plan"] else "a plan in all"
        if fresh["total"] is None:
            return f"{text}."
        low, high = map(self._money, sorted(map(self.objective.of, fresh["interval"])))
        where = "In the others," if fresh["no_plan"] else "There"
        measure = f"mean {self.total}, over {self.tail}," if self.tail else f"expected {self.total}"
        return (
            f"{text}. {where} its {measure} is {self._money(self.objective.of(fresh['total']))}"
            f": from {low} to {high} with 95% confidence. On the futures that it was chosen for, "
            f"the same figure is {self._money(self.objective.of(self._priced()))}."
        )

    def tables(self) -> list[Table]:
        result = self.result
        caption = "The futures, from the worst on." + " CO2 is priced in for that." * bool(
            result.carbon_price
        )
        found = [
            self._spread().named("Spread", "How the futures differ under this design."),
            self._totals(result.outcomes).named("Futures", caption),
        ]
        if self.has_emission:
            rows = [
                {"open": self.opening(row)}
                | {key: row[key] for key in ("carbon_price", "cost", "emission", "short")}
                | {"proven": _proof(row["gap_to_optimum"])}
                for row in result.by_price
            ]
            found.append(
                self._totals(rows).named("Front", "The best design and plans as CO2 gets dearer.")
            )
        caption = "Each lane's expected quantity, its most, and the probability that it is used."
        found.append(Table.of(result.flows, ("from", "to")).named("Shipments", caption))
        return [table.in_words() for table in found]

    def _totals(self, rows: list[dict[str, Any]]) -> Table:
        is_blank = {"emission": not self.has_emission, "short": not any(x["short"] for x in rows)}
        blank = {key: None for key, is_so in is_blank.items() if is_so}
        return details.for_people(self.problem, Table.of([row | blank for row in rows]))

    def measures(self) -> dict[str, str]:
        """The title of each total that matters, with its unit."""
        titles = {"cost": self.objective.name, "emission": "emission", "short": "unmet demand"}
        matters = {"cost": True, "emission": self.has_emission, "short": self.goes_short}
        return {
            key: column(key, title).heading(self.units)
            for key, title in titles.items()
            if matters[key]
        }

    def _spread(self) -> Table:
        rows = []
        for key, title in self.measures().items():
            mean, deviation, *levels = self.result.spread[key].values()
            if key == "cost":
                mean, levels = self.objective.of(mean), sorted(map(self.objective.of, levels))
            rows.append([title, mean, deviation, *levels])
        return Table(["total", *self.result.spread["cost"]], rows)

    def as_text(self) -> str:
        lines = [self.headline(), self.quality(), *self.caveats(), "", *self.opened(), ""]
        lines = lines + self.findings() if self.findings() else lines[:-1]
        for table in self.tables()[:-1]:
            if table.name == "Futures":
                table = table.first(WORST_SHOWN).named(table.name, "The worst futures.")
            rows = ([short(x) if isinstance(x, str) else x for x in row] for row in table.rows)
            lines += ["", table.caption.removesuffix(".") + ":"]
            lines += aligned(Table(table.columns, rows), self.units, left=1)
        return "\n".join(lines)

    def as_json(self) -> str:
        result, noted = self.result, annotations(self.problem)
        keys = (
            "cost",
            "emission",
            "optimal",
            "carbon_price",
            "risk",
            "seconds",
            "open",
            "sizes",
            "lanes",
        )
        content = {
            key: getattr(result, key) for key in (*keys, "spread", "worth", "by_price", "flows")
        }
        content["gap_to_optimum"] = (
            result.gap_to_optimum if result.gap_to_optimum < math.inf else None
        )
        content |= {"front": result.front.tolist(), "futures": result.outcomes}
        said = {
            key: getattr(noted, key)
            for key in ("left_out", "to_use", "doubts", "notes", "estimates")
        }
        content |= {
            key: value for key, value in (said | {"units": self.units.stated()}).items() if value
        }
        return json.dumps(content, allow_nan=False)


def _sites(design: dict[str, Any]) -> list[str]:
    sizes = {row["site"]: details.sized(row) for row in design["sizes"]}
    return [sizes.get(site, site) for site in design["open"]]


def _lanes(design: dict[str, Any]) -> list[str]:
    return [
        "{from} → {to}".format(**x) + f" by {x['mode']}" * bool(x["mode"]) for x in design["lanes"]
    ]


def _proof(gap: float | None) -> str:
    return "no" if gap is None else f"within {percent(gap)}" if gap else "yes"
