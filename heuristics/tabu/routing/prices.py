"""What a change to one route would cost, penalties included. Nothing here changes the plan."""

import numpy as np

from heuristics.tabu.model.costs import route_cost
from heuristics.tabu.model.distances import inward, outward
from heuristics.tabu.model.penalties import DEPOT_LOAD, DEPOT_ROUTES, VEHICLE_LOAD, WINDOWS, added_penalty, excess
from heuristics.tabu.model.problem import NONE, ProblemData, depot_site
from heuristics.tabu.model.state import State
from heuristics.tabu.rules.pricing import (
    RouteDraft,
    draft_of,
    draft_operating_cost,
    pickup_price,
    route_penalty,
)
from heuristics.tabu.rules.tables import Rules
from heuristics.tabu.rules.tracking import out_and_back, with_visit
from lrp.solving.compiled import as_int, inline


@inline
def penalised_cost(
    problem: ProblemData, state: State, vehicle: int, length: float, load: float, operating: float
) -> float:
    """The cost of a route, and the penalty on its overload."""
    penalty = state.penalties[VEHICLE_LOAD]
    overload = excess(penalty, load, problem.vehicles[vehicle].limit)
    return route_cost(problem, vehicle, length, operating) + penalty.weight * overload


@inline
def cheapest_vehicle(problem: ProblemData, state: State, current: int, length: float, load: float) -> tuple[float, int]:
    """The penalised cost and the type of the cheapest vehicle that is free or is `current`. No rule counts here."""
    least, choice = np.inf, as_int(current)
    for vehicle in range(len(problem.vehicles)):
        if vehicle == current or state.vehicles_used[vehicle] < problem.vehicles[vehicle].fleet:
            cost = penalised_cost(problem, state, vehicle, length, load, 0.0)
            if cost < least:
                least, choice = cost, vehicle
    return least, choice


@inline
def cheapest_vehicle_under_rules(
    problem: ProblemData, state: State, rules: Rules, current: int, draft: RouteDraft
) -> tuple[float, int]:
    """`cheapest_vehicle`, with every cost and the penalty of every rule."""
    least, choice = np.inf, as_int(current)
    for vehicle in range(len(problem.vehicles)):
        is_free = vehicle == current or state.vehicles_used[vehicle] < problem.vehicles[vehicle].fleet
        if is_free and depot_site(problem, draft.depot, vehicle) == draft.depot_site:
            operating = draft_operating_cost(problem, rules, draft, vehicle)
            cost = penalised_cost(problem, state, vehicle, draft.length, draft.segment.delivered, operating)
            cost += route_penalty(problem, state, rules, draft, vehicle)
            if cost < least:
                least, choice = cost, vehicle
    return least, choice


@inline
def load_price(problem: ProblemData, state: State, route: int, demand: float) -> float:
    """What it costs to add a demand to a route, before any detour: penalties, or a larger vehicle."""
    record = state.routes[route]
    price = added_penalty(state.penalties[VEHICLE_LOAD], record.load, demand, problem.vehicles[record.vehicle].limit)
    if len(problem.vehicles) > 1 and price > 0:
        price, _ = cheapest_vehicle(problem, state, record.vehicle, record.length, record.load + demand)
        price -= penalised_cost(problem, state, record.vehicle, record.length, record.load, 0.0)
    return price + depot_price(problem, state, record.depot, demand)


@inline
def depot_price(problem: ProblemData, state: State, depot: int, demand: float) -> float:
    """The penalty for adding a demand to a depot."""
    return added_penalty(state.penalties[DEPOT_LOAD], state.depots[depot].load, demand, problem.depot_limit[depot])


@inline
def lateness_price(problem: ProblemData, state: State, rules: Rules, site: int, after: int) -> float:
    """The penalty for the lateness of a route with a site behind a node. Most places are ruled out by this alone."""
    return state.penalties[WINDOWS].weight * with_visit(problem, state, rules, site, after).time_warp


@inline
def price_under_rules(
    problem: ProblemData, state: State, rules: Rules, customer: int, after: int, detour: float
) -> float:
    """All that it adds to put a customer behind a node, which makes the route longer by `detour`."""
    site = state.nodes[customer].site
    route = as_int(state.nodes[after].route)
    record = state.routes[route]
    segment = with_visit(problem, state, rules, site, after)
    draft = draft_of(problem, state, route, customer, record.length + detour, segment)
    cost, _ = cheapest_vehicle_under_rules(problem, state, rules, record.vehicle, draft)
    before = penalised_cost(problem, state, record.vehicle, record.length, record.load, record.operating_cost)
    cost -= before + rules.routes[route].penalty
    cost += depot_price(problem, state, record.depot, problem.demand[customer])
    return cost + pickup_price(problem, state, rules, record.depot, site)


@inline
def own_route_price(
    problem: ProblemData, state: State, rules: Rules | None, customer: int, depot: int
) -> tuple[float, int]:
    """All that it adds to give a customer a route of its own from a depot, and the vehicle type for that."""
    site = state.nodes[customer].site
    demand = problem.demand[customer]
    if rules is None:
        round_trip = inward(problem.distances, site, depot) + outward(problem.distances, site, depot)
        cost, vehicle = cheapest_vehicle(problem, state, as_int(NONE), round_trip, demand)
    else:
        cost, vehicle = np.inf, as_int(NONE)
        start = depot
        while start < problem.distances.sites:  # The depot, and then its twin if it has one.
            round_trip = inward(problem.distances, site, start) + outward(problem.distances, site, start)
            segment = out_and_back(problem, rules, site, start)
            draft = RouteDraft(as_int(NONE), customer, depot, start, round_trip, segment)
            draft_cost, draft_vehicle = cheapest_vehicle_under_rules(problem, state, rules, as_int(NONE), draft)
            if draft_cost < cost:
                cost, vehicle = draft_cost, draft_vehicle
            start += len(problem.depot_limit) + len(problem.demand)
        cost += pickup_price(problem, state, rules, depot, site)
    cost += added_penalty(state.penalties[DEPOT_ROUTES], state.depots[depot].routes, 1, problem.max_routes[depot])
    return cost + depot_price(problem, state, depot, demand), vehicle
