"""The rules as arrays for the kernels, with room for the segments of the plan under change."""

from typing import NamedTuple

import numpy as np

from heuristics.tabu.model.grid import ExactGrid
from heuristics.tabu.model.problem import load_grid, most_routes
from heuristics.tabu.model.records import record_type
from heuristics.tabu.rules.segments import SEGMENT
from heuristics.tabu.rules.times import TravelTimes, times_on_grid
from lrp.solving.arrays import Arrays, RuleArrays
from lrp.solving.clock import Clock

SAFE_LENGTH = 1 - 1e-12  # Only this share of a limit on length is used: lengths are summed with rounding errors.

VEHICLE_RULES = record_type([("max_volume", "f8"), ("max_length", "f8"), ("max_duration", "f8")])
DEPOT_RULES = record_type(
    [
        ("handling_cost", "f8"),
        ("picked_up", "f8"),  # This one changes with the plan.
    ]
)
ROUTE_RULES = record_type(
    [
        ("penalty", "f8"),  # For all that the route violates but its capacity.
        ("accepted_penalty", "f8"),  # The same in the last accepted plan.
        ("depot", "i8"),  # Where its pickups are counted.
        ("changed_node", "i8"),  # One that the iteration has touched. Few segments around it are out of date.
    ]
)
CURRENT = record_type([("prefix", "?"), ("suffix", "?")])


class Compatibility(NamedTuple):
    """Which customers, depots and vehicle types may not meet on one route. Each entry is 1 if they may not."""

    customer_and_depot: np.ndarray  # [customer, depot]
    customer_and_vehicle: np.ndarray  # [customer, vehicle type]
    depot_and_vehicle: np.ndarray  # [depot, vehicle type]
    binds_customers: bool  # Whether the first two hold any 1.


class Rules(NamedTuple):
    """The rules of an instance beyond capacity, and how the plan under change stands with them."""

    times: TravelTimes
    visits: np.ndarray  # [site] of SEGMENT: the site alone.
    compatibility: Compatibility
    skip_cost: np.ndarray  # [customer]: infinite if it must be served.
    has_optional: bool
    vehicles: np.ndarray  # [vehicle type] of VEHICLE_RULES
    depots: np.ndarray  # [depot] of DEPOT_RULES
    # These follow the plan, and `tracking.py` keeps them up to date:
    prefixes: np.ndarray  # [node] of SEGMENT: from leaving the depot, up to and with the node.
    suffixes: np.ndarray  # [node] of SEGMENT: from the node to the end of the route.
    current: np.ndarray  # [node] of CURRENT: whether each of those two is up to date.
    segments: np.ndarray  # [route] of SEGMENT: the whole route.
    routes: np.ndarray  # [route] of ROUTE_RULES
    conflicts: np.ndarray  # [route, vehicle type]: of its customers with its depot, and with that type.

    def for_another_plan(self) -> "Rules":
        """The same rules, with arrays of their own for all that follows the plan."""
        changing = ("depots", "prefixes", "suffixes", "current", "segments", "routes", "conflicts")
        return self._replace(**{name: getattr(self, name).copy() for name in changing})


def prepare_rules(arrays: Arrays, stated: RuleArrays, clock: Clock) -> Rules:
    """Put times, pickups and volumes on grids, so that segments are exact. May raise `OutOfTime`."""
    depots = len(arrays.depot_limit)
    customers = len(arrays.demand)
    loads = load_grid(arrays, stated)
    volumes = ExactGrid.reaching(stated.volume.sum())
    twins = 0 if stated.returns.all() else depots
    travel_times, service_time, times = times_on_grid(arrays, stated, twins, clock)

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
    depot_rules["handling_cost"] = stated.handling_cost

    routes = most_routes(customers)
    return Rules(
        times=travel_times,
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
        current=np.zeros(customers + routes, CURRENT),
        segments=np.zeros(routes, SEGMENT),
        routes=np.zeros(routes, ROUTE_RULES),
        conflicts=np.zeros((routes, len(vehicles)), np.int32),
    )
