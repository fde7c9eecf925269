"""Join the tables by name into one instance, or into a network if they hold more than that."""

import logging
import math
import re
import unicodedata
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..._problem.errors import InputError, listing
from ..._problem.instance import EMISSION_PARTS, Instance
from ..._problem.network.model import Network
from ..._problem.problem import Problem, has_emission
from ..._problem.units import Units
from ..._problem.validation import Floats, check_size
from ..estimates import completion
from . import account, keys, places, roles, units, vocabulary
from .hints import Hints, flag
from .joins import Codes, Rows
from .lanes import Lanes
from .networks import Builder
from .parties import Parties
from .pieces import Fact, Names
from .sheet import Sheet
from .survey import Survey

_log = logging.getLogger("gutp_hpc")


class TablesError(InputError):
    """With what had been made of the tables by then, for `gutp check`."""

    reading: list[str]


def read(
    paths: list[Path], sheets: list[Sheet], hints: Hints, notes: list[str], only_instance: bool
) -> Problem:
    survey = Survey(sheets, hints, ", ".join(map(str, paths)))
    try:
        survey.run()
        return _Assembly(survey, paths, notes, only_instance).problem()
    except InputError as error:
        account.mark_keys(survey, [])
        fuller = TablesError(str(error))
        fuller.reading = notes + account.notes(survey)
        raise fuller from None


