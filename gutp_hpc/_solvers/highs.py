"""HiGHS: how a programme is handed to it, and a mixed-integer run that is quick to stop.

Such a run has a thread of its own. That gives it a scheduler of its own, whatever else in the
process uses HiGHS, and leaves the caller's thread free for signals and for showing progress. HiGHS
does not listen while it solves its first linear programme, so after an interrupt the thread may be
left to end by itself.
"""

import atexit
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import highspy
import numpy as np

from .._model.validation import Floats
from . import watch
from .clock import Clock

POLL_SECONDS, GRACE_SECONDS = 0.05, 0.3
NAME = "gutp_hpc HiGHS"
Status = highspy.HighsModelStatus
_STOPPED = (Status.kTimeLimit, Status.kInterrupt)


class Constraints(NamedTuple):
    matrix: Any
    lower: Floats
    upper: Floats


class RejectedError(RuntimeError):
    """HiGHS does not take the programme's numbers."""


def loaded(
    objective: Floats,
    bounds: tuple[Floats, Floats],
    integers: int,
    rows: Constraints,
    settings: dict[str, Any],
) -> highspy.Highs:
    """A silent solver that holds the programme. The first `integers` columns are whole numbers."""
    highs, matrix = highspy.Highs(), rows.matrix
    for name, value in ({"output_flag": False} | settings).items():
        highs.setOptionValue(name, value)
    status = highs.passModel(
        len(objective), len(rows.lower), matrix.nnz, int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize), 0.0, objective, *bounds, rows.lower, rows.upper,
        matrix.indptr[:-1], matrix.indices, matrix.data,
        (np.arange(len(objective)) < integers).astype(np.int32),
    )  # fmt: skip
    if status == highspy.HighsStatus.kError:
        raise RejectedError
    return highs


@dataclass
class Outcome:
    columns: Floats | None = None
    value: float = np.inf
    bound: float = 0.0  # `inf` if it says that there is no solution; 0 after an error
    finished: bool = False


def minimise(
    objective: Floats,
    bounds: tuple[Floats, Floats],
    integers: int,
    rows: Constraints,
    start: Floats | None,
    settings: dict[str, Any],
    clock: Clock,
    show: Callable[[Outcome], None],
) -> Outcome:
    """On one core, until the gap is closed or the clock has run out."""
    usual = {"threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
    settings = usual | settings | {"time_limit": max(clock.left(), 1e-3)}
    try:
        highs = loaded(objective, bounds, integers, rows, settings)
    except RejectedError:
        return Outcome()
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    so_far, stop, cpu_seconds = Outcome(), threading.Event(), [0.0]

    def improved(event: Any) -> None:
        so_far.columns = np.array(event.data_out.mip_solution)
        so_far.value = event.data_out.objective_function_value

    def poll(event: Any) -> None:
        so_far.bound = max(event.data_out.mip_dual_bound, 0.0)
        event.interrupt(stop.is_set())

    def work() -> None:
        highs.run()
        cpu_seconds[0] = time.thread_time()

    highs.cbMipImprovingSolution.subscribe(improved)
    highs.cbMipInterrupt.subscribe(poll)
    thread = threading.Thread(target=work, name=NAME, daemon=True)
    thread.start()
    try:
        while thread.is_alive() and not watch.is_stopped():
            thread.join(POLL_SECONDS)
            show(so_far)
    finally:
        stop.set()
    thread.join(GRACE_SECONDS)
    if thread.is_alive():
        return replace(so_far)
    clock.add_cpu_seconds(cpu_seconds[0])
    return _outcome(highs, integers)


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
