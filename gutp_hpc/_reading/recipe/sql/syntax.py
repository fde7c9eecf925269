"""From DuckDB's syntax tree of a query: whether it may run, and which columns it reads."""

from collections.abc import Iterator
from typing import Any

# By the name of a table, in lower case and with any schema: the columns named, and "*" for all.
Usage = dict[str, set[str]]
ALL = "*"
_READING_NODES = ("SELECT_NODE", "SET_OPERATION_NODE", "CTE_NODE", "RECURSIVE_CTE_NODE")
_TABLE_FUNCTIONS = ("range", "generate_series", "unnest")


def refusal(tree: dict[str, Any]) -> str | None:
    if tree["error"] and tree["error_type"] == "parser":
        return str(tree["error_message"])
    if tree["error"] or len(tree["statements"]) != 1:
        return "it must be one SELECT, and nothing else (a PIVOT must list its values with IN)"
    for node in _nodes(tree):
        kind = str(node.get("type"))
        if kind == "SHOW_REF" or (kind.endswith("_NODE") and kind not in _READING_NODES):
            return "it must be one SELECT, and nothing else"
        name = node["function"].get("function_name") if kind == "TABLE_FUNCTION" else "range"
        if str(name).lower() not in _TABLE_FUNCTIONS:
            return f"it may read only the recipe's sources, and so not {name}(); add a source"
    return None


def usage(tree: Any, outer: tuple[dict[str, Any], ...] = ()) -> Usage:
    """A name with no table before it counts for every table that it could belong to."""
    found: Usage = {}
    for select in _nodes(tree, stop="SELECT_NODE"):
        if select.get("type") != "SELECT_NODE":
            continue
        nodes = list(_nodes(list(select.values()), stop="SELECT_NODE"))
        tables = tuple(node for node in nodes if node.get("type") == "BASE_TABLE")
        for table in (*tables, *outer):
            name = ".".join(filter(None, (table["schema_name"], table["table_name"]))).lower()
            columns = {column for node in nodes for column in _columns(node, table)}
            is_own = any(table is each for each in tables)
            found.setdefault(name.removeprefix("main."), set()).update(
                columns if is_own else columns - {ALL}
            )
        for name, columns in usage(list(select.values()), (*tables, *outer)).items():
            found.setdefault(name, set()).update(columns)
    return found


def _columns(node: dict[str, Any], table: dict[str, Any]) -> list[str]:
    kind, called = node.get("type"), (table["alias"] or table["table_name"]).lower()
    if kind == "COLUMN_REF":
        *before, name = (each.lower() for each in node["column_names"])
        return [name] if not before or before[-1] == called else before[:1]
    if kind == "STAR":
        return [ALL] * (node["relation_name"].lower() in ("", called))
    is_by_position = kind == "POSITIONAL_REFERENCE" or (node is table and node["column_name_alias"])
    if is_by_position or kind == "PIVOT" or node.get("ref_type") == "NATURAL":
        return [ALL]
    return [name.lower() for name in node.get("using_columns", ())]


def _nodes(tree: Any, stop: str | None = None) -> Iterator[dict[str, Any]]:
    """All its objects, but none inside one of the type `stop`."""
    waiting = [tree]
    while waiting:
        node = waiting.pop()
        if isinstance(node, list):
            waiting += node
        elif isinstance(node, dict):
            yield node
            if stop is None or node.get("type") != stop:
                waiting += node.values()
