"""Travel times on an exact grid: read from a matrix or, where they follow from the distances, worked out."""

from typing import NamedTuple

import numpy as np

from heuristics.tabu.model.distances import fill_twins
from heuristics.tabu.model.grid import ExactGrid
from heuristics.tabu.model.matrices import positive_median, row_blocks, sample
from lrp.problem.distances import ComputedMatrix
from lrp.solving.arrays import Arrays, RuleArrays
from lrp.solving.clock import Clock
from lrp.solving.compiled import inline

LONGEST_PAID_TIME = 1e6  # In typical times. A longer one stands for "no road", and is paid for as if it were this.


class TravelTimes(NamedTuple):
    """The travel times as the kernels see them. If no rule depends on time, every road takes none."""

    matrix: np.ndarray  # [site, site]: infinite where there is no road. If it is empty, the other fields count.
    pace: float  # The time for a unit of distance.
    longest: float  # Longer times are cut to this.
    step: float  # Of the grid.


@inline
def travel_time(times: TravelTimes, start: int, end: int, length: float) -> float:
    """The time from one site to another, which is `length` away."""
    if len(times.matrix) > 0:
        return times.matrix[start, end]
    return np.ceil(min(times.pace * length, times.longest) / times.step) * times.step


def times_on_grid(
    arrays: Arrays, stated: RuleArrays, twins: int, clock: Clock
) -> tuple[TravelTimes, np.ndarray, ExactGrid]:
    """The travel times, the service times, and their grid. May raise `OutOfTime`."""
    sites = len(arrays.distance)
    has_times = len(stated.travel_time) > 0
    longest, service_time, grid = 0.0, np.zeros(sites), ExactGrid.reaching(1.0)
    if has_times:
        longest = _longest_time_that_matters(stated)
        service_time = np.minimum(stated.service_time, longest)
        driving = np.minimum(_longest_legs(arrays, stated, clock), longest).sum()
        grid = ExactGrid.reaching(stated.ready_time.max() + driving + service_time.sum())

    pace = _pace(arrays, stated)
    matrix = np.zeros((0, 0))
    if pace is None:
        matrix = np.zeros((sites + twins, sites + twins))
        for rows in row_blocks(sites, clock):
            if has_times:
                matrix[rows, :sites] = grid.up(np.minimum(stated.travel_time[rows], longest))
            matrix[rows, :sites][arrays.distance[rows] == np.inf] = np.inf
        fill_twins(matrix, twins)
    return TravelTimes(matrix, pace or 0.0, longest, grid.step), grid.up(service_time), grid


def _pace(arrays: Arrays, stated: RuleArrays) -> float | None:
    """The time for a unit of distance; None if the times, or the missing roads, need a matrix of their own."""
    if isinstance(stated.travel_time, ComputedMatrix):
        return stated.travel_time.factor
    if not isinstance(arrays.distance, ComputedMatrix) and arrays.distance.max() == np.inf:
        return None
    if len(stated.travel_time) == 0:
        return 0.0
    return 1.0 if stated.travel_time is arrays.distance else None


def _longest_legs(arrays: Arrays, stated: RuleArrays, clock: Clock) -> np.ndarray:
    """[site]: a time that no road from it exceeds."""
    sites = len(arrays.distance)
    if isinstance(stated.travel_time, ComputedMatrix):
        return np.full(sites, stated.travel_time.upper_bound())
    longest = np.zeros(sites)
    for rows in row_blocks(sites, clock):
        longest[rows] = stated.travel_time[rows].max(axis=1, where=arrays.distance[rows] < np.inf, initial=0)
    return longest


def _longest_time_that_matters(stated: RuleArrays) -> float:
    """Whatever outlasts every limit violates the same limits however long it is. Cutting it keeps the grid fine."""
    limits = np.concatenate([stated.due_limit, stated.duration_limit])
    longest = 2 * limits[np.isfinite(limits)].max(initial=0.0)
    if stated.time_cost.any():
        typical_leg = positive_median(sample(stated.travel_time, len(stated.travel_time)))
        longest = max(longest, LONGEST_PAID_TIME * (typical_leg + positive_median(stated.service_time)))
    return float(longest) or 1.0
