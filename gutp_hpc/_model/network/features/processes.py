"""What the tables `processes` and `parts` mean: the goods that each run uses and makes."""

import numpy as np

from ...errors import row_error, suggestion
from ..entries import matches
from ..network_model import Model
from .derived import Yields


def yields_of(model: Model) -> Yields | None:
    """Raises `InputError` for a part of no process, and for a process that is given twice."""
    processes, parts, runs = model.tables["processes"], model.tables["parts"], model.entries.runs
    if not (processes.size or parts.size):
        return None
    codes = {name: at for at, name in enumerate(processes.words.get("name", []))}
    process = np.array([codes.get(x, -1) for x in parts.words.get("process", [])], int)
    process = process[parts["process"]]
    for row in np.flatnonzero(process < 0)[:1].tolist():
        name = parts.word("process", row)
        cause = f"is a part of {name!r}, but there is no such process.{suggestion(name, codes)}"
        raise row_error(f"{parts.place(row)} {cause}", "parts", row)
    _check_processes(model, process)
    pairs, pair = np.unique(process * model.products + parts["product"], return_inverse=True)
    amount = np.bincount(pair, parts["makes"] - parts["uses"], len(pairs)).astype(float)
    pairs, amount = pairs[amount != 0], amount[amount != 0]
    run, part = matches(runs.column("name"), pairs // model.products)
    return Yields(
        runs.part.start + run, runs.column("site")[run], runs.period[run],
        pairs[part] % model.products, amount[part],
    )  # fmt: skip


def _check_processes(model: Model, with_parts: np.ndarray) -> None:
    table, runs = model.tables["processes"], model.entries.runs
    keys = runs.column("name") * len(model.names["site"]) + runs.column("site")
    order = np.argsort(keys := keys * model.periods + runs.period, kind="stable")
    for at in np.flatnonzero(np.diff(keys[order]) == 0)[:1].tolist():
        one, other = runs.row[order[at : at + 2]].tolist()
        raise row_error(
            f"{table.place(one)} and {table.place(other)} are both {table.word('name', one)!r} at "
            "one site in one period (a row with no period holds in each)",
            "processes", one, other,
        )  # fmt: skip
    # A process with no parts can still be a decision that rules are about.
    if "runs" not in model.tables["rules"].words.get("on", ()):
        for row in np.flatnonzero(~np.isin(table["name"], with_parts))[:1].tolist():
            cause = f"{table.word('name', row)!r} uses and makes nothing; give it rows in `parts`"
            raise row_error(f"{table.place(row)}: {cause}", "processes", row)
