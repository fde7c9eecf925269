"""`locate`, and the `Locations` that it returns."""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._location import driver
from .._model.errors import InputError
from .._model.network.plan.rows import Rows
from .._model.problem import Problem
from .._output import progress
from .._output.location.summary import Summary
from .._output.moves import today
from .._reading import hints, origins, problems, stated
from .._reading.estimates import completion
from .._reading.estimates.request import Request
from .._scenarios.edits import MOST_COUNTS
from .._solvers import watch
from .plan_result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def locate(
    network: Any,
    counts: int | str | Iterable[int],
    *,
    candidates: int | None = None,
    open_cost: float | None = None,
    threads: int = 1,
    baseline: Any = None,
    **question: Any,
) -> "Locations":
    """Find the best plan with exactly so many of the sites that may close open, for each count.

    `network` is a `Network` or an `Instance`; or what `read_network` reads, or a table of
    customers. `counts` may also be a text such as "1-8". With no question the plans are the
    cheapest, and `time_limit` is for all counts together.

    If no site may close, so many `candidates` are proposed at the customers' places, each with
    this `open_cost`. Options such as `cost_per_km` price their lanes; docs/locate.md has the rules.

    >>> shops = {"name": ["Paris", "Rouen", "Lyon"], "demand": [9, 2, 5]}
    >>> shops |= {"lat": [48.86, 49.44, 45.76], "lon": [2.35, 1.1, 4.84]}
    >>> [result.open for result in locate({"shops": shops}, [1, 2])]
    [['Paris (new)'], ['Lyon (new)', 'Paris (new)']]
    """
    reading = {name: question.pop(name) for name in hints.OPTIONS if name in question}
    counts = list(islice(counts, MOST_COUNTS + 1)) if isinstance(counts, Iterator) else counts
    driver.checked(question | today.percentages(question), counts, candidates, open_cost)
    workers = driver.local_workers(threads)
    problem, given = (
        _given(network, reading) if isinstance(network, Problem) else _read(network, reading)
    )
    scored = today.scored(problem, baseline, question)
    request = driver.checked(today.in_numbers(question, scored), counts, candidates, open_cost)
    is_shown = watch.is_in_notebook() and not watch.is_watched()
    with progress.watched() if is_shown else nullcontext():
        found = driver.locate(problem, given, request, workers)
    summary = Summary(found, scored, origins.of(problem).notes)
    for reason in summary.reasons():
        logging.getLogger("gutp_hpc").warning("%s", reason)
    return Locations(summary, request.counts, baseline)


def _read(source: Any, options: dict[str, Any]) -> tuple[Problem, hints.Hints]:
    is_rows = isinstance(source, list) and bool(source) and isinstance(source[0], Mapping)
    if is_rows or hasattr(source, "columns"):
        source = {"customers": source}
    return problems.read_to_locate(
        source if isinstance(source, list | tuple) else [source], options
    )


def _given(problem: Problem, options: dict[str, Any]) -> tuple[Problem, hints.Hints]:
    """New lanes get the rates that the problem was read with, unless others are given."""
    for name in options.keys() - {*Request._fields, "constants"}:
        raise InputError(f"{name} is an option for reading tables, and the network is already read")
    estimated = stated.of(origins.of(problem).base or problem).estimated
    before = estimated.request._asdict() if estimated and estimated.request else {}
    given = hints.checked({name: x for name, x in before.items() if x is not None} | options)
    if options.keys() & {"geocode", "gazetteer"}:
        problem = completion.with_places(problems.to_network(problem, True), given.estimates)
    return problem, given


class Locations(list[Result | None]):
    """A `Result` for each count, in the order asked; None for a count with no plan.

    `locate` builds it, and `print` tells it.

    Attributes:
        counts: a row for each count, in rising order: the `count`, the names that are `open`,
            `cost`, `emission`, `mean_distance`, `max_distance`, `shortfall`, `gap_to_optimum`,
            `optimal` and `seconds`; or else None for these, and the `reason`.
        sites: a row for each open `site` of each `count`, with its `lat` and `lon`, the `quantity`
            that it sends, its number of `customers` and its `mean_distance`.

    >>> found = locate(tiny.edit(set=["sites.open_cost=50 site=Lyon site=Metz"]), "1-3")
    >>> [row["cost"] for row in found.counts], found[2]
    ([None, 360.0, None], None)
    """

    def __init__(self, summary: Summary, counts: list[int], baseline: Any) -> None:
        results = {count: Result(plan, baseline) for count, plan in summary.plans.items()}
        super().__init__(map(results.get, counts))
        self._summary, self._baseline = summary, baseline
        self.counts: Rows = summary.rows
        self.sites: Rows = summary.sites

    def __repr__(self) -> str:
        return self._summary.as_text()

    def plot(self) -> "Figure":
        """Return a Matplotlib figure of the cost, the CO2 and the distance against the count."""
        from .._output import plot_style
        from .._output.location import files

        with plot_style.drawing():
            return files.figure(self._summary)

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the page, the workbook and the other files of `--out`, and return their paths."""
        from .._output.location import files

        output = files.prepared(self._summary.network, Path(folder), self._baseline)
        return files.write(self._summary, output)
