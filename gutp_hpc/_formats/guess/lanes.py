"""The lanes: one row for each cost that is given, and the other facts joined to it."""

import numpy as np

from ..._model.errors import InputError
from ..._model.instance import EMISSION_PARTS, TRIP_FIELDS
from ..._model.validation import Floats
from ..estimates.request import KM_PER_MILE, RATES
from ..estimates.routes import Routes
from ..hints import Hints, flag
from ..layouts import vocabulary
from ..layouts.facts import Fact, is_sum
from .codes import Codes, JoinedRows, repeated


class Lanes:
    def __init__(self, facts: list[Fact], codes: Codes, hints: Hints, where: str) -> None:
        self._facts = [fact for fact in facts if "from" in fact.keys]
        self._codes, self._hints, self._where = codes, hints, where
        self.costs = self._main_costs()
        roles = self._needed_roles()
        self.facts = [*self.costs, *(fact for fact in self._facts if fact.role in roles)]
        self.rows = JoinedRows(codes, self.costs, [~np.isnan(fact.take()) for fact in self.costs])
        self.rows.spread_for(self.facts)
        self.fields: dict[str, Floats] = {}
        self.as_given: Routes | None = None  # before any estimate, and before `added`
        self.added: dict[str, Floats] = {}

    def gather(self) -> None:
        """Once the rows that are ruled out have gone."""
        self._refuse_repeats()
        awaits_rate = np.array([fact.awaits_rate for fact in self.costs])[self.rows.origin]
        self.fields["cost"] = np.where(awaits_rate, np.nan, self.rows.values)
        for fact in self.facts[len(self.costs) :]:
            values = self.rows.look_up(fact)[0]
            fact.take()
            if fact.role in RATES and vocabulary.is_in_miles(fact.header):
                values = values / KM_PER_MILE
            if fact.role == "extra_cost":
                self.add("cost", values)
                continue
            before = self.fields.setdefault(fact.role, values)
            if ((before != values) & ~np.isnan(before + values)).any():
                raise _both(next(each for each in self.facts if each.role == fact.role), fact)
            self.fields[fact.role] = np.where(np.isnan(before), values, before)
        optional = {"cost", "capacity", "minimum", "delay", "distance", *RATES}
        if self._hints.estimates.estimate_emission and "fuel" not in self.fields:
            optional |= {"emission", "emission_factor", "trip_emission"}
        for role in self.fields.keys() - optional:
            self._refuse_gaps(role)

    def add(self, field: str, values: Floats) -> None:
        before = np.nan_to_num(self.fields.get(field, np.zeros(len(values))))
        self.fields[field] = before + np.nan_to_num(values)

    def add_for_sender(self, field: str, values: Floats) -> None:
        """A site's own charge that differs by product or period, and so is put on its lanes."""
        self.add(field, values)
        self.added[field] = self.added.get(field, 0.0) + np.nan_to_num(values)

    def modes(self) -> tuple[np.ndarray, list[str]]:
        """Each row's place among the names of the modes, or -1. A single mode counts too."""
        if "mode" in self.rows.keys:
            return self.rows.keys["mode"], self._codes.spelling["mode"]
        named = [fact.keys["mode"] for fact in self.costs if "mode" in fact.keys]
        mode = np.full(len(self.rows), -1)
        for at, fact in enumerate(self.costs):
            if "mode" in fact.keys:
                own = self.rows.origin == at
                mode[own] = fact.keys["mode"].index[self.rows.entry[own]]
        return mode, [name for names in named for name in names.spelling][:1]

    def spread(self, kind: str) -> None:
        rows = self.rows.spread(kind)
        self.fields = {field: values[rows] for field, values in self.fields.items()}
        self.added = {field: values[rows] for field, values in self.added.items()}
        self.as_given = self.as_given and self.as_given.take(rows)

    def _offered(self, role: str) -> list[Fact]:
        return [fact for fact in self._facts if fact.role == role]

    def _main_costs(self) -> list[Fact]:
        """In a table, costs with different names are parts, and add up; a total replaces them."""
        costs = []
        for keys in {id(fact.keys): fact.keys for fact in self._facts}.values():
            own = [
                fact
                for fact in self._facts
                if fact.keys is keys and fact.role in ("cost", "extra_cost")
            ]
            main = [fact for fact in own if fact.role == "cost"]
            totals = [
                fact
                for fact in main
                if vocabulary.mentions_total(fact.header) and not fact.is_mapped
            ]
            if (
                totals
                and len(own) > 2
                and all(
                    is_sum(total, parts)
                    for total, *parts in np.column_stack(
                        [
                            totals[0].values[:50],
                            *(fact.values[:50] for fact in own if fact is not totals[0]),
                        ]
                    )
                )
            ):
                main = totals[:1]
                for part in (fact for fact in own if fact is not main[0]):
                    part.take("a part of the total")
                    self._facts.remove(part)
            elif totals and len(own) > 1:
                self._facts.remove(totals[0])  # it may be that of a whole shipment
                main.remove(totals[0])
            if len(main) > 1 and not all(fact.is_mapped for fact in main):
                main[0].table.only("cost")
            for part in main[1:]:
                part.role = "extra_cost"
            costs += main[:1]
        if not costs and (parts := self._offered("extra_cost")):
            parts[0].role = "cost"
            return parts[:1]
        if not costs:
            raise LookupError("cost")
        return costs

    def _needed_roles(self) -> list[str]:
        hints, where = self._hints, self._where
        for role in hints.constants:
            if offered := self._offered(role):
                raise InputError(f"{offered[0]} already gives the {role}; drop the constant")
        given = {fact.role for fact in self._facts} | set(hints.constants)
        roles = [
            "extra_cost",
            *TRIP_FIELDS,
            "capacity",
            "minimum",
            *["delay"] * ("period" in self._codes.kinds),
        ]
        estimates = hints.estimates
        roles += [*RATES, "distance"] * (estimates.needs_distance or hints.prices_by_distance)
        if estimates.emission_per_distance is not None:
            if "emission" in given:
                raise InputError(f"{where}: has an emission already; drop --emission-per-distance")
            return roles
        if estimates.estimate_emission and "fuel" not in given:
            return [*roles, "emission", "emission_factor"]
        parts = [role for role in EMISSION_PARTS if role in given]
        # A time on its own is just a timetable, but fuel or a factor is meant as emission data.
        if "emission" in given or parts in ([], ["time"]):
            return [*roles, "emission"]
        if missing := [role for role in EMISSION_PARTS if role not in given]:
            raise InputError(
                f"{where}: emission is time × fuel × emission_factor, and there is no "
                f"{missing[0]}; "
                f"give --column 'NAME={missing[0]}' or --constant {missing[0]}=NUMBER, or "
                "leave the "
                "rest out with --column 'NAME=unused'"
            )
        return [*roles, *EMISSION_PARTS]

    def _refuse_repeats(self) -> None:
        rows = self.rows
        for first, again in rows.repeats():
            (one, entry), (other, later) = rows.source(first), rows.source(again)
            if one is not other:
                raise _both(one, other, rows.codes.describe(rows.keys, again))
            raise repeated(one, entry, later, rows.codes.describe(rows.keys, again))

    def _refuse_gaps(self, role: str) -> None:
        """Only truck sizes may be blank; and a table of lanes may do without trip charges."""
        rows, values, facts = self.rows, self.fields[role], self._offered(role)
        bad = values == 0 if role == "truck_capacity" else np.isnan(values)
        if role in TRIP_FIELDS and len(self.costs) > 1:
            bad &= np.any([rows.look_up(fact)[1] >= 0 for fact in facts], axis=0)
        if bad.any():
            row = int(np.argmax(bad))
            cause = (
                f"{rows.codes.describe(rows.keys, row)} has a cost but no {role}; write a "
                "number, or close the lane"
            )
            for fact in facts:
                if (entry := rows.look_up(fact)[1][row]) >= 0:
                    raise fact.error(entry, cause)
            lacking = facts[0] if len(self.costs) == 1 else rows.source(row)[0]
            raise InputError(f"{lacking.table.sheet}: {cause}")


def _both(one: Fact, other: Fact, lane: str = "") -> InputError:
    if one.table is other.table:
        one.table.only(one.role)
    first, second = (each.table.sheet.title for each in (one, other))
    return InputError(
        f"both {one} and {other} could be the {one.role}{f' of {lane}' * bool(lane)}. If "
        "they are two "
        f"modes, give {flag('column', f'{first}=mode')} {flag('column', f'{second}=mode')}; "
        + f"to add them up, {flag('column', f'{other.name}=extra_cost')}; "
        * (one.role == "cost" and one.name != other.name)
        + f"to leave one out, {flag('column', f'{second}=unused')}"
    )
