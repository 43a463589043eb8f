"""What the routing search reads and never changes."""

from typing import NamedTuple

import numpy as np

from heuristics.tabu.model.grid import Grid
from heuristics.tabu.model.records import record_type
from lrp.solving.arrays import Arrays, RuleArrays

NONE = -1  # In place of a node, a depot or a vehicle type.
NEIGHBOURS = 64  # Kept for each customer: enough for a removal to reach several routes.
WAIT_WEIGHT = 0.2  # Waiting parts two customers less than driving does (Vidal, Crainic, Gendreau and Prins 2013).

VEHICLE = record_type([("limit", "f8"), ("fixed_cost", "f8"), ("distance_cost", "f8"), ("fleet", "i8")])


class Problem(NamedTuple):
    """An instance as the kernels see it. Sites are the depots and then the customers."""

    outward: np.ndarray  # [site, other]: the distance from the site to the other. Always finite.
    inward: np.ndarray  # [site, other]: from the other to the site. An insertion reads one row of each.
    demand: np.ndarray  # [customer]
    neighbours: np.ndarray  # [customer, rank]: itself, then the nearest other customers.
    depot_limit: np.ndarray  # [depot]: the greatest load that fits.
    opening_cost: np.ndarray  # [depot]: zero for required depots, which `required_cost` pays for.
    vehicles: np.ndarray  # [vehicle type] of VEHICLE
    required_cost: float
    has_windows: bool  # If so, no move turns a run of stops around.


def prepare(arrays: Arrays, stated: RuleArrays) -> Problem:
    """Add lists of neighbours, and put the loads on a grid."""
    depots = len(arrays.depot_limit)
    outward = _without_gaps(arrays.distance)
    inward = outward if np.array_equal(outward, outward.T) else np.ascontiguousarray(outward.T)
    loads = load_grid(arrays, stated)
    vehicles = np.zeros(len(arrays.fleet), VEHICLE)
    vehicles["limit"] = loads.down(arrays.vehicle_limit)
    vehicles["fixed_cost"] = arrays.fixed_cost
    vehicles["distance_cost"] = arrays.distance_cost
    vehicles["fleet"] = arrays.fleet
    windows = np.isfinite(stated.due_limit[depots:])
    has_windows = bool(windows.any())
    apart = outward + _mismatch_of_windows(outward, stated) if has_windows else outward
    return Problem(
        outward=outward,
        inward=inward,
        demand=loads.up(arrays.demand),
        neighbours=_nearest_customers(apart[depots:, depots:]),
        depot_limit=loads.down(arrays.depot_limit),
        opening_cost=np.where(arrays.required, 0.0, arrays.opening_cost),
        vehicles=vehicles,
        required_cost=float(arrays.opening_cost[arrays.required].sum()),
        has_windows=has_windows,
    )


def load_grid(arrays: Arrays, stated: RuleArrays) -> Grid:
    """The grid of demands, pickups and capacities."""
    return Grid.reaching(arrays.demand.sum() + stated.pickup.sum())


def most_routes(customers: int) -> int:
    """How many route numbers can be in use. Routes that an iteration empties keep theirs until it ends."""
    return 2 * customers + 4


def _without_gaps(distance: np.ndarray) -> np.ndarray:
    """A leg with no road is taken to be as long as the longest road. What forbids it is the penalty on roads."""
    no_road = np.isinf(distance)
    if not no_road.any():
        return distance
    return np.where(no_road, distance[~no_road].max(initial=0.0), distance)


def _mismatch_of_windows(distance: np.ndarray, stated: RuleArrays) -> np.ndarray:
    """[site, next site]: the least wait and lateness between the two, as a distance."""
    driven = np.isfinite(stated.travel_time)
    travel_time = np.where(driven, stated.travel_time, 0.0)
    speed = np.median(distance[driven]) / (np.median(travel_time[driven]) or np.inf)
    arrival_gap = stated.service_time[:, None] + travel_time
    wait = np.maximum(stated.ready_time - arrival_gap - stated.due_limit[:, None], 0.0)
    lateness = np.maximum(stated.ready_time[:, None] + arrival_gap - stated.due_limit, 0.0)
    return speed * (WAIT_WEIGHT * wait + lateness)


def _nearest_customers(apart: np.ndarray) -> np.ndarray:
    """The lists of neighbours, from [customer, customer] of how far apart they are. The nearer direction counts."""
    customers = len(apart)
    width = min(NEIGHBOURS, customers)
    neighbours = np.empty((customers, width), dtype=np.int32)
    for customer in range(customers):
        row = np.minimum(apart[customer], apart[:, customer])
        row[customer] = -1.0  # Ahead even of others at the same place.
        farthest = np.partition(row, width - 1)[width - 1]
        nearest = np.flatnonzero(row <= farthest)
        neighbours[customer] = nearest[np.argsort(row[nearest], kind="stable")[:width]]
    return neighbours
