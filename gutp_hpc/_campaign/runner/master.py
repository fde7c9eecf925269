"""The master: work out what is missing, keep the workers busy, journal the results, and merge."""

import logging
import pickle
import platform
import socket
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import suppress
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

from ..._reading import json_instance
from ..._scenarios.scenario import Scenario
from ..._version import __version__
from .. import plugins
from ..store import lock, merge, records
from ..store.journal import Journal, inherit_access, journal_path
from ..store.ledger import Ledger
from ..tasks import Job
from . import interleaving, stopping
from .executors import JobWorkers
from .progress import Progress
from .schedule import Schedule
from .worker import Order, Outcome, run_batch

# After a request to stop, batches that are out get this long to come back.
GRACE_SECONDS = 1.5
_log = logging.getLogger("gutp_hpc")


class WorkerError(Exception):
    """A worker died, or could not start."""


class Backlog(NamedTuple):
    """The runs and reference fronts that a result file still lacks."""

    missing: dict[str, Sequence[int]]  # seeds, by setup
    fronts: set[str]
    superseded: int  # stored runs that this job does not ask for

    @property
    def runs(self) -> int:
        return sum(map(len, self.missing.values()))


def backlog(job: Job, ledger: Ledger) -> Backlog:
    stored, missing = ledger.rows_by_setup, dict(job.seeds)
    for key, seeds in job.seeds.items():
        if key in stored:
            done = set(ledger.runs["seed"][stored[key]].tolist())
            missing[key] = [seed for seed in seeds if seed not in done]
    fronts = {setup.front for setup in job.setups.values() if setup.instance not in job.scenarios}
    reused = job.run_count - sum(map(len, missing.values()))
    return Backlog(missing, fronts - set(ledger.fronts), sum(map(len, stored.values())) - reused)


class Ending(NamedTuple):
    """How a launch ended, and the seconds that its runs and its merge took."""

    stopped: str | None = None  # why it stopped early, if it did
    merged: Ledger | None = None  # what any merge stored
    run_seconds: float = 0.0  # from when the first worker was ready
    merge_seconds: float = 0.0


def run_job(job: Job, output: Path, pool: JobWorkers) -> Ending:
    """Run what is missing."""
    output.parent.mkdir(parents=True, exist_ok=True)
    with lock.exclusive(output):
        with Ledger(output) as ledger:
            has_new_digests = plugins.keep_stored_runs(job, ledger.setups)
            manifest = job.manifest()
            same_job = ledger.manifest == {key: manifest[key] for key in ("files", "studies")}
            same_job &= not has_new_digests
            described = list(_descriptions(job, ledger))
            ledger.learn(manifest["setups"], job.instances, job.scenarios)
            todo = backlog(job, ledger)
            _announce(job, todo, pool, ledger)
            undesigned = {
                key: ledger.designs.cuts[key]
                for key in job.designs
                if key not in ledger.designs.answers
            }
            if same_job and not (todo.runs or todo.fronts or undesigned or ledger.intact):
                return Ending()
            journal = Journal(journal_path(output), ledger.intact)
        del ledger
        try:
            inherit_access(journal_path(output), output)
            while described:
                journal.append(described.pop())
            journal.append(
                records.note(records.LAUNCH, manifest=manifest, launch=_launch(job, pool))
            )
            schedule = Schedule(job, todo.missing, todo.fronts, pool.size)
            bases, progress = _Bases(job, pool.size), Progress(todo.runs)
            stopped = _drive(schedule, bases, pool, journal, progress)
            began = progress.began or time.monotonic()
            errors: list[Exception] = []
            if undesigned and not stopped:
                from . import designing

                stopped, errors = designing.run(job, undesigned, pool, journal)
        finally:
            journal.close()
        ended, merged = time.monotonic(), merge.commit(output)
    for error in errors:
        raise error
    return Ending(stopped, merged, ended - began, time.monotonic() - ended)


def _descriptions(job: Job, ledger: Ledger) -> Iterator[bytes]:
    """The records of the instances and scenarios that are not yet stored."""
    for key in job.instances.keys() - ledger.instances.keys():
        yield records.note(records.INSTANCE, key=key, text=json_instance.dumps(job.instances[key]))
    if new := {key: each for key, each in job.scenarios.items() if key not in ledger.scenarios}:
        yield records.note(records.SCENARIOS, scenarios=new)


