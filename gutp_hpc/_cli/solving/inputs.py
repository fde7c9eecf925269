"""What the commands that read tables share: from their arguments to a problem."""

import logging
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..._model.errors import InputError
from ..._reading import hints, settings
from ..._reading.estimates.request import RATES
from ..._reading.places import lookup
from ..._reading.problems import Reading, read_for
from ..._reading.recipe.findings import counted
from ..._solvers.options import QUESTION


def from_settings(arguments: Namespace) -> settings.Settings:
    """The settings of the input; empty if that is no TOML file."""
    files = arguments.files
    return settings.read(files[0]) if settings.is_settings(files) else settings.Settings([], {}, {})


def solving_options(arguments: Namespace, saved: dict[str, Any]) -> dict[str, Any]:
    """The flags, on top of what a TOML file says. A question replaces the saved one."""
    given = {
        name: value
        for name in settings.SOLVING_KEYS
        if (value := getattr(arguments, name, None)) is not None
    }
    if set(given) & set(QUESTION):
        saved = {name: value for name, value in saved.items() if name not in QUESTION}
    return saved | given


def reading_options(arguments: Namespace) -> dict[str, Any]:
    """Those of the command's flags that are given."""
    flags = vars(arguments)
    pairs = {"columns": dict(arguments.column), "constants": dict(flags.get("constant", ()))}
    pairs |= {name: dict(flags[name]) for name in ("factors", *RATES)}
    options = {name: flags.get(name) for name in hints.OPTIONS if name not in pairs}
    return pairs | {name: value for name, value in options.items() if value is not None}


def read(arguments: Namespace, needs_instance: bool = False) -> Reading:
    with reviewing_places(arguments):
        return read_for(needs_instance, arguments.files, reading_options(arguments))


@contextmanager
def reviewing_places(arguments: Namespace) -> Iterator[None]:
    """Write the doubtful names of a reading to a file, whether or not the reading succeeds."""
    with lookup.watched() as lookups:
        try:
            yield
        finally:
            if lookups:
                _write_doubtful(lookups[-1], vars(arguments).get("out") or Path())


def _write_doubtful(found: lookup.Lookup, folder: Path) -> None:
    from ..._output import places

    log = logging.getLogger("gutp_hpc")
    try:
        written = places.write_doubtful(found.rows(), folder, found.files)
    except InputError as error:
        log.error("the doubtful places are not listed: %s", error)
        return
    if written:
        advice = "Fill in `means`, or lat and lon, where one is wrong, and add --gazetteer"
        print(
            f"{written[0]} lists {counted(written[1], 'place')} to check. {advice} {written[0]}",
            file=sys.stderr,
        )
