"""What the routing search reads and never changes."""

import math
from typing import NamedTuple

import numpy as np

from heuristics.tabu.routing.records import record_type
from lrp.solving.arrays import Arrays

NEIGHBOURS = 64
VEHICLE = record_type([("limit", "f8"), ("fixed_cost", "f8"), ("distance_cost", "f8"), ("fleet", "i8")])


class Problem(NamedTuple):
    outward: np.ndarray  # [site, other]: from the site to the other.
    inward: np.ndarray  # [site, other]: from the other to the site. An insertion reads one row of each.
    demand: np.ndarray
    neighbours: np.ndarray  # [customer]: itself, then the nearest others.
    depot_limit: np.ndarray
    opening_cost: np.ndarray  # Zero for required depots, which `required_cost` pays for.
    vehicles: np.ndarray
    required_cost: float


def prepare(arrays: Arrays) -> Problem:
    depots, customers = len(arrays.depot_limit), len(arrays.demand)
    outward = arrays.distance
    inward = outward if np.array_equal(outward, outward.T) else np.ascontiguousarray(outward.T)
    width = min(NEIGHBOURS, customers)
    neighbours = np.empty((customers, width), dtype=np.int32)
    for customer in range(customers):
        apart = np.minimum(outward[depots + customer, depots:], inward[depots + customer, depots:])
        apart[customer] = -1.0
        nearest = np.flatnonzero(apart <= np.partition(apart, width - 1)[width - 1])
        neighbours[customer] = nearest[np.argsort(apart[nearest], kind="stable")[:width]]

    # On a grid of 2**-51 of the total, adding and removing demands is exact, so loads never drift. Demands
    # round up and limits down: what fits here fits for the checker.
    grain = max(2.0 ** (math.frexp(arrays.demand.sum())[1] - 51), 5e-324)
    vehicles = np.zeros(len(arrays.fleet), VEHICLE)
    vehicles["limit"] = np.floor(arrays.vehicle_limit / grain) * grain
    vehicles["fixed_cost"], vehicles["distance_cost"] = arrays.fixed_cost, arrays.distance_cost
    vehicles["fleet"] = arrays.fleet
    return Problem(
        outward,
        inward,
        np.ceil(arrays.demand / grain) * grain,
        neighbours,
        np.floor(arrays.depot_limit / grain) * grain,
        np.where(arrays.required, 0.0, arrays.opening_cost),
        vehicles,
        float(arrays.opening_cost[arrays.required].sum()),
    )