class _Bases:
    """A batch cannot be sent to a given worker, so a base goes along until all have had it."""

    def __init__(self, job: Job, workers: int) -> None:
        keys = {
            job.scenarios[x.instance].base
            for x in job.setups.values()
            if x.instance in job.scenarios
        }
        self._pickled = {key: pickle.dumps(job.instances[key]) for key in keys}
        self._holders, self._workers = {key: set[str]() for key in keys}, workers

    def needed(self, batch: list[Order]) -> dict[str, bytes]:
        keys = {order.instance.base for order in batch if isinstance(order.instance, Scenario)}
        return {key: self._pickled[key] for key in keys if len(self._holders[key]) < self._workers}

    def delivered(self, batch: list[Order], worker: str) -> None:
        for key in self.needed(batch):
            self._holders[key].add(worker)


def _announce(job: Job, todo: Backlog, pool: JobWorkers, ledger: Ledger) -> None:
    reused = job.run_count - todo.runs
    if job.run_count:
        _log.info(f"{todo.runs:,} runs to do on {pool.kind}; {reused:,} already in {ledger.output}")
    if todo.superseded:
        _log.warning(
            f"{todo.superseded:,} stored runs are no longer part of the job, or are of an "
            "algorithm that has since changed; they are kept apart, under /superseded"
        )
    for name in interleaving.run_apart(job, todo.missing):
        _log.warning(
            f"study {name!r} has a limit on time, and some of its variants ran in an earlier "
            "launch. To have all run side by side, give the job a new `output`"
        )
    if reused and (
        others := {each["versions"]["gutp_hpc"] for each in ledger.launches} - {__version__}
    ):
        _log.warning(f"some stored runs come from gutp_hpc {', '.join(sorted(others))}")


def _launch(job: Job, pool: JobWorkers) -> dict[str, Any]:
    versions = {}
    for name in ("numba", "numpy", "scipy", "h5py", "mpi4py"):
        with suppress(metadata.PackageNotFoundError):  # local workers need no mpi4py
            versions[name] = metadata.version(name)
    folders = sorted({setup.code.folder for setup in job.setups.values() if setup.code})
    return ({"code_folders": folders} if folders else {}) | {
        "started": datetime.now(UTC).isoformat(timespec="milliseconds"),
        "host": socket.gethostname(),
        "workers": pool.size,
        "versions": {"gutp_hpc": __version__, "python": platform.python_version(), **versions},
    }


def _drive(
    schedule: Schedule, bases: _Bases, pool: JobWorkers, journal: Journal, progress: Progress
) -> str | None:
    out: dict[Future[Outcome], list[Order]] = {}
    back: SimpleQueue[Future[Outcome]] = SimpleQueue()
    reason, give_up = None, float("inf")
    try:
        while (out or (schedule and not reason)) and time.monotonic() < give_up:
            if reason is None and (reason := stopping.reason()):
                give_up = time.monotonic() + GRACE_SECONDS
            if reason:
                out = {future: batch for future, batch in out.items() if not future.cancel()}
            while schedule and len(out) < pool.depth and not reason:
                batch = schedule.take()
                out[
                    future := _guarded(pool.executor.submit, run_batch, batch, bases.needed(batch))
                ] = batch
                future.add_done_callback(back.put)
            try:
                future = back.get(timeout=0.2)
            except Empty:
                pass
            else:
                if future in out:
                    outcome = _guarded(future.result)
                    progress.began = progress.began or time.monotonic() - sum(outcome.seconds)
                    journal.append(outcome.data)
                    bases.delivered(out[future], outcome.worker)
                    progress.runs += schedule.settle(out.pop(future), outcome)
                    progress.failed += outcome.failed
                    if outcome.stopped and not reason:
                        reason, give_up = outcome.stopped, time.monotonic() + GRACE_SECONDS
            journal.sync_if_due()
            progress.show(schedule.share_done())
    except WorkerError:
        # A signal sent to the whole process group ends local workers as well.
        if not (reason := stopping.reason()):
            raise
    finally:
        progress.close()
        for future in out:
            future.cancel()
    return reason if schedule or out or progress.runs < progress.total else None


def _guarded(call: Any, *arguments: Any) -> Any:
    try:
        return call(*arguments)
    except Exception as error:
        raise WorkerError(f"{type(error).__name__}: {error}") from error
