"""Where a picture puts the sites, and what a length on it stands for."""

import math
from typing import NamedTuple

import numpy as np

from lrp.problem.distances import EARTH_RADIUS_KM
from lrp.problem.instance import Instance

_FARTHEST = 5  # Times the median distance. A placeholder such as 99999 would squeeze all other sites into a dot.


class Ground(NamedTuple):
    """The sites on a plane."""

    points: np.ndarray  # [site, (east, north)], depots first.
    scale_label: str  # For a length on the plane, which goes in place of the braces.


def ground_of(instance: Instance) -> Ground:
    """By the coordinates or, where there are none, by a layout that keeps the distances as well as a plane can."""
    rule = instance.distance if isinstance(instance.distance, str) else None
    flat = np.array([(site.x, site.y) for site in instance.sites], dtype=float)
    globe = np.array([(site.lon, site.lat) for site in instance.sites], dtype=float)
    if rule != "haversine" and not np.isnan(flat).any():
        is_distance = rule in ("euclidean", "round", "floor0.1")
        return Ground(flat, "{}" if is_distance else "{} in x and y")
    if not np.isnan(globe).any():
        return Ground(_kilometres(globe), "{} km")
    return Ground(_classical_scaling(_distances_apart(instance)), "about {}; sites are placed by their distances")


def _kilometres(degrees: np.ndarray) -> np.ndarray:
    """The equirectangular projection of longitudes and latitudes, true to scale at their mean latitude."""
    longitudes, latitudes = degrees.T
    if np.ptp(longitudes % 360) < np.ptp(longitudes) - 1:  # The sites straddle the date line.
        longitudes = longitudes % 360
    east = longitudes * math.cos(math.radians(latitudes.mean()))
    return EARTH_RADIUS_KM * np.radians(np.column_stack([east, latitudes]))


def _distances_apart(instance: Instance) -> np.ndarray:
    """A symmetric and finite matrix. Two sites with no road between them are as far apart as the way round."""
    matrix = instance.matrix()
    apart = np.minimum(matrix, matrix.T)
    if np.isinf(apart).any():
        from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

        way_round = shortest_path(csgraph_from_dense(apart, null_value=np.inf), directed=False)
        apart = np.where(np.isinf(apart), way_round, apart)
    known = apart[np.isfinite(apart) & (apart > 0)]
    if not known.size:
        return np.minimum(apart, 1)
    return np.minimum(apart, min(_FARTHEST * np.median(known), known.max()))


def _classical_scaling(apart: np.ndarray) -> np.ndarray:
    """Torgerson's method: the two leading eigenvectors of the doubly centred squares."""
    squares = apart**2
    centred = (squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares - squares.mean()) / 2
    values, vectors = np.linalg.eigh(np.pad(centred, (0, 1)))  # The padding gives a single site two dimensions.
    leading = [-1, -2]
    return (vectors[:, leading] * np.sqrt(np.abs(values[leading])))[:-1]
