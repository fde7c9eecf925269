"""Which facts list the lanes, and which of the others are needed beside them."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from ...._model.errors import InputError, listing
from ...._model.instance_data import EMISSION_PARTS, TRIP_FIELDS
from ...cells.numbers import is_number, plain
from ...estimates.request import RATES
from ...hints import Hints
from ...layouts import vocabulary
from ...layouts.facts import Fact, combined, first_repeat, is_sum
from .codes import Codes, given, repeated

_SAMPLE = 50


class Lanes:
    """There is a lane for each number in `costs`. `others` are joined to them."""

    def __init__(
        self, facts: list[Fact], in_use: set[str], hints: Hints, where: str, needs_distance: bool
    ) -> None:
        self._facts = [fact for fact in facts if "site" not in fact.keys]
        self._hints, self._where, self.has_no_cost = hints, where, False
        groups = {id(fact.keys): fact.keys for fact in self._facts if "from" in fact.keys}
        self.costs = [cost for keys in groups.values() for cost in self._main_cost(keys)]
        for cost in self.costs:
            _free_blanks(cost, self.costs, facts)
        if not self.costs:
            self.costs = self._stand_ins()
        roles = self._needed_roles("period" in in_use) + ["distance"] * needs_distance
        self.others = [
            fact
            for fact in self._facts
            if fact.role in roles and any(overlap(fact, cost, in_use) for cost in self.costs)
        ]
        self.offered = [*self.costs, *(fact for fact in self._facts if fact.role in roles)]
        self.facts = [*self.costs, *self.others]

    def required(self) -> list[str]:
        """The fields that every lane must have. One of several tables may lack trip charges."""
        roles = {fact.role for fact in self.others}
        needed = {"emission", *EMISSION_PARTS, *TRIP_FIELDS[:2] * (len(self.costs) == 1)}
        if self._hints.estimates.estimate_emission and "fuel" not in roles:
            needed -= {"emission", "emission_factor", "trip_emission"}
        return sorted(roles & needed)

    def is_in_miles(self) -> bool:
        headers = [fact.header for fact in self.others if fact.role == "distance"]
        if len(in_miles := set(map(vocabulary.is_in_miles, headers))) > 1:
            raise InputError(
                f"{self._where}: of {listing(headers)}, only some are in miles; use one unit"
            )
        return True in in_miles

    def check(self, codes: Codes) -> None:
        """No lane is given twice, and no two tables disagree on one."""
        for cost in self.costs:
            entries = given(cost)
            if repeat := first_repeat(combined([x[entries] for x in codes.of(cost).values()])):
                first, again = entries[list(repeat)].tolist()
                raise repeated(cost, first, again, codes.describe(cost, again))
        for one, other in combinations(self.costs, 2):
            if not overlap(one, other, codes.kinds) or not overlap(other, one, codes.kinds):
                continue
            found = codes.matches(other, given(other), one, given(one))
            if (found >= 0).any():
                raise _both(one, other, codes.describe(one, int(found[found >= 0][0])))
        for fact in self.others:
            if not any(fact.keys is cost.keys for cost in self.costs):
                codes.check_repeats(fact, *codes.first_entries(fact))
        for one, other in combinations(self.others, 2):
            if one.role == other.role != "extra_cost" and codes.clash(one, other):
                raise _both(one, other)
        self._check_trip_charges(codes)

    def unmatched(self, codes: Codes) -> Iterator[str]:
        """A note for each fact that has numbers for lanes that there are not."""
        for fact in self.others:
            if not any(_has_lanes_of(fact, cost, codes) for cost in self.costs):
                entries = given(fact)
                for cost in self.costs:
                    entries = entries[codes.matches(fact, entries, cost, given(cost), True) < 0]
                if len(entries):
                    yield unused_numbers(fact, entries, codes, "no lane with a cost")

    def _check_trip_charges(self, codes: Codes) -> None:
        """Refuse a lane that lacks its trip charge, where the recipe's `required` cannot."""
        charges = TRIP_FIELDS[: 1 if self._hints.estimates.estimate_emission else 2]
        for fact, cost in product(self.others, self.costs):
            if fact.role in charges and fact.keys is cost.keys:
                for entry in np.flatnonzero(np.isnan(fact.values) & ~np.isnan(cost.values))[:1]:
                    cause = f"{codes.describe(fact, entry)} has a cost but no {fact.role}"
                    raise fact.error(entry, f"{cause}; write a number, or close the lane")

    def _main_cost(self, keys: object) -> list[Fact]:
        """Pick a table's cost.

        Costs with different names are parts, and add up; a total replaces them.
        """
        own = [x for x in self._facts if x.keys is keys and x.role in ("cost", "extra_cost")]
        main = [fact for fact in own if fact.role == "cost"]
        for total in (fact for fact in main if _is_total(fact, own)):
            _take_parts(total, own)
            self._facts = [fact for fact in self._facts if fact is total or fact not in own]
            return [total]
        if len(own) > 1 and (doubtful := next(filter(_may_be_of_shipment, main), None)):
            self._facts.remove(doubtful)
            main.remove(doubtful)
        if len(main) > 1 and not all(fact.is_mapped for fact in main):
            main[0].table.only("cost")
        for part in main[1:]:
            part.role = "extra_cost"
        return main[:1]

    def _stand_ins(self) -> list[Fact]:
        """The facts that list the lanes if there is no plain cost.

        They are a part of one, the trip charges, or else what gives the CO2.
        """
        listing_lanes = [fact for fact in self._facts if "from" in fact.keys]
        if parts := [fact for fact in listing_lanes if fact.role == "extra_cost"]:
            parts[0].role = "cost"
            return parts[:1]
        estimates = self._hints.estimates
        gives_co2 = estimates.estimate_emission or estimates.emission_per_distance is not None
        for role in ("trip_cost", "emission", *["distance"] * bool(gives_co2)):
            if found := {id(x.keys): x for x in listing_lanes if x.role == role}.values():
                # Another column of numbers may be the cost, under a header that is not known.
                if not all(map(_has_no_stranger, found)):
                    return []
                self.has_no_cost = role != "trip_cost"
                return [replace(x, role="cost", header="", awaits_rate=True) for x in found]
        return []

    def _needed_roles(self, has_periods: bool) -> list[str]:
        hints, estimates = self._hints, self._hints.estimates
        for fact in (fact for fact in self._facts if fact.role in hints.constants):
            raise InputError(f"{fact} already gives the {fact.role}; drop the constant")
        offered = {fact.role for fact in self._facts} | set(hints.constants)
        roles = ["extra_cost", *TRIP_FIELDS, "capacity", "minimum", *["delay"] * has_periods]
        roles += ["minimum_if_used", "full_trucks", "lane_open_cost", "lane_open_emission"]
        roles += [*RATES, "distance"] * (estimates.needs_distance or hints.prices_by_distance)
        if estimates.estimate_emission and "fuel" not in offered:
            return [*roles, "emission", "emission_factor"]
        parts = [role for role in EMISSION_PARTS if role in offered]
        # A time on its own is just a timetable, but fuel or a factor is meant as emission data.
        if (
            "emission" in offered
            or parts in ([], ["time"])
            or estimates.emission_per_distance is not None
        ):
            return [*roles, "emission"]
        if missing := [role for role in EMISSION_PARTS if role not in offered]:
            raise InputError(
                f"{self._where}: emission is time × fuel × emission_factor, and there is no "
                f"{missing[0]}; give --column 'NAME={missing[0]}' or --constant "
                f"{missing[0]}=NUMBER, or leave the rest out with --column 'NAME=unused'"
            )
        return [*roles, *EMISSION_PARTS]


