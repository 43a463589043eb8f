"""Distances from coordinates, for one pair of sites or for arrays of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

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


class Rounding(NamedTuple):
    """How a straight line becomes a distance: |floor(scale * line + shift)| / divisor."""

    scale: float  # A negative one rounds up, and 0 does not round.
    shift: float
    divisor: float


UNROUNDED = Rounding(0.0, 0.0, 1.0)
ROUNDINGS = {  # Of the rules in the plane.
    "euclidean": UNROUNDED,
    "round": Rounding(1.0, 0.5, 1.0),
    "round0.1": Rounding(10.0, 0.5, 10.0),
    "floor0.1": Rounding(10.0, 0.0, 10.0),
    "ceil100": Rounding(-100.0, 0.0, 1.0),
}


@dataclass(frozen=True)
class ComputedMatrix:
    """The distances between points in the plane, times a factor. It is indexed like a matrix, but holds none."""

    points: np.ndarray  # [site, x or y]
    rounding: Rounding
    factor: float = 1.0

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, index: tuple[Any, Any]) -> np.ndarray:
        """The entries of these rows and columns. Each is a number, a slice or an array of numbers."""
        rows, columns = index
        starts, ends = self.points[rows], self.points[columns]
        if starts.ndim > 1 and ends.ndim > 1 and (isinstance(rows, slice) or isinstance(columns, slice)):
            starts = starts[:, None]  # A slice makes a table, where two arrays make pairs.
        return self.factor * in_the_plane(self.rounding, ends[..., 0] - starts[..., 0], ends[..., 1] - starts[..., 1])

    def upper_bound(self) -> float:
        """A number that no entry exceeds."""
        return float(self.factor * in_the_plane(self.rounding, *np.ptp(self.points, axis=0)))


Matrix = np.ndarray | ComputedMatrix


def rule_for(depots: Sequence[Any]) -> str:
    """The distance rule of an instance that names none."""
    on_globe = any(getattr(depot, "lat", None) is not None and getattr(depot, "x", None) is None for depot in depots)
    return "haversine" if on_globe else "euclidean"


def measure(rule: str, start: Any, end: Any) -> Any:
    """The distance between points, each a pair in the order of `COORDINATES[rule]`."""
    if rule == "haversine":
        return _great_circle(start, end)
    return in_the_plane(ROUNDINGS[rule], end[0] - start[0], end[1] - start[1])


def in_the_plane(rounding: Rounding, east: Any, north: Any) -> Any:
    """The distance to a point that lies so far to the east and to the north. `tabu` compiles this function."""
    straight = np.sqrt(east * east + north * north)
    if rounding.scale == 0:
        return straight
    return np.abs(np.floor(rounding.scale * straight + rounding.shift + _NOISE)) / rounding.divisor


def _great_circle(start: Any, end: Any) -> Any:
    """Kilometres, by the haversine formula."""
    latitude_change = np.radians(end[0] - start[0])
    longitude_change = np.radians(end[1] - start[1])
    cosines = np.cos(np.radians(start[0])) * np.cos(np.radians(end[0]))
    haversine = np.sin(latitude_change / 2) ** 2 + cosines * np.sin(longitude_change / 2) ** 2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))
