"""The rules as arrays for the kernels, with room for the segments of the plan under change."""

from typing import NamedTuple

import numpy as np

from heuristics.tabu.model.grid import ExactGrid
from heuristics.tabu.model.matrices import positive_median, row_blocks, sample
from heuristics.tabu.model.problem import fill_twins, load_grid, most_routes
from heuristics.tabu.model.records import record_type
from heuristics.tabu.rules.segments import SEGMENT
from lrp.solving.arrays import Arrays, RuleArrays
from lrp.solving.clock import Clock

SAFE_LENGTH = 1 - 1e-12  # Only this share of a limit on length is used: lengths are summed with rounding errors.
LONGEST_PAID_TIME = 1e6  # In typical times. A longer one stands for "no road", and is paid for as if it were this.

VEHICLE_RULES = record_type([("max_volume", "f8"), ("max_length", "f8"), ("max_duration", "f8")])
DEPOT_RULES = record_type(
    [
        ("max_routes", "i8"),
        ("handling_cost", "f8"),
        ("picked_up", "f8"),  # This one changes with the plan.
    ]
)
ROUTE_RULES = record_type(
    [
        ("penalty", "f8"),  # For all that the route violates but its capacity.
        ("depot", "i8"),  # Where its pickups are counted.
    ]
)


class Compatibility(NamedTuple):
    """Which customers, depots and vehicle types may not meet on one route. Each entry is 1 if they may not."""

    customer_and_depot: np.ndarray  # [customer, depot]
    customer_and_vehicle: np.ndarray  # [customer, vehicle type]
    depot_and_vehicle: np.ndarray  # [depot, vehicle type]
    binds_customers: bool  # Whether the first two hold any 1.


class Rules(NamedTuple):
    """The rules of an instance beyond capacity, and how the plan under change stands with them."""

    travel_time: np.ndarray  # [site, site]: infinite where there is no road.
    visits: np.ndarray  # [site] of SEGMENT: the site alone.
    compatibility: Compatibility
    skip_cost: np.ndarray  # [customer]: infinite if it must be served.
    has_optional: bool
    vehicles: np.ndarray  # [vehicle type] of VEHICLE_RULES
    depots: np.ndarray  # [depot] of DEPOT_RULES
    # These follow the plan, and `tracking.py` keeps them up to date:
    prefixes: np.ndarray  # [node] of SEGMENT: from leaving the depot, up to and with the node.
    suffixes: np.ndarray  # [node] of SEGMENT: from the node to the end of the route.
    segments: np.ndarray  # [route] of SEGMENT: the whole route.
    routes: np.ndarray  # [route] of ROUTE_RULES
    conflicts: np.ndarray  # [route, vehicle type]: of its customers with its depot, and with that type.


def prepare_rules(arrays: Arrays, stated: RuleArrays, clock: Clock) -> Rules:
    """Put times, pickups and volumes on grids, so that segments are exact. May raise `OutOfTime`."""
    depots = len(arrays.depot_limit)
    customers = len(arrays.demand)
    loads = load_grid(arrays, stated)
    volumes = ExactGrid.reaching(stated.volume.sum())
    twins = 0 if stated.returns.all() else depots
    travel_time, service_time, times = _times_on_grid(arrays, stated, twins, clock)

    visits = np.zeros(depots + customers, SEGMENT)
    visits["duration"] = service_time
    visits["earliest"] = times.up(stated.ready_time)
    visits["latest"] = times.down(stated.due_limit)
    too_narrow = visits["latest"] < visits["earliest"]  # No moment of the grid is in the window.
    visits["time_warp"][too_narrow] = times.step
    visits["latest"][too_narrow] = visits["earliest"][too_narrow]
    visits["delivered"][depots:] = loads.up(arrays.demand)
    visits["picked_up"][depots:] = loads.up(stated.pickup)
    visits["peak_load"] = np.maximum(visits["delivered"], visits["picked_up"])
    visits["volume"][depots:] = volumes.up(stated.volume)
    at_twins = np.zeros(twins, SEGMENT)
    at_twins["earliest"] = visits["earliest"][:twins]
    at_twins["latest"] = np.inf  # A depot's closing time does not bind a route that does not return.

    vehicles = np.zeros(len(arrays.fleet), VEHICLE_RULES)
    vehicles["max_volume"] = volumes.down(stated.volume_limit)
    vehicles["max_length"] = stated.length_limit * SAFE_LENGTH
    vehicles["max_duration"] = times.down(stated.duration_limit)

    depot_rules = np.zeros(depots, DEPOT_RULES)
    depot_rules["max_routes"] = stated.max_routes
    depot_rules["handling_cost"] = stated.handling_cost

    routes = most_routes(customers)
    return Rules(
        travel_time=travel_time,
        visits=np.concatenate([visits, at_twins], dtype=SEGMENT),
        compatibility=Compatibility(
            customer_and_depot=np.ascontiguousarray(~stated.may_serve.T, np.int8),
            customer_and_vehicle=np.ascontiguousarray(~stated.may_carry.T, np.int8),
            depot_and_vehicle=np.ascontiguousarray(~stated.may_leave, np.int8),
            binds_customers=not (stated.may_serve.all() and stated.may_carry.all()),
        ),
        skip_cost=stated.skip_cost,
        has_optional=bool(np.isfinite(stated.skip_cost).any()),
        vehicles=vehicles,
        depots=depot_rules,
        prefixes=np.zeros(customers + routes, SEGMENT),
        suffixes=np.zeros(customers + routes, SEGMENT),
        segments=np.zeros(routes, SEGMENT),
        routes=np.zeros(routes, ROUTE_RULES),
        conflicts=np.zeros((routes, len(vehicles)), np.int32),
    )


def _times_on_grid(
    arrays: Arrays, stated: RuleArrays, twins: int, clock: Clock
) -> tuple[np.ndarray, np.ndarray, ExactGrid]:
    """The travel times, the service times, and their grid. If no rule depends on time, every road takes none."""
    sites = len(arrays.distance)
    travel_time = np.zeros((sites + twins, sites + twins))
    service_time = np.zeros(sites)
    grid = ExactGrid.reaching(1.0)
    if stated.travel_time.size > 0:
        longest = _longest_time_that_matters(stated)
        longest_legs = np.zeros(sites)
        for rows in row_blocks(sites, clock):
            longest_legs[rows] = stated.travel_time[rows].max(axis=1, where=arrays.distance[rows] < np.inf, initial=0)
        service_time = np.minimum(stated.service_time, longest)
        grid = ExactGrid.reaching(
            stated.ready_time.max() + np.minimum(longest_legs, longest).sum() + service_time.sum()
        )
        for rows in row_blocks(sites, clock):
            travel_time[rows, :sites] = grid.up(np.minimum(stated.travel_time[rows], longest))
    for rows in row_blocks(sites, clock):
        travel_time[rows, :sites][arrays.distance[rows] == np.inf] = np.inf
    fill_twins(travel_time, twins)
    return travel_time, grid.up(service_time), grid


def _longest_time_that_matters(stated: RuleArrays) -> float:
    """Whatever outlasts every limit violates the same limits however long it is. Cutting it keeps the grid fine."""
    limits = np.concatenate([stated.due_limit, stated.duration_limit])
    longest = 2 * limits[np.isfinite(limits)].max(initial=0.0)
    if stated.time_cost.any():
        typical = positive_median(sample(stated.travel_time)) + positive_median(stated.service_time)
        longest = max(longest, LONGEST_PAID_TIME * typical)
    return float(longest) or 1.0
