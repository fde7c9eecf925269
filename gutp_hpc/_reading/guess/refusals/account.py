"""What is known of tables that are refused: what each was taken for, and what is missing."""

from ...._model.errors import InputError
from ...cells.sheet import CellError, words
from ...hints import MATRIX_ROLES
from ...layouts import vocabulary
from ...layouts.detect import Survey
from ...layouts.table import SheetTable

MOST_CANDIDATES = 6
MOST_COLUMNS = 12
KINDS = {
    "lanes": "a list of lanes",
    "sites": "a list of sites",
    "modes": "a list of modes",
    "matrix": "a matrix",
    "wide": "quantities by period or product",
}
_OTHER_WAYS = {
    "supply": ". If the suppliers have no limit, give --unlimited-supply",
    "cost": ". For costs by distance, give --cost-per-km X",
}


class MissingError(InputError):
    """No table gives a cost, a supply or a demand."""

    likely: tuple[str, str] | None = None  # the address of a column that may be it, and a warning


class UnknownTableError(InputError):
    """A table was only tried as some kind, so what fails in it need not be a fault of the table."""


def missing(role: str, survey: Survey) -> MissingError:
    candidates = _candidates(role, survey)
    flags = " or ".join(table.advice(name, role) for table, name in candidates[:MOST_CANDIDATES])
    margins = [each.margins_hint() for each in survey.matrices.values() if role != "cost"]
    error = MissingError(
        f"{survey.where}: no {role} was found"
        + f". If it is under another name, give {flags}" * bool(flags)
        + _OTHER_WAYS.get(role, "")
        + "".join(margins)
        + taken_for(survey)
    )
    if role == "cost" and len(candidates) == 1 and _may_be_cost(*candidates[0]):
        table, name = candidates[0]
        warning = f"{name!r} is taken for the cost of a unit, as the lanes have no other numbers"
        error.likely = table.sheet.address(name), f"{table.sheet}: {warning}"
    return error


def _candidates(role: str, survey: Survey) -> list[tuple[SheetTable, str]]:
    """The columns of numbers and the tables that have no role yet, the likeliest first."""
    found = []
    for table in filter(None, survey.tables.values()):
        if table.kind in ("lanes", "sites") and (role != "cost" or table.kind == "lanes"):
            names = filter(None, map(table.header, _strangers(table)))
            found += [(table, x) for x in names if role == "cost" or not vocabulary.is_charge(x)]
        elif table.kind in ("matrix", "wide") and all(x.table is not table for x in survey.facts):
            found.append((table, table.sheet.title))

    def merit(candidate: tuple[SheetTable, str]) -> tuple[bool, bool]:
        table, name = candidate
        return role in map(vocabulary.role, vocabulary.words(name)), table.kind != "lanes"

    return sorted(found, key=merit, reverse=True)


def _strangers(table: SheetTable) -> list[int]:
    """The columns of numbers that name nothing, and whose headers say no more than `quantity`."""
    known = {at for role, columns in table.roles.items() if role != "quantity" for at in columns}
    others = [at for at in table.columns if at not in known and at not in table.places]
    others = [at for at in others if not vocabulary.is_id(table.header(at))]
    return [at for at in others if table.has_numbers(at)]


def _may_be_cost(table: SheetTable, name: str) -> bool:
    """One word that says nothing against it, as `weight` does not in a list of a graph's edges."""
    is_plain = len(words(name)) == 1 and not (vocabulary.role(name) or vocabulary.is_unit(name))
    fits = vocabulary.guesses(name, True, None)[0] in ("ROLE", "extra_cost")
    is_other = vocabulary.is_shipped(name) and words(name) != ["weight"]
    return table.kind == "lanes" and is_plain and fits and not is_other


def taken_for(survey: Survey) -> str:
    lines = [
        f"\n  {sheet}: {_described(table, survey)}"
        for sheet, table in survey.tables.items()
        if sheet.filled and not survey.is_skipped(sheet)
    ]
    return "\nThe tables were taken for:" * bool(lines) + "".join(lines)


def _described(table: SheetTable | None, survey: Survey) -> str:
    if not table:
        return "no table"
    kind = KINDS.get(table.kind, f"the {table.kind}")
    if table.kind == "wide" and not any("from" in fact.keys for fact in survey.facts):
        return kind  # its side would follow from the lanes
    if table.kind in ("matrix", "wide"):
        roles = dict.fromkeys(fact.role for fact in survey.facts if fact.table is table)
        return (
            f"{kind}, with the {' and '.join(roles)}" if roles else f"{kind}, of what is not known"
        )
    said = dict.fromkeys(table.places, "names")
    said |= {at: role for role, columns in table.roles.items() for at in columns} | table.used
    columns = [f"{table.title(at)} ({said.get(at, 'not known')})" for at in table.columns]
    more = [f"{len(columns) - MOST_COLUMNS} more"] * (len(columns) > MOST_COLUMNS)
    return f"{kind}, with {', '.join(columns[:MOST_COLUMNS] + more)}"


def doubt(table: SheetTable, survey: Survey) -> str | None:
    """Why little speaks for the kind that a table was taken for."""
    hints = survey.hints.of(table.sheet)
    if table is survey.baseline or any(hints.role(table.header(at)) for at in table.columns):
        return None
    if table.kind == "lanes" and table.roles.keys().isdisjoint(MATRIX_ROLES) and _strangers(table):
        is_priced = any(fact.table is table and fact.role == "cost" for fact in survey.facts)
        return None if is_priced else "no header of its numbers is known for lanes"
    if table.kind == "sites" and not table.places and "site" not in table.roles:
        return "no column is known to name sites"
    if (matrix := survey.matrices.get(table)) and not (matrix.is_named or matrix.is_plan):
        has_margin = matrix.margin_row or matrix.margin_column
        if not has_margin and not survey.shares_names(matrix):
            return "no title says what it holds, and other tables lack its names"
    return None


def in_doubt(error: InputError, survey: Survey) -> InputError:
    """Replace an error in a doubtful table by what is known."""
    for sheet, table in survey.tables.items():
        if not (table and isinstance(error, CellError) and (why := doubt(table, survey))):
            continue
        is_here = error.row == table.top or error.row in table.body
        # A matrix words its own doubts, but for a cell that is no number.
        is_worded = table.kind == "matrix" and "is not a number" not in error.cause
        if is_here and str(error).startswith(sheet.place(error.row)) and not is_worded:
            return UnknownTableError(
                f"{str(error).removesuffix(error.cause)}it is not known what this table holds. It "
                f"was tried as {KINDS[table.kind]}, though {why}, and does not fit here. A recipe "
                "can say what it holds. To leave all of it out of the problem, give "
                f"{table.advice(sheet.title, 'unused')}{taken_for(survey)}"
            )
    return error
