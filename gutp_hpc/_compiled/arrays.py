"""Copying and filling without allocation, for kernels; and growing, for their callers."""

import numpy as np
from numpy import ndarray

from .jit import inner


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
    result = np.zeros((rows, *array.shape[1:]), array.dtype)
    result[: len(array)] = array
    return result
