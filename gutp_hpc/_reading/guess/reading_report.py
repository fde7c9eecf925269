"""What was taken for what, what was left out, and the flag that would use it."""

from typing import NamedTuple

from ..._model.network.fields import FURTHER_TABLES
from ..cells.numbers import is_blank, is_number, is_value, truth
from ..cells.sheet import Sheet, label
from ..hints import KEYS, flag
from ..layouts import vocabulary
from ..layouts.detect import CONDITION, Survey
from ..layouts.matrices import Matrix
from ..layouts.table import HEADER_SEARCH, SheetTable
from ..recipe.findings import table_called

_SHOWN = 8
_USE_DISTANCE = "--estimate-emission MASS, or --emission-per-distance X"


class Omission(NamedTuple):
    """Something that the guess left out, and the flag that would use it."""

    name: str
    remedy: str | None  # None if it could not change the answer


def mark_keys(survey: Survey, in_use: set[str]) -> None:
    """A table whose numbers are used has its names used too."""
    for table in filter(None, survey.tables.values()):
        if set(table.used.values()) - {CONDITION}:
            for role in ("from", "to", "site", *KEYS):
                for column in table.roles.get(role, ()):
                    if role not in KEYS or role in in_use:
                        table.used[column] = "names" if role == "site" else role


def unread(survey: Survey) -> list[Sheet]:
    """The files, sheets and tables that gave no rows, but for those that the user has ruled out."""
    return [
        sheet
        for sheet, table in survey.tables.items()
        if not (table and (table is survey.baseline or set(table.used.values()) - {CONDITION}))
        if sheet.is_report or not survey.is_skipped(sheet)
    ]


def omissions(survey: Survey) -> list[Omission]:
    found = []
    for sheet, table in survey.tables.items():
        if not sheet.filled or (table and table is survey.baseline):
            continue
        if not table or not set(table.used.values()) - {CONDITION}:
            found.append(
                Omission(
                    sheet.part or sheet.name or sheet.path.name, _use_sheet(survey, sheet, table)
                )
            )
        elif table in survey.matrices:
            found += _of_matrix(survey.matrices[table])
        else:
            found += [
                Omission(table.header(at) or table.title(at), _use_column(table, at))
                for at in table.columns
                if at not in table.used
            ]
    # A name that matters in one table and not in another is listed once, as one that matters.
    remedies = {name: remedy for name, remedy in found if remedy}
    return [Omission(name, remedies.get(name)) for name in dict.fromkeys(name for name, _ in found)]


def _of_matrix(matrix: Matrix) -> list[Omission]:
    table = matrix.table
    names = {at: table.header(at) or table.title(at) for at in matrix.unused}
    names |= {at: header for at, header in matrix.site_lines.items() if at not in table.used}
    return [
        Omission(
            name,
            _as_roles(table, name, None) if at in (*matrix.doubtful, *matrix.site_lines) else None,
        )
        for at, name in names.items()
    ]


def _as_roles(table: SheetTable, header: str, role: str | None) -> str:
    roles = vocabulary.guesses(header, table.kind in ("lanes", "modes"), role)
    return " or ".join(table.advice(header, each) for each in roles)


def _use_sheet(survey: Survey, sheet: Sheet, table: SheetTable | None) -> str | None:
    cells = (cell for at in sheet.filled[: 4 * HEADER_SEARCH] for cell in sheet.rows[at])
    matrix = survey.matrices.get(table) if table else None
    if survey.is_skipped(sheet) or not (table or any(map(is_number, cells))):
        return None
    if matrix and matrix.is_plan:
        return None
    if sheet.is_hidden:
        mapping = flag("column", f"{sheet.address(sheet.title)}=cost")
        return f"it is hidden; unhide it, or give {mapping} or the like"
    if table in survey.further:
        return "`exact` on a network would use it"
    if not table and table_called(sheet) in FURTHER_TABLES:
        return None  # `Findings.name_unread` says what such a table needs
    if not table:
        return "no table is recognised in it; name its columns with --column HEADER=ROLE"
    if table.kind in ("matrix", "wide"):
        return (
            _USE_DISTANCE
            if matrix and matrix.topic == "distance"
            else table.advice(sheet.title, "ROLE")
        )
    return _use_list(table)


