"""What the facts of all the tables mean together, and whether they agree."""

import numpy as np

from ...._model.errors import InputError
from ...._model.network.fields import STOCK_FIELDS
from ...cells import periods
from ...layouts.detect import Survey
from ..refusals import account
from . import keys, places, roles, tiers, units
from .codes import Codes
from .homes import Homes
from .lanes import Lanes
from .parties import Parties, filtered_sites


class Analysis:
    """The facts, sorted by role. With `only_instance`, those that need a network are set aside."""

    def __init__(self, survey: Survey, only_instance: bool) -> None:
        self.survey, hints = survey, survey.hints
        facts = roles.signed(survey.facts)
        facts += places.unpriced_lanes(facts, hints)
        # What was decided of names in several roles.
        self.notes, self.doubts = tiers.split_depots(facts, hints), list[str]()
        everything = roles.settled(facts, hints)
        self.facts = roles.within_instance(everything) if only_instance else everything
        self.beyond = [fact for fact in everything if fact not in self.facts]
        self.in_use = keys.in_use(self.facts, hints, self._further_fields())
        needs_distance = "max_distance" in self._further_fields()
        self.lanes = Lanes(self.facts, self.in_use, hints, survey.where, needs_distance)
        self._match_names()
        if self.lanes.costs and not self.notes:
            self.notes, self.doubts = tiers.split_parties(
                self.facts, self.lanes.costs, self.parties, self.codes, hints
            )
            if self.notes:
                self._match_names()
        self.homes = Homes(self.facts, self.parties, self.codes, not self._further_fields())

    def periods(self) -> list[str] | None:
        names = self.codes.spelling["period"]
        return (periods.in_order(names) or names) if names else None

    def check(self) -> None:
        facts, lanes, codes, hints = self.facts, self.lanes, self.codes, self.survey.hints
        for role, own in ({"cost": lanes.costs} | self.parties.facts).items():
            if not own and not (role == "supply" and hints.unlimited_supply):
                raise account.missing(role, self.survey)
        of_lanes = {fact.table.sheet for fact in self.survey.facts if "from" in fact.keys}
        lists = [x for x in self.survey.tables if x not in of_lanes and not x.is_hidden]
        self.parties.check(bool(hints.unlimited_supply), _unused_matrices(self.survey), lists)
        units.check(facts, lanes.facts)
        keys.check(facts, codes, "makes" in self._further_fields())
        self._refuse_plan()
        lanes.check(codes)
        self.homes.check()
        fields = {*self.homes.fields["sites"].values(), *(fact.role for fact in lanes.others)}
        names = codes.spelling["period"] if fields & {*STOCK_FIELDS, "delay"} else []
        if names and periods.in_order(names) is None:
            raise InputError(f"{self.survey.where}: {periods.unclear(names[0])}")

    def _further_fields(self) -> set[str]:
        tables = [table for table in self.survey.further if table.used]
        of_products = {"product" for table in tables if table.kind == "products"}
        return of_products.union(*(table.used.values() for table in tables))

    def _match_names(self) -> None:
        self.codes = Codes(self.in_use, [*self.lanes.costs, *self.facts])
        filtered = filtered_sites(self.survey.tables.values(), self.facts)
        self.parties = Parties(self.facts, self.lanes, self.codes, filtered)

    def _refuse_plan(self) -> None:
        """A matrix with no name, whose sums are the demands, is a plan and not the costs."""
        (cost, *others), wants = self.lanes.costs, self.parties.wants
        matrix = self.survey.matrices.get(cost.table)
        if not matrix or matrix.is_named or others or not (cost.values == 0).any():
            return
        arriving, wanted = (
            np.bincount(self.codes.of(fact)[kind], np.nan_to_num(fact.values), len(wants))
            for fact, kind in ((cost, "to"), (self.parties.facts["demand"][0], "site"))
        )
        if wants.sum() > 1 and np.allclose(arriving, wanted):
            raise matrix.taken_for_plan()


def _unused_matrices(survey: Survey) -> str:
    """A name may seem to lead nowhere only because the table of its lanes is not known as such."""
    used = {survey.baseline, *(fact.table for fact in survey.facts)}
    used |= {table for table, matrix in survey.matrices.items() if matrix.is_plan}
    return "".join(
        f" {sheet} is unused; if it holds costs, give {table.advice(sheet.title, 'cost')}."
        for sheet, table in survey.tables.items()
        if table and table not in used and sum(map(table.has_numbers, table.columns[:9])) > 2
    )
