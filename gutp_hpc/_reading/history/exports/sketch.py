"""The recipe that would read some exports as the guess did, for `gutp check --save`."""

import re
from typing import Any

from ...cells.sheet import column_letters
from ...hints import OF_GUESS
from ...recipe.areas import row_line
from ...recipe.recipe import Recipe, Source
from ...recipe.sql.database import quoted
from .. import amounts
from .guess import Export, Survey

_LAST_ROW = 999_999_999  # next month's file may be longer, and have empty rows
_SCALES = {"distance": amounts.KILOMETRES, "emission": amounts.KILOGRAMS}


def recipe_for(survey: Survey, name: str, options: dict[str, Any]) -> Recipe:
    options = {key: value for key, value in options.items() if key not in OF_GUESS}
    units, sources, selects = dict(survey.exports[0].units), dict[str, Source](), []
    for export in survey.exports:
        title = re.sub(r"\W+", "_", export.sheet.title.partition(".")[0]).strip("_") or "shipments"
        title += f"_{len(sources) + 1}" * (title.lower() in map(str.lower, sources))
        sources[title] = _source(export)
        selects.append(f"SELECT {', '.join(_columns(export, units))}\nFROM {quoted(title)}")
    if units.pop("distance", "") == "mi":
        options.setdefault("distance_unit", "mi")
    if lists := [str(path) for path in dict.fromkeys(sheet.path for sheet in survey.lists)]:
        options["gazetteer"] = [*lists, *options.get("gazetteer", ())]
    top = [f"How to read {name}. Edit this file, and give it to `gutp footprint` or `gutp solve`."]
    queries = {"shipments": "\nUNION ALL BY NAME\n".join(selects)}
    meta = {"units": units} if units else {}
    return Recipe(name, options, sources, queries, name, meta=meta, comments={"": top})


def _source(export: Export) -> Source:
    sheet, last = export.sheet, column_letters(export.columns[-1])
    area = f"A{export.top + 1}:{last}{_LAST_ROW}" if export.top != sheet.filled[0] else None
    skip = [*export.skipped, *map(row_line, filter(None, [export.units_row]))]
    return Source(sheet.path, sheet.name, area, skip=skip)


def _columns(export: Export, units: dict[str, str]) -> list[str]:
    """`units` are those of the first table, to which the others are converted."""
    columns = []
    for field, own in export.fields.items():
        titles = [quoted(export.header(at)) for at in own]
        between = " " if field == "period" else ", "
        value = titles[0] if len(own) == 1 else f"concat_ws('{between}', {', '.join(titles)})"
        if field in _SCALES and export.units.get(field) != units.get(field):
            theirs, ours = (_SCALES[field][x.get(field, "")] for x in (export.units, units))
            value += f" * {theirs / ours!r}"
        columns.append(f"{value} AS {quoted(field)}")
    unit = export.units.get("quantity")
    if unit and unit != units.get("quantity") and "unit" not in export.fields:
        columns.append(f"'{unit}' AS unit")
    return columns
