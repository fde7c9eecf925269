"""A site that the solver may open or close is a gate on all the lanes that leave it.

Where a rule, a minimum or a size depends on whether it is open, a column says so too.
"""

import numpy as np

from ...._model.network.features import choices, rules
from ...._model.network.network_model import Model
from ...._model.validation import Flags
from ...gates import MAX_OPEN, NO_ARC, NO_GROUP, GateGroup
from ...groups import Bound, ColumnGroup, Layout, Wording, apart, origin_at

KEPT_OPEN = Wording("open site", "the site {site!r} that is fixed open", can_ease=False)


def switches(model: Model) -> ColumnGroup | None:
    sites = model.entries.opened.row
    if not len(sites):
        return None
    return apart(
        "open",
        origin_at("sites", sites),
        lower=Bound(1.0 * choices.fixed(model, True)[sites], (KEPT_OPEN,)),
        upper=Bound(1.0 * ~choices.fixed(model, False)[sites]),
        entries=model.entries.opened.part,
        follows_lanes=True,
    )


def gates(model: Model, layout: Layout, usable: Flags) -> GateGroup:
    start, allowed = model.entries.lanes.column("from"), choices.still_allowed(model)
    undecided, tally = choices.undecided(model), np.full(len(model.names["site"]), NO_ARC)
    tally[model.entries.opened.row] = layout.arcs("open")
    arc = np.flatnonzero(usable[layout.parts["lane"]] & undecided[start])
    sites = np.union1d(start[arc], np.flatnonzero(undecided & (tally != NO_ARC)))
    return GateGroup(
        np.searchsorted(sites, start[arc]),
        arc,
        choices.charges(model)[:, sites],
        rivals=np.where(choices.counted(model)[sites] & (allowed is not None), MAX_OPEN, NO_GROUP),
        allowed=np.array([np.inf if allowed is None else allowed], float),
        tally=tally[sites],
        opens=sites,
        restriction=" and ".join(_restrictions(model, allowed is not None)),
    )


def _restrictions(model: Model, has_max_open: bool) -> list[str]:
    table, found = model.tables["rules"], [f"max_open = {model.max_open}"] * has_max_open
    for row in np.flatnonzero(~table.given("penalty")).tolist():
        if table.word("on", row) == "open":
            found.append(f"the rule {rules.name_of(model, row)!r}")
    has_minimum = choices.minimums(model)[choices.undecided(model)].any()
    return found + ["the minimums of open sites"] * bool(has_minimum)
