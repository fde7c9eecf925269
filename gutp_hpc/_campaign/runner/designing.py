"""A job's designs, one after another on all workers. Each round of cuts goes into the journal."""

import logging
from functools import partial

from ..._model.errors import InputError, WorkerLostError
from ..._stochastic import driver
from ..._stochastic.serialisation import packed
from ..._stochastic.workers.distributed import Arrays, Log
from ..store import designs
from ..store.journal import Journal
from ..tasks import Job
from . import stopping
from .executors import JobWorkers

_log = logging.getLogger("gutp_hpc")


def run(
    job: Job, cuts: dict[str, dict[str, bytes]], pool: JobWorkers, journal: Journal
) -> tuple[str | None, list[Exception]]:
    """`cuts` has the designs to make, with what is stored of each.

    Returns why it stopped early, if it did, and the errors that are to be told once all is stored.
    """
    titles = {each["key"]: each["title"] for each in designs.asked_by(job.studies)}
    errors: list[Exception] = []

    def store(design: str, key: str, arrays: Arrays) -> None:
        journal.append(designs.of_cuts(design, key, arrays))
        journal.sync_if_due()

    try:
        with stopping.interruptible(), pool.start_pinned() as workers:
            for key, stored in cuts.items():
                request, log = job.designs[key], Log(designs.loaded(stored), partial(store, key))
                _log.info(
                    f"{titles[key]}: one design for {len(request.futures.names):,} futures, on "
                    f"{workers.size} core{'s' * (workers.size > 1)}"
                    + f", from {len(stored):,} stored rounds of cuts"
                    * bool(stored)
                )
                try:
                    result = driver.with_all(request, workers, log)
                except InputError as error:
                    errors.append(type(error)(f"study {titles[key]!r}: {error}"))
                else:
                    journal.append(designs.of_answer(key, packed(result)))
    except stopping.Stop:
        return stopping.reason(), errors
    except WorkerLostError as error:
        # A signal sent to the whole process group ends local workers as well.
        return stopping.reason(), errors + [error] * (not stopping.reason())
    return None, errors
