"""DuckDB, in memory, with no way to files, the network or extensions.

It runs on one thread, so that rows and sums always come out in the same order. Text goes in and
out as codes into one list of words, since a million Python strings would take longer than a query.
"""

import json
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ...._model.validation import MAX_LANES, MAX_NUMBER, Floats
from ...cells.coded import by_appearance
from . import syntax
from .syntax import ALL, Usage

LONGEST_NAME = 1000
UNDEFINED = -np.inf  # stands for a NaN that a query gave, as NaN stands for NULL
_SETTINGS = {
    "threads": 1,
    "async_threads": 0,  # they would outlive the query, and make it unsafe to fork
    "default_collation": "nocase",
    "temp_directory": "",
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "allow_community_extensions": False,
}
# DuckDB gives x / 0 as infinity and x // 0 as NULL, and either would be read as "no limit".
_PREPARATION = """
DETACH DATABASE IF EXISTS recipe; ATTACH ':memory:' AS recipe; USE recipe;
CREATE SCHEMA network; CREATE SCHEMA names; CREATE SCHEMA gutp;
CREATE MACRO plus(a, b) AS coalesce(a + b, a, b);
CREATE MACRO agreed(x, name) AS CASE WHEN min(x) != max(x)
    THEN error('the rows of ' || any_value(name) || ' give both ' || min(x) || ' and ' || max(x))
    ELSE min(x) END;
CREATE MACRO "/"(a, b) AS system.main."/"(a, CASE WHEN b = 0 THEN 'nan'::DOUBLE ELSE b END);
CREATE MACRO divisor(b) AS CASE WHEN b = 0 THEN error('it divides by 0') ELSE b END;
CREATE MACRO "//"(a, b) AS system.main."//"(a, divisor(b));
CREATE MACRO "%"(a, b) AS system.main."%"(a, divisor(b));
"""
_NUMERIC = re.compile(r"u?(tiny|small|big|huge)int|u?integer|float|double|decimal|boolean|null")


class Texts(NamedTuple):
    """A column of text as its distinct values, and each row's index into them."""

    names: list[str]
    index: np.ndarray  # type: ignore[assignment]  # each row's place in `names`, or -1


Column = Texts | np.ndarray  # NaN is NULL
Tables = dict[tuple[str, str], dict[str, Column]]  # by schema and name


class QueryError(Exception):
    """The cause, in DuckDB's words or ours."""


class StatedError(QueryError):
    """One that the columns that there are would not explain, such as a query's own `error()`."""


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


