"""The units that the input states. They only label numbers; nothing is converted."""

from typing import NamedTuple

from .problem import Problem, annotations

LONGEST = 30


class Units(NamedTuple):
    """Each is "" if it is not known."""

    quantity: str = ""
    cost: str = ""
    emission: str = ""

    def stated(self) -> dict[str, str]:
        return {name: unit for name, unit in self._asdict().items() if unit}

    def of(self, column: str) -> str:
        """The unit of a column of results, by its name."""
        if column in _RATIOS:
            above, below = (getattr(self, name) for name in _RATIOS[column])
            return f"{above}/{below}" if above and below else ""
        name = "quantity" if column in _QUANTITIES else "cost" if column in _MONEY else column
        return str(getattr(self, name)) if name in self._fields else ""

    def header(self, column: str, title: str | None = None) -> str:
        unit = self.of(column)
        return f"{title or column} ({unit})" if unit else title or column


_QUANTITIES = (
    "shipped", "supply", "demand", "supplied", "received", "sent", "short", "today", "planned",
    "base", "change",
)  # fmt: skip
_MONEY = ("profit", "revenue")
_RATIOS = {
    **dict.fromkeys(("carbon_price", "marginal_abatement_cost"), ("cost", "emission")),
    **dict.fromkeys(("worth", "shadow_price"), ("cost", "quantity")),
}


def units_of(problem: Problem) -> Units:
    return stated_units(annotations(problem).units)


def stated_units(stated: object) -> Units:
    found = [stated.get(name) if isinstance(stated, dict) else None for name in Units._fields]
    return Units(*(" ".join(x.split())[:LONGEST] if isinstance(x, str) else "" for x in found))
