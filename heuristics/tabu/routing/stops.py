"""A plan at rest: an array of STOP, route after route in driving order. Cheap to keep, and to start a search from.

The customers that it skips come last, with NONE for their route, depot and vehicle type.
"""

import numpy as np

from heuristics.tabu.model.costs import route_cost
from heuristics.tabu.model.problem import NONE, ProblemData
from heuristics.tabu.model.records import record_type
from heuristics.tabu.model.state import SKIPPED, UNPLACED, State, insert, new_route, skip
from heuristics.tabu.rules.tables import Rules
from lrp.solving.arrays import Tour
from lrp.solving.compiled import as_int, scalar_kernel

STOP = record_type([("customer", "i4"), ("route", "i4"), ("depot", "i4"), ("vehicle", "i4"), ("route_cost", "f8")])


@scalar_kernel
def store(problem: ProblemData, state: State, stops: np.ndarray) -> None:
    """Write the state's plan into `stops`, which has a row for every customer."""
    row = 0
    for position in range(state.totals[0].routes):
        route = state.active[position]
        record = state.routes[route]
        node = state.nodes[len(stops) + route].next
        for _ in range(record.stops):
            stop = stops[row]
            stop.customer = node
            stop.route = route
            stop.depot = record.depot
            stop.vehicle = record.vehicle
            stop.route_cost = route_cost(problem, record.vehicle, record.length, record.operating_cost)
            node = state.nodes[node].next
            row += 1
    for customer in range(len(stops) if row < len(stops) else 0):
        if state.nodes[customer].route == SKIPPED:
            stop = stops[row]
            stop.customer = customer
            stop.route = stop.depot = stop.vehicle = NONE
            row += 1


def restore(problem: ProblemData, state: State, rules: Rules | None, depots: list[int], stops: np.ndarray) -> None:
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
    state.round_trip[:] = problem.round_trips(depots).min(axis=0)
    if rules is not None:
        rules.depots["picked_up"] = 0.0
        rules.segments["picked_up"] = 0.0
    _insert_stops(problem, state, stops)
    waiting = np.flatnonzero(state.nodes["route"][:customers] == UNPLACED)
    state.removed[: len(waiting)] = waiting
    state.totals["removed"] = len(waiting)


@scalar_kernel
def _insert_stops(problem: ProblemData, state: State, stops: np.ndarray) -> None:
    after = 0
    for row in range(len(stops)):
        stop = stops[row]
        if stop.route == NONE:
            skip(state, as_int(stop.customer))
            continue
        if row == 0 or stop.route != stops[row - 1].route:
            after = new_route(problem, state, as_int(stop.depot), as_int(stop.vehicle))
        insert(problem, state, as_int(stop.customer), after)
        after = as_int(stop.customer)


def served(stops: np.ndarray) -> np.ndarray:
    """The stops without the skipped customers."""
    return stops[: np.count_nonzero(stops["route"] != NONE)]


def to_tours(stops: np.ndarray) -> list[Tour]:
    """The same plan as a list of routes."""
    stops = served(stops)
    route_starts = np.flatnonzero(np.diff(stops["route"], prepend=NONE))
    return [
        Tour(int(route["depot"][0]), int(route["vehicle"][0]), tuple(route["customer"].tolist()))
        for route in np.split(stops, route_starts)[1:]
    ]


def from_tours(tours: list[Tour], customers: int) -> np.ndarray:
    """The same plan as an array of stops. It skips every customer that is on no tour, and has no costs yet."""
    rows = [(stop, number, tour.depot, tour.vehicle, 0.0) for number, tour in enumerate(tours) for stop in tour.stops]
    skipped = set(range(customers)).difference(*(tour.stops for tour in tours))
    return np.array(rows + [(customer, NONE, NONE, NONE, 0.0) for customer in sorted(skipped)], dtype=STOP)
