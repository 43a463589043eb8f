"""Greedy repair: the removed customers go back one by one, each to its cheapest place."""

from heuristics.tabu.routing.insertion import NONE, cheapest_place, cheapest_vehicle
from heuristics.tabu.routing.problem import Problem
from heuristics.tabu.routing.state import State, insert, new_route, set_vehicle
from lrp.solving.compiled import as_int, below, inline, kernel, uniform

# The odds of each order of insertion, as Christiaens and Vanden Berghe (2020) have them.
RANDOM_ODDS = 4
HEAVIEST_ODDS = 4
FARTHEST_ODDS = 2
NEAREST_ODDS = 1
TIE_NOISE = 0.01  # Shuffles customers of equal demand.


@kernel
def repair(problem: Problem, state: State, neighbours: int, allowance: float) -> bool:
    """Place every removed customer, or give up once they have added more than `allowance`."""
    totals = state.totals[0]
    mixed_fleet = len(problem.vehicles) > 1
    _sort_removed(problem, state)
    for position in range(totals.removed):
        customer = as_int(state.removed[position])
        place = cheapest_place(problem, state, customer, neighbours)
        allowance -= place.added
        if allowance < 0:
            return False
        after = place.after
        if after == NONE:
            after = new_route(problem, state, place.depot, place.vehicle)
        insert(problem, state, customer, after)
        route = state.nodes[customer].route
        if mixed_fleet and state.routes[route].load > problem.vehicles[state.routes[route].vehicle].limit:
            _choose_vehicle(problem, state, route)
    if mixed_fleet:
        for position in range(totals.changed_routes):
            _choose_vehicle(problem, state, state.journal.changed_routes[position])
    totals.removed = 0
    return True


@inline
def _sort_removed(problem: Problem, state: State) -> None:
    """An insertion sort of the removed customers, by one of four orders."""
    order = below(state.random, RANDOM_ODDS + HEAVIEST_ODDS + FARTHEST_ODDS + NEAREST_ODDS)
    for position in range(state.totals[0].removed):
        customer = state.removed[position]
        noise = uniform(state.random)
        if order < RANDOM_ODDS:
            key = noise
        elif order < RANDOM_ODDS + HEAVIEST_ODDS:
            key = -problem.demand[customer] * (1 + TIE_NOISE * noise)
        elif order < RANDOM_ODDS + HEAVIEST_ODDS + FARTHEST_ODDS:
            key = -state.round_trip[customer]
        else:
            key = state.round_trip[customer]
        gap = position
        while gap > 0 and state.keys[gap - 1] > key:
            state.keys[gap] = state.keys[gap - 1]
            state.removed[gap] = state.removed[gap - 1]
            gap -= 1
        state.keys[gap] = key
        state.removed[gap] = customer


@inline
def _choose_vehicle(problem: Problem, state: State, route: int) -> None:
    record = state.routes[route]
    if record.stops > 0:
        _, vehicle = cheapest_vehicle(problem, state, record.vehicle, record.length, record.load)
        set_vehicle(state, route, vehicle)
