"""Timing and printing that the benchmarks share."""

import platform
import re
import statistics
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np


def machine() -> str:
    info = Path("/proc/cpuinfo")
    named = re.findall(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    names = ("gutp_hpc", "numba", "numpy", "scipy", "pymoo", "pot", "pylmcf", "highspy")
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in names)
    processor = f"{named[0]}, {len(named)} cores" if named else platform.machine()
    return f"{processor}; Python {platform.python_version()}, {versions}"


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def side_by_side(actions: Mapping[Any, Any], repeats: int) -> dict[Any, float]:
    """The median time of each action. They take turns, so that noise hits all alike."""
    rounds = [{name: seconds(action) for name, action in actions.items()} for _ in range(repeats)]
    return {name: statistics.median(each[name] for each in rounds) for name in actions}


def copy_baseline() -> Callable[[], None]:
    """What merely copying each child once would cost, at 30x100 and 1000 generations."""
    source, target = np.random.default_rng(0).random((2, 100, 3000))

    def copy() -> None:
        for _ in range(1000):
            np.copyto(target, source)

    return copy


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, a row at a time."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
