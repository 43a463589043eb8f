"""The distances between sites: read from a matrix or, on a large map, worked out from the coordinates."""

from typing import NamedTuple

import numpy as np

from heuristics.tabu.model.matrices import row_blocks, transposed
from lrp.problem.distances import UNROUNDED, ComputedMatrix, Matrix, Rounding, in_the_plane
from lrp.solving.clock import Clock
from lrp.solving.compiled import as_int, inline, routine

_in_the_plane = inline(in_the_plane)  # The checker's own function, so that the two agree to the last bit.


class Distances(NamedTuple):
    """The distances as the kernels see them. They are always finite. Either the matrices or the points are empty.

    Sites are the depots and then the customers. If some vehicle type does not return, a *twin* of each depot follows.
    Driving from a twin is like driving from its depot, but driving to it takes no distance and no time. An open route
    is a closed route from a twin, so no move has to know of open routes.
    """

    outward: np.ndarray  # [site, other]: the distance from the site to the other.
    inward: np.ndarray  # [site, other]: from the other to the site. An insertion reads one row of each.
    points: np.ndarray  # [site, x or y]
    rounding: Rounding
    first_twin: int
    sites: int  # With the twins.

    def between(self, starts: int | np.ndarray, ends: int | np.ndarray) -> np.ndarray:
        """The distances between sites, which are paired as by an index of a matrix."""
        if len(self.points) == 0:
            return self.outward[starts, ends]
        return ComputedMatrix(self.points, self.rounding)[starts, ends] * (ends < self.first_twin)


def prepare_distances(matrix: Matrix, twins: int, clock: Clock) -> Distances:
    """Add this many twins of depots. May raise `OutOfTime`."""
    sites = len(matrix)
    if isinstance(matrix, ComputedMatrix):
        points = np.concatenate([matrix.points, matrix.points[:twins]])
        return Distances(np.zeros((0, 0)), np.zeros((0, 0)), points, matrix.rounding, sites, sites + twins)
    outward = _finite(matrix, twins, clock)
    return Distances(outward, transposed(outward, clock), np.zeros((0, 2)), UNROUNDED, sites, sites + twins)


def fill_twins(matrix: np.ndarray, twins: int) -> None:
    """Give the twins, which are the last sites, the rows of their depots. Their columns stay zero."""
    matrix[len(matrix) - twins :] = matrix[:twins]


@inline
def outward(distances: Distances, site: int, other: int) -> float:
    """The distance from a site to another."""
    return distances.outward[site, other] if len(distances.points) == 0 else _computed(distances, site, other)


@inline
def inward(distances: Distances, site: int, other: int) -> float:
    """The distance to a site from another."""
    return distances.inward[site, other] if len(distances.points) == 0 else _computed(distances, other, site)


@inline
def ways_via(distances: Distances, site: int, first: int, second: int, third: int) -> tuple[float, float]:
    """The ways from the first site to the second, and from that to the third, each by way of `site`.

    This is the search's innermost loop, so it asks only once where the distances come from.
    """
    if len(distances.points) == 0:
        there, onward = distances.inward, distances.outward
        return there[site, first] + onward[site, second], there[site, second] + onward[site, third]
    return _ways_computed(distances, as_int(site), as_int(first), as_int(second), as_int(third))


@routine
def _ways_computed(distances: Distances, site: int, first: int, second: int, third: int) -> tuple[float, float]:
    before = _computed(distances, first, site) + _computed(distances, site, second)
    return before, _computed(distances, second, site) + _computed(distances, site, third)


@inline
def _computed(distances: Distances, start: int, end: int) -> float:
    if end >= distances.first_twin:
        return 0.0
    points = distances.points
    return _in_the_plane(distances.rounding, points[end, 0] - points[start, 0], points[end, 1] - points[start, 1])


def _finite(distance: np.ndarray, twins: int, clock: Clock) -> np.ndarray:
    """The matrix with its twins. A leg with no road is as long as the longest road; a penalty is what forbids it."""
    if twins == 0 and distance.max() < np.inf:
        return distance
    sites = len(distance)
    longest = distance.max(where=distance < np.inf, initial=0.0)
    finite = np.zeros((sites + twins, sites + twins))
    for rows in row_blocks(sites, clock):
        finite[rows, :sites] = np.minimum(distance[rows], longest)
    fill_twins(finite, twins)
    return finite
