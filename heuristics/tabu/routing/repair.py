"""Greedy repair: each removed customer goes where it adds least, overloads priced in."""

import numpy as np

from heuristics.tabu.routing.problem import Problem
from heuristics.tabu.routing.state import UNPLACED, State, excess, insert, new_route, route_cost, set_vehicle
from lrp.solving.compiled import as_int, below, inline, kernel, uniform

ROUTE_ENDS = 24  # Routes whose first and last legs are tried: a constant, so an iteration's time is too.
BLINK = 0.1  # The chance that one insertion overlooks one of the nearest neighbours.


@inline
def _priced(problem: Problem, state: State, vehicle: int, length: float, load: float) -> float:
    overload = excess(load, problem.vehicles[vehicle].limit)
    return route_cost(problem, vehicle, length) + state.totals[0].vehicle_penalty * overload


@inline
def best_vehicle(problem: Problem, state: State, current: int, length: float, load: float) -> tuple[float, int]:
    """The priced cost and the type of the cheapest vehicle that is free, or that the route already has."""
    best, choice = np.inf, -1
    for vehicle in range(len(state.used)):
        if vehicle == current or state.used[vehicle] < problem.vehicles[vehicle].fleet:
            cost = _priced(problem, state, vehicle, length, load)
            if cost < best:
                best, choice = cost, vehicle
    return best, choice


@inline
def _depot_price(problem: Problem, state: State, depot: int, demand: float) -> float:
    overload = excess(state.depots[depot].load + demand, problem.depot_limit[depot])
    return state.totals[0].depot_penalty * min(overload, demand)


@inline
def _load_price(problem: Problem, state: State, route: int, demand: float) -> float:
    """What it costs to add a demand to a route, before any detour."""
    record = state.routes[route]
    overload = excess(record.load + demand, problem.vehicles[record.vehicle].limit)
    price = state.totals[0].vehicle_penalty * min(overload, demand)
    if len(state.used) > 1 and overload > 0:
        price = best_vehicle(problem, state, record.vehicle, record.length, record.load + demand)[0]
        price -= _priced(problem, state, record.vehicle, record.length, record.load)
    return price + _depot_price(problem, state, record.depot, demand)


@inline
def _beside(problem: Problem, state: State, site: int, node: int) -> tuple[float, int]:
    """The cheaper detour to a site, just before or just after a node, and the node that it would follow."""
    here = state.nodes[node]
    before, following = state.nodes[here.previous], state.nodes[here.next]
    early = problem.inward[site, before.site] + problem.outward[site, here.site] - before.leg
    late = problem.inward[site, here.site] + problem.outward[site, following.site] - here.leg
    rate = problem.vehicles[state.routes[here.route].vehicle].distance_cost
    return rate * min(early, late), as_int(here.previous) if early < late else node


@inline
def cheapest_place(problem: Problem, state: State, customer: int, near: int) -> tuple[float, int, int, int]:
    """The added priced cost, and the node to follow; or -1 with the depot and vehicle of a new route."""
    site, demand, totals = state.nodes[customer].site, problem.demand[customer], state.totals[0]
    best, after = np.inf, -1
    overlooked = int(uniform(state.random) * 4 / BLINK) + 1
    for rank in range(1, min(near + 1, problem.neighbours.shape[1])):
        node = as_int(problem.neighbours[customer, rank])
        route = state.nodes[node].route
        if route != UNPLACED and (rank != overlooked or rank > 4):
            price = _load_price(problem, state, route, demand)
            if price < best:
                detour, place = _beside(problem, state, site, node)
                if price + detour < best:
                    best, after = price + detour, place

    position = below(state.random, totals.routes) if totals.routes > ROUTE_ENDS else 0
    for _ in range(totals.routes if after < 0 else min(totals.routes, ROUTE_ENDS)):
        route = state.active[position]
        position = position + 1 if position + 1 < totals.routes else 0
        price = _load_price(problem, state, route, demand)
        if price < best and state.routes[route].stops > 0:
            detour, place = _beside(problem, state, site, len(problem.demand) + route)
            if price + detour < best:
                best, after = price + detour, place

    new_depot = new_vehicle = -1
    if best_vehicle(problem, state, -1, state.to_depot[customer], demand)[0] < best:
        for position in range(totals.open):
            depot = as_int(state.open[position])
            trip = problem.inward[site, depot] + problem.outward[site, depot]
            cost, vehicle = best_vehicle(problem, state, -1, trip, demand)
            cost += _depot_price(problem, state, depot, demand)
            if cost < best:
                best, after, new_depot, new_vehicle = cost, -1, depot, vehicle
    return best, after, new_depot, new_vehicle


@inline
def _order(problem: Problem, state: State) -> None:
    """Sort the removed customers: at random, heaviest first, farthest first or nearest first."""
    rule = below(state.random, 11)
    for position in range(state.totals[0].removed):
        customer = state.removed[position]
        key = uniform(state.random)
        if rule >= 8:
            key = state.to_depot[customer] * (1 if rule == 10 else -1)
        elif rule >= 4:
            key = -problem.demand[customer] * (1 + 0.01 * key)
        place = position
        while place > 0 and state.keys[place - 1] > key:
            state.keys[place], state.removed[place] = state.keys[place - 1], state.removed[place - 1]
            place -= 1
        state.keys[place], state.removed[place] = key, customer


@inline
def _refit(problem: Problem, state: State, route: int) -> None:
    record = state.routes[route]
    if record.stops > 0:
        set_vehicle(state, route, best_vehicle(problem, state, record.vehicle, record.length, record.load)[1])


@kernel
def repair(problem: Problem, state: State, near: int, allowance: float) -> bool:
    """Place every removed customer, or give up once they have added more than `allowance`."""
    totals, mixed = state.totals[0], len(state.used) > 1
    _order(problem, state)
    for position in range(totals.removed):
        customer = as_int(state.removed[position])
        added, after, depot, vehicle = cheapest_place(problem, state, customer, near)
        allowance -= added
        if allowance < 0:
            return False
        if after < 0:
            after = new_route(problem, state, depot, vehicle)
        insert(problem, state, customer, after)
        record = state.routes[state.nodes[customer].route]
        if mixed and record.load > problem.vehicles[record.vehicle].limit:
            _refit(problem, state, state.nodes[customer].route)
    if mixed:
        for position in range(totals.saved_routes):
            _refit(problem, state, state.journal.route_list[position])
    totals.removed = 0
    return True
