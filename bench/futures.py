"""`design` against HiGHS on the whole programme, and its growth with the futures and workers."""

import pickle
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import nullcontext
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from gutp_hpc import design
from gutp_hpc._solvers.parallel.pinned import PinnedWorkers
from gutp_hpc._stochastic import driver
from gutp_hpc._stochastic.request import checked_options, request_of
from gutp_hpc._stochastic.workers.distributed import BLOCK
from tests.cases import future_cases
from tests.cases.textbook import NEAR, Run, whole_with_lanes, whole_with_sites

from .growth import peak
from .measure import seconds, table

SECONDS = 60.0
# The sites' spare capacity, and the seed.
USUAL = 3, 12
MESSAGE_SECONDS = 1e-4


def futures_published(folder: Path) -> None:
    def rows() -> Iterator[list[object]]:
        for case, best, bound in future_cases.published(folder):
            result = design(case.futures(), case.probabilities, time_limit=SECONDS)
            runs = (
                Run(result.cost, result.gap_to_optimum, result.seconds),
                whole_with_lanes(case, SECONDS),
            )
            row: list[object] = [case.name, len(case.tail), "yes" if best == bound else "no"]
            for run in runs:
                row += [f"{round(run.cost / best - 1, 5) + 0.0:+.3%}", run.proof()]
            yield row

    header = ["Case", "Lanes", "Closed", "`design`", "Proven gap", "HiGHS", "Proven gap"]
    table("Published cases with futures: above the best known cost", header, rows())


def futures_highs() -> None:
    """Twice as many futures each time, until HiGHS does not finish."""

    def rows() -> Iterator[list[object]]:
        for count in (10 * 2**doublings for doublings in range(8)):
            futures = future_cases.with_sites(count, *USUAL)
            own, whole = design(futures), whole_with_sites(futures, SECONDS)
            is_finished = whole.gap <= NEAR * (1 + NEAR)
            assert own.optimal and own.cost <= whole.cost * (1 + 1e-9)
            assert own.cost >= whole.cost / (1 + whole.gap) * (1 - 1e-9)
            ratio = f"{whole.seconds / own.seconds:.0f}×" if is_finished else ""
            yield [count, f"{own.seconds:.2f}", f"{whole.seconds:.1f}", whole.proof(), ratio]
            if not is_finished:
                return

    design(future_cases.with_sites(3, *USUAL))
    header = ["Futures", "`design`, s", "HiGHS, s", "Its gap", "Sooner by"]
    table("25 sites and 100 customers, against the whole programme", header, rows())


def _measured(count: int, spare: float, seed: int, threads: int) -> tuple[float, float, float]:
    """In a process of its own: the seconds, the gap, and the bytes that the design adds."""
    design(future_cases.with_sites(3, spare, seed))
    futures = future_cases.with_sites(count, spare, seed)
    result, added = peak(lambda: design(futures, threads=threads))
    return result.seconds, result.gap_to_optimum, added


def _apart(*arguments: Any) -> tuple[float, float, float]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_measured, *arguments).result()


def futures_growth() -> None:
    """Other seeds than those that the parameters were set on."""

    def rows() -> Iterator[list[object]]:
        cases = [
            (1000, 1.6, 11),
            (1000, 5, 13),
            *((count, *USUAL) for count in (100, 1000, 10_000)),
        ]
        for count, spare, seed in cases:
            taken, gap, added = _apart(count, spare, seed, 1)
            yield [
                f"{count:,}", spare, f"{taken:.1f}", f"{gap:.2%}" if gap else "optimal",
                f"{1000 * taken / count:.1f}", f"{added / 1e6:.0f}", f"{added / count / 1e3:.0f}",
            ]  # fmt: skip

    header = ["Futures", "Spare", "Seconds", "Gap", "ms each", "Memory, MB", "kB each"]
    table("25 sites and 100 customers, on one core", header, rows())


def futures_workers() -> None:
    """Two separate designs side by side show what the machine itself allows."""
    one, two = (_apart(10_000, *USUAL, threads)[0] for threads in (1, 2))
    with ThreadPoolExecutor(2) as pool:
        separate = max(each[0] for each in pool.map(lambda _: _apart(10_000, *USUAL, 1), range(2)))
    row = [f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}×", f"{2 * one / separate:.2f}×"]
    table("10,000 futures", ["One worker, s", "Two, s", "Faster by", "Two separate"], [row])


class _Timed(PinnedWorkers):
    """One worker that notes the time of each call."""

    def __init__(self) -> None:
        super().__init__()
        self.seconds: list[float] = []

    def ask(self, *arguments: Any) -> list[Any]:
        start, answers = time.perf_counter(), super().ask(*arguments)
        self.seconds.append(time.perf_counter() - start)
        return answers


def futures_predicted() -> None:
    """The workers' measured time is divided by whole blocks, and the master's is not.

    The master also sends every future once, and takes `MESSAGE_SECONDS` for each worker and call.
    """
    design(future_cases.with_sites(3, *USUAL))
    futures, workers = future_cases.with_sites(count := 10_000, *USUAL), _Timed()
    start, names = time.perf_counter(), [each.name for each in futures]
    request = request_of(futures, names, None, checked_options({}, None))
    driver.design_first(request, lambda: nullcontext(workers))
    shared = sum(workers.seconds)
    alone = time.perf_counter() - start - shared
    sending, blocks = seconds(lambda: pickle.dumps(futures)), -(-count // BLOCK)
    print(
        f"\n{len(workers.seconds)} calls take {shared:.1f} s, the master {alone:.1f} s, "
        f"and sending {sending:.1f} s"
    )

    def rows() -> Iterator[list[object]]:
        for ranks in (2, 16, 64, 256):
            messages = len(workers.seconds) * ranks * MESSAGE_SECONDS
            total = alone + sending + messages + shared * -(-blocks // ranks) / blocks
            yield [ranks, f"{total:.1f}", f"{(alone + shared) / total:.1f}×"]

    table("A prediction for 10,000 futures", ["RankPool", "Seconds", "Faster than one by"], rows())
