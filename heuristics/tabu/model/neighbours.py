"""The granular neighbourhood: each customer's nearest others, in space and, with windows, in time."""

import numpy as np

from heuristics.tabu.model.distances import Distances
from heuristics.tabu.model.matrices import row_blocks, sample
from lrp.problem.distances import ComputedMatrix, Matrix
from lrp.solving.arrays import RuleArrays
from lrp.solving.clock import Clock

NEIGHBOURS = 64  # Kept for each customer: enough for a removal to reach several routes.
CANDIDATES = 1000  # With windows, the neighbours are chosen among this many that are nearest in space.
WAIT_WEIGHT = 0.2  # Waiting parts two customers less than driving does (Vidal, Crainic, Gendreau and Prins 2013).


def nearest_customers(distances: Distances, stated: RuleArrays, has_windows: bool, clock: Clock) -> np.ndarray:
    """[customer, rank]: itself, and then the nearest other customers. The nearer of the two directions counts."""
    depots, customers = stated.may_serve.shape
    sites = np.arange(depots, depots + customers)
    outward, inward = distances.outward, distances.inward
    computed = ComputedMatrix(distances.points, distances.rounding)
    speed = _speed(outward if len(outward) else computed, stated) if has_windows else 0.0
    neighbours = np.empty((customers, min(NEIGHBOURS, customers)), dtype=np.int32)
    for rows in row_blocks(customers, clock):
        for site in sites[rows].tolist():
            row = site, slice(depots, depots + customers)
            there = outward[row] if len(outward) else computed[row]
            back = inward[row] if len(outward) else there
            others = sites
            if has_windows:
                if customers > CANDIDATES:
                    itself_first = np.where(sites == site, -1.0, there)
                    others = np.sort(sites[np.argpartition(itself_first, CANDIDATES)[:CANDIDATES]])
                there = there[others - depots] + speed * _mismatch_of_windows(stated, site, others)
                back = back[others - depots] + speed * _mismatch_of_windows(stated, others, site)
            apart = np.minimum(there, back)
            apart[others == site] = -1.0  # Ahead even of others at the same place.
            neighbours[site - depots] = others[_least(apart, neighbours.shape[1])] - depots
    return neighbours


def _least(values: np.ndarray, count: int) -> np.ndarray:
    """The positions of the least values, in order. Of equal ones, the earlier comes first."""
    kept = np.flatnonzero(values <= np.partition(values, count - 1)[count - 1])
    return kept[np.argsort(values[kept], kind="stable")[:count]]


def _speed(distance: Matrix, stated: RuleArrays) -> float:
    sites = len(stated.travel_time)
    distances, times = sample(distance, sites), sample(stated.travel_time, sites)
    driven = np.isfinite(times)
    return float(np.median(distances[driven]) / (np.median(times[driven]) or np.inf))


def _mismatch_of_windows(stated: RuleArrays, first: int | np.ndarray, second: int | np.ndarray) -> np.ndarray:
    """The least wait, weighted, and the least lateness of a vehicle that drives from the first site to the second."""
    travel_time = stated.travel_time[first, second]
    arrival_gap = stated.service_time[first] + np.where(travel_time < np.inf, travel_time, 0.0)
    wait = np.maximum(stated.ready_time[second] - arrival_gap - stated.due_limit[first], 0.0)
    lateness = np.maximum(stated.ready_time[first] + arrival_gap - stated.due_limit[second], 0.0)
    return WAIT_WEIGHT * wait + lateness
