"""The cheapest place for one customer, with penalties priced in."""

from typing import NamedTuple

import numpy as np

from heuristics.tabu.model.distances import ways_via
from heuristics.tabu.model.penalties import VEHICLE_LOAD, added_penalty
from heuristics.tabu.model.problem import NONE, ProblemData
from heuristics.tabu.model.state import State, is_on_a_route
from heuristics.tabu.routing.prices import (
    cheapest_vehicle,
    lateness_price,
    load_price,
    own_route_price,
    price_under_rules,
)
from heuristics.tabu.rules.tables import Rules
from lrp.solving.compiled import as_int, below, inline, uniform

MOST_RUINED = 24  # Routes. An iteration that has changed more is building a whole plan.
BLINK_RATE = 0.1  # The chance that an insertion overlooks one of the nearest neighbours.
BLINK_RANKS = 4  # How many of the nearest that may be.


class Reach(NamedTuple):
    """Where an insertion looks. The counts are constants, so that an iteration's time is too."""

    neighbours: int  # It looks beside this many nearest customers,
    route_ends: int  # and at the first and last legs of this many routes.


class Place(NamedTuple):
    """An insertion position: behind the node `after` or, if that is NONE, on a new route."""

    added: float  # To the penalised cost.
    after: int
    depot: int  # Of the new route.
    vehicle: int


@inline
def cheapest_place(
    problem: ProblemData, state: State, rules: Rules | None, customer: int, reach: Reach, most: float
) -> Place:
    """The best of the places beside a customer's nearest neighbours, at the ends of routes, and on a new route.

    Only places that add less than `most` are looked for. If there is none, the place that is returned adds `most`.
    """
    totals = state.totals[0]
    least, after = most, as_int(NONE)

    overlooked = blink(state)
    for rank in range(1, min(reach.neighbours + 1, problem.neighbours.shape[1])):
        node = as_int(problem.neighbours[customer, rank])
        if is_on_a_route(state, node) and rank != overlooked:
            least, after = _try_beside(problem, state, rules, customer, node, least, after)

    # If not every route can have a look, those that the ruin has made room in come first.
    is_sample = totals.routes > reach.route_ends
    ruined = totals.changed_routes if is_sample and totals.changed_routes <= MOST_RUINED else 0
    position = below(state.random, totals.routes) if is_sample else 0
    for turn in range(ruined + (reach.route_ends if is_sample and least < np.inf else totals.routes)):
        if turn < ruined:
            route = state.journal.changed_routes[turn]
        else:
            route = state.active[position]
            position = position + 1 if position + 1 < totals.routes else 0
        if state.routes[route].stops > 0 and not _is_too_full(problem, state, route, customer, least):
            least, after = _try_beside(problem, state, rules, customer, len(problem.demand) + route, least, after)

    new_depot, new_vehicle = as_int(state.open_depots[0]), as_int(0)  # Should every price overflow, any place will do.
    lower_bound, _ = cheapest_vehicle(
        problem, state, as_int(NONE), state.round_trip[customer], problem.demand[customer]
    )
    if lower_bound < least:
        for position in range(totals.open_depots):
            depot = as_int(state.open_depots[position])
            cost, vehicle = own_route_price(problem, state, rules, customer, depot)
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
def _is_too_full(problem: ProblemData, state: State, route: int, customer: int, least: float) -> bool:
    """Whether the overload alone would cost more than the best place so far. That spares most routes a closer look."""
    if len(problem.vehicles) > 1:
        return False  # The route might change its vehicle.
    load, limit = state.routes[route].load, problem.vehicles[0].limit
    return added_penalty(state.penalties[VEHICLE_LOAD], load, problem.demand[customer], limit) > least


@inline
def _try_beside(
    problem: ProblemData, state: State, rules: Rules | None, customer: int, node: int, least: float, after: int
) -> tuple[float, int]:
    """The price and the place of the best so far, or of a cheaper one just before or just behind a node."""
    here = state.nodes[node]
    site = state.nodes[customer].site
    distance_cost = problem.vehicles[state.routes[here.route].vehicle].distance_cost
    previous = as_int(here.previous)
    before, following = state.nodes[previous], state.nodes[here.next]
    way_before, way_behind = ways_via(problem.distances, site, before.site, here.site, following.site)
    detour_before, detour_behind = way_before - before.leg, way_behind - here.leg

    # No place here adds less than this: at best, the insertion repairs all that the route violates. It rules most out.
    repaired = 0.0 if rules is None else rules.routes[here.route].penalty
    least_driving = distance_cost * min(detour_before, detour_behind)
    if least_driving - repaired >= least:
        return least, after

    price = load_price(problem, state, here.route, problem.demand[customer]) - repaired
    if rules is None:
        if price + least_driving < least:
            least, after = price + least_driving, previous if detour_before < detour_behind else node
    else:
        for start, detour in ((node, detour_behind), (previous, detour_before)):
            bound = price + distance_cost * detour
            if bound < least and bound + lateness_price(problem, state, rules, site, start) < least:
                added = price_under_rules(problem, state, rules, customer, start, detour)
                if added < least:
                    least, after = added, start
    return least, after
