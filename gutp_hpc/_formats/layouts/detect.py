"""Go through the sheets, decide what each table is, and gather the facts that they offer."""

from ..._model.errors import InputError, listing, suggestion
from ..cells import filters
from ..cells.numbers import Numbers
from ..cells.sheet import Sheet, key, label
from ..guess import places
from ..hints import Hints, flag
from . import blocks, lists, vocabulary
from .facts import Fact
from .kinds import recognise
from .matrices import Matrix
from .site_names import Known, Tiers, share
from .table import HEADER_SEARCH, SheetTable
from .wide import wide_facts

# Each look at the tables uses the names that the last one found.
LOOKS = 3
# A longer list of lanes is not looked at again.
LONG_LIST = 2000


class Survey:
    def __init__(self, sheets: list[Sheet], hints: Hints, where: str) -> None:
        self.hints, self.where, self.numbers = hints, where, Numbers(sheets, hints.decimal)
        self._sheets = sheets
        self.facts: list[Fact] = []
        self.tables: dict[Sheet, SheetTable | None] = {}
        self.matrices: dict[SheetTable, Matrix] = {}
        self.baseline: SheetTable | None = None

    def find_tables(self) -> list[SheetTable]:
        """With only the rows that `where` keeps."""
        hints = self.hints
        parts = [block for sheet in self._sheets for block in blocks.split(sheet, hints)]
        _check_mapped_headers(parts, hints)
        self.tables = dict.fromkeys(parts)
        self._recognise([sheet for sheet in parts if not self.is_skipped(sheet)])
        tables = [table for table in self.tables.values() if table]
        self.baseline = next(filter(lists.is_baseline, tables), None)
        for condition in hints.where:
            filters.apply(
                condition,
                [each for each in tables if each.kind != "matrix"],
                self.where,
                hints.decimal,
            )
        return tables

    def run(self) -> None:
        hints, tables = self.hints, self.find_tables()
        hidden = [
            table for table in tables if table.sheet.is_hidden and not self.is_named(table.sheet)
        ]
        self.facts = self._facts([table for table in tables if table not in hidden], [])
        self.facts += places.unpriced_lanes(self.facts, hints)
        # A hidden sheet is often last year's. It counts only for what no visible one gives.
        given = {
            (fact.role.replace("capacity", "supply"), "site" in fact.keys) for fact in self.facts
        }
        for table in hidden:
            try:
                facts = self._facts([table], self.facts)
            except InputError:
                continue
            self.facts += [
                fact for fact in facts
                if (fact.role.replace("capacity", "supply"), "site" in fact.keys) not in given
            ]  # fmt: skip

    def is_skipped(self, sheet: Sheet) -> bool:
        names = (sheet.title, sheet.name or sheet.path.stem, sheet.path.name)
        return sheet.is_report or "unused" in map(self.hints.role, names)

    def is_named(self, sheet: Sheet) -> bool:
        return bool(self.hints.role(sheet.title))

    def dropped_sites(self) -> set[str]:
        """The sites whose every row `where` has ruled out."""
        dropped, kept = set(), set()
        for table in self.tables.values():
            if table and table.kind == "sites" and table.dropped and "site" in table.roles:
                own = {
                    key(label(cell))
                    for cell in table.sheet.column(table.body, table.roles["site"][0])
                }
                dropped |= table.distinct(table.roles["site"][0]) - own
                kept |= own
        return dropped - kept

    def _recognise(self, sheets: list[Sheet]) -> None:
        names: dict[Sheet, Known] = {}
        for _ in range(LOOKS):
            for sheet in sheets:
                table = self.tables[sheet]
                if not (table and table.kind == "lanes" and len(table.body) > LONG_LIST):
                    table = self.tables[sheet] = recognise(
                        sheet, self.hints, _joined(names, but=sheet)
                    )
                names[sheet] = self._names(table, _joined(names, but=sheet)) if table else Known()
        self._known = names
        for sheet in sheets:
            if sheet.required and not self.tables[sheet]:
                raise InputError(f"{sheet}: {_no_table(sheet)}")

    def _names(self, table: SheetTable, others: Known) -> Known:
        own, columns = Known(), table.places
        if table.kind == "matrix":
            return Matrix(table, self.hints).names()
        if table.kind == "sites":
            column = lists.name_column(table, others.places)
            columns = [] if column is None else [column]
            for role, side in (
                ("supply", own.suppliers),
                ("capacity", own.suppliers),
                ("demand", own.customers),
            ):
                if role in table.roles and column is not None:
                    rows = table.body
                    cells = zip(
                        table.sheet.column(rows, column),
                        table.sheet.column(rows, table.roles[role][0]),
                        strict=True,
                    )
                    mixed = "demand" in table.roles and bool(
                        {"supply", "capacity"} & set(table.roles)
                    )
                    side.update(
                        key(label(name))
                        for name, x in cells
                        if not (mixed and label(x) in ("", "0", "-"))
                    )
        elif table.kind == "wide":
            names = (
                table.distinct(columns[0])
                if columns
                else {key(table.header(at)) for at in table.columns[1:]}
            )
            said = [vocabulary.side(title) for title in table.sheet.titles(table.top)]
            (own.suppliers if "supply" in said else own.customers).update(names)
        own.places = own.suppliers.union(own.customers, *map(table.distinct, columns))
        own.headers = {key(table.header(at)) for at in columns} - {""}
        return own

    def _facts(self, tables: list[SheetTable], before: list[Fact]) -> list[Fact]:
        of_kind = {
            kind: [each for each in tables if each.kind == kind]
            for kind in ("lanes", "matrix", "sites", "wide")
        }
        matrices = [
            self.matrices.setdefault(table, Matrix(table, self.hints))
            for table in of_kind["matrix"]
        ]
        of_kind["lanes"] = [each for each in of_kind["lanes"] if not lists.is_baseline(each)]
        self._settle_topics(matrices, of_kind["lanes"], before)
        facts = self._lane_facts(
            of_kind["lanes"], [each for each in matrices if each.topic not in (None, "unused")]
        )
        senders, receivers = (
            {
                name
                for fact in (*before, *facts)
                if end in fact.keys
                for name in fact.keys[end].position
            }
            for end in ("from", "to")
        )
        if not senders and not self.hints.prices_by_distance:
            return facts
        if not senders:
            everyone = _joined(self._known, but=None)
            senders, receivers = (
                {name for name in side if not vocabulary.is_total(name)}
                for side in (everyone.suppliers, everyone.customers)
            )
        margins = [
            fact
            for matrix in matrices
            if matrix.topic != "unused"
            for fact in matrix.margins(self.numbers)
        ]
        sites = [
            fact
            for table in of_kind["sites"][::-1]
            for fact in lists.site_facts(table, senders | receivers, self.numbers, self.hints)
        ]
        products = {
            name
            for fact in facts + sites
            if "product" in fact.keys
            for name in fact.keys["product"].position
        }
        wide = [
            fact
            for table in of_kind["wide"]
            for fact in wide_facts(table, senders, receivers, products, self.numbers, self.hints)
        ]
        return sites + wide + facts + margins

    def _settle_topics(
        self, matrices: list[Matrix], lane_lists: list[SheetTable], before: list[Fact]
    ) -> None:
        """A matrix with no name is the cost, if nothing else gives the cost of its lanes."""
        priced = [matrix.names().places for matrix in matrices if matrix.topic == "cost"]
        priced += [
            self._known[_block(self, table)].places for table in lane_lists if "cost" in table.roles
        ]
        unnamed = [matrix for matrix in matrices if matrix.topic is None and not before]
        plans = [matrix for matrix in unnamed if matrix.is_plan]
        # Beside other matrices, one with 0 or 1 in every cell is a plan's starting point.
        is_one_of_several = len(matrices) > 1
        unnamed = [
            each
            for each in unnamed
            if each not in plans and not (is_one_of_several and each.is_flat())
        ]
        if plans and not unnamed and not priced:
            raise plans[0].taken_for_plan()
        taken: list[Matrix] = []
        for matrix in sorted(unnamed, key=lambda each: each.upright is None):
            names = matrix.names().places
            rival = next((each for each in taken if share(names, each.names().places) > 0.9), None)
            if matrix.mode:
                matrix.topic = "cost"
            elif rival and (rival.upright is None) == (matrix.upright is None):
                raise InputError(
                    f"{rival.sheet} and {matrix.sheet} could each be the cost; name them cost "
                    f"and emission, or give {flag('column', f'{rival.label}=cost')} or "
                    f"{flag('column', f'{matrix.label}=cost')}"
                )
            elif not rival and all(share(names, each) < 1 for each in priced):
                others = _joined(self._known, but=_block(self, matrix.table)).places
                if not (priced or taken) or share(names, others) == 1:
                    matrix.topic = "cost"
                    taken.append(matrix)

    def _lane_facts(self, lane_lists: list[SheetTable], matrices: list[Matrix]) -> list[Fact]:
        """Those whose direction is plain go first, and the rest follow from their names."""
        known = _joined(self._known, but=None)
        tiers, facts, default = Tiers(known), [], None
        waiting: list[SheetTable | Matrix] = [
            *lane_lists,
            *sorted(matrices, key=lambda each: (each.upright is None, each.topic != "cost")),
        ]
        for matrix in matrices:
            matrix.read_names()

        def ends(table: SheetTable) -> tuple[int, int, bool]:
            return lists.ends(
                table, self.hints, _joined(self._known, but=_block(self, table)), tiers
            )

        def is_plain(each: SheetTable | Matrix) -> bool:
            if isinstance(each, SheetTable):
                start, end, _ = ends(each)
                return tiers.knows(each.distinct(start) | each.distinct(end))
            return tiers.knows(each.names().places)

        while waiting:
            each = next(filter(is_plain, waiting), waiting[0])
            waiting.remove(each)
            if isinstance(each, SheetTable):
                start, end, is_sure = ends(each)
                new = lists.lane_facts(each, start, end, self.numbers, self.hints)
                if not is_sure and None in (
                    vocabulary.place_rank(each.header(at)) for at in (start, end)
                ):
                    said = flag("column", f"{each.header(end)}=from")
                    each.sheet.guesses += (
                        f"goods are taken to go from {each.title(start)} to "
                        f"{each.title(end)}; if not, give {said}",
                    )
                tiers.add(each.distinct(start), each.distinct(end))
            else:
                each.orient(tiers, default, self.hints.rows, self.numbers)
                new, default = [each.fact(self.numbers)], each.upright
                tiers.add(new[0].keys["from"].position, new[0].keys["to"].position)
            facts += _with_mode(new, self.hints)
        return facts


