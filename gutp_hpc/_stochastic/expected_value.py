"""The mean future: the one that a planner with a single forecast would plan for."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np

from .._model.network.fields import NAME_KINDS, TABLES, numbers_of
from .._model.network.network_data import NetworkData, rebuilt
from .._model.network.network_model import Model
from .._model.problem import model_of
from .._model.validation import Floats

# A future that lacks a row of these tables has none of this.
_NONE_WITHOUT_A_ROW = {"supply": "quantity", "demand": "quantity", "lanes": "capacity"}


def mean_future(futures: Sequence[NetworkData], probabilities: Floats) -> NetworkData:
    """Each number is its mean over the futures that give it. A limit that one lacks is lifted."""
    models = [model_of(future) for future in futures]
    tables = {name: _mean_table(name, models, probabilities) for name in TABLES}
    return rebuilt(futures[0], tables | {"name": "the mean future"})


def _mean_table(name: str, models: list[Model], probabilities: Floats) -> dict[str, list[Any]]:
    naming = [key for key in TABLES[name] if key not in numbers_of(name)]
    rows: dict[tuple[Any, ...], int] = {}
    parts: list[tuple[Model, np.ndarray, float]] = []
    pairs = zip(models, probabilities.tolist(), strict=True)
    for _, alike in groupby(pairs, lambda pair: id(pair[0].tables[name])):
        (model, *_), shares = zip(*alike, strict=True)
        if parts and _has_rows_of(model, parts[-1][0], name, naming):
            places = parts[-1][1]
        else:
            places = np.array(
                [rows.setdefault(x, len(rows)) for x in _keys(model, name, naming)], int
            )
        parts.append((model, places, sum(shares)))
    columns = {key: [_listed(row[at]) for row in rows] for at, key in enumerate(naming)}
    for key in numbers_of(name):
        if any(key in model.tables[name] for model, _, _ in parts):
            columns[key] = _mean_column(name, key, parts, len(rows))
    return columns


def _has_rows_of(model: Model, other: Model, name: str, naming: list[str]) -> bool:
    table, theirs = model.tables[name], other.tables[name]
    has_names = all(model.names[kind] == other.names[kind] for kind in NAME_KINDS)
    is_equal = all(np.array_equal(table[key], theirs[key]) for key in naming)
    return has_names and is_equal and table.words == theirs.words


def _keys(model: Model, name: str, naming: list[str]) -> list[tuple[Any, ...]]:
    """Each row's names, and how many rows before it have the same."""
    columns = {key: [None] * model.tables[name].size for key in naming} | model.columns(name)
    seen, keys = Counter[Any](), []
    for row in zip(*(columns[key] for key in naming), strict=True):
        seen[row := tuple(tuple(x) if isinstance(x, list) else x for x in row)] += 1
        keys.append((*row, seen[row]))
    return keys


def _listed(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else value


def _mean_column(
    name: str, key: str, parts: list[tuple[Model, np.ndarray, float]], size: int
) -> list[Any]:
    """Sums of differences from the first value, so that numbers which all agree stay exact."""
    field, first = TABLES[name][key], np.full(size, np.nan)
    (sums, shares), is_lifted = np.zeros((2, size)), np.zeros(size, bool)
    for model, places, share in parts:
        table = model.tables[name]
        is_lifted[places[np.isinf(table[key])]] = True
        counts = table.given(key) | (np.isfinite(field.default) and not field.counts_at_default)
        at, values = places[counts], table[key][counts]
        first[at] = np.where(np.isnan(first[at]), values, first[at])
        sums[at] += share * (values - first[at])
        shares[at] += share
    means = first + sums / np.where(shares > 0, shares, 1.0)
    if _NONE_WITHOUT_A_ROW.get(name) == key:
        means *= np.where(shares < 1 - 1e-9, shares, 1.0)
    kind = {"flag": bool, "whole": int}.get(field.kind, float)
    means = means if kind is float else np.rint(means)
    is_absent = (is_lifted | np.isnan(means)).tolist()
    return [None if x else kind(mean) for mean, x in zip(means.tolist(), is_absent, strict=True)]