class _Assembly:
    def __init__(
        self, survey: Survey, paths: list[Path], notes: list[str], only_instance: bool
    ) -> None:
        self.survey, self.hints, self.paths, self.only_instance = (
            survey,
            survey.hints,
            paths,
            only_instance,
        )
        self.first_notes, self.notes, self.doubts = notes, list[str](), list[str]()
        everything = roles.settled(survey.facts, self.hints)
        self.facts = roles.within_instance(everything) if only_instance else everything
        self.beyond = [fact for fact in everything if fact not in self.facts]
        self.codes = Codes(keys.in_use(self.facts, self.hints))

    def problem(self) -> Problem:
        hints, facts, codes = self.hints, self.facts, self.codes
        try:
            lanes = Lanes(facts, codes, hints, self.survey.where)
        except LookupError as missing:
            raise self._missing(missing.args[0]) from None
        for side in ("supply", "demand")[bool(hints.unlimited_supply) :]:
            if not any(fact.role == side for fact in facts):
                raise self._missing(side)
        parties = Parties(facts, lanes, codes, self.survey.dropped_sites())
        self.doubts += [*parties.check_names(bool(hints.unlimited_supply)), *parties.doubts()]
        units.check(facts, lanes.facts)
        keys.check(facts, codes.kinds)
        _refuse_plan(lanes, parties, self.survey)
        lanes.gather()
        lanes.fields |= {
            role: np.full(len(lanes.rows), float(x)) for role, x in hints.constants.items()
        }
        self.notes += [
            f"{role} is {value:g} on every lane" for role, value in hints.constants.items()
        ]
        stated, doubts = units.stated(facts, lanes.facts)
        self.doubts += doubts
        meta: dict[str, Any] = {"units": stated.stated()}
        ends = places.coordinates(facts, codes)
        if hints.estimates.needs_distance or hints.prices_by_distance:
            meta = self._estimate(lanes, ends, stated)
        builder = Builder(facts, lanes, parties, codes, hints, self.notes, ends)
        is_instance = builder.is_instance()
        self.doubts += builder.doubts
        if self.only_instance and not is_instance:
            raise InputError(f"{self.survey.where}: is a network; read it with read_network")
        suppliers, customers = (self._order(lanes, parties, end) for end in ("from", "to"))
        name = (
            self.paths[0].resolve().name
            if self.paths[0].is_dir()
            else lanes.costs[0].table.sheet.path.stem
        )
        if is_instance:
            meta |= _beside_instance(lanes, ends, suppliers, customers)
        if self.survey.baseline:
            meta["baseline_file"] = str(self.survey.baseline.sheet.path)
        meta = {key: value for key, value in meta.items() if value}
        arguments = (
            self._instance(lanes, parties, suppliers, customers)
            if is_instance
            else builder.network()
        )
        try:
            problem = (Instance if is_instance else Network)(name=name, meta=meta, **arguments)
        except InputError as error:
            raise InputError(f"{self.survey.where}: {error}") from None
        if not is_instance and not parties.passes.any() and not set(codes.kinds) - {"mode"}:
            meta["parties"] = [list(suppliers.values()), list(customers.values())]
        problem.meta.update(meta | self._account(problem, lanes, parties))
        return problem

    def _estimate(self, lanes: Lanes, ends: tuple[Floats, Floats], stated: Units) -> dict[str, Any]:
        keys, fields = lanes.rows.keys, lanes.fields
        if "fuel" in fields:
            fields["emission"] = np.prod([fields.pop(role) for role in EMISSION_PARTS], axis=0)
        headers = [fact.header for fact in lanes.facts if fact.role == "distance"]
        if len(in_miles := set(map(vocabulary.is_in_miles, headers))) > 1:
            raise InputError(f"of {listing(headers)}, only some are in miles; use one unit")
        routes = completion.Routes(
            fields, (ends[0][:, keys["from"]], ends[1][:, keys["to"]]), *lanes.modes(),
            partial(self.codes.describe, keys), stated, True in in_miles,
        )  # fmt: skip
        try:
            meta = completion.complete(routes, self.hints.estimates)
        except InputError as error:
            raise InputError(f"{self.survey.where}: {error}") from None
        if (unpriced := np.isnan(fields["cost"]) & np.isnan(routes.column("trip_cost"))).any():
            lane = routes.describe(int(np.argmax(unpriced)))
            raise InputError(f"{self.survey.where}: {lane} has no cost, and no rate per km")
        return meta

    def _account(self, problem: Problem, lanes: Lanes, parties: Parties) -> dict[str, Any]:
        survey = self.survey
        account.mark_keys(survey, self.codes.kinds)
        if (
            not has_emission(problem)
            and not {"emission", "time", "trip_emission"} & lanes.fields.keys()
        ):
            hint = "; --estimate-emission MASS would estimate it from the distances"
            offered = any(fact.role in ("distance", "lat") for fact in self.facts)
            self.notes.append(f"no emission data, so only cost is minimised{hint * offered}")
        notes = [*self.first_notes, *account.notes(survey), *self.notes]
        for note in notes:
            _log.info("%s", note)
        sides = [fact.keys["site"] for facts in parties.facts.values() for fact in facts[:1]]
        warnings = [doubt for names in sides for doubt in _lookalikes(names)]
        warnings += [
            f"{fact} is left out, since an Instance cannot hold it; read_network would use it"
            for fact in self.beyond
        ]
        for warning in warnings:
            _log.warning("%s", warning)
        omissions, tables = account.omissions(survey), filter(None, survey.tables.values())
        guesses = [
            f"{each.sheet}: {guess}" for each in tables if each.used for guess in each.sheet.guesses
        ]
        remedies = {name: remedy for name, remedy in omissions if remedy}
        remedies |= {
            fact.name: "`exact` on a network would use it"
            for fact in self.beyond
            if fact.name in dict(omissions)
        }
        if remedies:
            _log.warning("left out, though it could change the answer: %s", listing(list(remedies)))
        meta = {
            "left_out": [name for name, _ in omissions],
            "to_use": remedies,
            "doubts": [*self.doubts, *guesses, *_doubts(lanes)],
        }
        return {"reading": notes + warnings} | {key: value for key, value in meta.items() if value}

    def _order(self, lanes: Lanes, parties: Parties, end: str) -> dict[int, str]:
        """One side's codes and spellings. A matrix shows them in an order; a list of lanes may
        not."""
        side, flags = ("supply", parties.supplies) if end == "from" else ("demand", parties.wants)
        sources = [fact.keys[end] for fact in lanes.costs if fact.table.kind == "matrix"]
        sources += [fact.keys["site"] for fact in parties.facts[side]]
        order: dict[int, str] = {}
        for names in sources:
            for code, name in zip(
                self.codes.of_names(end, names).tolist(), names.spelling, strict=True
            ):
                if flags[code]:
                    order.setdefault(code, name)
        return order

    def _instance(
        self, lanes: Lanes, parties: Parties, suppliers: dict[int, str], customers: dict[int, str]
    ) -> dict[str, Any]:
        try:
            check_size(len(suppliers), len(customers))
        except InputError as error:
            raise InputError(f"{lanes.costs[0].table.sheet}: {error}") from None

        def quantities(order: dict[int, str], rows: Rows | None) -> np.ndarray:
            assert rows is not None
            return np.bincount(_positions(order, rows.keys["site"]), rows.values, len(order))

        cells = (
            _positions(suppliers, lanes.rows.keys["from"]),
            _positions(customers, lanes.rows.keys["to"]),
        )
        arguments: dict[str, Any] = {
            "suppliers": list(suppliers.values()), "supply": quantities(suppliers, parties.supply),
            "customers": list(customers.values()), "demand": quantities(customers, parties.demand),
        }  # fmt: skip
        for role, values in lanes.fields.items():
            matrix = np.full((len(suppliers), len(customers)), np.nan)
            matrix[cells] = values if role == "truck_capacity" else np.nan_to_num(values)
            arguments[role] = np.ma.masked_invalid(matrix)
        arguments.pop("distance", None)
        if closed := matrix.size - len(lanes.rows):
            self.notes.append(f"{closed:,} of {matrix.size:,} lanes have no cost, and are closed")
        return arguments | self.hints.constants

    def _missing(self, role: str) -> InputError:
        seen = [
            f"\n  {sheet}: " + ", ".join(table.title(column) for column in table.columns[:12])
            for sheet, table in self.survey.tables.items()
            if table
        ]
        return InputError(
            f"{self.survey.where}: no {role} was found. Add a table with it, or say which column, "
            f"margin or sheet holds it with --column 'NAME={role}'"
            + ". If the suppliers have no limit, give --unlimited-supply" * (role == "supply")
            + (
                ". For costs by distance, give --cost-per-km X or --column 'NAME=cost_per_km'"
                * (role == "cost")
            )
            + "".join(
                each.margins_hint() for each in self.survey.matrices.values() if role != "cost"
            )
            + (". The headers are:" + "".join(seen)) * bool(seen)
        )