class Database:
    """A connection that holds a recipe's sources and runs its queries."""

    def __init__(self, memory_limit: str | None = None) -> None:
        import duckdb

        limit = {"memory_limit": memory_limit} if memory_limit else {}
        settings: dict[str, Any] = _SETTINGS | limit
        self._instance, self._errors = duckdb.connect(config=settings), duckdb
        self._instance.execute("SET enable_external_access = false; SET lock_configuration = true")
        self._connection, self._words = self._instance.cursor(), list[str]()
        self.clear()

    def close(self) -> None:
        self._instance.close()

    def clear(self) -> None:
        """Forget all tables. That is far quicker than to start again."""
        self._connection.close()
        self._connection = self._instance.cursor()
        self._connection.execute(_PREPARATION)

    def keywords(self) -> set[str]:
        found = self._connection.execute("SELECT keyword_name FROM duckdb_keywords()").fetchall()
        return {word for (word,) in found}

    def usage(self, sql: str) -> Usage:
        """Raises `QueryError` unless the query may run."""
        text = self._connection.execute("SELECT json_serialize_sql($1)", [sql]).fetchall()[0][0]
        try:
            if cause := syntax.refusal(tree := json.loads(text)):
                raise QueryError(cause)
            return syntax.usage(tree)
        except RecursionError:
            raise StatedError("it is nested too deeply") from None

    def load(self, tables: Tables, usage: Usage) -> None:
        """Each table has the column `rowid`."""
        connection = self._connection
        texts = [x for own in tables.values() for x in own.values() if isinstance(x, Texts)]
        codes = {"": 0} | {name: 0 for column in texts for name in column.names}
        codes, self._words = {name: at for at, name in enumerate(codes)}, list(codes)
        connection.execute("SET VARIABLE words = $1", [self._words])
        connection.execute("CREATE TYPE gutp.word AS ENUM (SELECT unnest(getvariable('words')))")
        connection.execute("CREATE TABLE gutp.words AS SELECT encode(unnest(getvariable('words')))")
        for number, ((schema, name), columns) in enumerate(tables.items()):
            # A view is quicker, but its `rowid` would be among its `*`.
            is_stored = ALL in usage[f"{schema}.{name}".lower().removeprefix("main.")]
            arrays, selected = {}, []
            for at, (title, column) in enumerate(columns.items()):
                arrays[f"c{at}"], expression = _encoded(f"c{at}", column, codes)
                selected += [f"{expression} AS {quoted(title)}"] * (
                    title != "rowid" or not is_stored
                )
            connection.register(f"gutp.{number}", arrays)
            connection.execute(
                f"CREATE {'TABLE' if is_stored else 'VIEW'} {schema}.{quoted(name)} AS "
                f'SELECT {", ".join(selected)} FROM "gutp.{number}"'
            )

    def define(self, name: str, sql: str) -> int:
        """Keep the rows of a query that `usage` has passed, for later ones to read. Count them."""
        with self._running():
            self._connection.sql(sql).limit(MAX_LANES + 1).create(f"main.{quoted(name)}")
            counted = self._connection.execute(f"SELECT count(*) FROM main.{quoted(name)}")
            ((rows,),) = counted.fetchall()
        _check_length(rows)
        return int(rows)

    def run(self, name: str, sql: str, known: Collection[str], is_read: bool) -> dict[str, Column]:
        """The columns of a query that `usage` has passed. With `is_read`, later ones need it."""
        with self._running():
            relation = self._connection.sql(sql).limit(MAX_LANES + 1)
            titles = _titles(self._connection.sql(sql).columns, known)
            if is_read:
                relation.create(f"network.{name}")
                relation = self._connection.table(f"network.{name}")
            return dict(zip(titles, self._fetched(relation), strict=True))

    @contextmanager
    def _running(self) -> Iterator[None]:
        errors = self._errors
        try:
            yield
        except (errors.OutOfMemoryException, MemoryError):
            raise MemoryError from None
        except errors.InvalidInputException as error:
            raise StatedError(_cause(error)) from None
        except errors.Error as error:
            raise QueryError(_cause(error)) from None

    def _fetched(self, relation: Any) -> list[Column]:
        are_numbers = [bool(_NUMERIC.fullmatch(kind.id.strip('"'))) for kind in relation.types]
        selected = []
        for at, is_number in enumerate(are_numbers, 1):
            # A TRY_CAST would be simpler, but takes long over each text that is no word.
            is_word = f"encode(#{at}::VARCHAR) IN (FROM gutp.words)"
            code = f"(CASE WHEN {is_word} THEN enum_code(#{at}::VARCHAR::gutp.word) END)"
            selected += [f"#{at}::DOUBLE AS n{at}"] if is_number else [f"{code}::INTEGER AS n{at}"]
            new = f"CASE WHEN {code} IS NULL THEN left(#{at}::VARCHAR, {LONGEST_NAME + 1}) END"
            selected += [f"{new} AS t{at}"] * (not is_number)
        arrays = relation.project(", ".join(selected)).fetchnumpy()
        _check_length(len(arrays["n1"]))
        return [
            _numbers(arrays[f"n{at}"])
            if is_number
            else self._texts(arrays[f"n{at}"], arrays[f"t{at}"])
            for at, is_number in enumerate(are_numbers, 1)
        ]

    def _texts(self, codes: np.ndarray, new: np.ndarray) -> Texts:
        index, words = np.ma.filled(codes, 0).astype(np.int64), self._words
        if len(made := np.flatnonzero(~np.ma.getmaskarray(new))):
            texts = np.ma.getdata(new)[made].tolist()
            number = {text: len(words) + at for at, text in enumerate(dict.fromkeys(texts))}
            if max(map(len, number)) > LONGEST_NAME:
                raise StatedError(f"it makes a name of over {LONGEST_NAME:,} characters")
            index[made], words = list(map(number.__getitem__, texts)), [*words, *number]
        first, own = by_appearance(index, len(words))
        return Texts([words[at] for at in index[first].tolist()], own)


def _check_length(rows: int) -> None:
    if rows > MAX_LANES:
        raise StatedError(f"it gives over {MAX_LANES:,} rows, which is the limit")


def _encoded(name: str, column: Column, codes: dict[str, int]) -> tuple[np.ndarray, str]:
    """What is handed over, and the SQL that restores the column from it."""
    if isinstance(column, Texts):
        # Lists count from 1, and have NULL at 0.
        places = np.array([*(codes[text] + 1 for text in column.names), 0], np.int32)
        return places[column.index], f"getvariable('words')[{name}]"
    if column.dtype.kind == "i":
        return column, name
    if len(column) and np.isnan(column[0]) and np.isnan(column).all():
        return column, "NULL"  # which fits text as well as numbers
    is_whole = all(
        not ((np.rint(x) != x) & ~np.isnan(x) | (np.abs(x) > MAX_NUMBER)).any()
        for x in (column[:100], column)
    )
    return column, f"{name}::BIGINT" if is_whole else name


def _titles(columns: list[str], known: Collection[str]) -> list[str]:
    titles = [column.lower() for column in columns]
    for title in titles:
        if known and title not in known:
            raise StatedError(
                f"it gives a column {title!r}; leave it out, or name it with AS: {', '.join(known)}"
            )
        if titles.count(title) > 1:
            raise StatedError(f"it gives two columns called {title!r}")
    return titles


def _numbers(values: np.ndarray) -> Floats:
    is_undefined = np.isnan(np.ma.filled(values, 0.0))
    numbers = np.asarray(np.ma.filled(values, np.nan), float)
    return np.where(is_undefined, UNDEFINED, numbers) if is_undefined.any() else numbers


def _cause(error: Exception) -> str:
    """The first line, and the line of the query that it points to."""
    first, *others = str(error).split("\n")
    first = re.sub(r"^[\w ]+ Error: ", "", first)[:500].rstrip("!.")
    shown = [line.partition(": ")[2] for line in others if line.startswith("LINE ")]
    return first + "".join(f", in: {line[:200]}" for line in shown[:1])
