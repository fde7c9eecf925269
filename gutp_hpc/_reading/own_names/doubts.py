"""What a network allows, but what in tables is more often a slip."""

from collections.abc import Iterator

import numpy as np

from ..._model.errors import suggestion
from ..._model.network.fields import NAME_KINDS
from ..._model.network.network_model import Model
from ..cells.sheet import key, label
from ..recipe.findings import SHOWN
from .finding import OwnTables

_WAYS_IN = (("lanes", "to"), ("supply", "site"), ("processes", "site"))
_WAYS_OUT = (("lanes", "from"), ("demand", "site"), ("processes", "site"), ("stocks", "site"))


def lookalikes(model: Model) -> Iterator[str]:
    for kind in NAME_KINDS:
        first: dict[str, str] = {}
        for name in map(str, model.names[kind]):
            if (other := first.setdefault(key(label(name)), name)) != name:
                yield f"the {kind}s {other!r} and {name!r} differ only in case or spacing"


def dead_ends(model: Model, found: OwnTables) -> Iterator[str]:
    """Each may be a misspelling of a name that is a dead end the other way."""
    names = model.names["site"]
    has_in, has_out = (
        np.isin(np.arange(len(names)), np.concatenate([model.tables[x][y] for x, y in ways]))
        for ways in (_WAYS_IN, _WAYS_OUT)
    )
    for ways, dead, other, cause in (
        (_WAYS_OUT, has_out & ~has_in, has_in & ~has_out, "no goods reach {!r}"),
        (_WAYS_IN, has_in & ~has_out, has_out & ~has_in, "no goods can leave {!r}, or are wanted"),
    ):
        spare = [names[at] for at in np.flatnonzero(other)]
        for site in np.flatnonzero(dead)[:SHOWN].tolist():
            name, field = next(way for way in ways if site in model.tables[way[0]][way[1]])
            table, row = found.tables[name], int(np.argmax(model.tables[name][field] == site))
            if row < len(table.body):
                place = table.sheet.place(table.body[row], table.fields[field])
                hint = suggestion(names[site], spare)
                yield f"{place}: {cause.format(names[site])}" + f".{hint}" * bool(hint)


def blank_emissions(model: Model, found: OwnTables) -> Iterator[str]:
    lanes, table = model.lanes, found.tables["lanes"]
    lacking = ~(lanes.given("emission") | lanes.given("trip_emission"))
    if "emission" in table.fields and "emission" in lanes and lacking.any():
        place = table.sheet.place(table.body[int(np.argmax(lacking))], table.fields["emission"])
        yield (
            f"{place}: this lane has no emission. Such lanes, {lacking.sum():,} in all, count as "
            "emitting none"
        )
