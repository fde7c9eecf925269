"""`exact` on lanes with opening charges, against HiGHS alone on each textbook formulation."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from gutp_hpc import solve
from tests.cases import lane_cases
from tests.cases.lane_cases import Case
from tests.cases.textbook import Run, highs_alone

from .measure import table

SECONDS = 20


def formulations(case: Case) -> dict[str, tuple[np.ndarray, bool]]:
    """The products, and whether each is tied to each lane by a row of its own."""
    if len(case.demand) > 1:
        return {"weak": (case.demand, False), "strong": (case.demand, True)}
    found, wanted = {"weak": (case.demand, False)}, case.demand[0]
    if (wanted < 0).sum() == 1:  # then each customer's goods can be a product
        sinks = np.flatnonzero(wanted > 0)
        apart = np.zeros((len(sinks), len(wanted)))
        apart[np.arange(len(sinks)), sinks], apart[:, wanted.argmin()] = (
            wanted[sinks],
            -wanted[sinks],
        )
        found["by customer"] = apart, True
    return found


def _compare(title: str, cases: Iterable[Case]) -> None:
    excesses = []

    def rows() -> Iterator[list[object]]:
        for case in cases:
            result = solve(case.network(), time_limit=SECONDS)
            own = Run(result.cost, result.gap_to_optimum, result.seconds)
            runs = [highs_alone(case, *each, SECONDS) for each in formulations(case).values()]
            excesses.append(own.cost / min(run.cost for run in runs) - 1)
            tightest = min(runs, key=lambda run: (run.gap, run.seconds))
            yield [
                case.name,
                f"{own.cost:,.0f}",
                f"{round(excesses[-1], 5) + 0.0:+.3%}",
                own.proof(),
                tightest.proof(),
            ]

    table(title, ["Case", "Cost", "Against HiGHS", "Proven gap", "HiGHS's proven gap"], rows())
    print(f"Mean {np.mean(excesses):+.3%}, worst {max(excesses):+.3%}")


def lanes_published(folder: Path) -> None:
    _compare("Published cases of lanes to open", lane_cases.published(folder))


def lanes_generated() -> None:
    """The cases that the search's parameters were tuned on."""
    _compare("Generated cases of lanes to open", lane_cases.generated())