def _beside_instance(
    lanes: Lanes, ends: tuple[Floats, Floats], *sides: dict[int, str]
) -> dict[str, Any]:
    """What an `Instance` has no field for, but a map needs."""
    meta: dict[str, Any] = {}
    points = np.vstack([own[:, list(side)].T for own, side in zip(ends, sides, strict=True)])
    if not np.isnan(points).all():
        meta["coordinates"] = [
            None if math.isnan(lat) else [lat, lon] for lat, lon in points.tolist()
        ]
    mode, names = lanes.modes()
    if names:
        start, end = (
            _positions(side, lanes.rows.keys[kind])
            for side, kind in zip(sides, ("from", "to"), strict=True)
        )
        cells = start * len(sides[1]) + end
        meta["modes"] = {name: cells[mode == at].tolist() for at, name in enumerate(names)}
    return meta


def _positions(order: dict[int, str], codes: np.ndarray) -> np.ndarray:
    position = np.zeros(max(max(order, default=0), codes.max(initial=0)) + 1, np.int64)
    position[list(order)] = np.arange(len(order))
    return np.asarray(position[codes])


def _refuse_plan(lanes: Lanes, parties: Parties, survey: Survey) -> None:
    """A matrix with no name, whose sums are the demands, is a plan and not the costs."""
    matrix, rows, demand = survey.matrices.get(lanes.costs[0].table), lanes.rows, parties.demand
    if (
        matrix
        and demand
        and not matrix.is_named
        and len(lanes.costs) == 1
        and (rows.values == 0).any()
    ):
        wanted = np.bincount(demand.keys["site"], demand.values, len(parties.wants))
        if len(demand) > 1 and np.allclose(
            np.bincount(rows.keys["to"], rows.values, len(wanted)), wanted
        ):
            raise matrix.taken_for_plan()


def _doubts(lanes: Lanes) -> Iterator[str]:
    """A fixed cost that is the same on all of a sender's lanes may be that of the site."""
    for fact in lanes.facts:
        if (
            fact.role in ("trip_cost", "trip_emission")
            and not fact.is_mapped
            and vocabulary.is_fixed(fact.header)
            and _is_per_sender(fact)
        ):
            other = fact.role.replace("trip", "open")
            yield (
                f"{fact.name!r} is charged for each lane used, but it is the same on all of "
                "a site's lanes. "
                "If it is paid once to open the site, give "
                f"{flag('column', f'{fact.name}={other}')}; "
                f"if for each lane, {flag('column', f'{fact.name}={fact.role}')}"
            )


def _is_per_sender(fact: Fact) -> bool:
    sender, values = fact.keys["from"].index, np.nan_to_num(fact.values)
    own = np.zeros(sender.max() + 1)
    own[sender] = values
    return len(own) < len(values) and bool((own[sender] == values).all())


def _lookalikes(names: Names) -> Iterator[str]:
    """Names that differ only in accents or punctuation are often one party, typed twice."""
    seen: dict[str, str] = {}
    for at, name in enumerate(names.spelling):
        letters = unicodedata.normalize("NFKD", name).casefold()
        # Punctuation between digits is kept, since 1.11 and 11.1 are different ids.
        if (first := seen.setdefault(re.sub(r"(?<!\d)\W|\W(?!\d)", "", letters), name)) != name:
            yield (
                f"{names.sheet.place(*names.place(at))}: {name!r} and {first!r} are read as two "
                "parties"
            )
