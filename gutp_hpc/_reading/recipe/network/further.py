"""The tables beyond the main four, with their names spelled as the network has them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...._model.errors import InputError, listing
from ...._model.network.fields import FURTHER_TABLES, RULE_KEYS, TABLES
from ...cells.lists import items
from ...cells.numbers import plain
from ...cells.sheet import PlacedError, key
from ..findings import Findings, counted
from .answers import QueryTable
from .gaps import Links
from .naming import Naming, Spelling

_ROLES = {"from": "from_role", "to": "to_role", "site": "role"}


class FurtherTables:
    """Reads the rows of products, sizes, bands, processes, parts, rules and stocks."""

    def __init__(
        self, tables: Mapping[str, QueryTable], naming: Naming, findings: Findings
    ) -> None:
        self._tables, self._naming = tables, naming
        self._processes = Spelling(_texts(tables["processes"], "name"))
        self._shown = {key(name): at for at, name in enumerate(naming.shown)}
        for name in _texts(tables["parts"], "product"):
            naming.kinds["product"].add(name)
        products = tables["products"]
        known = naming.kinds["product"].number
        is_strange = [key(name) not in known for name in _texts(products, "name", each_row=True)]
        if count := products.drop(np.array(is_strange, bool)):
            findings.notes.append(
                f"left out: {counted(count, 'product')} that no other table names"
            )

    @property
    def is_used(self) -> bool:
        return any(self._tables[name].size for name in FURTHER_TABLES)

    def of_products(self, field: str) -> np.ndarray:
        """A field of `products` by the product's code, and last for no product. NaN is none."""
        table, spelling = self._tables["products"], self._naming.kinds["product"]
        values = np.full(len(spelling.names) + 1, np.nan)
        values[[spelling.add(x) for x in _texts(table, "name", each_row=True)]] = table.column(
            field
        )
        return values

    def rows(self, links: Links) -> dict[str, list[dict[str, Any]]]:
        """The tables' rows, as `Network` takes them."""
        return {
            name: [self._row(table, row, links) for row in range(table.size)]
            for name in FURTHER_TABLES
            if (table := self._tables[name]).size
        }

    def _row(self, table: QueryTable, row: int, links: Links) -> dict[str, Any]:
        fields, found = TABLES[table.name], dict[str, Any]()
        for field, values in table.numbers.items():
            if np.isfinite(values[row]):
                found[field] = (bool if fields[field].kind == "flag" else float)(values[row])
        try:
            for field in filter(fields.__contains__, table.texts):
                if (text := table.text(field, row)) is not None:
                    found[field] = self._value(table, row, field, text, links)
        except InputError as error:
            raise PlacedError(f"{table.place(row)}: {error}") from None
        return found

    def _value(self, table: QueryTable, row: int, field: str, text: str, links: Links) -> Any:
        own, role = TABLES[table.name][field], table.text(_ROLES.get(field, ""), row)
        is_process = field == "process" or (table.name, field) == ("processes", "name")
        kind = "process" if is_process else RULE_KEYS.get(field, own.kind)
        spelling = self._processes if is_process else self._naming.kinds.get(kind)

        def spelled(name: str) -> str:
            if kind == "site":
                return self._site(name, role, _standing(table, row, field, links))
            code = spelling.number.get(key(name)) if spelling else None
            return spelling.names[code] if spelling and code is not None else name

        def is_known(name: str) -> bool:
            return bool(spelling and key(name) in spelling.number) or key(name) in self._shown

        if own.kind == "weights":
            return [x if (number := plain(x)) is None else number for x in items(text)]
        if field in ("per", "share_of"):
            return [x.lower() for x in items(text) if x.lower() != "all"]
        if own.kind == "words":
            return list(map(spelled, items(text, is_known)))
        return text.lower() if own.choices else spelled(text)

    def _site(self, name: str, role: str | None, stands: np.ndarray) -> str:
        """Pick, of several sites of one name, that which has the role, or which alone could be
        meant."""
        naming, site = self._naming, self._shown.get(key(name))
        if site is None:
            return name
        namesakes = naming.namesakes(site)
        if role:
            fitting = [at for at in namesakes if naming.sites[at].role == role]
            fitting = fitting or [at for at in namesakes if not naming.sites[at].role]
        else:
            fitting = [site] if stands[site] else [at for at in namesakes if stands[at]] or [site]
        if len(fitting) != 1:
            choices = listing([naming.shown[at] for at in fitting or namesakes])
            raise InputError(f"{name!r} is the name of several sites; write one of {choices}")
        return naming.shown[fitting[0]]


def _standing(table: QueryTable, row: int, field: str, links: Links) -> np.ndarray:
    """The sites that this field could name."""
    if field == "site" and table.name == "rules" and key(table.text("on", row) or "") == "supply":
        return links.supplies
    return links.receives if field == "to" else links.sends


def _texts(table: QueryTable, field: str, each_row: bool = False) -> list[str]:
    names = (str(table.text(field, row)) for row in range(table.size))
    return list(names if each_row else dict.fromkeys(names))
