"""The table and the field of a network that each fact about sites belongs to."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from ...._model.errors import InputError
from ...._model.network.fields import STOCK_FIELDS, editable
from ...layouts import vocabulary
from ...layouts.facts import Fact
from ...recipe.findings import SHOWN, table_called
from .codes import Codes, given
from .lanes import unused_numbers
from .parties import Parties

ADDING = ("cost", "emission")
_OF_OTHERS = (*ADDING, "single_source", "minimum", *STOCK_FIELDS)
_OF_SENDERS = [x for x in editable("sites") if x not in _OF_OTHERS]


class Homes:
    """`fields[table]` has the field of each fact there. A fact that means nothing is in none."""

    def __init__(self, facts: list[Fact], parties: Parties, codes: Codes, is_plain: bool) -> None:
        """Find each fact's table.

        With `is_plain` there are no further tables, so a supply can only leave or be used.
        """
        self._parties, self._codes, self._is_plain = parties, codes, is_plain
        self.fields: dict[str, dict[Fact, str]] = defaultdict(dict)
        for fact in (fact for fact in facts if "site" in fact.keys):
            is_charge = fact.role in (*ADDING, "extra_cost")
            table, field = self._of_charge(fact) if is_charge else self._of(fact)
            parts = self._apart(fact, table) if is_charge and table else [(fact, table)]
            for part, home in parts if table else ():
                self.fields[home][part] = field
                fact.take(f"{'site ' * (field == 'capacity')}{field}")

    def check(self) -> None:
        """The recipe itself refuses sites whose rows disagree."""
        codes = self._codes
        for table in ("supply", "demand", "lanes"):
            own, fields = self._parties.facts.get(table, ()), self.fields[table]
            for fact in (fact for fact in fields if not any(fact.keys is x.keys for x in own)):
                codes.check_repeats(fact, *codes.first_entries(fact))
            for one, other in combinations(fields, 2):
                is_same = fields[one] == fields[other] and fields[one] not in ADDING
                if is_same and codes.clash(one, other):
                    raise InputError(
                        f"{other} gives another {fields[one]} than {one}; make them agree, or "
                        f"leave one out with {other.table.advice(other.name, 'unused')}"
                    )

    def unmatched(self, costs: list[Fact]) -> Iterator[tuple[str, bool]]:
        """A note for each fact with numbers that nothing takes; and whether a name is unknown."""
        parties, codes = self._parties, self._codes
        known = parties.listed["from"] | parties.listed["to"] | parties.supplies | parties.wants
        for table in ("supply", "demand", "lanes"):
            for fact in self.fields[table]:
                entries = given(fact)
                entries = entries[
                    ~parties.gone[codes.of(fact)["site"][entries]] & (fact.values[entries] > 0)
                ]
                for base in parties.facts.get(table, costs):
                    rows = parties.entries[base] if base in parties.entries else given(base)
                    entries = entries[codes.matches(fact, entries, base, rows, True) < 0]
                is_known = known[codes.of(fact)["site"][entries]]
                if is_known.any():
                    lack = f"no {table.removesuffix('s')}"
                    yield unused_numbers(fact, entries[is_known], codes, lack), False
                yield from ((doubt, True) for doubt in _without_lanes(fact, entries[~is_known]))

    def _of(self, fact: Fact) -> tuple[str, str]:
        parties, role, sites = self._parties, fact.role, self._codes.of(fact)["site"]
        over_time = "period" in self._codes.kinds
        if role == "holding_cost" and not over_time and parties.passes[sites].any():
            return "sites", "cost"  # in a single period, goods are stored as they pass
        homes = {
            **dict.fromkeys(("penalty", "price"), "demand" * bool(parties.wants[sites].any())),
            "minimum": self._of_minimum(fact),
            **dict.fromkeys(("single_source", "lat", "lon"), "sites"),
            **dict.fromkeys(_OF_SENDERS, "sites" * bool(parties.sends[sites].any())),
            **dict.fromkeys(STOCK_FIELDS, "sites" * over_time),
        }
        return homes.get(role, ""), role

    def _of_minimum(self, fact: Fact) -> str:
        """The table that a minimum belongs to: by its header, or else by the amounts that there
        are."""
        parties, sites = self._parties, self._codes.of(fact)["site"]
        has = {"supply": parties.supplies, "demand": parties.wants, "sites": parties.sends}
        if vocabulary.is_of_demand(fact.header) or vocabulary.is_of_throughput(fact.header):
            order = ["demand" if vocabulary.is_of_demand(fact.header) else "sites"]
        elif table_called(fact.table.sheet) == "sites" and not any(
            other.table is fact.table for side in parties.facts.values() for other in side
        ):
            order = ["sites"]
        else:
            order = ["supply", "demand" if self._is_priced(fact) else "sites"]
        return next((table for table in order if has[table][sites].any()), "")

    def _is_priced(self, fact: Fact) -> bool:
        """Whether it stands in a table of demand that has prices."""
        table = fact.table
        has_price = any(vocabulary.is_price(table.header(at)) for at in table.columns)
        is_beside = any(x.keys is fact.keys for x in self._parties.facts["demand"])
        return is_beside and table.kind == "sites" and (has_price or "price" in table.roles)

    def _of_charge(self, fact: Fact) -> tuple[str, str]:
        """One that differs by product or period, and is no supply's, goes on the site's lanes."""
        parties, sites = self._parties, self._codes.of(fact)["site"]
        field, keyed = fact.role.removeprefix("extra_"), fact.keys.keys() & self._codes.kinds
        is_sold = vocabulary.is_price(fact.header) and not parties.supplies[sites].any()
        if fact.role == "cost" and is_sold and self._is_priced(fact) and not fact.is_mapped:
            return "demand", "price"
        is_per_unit = (
            fact.is_mapped or fact.role == "extra_cost" or vocabulary.is_per_unit(fact.header)
        )
        if not (parties.sends | parties.supplies & parties.wants)[sites].any() or not is_per_unit:
            return "", field
        at_source = parties.supplies[sites].any() and not parties.passes[sites].any()
        is_handling = not keyed and vocabulary.is_handling(fact.header)
        is_of_supply = self._is_beside_supply(fact) or (at_source and not self._is_shared(fact))
        if is_of_supply and not is_handling:
            return "supply", field
        return "lanes" if keyed else "sites", field

    def _apart(self, fact: Fact, table: str) -> list[tuple[Fact, str]]:
        """A supplier's charge stays on its supply, unless all of that leaves and nothing else does.

        So a table of suppliers and depots gives one fact for each kind.
        """
        parties, sites = self._parties, self._codes.of(fact)["site"]
        is_made, is_charged = parties.makes[sites], np.nan_to_num(fact.values) != 0
        would_differ = (parties.receives | parties.wants | (not self._is_plain))[sites]
        if table not in ("sites", "lanes") or vocabulary.is_handling(fact.header):
            return [(fact, table)]
        if not (is_made & is_charged & would_differ).any():
            return [(fact, table)]
        has_others = (~is_made & is_charged).any()
        if table == "lanes" and (has_others or self._is_shared(fact)):
            raise InputError(
                f"{fact} is a cost of supply in some rows, and cannot be one in all. Give each row "
                "of supply its own cost, and the rest under the header 'handling cost'"
            )
        others = [(replace(fact, among=~is_made), table)] * bool(has_others)
        return [(replace(fact, among=is_made), "supply"), *others]

    def _is_beside_supply(self, fact: Fact) -> bool:
        """Whether each of its rows gives a supply, and none a capacity that it could be of."""
        own = [self._parties.own[x] for x in self._parties.facts["supply"] if x.keys is fact.keys]
        is_charged = np.nan_to_num(fact.values) != 0
        is_mixed = "capacity" in fact.table.roles and "supply" in fact.table.roles
        return bool(own and np.any(own, axis=0)[is_charged].all() and not is_mixed)

    def _is_shared(self, fact: Fact) -> bool:
        """Whether it differs by product, though some supply is shared by all products."""
        is_by_product = "product" in fact.keys.keys() & self._codes.kinds
        return is_by_product and not all("product" in x.keys for x in self._parties.facts["supply"])


def _without_lanes(fact: Fact, entries: np.ndarray) -> list[str]:
    names = fact.keys["site"]
    lost = np.unique(names.index[entries]).tolist()
    doubts = [
        f"{names.sheet.place(*names.place(at))}: {names.spelling[at]!r} has no lane"
        for at in lost[:SHOWN]
    ]
    return doubts + [f"{names.sheet}: nor have {len(lost) - SHOWN:,} more"] * (len(lost) > SHOWN)
