"""The command that gave an answer, so that a page can offer that of any other plan."""

import shlex
import subprocess
import sys
from collections.abc import Collection
from typing import NamedTuple

_QUESTIONS = ("--prefer", "--max-emission", "--max-cost", "--carbon-price")


class Command(NamedTuple):
    """Each is one line for this system's shell."""

    asked: str
    without_question: str

    @classmethod
    def of(cls, arguments: list[str]) -> "Command":
        asked = [word for word in _without(arguments, ["--out"]) if word != "--json"]
        join = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
        return cls(join(["gutp", *asked]), join(["gutp", *_without(asked, _QUESTIONS)]))


def _without(arguments: list[str], flags: Collection[str]) -> list[str]:
    """Leave out some flags, each with its one value."""
    kept, words = [], iter(arguments)
    for word in words:
        if word in flags:
            next(words)
        elif word.partition("=")[0] not in flags:
            kept.append(word)
    return kept