def _block(survey: Survey, table: SheetTable) -> Sheet:
    return next(sheet for sheet, each in survey.tables.items() if each is table)


def _with_mode(facts: list[Fact], hints: Hints) -> list[Fact]:
    """A table called Rail holds the lanes of that mode."""
    if not facts or "mode" in facts[0].keys:
        return facts
    table = facts[0].table
    titles = table.sheet.titles(table.top, table.columns[0] if table.kind == "matrix" else None)
    mode = next((title for title in titles if hints.role(title) == "mode"), None)
    mode = mode or next(filter(None, map(vocabulary.mode, titles)), None)
    lanes = [fact for fact in facts if "from" in fact.keys and "mode" not in fact.keys]
    if mode and lanes:
        keys = lanes[0].keys | {
            "mode": lists.constant(table, mode, len(lanes[0].keys["from"].index))
        }
        for fact in lanes:
            fact.keys = keys
    return facts


def _joined(names: dict[Sheet, Known], but: Sheet | None) -> Known:
    known = Known()
    for sheet, own in names.items():
        if sheet is not but:
            known |= own
    return known


def _no_table(sheet: Sheet) -> str:
    row = next((row for row in sheet.rows if len(row) - row.count("") > 1), None)
    if row is None:
        return "holds no table"
    return (
        f"no table is recognised under the headers {listing([label(cell) for cell in row])}; "
        "say what they are with --column HEADER=ROLE (from, to, cost, supply, demand, ...)"
    )


def _check_mapped_headers(sheets: list[Sheet], hints: Hints) -> None:
    if not hints.columns:
        return
    present = {
        key(label(cell))
        for sheet in sheets
        for row in (
            *(
                sheet.rows[at]
                for at in (*sheet.filled[:HEADER_SEARCH], *sheet.filled[-HEADER_SEARCH:])
            ),
            (sheet.name or "", sheet.title, sheet.path.name, sheet.path.stem),
        )
        for cell in row
    }
    for header in hints.columns:
        if header not in present:
            files = ", ".join(dict.fromkeys(str(sheet.path) for sheet in sheets))
            raise InputError(
                f"{files}: no column, sheet or file is called {header!r}."
                + suggestion(header, present)
            )
