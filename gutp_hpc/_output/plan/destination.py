"""`Result.write` and `Result.plot`, and the flag `--out`."""

import os
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from ..._api.comparison import answer_of
from ..._dispatch.solution import Result
from ..._model.errors import InputError, unknown
from ..._model.problem import Problem
from ..._reading import origins
from .. import plot_style
from ..tables import xlsx_file
from . import plan_files
from .answer import Answer


def write(result: Result, folder: Path, against: Any) -> list[Path]:
    answer = answer_of(result, against)
    return to_files(answer, prepared(result._problem, folder, against))


def to_files(answer: Answer, paths: dict[str, Path]) -> list[Path]:
    return plan_files.write(answer, paths)


def prepared(problem: Problem, folder: Path, against: Any) -> dict[str, Path]:
    """The path of each file that is to be written. None of them may be an input."""
    read = set(origins.of(problem).files)
    if isinstance(against, str | os.PathLike):
        read.add(Path(against).resolve())
    paths = plan_files.paths(problem, folder)
    book = paths["plan.xlsx"]
    if book.resolve() in read or (book.exists() and not xlsx_file.is_ours(book)):
        paths["plan.xlsx"] = folder / "plan-result.xlsx"
    if read & {path.resolve() for path in (folder, *paths.values())}:
        raise InputError(f"{folder}: holds the input; write the plan to another folder")
    folder.mkdir(parents=True, exist_ok=True)
    return paths


def plot(result: Result, kind: str, against: Any) -> Figure:
    if kind not in plan_files.FIGURES:
        raise unknown("plot", kind, plan_files.FIGURES)
    if isinstance(against, Result):
        raise InputError("a plot can mark today's shipments, but not another result")
    return drawn(answer_of(result, against), kind)


def drawn(answer: Answer, kind: str) -> Figure:
    with plot_style.drawing():
        return plan_files.FIGURES[kind](answer)
