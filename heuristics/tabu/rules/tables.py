"""The rules as arrays for the kernels, with room for the segments of the plan under change."""

from typing import NamedTuple

import numpy as np

from heuristics.tabu.model.grid import Grid
from heuristics.tabu.model.problem import NONE, load_grid, most_routes
from heuristics.tabu.model.records import record_type
from heuristics.tabu.rules.segments import SEGMENT
from lrp.solving.arrays import Arrays, RuleArrays

SAFE_LENGTH = 1 - 1e-12  # Only this share of a limit on length is used: lengths are summed with rounding errors.

VEHICLE_RULES = record_type([("max_volume", "f8"), ("max_length", "f8"), ("max_duration", "f8"), ("home", "i8")])
DEPOT_RULES = record_type([("max_routes", "i8"), ("picked_up", "f8")])  # The second changes with the plan.
STANDING = record_type(
    [
        ("penalty", "f8"),  # For all that the route breaks but its capacity.
        ("depot", "i8"),  # Where its pickups are counted.
    ]
)


class Rules(NamedTuple):
    """The first five describe the instance. The others follow the plan; `tracking.py` keeps them up to date."""

    travel_time: np.ndarray  # [site, site]: infinite where there is no road.
    visits: np.ndarray  # [site] of SEGMENT: the site alone.
    home: np.ndarray  # [site]: the depot to which it is tied, or NONE.
    vehicles: np.ndarray  # [vehicle type] of VEHICLE_RULES
    depots: np.ndarray  # [depot] of DEPOT_RULES
    heads: np.ndarray  # [node] of SEGMENT: from leaving the depot, up to and with the node.
    tails: np.ndarray  # [node] of SEGMENT: from the node until the vehicle is back.
    wholes: np.ndarray  # [route] of SEGMENT
    standings: np.ndarray  # [route] of STANDING


def prepare_rules(arrays: Arrays, stated: RuleArrays) -> Rules:
    """Put times, pickups and volumes on grids, so that segments are exact."""
    depots = len(arrays.depot_limit)
    customers = len(arrays.demand)
    loads = load_grid(arrays, stated)
    volumes = Grid.reaching(stated.volume.sum())
    travel_time, service_time, times = _times_on_grid(arrays, stated)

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

    vehicles = np.zeros(len(arrays.fleet), VEHICLE_RULES)
    vehicles["max_volume"] = volumes.down(stated.volume_limit)
    vehicles["max_length"] = stated.length_limit * SAFE_LENGTH
    vehicles["max_duration"] = times.down(stated.duration_limit)
    vehicles["home"] = _homes(stated.may_leave)

    depot_rules = np.zeros(depots, DEPOT_RULES)
    depot_rules["max_routes"] = stated.max_routes

    routes = most_routes(customers)
    return Rules(
        travel_time=travel_time,
        visits=visits,
        home=np.concatenate([np.full(depots, NONE), _homes(stated.may_serve)]),
        vehicles=vehicles,
        depots=depot_rules,
        heads=np.zeros(customers + routes, SEGMENT),
        tails=np.zeros(customers + routes, SEGMENT),
        wholes=np.zeros(routes, SEGMENT),
        standings=np.zeros(routes, STANDING),
    )


def _times_on_grid(arrays: Arrays, stated: RuleArrays) -> tuple[np.ndarray, np.ndarray, Grid]:
    """The travel times, the service times, and their grid."""
    no_road = np.isinf(arrays.distance)
    if stated.travel_time.size == 0:
        return np.where(no_road, np.inf, 0.0), np.zeros_like(stated.service_time), Grid.reaching(1.0)
    # Whatever outlasts every limit breaks the same limits however long it is. Cutting it down keeps the grid fine.
    limits = np.concatenate([stated.due_limit, stated.duration_limit])
    too_long = 2 * limits[np.isfinite(limits)].max(initial=0.0) or 1.0
    travel_time = np.where(no_road, 0.0, np.minimum(stated.travel_time, too_long))
    service_time = np.minimum(stated.service_time, too_long)
    grid = Grid.reaching(stated.ready_time.max() + travel_time.max(axis=1).sum() + service_time.sum())
    return np.where(no_road, np.inf, grid.up(travel_time)), grid.up(service_time), grid


def _homes(allowed: np.ndarray) -> np.ndarray:
    """From [depot, item] of true or false, each item's only depot, or NONE if it may use all."""
    return np.where(allowed.all(axis=0), NONE, allowed.argmax(axis=0))
