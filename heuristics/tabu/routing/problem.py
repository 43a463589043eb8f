"""What the routing search reads and never changes."""

import math
from typing import NamedTuple

import numpy as np

from heuristics.tabu.routing.records import record_type
from lrp.solving.arrays import Arrays

NEIGHBOURS = 64  # Kept for each customer: enough for a removal to reach several routes.
EXACT_BITS = 51  # Two fewer than a float has, which leaves room for rounding up and for a sum of two totals.

VEHICLE = record_type([("limit", "f8"), ("fixed_cost", "f8"), ("distance_cost", "f8"), ("fleet", "i8")])


class Problem(NamedTuple):
    """An instance as the kernels see it. Sites are the depots and then the customers."""

    outward: np.ndarray  # [site, other]: the distance from the site to the other.
    inward: np.ndarray  # [site, other]: from the other to the site. An insertion reads one row of each.
    demand: np.ndarray  # [customer]
    neighbours: np.ndarray  # [customer, rank]: itself, then the nearest other customers.
    depot_limit: np.ndarray  # [depot]: the greatest load that fits.
    opening_cost: np.ndarray  # [depot]: zero for required depots, which `required_cost` pays for.
    vehicles: np.ndarray  # [vehicle type] of VEHICLE
    required_cost: float


def prepare(arrays: Arrays) -> Problem:
    """Add lists of neighbours, and put the loads on a grid."""
    outward = arrays.distance
    inward = outward if np.array_equal(outward, outward.T) else np.ascontiguousarray(outward.T)
    loads = Grid.reaching(arrays.demand.sum())
    vehicles = np.zeros(len(arrays.fleet), VEHICLE)
    vehicles["limit"] = loads.down(arrays.vehicle_limit)
    vehicles["fixed_cost"] = arrays.fixed_cost
    vehicles["distance_cost"] = arrays.distance_cost
    vehicles["fleet"] = arrays.fleet
    return Problem(
        outward=outward,
        inward=inward,
        demand=loads.up(arrays.demand),
        neighbours=_nearest_customers(outward, inward, len(arrays.depot_limit)),
        depot_limit=loads.down(arrays.depot_limit),
        opening_cost=np.where(arrays.required, 0.0, arrays.opening_cost),
        vehicles=vehicles,
        required_cost=float(arrays.opening_cost[arrays.required].sum()),
    )


class Grid(NamedTuple):
    """The multiples of a power of two, among which adding and subtracting are exact: running sums never drift.

    Amounts are rounded up and limits down, so what fits on the grid fits for the checker.
    """

    step: float

    @classmethod
    def reaching(cls, total: float) -> "Grid":
        """The finest grid on which sums up to `total` are exact."""
        _, exponent = math.frexp(total)
        return cls(max(2.0 ** (exponent - EXACT_BITS), math.ulp(0.0)))

    def up(self, amounts: np.ndarray) -> np.ndarray:
        return np.ceil(amounts / self.step) * self.step

    def down(self, limits: np.ndarray) -> np.ndarray:
        return np.floor(limits / self.step) * self.step


def _nearest_customers(outward: np.ndarray, inward: np.ndarray, depots: int) -> np.ndarray:
    customers = len(outward) - depots
    width = min(NEIGHBOURS, customers)
    neighbours = np.empty((customers, width), dtype=np.int32)
    for customer in range(customers):
        site = depots + customer
        apart = np.minimum(outward[site, depots:], inward[site, depots:])
        apart[customer] = -1.0  # Ahead even of others at the same place.
        farthest = np.partition(apart, width - 1)[width - 1]
        nearest = np.flatnonzero(apart <= farthest)
        neighbours[customer] = nearest[np.argsort(apart[nearest], kind="stable")[:width]]
    return neighbours
