"""What a network allows, but what is more often a slip: blank numbers, and dead ends."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...._model.errors import InputError, site_suggestion
from ...._model.validation import Flags
from ..findings import SHOWN
from .answers import QueryTable

# The columns that name sites, each with its table.
ENDS = (("lanes", "from"), ("lanes", "to"), ("supply", "site"), ("demand", "site"))


class Links(NamedTuple):
    """Whether each site stands in each of `ENDS`."""

    sends: Flags
    receives: Flags
    supplies: Flags
    wants: Flags


def links(tables: Mapping[str, QueryTable], sites: int) -> Links:
    """A lane from a site to itself links nothing."""
    codes = [tables[name].codes[field] for name, field in ENDS]
    if (loops := codes[0] == codes[1]).any():
        codes[:2] = codes[0][~loops], codes[1][~loops]
    return Links._make(np.bincount(each, minlength=sites) > 0 for each in codes)


def refuse_blanks(tables: Mapping[str, QueryTable], required: Sequence[str]) -> None:
    for name in ("lanes", "demand"):
        if not tables[name].size:
            raise InputError(f"no row of {name} is left")
    for entry in required:
        name, _, field = entry.partition(".")
        if name not in tables:
            raise InputError(f'`required` holds {entry!r}, which is not like "lanes.emission"')
        tables[name].require(field)


def blanks(table: QueryTable, field: str, effect: str) -> Iterator[str]:
    if field in table.numbers and (lacking := ~table.given(field)).any():
        row = int(np.argmax(lacking))
        yield (
            f"{table.place(row, np.nan)}: {table.describe(row)} has no {field}. Such rows, "
            f"{lacking.sum():,} in all, {effect}"
        )


def rebates(lanes: QueryTable) -> Iterator[str]:
    """Some people write -1 for a lane that is closed."""
    if (negative := lanes.column("cost") < 0).any():
        row = int(np.argmax(negative))
        yield (
            f"{lanes.place(row, lanes.column('cost')[row])}: {lanes.describe(row)} has a negative "
            f"cost. Such lanes, {negative.sum():,} in all, earn it; to close one, leave its cost "
            "blank"
        )


def dead_ends(tables: Mapping[str, QueryTable], own: Links, names: list[str]) -> Iterator[str]:
    """Each may be a misspelling of a name that is a dead end the other way."""
    no_way_in, no_way_out = ~(own.supplies | own.receives), ~(own.wants | own.sends)
    kinds = (
        (no_way_in, own.supplies, "{!r} sends goods, but has no supply and gets none"),
        (no_way_out, own.wants, "{!r} gets goods, but has no demand and sends none"),
        (no_way_out, own.sends, "the supplier {!r} has no lane"),
        (no_way_in, own.receives, "the customer {!r} has no lane"),
    )
    for (name, field), (is_dead, is_meant, cause) in zip(ENDS, kinds, strict=True):
        if not is_dead.any():
            continue
        table, codes = tables[name], tables[name].codes[field]
        rows = np.flatnonzero(is_dead[codes] & (table.column("quantity") != 0))
        sites, first = np.unique(codes[rows], return_index=True)
        spare = [names[at] for at in np.flatnonzero(is_meant & (no_way_in | no_way_out) & ~is_dead)]
        for site, row in zip(sites[:SHOWN], rows[first][:SHOWN], strict=True):
            place, hint = (
                table.place(row, table.text(field, row)),
                site_suggestion(names[site], spare),
            )
            yield f"{place}: {cause.format(names[site])}" + f".{hint}" * bool(hint)
        if len(sites) > SHOWN:
            yield f"so it is with {len(sites) - SHOWN:,} more sites"
