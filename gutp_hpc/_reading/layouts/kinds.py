"""Find a block's header, and decide what kind of table stands under it."""

import re
from bisect import bisect_right
from dataclasses import replace
from itertools import dropwhile
from typing import Any

from ..cells import periods
from ..cells.numbers import is_blank, is_number, is_value, plain
from ..cells.sheet import Sheet, key, label
from ..hints import KEYS, LANE_ROLES, Hints
from . import vocabulary
from .site_names import Known, share
from .table import HEADER_SEARCH, MARGINS, SheetTable, is_units_row, is_words, margin_role


def recognise(sheet: Sheet, hints: Hints, known: Known) -> SheetTable | None:
    filled = _without_remarks(sheet)
    sheet = _with_corner(sheet, filled, hints, known)
    tables = (
        _as_list(sheet, top, filled[index + 1 :], hints, known)
        for index, top in enumerate(filled[: min(HEADER_SEARCH, len(filled) - 1)])
    )
    table = next(filter(None, tables), None) or _as_bare_list(sheet, filled, hints, known)
    table = table or _as_matrix(sheet, filled, hints, known)
    if table:
        remarks = sheet.filled[bisect_right(sheet.filled, filled[-1]) :]
        table.notes = sheet.notes + [f"row {at + 1} taken for a remark" for at in remarks[::-1]]
        if again := set(table.repeated_headers()):
            table.body = [at for at in table.body if at not in again]
        if len(table.body) > 1 and is_units_row(sheet.rows[table.body[0]], table.columns[0]):
            table.units_row = table.body.pop(0)
            table.notes.append(f"row {table.units_row + 1} taken for units")
    return table


def _without_remarks(sheet: Sheet) -> list[int]:
    filled, rows = list(sheet.filled), sheet.rows
    while len(filled) > 2 and (_is_remark(rows[filled[-1]]) or _is_result(sheet, filled)):
        filled.pop()
    comments = {at for at in sheet.lone if str(rows[at][0]).startswith("# ")}
    return [at for at in filled if at not in comments] if comments else filled


def _is_result(sheet: Sheet, filled: list[int]) -> bool:
    """A grand total with its label, apart from a wider table."""
    row, above = (sheet.rows[at] for at in (filled[-1], filled[-2]))
    cells = [cell for cell in row if cell != ""]
    is_apart = filled[-1] > filled[-2] + 1 and len(cells) == 2 < _size(above)
    return is_apart and vocabulary.is_result(cells[0]) and len(vocabulary.words(cells[0])) > 1


def _is_remark(row: list[Any]) -> bool:
    """A lone cell of running text under the table, such as its source."""
    cells = [cell for cell in row if cell != ""]
    return len(cells) == 1 and bool(re.search(r"^[#*(]|: |( \S+){3}", label(cells[0])))


def _with_corner(sheet: Sheet, filled: list[int], hints: Hints, known: Known) -> Sheet:
    """Move a header one to the right, if it starts over the rows' names and ends one short."""
    top = next((at for at in filled[:HEADER_SEARCH] if at not in sheet.lone), None)
    if top is None or top == filled[-1]:
        return sheet
    body = [at for at in filled[: 2 * HEADER_SEARCH] if at > top]
    header, columns = sheet.rows[top], sheet.columns_of(body)
    first, last = sheet.cell(top, columns[0]), sheet.cell(top, columns[-1] - 1)
    is_short = first != "" and last != "" and not any(cell != "" for cell in header[columns[-1] :])
    is_short &= all(sheet.cell(top, at) != "" for at in columns[:-1]) and len(columns) > 2
    is_corner = vocabulary.place_rank(first) is not None or vocabulary.topic(first)
    side = None if is_corner else margin_role(last, hints)
    if is_short and (
        key(label(first)) in known.places
        or (side and _has_margin_row(sheet, filled[1:], side, hints))
    ):
        rows = [*sheet.rows[:top], ["", *header[: columns[-1]]], *sheet.rows[top + 1 :]]
        return replace(sheet, rows=rows, has_corner=False)
    return sheet


def _roles(header: list[Any], hints: Hints) -> tuple[dict[str, list[int]], dict[int, int]]:
    """The columns of each role, and the rank of each column whose header names places."""
    mapped: dict[str, list[int]] = {}
    known: dict[str, list[int]] = {}
    ranks = {}
    for column, cell in enumerate(header):
        if role := hints.role(cell):
            mapped.setdefault(role, []).append(column)
        elif is_number(cell):
            continue
        elif (rank := vocabulary.place_rank(cell)) is not None:
            ranks[column] = rank
        elif role := vocabulary.role(cell):
            known.setdefault(role, []).append(column)
    taken = {
        *ranks,
        *(at for roles in (known, mapped) for columns in roles.values() for at in columns),
    }
    others = {at: cell for at, cell in enumerate(header) if at not in taken and is_words(cell)}
    loose = {role: own for role, own in _loose_roles(others).items() if role not in known}
    return known | loose | mapped, ranks


