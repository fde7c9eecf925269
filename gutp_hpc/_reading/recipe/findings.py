"""What there is to tell the user about a reading."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ..._model.errors import InputError, listing
from ..._model.network.fields import TABLES
from ..._model.problem import Problem
from ..cells.sheet import Sheet, words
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

    def name_unread(self, sheets: list[Sheet]) -> None:
        """A file or sheet that gave no rows is always named. One with our name needs a look."""
        others = []
        for sheet in sheets:
            name, title = sheet.part or sheet.name or sheet.path.name, table_called(sheet)
            if title and (sheet.filled[1:] or sheet.path.suffix == ".parquet"):
                self.to_use.setdefault(name, f"it is not read as the {title}; {_needs(title)}")
            others += [name] * (name not in self.to_use)
        if others:
            self.notes.append(f"no row is read from {listing(others, 40)}")

    def log(self) -> None:
        for line in self.tables + self.reading:
            _log.info("%s", line)
        for line in self.warnings:
            _log.warning("%s", line)
        if self.to_use:
            _log.warning("left out, though it could change the answer: %s", listing([*self.to_use]))

    def attach(self, *problems: Problem) -> None:
        self.log()
        said = {key: getattr(self, key) for key in ("left_out", "to_use", "doubts", "notes")}
        for problem in problems:
            problem.meta["reading"] = self.tables + self.reading + self.warnings
            problem.meta.update({key: value for key, value in said.items() if value})


class TablesError(InputError):
    """An error in tables, with what had been made of them by then, for `gutp check`."""

    reading: list[str]
    recipe: Recipe

    @classmethod
    def of(cls, error: InputError, reading: list[str], recipe: Recipe) -> "TablesError":
        fuller = cls(str(error))
        fuller.reading, fuller.recipe = reading, recipe
        return fuller


@contextmanager
def reporting(findings: Findings, recipe: Recipe) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise TablesError.of(error, findings.tables, recipe) from None


def table_called(sheet: Sheet) -> str | None:
    """The table of a network that a sheet or file is named after."""
    return next((name for name in TABLES if words(name) == words(sheet.title)), None)


def _needs(table: str) -> str:
    fields = TABLES[table]
    required = [key for key, field in fields.items() if field.required]
    others = f"any of {listing([key for key in fields if key not in required], 40)}"
    return f"that table has the columns {f'{listing(required)}, and ' * bool(required)}{others}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * int(number != 1)}"
