"""What the other tables say about names, by which a column is known whatever its header."""

from collections.abc import Collection
from dataclasses import dataclass, field


@dataclass
class Known:
    """All are keys of names."""

    suppliers: set[str] = field(default_factory=set)
    customers: set[str] = field(default_factory=set)
    places: set[str] = field(default_factory=set)  # those two, and the ends of lanes
    ends: set[str] = field(default_factory=set)  # those that the tables of lanes give
    headers: set[str] = field(default_factory=set)  # of the columns that hold places

    def __ior__(self, other: "Known") -> "Known":
        for name, names in vars(other).items():
            getattr(self, name).update(names)
        return self


def share(names: Collection[str], among: Collection[str]) -> float:
    return sum(name in among for name in names) / len(names) if names else 0.0


class Tiers:
    """How many lanes each place lies from the customers. Goods flow towards the lower tier."""

    def __init__(self, known: Known) -> None:
        self._known, self._tier = known, dict.fromkeys(known.customers, 0)

    def add(self, senders: Collection[str], receivers: Collection[str]) -> None:
        tier = min((self._tier[name] for name in receivers if name in self._tier), default=None)
        for name in senders if tier is not None else ():
            self._tier.setdefault(name, (tier or 0) + 1)

    def knows(self, names: Collection[str]) -> bool:
        return any(name in self._tier for name in names)

    def are_doubtful(self, receivers: Collection[str], senders: Collection[str]) -> bool:
        """Whether lanes that way would leave customers out, and come from unknown suppliers."""
        known = self._known
        return not known.customers <= set(receivers) and not share(senders, known.suppliers)

    def first_sends(self, first: Collection[str], second: Collection[str]) -> bool | None:
        """Whether the first names are the senders; None if the names cannot tell."""
        one, other = (
            sum(self._tier.get(name, 99) for name in names) / max(len(names), 1)
            for names in (first, second)
        )
        if abs(one - other) >= 0.5 and not set(first) & set(second):
            return one > other
        suppliers, customers = self._known.suppliers, self._known.customers
        if share(first, customers) < 0.5 > share(second, customers):
            lead = round(share(first, suppliers) - share(second, suppliers)) * (not customers)
        else:
            lead = sum((name in suppliers) - (name in customers) for name in first)
            lead -= sum((name in suppliers) - (name in customers) for name in second)
        return lead > 0 if lead else None