def _loose_roles(headers: dict[int, Any]) -> dict[str, list[int]]:
    """One rate for each package, or a quantity of each of several products."""
    rates: dict[str, list[int]] = {}
    amounts: dict[str, list[int]] = {}
    for at, header in headers.items():
        if role := vocabulary.unit_rate(header):
            rates.setdefault(role, []).append(at)
        elif found := vocabulary.of_product(header):
            amounts.setdefault(found[0], []).append(at)
    return {role: own for role, own in rates.items() if len(own) == 1} | {
        role: own for role, own in amounts.items() if len(own) > 1
    }


class _Candidate:
    """A row, tried as the header of a list."""

    def __init__(self, sheet: Sheet, top: int, body: list[int], hints: Hints, known: Known) -> None:
        self.sheet, self.top, self.hints, self.known = sheet, top, hints, known
        self.header, self.sample = sheet.rows[top], body[:HEADER_SEARCH]
        self._columns = sheet.columns_of([top, *self.sample])
        if len(body) > 1 and is_units_row(sheet.rows[body[0]], self._columns[0]):
            self.sample = self.sample[1:]
        self.roles, self.ranks = _roles(self.header, hints)
        taken = {column for columns in self.roles.values() for column in columns}
        self.unknown = {
            at: key(label(cell))
            for at, cell in enumerate(self.header)
            if cell != "" and at not in taken and at not in self.ranks
        }
        self.is_over_data = any(is_value(cell) for cell in sheet.rows[self.sample[0]] if cell != "")
        # A header that is itself a site's name belongs to a matrix, or is a row of data.
        self.names_sites = any(title in known.places for title in self.unknown.values())
        self._settle_quantity()
        self.margins = [role for role in (*MARGINS, "capacity", "balance") if role in self.roles]
        self.has_rates = any(role in self.roles for role in LANE_ROLES)
        self.places = self._places()

    def is_title(self) -> bool:
        size = _size(self.header)
        if not self.roles and not self.ranks:
            reaches = self.sheet.cell(self.top, self._columns[-1]) != ""
            return (
                size < 2 or not reaches or all(map(vocabulary.is_unit, filter(None, self.header)))
            )
        return size < 2 and (self.header[0] != "" or not self.is_over_data)

    def is_lanes(self) -> bool:
        header, places = self.header, self.places
        # An id beside its name is one end, and a matrix may have customers called Store and Market.
        worded = [at for at in places if not all(map(is_value, self._cells(at)))]
        nouns = {vocabulary.place_noun(header[at]) for at in worded if at in self.ranks}
        if len(nouns) < 2 and len({self.ranks.get(at, -1 - at) for at in places}) < 2:
            return False
        said = {self.hints.role(header[at]) or vocabulary.end(header[at]) for at in places}
        is_explicit = said >= {"from", "to"}
        if self.has_rates:
            return is_explicit or not self._lists_suppliers()

        has_names = self._repeats(places[0]) or not all(map(is_value, self._cells(places[-1])))
        return has_names and (is_explicit or not self.margins)

    def is_modes(self) -> bool:
        """A row for each kind of vehicle, and only numbers beside it."""
        if "mode" not in self.roles or self.places or not self.has_rates:
            return False
        others = [at for at in self._columns if at not in self.roles["mode"]]
        are_numbers = all(is_value(cell) for at in others for cell in self._cells(at))
        return are_numbers and not self._repeats(self.roles["mode"][0])

    def is_sites(self) -> bool:
        columns = [self.roles[role][0] for role in self.margins]
        if any(is_number(cell) for at in columns for cell in self._cells(at)):
            return not any(is_number(self.header[at]) for at in columns)
        if {"lat", "lon"} <= self.roles.keys() and not self.names_sites and self.is_over_data:
            return True
        return self._describes_known_sites()

    def _describes_known_sites(self) -> bool:
        if len(self.places) != 1 or self.names_sites or not self._are_known(self.places[0]):
            return False
        is_mapped = any(
            self.hints.role(title) in LANE_ROLES for title in self.sheet.titles(self.top)
        )
        is_wide = any(periods.is_period(cell) or is_number(cell) for cell in self.header)
        if self.roles:
            # A column of numbers that is mapped as a period or a product is one of several.
            keyed = [at for role in KEYS for at in self.roles.get(role, ())]
            return not any(self.hints.role(self.header[at]) for at in keyed) or not set(
                self.roles
            ) <= set(KEYS)
        titles = self.sheet.titles(self.top)
        is_wide |= any(margin_role(title, self.hints) or vocabulary.side(title) for title in titles)
        return not (is_mapped or is_wide)

    def is_tableau(self, body: list[int]) -> bool:
        """A list of one side's quantities, whose other headers are the other side."""
        sides = {role.replace("capacity", "supply") for role in self.margins}
        if len(sides) != 1:
            return False
        others = self.known.customers if "supply" in sides else self.known.suppliers
        headers = {key(label(cell)) for cell in self.header}
        return 2 * len(headers & others) > len(others) > 0 or _has_margin_row(
            self.sheet, body, sides.pop(), self.hints
        )

    def _settle_quantity(self) -> None:
        """A bare quantity is the supply of plants, the demand of customers, or with signs both."""
        if "quantity" in self.roles and not {*MARGINS, "capacity", "cost"} & set(self.roles):
            ranks = [*self.ranks.values(), vocabulary.place_rank(self.sheet.title)]
            sides = {"supply" if rank < 2 else "demand" for rank in ranks if rank not in (None, 2)}
            sides = sides or set(filter(None, [margin_role(self.sheet.title, self.hints)]))
            if any((plain(x) or 0) < 0 for x in self._cells(self.roles["quantity"][0])):
                sides = sides or {"balance"}
            if len(sides) == 1:
                self.roles[sides.pop()] = self.roles.pop("quantity")

    def _places(self) -> list[int]:
        """The columns that name sites: by the user's word, by their header, or by what they
        hold."""
        places = [
            *self.ranks,
            *(at for role in ("from", "to", "site") for at in self.roles.get(role, ())),
        ]
        if self.names_sites or not self.is_over_data or any(map(is_number, self.header)):
            return sorted(places)
        for at, title in self.unknown.items():
            is_by_id = all(map(is_number, self._cells(at)))
            if self._are_known(at) and (title in self.known.headers or not is_by_id):
                places.append(at)
        # Where one site has several rates, the only other column of words is the other end.
        words = [
            at
            for at in self.unknown
            if at not in places and not any(map(is_value, self._cells(at)))
        ]
        if len(places) == len(words) == 1 and self.has_rates and self._repeats(places[0]):
            places += [] if self.margins or set(KEYS) & set(self.roles) else words
        return sorted(places)

    def _lists_suppliers(self) -> bool:
        """Each of them once, with its town or region beside it."""
        known = [at for at in self.places if self._are_known(at)]
        is_once = len(known) < len(self.places) and not all(map(self._repeats, known))
        return is_once and bool(self.margins) and "demand" not in self.margins

    def _cells(self, column: int) -> list[Any]:
        return [cell for cell in self.sheet.column(self.sample, column) if cell != ""]

    def _repeats(self, column: int) -> bool:
        return len(set(cells := self._cells(column))) < len(cells)

    def _are_known(self, column: int) -> bool:
        return share({key(label(cell)) for cell in self._cells(column)}, self.known.places) >= 0.5


