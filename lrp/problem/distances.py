"""Distances from coordinates, for one pair of sites or for arrays of them."""

from typing import Any

import numpy as np

COORDINATES = {"euclidean": ("x", "y"), "ceil100": ("x", "y"), "haversine": ("lat", "lon")}
EARTH_RADIUS_KM = 6371.0088


def measure(rule: str, start: Any, end: Any) -> Any:
    """The distance between points, each a pair in the order of `COORDINATES[rule]`."""
    first, second = end[0] - start[0], end[1] - start[1]
    if rule == "haversine":
        parallels = np.cos(np.radians(start[0])) * np.cos(np.radians(end[0]))
        chord = np.sin(np.radians(first) / 2) ** 2 + parallels * np.sin(np.radians(second) / 2) ** 2
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(chord, 1.0)))
    straight = np.sqrt(first * first + second * second)
    if rule == "ceil100":
        # 100 * 0.07 is 7.000000000000001 in floating point, and must not round up to 8.
        return np.abs(np.ceil(100 * straight - 1e-9))
    return straight
