"""State each table as a source, in the plainest way that gives just its rows and columns."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import count

from ...._model.errors import InputError
from ...cells import periods
from ...cells.sheet import Sheet, column_letters, key
from ...layouts.detect import Survey
from ...layouts.facts import ACROSS, Fact
from ...layouts.lists import FLAGS
from ...layouts.table import SheetTable
from ...recipe.areas import Area, column_line, locate, row_line
from ...recipe.recipe import Source
from ...recipe.sources import COLUMNS, ROWS, Library, SourceTable, tables_of
from ...recipe.sql.database import quoted

# Keywords of SQL that may stand for a name, and are so common that quotes would be a nuisance.
_PLAIN = {"name", "value", "mode", "role", "cost", "distance", "source", "month", "year", "week"}
_DEFAULT_SHEET = re.compile(r"(Sheet|Feuil|Tabelle|Hoja|Foglio|Blad|Planilha|List) ?\d*")


class Sources:
    """A table becomes a source when a query first needs it."""

    def __init__(self, survey: Survey, library: Library, keywords: set[str]) -> None:
        self._survey, self._library = survey, library
        self._keywords = keywords - _PLAIN
        self.stated: dict[str, Source] = {}
        self.names: dict[Sheet, str] = {}
        self._tables: dict[SheetTable, list[SourceTable]] = {}

    def identifier(self, name: str) -> str:
        is_plain = (
            re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name) and name.lower() not in self._keywords
        )
        return name if is_plain else quoted(name)

    def table_of(self, fact: Fact) -> SourceTable:
        """A matrix's margins are in the tables beside it."""
        own, names = self.add(fact.table), fact.keys.get("site")
        if fact.table.kind != "matrix" or names is None:
            return own[0]
        return own[2] if names.column == ACROSS else own[1]

    def value(self, fact: Fact) -> str:
        table = self.table_of(fact)
        line = row_line(-2 - fact.column) if fact.column < 0 else column_line(fact.column)
        is_grid = fact.table.kind == "wide" or table.drops_blanks
        kind = {"lat": "degrees", "lon": "degrees"} | dict.fromkeys(FLAGS, "text")
        return self._typed(
            table, "value" if is_grid else table.lines[line], kind.get(fact.role, "number")
        )

    def column(self, table: SheetTable, column: int, kind: str) -> str:
        """One of a plain list, as it is written in a query."""
        own = self.add(table)[0]
        return self.identifier(self._typed(own, own.lines[column_line(column)], kind))

    def key(self, fact: Fact, kind: str) -> str:
        """The column of names that stand in cells."""
        table, column = self.table_of(fact), fact.keys[kind].column
        assert column is not None
        if fact.table.kind == "matrix" and "site" in fact.keys:
            return "name"
        if column == ACROSS or fact.table.kind == "matrix":
            return "column_name" if column == ACROSS else "row_name"
        return self._typed(table, table.lines[column_line(column)], "text")

    def all_names(self, fact: Fact, kind: str) -> tuple[str, str]:
        """A table and its column that hold these names, even those whose lanes are all closed."""
        if fact.table.kind == "matrix":
            return self.add(fact.table)[2 if fact.keys[kind].column == ACROSS else 1].name, "name"
        return self.table_of(fact).name, self.key(fact, kind)

    def name_sites(self, table: SheetTable, role: str | None) -> None:
        """Note a table's column of sites, so that a site that `where` rules out takes its lanes
        with it."""
        own = self.add(table)[0]
        site = own.lines[column_line(table.roles["site"][0])]
        self.stated[own.name] = self.stated[own.name]._replace(site=site, role=role)

    def add(self, table: SheetTable) -> list[SourceTable]:
        if table not in self._tables:
            source, area = self._fitted(table)
            name, dropped = self._enter(table.sheet, source), set(table.dropped)
            area.body = [row for row in area.body if row not in dropped] if dropped else area.body
            self._tables[table] = tables_of(name, source, area, self._library.numbers)
        return self._tables[table]

    def add_others(self) -> None:
        """All that no query has needed, for the user to choose from."""
        for sheet, table in self._survey.tables.items():
            if table:
                with suppress(InputError):
                    self.add(table)
            if (
                sheet.filled
                and not sheet.is_report
                and (table.sheet if table else sheet) not in self.names
            ):
                corners = sheet.columns[0], sheet.filled[0], sheet.columns[-1], sheet.filled[-1]
                self._enter(
                    sheet,
                    self._whole(sheet)._replace(
                        range=_ranges(*corners)[-1] if sheet.part else None
                    ),
                )

    def finished(self) -> dict[str, Source]:
        """The sources, with the decimal marks that the numbers have turned out to need."""
        assumed, stated = self._library.numbers.assumed, dict(self.stated)
        for sheet, name in self.names.items():
            stated[name] = stated[name]._replace(decimal=assumed.get(sheet))
        return stated

    def columns(self) -> dict[str, list[str]]:
        """The columns of each source whose layout is known."""
        return {own[0].name: list(own[0].readers) for own in self._tables.values()}

    def _typed(self, table: SourceTable, column: str, kind: str) -> str:
        """The type is stated only where the cells alone would give another."""
        name = self.names[next(x for x, own in self._tables.items() if table in own).sheet]
        if column not in table.types:
            table.types[column] = kind
            if _needs_type(table, column, kind):
                source = self.stated[name]
                self.stated[name] = source._replace(types={**source.types, column: kind})
        return column

    def _enter(self, sheet: Sheet, source: Source) -> str:
        is_untitled = not sheet.part and _DEFAULT_SHEET.fullmatch(sheet.title)
        title = sheet.path.stem if is_untitled else sheet.title
        stem = "_".join(re.findall(r"\w+", title.lower()))[:40] or "table"
        stem = (
            f"table_{stem}"
            if stem[0].isdigit() or stem in (*self._keywords, "other", "names", "network")
            else stem
        )
        taken = {name + suffix for name in self.stated for suffix in ("", ROWS, COLUMNS)}
        names = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
        name = next(x for x in names if taken.isdisjoint((x, x + ROWS, x + COLUMNS)))
        self.stated[name], self.names[sheet] = source, name
        return name

    def _whole(self, sheet: Sheet) -> Source:
        return Source(sheet.path, sheet.name, encoding=sheet.code_page)

    def _fitted(self, table: SheetTable) -> tuple[Source, Area]:
        whole = self._whole(table.sheet)._replace(corner=table.sheet.has_corner)
        sheet, wanted = self._library.sheet(whole), self._wanted(table)
        for source, plain in _extents(table, whole, sheet):
            source = source._replace(layout=table.kind if wanted.across else "list")
            if not wanted.across and plain.body == wanted.body:
                return source, plain
            for by_label in (True, False):
                own = _with_lines(source, wanted, plain, by_label)
                if _is_same(area := locate(sheet, own), wanted):
                    return own, area
        raise InputError(
            f"{table.sheet}: its layout is too irregular; give it one header row, with a name for "
            "each column"
        )

    def _wanted(self, table: SheetTable) -> Area:
        """What the guess has taken each line for."""
        rows = table.body if table.data_rows is None else table.data_rows
        rows = sorted(rows + table.dropped) if table.dropped else rows
        area = Area(table.sheet, table.top, rows, table.columns)
        area.headers = {at: ("", periods.name(table.header(at))) for at in table.columns}
        if table.kind == "wide":
            area.across = table.across or table.columns[1:]
            area.columns = [at for at in table.columns if at not in area.across]
        elif table.kind == "matrix":
            matrix = self._survey.matrix(table)
            area.body, area.columns, area.across = matrix.rows, [matrix.side], matrix.columns
            lines = sorted(
                {x.column for x in self._survey.facts if x.table is table and "site" in x.keys}
            )
            area.margin_rows = [-2 - at for at in lines[::-1] if at < 0]
            area.margin_columns = [at for at in lines if at >= 0]
        return area


