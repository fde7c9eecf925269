"""A process is a column for its runs. Each of its parts is an arc from or to the root, which a
row holds in proportion to the runs."""

import numpy as np

from ..._model.network.network_model import Model
from ..._model.validation import Flags
from ..arcs import ROOT
from ..gates import GateGroup, tallied
from ..groups import Bound, ColumnGroup, Layout, Origin, RowGroup, Wording, apart, node, origin_at

CAPACITY = Wording("capacity of {label}", "the capacity of the process {label!r} {place}")
MINIMUM = Wording("minimum of {label}", "the minimum of the process {label!r} {place}")


def runs(model: Model) -> ColumnGroup | None:
    entries = model.entries.runs
    if not len(entries.row):
        return None
    origin = origin_at("processes", entries.row, entries.period)
    return apart(
        "run",
        origin._replace(names=lambda row: {"label": entries.table.word("name", row)}),
        lower=Bound(entries.column("minimum"), (MINIMUM,)),
        upper=Bound(entries.column("capacity"), (CAPACITY,)),
        cost=entries.column("cost"),
        emission=entries.column("emission"),
        entries=entries.part,
    )


def parts(model: Model) -> ColumnGroup | None:
    if not (yields := model.yields):
        return None
    place = node(model, yields.site, yields.period, yields.product)
    return ColumnGroup(
        "part",
        Origin("sites", yields.site, yields.period, yields.product),
        tail=np.where(yields.amount > 0, ROOT, place),
        head=np.where(yields.amount > 0, place, ROOT),
        of_plan=lambda plan: plan[yields.entry] * np.abs(yields.amount),
    )


def proportions(model: Model, layout: Layout) -> RowGroup | None:
    if not (yields := model.yields):
        return None
    every = np.arange(len(yields.entry))
    return RowGroup(
        "proportion",
        Origin("sites", yields.site, yields.period, yields.product),
        Bound(0.0),
        Bound(0.0),
        np.tile(every, 2),
        np.append(layout.arcs("part"), layout.arc_of_entry[yields.entry]),
        np.append(np.ones(len(every)), -np.abs(yields.amount)),
    )


def whole_runs(model: Model, layout: Layout, usable: Flags) -> GateGroup:
    return tallied(layout.arcs("run")[model.entries.runs.column("whole") > 0], "whole numbers")
