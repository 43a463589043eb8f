"""Moves of whole routes and tails, which greedy repair cannot make one customer at a time.

Each is made without a look at its cost. Removal and repair then mend its surroundings, and the annealing
judges the two together.
"""

import numpy as np

from heuristics.tabu.routing.problem import Problem
from heuristics.tabu.routing.repair import best_vehicle
from heuristics.tabu.routing.state import State, insert, new_route, remove, set_vehicle
from lrp.solving.compiled import as_bool, as_int, below, inline, routine, uniform


@routine
def _lift(problem: Problem, state: State, node: int, forward: bool) -> int:
    """Remove the stops from `node` to the route's end or start. Returns how many customers now wait."""
    while node < len(problem.demand):
        following = state.nodes[node].next if forward else state.nodes[node].previous
        remove(problem, state, node)
        node = as_int(following)
    return state.totals[0].removed


@routine
def _lay(problem: Problem, state: State, after: int, start: int, end: int) -> int:
    """Put the waiting customers `start` to `end` behind a node, and return the last of them."""
    for position in range(start, end):
        insert(problem, state, as_int(state.removed[position]), after)
        after = as_int(state.removed[position])
    return after


@inline
def near_depot(problem: Problem, state: State, customer: int) -> int:
    """The nearest of a few open depots drawn at random."""
    site, choice = state.nodes[customer].site, -1
    for _ in range(1 + state.totals[0].open // 3):
        depot = as_int(state.open[below(state.random, state.totals[0].open)])
        if choice < 0 or problem.inward[site, depot] < problem.inward[site, choice]:
            choice = depot
    return choice


@routine
def move_route(problem: Problem, state: State, customer: int, depot: int) -> None:
    """Hand a customer's route to a depot, which joins the ring of its stops at the cheapest place."""
    route = state.nodes[customer].route
    count = _lift(problem, state, as_int(state.nodes[len(problem.demand) + route].next), as_bool(True))
    start = as_int(0)  # A bare 0 would compile `_lay` a second time.
    best, cut = np.inf, start
    for position in range(count):
        last = state.nodes[state.removed[position - 1 if position else count - 1]].site
        first = state.nodes[state.removed[position]].site
        detour = problem.inward[depot, last] + problem.outward[depot, first] - problem.outward[last, first]
        if detour < best:
            best, cut = detour, position
    home = new_route(problem, state, depot, state.routes[route].vehicle)
    _lay(problem, state, _lay(problem, state, home, cut, count), start, cut)
    state.totals[0].removed = 0


@routine
def swap_tails(problem: Problem, state: State, customer: int, other: int, forward: bool) -> None:
    """2-opt*: drive from `customer` to `other` and on along its route, forwards or backwards."""
    before, home = as_int(state.nodes[other].previous), len(problem.demand) + state.nodes[other].route
    own_end = as_int(state.nodes[len(problem.demand) + state.nodes[customer].route].previous)
    start = as_int(0)
    if forward:
        middle = _lift(problem, state, as_int(state.nodes[customer].next), forward)
    else:
        while own_end != customer:
            previous = as_int(state.nodes[own_end].previous)
            remove(problem, state, own_end)
            own_end = previous
        middle = state.totals[0].removed
    end = _lift(problem, state, other, forward)
    _lay(problem, state, customer, middle, end)
    _lay(problem, state, before if forward else home, start, middle)
    state.totals[0].removed = 0


@routine
def start_route(problem: Problem, state: State, depot: int) -> None:
    """Give the last removed customer a route of its own, which greedy repair finds too dear to begin."""
    totals = state.totals[0]
    customer = as_int(state.removed[totals.removed - 1])
    vehicle = below(state.random, len(state.used))
    if state.used[vehicle] >= problem.vehicles[vehicle].fleet:
        vehicle = best_vehicle(problem, state, -1, state.to_depot[customer], problem.demand[customer])[1]
    if vehicle >= 0:
        insert(problem, state, customer, new_route(problem, state, depot, vehicle))
        totals.removed -= 1


@routine
def swap_vehicles(problem: Problem, state: State, customer: int, other: int) -> None:
    """Give a customer's route a random free vehicle or, if there is none of that type, the other's."""
    route, other_route = state.nodes[customer].route, state.nodes[other].route
    vehicle = below(state.random, len(state.used))
    if state.used[vehicle] >= problem.vehicles[vehicle].fleet or uniform(state.random) < 0.3:
        vehicle = state.routes[other_route].vehicle
        set_vehicle(state, other_route, state.routes[route].vehicle)
    set_vehicle(state, route, vehicle)
