"""The tables and figures of a stabilisation study."""

from functools import partial

from matplotlib.figure import Figure

from ...._model.validation import Floats
from ...tables.table import Table
from .. import statistics
from ..settings import series
from ..study import TRACE_MEASURES, Study, mean
from .blocks import BLANK, TEST_HEADER, Picture, number, outcome_cells, text
from .comparison import deviation
from .plots import figures, trace_figures


def blocks(study: Study) -> list[Table | Picture]:
    values = {name: study.measure(name) for name in TRACE_MEASURES}
    groups = series(study, "csc-aga", "stabilise")
    on, off = (groups[0][True], groups[0][False]) if groups else (0, len(study.labels) - 1)
    compared = values | {"gap": study.values["gap"]}
    tests = statistics.holm([study.compare(name, on, off) for name in compared])
    rows = []
    for (name, each), test in zip(compared.items(), tests, strict=True):
        before, after, form = mean(each[off]), mean(each[on]), ".3%" if name == "gap" else "#.4g"
        cells = [
            cell
            for at in (off, on)
            for cell in (number(mean(each[at]), form), deviation(each[at], form))
        ]
        change = number(1 - after / before, ".1%") if before else BLANK
        rows.append([text(name[0].upper() + name[1:]), *cells, *outcome_cells(test), change])
    header = ["Measure", study.labels[off], "SD", study.labels[on], "SD", *TEST_HEADER, "Reduction"]
    instance = study.representatives()[-1]
    return [
        Table(
            header, rows, "stability", f"Stability, with Holm-corrected p{study.cite('Table 13')}."
        ),
        Picture(
            "control",
            f"λ and CSC in the first runs{study.cite('Figures 28 and 29')}.",
            partial(trace_figures.control, study, instance),
        ),
        Picture(
            "oscillation",
            f"Where those runs oscillated{study.cite('Figure 29')}.",
            partial(trace_figures.oscillation_map, study, instance),
        ),
        Picture(
            "stability-boxes",
            f"The stability measures{study.cite('Figure 30')}.",
            partial(_boxes, study, values),
        ),
    ]


def _boxes(study: Study, values: dict[str, Floats]) -> Figure:
    names = list(values)[1:]
    figure, grid = figures.box_panels(study, len(names), 1)
    for axes, name in zip(grid.flat, names, strict=True):
        figures.box_panel(axes, study, values[name], name)
    return figure
