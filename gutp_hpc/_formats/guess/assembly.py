"""Join the tables by name into one instance, or into a network if they hold more than that."""

import logging
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..._model.errors import InputError, listing
from ..._model.instance import EMISSION_PARTS, Instance
from ..._model.network.model import Network
from ..._model.problem import Problem, has_emission
from ..cells.sheet import Sheet
from ..hints import Hints, flag
from ..layouts import vocabulary
from ..layouts.detect import Survey
from ..layouts.facts import Fact, Names
from ..stated import Estimated, Stated, keep
from . import instances, keys, places, roles, units
from . import reading_report as account
from .codes import Codes
from .lanes import Lanes
from .networks import Builder
from .parties import Parties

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
        by_distance = hints.estimates.needs_distance or hints.prices_by_distance
        if by_distance and "fuel" in lanes.fields:
            parts = [lanes.fields.pop(role) for role in EMISSION_PARTS]
            lanes.fields["emission"] = np.prod(parts, axis=0)
        routes = places.routes_of(lanes, codes, ends, stated, self.survey.where)
        lanes.as_given = routes._replace(fields=dict(lanes.fields))
        if by_distance:
            meta = places.by_distance(routes, hints, self.survey.where)
        builder = Builder(facts, lanes, parties, codes, hints, self.notes, ends)
        is_instance = builder.is_instance()
        self.doubts += builder.doubts
        if self.only_instance and not is_instance:
            raise InputError(f"{self.survey.where}: is a network; read it with read_network")
        suppliers, customers = (
            instances.side(end, lanes, parties, codes) for end in ("from", "to")
        )
        name = (
            self.paths[0].resolve().name
            if self.paths[0].is_dir()
            else lanes.costs[0].table.sheet.path.stem
        )
        if is_instance:
            arguments = instances.arguments(lanes, parties, suppliers, customers)
            meta |= instances.for_the_map(lanes, ends, suppliers, customers)
            if closed := (pairs := len(suppliers) * len(customers)) - len(lanes.rows):
                self.notes.append(f"{closed:,} of {pairs:,} lanes have no cost, and are closed")
        else:
            arguments = builder.network()
        if self.survey.baseline:
            meta["baseline_file"] = str(self.survey.baseline.sheet.path)
        meta = {key: value for key, value in meta.items() if value}
        try:
            problem = (Instance if is_instance else Network)(name=name, meta=meta, **arguments)
        except InputError as error:
            raise InputError(f"{self.survey.where}: {error}") from None
        if not is_instance and not parties.passes.any() and not set(codes.kinds) - {"mode"}:
            meta["parties"] = [list(suppliers.values()), list(customers.values())]
        estimated = None
        if by_distance or lanes.added:
            rows = builder.lane_rows
            rows = instances.rows_by_pair(lanes, suppliers, customers) if is_instance else rows
            request = hints.estimates if by_distance else None
            estimated = Estimated(lanes.as_given, request, rows, lanes.added)
        keep(problem, Stated(estimated, builder.shared))
        problem.meta.update(meta | self._account(problem, lanes, parties))
        return problem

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
