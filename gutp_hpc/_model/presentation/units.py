"""The units that the input states. They only label numbers; nothing is converted."""

from typing import NamedTuple

from ..problem import Problem, annotations

LONGEST = 30


class Units(NamedTuple):
    """The units of quantities, costs and emissions. Each is "" if it is not known."""

    quantity: str = ""
    cost: str = ""
    emission: str = ""

    @property
    def price(self) -> str:
        """The unit of a carbon price."""
        return f"{self.cost}/{self.emission}" if self.cost and self.emission else ""

    def stated(self) -> dict[str, str]:
        return {name: unit for name, unit in self._asdict().items() if unit}


def units_of(problem: Problem) -> Units:
    return stated_units(annotations(problem).units)


def stated_units(stated: object) -> Units:
    found = [stated.get(name) if isinstance(stated, dict) else None for name in Units._fields]
    return Units(*(" ".join(x.split())[:LONGEST] if isinstance(x, str) else "" for x in found))
