"""Stability measures, taken from the traces."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from ..._problem.validation import Floats
from .. import indicators, statistics
from ..study import Study, mean
from . import figures, trace_figures
from .blocks import BLANK, Picture, Table, effect, number, p_value, text
from .comparison import deviation

OSCILLATION_RATE, DETECTIONS = "Oscillation rate", "Detections per run"


def measures(study: Study) -> dict[str, Floats]:
    detections = study.from_traces(lambda trace: trace["oscillation"].sum())
    return {
        OSCILLATION_RATE: np.sign(detections),
        DETECTIONS: detections,
        "CSC fluctuation": study.from_traces(
            lambda trace: indicators.fluctuation(trace["csc"][1:])
        ),
        "MAD of cost": study.from_traces(
            lambda trace: indicators.absolute_deviation(trace["cost"])
        ),
        "MAD of emission": study.from_traces(
            lambda trace: indicators.absolute_deviation(trace["emission"])
        ),
    }


def sides(study: Study) -> tuple[int, int] | None:
    """The variants with and without stabilisation."""
    flags = [options.get("stabilise") for options in study.options]
    return (flags.index(True), flags.index(False)) if {True, False} <= set(flags) else None


def blocks(study: Study) -> list[Table | Picture]:
    values = measures(study)
    on, off = sides(study) or (0, len(study.labels) - 1)
    compared = values | {"Gap": study.values["gap"]}
    tests = statistics.holm([statistics.compare(each[on], each[off]) for each in compared.values()])
    rows = []
    for (name, each), test in zip(compared.items(), tests, strict=True):
        before, after, form = mean(each[off]), mean(each[on]), ".3%" if name == "Gap" else "#.4g"
        cells = [
            cell
            for at in (off, on)
            for cell in (number(mean(each[at]), form), deviation(each[at], form))
        ]
        change = number(1 - after / before, ".1%") if before else BLANK
        rows.append([text(name), *cells, p_value(test), effect(test), change])
    header = ["Measure", study.labels[off], "SD", study.labels[on], "SD", "p", "r", "Reduction"]
    instance = study.representatives()[-1]
    return [
        Table(
            "stability", "Stability, with Holm-corrected p (the paper's Table 13).", header, rows
        ),
        Picture(
            "control",
            "λ and CSC in every run (the paper's Figures 28 and 29).",
            partial(trace_figures.control, study, instance),
        ),
        Picture(
            "oscillation",
            "Where oscillation was detected (the paper's Figure 29).",
            partial(trace_figures.oscillation_map, study, instance),
        ),
        Picture(
            "stability-boxes",
            "The stability measures (the paper's Figure 30).",
            partial(_boxes, study, values),
        ),
    ]


def _boxes(study: Study, values: dict[str, Floats]) -> Figure:
    names = list(values)[1:]
    figure, (row,) = figures.panels(1, len(names))
    for axes, name in zip(row, names, strict=True):
        figures.box_panel(axes, study, values[name], name)
    return figure
