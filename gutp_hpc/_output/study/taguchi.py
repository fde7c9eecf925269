"""The Taguchi analysis: each variant is a row of the design, and each setting a factor."""

import json
from typing import Any

import numpy as np

from . import indicators, statistics
from .statistics import Test
from .study import Study, known, mean


class OrthogonalArray:
    """A study's variants as the rows of a Taguchi design, with its analysis of variance."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.rows = [at for at in range(len(study.labels)) if study.present[at].any()]
        names = dict.fromkeys(name for settings in study.settings for name in settings)
        self.levels = {
            name: [_level(study.options[at].get(name)) for at in self.rows] for name in names
        }
        # 2 − F is the sum of the two objectives, each scaled so that the best is 1.
        ratios = [indicators.signal_to_noise(2 - known(study.values["F"][at])) for at in self.rows]
        times = study.values[study.time]
        seconds = [mean(times[at]) for at in self.rows]
        self.responses = {"S/N": np.array(ratios), "Seconds": np.array(seconds)}

    def anova(self, response: str) -> dict[str, Test]:
        """Each factor's uncorrected test, the strongest first."""
        tests = {
            name: statistics.anova(levels, self.responses[response])
            for name, levels in self.levels.items()
        }
        return dict(sorted(tests.items(), key=lambda item: -(item[1].statistic or 0)))


def _level(value: Any) -> Any:
    return value if isinstance(value, int | float | str) else json.dumps(value)
