"""Read tables by a guess, and by further ones where the first falls short."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

from ..._model.errors import InputError
from ..._model.problem import Problem
from ..languages.translation import common_words_only, has_further_words
from ..layouts.table import HEADER_SEARCH
from ..recipe.findings import Findings
from ..recipe.recipe import Recipe
from ..recipe.sources import Library
from .assembly import Guess
from .refusals import advice
from .refusals.account import MissingError, UnknownTableError
from .refusals.advice import Options

Apply = Callable[[Recipe, Library, Findings], Problem]
_log = logging.getLogger("gutp_hpc")


@dataclass
class Attempt:
    """One guess, and the problem or the refusal that came of it."""

    guess: Guess
    library: Library
    outcome: Problem | InputError
    uses_every_word: bool
    warnings: list[logging.LogRecord]  # held back, until it is known which attempt counts

    @property
    def shortfall(self) -> float:
        """How much that could matter it has left out."""
        failed = isinstance(self.outcome, InputError)
        return float("inf") if failed else len(self.guess.findings.to_use)


class Attempts:
    """A guess leaves marks on its sheets, so each one after the first gets copies."""

    def __init__(
        self, paths: list[Path], library: Library, only_instance: bool, keywords: set[str],
        apply: Apply,
    ) -> None:  # fmt: skip
        self._paths, self._only_instance = paths, only_instance
        self._keywords, self._apply = keywords, apply
        self._first: Library | None = library
        self._untouched = library.copy()

    def best(self, options: Options) -> Attempt:
        """The best reading. If it is a refusal, then all the advice in it has been tried."""
        attempt = self._in_best_words(options)
        if isinstance(attempt.outcome, MissingError) and attempt.outcome.likely:
            attempt = self._with_likely_cost(*attempt.outcome.likely, attempt, options)
        if isinstance(error := attempt.outcome, InputError):
            error.args = (advice.tried(str(error), partial(self._leads_on, attempt, options)),)
        for record in attempt.warnings:
            _log.handle(record)
        return attempt

    def _in_best_words(self, options: Options) -> Attempt:
        first = self._attempt(options, uses_every_word=False)
        if not first.shortfall or not self._has_further_words:
            return first
        second = self._attempt(options, uses_every_word=True)
        is_better = second.shortfall < first.shortfall or isinstance(first.outcome, InputError)
        return second if is_better else first

    def _with_likely_cost(
        self, column: str, doubt: str, failed: Attempt, options: Options
    ) -> Attempt:
        columns = {**options.get("columns", {}), column: "cost"}
        attempt = self._attempt(options | {"columns": columns}, failed.uses_every_word, doubt)
        return failed if isinstance(attempt.outcome, InputError) else attempt

    def _leads_on(self, failed: Attempt, options: Options, flags: str) -> bool:
        """Whether the tables are then read, or at least get past this refusal."""
        outcome = self._in_best_words(advice.following(flags, options)).outcome
        if not isinstance(outcome, InputError):
            return True
        is_same = advice.cause_of(outcome) == advice.cause_of(failed.outcome)
        return not (is_same or isinstance(failed.outcome, UnknownTableError))

    def _attempt(self, options: Options, uses_every_word: bool, doubt: str = "") -> Attempt:
        library, self._first = self._first or self._untouched.copy(options.get("decimal")), None
        guess, applied = Guess(self._paths, library, options, self._keywords), Findings()
        with _held_back() as warnings, nullcontext() if uses_every_word else common_words_only():
            try:
                guess.make(self._only_instance, [doubt] * bool(doubt))
                outcome: Problem | InputError = self._apply(guess.recipe, library, applied)
            except InputError as error:
                outcome = error
        for kind in ("reading", "notes", "doubts"):
            getattr(guess.findings, kind).extend(getattr(applied, kind))
        return Attempt(guess, library, outcome, uses_every_word, warnings)

    @cached_property
    def _has_further_words(self) -> bool:
        cells = [sheet.title for sheet in self._untouched.sheets]
        for sheet in self._untouched.sheets:
            rows = sheet.filled[:HEADER_SEARCH] + sheet.filled[-HEADER_SEARCH:]
            cells += [cell for row in rows for cell in sheet.rows[row] if isinstance(cell, str)]
        return any(map(has_further_words, set(cells)))


@contextmanager
def _held_back() -> Iterator[list[logging.LogRecord]]:
    """Gather what this thread logs, and show none of it."""
    thread, records = threading.get_ident(), list[logging.LogRecord]()

    def passes(record: logging.LogRecord) -> bool:
        records.extend([record] * (record.thread == thread))
        return record.thread != thread

    _log.addFilter(passes)
    try:
        yield records
    finally:
        _log.removeFilter(passes)
