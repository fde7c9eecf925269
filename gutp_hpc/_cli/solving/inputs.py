"""What `gutp solve` and `gutp check` share: from their arguments to a problem."""

from argparse import Namespace
from typing import Any

from ..._reading import hints, settings
from ..._reading.estimates.request import RATES
from ..._reading.problems import Reading, read_for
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
    pairs = {"columns": dict(arguments.column), "constants": dict(arguments.constant)}
    pairs |= {name: dict(getattr(arguments, name)) for name in ("factors", *RATES)}
    options = {name: getattr(arguments, name) for name in hints.OPTIONS if name not in pairs}
    return pairs | {name: value for name, value in options.items() if value is not None}


def read(arguments: Namespace, needs_instance: bool = False) -> Reading:
    return read_for(needs_instance, arguments.files, reading_options(arguments))
