"""Go through the sheets, decide what each table is, and gather the facts that they offer."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress

from ..._model.errors import InputError, listing, suggestion
from ..cells import filters
from ..cells.numbers import Numbers
from ..cells.sheet import Sheet, key, label
from ..hints import Hints
from . import blocks, legs, lists, vocabulary
from .facts import Fact, constant
from .kinds import recognise, side_of
from .matrices import Matrix
from .site_names import Known, Tiers, share
from .table import HEADER_SEARCH, MARGINS, SheetTable
from .wide import shared_products, wide_facts

# Each look at the tables uses the names that the last one found.
LOOKS = 3
# A longer list of lanes is not looked at again.
LONG_LIST = 2000
CONDITION = "a condition"
Recogniser = Callable[[Sheet, Hints], SheetTable | None]


class Survey:
    """The tables found in a set of sheets, and the facts that they hold."""

    def __init__(self, sheets: list[Sheet], numbers: Numbers, hints: Hints, where: str) -> None:
        self.hints, self.where, self.numbers, self._sheets = hints, where, numbers, sheets
        self.facts: list[Fact] = []
        self.tables: dict[Sheet, SheetTable | None] = {}
        self.matrices: dict[SheetTable, Matrix] = {}
        self.baseline: SheetTable | None = None
        self.further: list[SheetTable] = []  # of rules, sizes and the like, which offer no facts

    def find_tables(self, as_further: Recogniser = lambda *_: None) -> list[SheetTable]:
        """Recognise the tables, with only the rows that `where` keeps."""
        hints = self.hints
        cut = (blocks.split(sheet, hints.of(sheet), as_further) for sheet in self._sheets)
        parts = [block for own in cut for block in own]
        self.tables = dict.fromkeys(parts)
        _check_mapped_headers(parts, hints)
        _find_namesakes(parts)
        parts = [sheet for sheet in parts if not self.is_skipped(sheet)]
        self.tables |= {sheet: as_further(sheet, hints.of(sheet)) for sheet in parts}
        self.further = list(filter(None, self.tables.values()))
        self._recognise([sheet for sheet in parts if not self.tables[sheet]])
        tables = [table for table in self.tables.values() if table]
        self.baseline = next(filter(lists.is_baseline, tables), None)
        for condition in hints.where:
            filtered = [each for each in tables if each.kind != "matrix"]
            for table, column in filters.apply(condition, filtered, self.where, hints.decimal):
                table.used.setdefault(column, CONDITION)
        return tables

    def matrix(self, table: SheetTable) -> Matrix:
        if table not in self.matrices:
            self.matrices[table] = Matrix(table, self.hints.of(table.sheet))
        return self.matrices[table]

    def run(self, as_further: Recogniser) -> None:
        tables = [x for x in self.find_tables(as_further) if x not in self.further]
        hidden = [
            table for table in tables if table.sheet.is_hidden and not self.is_named(table.sheet)
        ]
        self.facts = self._facts([table for table in tables if table not in hidden], [])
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
        return sheet.is_report or "unused" in map(self.hints.of(sheet).role, names)

    def is_named(self, sheet: Sheet) -> bool:
        return bool(self.hints.of(sheet).role(sheet.title))

    def shares_names(self, matrix: Matrix) -> bool:
        """Whether other tables have the names on both sides of a matrix."""
        others = _joined(self._known, but=_block(self, matrix.table)).places
        return all(share(names, others) >= 0.5 for names in matrix.sides())

    def _recognise(self, sheets: list[Sheet]) -> None:
        names: dict[Sheet, Known] = {}
        for _ in range(LOOKS):
            for sheet in sheets:
                table = self.tables[sheet]
                if not (table and table.kind == "lanes" and len(table.body) > LONG_LIST):
                    table = self.tables[sheet] = recognise(
                        sheet, self.hints.of(sheet), _joined(names, but=sheet)
                    )
                names[sheet] = self._names(table, _joined(names, but=sheet)) if table else Known()
        self._known = names
        for sheet in sheets:
            if sheet.required and not self.tables[sheet]:
                raise InputError(f"{sheet}: {_no_table(sheet)}")

    def _names(self, table: SheetTable, others: Known) -> Known:
        own, columns = Known(), table.places
        if table.kind == "matrix":
            own = Matrix(table, self.hints.of(table.sheet)).names()
            own.ends = (
                set() if side_of(table, self.hints.of(table.sheet)) in MARGINS else own.places
            )
            return own
        if table.kind == "sites":
            column = lists.name_column(table, others.places)
            columns = [] if column is None else [column]
            own = own if column is None else _parties(table, column)
        elif table.kind == "wide":
            names = (
                table.distinct(columns[0])
                if columns
                else {key(table.header(at)) for at in table.columns[1:]}
            )
            said = [vocabulary.side(title) for title in table.sheet.titles(table.top)]
            (own.suppliers if "supply" in said else own.customers).update(names)
        own.places = own.suppliers.union(own.customers, *map(table.distinct, columns))
        own.ends = own.places if table.kind == "lanes" else set()
        own.headers = {key(table.header(at)) for at in columns} - {""}
        return own

    def _facts(self, tables: list[SheetTable], before: list[Fact]) -> list[Fact]:
        matrices = [self.matrix(table) for table in tables if table.kind == "matrix"]
        lane_lists = [x for x in tables if x.kind == "lanes" and not lists.is_baseline(x)]
        self._settle_topics(matrices, lane_lists, before)
        facts = self._lane_facts(
            lane_lists, [x for x in matrices if x.topic not in (None, "unused")]
        )
        senders, receivers = (_names_in([*before, *facts], end) for end in ("from", "to"))
        if senders:
            return self._with_sites(facts, tables, senders, receivers)
        everyone = _joined(self._known, but=None)
        senders, receivers = (
            {name for name in side if not vocabulary.is_total(name)}
            for side in (everyone.suppliers, everyone.customers)
        )
        # With no lanes and no way to make them, their lack is the fault to report.
        with suppress(*[] if self.hints.prices_by_distance else [InputError]):
            return self._with_sites(facts, tables, senders, receivers)
        return facts

    def _with_sites(
        self, lanes: list[Fact], tables: list[SheetTable], senders: set[str], receivers: set[str]
    ) -> list[Fact]:
        numbers, sites, wide, others = self.numbers, list[Fact](), list[Fact](), list[Fact]()
        for table in tables:
            if table.kind == "matrix" and self.matrix(table).topic != "unused":
                others += self.matrix(table).margins(numbers)
            elif table.kind == "modes":
                others += lists.mode_facts(table, numbers, self.hints.of(table.sheet))
        for table in (each for each in tables[::-1] if each.kind == "sites"):
            sites += lists.site_facts(
                table, senders | receivers, numbers, self.hints.of(table.sheet)
            )
        wide_tables = [table for table in tables if table.kind == "wide"]
        products = _names_in(lanes + sites, "product") or shared_products(wide_tables, self.hints)
        for table in wide_tables:
            hints = self.hints.of(table.sheet)
            wide += wide_facts(table, senders, receivers, products, numbers, hints)
        return sites + wide + lanes + others

    def _settle_topics(
        self, matrices: list[Matrix], lane_lists: list[SheetTable], before: list[Fact]
    ) -> None:
        """A matrix with no name is the cost, if nothing else gives the cost of its lanes."""
        priced = [matrix.names().places for matrix in matrices if matrix.topic == "cost"]
        priced += [self._known[_block(self, x)].places for x in lane_lists if "cost" in x.roles]
        unnamed = [matrix for matrix in matrices if matrix.topic is None and not before]
        plans = [matrix for matrix in unnamed if matrix.is_plan]
        # Beside other matrices, one with 0 or 1 in every cell is a plan's starting point.
        unnamed = [x for x in unnamed if x not in plans and not (len(matrices) > 1 and x.is_flat())]
        if plans and not unnamed and not priced:
            raise plans[0].taken_for_plan()
        self._take_for_costs(sorted(unnamed, key=lambda each: each.upright is None), priced)

    def _take_for_costs(self, unnamed: list[Matrix], priced: list[set[str]]) -> None:
        taken: list[Matrix] = []
        for matrix in unnamed:
            names = matrix.names().places
            rival = next((each for each in taken if share(names, each.names().places) > 0.9), None)
            if matrix.mode:
                matrix.topic = "cost"
            elif rival and (rival.upright is None) == (matrix.upright is None):
                raise InputError(
                    f"{rival.sheet} and {matrix.sheet} could each be the cost; name them cost "
                    f"and emission, or give {rival.table.advice(rival.label, 'cost')} or "
                    f"{matrix.table.advice(matrix.label, 'cost')}"
                )
            elif not rival and all(share(names, each) < 1 for each in priced):
                others = _joined(self._known, but=_block(self, matrix.table)).places
                # A list of parameters has the shape of a matrix, but none of the sites' names.
                is_other = self.hints.prices_by_distance or len(matrix.columns) == 1
                is_other = is_other and bool(others) and not share(names, others)
                if share(names, others) == 1 or not (priced or taken or is_other):
                    matrix.topic = "cost"
                    taken.append(matrix)

    def _lane_facts(self, lane_lists: list[SheetTable], matrices: list[Matrix]) -> list[Fact]:
        """Read the lanes.

        Tables whose direction is plain go first, and the rest follow from their names.
        """
        known = _joined(self._known, but=None)
        tiers, facts, default = Tiers(known), [], None
        for table in (paths := list(filter(legs.stops_of, lane_lists))):
            facts += legs.leg_facts(table, self.numbers)
        waiting: list[SheetTable | Matrix] = [
            *(table for table in lane_lists if table not in paths),
            *sorted(matrices, key=lambda each: (each.upright is None, each.topic != "cost")),
        ]
        for matrix in matrices:
            matrix.read_names()

        def ends(table: SheetTable) -> tuple[int, int, bool]:
            return lists.ends(
                table,
                self.hints.of(table.sheet),
                _joined(self._known, but=_block(self, table)),
                tiers,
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
                new = lists.lane_facts(each, start, end, self.numbers, self.hints.of(each.sheet))
                if not is_sure and None in (
                    vocabulary.place_rank(each.header(at)) for at in (start, end)
                ):
                    said = each.advice(each.header(end), "from")
                    each.sheet.guesses += (
                        f"goods are taken to go from {each.title(start)} to "
                        f"{each.title(end)}; if not, give {said}",
                    )
                tiers.add(each.distinct(start), each.distinct(end))
            else:
                each.orient(tiers, default, self.hints.rows, self.numbers)
                new, default = [each.fact(self.numbers)], each.upright
                tiers.add(new[0].keys["from"].position, new[0].keys["to"].position)
            facts += _with_mode(new, self.hints.of(each.sheet))
        return facts


def _parties(table: SheetTable, column: int) -> Known:
    """Sort a table's names into suppliers and customers. A blank or 0 says: not of that side."""
    own, sheet = Known(), table.sheet
    is_mixed = "demand" in table.roles and bool({"supply", "capacity"} & set(table.roles))
    for role in table.roles.keys() & {"supply", "capacity", "demand"}:
        amounts = map(label, sheet.column(table.body, table.roles[role][0]))
        for name, amount in zip(sheet.column(table.body, column), amounts, strict=True):
            is_customer = (role == "demand") != (amount[:1] == "-" and amount[1:2].isdigit())
            if not (is_mixed and amount in ("", "0", "-")):
                (own.customers if is_customer else own.suppliers).add(key(label(name)))
    return own


