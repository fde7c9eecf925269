"""Copying and filling without allocation, for kernels; and growing, for their callers."""

import math
from typing import Any

import numpy as np
from numpy import ndarray

from .jit import inner

CACHE_LINE = 64


@inner
def copy(source: ndarray, target: ndarray) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inner
def fill(target: ndarray, value: float) -> None:
    for index in range(len(target)):
        target[index] = value


def grown(array: ndarray, rows: int) -> ndarray:
    """A longer copy. The new rows are zero, and take no memory until they are written."""
    result = aligned((rows, *array.shape[1:]), array.dtype)
    result[: len(array)] = array
    return result


def aligned(shape: tuple[int, ...], kind: Any = float) -> ndarray:
    """Zeros that start on a cache line, so that no vector of them straddles two."""
    size = math.prod(shape) * np.dtype(kind).itemsize
    memory = np.zeros(size + CACHE_LINE, np.uint8)
    first = -memory.ctypes.data % CACHE_LINE
    return memory[first : first + size].view(kind).reshape(shape)
