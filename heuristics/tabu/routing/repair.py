"""Greedy insertion: the removed customers go back one by one, each to its cheapest place."""

import numpy as np

from heuristics.tabu.model.problem import NONE, ProblemData
from heuristics.tabu.model.state import State, insert, new_route, set_vehicle, skip
from heuristics.tabu.routing.insertion import Reach, cheapest_place
from heuristics.tabu.routing.prices import cheapest_vehicle, cheapest_vehicle_under_rules
from heuristics.tabu.rules.pricing import as_it_is
from heuristics.tabu.rules.tables import Rules
from heuristics.tabu.rules.tracking import reprice, track_insertion
from lrp.solving.compiled import as_int, below, inline, uniform

# The odds of each order of insertion, as Christiaens and Vanden Berghe (2020) have them.
RANDOM_ODDS = 4
HEAVIEST_ODDS = 4
FARTHEST_ODDS = 2
NEAREST_ODDS = 1
TIE_NOISE = 0.01  # Shuffles customers of equal demand.
LONG_REPAIR = 2000  # Insertions. Thousands more on one route take seconds, so from here on the clock can end a repair.


@inline
def repair(
    problem: ProblemData, state: State, rules: Rules | None, reach: Reach, allowance: float, serve_first: bool
) -> bool:
    """Place or skip every removed customer, or give up once they have added more than `allowance`.

    An optional customer is skipped if that is cheaper. With `serve_first`, the first is served even at a loss: a group
    of customers may pay for a detour that no one of them pays for alone.
    """
    totals = state.totals[0]
    mixed_fleet = len(problem.vehicles) > 1
    _sort_removed(problem, state)
    for position in range(totals.removed):
        customer = as_int(state.removed[position])
        skip_cost = np.inf
        if rules is not None:
            skip_cost = np.inf if serve_first and position == 0 else rules.skip_cost[customer]
        place = cheapest_place(problem, state, rules, customer, reach, min(skip_cost, allowance))
        if place.added == allowance < skip_cost or (position >= LONG_REPAIR and state.stop[0]):
            return False
        allowance -= place.added
        if rules is not None:  # noqa: SIM102 (numba drops a branch only if this is its whole condition)
            if place.added == skip_cost < np.inf:
                skip(state, customer)
                continue
        after = place.after
        if after == NONE:
            after = new_route(problem, state, place.depot, place.vehicle)
        insert(problem, state, customer, after)
        route = as_int(state.nodes[customer].route)
        infeasible = state.routes[route].load > problem.vehicles[state.routes[route].vehicle].limit
        if rules is not None:
            track_insertion(problem, state, rules, customer)
            infeasible |= rules.routes[route].penalty > 0
        if mixed_fleet and infeasible:
            _choose_vehicle(problem, state, rules, route)
    if mixed_fleet:
        for position in range(totals.changed_routes):
            _choose_vehicle(problem, state, rules, as_int(state.journal.changed_routes[position]))
    totals.removed = 0
    return True


@inline
def _sort_removed(problem: ProblemData, state: State) -> None:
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
def _choose_vehicle(problem: ProblemData, state: State, rules: Rules | None, route: int) -> None:
    record = state.routes[route]
    if record.stops == 0:
        return
    if rules is None:
        _, vehicle = cheapest_vehicle(problem, state, record.vehicle, record.length, record.load)
        set_vehicle(state, route, vehicle)
    else:
        draft = as_it_is(problem, state, rules, route)
        _, vehicle = cheapest_vehicle_under_rules(problem, state, rules, record.vehicle, draft)
        set_vehicle(state, route, vehicle)
        reprice(problem, state, rules, route)
