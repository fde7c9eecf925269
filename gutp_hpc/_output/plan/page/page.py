"""Fills the template, and puts the script, the styles and the outlines inside it."""

import json
import posixpath
import re
from importlib.resources import files
from pathlib import Path
from typing import Any

from markupsafe import Markup

from ...._model.network.plan.rows import Rows
from ...._model.presentation.wording import amount, roughly
from ...._model.problem import annotations
from ... import plot_style
from ...tables import html
from ...tables.columns import column
from ...tables.table import Table
from .. import comparison
from ..answer import SERVING, Answer
from ..text import summary
from . import data

# A plan with more shipments than this gets no page.
MOST_SHIPMENTS = 250_000
MOST_ROWS = 200
# Scripts are named by their paths in this package, as templates are.
_OUTPUT = __name__.partition(".plan.")[0]


def write(answer: Answer, path: Path) -> None:
    problem, against = answer.problem, answer.against
    content = data.build(answer)
    has_map = any(answer.entries.coordinates)

    def table(rows: Rows) -> Table:
        return Table.of([row | {"carbon_price": None} for row in rows]).in_words()

    with plot_style.drawing():
        gains = answer.moved.figure() if answer.moved else None
        gains_picture = gains and plot_style.as_address(gains)
    page = html.render(
        "plan/page/assets/page.html.jinja",
        most_rows=MOST_ROWS,
        column=column,
        answer=answer,
        heading=answer.layout.plain_heading(),
        quality=summary.assurance(problem, answer.result),
        reading=annotations(problem).reading,
        today=comparison.today_in_words(problem, against.today) if against else "",
        has_front=len(answer.walk.rows) > 1,
        has_bound=bool(content["bound"]),
        gains_picture=gains_picture,
        table=table,
        serving=SERVING,
        has_sets=bool(content["siteSets"]),
        may_serve_less=content["accounts"]["servesAsMuch"] < len(answer.walk.rows) - 1,
        amount=amount,
        roughly=roughly,
        **embedded(content, has_map, "plan/page/scripts/main.js"),
    )
    path.write_text(page, encoding="utf-8", errors="replace")


def embedded(content: dict[str, Any], has_map: bool, script: str) -> dict[str, Any]:
    """What a template puts inside the page: the styles, a script, and that script's data."""
    world = json.loads(_asset("countries-110m.json")) if has_map else None
    text = json.dumps(content | {"world": world}, separators=(",", ":"))
    return {
        "has_map": has_map,
        "licence": Markup(_asset("countries-110m.LICENSE")),
        "styles": Markup(styles()),
        "script": Markup(_bundled(script, set())),
        "data": Markup(text.replace("<", "\\u003c")),  # without a `<`, no name can end the element
    }


def styles() -> str:
    return _asset("page.css")


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def _bundled(path: str, seen: set[str]) -> str:
    """A module with those that it imports, as one. Their top-level names must all differ."""
    if (path := posixpath.normpath(path)) in seen:
        return ""
    seen.add(path)
    text = files(_OUTPUT).joinpath(*path.split("/")).read_text(encoding="utf-8")
    text = re.sub(r"^export ", "", text, flags=re.MULTILINE)
    imports = re.compile(r'^import \{[^}]*\} from "([\w./]+)";\n', re.MULTILINE)
    return imports.sub(lambda found: _bundled(f"{path}/../{found[1]}", seen), text)
