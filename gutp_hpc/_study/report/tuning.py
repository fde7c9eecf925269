"""The Taguchi analysis: each variant is a row of the design, and each setting a factor."""

import json
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..._formats import plot_style
from .. import indicators, statistics
from ..statistics import Test
from ..study import Study, known, mean
from .blocks import BLANK, Picture, Table, effect, number, p_value, text
from .figures import panels

_SYMBOLS = {
    "crossover_rate": "Pc", "mutation_rate": "Pm", "carbon_weight": "Pl", "alpha": "Pa",
    "population": "Ps",
}  # fmt: skip


def _title(factor: str) -> str:
    return f"{factor} ({_SYMBOLS[factor]})" if factor in _SYMBOLS else factor


class Design:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.rows = [at for at in range(len(study.labels)) if study.present[at].any()]
        names = dict.fromkeys(name for settings in study.settings for name in settings)
        self.levels = {
            name: [_level(study.options[at].get(name)) for at in self.rows] for name in names
        }
        # 2 − F is the sum of the two objectives, each scaled so that the best is 1.
        ratios = [indicators.signal_to_noise(2 - known(study.values["F"][at])) for at in self.rows]
        seconds = [mean(study.values["seconds"][at]) for at in self.rows]
        self.responses = {"S/N": np.array(ratios), "Seconds": np.array(seconds)}

    def anova(self, response: str) -> dict[str, Test]:
        """Each factor's uncorrected test, the strongest first."""
        tests = {
            name: statistics.anova(levels, self.responses[response])
            for name, levels in self.levels.items()
        }
        return dict(sorted(tests.items(), key=lambda item: -(item[1].statistic or 0)))

    def blocks(self) -> list[Table | Picture]:
        factors = list(map(_title, self.levels))
        design = [
            [text(self.study.labels[at]), *(text(levels[row]) for levels in self.levels.values())]
            for row, at in enumerate(self.rows)
        ]
        results = [
            [
                *cells,
                *(number(values[row]) for values in self.responses.values()),
                number(mean(self.study.values["gap"][at]), ".2%"),
            ]
            for row, (at, cells) in enumerate(zip(self.rows, design, strict=True))
        ]
        symbols = [_SYMBOLS.get(name, name) for name in self.levels]
        blocks: list[Table | Picture] = [
            Table(
                "design", "The design (the paper's Tables 1 and 2).", ["Variant", *factors], design
            ),
            Table(
                "responses",
                "S/N in decibels and mean time of each combination (the paper's Table 3).",
                ["Variant", *symbols, *self.responses, "Mean gap"],
                results,
            ),
        ]
        for response, name, table, figure in (("S/N", "signal", 4, 3), ("Seconds", "time", 5, 4)):
            blocks.append(self._anova_table(response, f"anova-{name}", table))
            if self.levels:
                caption = f"Level trends of {response} (the paper's Figure {figure})."
                blocks.append(Picture(f"levels-{name}", caption, partial(self._trends, response)))
        return blocks

    def _anova_table(self, response: str, name: str, paper: int) -> Table:
        tests = self.anova(response)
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
        caption = f"One-way ANOVA of {response} for each factor (the paper's Table {paper})."
        return Table(name, caption, ["Factor", "F-value", "p", "p (Holm)", "η²", "Rank"], rows)

    def _trends(self, response: str) -> Figure:
        figure, (row,) = panels(1, len(self.levels), 2.4, shared=True)
        for axes, (name, levels) in zip(row, self.levels.items(), strict=True):
            distinct = sorted(set(levels), key=lambda level: (isinstance(level, str), level))
            averages = [
                self.responses[response][[own == level for own in levels]].mean()
                for level in distinct
            ]
            axes.plot(averages, "o-", color=plot_style.looks(self.study.algorithms[:1])[0].colour)
            axes.set_xticks(range(len(distinct)), list(map(str, distinct)))
            axes.set_xlabel(_title(name))
        row[0].set_ylabel(f"Mean {response}")
        return figure


def _level(value: Any) -> Any:
    return value if isinstance(value, int | float | str) else json.dumps(value)
