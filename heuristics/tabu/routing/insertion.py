"""The cheapest place for one customer, with overloads priced in."""

from typing import NamedTuple

import numpy as np

from heuristics.tabu.routing.penalties import DEPOT_LOAD, VEHICLE_LOAD, excess
from heuristics.tabu.routing.problem import Problem
from heuristics.tabu.routing.state import UNPLACED, State, route_cost
from lrp.solving.compiled import as_int, below, inline, uniform

NONE = -1  # In place of a node, a depot or a vehicle type.
ROUTE_ENDS = 24  # Routes whose first and last legs are tried: a constant, so an iteration's time is too.
BLINK_RATE = 0.1  # The chance that an insertion overlooks one of the nearest neighbours, for variety.
BLINK_RANKS = 4  # How many of the nearest that may be.


class Place(NamedTuple):
    """Where a customer could go: behind the node `after` or, if that is NONE, on a new route."""

    added: float  # To the penalised cost.
    after: int
    depot: int  # Of the new route.
    vehicle: int


@inline
def cheapest_place(problem: Problem, state: State, customer: int, neighbours: int) -> Place:
    """The best of the places beside a customer's nearest neighbours, at the ends of routes, and on a new route."""
    totals = state.totals[0]
    site = state.nodes[customer].site
    demand = problem.demand[customer]
    least, after = np.inf, NONE

    overlooked = blink(state)
    for rank in range(1, min(neighbours + 1, problem.neighbours.shape[1])):
        node = as_int(problem.neighbours[customer, rank])
        route = state.nodes[node].route
        if route != UNPLACED and rank != overlooked:
            price = load_price(problem, state, route, demand)
            if price < least:
                detour, behind = _cheaper_side(problem, state, site, node)
                if price + detour < least:
                    least, after = price + detour, behind

    position = below(state.random, totals.routes) if totals.routes > ROUTE_ENDS else 0
    for _ in range(totals.routes if after == NONE else min(totals.routes, ROUTE_ENDS)):
        route = state.active[position]
        position = position + 1 if position + 1 < totals.routes else 0
        price = load_price(problem, state, route, demand)
        if price < least and state.routes[route].stops > 0:
            detour, behind = _cheaper_side(problem, state, site, len(problem.demand) + route)
            if price + detour < least:
                least, after = price + detour, behind

    new_depot = new_vehicle = NONE
    lower_bound, _ = cheapest_vehicle(problem, state, NONE, state.round_trip[customer], demand)
    if lower_bound < least:
        for position in range(totals.open_depots):
            depot = as_int(state.open_depots[position])
            round_trip = problem.inward[site, depot] + problem.outward[site, depot]
            cost, vehicle = cheapest_vehicle(problem, state, NONE, round_trip, demand)
            cost += depot_price(problem, state, depot, demand)
            if cost < least:
                least, after = cost, NONE
                new_depot, new_vehicle = depot, vehicle
    return Place(least, after, new_depot, new_vehicle)


@inline
def blink(state: State) -> int:
    """The rank of the neighbour that this insertion overlooks. Mostly it is 0, the customer itself."""
    rank = 1 + int(uniform(state.random) * BLINK_RANKS / BLINK_RATE)
    return rank if rank <= BLINK_RANKS else 0


@inline
def cheapest_vehicle(problem: Problem, state: State, current: int, length: float, load: float) -> tuple[float, int]:
    """The penalised cost and the type of the cheapest vehicle that is free, or that the route already has."""
    least, choice = np.inf, NONE
    for vehicle in range(len(problem.vehicles)):
        if vehicle == current or state.vehicles_used[vehicle] < problem.vehicles[vehicle].fleet:
            cost = penalised_cost(problem, state, vehicle, length, load)
            if cost < least:
                least, choice = cost, vehicle
    return least, choice


@inline
def penalised_cost(problem: Problem, state: State, vehicle: int, length: float, load: float) -> float:
    """The cost of a route, and the penalty on its overload."""
    overload = excess(load, problem.vehicles[vehicle].limit)
    return route_cost(problem, vehicle, length) + state.penalties[VEHICLE_LOAD].weight * overload


@inline
def load_price(problem: Problem, state: State, route: int, demand: float) -> float:
    """What it costs to add a demand to a route, before any detour: penalties, or a larger vehicle."""
    record = state.routes[route]
    overload = excess(record.load + demand, problem.vehicles[record.vehicle].limit)
    price = state.penalties[VEHICLE_LOAD].weight * min(overload, demand)
    if len(problem.vehicles) > 1 and overload > 0:
        price, _ = cheapest_vehicle(problem, state, record.vehicle, record.length, record.load + demand)
        price -= penalised_cost(problem, state, record.vehicle, record.length, record.load)
    return price + depot_price(problem, state, record.depot, demand)


@inline
def depot_price(problem: Problem, state: State, depot: int, demand: float) -> float:
    """The penalty for adding a demand to a depot."""
    overload = excess(state.depots[depot].load + demand, problem.depot_limit[depot])
    return state.penalties[DEPOT_LOAD].weight * min(overload, demand)


@inline
def _cheaper_side(problem: Problem, state: State, site: int, node: int) -> tuple[float, int]:
    """The cost of the cheaper detour to a site, just before or just after a node, and the node that it would follow."""
    here = state.nodes[node]
    previous, following = state.nodes[here.previous], state.nodes[here.next]
    before = problem.inward[site, previous.site] + problem.outward[site, here.site] - previous.leg
    after = problem.inward[site, here.site] + problem.outward[site, following.site] - here.leg
    distance_cost = problem.vehicles[state.routes[here.route].vehicle].distance_cost
    behind = as_int(here.previous) if before < after else node
    return distance_cost * min(before, after), behind