def _needs_type(table: SourceTable, column: str, kind: str) -> bool:
    cells = table.readers[column]()
    if kind != "degrees":
        return table.natural_type(cells) != kind
    with suppress(InputError):
        if table.natural_type(cells) == "number":
            values = table.numbers.read(table.area.sheet, cells, signed=True)
            return values.tobytes() != table.numbers.degrees(cells).tobytes() or bool(
                table.numbers.assumed
            )
    return True


def _ranges(left: int, top: int, right: int, bottom: int) -> list[str]:
    """List the ranges for a table, from that which takes in most of what may be added to the
    tightest."""
    start, end = f"{column_letters(left)}{top + 1}:", column_letters(right)
    return [start, start + end, f"{start}{end}{bottom + 1}"]


def _extents(table: SheetTable, whole: Source, sheet: Sheet) -> Iterator[tuple[Source, Area]]:
    """The ranges that start at the table's header, and reach no other table."""
    block, last = table.sheet, max([table.top, *table.body[-1:], *table.dropped])
    left, right = table.columns[0], table.columns[-1]
    heights = (1, block.header_rows) if table.kind in ("matrix", "wide") else (block.header_rows, 1)
    for height in dict.fromkeys(heights) if table.has_header else [0]:
        ranges = _ranges(left, table.top + 1 - max(height, 1), right, last)
        for text in ranges if block.part else [None, *ranges]:
            source = whole._replace(range=text, header_rows=height)
            with suppress(InputError):
                area = locate(sheet, source)
                is_inside = (
                    area.bottom <= block.filled[-1] + 1
                    and area.columns[-1] <= right < area.span.stop
                )
                if area.top == table.top and is_inside and area.bottom > last:
                    yield source, area


def _with_lines(source: Source, wanted: Area, plain: Area, by_label: bool) -> Source:
    """`plain` is the range as a list. Labels still hold when rows are added; positions do not."""
    side = (wanted if source.layout == "matrix" else plain).columns[0]

    def named(rows: list[int], columns: list[int]) -> list[str]:
        lines = [(by_label and plain.header(at)) or column_line(at) for at in columns]
        for row in rows:
            has_label = by_label and row > plain.top
            lines.append(periods.name(plain.sheet.cell(row, side)) if has_label else row_line(row))
        return list(dict.fromkeys(lines))

    rows = sorted(set(plain.body) - {*wanted.body, *wanted.margin_rows})
    columns = set(plain.columns) - {*wanted.columns, *wanted.across, *wanted.margin_columns}
    has_keys = source.layout == "wide" and wanted.columns != plain.columns[:1]
    return source._replace(
        skip=named(rows, sorted(columns) if wanted.across else []),
        margins=named(wanted.margin_rows, wanted.margin_columns),
        keys=named([], wanted.columns) if has_keys else None,
    )


def _is_same(area: Area, wanted: Area) -> bool:
    parts = ("body", "across", "margin_rows", "margin_columns", *["columns"] * bool(wanted.across))
    return all(getattr(area, part) == getattr(wanted, part) for part in parts) and all(
        key(area.header(at)) == key(wanted.header(at))
        for at in wanted.across[len(wanted.across) == 1 :]
    )
