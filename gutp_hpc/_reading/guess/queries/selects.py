"""One SELECT on the table of one fact, with the facts that are looked up for its rows.

No site's name enters the SQL. Headers do, as quoted names; and as quoted text, the mode or product
in a header, and the period of a stock.
"""

from collections.abc import Iterable
from functools import reduce

import numpy as np

from ...._model.validation import Flags
from ...hints import KEYS
from ...layouts.facts import Fact, combined, first_repeat
from ..facts.codes import Codes
from .sources import Sources

WIDTH = 88
# A condition in SQL, and the entries that meet it.
Condition = tuple[str, Flags]


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def summed(terms: list[str]) -> str:
    """NULL only if all of them are."""
    return reduce(lambda total, term: f"plus({total}, {term})", terms)


def first_of(terms: list[str]) -> str:
    return terms[0] if len(terms) == 1 else f"coalesce({', '.join(terms)})"


def union(selects: list["Select"]) -> str:
    if len(selects) == 1:
        return str(selects[0])
    return "\nUNION ALL BY NAME\n".join(
        f"({each})" if each.order else str(each) for each in selects
    )


class Select:
    """`keys` has the SQL for each key of a row. `columns` and the clauses are for the caller."""

    def __init__(
        self,
        sources: Sources,
        codes: Codes,
        base: Fact,
        others: Iterable[Fact] = (),
        spread: Iterable[str] = (),
    ) -> None:
        """A row that names no period, or product, is repeated for each of the kinds in `spread`."""
        self._sources, self._codes, self.base = sources, codes, base
        table = sources.identifier(sources.table_of(base).name)
        spread = [x for x in spread if x not in base.keys or base.keys[x].index.min() < 0]
        is_joined = bool(spread or base.pairs) or not all(map(self._is_own, others))
        self._prefix, self._joined = f"{table}." * is_joined, {table: ""}
        self.columns: dict[str, str] = {}
        self.tables, self.where, self.group = [table], list[str](), False
        self.order = [f"{table}.rowid"] * is_joined
        kinds = [] if base.pairs else [kind for kind in base.keys if kind != "line"]
        self.keys = {kind: self._name(base, kind, self._prefix) for kind in kinds}
        for kind in spread:
            self._repeat_for_each(kind)

    def __str__(self) -> str:
        columns = []
        for title, sql in self.columns.items():
            name = self._sources.identifier(title)
            columns.append(sql if sql.removeprefix(self._prefix) == name else f"{sql} AS {name}")
        order = [f"min({each})" for each in self.order] if self.group else self.order
        clauses = [f"FROM {self.tables[0]}", *self.tables[1:]]
        clauses += [f"WHERE {' AND '.join(self.where)}"] * bool(self.where)
        clauses += ["GROUP BY ALL"] * self.group + [f"ORDER BY {', '.join(order)}"] * bool(order)
        if len(line := " ".join([f"SELECT {', '.join(columns)}", *clauses])) <= WIDTH:
            return line
        columns[0] = f"SELECT {columns[0]}"
        return "\n".join([*_filled(columns, ",", "    "), *_filled(clauses)])

    def group_by_keys(self) -> None:
        self.group, self.order = True, self.order or ["rowid"]

    def value(self, fact: Fact) -> str:
        """The SQL for a fact's number in each row, or NULL."""
        column = self._sources.identifier(self._sources.value(fact))
        if self._is_own(fact):
            return "-" * (fact.sign < 0) + self._prefix + column
        table = self._sources.identifier(self._sources.table_of(fact).name)
        keys = {kind: codes for kind, codes in self._codes.of(fact).items() if kind != "line"}
        blank = [kind for kind, codes in keys.items() if codes.min() < 0]
        is_plain = not blank and not first_repeat(combined([*keys.values()], len(fact.values)))
        # Should a join repeat a row, two like lanes are refused, but two supplies would add up.
        if is_plain and "from" in self.base.keys and self._join(table, fact):
            return f"{table}.{column}"
        query = f"SELECT other.{column} FROM {table} AS other WHERE {self._match(fact, 'other.')}"
        # A row with no period, product or mode holds for all of them, unless another is exact.
        nulls = [*(self._name(fact, kind, "other.") for kind in blank), f"other.{column}"]
        order = ", ".join(f"{each} IS NULL" for each in nulls)
        return f"({query})" if is_plain else f"({query} ORDER BY {order} LIMIT 1)"

    def simplest(
        self, wanted: Flags, tried: Iterable[Condition], matters: Flags | bool = True
    ) -> str:
        """The first condition that picks the wanted entries. If none does, their positions."""
        for sql, meets in tried:
            if not ((meets != wanted) & matters).any():
                return sql
        if self._sources.table_of(self.base).drops_blanks:
            wanted = wanted[~np.isnan(self.base.values)]
        is_few = 2 * wanted.sum() < len(wanted)
        rows = ", ".join(map(str, np.flatnonzero(wanted == is_few))) or "-1"
        rowid = f"{self._prefix}rowid {'IN' if is_few else 'NOT IN'} ({rows})"
        return f"{rowid} /* by position: check this when the rows change */"

    def _is_own(self, fact: Fact) -> bool:
        are_lanes = "from" in fact.keys and "from" in self.base.keys
        return fact.keys is self.base.keys or (are_lanes and fact.table is self.base.table)

    def _name(self, fact: Fact, kind: str, prefix: str) -> str:
        if fact.keys[kind].column is None:
            return literal(fact.keys[kind].spelling[0])
        return prefix + self._sources.identifier(self._sources.key(fact, kind))

    def _repeat_for_each(self, kind: str) -> None:
        each, own = f"each_{kind}", self.keys.get(kind)
        join = f"JOIN names.{kind} AS {each}"
        self.tables.append(
            f"{join} ON coalesce({own} = {each}.name, true)" if own else f"CROSS {join}"
        )
        self.keys[kind] = f"{each}.name"
        self.order.append(f"{each}.rowid")

    def _join(self, table: str, fact: Fact) -> bool:
        """False if the table is there already, on other terms."""
        match = self._match(fact, f"{table}.")
        if table not in self._joined:
            self._joined[table] = match
            self.tables.append(f"LEFT JOIN {table} ON {match}")
        return self._joined[table] == match

    def _match(self, fact: Fact, prefix: str) -> str:
        """The condition for the fact's row. A site's is that of a lane's sender."""
        conditions = []
        for kind, codes in self._codes.of(fact).items():
            if kind == "line":
                continue
            theirs = self._name(fact, kind, prefix)
            own = self.keys.get(kind) or (None if kind in KEYS else self.keys["from"])
            if own is None:
                conditions.append(f"{theirs} IS NULL")
            elif codes.min() < 0:
                conditions.append(f"({theirs} = {own} OR {theirs} IS NULL)")
            elif own != theirs:
                conditions.append(f"{theirs} = {own}")
        return " AND ".join(conditions) or "true"


def _filled(parts: list[str], comma: str = "", indent: str = "") -> list[str]:
    lines = parts[:1]
    for part in parts[1:]:
        if len(lines[-1]) + len(part) + 2 <= WIDTH:
            lines[-1] += f"{comma} {part}"
        else:
            lines[-1:] = lines[-1] + comma, indent + part
    return lines
