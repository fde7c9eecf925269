"""What there is to tell the user about a reading."""

import logging
from dataclasses import dataclass, field

from ..._model.errors import InputError, listing
from ..._model.problem import Problem
from .recipe import Recipe

SHOWN = 5  # of like faults
_log = logging.getLogger("gutp_hpc")


@dataclass
class Findings:
    """The fields are those of `Annotations`."""

    tables: list[str] = field(default_factory=list)  # the start of `reading`: a line for each
    reading: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    to_use: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)  # the end of `reading`

    def attach(self, problem: Problem) -> None:
        for line in self.tables + self.reading:
            _log.info("%s", line)
        for line in self.warnings:
            _log.warning("%s", line)
        if self.to_use:
            _log.warning("left out, though it could change the answer: %s", listing([*self.to_use]))
        said = {key: getattr(self, key) for key in ("left_out", "to_use", "doubts", "notes")}
        problem.meta["reading"] = self.tables + self.reading + self.warnings
        problem.meta.update({key: value for key, value in said.items() if value})


class TablesError(InputError):
    """With what had been made of the tables by then, for `gutp check`."""

    reading: list[str]
    recipe: Recipe

    @classmethod
    def of(cls, error: InputError, reading: list[str], recipe: Recipe) -> "TablesError":
        fuller = cls(str(error))
        fuller.reading, fuller.recipe = reading, recipe
        return fuller


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * int(number != 1)}"
