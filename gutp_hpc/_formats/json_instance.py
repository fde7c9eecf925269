"""The JSON form of an instance."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from .._problem.errors import InputError, unknown
from .._problem.instance import FIELDS, Instance, given_fields
from .text import read_utf


def read(path: Path) -> Instance:
    text = read_utf(path)
    try:
        fields = json.loads(text, object_pairs_hook=_without_repeats)
        if not isinstance(fields, dict):
            raise InputError("an instance is one JSON object with supply, demand and cost")
        for key in fields:
            if key not in FIELDS:
                raise unknown("key", key, FIELDS)
        for key in ("supply", "demand", "cost"):
            if key not in fields:
                raise InputError(f"{key!r} is missing")
        if fields.get("name") is None:
            fields["name"] = path.stem
        return Instance(**fields)
    except json.JSONDecodeError as error:
        place = f"{path}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{path}: its lists are nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise InputError(f"the key {key!r} is given twice")
        fields[key] = value
    return fields


def dumps(instance: Instance) -> str:
    """One line per field and per matrix row, so that the file reads and compares well."""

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
    return "{\n" + ",\n".join(f' "{key}": {text}' for key, text in parts.items()) + "\n}\n"
