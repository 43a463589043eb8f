"""By how much a route or a depot breaks each rule, and what the penalties make of that.

A new rule on routes needs:
- a field of `Segment`, with its line in `segments.join`, `read` and `write`, and in `tracking.visit`;
- its amounts and limits, in `tables.py`;
- a place in the vector in `model/penalties.py`, and a typical excess in `routing/scales.py`;
- a line in `route_excesses`, and its name in the solver's `RULES`.
"""

from heuristics.tabu.model.penalties import (
    DEPOT_PICKUPS,
    DEPOT_ROUTES,
    DURATION,
    FIRST_ROUTE_RULE,
    HOMES,
    LENGTH,
    PEAK_LOAD,
    ROADS,
    VOLUME,
    WINDOWS,
    added_penalty,
    excess,
)
from heuristics.tabu.model.problem import NONE, Problem
from heuristics.tabu.model.state import State
from heuristics.tabu.rules.segments import Segment, read
from heuristics.tabu.rules.tables import Rules
from lrp.solving.compiled import inline


@inline
def route_excesses(
    problem: Problem, state: State, rules: Rules, whole: Segment, length: float, depot: int, vehicle: int
) -> tuple[float, ...]:
    """The excess for each rule on a route, in the order of the vector of penalties from FIRST_ROUTE_RULE on."""
    penalties = state.penalties
    limits = rules.vehicles[vehicle]
    vehicle_strays = limits.home != NONE and limits.home != depot
    return (
        excess(penalties[WINDOWS], whole.time_warp, 0.0),
        excess(penalties[DURATION], whole.duration, limits.max_duration),
        excess(penalties[LENGTH], length, limits.max_length),
        # An overload at the departure is the capacity's business, and is not paid for twice.
        excess(penalties[PEAK_LOAD], whole.peak_load, max(problem.vehicles[vehicle].limit, whole.delivered)),
        excess(penalties[VOLUME], whole.volume, limits.max_volume),
        excess(penalties[HOMES], whole.strays + vehicle_strays, 0.0),
        excess(penalties[ROADS], whole.missing_roads, 0.0),
    )


@inline
def route_penalty(
    problem: Problem, state: State, rules: Rules, whole: Segment, length: float, depot: int, vehicle: int
) -> float:
    """What a route pays for the rules that it breaks, its capacity aside."""
    excesses = route_excesses(problem, state, rules, whole, length, depot, vehicle)
    penalty = 0.0
    for place in range(len(excesses)):
        penalty += state.penalties[FIRST_ROUTE_RULE + place].weight * excesses[place]
    return penalty


@inline
def pickup_price(problem: Problem, state: State, rules: Rules, depot: int, site: int) -> float:
    """The penalty for adding a site's pickup to a depot."""
    before = rules.depots[depot].picked_up
    return added_penalty(
        state.penalties[DEPOT_PICKUPS], before, rules.visits[site].picked_up, problem.depot_limit[depot]
    )


@inline
def new_route_price(state: State, rules: Rules, depot: int) -> float:
    """The penalty for one more route at a depot."""
    return added_penalty(state.penalties[DEPOT_ROUTES], state.depots[depot].routes, 1, rules.depots[depot].max_routes)


@inline
def penalty_change(problem: Problem, state: State, rules: Rules) -> float:
    """What this iteration has added to the penalties of the rules."""
    penalties = state.penalties
    pickups, routes = _depot_excesses(problem, state, rules)
    change = penalties[DEPOT_PICKUPS].weight * pickups + penalties[DEPOT_ROUTES].weight * routes
    for position in range(state.totals[0].routes):
        change += rules.standings[state.active[position]].penalty
    for rule in range(DEPOT_PICKUPS, len(penalties)):
        change -= penalties[rule].weight * penalties[rule].excess
    return change


@inline
def record_excesses(problem: Problem, state: State, rules: Rules) -> None:
    """Add up afresh by how much the accepted plan breaks each rule."""
    penalties = state.penalties
    penalties[DEPOT_PICKUPS].excess, penalties[DEPOT_ROUTES].excess = _depot_excesses(problem, state, rules)
    for rule in range(FIRST_ROUTE_RULE, len(penalties)):
        penalties[rule].excess = 0.0
    for position in range(state.totals[0].routes):
        route = state.active[position]
        if rules.standings[route].penalty > 0:
            record = state.routes[route]
            whole = read(rules.wholes, route)
            excesses = route_excesses(problem, state, rules, whole, record.length, record.depot, record.vehicle)
            for place in range(len(excesses)):
                penalties[FIRST_ROUTE_RULE + place].excess += excesses[place]


@inline
def _depot_excesses(problem: Problem, state: State, rules: Rules) -> tuple[float, float]:
    """Over all depots: the pickups, and the routes, that are too many."""
    pickups = routes = 0.0
    for position in range(state.totals[0].open_depots):
        depot = state.open_depots[position]
        limits = rules.depots[depot]
        pickups += excess(state.penalties[DEPOT_PICKUPS], limits.picked_up, problem.depot_limit[depot])
        routes += excess(state.penalties[DEPOT_ROUTES], state.depots[depot].routes, limits.max_routes)
    return pickups, routes
