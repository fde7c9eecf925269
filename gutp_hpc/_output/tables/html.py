"""Fill the templates of all pages. They share one macro for tables, in table.html.jinja."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from ..._model.presentation.units import Units
from ..._version import __version__
from .table import Cell, Table

_TEMPLATES = Environment(
    loader=PackageLoader("gutp_hpc._output", ""),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def _row_span(rows: list[list[Cell]], row: int, column: int) -> int:
    end = row + 1
    while end < len(rows) and rows[end][column].continued:
        end += 1
    return end - row


_TEMPLATES.globals.update(version=__version__, row_span=_row_span, no_units=Units())


def render(template: str, **values: Any) -> str:
    """Fill a template, whose path starts below `_output`. All values are escaped."""
    return _TEMPLATES.get_template(template).render(**values)


def of_table(table: Table, units: Units) -> str:
    macros: Any = _TEMPLATES.get_template("tables/table.html.jinja").module
    return str(macros.html_table(table, units))
