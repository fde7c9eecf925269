"""HiGHS: how a programme is handed to it, and a mixed-integer run that is quick to stop.

Such a run has a thread of its own. That gives it a scheduler of its own, whatever else in the
process uses HiGHS, and leaves the caller's thread free for signals and for showing progress. HiGHS
does not listen while it solves its first linear programme, so after an interrupt the thread may be
left to end by itself.
"""

import atexit
import threading
import time
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import highspy
import numpy as np

from .._model.errors import NumericalError
from .._model.validation import Floats
from . import watch
from .clock import Clock

POLL_SECONDS, GRACE_SECONDS = 0.05, 0.3
NAME = "gutp_hpc HiGHS"
Status = highspy.HighsModelStatus
_STOPPED = (Status.kTimeLimit, Status.kInterrupt)


class Constraints(NamedTuple):
    """Sparse rows with their lower and upper bounds."""

    matrix: Any
    lower: Floats
    upper: Floats


class RejectedError(NumericalError):
    """HiGHS does not take the programme's numbers."""


def loaded(
    objective: Floats,
    bounds: tuple[Floats, Floats],
    integers: int,
    rows: Constraints,
    settings: dict[str, Any],
) -> highspy.Highs:
    """A silent solver with one thread. The programme's first `integers` columns are whole."""
    highs, matrix = highspy.Highs(), rows.matrix
    for name, value in ({"output_flag": False, "threads": 1} | settings).items():
        highs.setOptionValue(name, value)
    status = highs.passModel(
        len(objective), len(rows.lower), matrix.nnz, int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize), 0.0, objective, *bounds, rows.lower, rows.upper,
        matrix.indptr[:-1], matrix.indices, matrix.data,
        (np.arange(len(objective)) < integers).astype(np.int32),
    )  # fmt: skip
    if status == highspy.HighsStatus.kError:
        raise RejectedError("HiGHS does not take its numbers")
    return highs


@dataclass
class Outcome:
    """The incumbent and the bound of a run of HiGHS, and whether it finished."""

    columns: Floats | None = None
    value: float = np.inf
    bound: float = 0.0  # `inf` if it says that there is no solution; 0 after an error
    finished: bool = False


def start_aside(highs: highspy.Highs) -> tuple[threading.Thread, list[float]]:
    """Run it in a thread of its own. The list gets that thread's processor time when it ends."""
    cpu_seconds = list[float]()

    def work() -> None:
        highs.run()
        cpu_seconds.append(time.thread_time())

    thread = threading.Thread(target=work, name=NAME, daemon=True)
    thread.start()
    return thread, cpu_seconds


def solve_linear(highs: highspy.Highs, clock: Clock) -> bool:
    """Solve from HiGHS's last basis.

    Unless this returns True, HiGHS may still be running, and is of no use.
    """
    highs.setOptionValue("time_limit", highs.getRunTime() + max(clock.left(), 1e-3))
    thread, cpu_seconds = start_aside(highs)
    while thread.is_alive() and not watch.is_stopped():
        thread.join(POLL_SECONDS)
    clock.add_cpu_seconds(sum(cpu_seconds))
    return bool(cpu_seconds) and highs.getModelStatus() == Status.kOptimal


class Run:
    """A mixed-integer run that can be held while other work has the core, and be given plans."""

    def __init__(self, highs: highspy.Highs) -> None:
        self.so_far, self._offered = Outcome(), list[Floats]()
        self._may_go, self._is_held, self._must_end = (threading.Event() for _ in range(3))
        self._may_go.set()
        highs.cbMipImprovingSolution.subscribe(self._improved)
        highs.cbMipInterrupt.subscribe(self._poll)
        highs.cbMipUserSolution.subscribe(self._take_offer)
        self._highs, (self._thread, self._cpu_seconds) = highs, start_aside(highs)

    @property
    def is_over(self) -> bool:
        return not self._thread.is_alive() or watch.is_stopped()

    def go_on(self, seconds: float = 0.0) -> None:
        """Returns after so many seconds, or once it is over. It keeps running."""
        self._may_go.set()
        self._thread.join(seconds)

    def hold(self) -> None:
        """Returns once it waits, which can take as long as a linear programme."""
        self._may_go.clear()
        while not self.is_over and not self._is_held.wait(POLL_SECONDS / 10):
            pass

    def offer(self, columns: Floats) -> None:
        self._offered.append(columns)

    def end(self, integers: int, clock: Clock) -> Outcome:
        self._must_end.set()
        self.go_on(GRACE_SECONDS)
        if self._thread.is_alive():
            return replace(self.so_far)
        clock.add_cpu_seconds(sum(self._cpu_seconds))
        return _outcome(self._highs, integers)

    def _improved(self, event: Any) -> None:
        self.so_far.columns = np.array(event.data_out.mip_solution)
        self.so_far.value = event.data_out.objective_function_value

    def _poll(self, event: Any) -> None:
        self.so_far.bound = max(event.data_out.mip_dual_bound, 0.0)
        if not self._may_go.is_set():
            self._is_held.set()
            self._may_go.wait()
            self._is_held.clear()
        event.interrupt(self._must_end.is_set())

    def _take_offer(self, event: Any) -> None:
        if offered := self._offered[-1:]:
            self._offered.clear()
            event.data_in.setSolution(offered[0])
            event.data_in.user_has_solution = True


def started(
    objective: Floats,
    bounds: tuple[Floats, Floats],
    integers: int,
    rows: Constraints,
    start: Floats | None,
    settings: dict[str, Any],
    clock: Clock,
) -> Run | None:
    """A run on one core, until the gap is closed or the clock has run out. The caller must end it.

    None if HiGHS does not take the numbers.
    """
    usual = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
    settings = usual | settings | {"time_limit": max(clock.left(), 1e-3)}
    try:
        highs = loaded(objective, bounds, integers, rows, settings)
    except RejectedError:
        return None
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    return Run(highs)


def minimise(
    objective: Floats,
    bounds: tuple[Floats, Floats],
    integers: int,
    rows: Constraints,
    start: Floats | None,
    settings: dict[str, Any],
    clock: Clock,
) -> Outcome:
    """Wait for such a run."""
    if not (run := started(objective, bounds, integers, rows, start, settings, clock)):
        return Outcome()
    try:
        while not run.is_over:
            run.go_on(POLL_SECONDS)
    finally:
        outcome = run.end(integers, clock)
    return outcome


def _outcome(highs: highspy.Highs, integers: int) -> Outcome:
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == Status.kInfeasible:
        return Outcome(bound=np.inf, finished=True)
    outcome = Outcome(finished=status == Status.kOptimal)
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        outcome.columns = np.array(highs.getSolution().col_value)
        outcome.value = info.objective_function_value
    if integers and (outcome.finished or status in _STOPPED):
        outcome.bound = max(info.mip_dual_bound, 0.0)
    elif outcome.finished:
        outcome.bound = outcome.value
    return outcome


@atexit.register
def _wait() -> None:
    """Python must not be taken apart under a run that may still call back into it."""
    for thread in threading.enumerate():
        if thread.name == NAME:
            thread.join()
