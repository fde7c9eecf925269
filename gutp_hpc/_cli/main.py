"""The entry point. Each command imports what it needs only once its arguments are known good."""

import codecs
import io
import logging
import sys
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module

from .._campaign.runner import launcher
from .exits import DONE, reported
from .flags.arguments import parser

_log = logging.getLogger("gutp_hpc")
_SPELLED_OUT = "gutp_hpc.spelled_out"
# Our own signs, for a code page that lacks them. A letter of a name becomes its escape.
_SIGNS = {"×": "x", "–": "-", "−": "-", "…": "...", "±": "+/-", "→": "->", "≥": ">=", "≤": "<="}
_SIGNS |= {"λ": "lambda", "α": "alpha", "ε": "epsilon", "Δ": "delta ", "€": "EUR"}


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text = "".join(_SIGNS.get(sign, sign) for sign in error.object[error.start : error.end])
    return text.encode("ascii", "backslashreplace").decode(), error.end


class _Formatter(logging.Formatter):
    """Formats log records as the lines that the terminal shows."""

    def format(self, record: logging.LogRecord) -> str:
        prefix = "" if record.levelno <= logging.INFO else f"{record.levelname.lower()}: "
        return prefix + record.getMessage()


def main(argv: Sequence[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else list(argv)
    codecs.register_error(_SPELLED_OUT, _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_SPELLED_OUT)
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter())
    _log.handlers, _log.propagate = [handler], False
    _log.setLevel(logging.INFO)
    launch = launcher.detect() if argv[:1] == ["run"] else None
    if launch and launch.rank:
        return _as_worker_rank(argv)
    return reported(lambda: _dispatch(argv))


def _dispatch(argv: list[str]) -> int:
    arguments = parser().parse_args(argv)
    arguments.typed = argv
    if getattr(arguments, "verbose", False):
        _log.setLevel(logging.DEBUG)
    launcher.limit_threads()
    return int(import_module(f"{__package__}.{arguments.command}").main(arguments))


def _as_worker_rank(argv: list[str]) -> int:
    """Every rank meets the same mistake, and rank 0 alone reports it."""
    try:
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            parser().parse_args(argv)
    except SystemExit:
        return DONE
    return _dispatch(argv)
