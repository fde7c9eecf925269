"""A network as plain data, which all layers below the public classes take and give."""

import hashlib
import json
from collections.abc import Sequence
from copy import copy
from typing import Any

from .. import validation
from ..annotations import PROVENANCE
from ..validation import Flags
from .building import build_model, model_with
from .fields import FURTHER_TABLES, TABLES
from .network_model import Model
from .table import Table


class NetworkData:
    """The data of a checked, read-only network. The public `Network` adds its methods."""

    name: str
    periods: tuple[Any, ...]
    products: tuple[str, ...]
    max_open: int | None
    meta: Any
    scenario: str  # "S2" if some product has too little supply, and else "S1"
    _model: Model

    def __init__(
        self,
        supply: Any,
        demand: Any,
        lanes: Any,
        *,
        sites: Any = None,
        periods: Sequence[Any] | None = None,
        max_open: int | None = None,
        name: str = "network",
        meta: Any = None,
        rules: Any = None,
        products: Any = None,
        sizes: Any = None,
        bands: Any = None,
        processes: Any = None,
        parts: Any = None,
        stocks: Any = None,
    ) -> None:
        optional = {"sites": sites, "rules": rules, "products": products, "sizes": sizes}
        optional |= {"bands": bands, "processes": processes, "parts": parts, "stocks": stocks}
        tables: dict[str, Any] = {key: [] if x is None else x for key, x in optional.items()}
        model = build_model(
            tables | {"supply": supply, "demand": demand, "lanes": lanes}, periods, max_open
        )
        self.__dict__.update(
            name=validation.text(name, "name"),
            periods=tuple(model.names["period"]),
            products=tuple(model.names["product"]),
            max_open=max_open,
            meta=meta,
            scenario="S2" if model.rationed.any() else "S1",
            _model=model,
        )

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a Network is read-only; build a new one")

    def __repr__(self) -> str:
        return f"<Network {self.name!r}: {size_label(self)}>"

    @property
    def sites(self) -> dict[str, list[Any]]:
        return self._model.columns("sites")

    @property
    def supply(self) -> dict[str, list[Any]]:
        return self._model.columns("supply")

    @property
    def demand(self) -> dict[str, list[Any]]:
        return self._model.columns("demand")

    @property
    def lanes(self) -> dict[str, list[Any]]:
        return self._model.columns("lanes")

    @property
    def rules(self) -> dict[str, list[Any]]:
        return self._model.columns("rules")

    @property
    def sizes(self) -> dict[str, list[Any]]:
        return self._model.columns("sizes")

    @property
    def bands(self) -> dict[str, list[Any]]:
        return self._model.columns("bands")

    @property
    def processes(self) -> dict[str, list[Any]]:
        return self._model.columns("processes")

    @property
    def parts(self) -> dict[str, list[Any]]:
        return self._model.columns("parts")

    @property
    def stocks(self) -> dict[str, list[Any]]:
        return self._model.columns("stocks")


def tables_of(network: NetworkData) -> dict[str, Any]:
    """The arguments that would give its tables again, without the further ones that are empty."""
    model = network._model
    wanted = (x for x in TABLES if x not in FURTHER_TABLES or model.tables[x].size)
    return {name: model.columns(name) for name in wanted}


def rebuilt(network: NetworkData, changed: dict[str, Any]) -> NetworkData:
    """A new network, with these arguments in place of its own."""
    kept = {key: getattr(network, key) for key in ("name", "max_open", "meta")}
    kept["periods"] = network.periods or None
    return NetworkData(**tables_of(network) | kept | changed)


def with_tables(network: NetworkData, tables: dict[str, Table], name: str) -> NetworkData:
    other, model = copy(network), model_with(network._model, tables)
    for key in PROVENANCE:
        vars(other).pop(key, None)
    other.__dict__.update(name=name, _model=model, scenario="S2" if model.rationed.any() else "S1")
    return other


def with_rows(network: NetworkData, kept: dict[str, Flags]) -> NetworkData:
    """A copy with only some rows of these tables. It is unchecked, and must be `rebuilt`."""
    other, model = copy(network), copy(network._model)
    model.tables = model.tables | {
        name: model.tables[name].with_rows(rows.nonzero()[0], {}) for name, rows in kept.items()
    }
    other.__dict__["_model"] = model
    return other


def size_label(network: NetworkData) -> str:
    model = network._model
    counts = {"site": len(model.names["site"]), "lane": model.lanes.size}
    counts |= {kind: len(model.names[kind]) for kind in ("period", "product") if model.names[kind]}
    return ", ".join(f"{count:,} {word}{'s' * (count != 1)}" for word, count in counts.items())


def digest(network: NetworkData) -> str:
    """A hash of the names and numbers, which the tables' form and `meta` do not change."""
    model, state = network._model, hashlib.sha256()
    state.update(json.dumps(["network", network.name, model.names, model.max_open]).encode())
    for table in model.tables.values():
        for key in sorted(filter(table.__contains__, table.fields)):
            state.update(f"{table.name}.{key}".encode() + table.given(key).tobytes())
            state.update(table[key].astype("<f8").tobytes())
            if key in table.words:
                state.update(json.dumps(table.words[key]).encode())
    return state.hexdigest()[:32]
