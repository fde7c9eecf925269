"""Try the flags that a refusal advises, and keep only those that lead on."""

import re
import shlex
from collections.abc import Callable
from functools import cache
from typing import Any

Options = dict[str, Any]
# Each try reads the tables again. Advice past so many is not given.
MOST_TRIES = 10

_QUOTED = r"'[^']*'(?:\\''[^']*')*"
_FLAG = (
    rf"--(?:(?:column|where) {_QUOTED}|constant \w+=NUMBER|unlimited-supply|cost-per-km X"
    r"|decimal [.,]|rows (?:from|to)|same-name (?:one|two))"
)
# Flags with only a space between them are to be given together.
ADVICE = re.compile(rf"{_FLAG}(?: {_FLAG})*")
_PLACEHOLDER = re.compile(r"'(NAME|HEADER)=|=ROLE'")
_CLAUSE = re.compile(r"(; |\. (?=[A-Z])|, or (?=leave)|\n)")
_MARK = re.compile("\0(\\d+)\0")


def following(advice: str, options: Options) -> Options:
    """The options with some flags added. Any number does for X."""
    words, options = iter(shlex.split(advice)), dict(options)
    for word in words:
        name = word.removeprefix("--").replace("-", "_")
        value = "" if name == "unlimited_supply" else next(words)
        header, _, role = value.rpartition("=")
        if name == "column":
            options["columns"] = {**options.get("columns", {}), header: role}
        elif name == "constant":
            options["constants"] = {**options.get("constants", {}), header: 1.0}
        elif name == "where":
            before = options.get("where", [])
            options["where"] = [*([before] if isinstance(before, str) else before), value]
        else:
            options[name] = {"": True, "X": 1.0}.get(value, value)
    return options


def tried(message: str, leads_on: Callable[[str], bool]) -> str:
    """A message without the advice that fails, nor the clauses that offered nothing else."""
    offered = ADVICE.findall(message)
    trials = [each for each in dict.fromkeys(offered) if not _PLACEHOLDER.search(each)]

    @cache
    def is_good(advice: str) -> bool:
        return advice not in trials or (advice in trials[:MOST_TRIES] and leads_on(advice))

    if all(map(is_good, offered)):
        return message
    # The flags are set aside, since a header in one may hold a full stop or a semicolon.
    marked = ADVICE.sub(lambda found: f"\0{offered.index(found[0])}\0", message.replace("\0", ""))
    first, *others = _CLAUSE.split(marked)
    kept = [first]
    for start, clause in zip(others[::2], others[1::2], strict=True):
        bad = [at for at in _MARK.findall(clause) if not is_good(offered[int(at)])]
        for at in bad:
            clause = re.sub(f" or \0{at}\0|\0{at}\0 or (?=\0)", "", clause)
        if not set(bad) & set(_MARK.findall(clause)):
            kept += [start, clause]
    return _MARK.sub(lambda found: offered[int(found[1])], "".join(kept))


def without_advice(message: str) -> str:
    return tried(message, lambda _: False)


def cause_of(refusal: object) -> str:
    """The first line of a refusal, with no flags."""
    return without_advice(str(refusal)).partition("\n")[0]
