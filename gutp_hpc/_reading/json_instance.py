"""The JSON forms of an instance and of a network."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from .._model.errors import InputError, unknown
from .._model.instance_data import FIELDS, InstanceData, given_fields
from .._model.network.fields import KEYS
from .._model.network.network_data import NetworkData, tables_of
from .._model.problem import Problem
from .cells.text import line_of_long_number, read_utf


def read(path: Path) -> Problem:
    text = read_utf(path)
    try:
        return loads(text, path.stem)
    except json.JSONDecodeError as error:
        place = f"{path}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{path}: its lists are nested too deeply") from None
    except ValueError as error:
        if "integer string conversion" in str(error):
            place = f"{path}, line {line_of_long_number(text)}"
            raise InputError(f"{place}: holds a whole number of thousands of digits") from None
        raise InputError(f"{path}: {error}") from None


def loads(text: str, name: str) -> Problem:
    """The key `lanes` marks a network. `name` stands in if the text has none."""
    fields = json.loads(text, object_pairs_hook=_without_repeats)
    if not isinstance(fields, dict):
        raise InputError("an instance is one JSON object with supply, demand and cost, or lanes")
    is_network = "lanes" in fields
    known = KEYS if is_network else FIELDS
    for key in fields:
        if key not in known:
            raise unknown("key", key, known if is_network else (*known, "lanes"))
    for key in ("supply", "demand", "lanes" if is_network else "cost"):
        if key not in fields:
            raise InputError(
                f"{key!r} is missing" + " (or 'lanes', for a network)" * (key == "cost")
            )
    if fields.get("name") is None:
        fields["name"] = name
    return NetworkData(**fields) if is_network else InstanceData(**fields)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key {key!r} is given twice")
    return fields


def dumps(problem: Problem) -> str:
    """One line per field and per row, so that the file reads and compares well."""
    parts = (
        _instance_parts(problem) if isinstance(problem, InstanceData) else _network_parts(problem)
    )
    return "{\n" + ",\n".join(f' "{key}": {text}' for key, text in parts.items()) + "\n}\n"


def _network_parts(network: NetworkData) -> dict[str, str]:
    def row(keys: Any, values: tuple[Any, ...]) -> str:
        given = {key: value for key, value in zip(keys, values, strict=True) if value is not None}
        plain = {
            key: int(x) if isinstance(x, float) and x.is_integer() else x
            for key, x in given.items()
        }
        return json.dumps(plain, ensure_ascii=False)

    top = {
        "name": network.name,
        "periods": network.periods or None,
        "max_open": network.max_open,
        "meta": network.meta,
    }
    parts = {
        key: json.dumps(value, ensure_ascii=False)
        for key, value in top.items()
        if value is not None
    }
    for name, columns in tables_of(network).items():
        rows = [row(columns, values) for values in zip(*columns.values(), strict=True)]
        parts[name] = "[" + ",".join(f"\n  {each}" for each in rows) + "\n ]"
    return parts


def _instance_parts(instance: InstanceData) -> dict[str, str]:
    def row(values: Any) -> str:
        plain = [int(x) if x is not None and x.is_integer() else x for x in values.tolist()]
        return json.dumps(plain, separators=(",", ":"))

    parts = {
        key: json.dumps(getattr(instance, key), ensure_ascii=False)
        for key in ("name", "suppliers", "customers", "meta")
        if getattr(instance, key) is not None
    }
    parts |= {"supply": row(instance.supply), "demand": row(instance.demand)}
    for key, matrix in given_fields(instance).items():
        parts[key] = "[\n  " + ",\n  ".join(map(row, np.asanyarray(matrix))) + "\n ]"
    return parts
