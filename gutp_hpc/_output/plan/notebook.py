"""How a problem and a result show themselves in a notebook."""

import base64
from typing import Any, cast

from markupsafe import Markup

from ..._dispatch.solution import Solution
from ..._model.network.plan.rows import Rows
from ..._model.presentation.units import Units
from ..._model.problem import Problem, annotations, model_of
from .. import progress
from ..plot_style import Canvas
from ..tables import html
from ..tables.table import Table
from . import plan_files
from .answer import Answer
from .layouts import layout_of
from .text import caveats, details, summary

MOST_ROWS = 8
_PICTURE = Markup('<img alt="Cost against CO2" width="560" src="data:image/png;base64,{}">')


def of_problem(problem: Problem) -> str:
    model = model_of(problem)
    rows, lanes = model.usable_lanes().nonzero()[0], list[dict[str, Any]]()
    for row in rows[:MOST_ROWS]:
        lanes.append({key: _field(problem, key, row) for key in model.lanes.fields})
    lines = [*layout_of(problem).heading(), *map(str, annotations(problem).reading)]
    lines += caveats.lines(problem)
    return _html(lines, _table(lanes, len(rows), "lanes", Units()))


def of_result(result: Solution) -> str:
    answer = Answer(result)
    with progress.watched(is_shown=False):  # the front may still have to be found
        has_front = answer.has_emission and len(result.front) > 1
    lines = [answer.sentence(), summary.quality(answer.problem, result)]
    lines += filter(None, [answer.front_quality])
    if result.open:
        lines.append(f"Open sites: {details.listed(result.open)}")
    largest = sorted(result.flows, key=lambda flow: -flow["quantity"])[:MOST_ROWS]
    content = _table(largest, len(result.flows), "shipments, the largest first", answer.units)
    if cells := result.cells:
        content = _table(cells[:MOST_ROWS], len(cells), "cells", answer.units)
    if has_front:
        figure = cast(Canvas, plan_files.figure(answer, "front"))
        picture = base64.b64encode(figure._repr_png_()).decode()
        content += _PICTURE.format(picture)
    return _html([*lines, *answer.warnings, *answer.estimates], content)


def _field(problem: Problem, key: str, row: Any) -> Any:
    model = model_of(problem)
    lanes, kind = model.lanes, model.lanes.fields[key].kind
    if key not in ("from", "to") and not (key in lanes and lanes.given(key)[row]):
        return None
    value = lanes.take(key, row[None]).item()
    return model.name(kind, value) if kind in model.names else value


def _html(lines: list[str], content: Markup) -> str:
    first, *others = lines
    text = Markup("<br>").join([Markup("<strong>{}</strong>").format(first), *others])
    # These classes keep MathJax from taking a $ in a name for a formula.
    frame = Markup('<div class="tex2jax_ignore mathjax_ignore"><p>{}</p>{}</div>')
    return str(frame.format(text, content))


def _table(rows: Rows, count: int, what: str, units: Units) -> Markup:
    table = Markup(html.of_table(Table.of(rows), units))
    return table + Markup("<p>{:,} of {:,} {}</p>").format(len(rows), count, what)
