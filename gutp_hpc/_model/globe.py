"""Distances on the globe."""

import numpy as np

from .validation import Floats

EARTH_KM, KM_PER_MILE = 6371.0088, 1.609344


def great_circle(one: Floats, other: Floats) -> Floats:
    """The distance in km between points, by the haversine."""
    (lat, lon), (other_lat, other_lon) = np.radians(one), np.radians(other)
    across = np.cos(lat) * np.cos(other_lat) * np.sin((other_lon - lon) / 2) ** 2
    half_chord = np.sqrt(np.minimum(np.sin((other_lat - lat) / 2) ** 2 + across, 1.0))
    return np.asarray(2 * EARTH_KM * np.arcsin(half_chord))


def in_space(points: Floats) -> Floats:
    """A row of three coordinates for each point. Those nearest there are nearest on the globe."""
    lat, lon = np.radians(points)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
