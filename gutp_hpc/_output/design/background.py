"""What a design's page says beside its answer: what it assumed, and what its worst futures are."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ..._model.network.features import choices
from ..._model.network.network_model import Model
from ..._model.presentation.units import units_of
from ..._model.presentation.wording import amount, percent, roughly, safe
from ..._model.problem import model_of
from ..._stochastic.design_solution import DesignSolution
from ..plan.text import details

WORST_TOLD = 5
# With more futures than this, an even sample shows how they differ.
MOST_LOOKED_AT = 1000


def _total(table: str) -> Callable[[Model], float]:
    return lambda model: float(getattr(model.entries, table).column("quantity").sum())


def _mean_rate(rate: str) -> Callable[[Model], float]:
    return lambda model: float(model.lanes[rate].mean()) if model.lanes.size else 0.0


# What may tell futures apart: its name, how to measure it, and its unit.
_TRAITS = (
    ("total demand", _total("demand"), "quantity"),
    ("total supply", _total("supply"), "quantity"),
    ("the mean cost of a lane", _mean_rate("cost"), ""),
    ("the mean CO2 of a lane", _mean_rate("emission"), ""),
    ("the number of lanes", lambda model: float(model.lanes.size), ""),
)


class Background:
    """It is all measured on the futures themselves, so it holds wherever they came from."""

    def __init__(self, result: DesignSolution) -> None:
        self._result, self._networks = result, result.request.futures.networks
        self._units, count = units_of(self._networks[0]), len(self._networks)
        self._sample = np.unique(np.linspace(0, count - 1, min(count, MOST_LOOKED_AT)).astype(int))
        self._traits = np.array([self._traits_of(at) for at in self._sample.tolist()])

    def _traits_of(self, future: int) -> list[float]:
        model = model_of(self._networks[future])
        return [measure(model) for _, measure, _ in _TRAITS]

    def _varying(self) -> Iterator[tuple[int, str, str]]:
        for at, (name, _, unit) in enumerate(_TRAITS):
            own = self._traits[:, at]
            if np.isfinite(own).all() and np.ptp(own) > 1e-9 * np.abs(own).max():
                yield at, name, getattr(self._units, unit, "")

    def assumptions(self, has_emission: bool) -> list[str]:
        result, shares = self._result, self._result.probabilities
        odds = f"their probabilities run from {percent(shares.min())} to {percent(shares.max())}"
        odds = "they are equally likely" if np.allclose(shares, shares[0]) else odds
        among = f"Among {len(self._sample):,} of them" if len(self._sample) < len(shares) else ""
        lines = [f"One of {len(shares):,} futures will come, and {odds}."]
        for at, name, unit in self._varying():
            low, high = (roughly(x, unit) for x in np.quantile(self._traits[:, at], [0, 1]))
            lines.append(f"{among or 'Among them'}, {name} runs from {low} to {high}.")
        lines.append("What is open is chosen beforehand. Shipments are planned for each future.")
        demand = model_of(self._networks[0]).entries.demand
        if len(penalties := demand.column("penalty")[demand.given("penalty")]):
            ends = dict.fromkeys(
                amount(x, self._units.cost) for x in np.quantile(penalties, [0, 1])
            )
            lines.append(f"Each unit of demand that goes unmet costs {' to '.join(ends)}.")
        if result.risk:
            lines.append(
                f"The design is the best for the worst {100 * (1 - result.risk):.4g}% of futures, "
                "so the figures above are their mean. The spread below is of all futures."
            )
        price = amount(result.carbon_price, self._units.price)
        said = f"CO2 is priced at {price}." if result.carbon_price else "CO2 has no price."
        return lines + [said] * has_emission

    def open_anyway(self) -> str:
        """The senders that were no choice: they are fixed open, or have no opening charge."""
        model = model_of(self._networks[0])
        is_free = ~choices.undecided(model) & ~choices.fixed(model, False)
        senders = np.unique(model.lanes["from"]).tolist()
        names = [model.name("site", at) for at in senders if is_free[at]]
        return details.listed(names) if names else ""

    def worst_futures(self) -> list[str]:
        """What is unusual in each, and what comes of it."""
        result, lines = self._result, []
        usual = np.average(
            self._traits, axis=0, weights=result.probabilities[self._sample] + 1e-300
        )
        for outcome in result.outcomes[:WORST_TOLD]:
            future = result.names.index(outcome["future"])
            traits, plan = self._traits_of(future), result.futures[future]
            causes = [
                f"{name} is {percent(abs(share))} {'above' if share > 0 else 'below'} the mean"
                for at, name, _ in self._varying()
                if usual[at]
                and not math.isclose(share := traits[at] / usual[at] - 1, 0, abs_tol=5e-3)
            ]
            effect = "All demand is met"
            if short := details.unmet(plan.shortfall):
                sites = details.listed(list(dict.fromkeys(row["site"] for row in plan.shortfall)))
                effect = f"{roughly(short, self._units.quantity or 'units')} go unmet, at {sites}"
            start = f"{safe(outcome['future'])}: {details.totals(plan.problem, plan, roughly)}"
            lines.append(f"{start}{'; ' * bool(causes)}{', and '.join(causes)}. {effect}.")
        return lines
