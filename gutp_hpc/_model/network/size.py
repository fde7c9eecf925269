"""How many arcs a network makes. They are counted before any memory is taken for them."""

import numpy as np

from ..errors import InputError
from .entries import counts_of
from .features import bands
from .table import Table

MAX_ARCS = 10_000_000


def check(tables: dict[str, Table], periods: int, products: int) -> None:
    """Raise `InputError` if the network would make more than `MAX_ARCS` arcs."""
    counts = counts_of(tables, periods, products)
    sites, demand, processes, parts = (tables[x] for x in ("sites", "demand", "processes", "parts"))
    handled = np.any([sites.given(field) for field in ("capacity", "cost", "emission")], axis=0)
    uses = dict(zip(parts.words.get("process", ()), np.bincount(parts["process"]), strict=True))
    parts_of = np.array([uses.get(name, 0) for name in processes.words.get("name", ())], int)
    arcs = {name: int(count.sum()) for name, count in counts.items()}
    arcs["demand"] *= 1 + ("penalty" in demand or "price" in demand)
    arcs["sites"] += int(handled.sum()) * periods * products
    arcs["sizes"] = tables["sizes"].size * periods * products
    arcs["parts"] = int(counts["processes"] @ parts_of[processes["name"]])
    arcs["bands"] = int(counts["lanes"] @ bands.on_each_lane(tables["bands"], tables["lanes"]))
    if (total := sum(arcs.values())) > MAX_ARCS:
        most = max(arcs, key=arcs.__getitem__)
        raise InputError(
            f"over {periods:,} periods and {products:,} products the network makes {total:,} arcs; "
            f"the limit is {MAX_ARCS:,}. The table `{most}` makes {arcs[most]:,} of them"
        )
