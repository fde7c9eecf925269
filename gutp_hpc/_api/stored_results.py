"""`read_results`, and the `Results` that it returns."""

import os
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .._campaign.store.reader import ResultFile, open_results
from .._model.network.plan.rows import Rows
from .._model.validation import Floats
from .._output.tables.data_frame import frame
from .problems import Instance, Network, as_public

if TYPE_CHECKING:
    from .design_result import DesignResult


class Results:
    """The runs of a result file. `read_results` builds it; use it in a `with` block, or `close` it.

    Attributes:
        runs: a dict of equally long columns, one row per run. The methods take a row number.
        job: the text of each job file, by name.
        launches: for each launch, its start, host, workers and package versions.
        failures: the `instance`, `algorithm`, `seed` and `traceback` of each run that failed.

    >>> with run("job.toml", workers=1) as results:
    ...     len(results), results.instance(0).name, results.front(0)[0].tolist()
    (1, 'tiny', [260.0, 170.0])
    """

    def __init__(self, file: ResultFile) -> None:
        self._file, self.runs, self.job = file, file.runs, file.job
        self.launches, self.failures = file.launches, file.failures
        self._instances: dict[str, Instance | Network] = {}

    def __len__(self) -> int:
        return len(self._file)

    def __repr__(self) -> str:
        return f"<Results: {len(self)} runs, {len(self.failures)} failed>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Let go of the file."""
        self._file.close()

    def frame(self) -> Any:
        """Return `runs` as a pandas data frame."""
        return frame(self.runs)

    @cached_property
    def designs(self) -> dict[str, "DesignResult"]:
        """The finished design of each study that asks for one, by the study's name."""
        from .design_result import DesignResult

        return {name: DesignResult(each) for name, each in self._file.designs.items()}

    def instance(self, row: int) -> Instance | Network:
        """Return the instance or network that the run solved."""
        key, problem = self.runs["instance_id"][row], as_public(self._file.instance(row))
        return problem if key in self._file.scenarios else self._instances.setdefault(key, problem)

    def options(self, row: int) -> dict[str, Any]:
        """Return the options of the run, with its seed. `solve` takes them as they are."""
        return self._file.options(row)

    def plan(self, row: int) -> Floats:
        """Return the run's plan. A scenario with none raises `InfeasibleError`, with the cause."""
        return self._file.plan(row)

    def flows(self, row: int) -> Rows:
        """Return the lanes that the run uses, as `Result.flows` has them."""
        return self._file.flows(row)

    def shortfall(self, row: int) -> Rows:
        """Return the demand that the run leaves unmet, as `Result.shortfall` has it."""
        return self._file.shortfall(row)

    def front(self, row: int) -> Floats:
        """Return the run's front, as `Result.front` has it."""
        return self._file.front(row)

    def trace(self, row: int) -> np.ndarray:
        """Return the run's trace, as `Result.trace` has it."""
        return self._file.trace(row)

    def progress(self, row: int) -> np.ndarray:
        """Return the run's progress, as `Result.progress` has it."""
        return self._file.progress(row)

    def reference_front(self, row: int) -> Floats | None:
        """The front that the run's gap is measured against.

        None if the job has not reached it, and for a scenario, whose gap its worker measured.
        """
        return self._file.reference_front(row)


def read_results(path: str | os.PathLike[str], *, superseded: bool = False) -> Results:
    """Open a result file. For a running or interrupted job, this is a snapshot of what is done.

    With `superseded`, give instead the runs that earlier versions of the job left in the file.

    >>> run("job.toml", workers=1).close()
    >>> with read_results("job.h5") as results:
    ...     results.runs["algorithm"].tolist()
    ['exact']
    """
    return Results(open_results(path, superseded))
