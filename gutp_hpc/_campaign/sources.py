"""Read a study's `instances`. What several studies name is read once."""

from pathlib import Path
from typing import Any

from .._model.errors import InputError, unknown
from .._model.problem import Problem, digest
from .._reading import each, origins, settings, stated
from .._reading.problems import read_for
from . import what_ifs
from .what_ifs import Start

KEYS = (*settings.READING_KEYS, "each")


def has_each(entries: Any) -> bool:
    listed = entries if isinstance(entries, list) else ()
    return any(isinstance(entry, dict) and "each" in entry for entry in listed)


class Sources:
    """The instances that a job has read so far."""

    def __init__(self, instances: dict[str, Problem]) -> None:
        """What is read goes into `instances`, by its digest."""
        self._instances, self._known = instances, dict[str, list[Start]]()

    def read(self, entries: Any, folder: Path, needs_instance: bool) -> list[Start]:
        """A pattern gives an instance per match; a list or table gives one from all its files."""
        if not entries or not isinstance(entries, list | str):
            raise InputError('it needs `instances`, a list such as ["../instances/*.json"]')
        starts = []
        for entry in [entries] if isinstance(entries, str) else entries:
            options: dict[str, Any] = dict(entry) if isinstance(entry, dict) else {"files": entry}
            for key in options:
                if key not in KEYS:
                    raise unknown("key", key, KEYS)
            options = settings.beside(options, folder)
            patterns = settings.patterns(options.pop("files", None), "each of `instances`")
            files = [file for pattern in patterns for file in settings.matches(pattern, folder)]
            for group in [[file] for file in files] if isinstance(entry, str) else [files]:
                known = repr(([file.resolve() for file in group], options, needs_instance))
                if known not in self._known:
                    self._known[known] = self._group(group, dict(options), needs_instance)
                starts += self._known[known]
        return starts

    def _group(
        self, files: list[Path], options: dict[str, Any], needs_instance: bool
    ) -> list[Start]:
        if "each" in options:
            header = options.pop("each")
            base, starts = what_ifs.starts(
                each.read(header, needs_instance, files, options), header
            )
        else:
            base = read_for(needs_instance, files, options).problem
            starts = [Start(digest(base), stated=stated.of(base))]
        self._instances.setdefault(starts[0].base, origins.bare(base))
        return starts
