"""A plan at rest: one row per stop, in driving order. Cheap to keep, and to start a search from."""

import numpy as np

from heuristics.tabu.routing.problem import Problem
from heuristics.tabu.routing.records import record_type
from heuristics.tabu.routing.state import UNPLACED, State, insert, new_route
from lrp.solving.arrays import Tour
from lrp.solving.compiled import as_int, kernel

STOP = record_type([("customer", "i4"), ("route", "i4"), ("depot", "i4"), ("vehicle", "i4")])


@kernel
def store(state: State, layout: np.ndarray) -> None:
    row = 0
    for position in range(state.totals[0].routes):
        route = state.active[position]
        node = state.nodes[len(layout) + route].next
        for _ in range(state.routes[route].stops):
            stop = layout[row]
            stop.customer, stop.route = node, route
            stop.depot, stop.vehicle = state.routes[route].depot, state.routes[route].vehicle
            node = state.nodes[node].next
            row += 1


@kernel
def _place(problem: Problem, state: State, layout: np.ndarray) -> None:
    after = 0
    for row in range(len(layout)):
        stop = layout[row]
        if row == 0 or stop.route != layout[row - 1].route:
            after = new_route(problem, state, as_int(stop.depot), as_int(stop.vehicle))
        insert(problem, state, as_int(stop.customer), after)
        after = as_int(stop.customer)


def restore(problem: Problem, state: State, depots: list[int], layout: np.ndarray) -> None:
    """Begin an iteration with these depots open and these stops placed. Other customers wait for repair."""
    customers, first = len(problem.demand), len(problem.depot_limit)
    for array in (state.routes, state.depots, state.used, state.totals):
        array.view(np.uint8)[:] = 0
    state.nodes["site"][:customers] = np.arange(first, first + customers)
    state.nodes["route"][:customers] = UNPLACED
    state.open[: len(depots)] = depots
    state.totals["open"] = len(depots)
    state.to_depot[:] = (problem.outward[depots, first:] + problem.inward[depots, first:]).min(axis=0)
    _place(problem, state, layout)
    waiting = np.flatnonzero(state.nodes["route"][:customers] == UNPLACED)
    state.removed[: len(waiting)] = waiting
    state.totals["removed"] = len(waiting)


def to_tours(layout: np.ndarray) -> list[Tour]:
    return [
        Tour(int(stops["depot"][0]), int(stops["vehicle"][0]), tuple(stops["customer"].tolist()))
        for stops in np.split(layout, np.flatnonzero(np.diff(layout["route"])) + 1)
    ]


def from_tours(tours: list[Tour]) -> np.ndarray:
    rows = [(stop, number, tour.depot, tour.vehicle) for number, tour in enumerate(tours) for stop in tour.stops]
    return np.array(rows, dtype=STOP)