def _free_blanks(cost: Fact, costs: list[Fact], facts: list[Fact]) -> None:
    """A blank cost closes a lane, unless most are blank and a customer would be left with none."""
    if cost.table.kind != "lanes" or cost.awaits_rate or np.isnan(cost.values).mean() <= 0.5:
        return
    cells = cost.table.sheet.coded(cost.table.data_rows or [], cost.column)[0]
    if any(cell != "" and not is_number(cell) for cell in cells):
        return  # a mark such as - closes a lane on purpose
    if any(fact.role == "penalty" for fact in facts) or np.isnan(cost.values).all():
        return
    served = {name for each in costs for name in _names(each, "to", ~np.isnan(each.values))}
    served |= {name for x in facts if x.role == "supply" for name in x.keys["site"].position}
    wanting = {
        name for x in facts if x.role == "demand" for name in _names(x, "site", x.values > 0)
    }
    if len(wanting & cost.keys["to"].position.keys() - served) > len(wanting) / 2:
        cost.values, cost.blank_is_free = np.nan_to_num(cost.values), True
        cost.table.sheet.guesses += (
            f"most lanes have no {cost.name!r}, and most customers have no other lane, so these "
            "lanes are taken to be free; to close a lane, delete its row",
        )


def _names(fact: Fact, kind: str, entries: np.ndarray) -> set[str]:
    names = list(fact.keys[kind].position)
    return {names[at] for at in np.unique(fact.keys[kind].index[entries])}