def _names_in(facts: list[Fact], kind: str) -> set[str]:
    return {name for fact in facts if kind in fact.keys for name in fact.keys[kind].position}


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
        keys = lanes[0].keys | {"mode": constant(table, mode, len(lanes[0].keys["from"].index))}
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


def _labels(sheet: Sheet) -> set[str]:
    """The keys of all by which `--column` could name the table, or one of its lines."""
    rows = {*sheet.filled[:HEADER_SEARCH], *sheet.filled[-HEADER_SEARCH:]}
    cells = {cell for at in rows for cell in sheet.rows[at]}
    return {key(label(cell)) for cell in (*cells, *sheet.scopes())}


def _find_namesakes(sheets: list[Sheet]) -> None:
    labels = [
        {key(label(cell)) for at in sheet.filled[:3] for cell in sheet.rows[at]}
        | set(map(key, sheet.scopes()))
        for sheet in sheets
    ]
    counts = Counter(name for own in labels for name in own)
    for sheet, own in zip(sheets, labels, strict=True):
        sheet.namesakes = frozenset(name for name in own if counts[name] > 1)


def _check_mapped_headers(sheets: list[Sheet], hints: Hints) -> None:
    labels = {sheet: _labels(sheet) for sheet in sheets} if hints.columns else {}
    for header, role in hints.columns.items():
        alone = hints._replace(columns={header: role})
        if not any(own & alone.of(sheet).columns.keys() for sheet, own in labels.items()):
            files = ", ".join(dict.fromkeys(str(sheet.path) for sheet in sheets))
            present = set().union(*labels.values())
            raise InputError(
                f"{files}: no column, sheet or file is called {header!r}."
                + suggestion(header, present)
            )
