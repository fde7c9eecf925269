"""Guess a recipe for some tables."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..._model.errors import InputError
from ..._model.network.fields import FURTHER_TABLES
from ..cells.sheet import Sheet
from ..estimates.request import EVERY
from ..hints import OF_GUESS, checked
from ..layouts.detect import Survey
from ..layouts.facts import Fact
from ..recipe.findings import Findings
from ..recipe.recipe import Recipe
from ..recipe.sources import Library
from . import caveats, further, reading_report
from .facts import units
from .facts.analysis import Analysis
from .facts.parties import role_of_table
from .queries.sources import Sources
from .queries.tables import Queries
from .refusals import account
from .refusals.advice import cause_of, without_advice

_STUBS = {
    "supply": "SELECT ? AS site, ? AS quantity FROM ?",
    "demand": "SELECT ? AS site, ? AS quantity FROM ?",
    "lanes": 'SELECT ? AS "from", ? AS "to", ? AS cost FROM ?',
}


class Guess:
    """The guess of a recipe. If `make` fails, `recipe` is as much as could be worked out."""

    def __init__(
        self, paths: list[Path], library: Library, options: dict[str, Any], keywords: set[str]
    ) -> None:
        self._paths, self._library, where = paths, library, ", ".join(map(str, paths))
        self._survey = Survey(library.sheets, library.numbers, checked(options), where)
        self._sources, self._in_use = Sources(self._survey, library, keywords), set[str]()
        options = {name: _plainly(x) for name, x in options.items() if name not in OF_GUESS}
        self.recipe = Recipe(where, options, {}, {}, paths[0].resolve().name)
        self.findings = Findings()

    def make(self, only_instance: bool, doubts: list[str]) -> None:
        """Work out the recipe. With `only_instance`, leave out what only a network can hold.

        `doubts` are about options that the user did not give.
        """
        try:
            self._survey.run(further.recognise)
            for table in self._survey.further if only_instance else ():
                table.used.clear()
            analysis = Analysis(self._survey, only_instance)
            self._in_use = analysis.in_use
            self._write_queries(analysis)
            self._settle(analysis)
            analysis.check()
            for cost in analysis.lanes.costs if only_instance else ():
                cost.refuse_negative("only a network takes such a cost, so use read_network")
        except InputError as error:
            self._report()
            self._leave_open(refusal := account.in_doubt(error, self._survey))
            raise refusal from None
        self._report()
        caveats.add(analysis, self.findings)
        self.findings.doubts += doubts
        left_out = [f"Left out: {name}" for name in self.findings.to_use]
        self._finish(analysis.notes + [f"Doubtful: {doubt}" for doubt in doubts] + left_out)

    def has_distances(self) -> bool:
        return any(fact.role in ("distance", "lat") for fact in self._survey.facts)

    def _write_queries(self, analysis: Analysis) -> None:
        sources, writer = self._sources, Queries(self._sources, analysis)
        self.recipe.queries.update(writer.all())
        for table in (table for table in self._survey.further if table.used):
            own = [self.recipe.queries.get(table.kind), further.query(table, sources)]
            self.recipe.queries[table.kind] = "\nUNION ALL BY NAME\n".join(filter(None, own))
        if writer.stock_period:
            first = writer.stock_period
            self.findings.reading.append(note := f"a stock with no period is there in {first} only")
            self.findings.notes.append(note)
        for table in (table for table in self._survey.tables.values() if table and table.used):
            sources.add(table)
            if table.kind == "sites" and "site" in table.roles:
                sources.name_sites(table, role_of_table(table, analysis.facts))

    def _settle(self, analysis: Analysis) -> None:
        """All that the recipe says beside its sources and queries."""
        lanes, parties, baseline = analysis.lanes, analysis.parties, self._survey.baseline
        if lanes.is_in_miles():
            self.recipe.options.setdefault("distance_unit", "mi")
        stated, doubts = units.stated(analysis.facts, lanes.facts)
        self.findings.doubts += doubts
        if lanes.costs and not self._paths[0].is_dir():
            self.recipe = self.recipe._replace(name=lanes.costs[0].table.sheet.path.stem)
        required = [f"lanes.{field}" for field in lanes.required()]
        has_loops = any(parties.diagonal(cost).any() for cost in lanes.costs)
        self.recipe = self.recipe._replace(
            periods=analysis.periods(),
            meta={"units": stated.stated()} if stated.stated() else {},
            dense=not has_loops and analysis.in_use <= {"mode"},
            required=required + ["supply.quantity"] * bool(parties.facts["supply"]),
            names=_name_lists(analysis, self._sources),
            baseline=baseline.sheet.path if baseline else None,
        )

    def _report(self) -> None:
        reading_report.mark_keys(self._survey, self._in_use)
        self.findings.tables = self._library.notes + reading_report.notes(self._survey)

    def _leave_open(self, error: InputError) -> None:
        """End a failed guess with every source, a stub for each missing table, and nothing to
        distract."""
        sources, queries = self._sources, self.recipe.queries
        sources.add_others()
        comments = {name: [f"It has: {', '.join(own)}"] for name, own in sources.columns().items()}
        for name in list(_STUBS)[bool(self._survey.hints.unlimited_supply) :]:
            if name not in queries:
                queries[name] = _STUBS[name]
                comments[f"network.{name}"] = ["Missing: fill in each ?"]
        self.recipe = self.recipe._replace(
            queries={
                name: queries[name]
                for name in (*_STUBS, "sites", *FURTHER_TABLES)
                if name in queries
            },
            dense=False,
            names={kind: x for kind, x in self.recipe.names.items() if kind in self._in_use},
            comments=comments,
        )
        self._finish([f"The guess stopped here: {cause_of(error)}"])  # a recipe takes no flags

    def _finish(self, comments: list[str]) -> None:
        names = ", ".join(path.resolve().name for path in self._paths)
        top = [f"How to read {names}. Edit this file, and give it to `gutp solve`.", *comments]
        notes = {**self.recipe.comments, "": top}
        for sheet, name in self._sources.names.items():
            notes[name] = [*notes.get(name, ()), *(f"Doubtful: {x}" for x in self._doubts(sheet))]
        self.recipe = self.recipe._replace(
            sources=self._sources.finished(), comments={x: own for x, own in notes.items() if own}
        )

    def _doubts(self, sheet: Sheet) -> Iterator[str]:
        """What was a guess in reading one table."""
        table = next((x for x in self._survey.tables.values() if x and x.sheet is sheet), None)
        why = table and account.doubt(table, self._survey)
        if table and why:
            yield f"it was taken for {account.KINDS[table.kind]}, though {why}"
        matrix = self._survey.matrices.get(table) if table else None
        if matrix and matrix.topic == "cost" and not matrix.is_named and not why:
            yield "it was taken for the cost, though no title says so"
        yield from map(without_advice, sheet.guesses)


def _name_lists(analysis: Analysis, sources: Sources) -> dict[str, list[str]]:
    """An instance has its parties in the order of a matrix, and a network in that of its lanes.

    The identity of stored runs depends on these orders.
    """
    costs, sides = analysis.lanes.costs, analysis.parties.facts
    facts = [fact for cost in costs for fact in cost.pairs or [cost]] + analysis.facts
    matrices = [cost for cost in costs if cost.table.kind == "matrix"]

    def columns(own: list[Fact], *kinds: str) -> list[str]:
        return [
            ".".join(sources.all_names(fact, kind))
            for fact in own
            for kind in kinds
            if fact.table.sheet in sources.names and kind in fact.keys
            if fact.keys[kind].column is not None
        ]

    lists = {
        "site": columns(facts, "from", "to", "site"),
        "from": columns(matrices, "from") + columns(sides["supply"], "site"),
        "to": columns(matrices, "to") + columns(sides["demand"], "site"),
    }
    for kind in sorted(analysis.in_use - {"line"}):
        lists[kind] = columns(costs + analysis.facts, kind)
    return {kind: list(dict.fromkeys(own)) for kind, own in lists.items() if own}


def _plainly(option: Any) -> Any:
    """A rate for every mode is a bare number."""
    return option[EVERY] if isinstance(option, dict) and list(option) == [EVERY] else option
