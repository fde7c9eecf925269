"""A sorted archive of non-dominated (cost, emission) points."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from .jit import inner

# Totals this close are one number summed in two orders, and neither beats the other.
SAME = 1 + 1e-12


class Archive(NamedTuple):
    """Non-dominated points by rising cost. `places` says where each one's plan is kept."""

    points: ndarray  # capacity × 2
    places: ndarray  # a permutation; those past `size` are free
    size: ndarray  # one number


def new_archive(capacity: int) -> Archive:
    return Archive(np.zeros((capacity, 2)), np.arange(capacity), np.zeros(1, np.int64))


@inner
def count_within(archive: Archive, cost: float) -> int:
    """How many archived points cost no more than `cost`."""
    low, high = 0, archive.size[0]
    while low < high:
        middle = (low + high) >> 1
        if archive.points[middle, 0] <= cost * SAME:
            low = middle + 1
        else:
            high = middle
    return low


@inner
def is_covered(archive: Archive, cost: float, emission: float) -> bool:
    """Whether an archived point is at least as good in both objectives."""
    cheaper = count_within(archive, cost)
    return cheaper > 0 and archive.points[cheaper - 1, 1] <= emission * SAME


@inner
def insert(archive: Archive, cost: float, emission: float) -> int:
    """Add a point and drop those that it beats. Return the place for its plan, or -1.

    The archive must have a free place.
    """
    if is_covered(archive, cost, emission):
        return -1
    points, places, size = archive.points, archive.places, archive.size[0]
    first = count_within(archive, cost)
    while first > 0 and points[first - 1, 0] * SAME >= cost:
        first -= 1
    end = first
    while end < size and points[end, 1] * SAME >= emission:
        end += 1
    if end == first:
        free = places[size]
        for index in range(size, first, -1):
            points[index, 0], points[index, 1] = points[index - 1, 0], points[index - 1, 1]
            places[index] = places[index - 1]
        places[first] = free
        archive.size[0] = size + 1
    else:
        remove(archive, first + 1, end)
    points[first, 0], points[first, 1] = cost, emission
    return int(places[first])


@inner
def remove(archive: Archive, first: int, end: int) -> None:
    """Drop the points first .. end - 1, and free their places."""
    points, places, count = archive.points, archive.places, end - first
    if count:
        for index in range(first, archive.size[0] - count):
            points[index, 0], points[index, 1] = points[index + count, 0], points[index + count, 1]
            places[index], places[index + count] = places[index + count], places[index]
        archive.size[0] -= count
