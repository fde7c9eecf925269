"""What `gutp solve` and `gutp check` share: from their arguments to a problem."""

from argparse import Namespace
from typing import Any

from .._driver.options import QUESTION
from .._formats import settings
from .._formats.estimates.request import RATES
from .._formats.reading import read_for
from .._formats.tables import hints
from .._problem.problem import Problem


def solving_options(arguments: Namespace) -> dict[str, Any]:
    """The flags, on top of what a TOML file says. A question replaces the saved one."""
    given = {
        name: value
        for name in settings.SOLVING_KEYS
        if (value := getattr(arguments, name, None)) is not None
    }
    saved = settings.read(arguments.files[0])[2] if settings.is_settings(arguments.files) else {}
    if set(given) & set(QUESTION):
        saved = {name: value for name, value in saved.items() if name not in QUESTION}
    return saved | given


def problem(arguments: Namespace, needs_instance: bool = False) -> Problem:
    pairs = {"columns": dict(arguments.column), "constants": dict(arguments.constant)}
    pairs |= {name: dict(getattr(arguments, name)) for name in ("factors", *RATES)}
    options = {name: getattr(arguments, name) for name in hints.OPTIONS if name not in pairs}
    return read_for(needs_instance, *arguments.files, **pairs, **options)