def overlap(fact: Fact, cost: Fact, in_use: Collection[str]) -> bool:
    """Whether a fact speaks of a cost's lanes, and so not of another tier or mode."""
    is_by_mode = "mode" in in_use and "mode" in fact.keys and fact.keys["mode"].index.min() >= 0
    if is_by_mode and "mode" not in cost.keys:
        return False
    return all(
        not fact.keys[kind].position.keys().isdisjoint(cost.keys[kind].position)
        or fact.keys[kind].index.min() < 0
        for kind in fact.keys.keys() & cost.keys.keys() & {"from", "to", "mode"}
    )


def unused_numbers(fact: Fact, entries: np.ndarray, codes: Codes, lack: str) -> str:
    place = fact.table.sheet.place(*fact.place(int(entries[0])))
    more = f"; so are {len(entries) - 1:,} more" * (len(entries) > 1)
    what = codes.describe(fact, int(entries[0]))
    return f"{place}: the {fact.role} of {what} is left out, since there is {lack} for it{more}"


def _has_lanes_of(fact: Fact, cost: Fact, codes: Codes) -> bool:
    """The quick way to tell: it is of the same table, or has the same keys row by row."""
    own, theirs = codes.of(fact), codes.of(cost)
    is_aligned = all(np.array_equal(own[kind], theirs.get(kind, ())) for kind in own)
    return fact.table is cost.table or (is_aligned and not np.isnan(cost.values).any())


def _is_total(fact: Fact, costs: list[Fact]) -> bool:
    """The user has named it as the cost, and it says that it is all; or it is the others' sum."""
    parts = [each for each in costs if each is not fact]
    if fact.is_mapped and any(part.is_mapped for part in parts):
        return False
    if fact.is_mapped and vocabulary.is_inclusive(fact.header):
        return True
    if len(parts) < 2 or not (fact.is_mapped or vocabulary.mentions_total(fact.header)):
        return False
    rows = np.column_stack([each.values[:_SAMPLE] for each in (fact, *parts)])
    return all(is_sum(row[0], row[1:]) for row in rows)


def _may_be_of_shipment(fact: Fact) -> bool:
    """A total that is not the sum of the parts beside it may not be for one unit."""
    return vocabulary.mentions_total(fact.header) and not fact.is_mapped


def _take_parts(total: Fact, costs: list[Fact]) -> None:
    """Columns with other headers are parts too, if that makes the sum come out."""
    table, known = total.table, [fact.column for fact in costs if fact is not total]
    table.used |= dict.fromkeys(known, "a part of the total")
    if table.kind != "lanes":
        return
    others = [at for at in table.columns if at not in (*known, total.column)]
    others = [at for at in others if vocabulary.is_charge(table.header(at))]
    rows = (table.sheet.flattened([row], known + others) for row in table.data_rows or ())
    parts = (np.array([plain(cell) or 0.0 for cell in row]) for row in rows)
    if all(map(is_sum, total.values[:_SAMPLE], parts)):
        table.used |= dict.fromkeys(others, "a part of the total")


def _has_no_stranger(fact: Fact) -> bool:
    table = fact.table
    known = {at for columns in table.roles.values() for at in columns}
    strangers = [at for at in table.columns if at not in known and table.has_numbers(at)]
    return table.kind == "matrix" or all(
        vocabulary.is_id(table.header(at) or "id") for at in strangers
    )


def _both(one: Fact, other: Fact, lane: str = "") -> InputError:
    if one.table is other.table:
        one.table.only(one.role)
    as_modes = " ".join(x.table.advice(x.table.sheet.title, "mode") for x in (one, other))
    return InputError(
        f"both {one} and {other} could be the {one.role}{f' of {lane}' * bool(lane)}. "
        + f"To add them up, give {other.table.advice(other.name, 'extra_cost')}. "
        * (one.role == "cost")
        + f"If they are two modes, give {as_modes}; to leave one out, "
        + other.table.advice(other.table.sheet.title, "unused")
    )
