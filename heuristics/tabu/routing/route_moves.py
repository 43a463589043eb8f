"""Moves of whole routes and tails, which greedy repair cannot make one customer at a time.

Each is made without a look at its cost. Removal and repair then improve its surroundings, and the annealing
judges the two together. A new move is a function here, a rate in `Moves`, and a branch in `annealing._ruin`.
"""

import numpy as np

from heuristics.tabu.model.distances import inward, outward
from heuristics.tabu.model.problem import NONE, ProblemData, depot_site
from heuristics.tabu.model.state import State, insert, new_route, reattach_depot, remove, set_vehicle
from heuristics.tabu.routing.prices import cheapest_vehicle
from lrp.solving.compiled import as_bool, as_int, below, inline, routine, uniform

DEPOTS_PER_DRAW = 3  # `near_depot` draws once more for every so many open depots.
EXCHANGE_RATE = 0.3  # How often two routes exchange vehicles although the type that was drawn is free.


@routine
def move_route(problem: ProblemData, state: State, customer: int, depot: int, forward: bool) -> None:
    """Hand a customer's route to a depot, to be driven the same way round or the other.

    The depot joins the ring of stops at the cheapest place or, with windows, where the last one stood.
    """
    route = state.nodes[customer].route
    depot_node = state.nodes[len(problem.demand) + route]
    stops = _remove_from(problem, state, as_int(depot_node.next if forward else depot_node.previous), forward)
    vehicle = state.routes[route].vehicle
    site = depot_site(problem, depot, vehicle)
    distances = problem.distances
    start = as_int(0)  # A bare 0 would compile `_insert_removed` a second time.
    least, cut = np.inf, start
    for position in range(1 if problem.has_windows else stops):
        last = state.nodes[state.removed[position - 1 if position > 0 else stops - 1]].site
        first = state.nodes[state.removed[position]].site
        detour = inward(distances, site, last) + outward(distances, site, first) - outward(distances, last, first)
        if detour < least:
            least, cut = detour, position
    new_depot_node = new_route(problem, state, depot, vehicle)
    after = _insert_removed(problem, state, new_depot_node, cut, stops)
    _insert_removed(problem, state, after, start, cut)
    state.totals[0].removed = 0


@routine
def swap_tails(problem: ProblemData, state: State, customer: int, other: int, forward: bool) -> None:
    """2-opt*: drive from `customer` to `other` and on along its route, forwards or backwards."""
    customers = len(problem.demand)
    if forward:
        joint = as_int(state.nodes[other].previous)
        own_tail = _remove_from(problem, state, as_int(state.nodes[customer].next), forward)
    else:
        joint = customers + state.nodes[other].route
        last = as_int(state.nodes[customers + state.nodes[customer].route].previous)
        own_tail = _remove_back_to(problem, state, last, customer)
    both_tails = _remove_from(problem, state, other, forward)
    _insert_removed(problem, state, customer, own_tail, both_tails)
    _insert_removed(problem, state, joint, as_int(0), own_tail)
    state.totals[0].removed = 0


@routine
def start_route(problem: ProblemData, state: State, depot: int) -> None:
    """Give the last removed customer a route of its own, which greedy repair finds too dear to begin."""
    totals = state.totals[0]
    customer = as_int(state.removed[totals.removed - 1])
    vehicle = below(state.random, len(problem.vehicles))
    if state.vehicles_used[vehicle] >= problem.vehicles[vehicle].fleet:
        _, vehicle = cheapest_vehicle(
            problem, state, as_int(NONE), state.round_trip[customer], problem.demand[customer]
        )
    if vehicle != NONE:
        insert(problem, state, customer, new_route(problem, state, depot, vehicle))
        totals.removed -= 1


@inline
def remove_route(problem: ProblemData, state: State, customer: int) -> None:
    """Remove a customer's whole route. With optional customers it may not pay, although each of its stops does."""
    first = state.nodes[len(problem.demand) + state.nodes[customer].route].next
    _remove_from(problem, state, as_int(first), as_bool(True))


@routine
def swap_vehicles(problem: ProblemData, state: State, customer: int, other: int) -> None:
    """Give a customer's route a random free vehicle, or exchange vehicles with the other's route."""
    route, other_route = state.nodes[customer].route, state.nodes[other].route
    vehicle = below(state.random, len(problem.vehicles))
    if state.vehicles_used[vehicle] >= problem.vehicles[vehicle].fleet or uniform(state.random) < EXCHANGE_RATE:
        vehicle = state.routes[other_route].vehicle
        set_vehicle(state, other_route, state.routes[route].vehicle)
    set_vehicle(state, route, vehicle)
    for changed in range(state.totals[0].changed_routes):
        reattach_depot(problem, state, as_int(state.journal.changed_routes[changed]))


@inline
def near_depot(problem: ProblemData, state: State, customer: int) -> int:
    """The nearest of a few open depots drawn at random."""
    site = state.nodes[customer].site
    open_depots = state.totals[0].open_depots
    choice = NONE
    for _ in range(1 + open_depots // DEPOTS_PER_DRAW):
        depot = as_int(state.open_depots[below(state.random, open_depots)])
        if choice == NONE or inward(problem.distances, site, depot) < inward(problem.distances, site, choice):
            choice = depot
    return choice


@routine
def _remove_from(problem: ProblemData, state: State, node: int, forward: bool) -> int:
    """Remove the stops from `node` to the route's end or start. Returns how many customers now wait."""
    while node < len(problem.demand):
        following = state.nodes[node].next if forward else state.nodes[node].previous
        remove(problem, state, node)
        node = as_int(following)
    return state.totals[0].removed


@routine
def _remove_back_to(problem: ProblemData, state: State, node: int, kept: int) -> int:
    """Remove the stops from `node` backwards, up to one that is kept. Returns how many customers now wait."""
    while node != kept:
        previous = as_int(state.nodes[node].previous)
        remove(problem, state, node)
        node = previous
    return state.totals[0].removed


@routine
def _insert_removed(problem: ProblemData, state: State, after: int, start: int, end: int) -> int:
    """Put the customers `removed[start:end]` behind a node, and return the last of them."""
    for position in range(start, end):
        customer = as_int(state.removed[position])
        insert(problem, state, customer, after)
        after = customer
    return after
