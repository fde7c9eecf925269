"""Find the tables of shipments among some sheets, and what each of their columns holds."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from ...._model.errors import InputError, listing, suggestion
from ...cells import filters
from ...cells.block import Block
from ...cells.numbers import Cells, Numbers, column_cells, is_number
from ...cells.sheet import Sheet, key, label
from ...hints import Hints, flag
from ...layouts import vocabulary
from ...places.gazetteer import table_of_places
from ...recipe.findings import Findings, counted
from .. import amounts
from ..parts import Part, combined
from ..sites import ENDS, name_in
from . import headers

HEADER_SEARCH = 50  # rows
_MAPPED = -1.0  # the rank of a column that `--column` names
# If two columns could equally be one of these, the user must say which.
_DECISIVE = ("quantity", "cost", "emission", "distance", "mode", "from", "to")
_SAMPLE = 200


@dataclass(eq=False)
class Export(Block):
    """A table of shipments. A field with several columns is their cells, joined."""

    fields: dict[str, list[int]] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    skipped: list[str] = field(default_factory=list)  # the first cells of its rows of totals
    units_row: int | None = None


class Survey:
    """`exports` are the tables of shipments, and `lists` those of places with coordinates."""

    def __init__(self, sheets: list[Sheet], hints: Hints, where: str, findings: Findings) -> None:
        self.exports, self.lists, others = list[Export](), list[Sheet](), list[Sheet]()
        for sheet in sheets:
            own = hints.of(sheet)
            if sheet.is_hidden or "unused" in map(own.role, sheet.scopes()):
                others.append(sheet)
            elif export := recognise(sheet, own):
                self.exports.append(export)
            else:
                (self.lists if table_of_places(sheet) else others).append(sheet)
        _check_mapped(sheets, hints, where)
        if not self.exports or any(sheet.required for sheet in others):
            raise _no_shipments(next((x for x in others if x.required), None), sheets, hints, where)
        for condition in hints.where:
            filters.apply(condition, self.exports, where, hints.decimal)
        for export in self.exports:
            _report(export, hints.of(export.sheet), findings)
        findings.tables += [f"{sheet}: places, with their coordinates" for sheet in self.lists]
        if unread := [sheet.name or sheet.path.name for sheet in others]:
            findings.notes.append(f"no row is read from {listing(unread, 40)}")


def recognise(sheet: Sheet, hints: Hints) -> Export | None:
    """The table under the first row that names a quantity and a destination."""
    for at, top in enumerate(sheet.filled[:HEADER_SEARCH]):
        export = Export(sheet, top, [], [x for x, cell in enumerate(sheet.rows[top]) if cell != ""])
        found = _candidates(export, hints)
        if "quantity" in found and any(name.split()[0].split("_")[0] == "to" for name in found):
            export.body = sheet.filled[at + 1 :]
            _choose_columns(export, found)
            _choose_rows(export)
            return export
    return None


def _candidates(table: Block, hints: Hints) -> dict[str, list[tuple[float, int]]]:
    """For each field, the rank and the column of each header that could hold it, the best first."""
    found = defaultdict(list)
    for column in table.columns:
        if role := hints.role(table.header(column)):
            found[role].append((_MAPPED, column))
        elif own := headers.meaning(table.header(column)):
            found[own.field].append((own.rank, column))
    if len(found["from"]) > 1 and not any(name.startswith("to") for name in found):
        found["to"].append(found["from"].pop(found["from"].index(max(found["from"]))))
    return {name: sorted(own) for name, own in found.items() if own and name != "unused"}


def _choose_columns(export: Export, found: dict[str, list[tuple[float, int]]]) -> None:
    best = {name: [at for rank, at in own if rank == own[0][0]] for name, own in found.items()}
    for name in (name for name in _DECISIVE if len(best.get(name, ())) > 1):
        if name not in ENDS or found[name][0][0] != _MAPPED:
            one, other = map(export.header, best[name][:2])
            advice = flag("column", f"{other}=unused")
            raise export.sheet.error(
                export.top,
                best[name][1],
                f"both {one!r} and {other!r} could be the {name}; leave one out, as with {advice}",
            )
    is_joined = {name: own[0][0] == _MAPPED for name, own in found.items()}
    fields = {name: own if is_joined[name] else own[:1] for name, own in best.items()}
    if "period" in found and not is_joined["period"]:  # a year beside a month
        fields["period"] = [at for _, at in found["period"][:2]][::-1]
    for end in ENDS:
        _join_address(fields, end, is_place=found.get(end, [(9, 0)])[0][0] < 1)
    export.fields = fields
    for name in fields.keys() & {"quantity", "cost", "emission", "distance"}:
        if unit := headers.unit_in(export.header(fields[name][0]), name):
            export.units[name] = unit
    if "unit" in fields and not is_joined["unit"] and _is_of_another_column(export, found):
        del fields["unit"]


def _is_of_another_column(export: Export, found: dict[str, list[tuple[float, int]]]) -> bool:
    """Beside a weight, a column of units may be that of a count of pieces."""
    column = export.fields["unit"][0]
    if "weight" in export.header(column).lower():
        return False
    cells = export.sheet.coded(export.body[:_SAMPLE], column)[0]
    has_masses = any(map(amounts.known_unit, cells))
    return not has_masses and (len(found["quantity"]) > 1 or "quantity" in export.units)


def _join_address(fields: dict[str, list[int]], end: str, is_place: bool) -> None:
    """With no column of names, the address is the name. `is_place` says that a name is a town."""
    parts = {part: fields.pop(f"{end} {part}", []) for part in headers.ADDRESS}
    address = [column for own in parts.values() for column in own]
    for axis in ("lat", "lon"):
        if own := fields.pop(f"{end} {axis}", []):
            fields.setdefault(f"{end}_{axis}", own)
    if address and end not in fields:
        fields[end] = address
    elif address:
        lacks_town = not parts["town"] and (is_place or not parts["postcode"])
        fields.setdefault(f"{end}_place", fields[end] * lacks_town + address)


def _choose_rows(export: Export) -> None:
    """Leave out a row of units, repeated headers, and totals."""
    sheet, quantity = export.sheet, export.fields["quantity"][0]
    if export.body and _is_units_row(export, first := export.body[0]):
        export.units_row, export.body = first, export.body[1:]
        for name in export.fields.keys() & {"quantity", "cost", "emission", "distance"}:
            cell = label(sheet.cell(first, export.fields[name][0]))
            export.units |= {name: unit} if (unit := headers.unit_in(cell, name)) else {}
    unwanted = set(export.repeated_headers()) | (
        sheet.lone & set(export.body[-_SAMPLE:]) if len(export.columns) > 2 else set()
    )
    unwanted -= {row for row in sheet.lone if is_number(sheet.cell(row, quantity))}
    cells, _ = sheet.coded(export.body, side := export.columns[0])
    for cell in (x for x in cells[:1] + cells[-_SAMPLE:] if vocabulary.is_total(x)):
        export.skipped.append(label(cell))
        unwanted.update(sheet.matching(export.body, side, cell))
    if unwanted:
        shown = ", ".join(str(row + 1) for row in sorted(unwanted)[:5]) + " and more" * (
            len(unwanted) > 5
        )
        export.notes.append(
            f"left out as headers, totals or remarks: {counted(len(unwanted), 'row')} ({shown})"
        )
        export.body = [row for row in export.body if row not in unwanted]
    export.check_lengths(export.body, max(at for own in export.fields.values() for at in own))


def _is_units_row(export: Export, row: int) -> bool:
    cells = [cell for cell in export.sheet.rows[row] if cell != ""]
    is_unit = bool(amounts.known_unit(export.sheet.cell(row, export.fields["quantity"][0])))
    return is_unit and not any(
        letter.isdigit() for cell in cells for letter in label(cell).upper().replace("CO2", "")
    )


def _report(export: Export, hints: Hints, findings: Findings) -> None:
    used = [
        f"{' + '.join(map(export.title, own))} as {name}" for name, own in export.fields.items()
    ]
    taken = {at for own in export.fields.values() for at in own}
    unused = [export.header(at) for at in export.columns if at not in taken]
    remark = f"; unused: {listing(unused, 40)}" * bool(unused)
    findings.tables.append(
        f"{export.sheet}: {counted(len(export.body), 'shipment')}; {', '.join(used)}{remark}"
    )
    findings.left_out += [header for header in unused if header not in findings.left_out]
    findings.notes += [f"{export.sheet}: {note}" for note in export.notes]
    for header in (x for x in unused if headers.is_of_money_or_co2(x) and not hints.role(x)):
        findings.to_use[header] = (
            "only a row's whole cost and CO2 are read. Name it with --column, or add it up in a "
            f"recipe; {flag('column', f'{header}=unused')} ends this reminder"
        )


def _check_mapped(sheets: list[Sheet], hints: Hints, where: str) -> None:
    """Each header that `--column` names must be there."""
    for name in hints.columns:
        known = {
            label(cell)
            for sheet in sheets
            for cell in (
                *sheet.scopes(),
                *(x for at in sheet.filled[:HEADER_SEARCH] for x in sheet.rows[at]),
            )
        }
        if not any(
            name == key(each) or name.endswith((f".{key(each)}", f":{key(each)}"))
            for each in known
            if each
        ):
            raise InputError(
                f"{where}: no column is called {name!r}.{suggestion(name, map(key, known))}"
            )


def _no_shipments(named: Sheet | None, sheets: list[Sheet], hints: Hints, where: str) -> InputError:
    """Say what the likeliest header lacks."""
    tables = [
        Block(sheet, top, [], [at for at, cell in enumerate(sheet.rows[top]) if cell != ""])
        for sheet in ([named] if named else sheets)
        for top in sheet.filled[:HEADER_SEARCH]
    ]
    if not tables:
        return InputError(f"{named or where}: holds no table")
    table = max(
        tables, key=lambda each: (len(_candidates(each, hints.of(each.sheet))), len(each.columns))
    )
    lacking = "quantity" if "quantity" not in _candidates(table, hints.of(table.sheet)) else "to"
    what = "the quantity or the weight" if lacking == "quantity" else "the destination"
    return InputError(
        f"{table.sheet.place(table.top)}: no header is known as {what} of a shipment, among "
        f"{listing(list(map(table.header, table.columns)), 40)}; give --column 'HEADER={lacking}'"
    )


def part_of(export: Export, numbers: Numbers) -> Part:
    sheet, rows = export.sheet, export.body
    columns = {
        name: _joined(export, own, " " if name == "period" else ", ")
        for name, own in export.fields.items()
    }

    def place(name: str, row: int) -> str:
        return sheet.place(rows[row], export.fields[name][0] if name in columns else None)

    is_whole = rows and rows[-1] - rows[0] + 1 == len(rows)
    lines = np.arange(rows[0], rows[-1] + 1) if is_whole else np.array(rows, np.int64)
    return Part(str(sheet), lines + 1, dict(columns), export.units, sheet, numbers, place)


def _joined(export: Export, columns: list[int], between: str) -> Cells:
    first, *others = (column_cells(export.sheet, export.body, at) for at in columns)
    if not others:
        return first
    values, index = combined([(list(map(name_in, x.distinct)), x.index) for x in (first, *others)])
    return Cells([between.join(filter(None, each)) for each in values], index, first.place)
