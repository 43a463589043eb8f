"""A plan at rest: an array of STOP, route after route in driving order. Cheap to keep, and to start a search from."""

import numpy as np

from heuristics.tabu.model.problem import Problem
from heuristics.tabu.model.records import record_type
from heuristics.tabu.model.state import UNPLACED, State, insert, new_route
from heuristics.tabu.rules.tables import Rules
from lrp.solving.arrays import Tour
from lrp.solving.compiled import as_int, kernel

STOP = record_type([("customer", "i4"), ("route", "i4"), ("depot", "i4"), ("vehicle", "i4")])


@kernel
def store(state: State, stops: np.ndarray) -> None:
    """Write the state's plan into `stops`, which has a row for every customer."""
    row = 0
    for position in range(state.totals[0].routes):
        route = state.active[position]
        node = state.nodes[len(stops) + route].next
        for _ in range(state.routes[route].stops):
            stop = stops[row]
            stop.customer = node
            stop.route = route
            stop.depot = state.routes[route].depot
            stop.vehicle = state.routes[route].vehicle
            node = state.nodes[node].next
            row += 1


def restore(problem: Problem, state: State, rules: Rules | None, depots: list[int], stops: np.ndarray) -> None:
    """Begin an iteration with these depots open and these stops placed. Other customers wait for repair."""
    customers = len(problem.demand)
    first = len(problem.depot_limit)  # The site of the first customer.
    for array in (state.routes, state.depots, state.vehicles_used, state.totals):
        array.view(np.uint8)[:] = 0
    state.penalties["excess"] = 0.0
    state.nodes["site"][:customers] = np.arange(first, first + customers)
    state.nodes["route"][:customers] = UNPLACED
    state.open_depots[: len(depots)] = depots
    state.totals["open_depots"] = len(depots)
    state.round_trip[:] = (problem.outward[depots, first:] + problem.inward[depots, first:]).min(axis=0)
    if rules is not None:
        rules.depots["picked_up"] = 0.0
        rules.wholes["picked_up"] = 0.0
    _insert_stops(problem, state, stops)
    waiting = np.flatnonzero(state.nodes["route"][:customers] == UNPLACED)
    state.removed[: len(waiting)] = waiting
    state.totals["removed"] = len(waiting)


@kernel
def _insert_stops(problem: Problem, state: State, stops: np.ndarray) -> None:
    after = 0
    for row in range(len(stops)):
        stop = stops[row]
        if row == 0 or stop.route != stops[row - 1].route:
            after = new_route(problem, state, as_int(stop.depot), as_int(stop.vehicle))
        insert(problem, state, as_int(stop.customer), after)
        after = as_int(stop.customer)


def to_tours(stops: np.ndarray) -> list[Tour]:
    """The same plan as a list of routes."""
    route_starts = np.flatnonzero(np.diff(stops["route"])) + 1
    return [
        Tour(int(route["depot"][0]), int(route["vehicle"][0]), tuple(route["customer"].tolist()))
        for route in np.split(stops, route_starts)
    ]


def from_tours(tours: list[Tour]) -> np.ndarray:
    """The same plan as an array of stops."""
    rows = [(stop, number, tour.depot, tour.vehicle) for number, tour in enumerate(tours) for stop in tour.stops]
    return np.array(rows, dtype=STOP)
