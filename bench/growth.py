"""How time and peak memory grow with the size. Each solve has a process of its own; Linux only."""

import re
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeVar

from gutp_hpc import solve
from gutp_hpc._model.generator import generate

from .measure import table

SIZES = ((30, 100), (100, 300), (300, 1000))

Answer = TypeVar("Answer")


def _resident(field: str) -> float:
    return 1024 * float(re.findall(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text())[0])


def peak(action: Callable[[], Answer]) -> tuple[Answer, float]:
    """The result, and the most memory that was added on the way to it."""
    import ctypes

    ctypes.CDLL(None).malloc_trim(0)  # or the solve could reuse freed memory unseen
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = _resident("VmRSS")
    result = action()
    return result, _resident("VmHWM") - before


def _measure(algorithm: str, size: tuple[int, int], options: dict[str, Any]) -> tuple[float, float]:
    instance = generate(size)
    solve(generate((3, 5)), algorithm, generations=1)
    result, memory = peak(lambda: solve(instance, algorithm, **options))
    return result.seconds, memory


def _rows() -> Iterator[list[object]]:
    cases = [
        ("csc-aga", SIZES, {}),
        ("pso", SIZES, {"generations": 50}),
        ("nsga2", SIZES, {"generations": 50}),
    ]
    for algorithm, sizes, options in (*cases, ("exact", (*SIZES, (1000, 3000)), {})):
        for m, n in sizes:
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                time, memory = pool.submit(_measure, algorithm, (m, n), options).result()
            name = f"{algorithm}, 50 generations" if options else algorithm
            yield [
                name,
                f"{m}x{n}",
                f"{time:.3f}",
                f"{1e6 * time / (m * n):.2f}",
                f"{memory / 1e6:.1f}",
                f"{memory / (m * n):.0f}",
            ]


def growth() -> None:
    header = ["Algorithm", "Size", "Seconds", "µs per lane", "Peak MB", "Bytes per lane"]
    table("Growth with the size (S1, population 100)", header, _rows())
