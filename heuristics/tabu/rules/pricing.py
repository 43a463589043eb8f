"""By how much a route or a depot violates each rule, and what the penalties make of that.

A new resource on routes needs:
- a field of `Segment`, with its line in `segments.join`, `read` and `write`;
- its amounts and limits, in `tables.py`;
- a place in the vector in `model/penalties.py`, and a typical excess in `routing/scales.py`;
- a line in `route_excesses`, and its name in the solver's `RULES`.

A rule on who may serve whom needs only entries in `tables.Compatibility`.
"""

from typing import NamedTuple

from heuristics.tabu.model.costs import operating_cost
from heuristics.tabu.model.penalties import (
    COMPATIBILITY,
    DEPOT_PICKUPS,
    DURATION,
    FIRST_ROUTE_RULE,
    LENGTH,
    PEAK_LOAD,
    ROADS,
    VOLUME,
    WINDOWS,
    added_penalty,
    excess,
)
from heuristics.tabu.model.problem import NONE, ProblemData
from heuristics.tabu.model.state import State
from heuristics.tabu.rules.segments import Segment, read
from heuristics.tabu.rules.tables import Rules
from lrp.solving.compiled import as_int, inline


class RouteDraft(NamedTuple):
    """A route as it is, or as an insertion would leave it, with the choice of its vehicle type still open."""

    route: int  # NONE for a new one.
    joining: int  # The customer that is being inserted, or NONE.
    depot: int
    depot_site: int  # The depot or its twin. Only vehicle types that end there can drive the draft.
    length: float
    segment: Segment


@inline
def draft_of(
    problem: ProblemData, state: State, route: int, joining: int, length: float, segment: Segment
) -> RouteDraft:
    """A draft from the same depot as a route."""
    site = state.nodes[len(problem.demand) + route].site
    return RouteDraft(as_int(route), as_int(joining), as_int(state.routes[route].depot), as_int(site), length, segment)


@inline
def as_it_is(problem: ProblemData, state: State, rules: Rules, route: int) -> RouteDraft:
    """The draft of a route that no customer joins."""
    return draft_of(problem, state, route, as_int(NONE), state.routes[route].length, read(rules.segments, route))


@inline
def conflicts_of(rules: Rules, customer: int, depot: int, vehicle: int) -> int:
    """With how many of this depot and this vehicle type a customer is incompatible."""
    barred = rules.compatibility
    return barred.customer_and_depot[customer, depot] + barred.customer_and_vehicle[customer, vehicle]


@inline
def draft_operating_cost(problem: ProblemData, rules: Rules, draft: RouteDraft, vehicle: int) -> float:
    """The `operating_cost` of a draft."""
    handling_cost = rules.depots[draft.depot].handling_cost
    return operating_cost(problem, vehicle, draft.segment.duration, handling_cost, draft.segment.delivered)


@inline
def route_excesses(
    problem: ProblemData, state: State, rules: Rules, draft: RouteDraft, vehicle: int
) -> tuple[float, ...]:
    """The excess for each rule on a route, in the order of the vector of penalties from FIRST_ROUTE_RULE on."""
    penalties = state.penalties
    limits = rules.vehicles[vehicle]
    segment = draft.segment
    conflicts = float(rules.compatibility.depot_and_vehicle[draft.depot, vehicle])
    if rules.compatibility.binds_customers:
        if draft.route != NONE:
            conflicts += rules.conflicts[draft.route, vehicle]
        if draft.joining != NONE:
            conflicts += conflicts_of(rules, draft.joining, draft.depot, vehicle)
    return (
        excess(penalties[WINDOWS], segment.time_warp, 0.0),
        excess(penalties[DURATION], segment.duration, limits.max_duration),
        excess(penalties[LENGTH], draft.length, limits.max_length),
        # An overload at the departure is the capacity's business, and is not paid for twice.
        excess(penalties[PEAK_LOAD], segment.peak_load, max(problem.vehicles[vehicle].limit, segment.delivered)),
        excess(penalties[VOLUME], segment.volume, limits.max_volume),
        excess(penalties[COMPATIBILITY], conflicts, 0.0),
        excess(penalties[ROADS], segment.missing_roads, 0.0),
    )


@inline
def route_penalty(problem: ProblemData, state: State, rules: Rules, draft: RouteDraft, vehicle: int) -> float:
    """What a route pays for the rules that it violates, its capacity aside."""
    excesses = route_excesses(problem, state, rules, draft, vehicle)
    penalty = 0.0
    for place in range(len(excesses)):
        penalty += state.penalties[FIRST_ROUTE_RULE + place].weight * excesses[place]
    return penalty


@inline
def pickup_price(problem: ProblemData, state: State, rules: Rules, depot: int, site: int) -> float:
    """The penalty for adding a site's pickup to a depot."""
    before = rules.depots[depot].picked_up
    return added_penalty(
        state.penalties[DEPOT_PICKUPS], before, rules.visits[site].picked_up, problem.depot_limit[depot]
    )


@inline
def penalty_change(problem: ProblemData, state: State, rules: Rules) -> float:
    """What this iteration has added to the penalties of the rules."""
    pickups = state.penalties[DEPOT_PICKUPS]
    change = pickups.weight * (_excess_of_pickups(problem, state, rules) - pickups.excess)
    for position in range(state.totals[0].changed_routes):
        route = state.journal.changed_routes[position]
        before = rules.routes[route].accepted_penalty if state.journal.routes[route].stops > 0 else 0.0
        change += rules.routes[route].penalty - before
    return change


@inline
def record_excesses(problem: ProblemData, state: State, rules: Rules) -> None:
    """Add up afresh by how much the accepted plan breaks each rule."""
    penalties = state.penalties
    penalties[DEPOT_PICKUPS].excess = _excess_of_pickups(problem, state, rules)
    for rule in range(FIRST_ROUTE_RULE, len(penalties)):
        penalties[rule].excess = 0.0
    for position in range(state.totals[0].routes):
        route = state.active[position]
        rules.routes[route].accepted_penalty = rules.routes[route].penalty
        if rules.routes[route].penalty > 0:
            draft = as_it_is(problem, state, rules, as_int(route))
            excesses = route_excesses(problem, state, rules, draft, state.routes[route].vehicle)
            for place in range(len(excesses)):
                penalties[FIRST_ROUTE_RULE + place].excess += excesses[place]


@inline
def _excess_of_pickups(problem: ProblemData, state: State, rules: Rules) -> float:
    """The pickups that are too many, over all depots."""
    pickups = 0.0
    for position in range(state.totals[0].open_depots):
        depot = state.open_depots[position]
        pickups += excess(state.penalties[DEPOT_PICKUPS], rules.depots[depot].picked_up, problem.depot_limit[depot])
    return pickups
