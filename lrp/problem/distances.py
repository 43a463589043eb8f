"""Distances from coordinates, for one pair of sites or for arrays of them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

# Each distance rule, and the two fields of a site that it reads.
COORDINATES = {
    "euclidean": ("x", "y"),
    "round": ("x", "y"),
    "round0.1": ("x", "y"),
    "floor0.1": ("x", "y"),
    "ceil100": ("x", "y"),
    "haversine": ("lat", "lon"),
}
FROM_COORDINATES = "auto"  # Stands for the rule that `rule_for` gives.
EARTH_RADIUS_KM = 6371.0088

# 100 * 0.07 is 7.000000000000001 in floating point, and must not round up to 8. Likewise for the other roundings.
_NOISE = 1e-9


def rule_for(depots: Sequence[Any]) -> str:
    """The distance rule of an instance that names none."""
    on_globe = any(getattr(depot, "lat", None) is not None and getattr(depot, "x", None) is None for depot in depots)
    return "haversine" if on_globe else "euclidean"


def measure(rule: str, start: Any, end: Any) -> Any:
    """The distance between points, each a pair in the order of `COORDINATES[rule]`."""
    if rule == "haversine":
        return _great_circle(start, end)
    east = end[0] - start[0]
    north = end[1] - start[1]
    straight = np.sqrt(east * east + north * north)
    if rule == "round":
        return np.floor(straight + 0.5 + _NOISE)
    if rule == "round0.1":
        return np.floor(10 * straight + 0.5 + _NOISE) / 10
    if rule == "floor0.1":
        return np.floor(10 * straight + _NOISE) / 10
    if rule == "ceil100":
        return np.abs(np.ceil(100 * straight - _NOISE))  # `abs` turns -0.0 into 0.0.
    return straight


def _great_circle(start: Any, end: Any) -> Any:
    """Kilometres, by the haversine formula."""
    latitude_change = np.radians(end[0] - start[0])
    longitude_change = np.radians(end[1] - start[1])
    cosines = np.cos(np.radians(start[0])) * np.cos(np.radians(end[0]))
    haversine = np.sin(latitude_change / 2) ** 2 + cosines * np.sin(longitude_change / 2) ** 2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))