def _size(row: list[Any]) -> int:
    return len(row) - row.count("")


def _as_list(
    sheet: Sheet, top: int, body: list[int], hints: Hints, known: Known
) -> SheetTable | None:
    row = _Candidate(sheet, top, body, hints, known)
    if row.is_title() or not (row.is_lanes() or row.is_modes() or row.is_sites()):
        return None
    kind = "lanes" if row.is_lanes() else "modes" if row.is_modes() else "sites"
    kind = "matrix" if kind == "sites" and row.is_tableau(body) else kind
    if kind == "matrix":
        body = _margin_rows_above(sheet, top, hints) + body
    elif kind == "sites" and 2 * sum(map(is_number, row.header)) >= _size(row.header):
        return None  # the margin row of a matrix, not a header
    columns = sheet.columns_of(sorted([top, *body]) if kind == "matrix" else [top, *body])
    # An empty header that the user has mapped is also that of the empty columns beside the table.
    roles = {role: [at for at in own if at in columns] for role, own in row.roles.items()}
    roles = {role: own for role, own in roles.items() if own}
    return SheetTable(sheet, top, body, columns, kind, roles, row.places)


def _as_bare_list(sheet: Sheet, filled: list[int], hints: Hints, known: Known) -> SheetTable | None:
    """Sites and their quantities with no header, where a title says which side they are."""
    if len(sheet.columns) != 2:
        return None
    rows = list(dropwhile(lambda row: sheet.cell(row, sheet.columns[1]) == "", filled))
    if not rows:
        return None
    name, quantity = (sheet.cell(rows[0], at) for at in sheet.columns)
    sides = (hints.role(title) or vocabulary.side(title) for title in sheet.titles(rows[0]))
    side = next(filter(None, sides), None)
    is_site = is_words(name) and key(label(name)) in known.places
    if side not in MARGINS or not is_site or not is_number(quantity):
        return None
    places, roles = sheet.columns[:1], {side: sheet.columns[1:]}
    return SheetTable(sheet, rows[0], rows, sheet.columns, "sites", roles, places, has_header=False)


