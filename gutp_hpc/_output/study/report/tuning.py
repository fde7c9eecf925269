"""The tables and figures of a tuning study."""

from functools import partial

from matplotlib.figure import Figure

from ... import plot_style
from ...tables.table import Table
from .. import statistics
from ..study import mean
from ..taguchi import OrthogonalArray
from .blocks import BLANK, Picture, effect, number, p_value, text
from .plots.figures import in_pairs

_SYMBOLS = {
    "crossover_rate": "Pc", "mutation_rate": "Pm", "carbon_weight": "Pl", "alpha": "Pa",
    "population": "Ps",
}  # fmt: skip


def _title(factor: str) -> str:
    return f"{factor} ({_SYMBOLS[factor]})" if factor in _SYMBOLS else factor


def blocks(design: OrthogonalArray) -> list[Table | Picture]:
    factors = list(map(_title, design.levels))
    cells_of_rows = [
        [text(design.study.labels[at]), *(text(levels[row]) for levels in design.levels.values())]
        for row, at in enumerate(design.rows)
    ]
    results = [
        [
            *cells,
            *(number(values[row]) for values in design.responses.values()),
            number(mean(design.study.values["gap"][at]), ".2%"),
        ]
        for row, (at, cells) in enumerate(zip(design.rows, cells_of_rows, strict=True))
    ]
    symbols = [_SYMBOLS.get(name, name) for name in design.levels]
    blocks: list[Table | Picture] = [
        Table(
            ["Variant", *factors],
            cells_of_rows,
            "design",
            f"The design{design.study.cite('Tables 1 and 2')}.",
        ),
        Table(
            ["Variant", *symbols, *design.responses, "Mean gap"],
            results,
            "responses",
            f"S/N in decibels and mean time of each combination{design.study.cite('Table 3')}.",
        ),
    ]
    for response, name, table, figure in (("S/N", "signal", 4, 3), ("Seconds", "time", 5, 4)):
        blocks.append(_anova_table(design, response, f"anova-{name}", table))
        if design.levels:
            caption = f"Level trends of {response}{design.study.cite(f'Figure {figure}')}."
            blocks.append(Picture(f"levels-{name}", caption, partial(_trends, design, response)))
    return blocks


def _anova_table(design: OrthogonalArray, response: str, name: str, paper: int) -> Table:
    tests = design.anova(response)
    corrected = statistics.holm(list(tests.values()))
    rows = [
        [
            text(_title(factor)),
            BLANK if test.statistic is None else number(test.statistic, ".3f"),
            p_value(test),
            p_value(corrected[at]),
            effect(test, ".2f"),
            number(at + 1, ".0f"),
        ]
        for at, (factor, test) in enumerate(tests.items())
    ]
    caption = f"One-way ANOVA of {response} for each factor{design.study.cite(f'Table {paper}')}."
    return Table(["Factor", "F-value", "p", "p (Holm)", "η²", "Rank"], rows, name, caption)


def _trends(design: OrthogonalArray, response: str) -> Figure:
    figure, row = in_pairs(len(design.levels), 1.2, shared=True)
    for axes, (name, levels) in zip(row, design.levels.items(), strict=True):
        distinct = sorted(set(levels), key=lambda level: (isinstance(level, str), level))
        averages = [
            design.responses[response][[own == level for own in levels]].mean()
            for level in distinct
        ]
        axes.plot(averages, "o-", color=plot_style.looks(design.study.algorithms[:1])[0].colour)
        axes.set_xticks(range(len(distinct)), list(map(str, distinct)))
        axes.set_xlabel(_title(name))
    for axes in row[::2]:
        axes.set_ylabel(f"Mean {response}")
    return figure