def _use_list(table: SheetTable) -> str | None:
    keys = {at for role in ("from", "to", "site") for at in table.roles.get(role, ())}
    others = [at for at in table.columns if at not in (keys or table.places)]
    return next(
        filter(None, (_use_column(table, at) for at in others[table.kind == "modes" :])), None
    )


def _use_column(table: SheetTable, column: int) -> str | None:
    header, rows = table.header(column), table.body[: 20 * HEADER_SEARCH]
    role = next((role for role, columns in table.roles.items() if column in columns), None)
    cells = [cell for cell in table.sheet.column(rows, column) if not is_blank(cell)]
    distinct = list(dict.fromkeys(map(label, cells)))
    if not cells or role in ("unused", "lat", "lon") or vocabulary.is_coordinate(header):
        return None
    if role in KEYS:
        return flag("column", f"{header}={role}") if len(distinct) > 1 and role != "mode" else None
    if not role and _is_yes_or_no(header, cells[0], distinct):
        kept = min(distinct, key=lambda cell: bool(truth(cell)) == vocabulary.is_ban(header))
        return flag("where", f"{header} = {kept}") if header else "give it a header"
    if any(map(is_number, cells)) and 2 * sum(map(is_value, cells)) > len(cells):
        return _use_numbers(table, header, role, distinct, len(cells))
    return _use_words(header, distinct, len(cells), len(rows))


def _is_yes_or_no(header: str, first: object, distinct: list[str]) -> bool:
    may_be = len(distinct) > 1 or not is_number(first) or vocabulary.is_status(header)
    return may_be and all(truth(cell) is not None for cell in distinct)


def _use_numbers(
    table: SheetTable, header: str, role: str | None, distinct: list[str], count: int
) -> str | None:
    is_index = distinct == [str(at + int(distinct[0] == "1")) for at in range(count)]
    if is_index and (not header or vocabulary.is_id(header)):
        return None
    if table.kind in FURTHER_TABLES:
        return "give it the name of a field as its header"
    if role == "distance":
        return _USE_DISTANCE
    return _as_roles(table, header, role) if header else "give it a header"


def _use_words(header: str, distinct: list[str], cells: int, rows: int) -> str | None:
    """Words matter only if they sort the rows into kinds."""
    has_gaps = cells < rows
    is_kind = len(distinct) + has_gaps > 1 and (len(distinct) < cells or has_gaps)
    words = (header, *distinct[:HEADER_SEARCH])
    is_status = any(map(vocabulary.is_status, words)) and len(distinct) > 1
    if header and (is_status or (is_kind and not vocabulary.is_label(header))):
        return flag("where", f"{header} = {min(distinct, key=vocabulary.is_ban)}")
    return None


def notes(survey: Survey) -> list[str]:
    """A line for each table."""
    lines = []
    for sheet, table in survey.tables.items():
        if sheet.is_report:
            parts = ["a report of Solver, and no data"]
        elif table and table is survey.baseline:
            parts = ["today's shipments"]
        elif not table or not table.used:
            parts = ["hidden, and left out" if sheet.is_hidden else "unused"]
            parts += [_offered(table)] if table and table.kind != "matrix" else []
            if table in survey.matrices and survey.matrices[table].is_plan:
                parts = ["a plan, and no costs"]
        elif table in survey.matrices:
            parts = [survey.matrices[table].describe(), *table.notes]
        else:
            by_role: dict[str, list[int]] = {}
            for at, role in sorted(table.used.items()):
                by_role.setdefault(role, []).append(at)
            used = ", ".join(
                f"{_titles(table, columns)} as {role}" for role, columns in by_role.items()
            )
            unused = [at for at in table.columns if at not in table.used]
            parts = [used, *list(dict.fromkeys(table.notes))[:5]]
            parts += [f"unused: {', '.join(map(table.title, unused))}"] if unused else []
        if sheet.filled or sheet.name is None:
            lines.append(f"{sheet}: {'; '.join(parts)}")
    return lines


def _offered(table: SheetTable) -> str:
    roles = {at: f" ({role})" for role, columns in table.roles.items() for at in columns}
    return "it has " + ", ".join(
        table.title(at) + roles.get(at, "") for at in table.columns[: 2 * _SHOWN]
    )


def _titles(table: SheetTable, columns: list[int]) -> str:
    more = [f"{len(columns) - _SHOWN} more"] * (len(columns) > _SHOWN)
    return " and ".join([", ".join(map(table.title, columns[:_SHOWN])), *more])