def _margin_rows_above(sheet: Sheet, top: int, hints: Hints) -> list[int]:
    rows = sheet.filled[:HEADER_SEARCH]
    return [at for at in rows if at < top and _is_margin_row(sheet.rows[at], hints)]


def _is_margin_row(row: list[Any], hints: Hints) -> bool:
    cells = [cell for cell in row if cell != ""]
    return len(cells) > 2 and bool(margin_role(cells[0], hints)) and all(map(is_number, cells[1:]))


def _has_margin_row(sheet: Sheet, body: list[int], column_role: str, hints: Hints) -> bool:
    above = _margin_rows_above(sheet, body[0], hints)
    return any(
        margin_role(cell, hints) not in (None, column_role)
        for row in (*above, *body[:2], *body[-3:])
        for cell in [cell for cell in sheet.rows[row] if cell != ""][:2]
    )


def _as_matrix(sheet: Sheet, filled: list[int], hints: Hints, known: Known) -> SheetTable | None:
    """The header is the first row that reaches across the table; a title does not."""
    if len(filled) < 2:
        return None
    columns = sheet.columns_of(filled[len(filled) // 2 :][:HEADER_SEARCH])
    for index, top in enumerate(filled[: min(HEADER_SEARCH, len(filled) - 1)]):
        present = [column for column in columns[1:] if sheet.cell(top, column) != ""]
        if 2 * len(present) >= len(columns) - 1 > 0 and (len(present) > 1 or len(columns) < 4):
            body = filled[index + 1 :]
            cells = [sheet.cell(row, at) for row in body[:20] for at in present[:20]]
            if not all(map(is_blank, cells)) and 2 * sum(map(is_value, cells)) >= len(cells):
                table = SheetTable(sheet, top, body, sheet.columns_of([top, *body]), "matrix", {})
                return _as_wide(table, hints, known) or table
    return None


def side_of(table: SheetTable, hints: Hints) -> str | None:
    """The role that the titles of a matrix give it: by the user's word, or supply or demand."""
    titles = table.sheet.titles(table.top, table.columns[0])
    return next(filter(None, (hints.role(x) or vocabulary.side(x) for x in titles)), None)


def _as_wide(table: SheetTable, hints: Hints, known: Known) -> SheetTable | None:
    """Sites on one side only. On the other stand periods, products or scenarios."""
    sheet, (corner, *columns) = table.sheet, table.columns
    headers = [sheet.cell(table.top, at) for at in columns]
    labels = sheet.column(table.body[:HEADER_SEARCH], corner)
    side, titles = side_of(table, hints), sheet.titles(table.top, corner)
    names = [{key(label(cell)) for cell in cells} for cells in (headers, labels)]
    across, down = (share(own, known.places) >= 0.5 for own in names)
    # Two tables of stock and of demand share their products, which are no places for that.
    are_ends = [share(own, known.ends) >= 0.5 for own in names]
    if side in MARGINS and sum(are_ends) == 1:
        across, down = are_ends
    roles = _roles(sheet.rows[table.top], hints)[0]
    has_key = any(corner in roles.get(role, ()) for role in KEYS)
    down &= not (has_key or key(table.header(corner)) in known.places)
    is_rate = side not in MARGINS if side else any(map(vocabulary.topic, titles))
    if (across and down) or is_rate or _has_marks_of_matrix(table, headers, labels, hints):
        return None
    dated_across, dated_down = not across and _are_dated(headers), not down and _are_dated(labels)
    is_keyed = has_key or (down and not roles.keys().isdisjoint(KEYS))
    if any((side, is_keyed, dated_across, dated_down, across and _is_one_row(labels, hints))):
        return replace(table, kind="wide", roles=roles, places=[corner] * (down or dated_across))
    return None


def _has_marks_of_matrix(
    table: SheetTable, headers: list[Any], labels: list[Any], hints: Hints
) -> bool:
    """A margin, or a running index in front of the names."""
    second = table.sheet.column(table.body[:HEADER_SEARCH], table.columns[1])
    is_indexed = not any(map(is_value, second)) and all(map(is_number, labels))
    return is_indexed or any(margin_role(cell, hints) for cell in (*headers, *labels[1:]))


def _are_dated(cells: list[Any]) -> bool:
    return 2 * sum(map(periods.is_period, cells)) > len(cells)


def _is_one_row(labels: list[Any], hints: Hints) -> bool:
    first = labels[0] if len(labels) == 1 else None
    return first is not None and bool(
        is_number(first)
        or margin_role(first, hints)
        or vocabulary.is_unit(first)
        or vocabulary.role(first) == "quantity"
    )
