"""Keeping each route's segments and penalty up to date as the plan changes."""

from heuristics.tabu.model.problem import ProblemData
from heuristics.tabu.model.state import State
from heuristics.tabu.rules.pricing import as_it_is, conflicts_of, draft_operating_cost, route_penalty
from heuristics.tabu.rules.segments import Segment, join, read, write
from heuristics.tabu.rules.tables import Rules
from lrp.solving.compiled import as_int, inline, routine


@inline
def with_visit(state: State, rules: Rules, site: int, after: int) -> Segment:
    """The whole route of the node `after`, if it visited a site behind that node."""
    node = state.nodes[after]
    prefix = join(read(rules.prefixes, after), read(rules.visits, site), rules.travel_time[node.site, site])
    return join(prefix, read(rules.suffixes, node.next), rules.travel_time[site, state.nodes[node.next].site])


@inline
def out_and_back(rules: Rules, site: int, depot_site: int) -> Segment:
    """The whole route that visits one site."""
    at_depot = read(rules.visits, depot_site)
    prefix = join(at_depot, read(rules.visits, site), rules.travel_time[depot_site, site])
    return join(prefix, at_depot, rules.travel_time[site, depot_site])


@routine
def track_changed_routes(problem: ProblemData, state: State, rules: Rules) -> None:
    """Bring every route that this iteration has touched up to date."""
    for position in range(state.totals[0].changed_routes):
        depot_node = len(problem.demand) + state.journal.changed_routes[position]
        track_around(problem, state, rules, depot_node)


@inline
def track_around(problem: ProblemData, state: State, rules: Rules, changed: int) -> None:
    """Bring a route up to date after a customer has joined it or, given its depot node, after any change."""
    route = as_int(state.nodes[changed].route)
    depot_node = len(problem.demand) + route
    depot = state.routes[route].depot
    at_depot = read(rules.visits, state.nodes[depot_node].site)
    write(rules.prefixes, depot_node, at_depot)
    write(rules.suffixes, depot_node, at_depot)
    whole = at_depot
    if state.routes[route].stops > 0:
        first = state.nodes[depot_node].next if changed == depot_node else changed
        last = state.nodes[depot_node].previous if changed == depot_node else changed
        whole = _extend_prefixes(state, rules, first, depot_node)
        _extend_suffixes(state, rules, last, depot_node)

    if rules.compatibility.binds_customers:
        _count_conflicts(state, rules, depot_node)

    rules.depots[rules.routes[route].depot].picked_up -= rules.segments[route].picked_up
    rules.depots[depot].picked_up += whole.picked_up
    rules.routes[route].depot = depot
    write(rules.segments, route, whole)
    reprice(problem, state, rules, route)


@inline
def reprice(problem: ProblemData, state: State, rules: Rules, route: int) -> None:
    """Work out a route's penalty and operating cost again, after a change to its vehicle, length or the weights."""
    record = state.routes[route]
    penalty = 0.0
    if record.stops > 0:
        draft = as_it_is(problem, state, rules, route)
        penalty = route_penalty(problem, state, rules, draft, record.vehicle)
        record.operating_cost = draft_operating_cost(problem, rules, draft, record.vehicle)
    rules.routes[route].penalty = penalty


@routine
def reprice_all(problem: ProblemData, state: State, rules: Rules) -> None:
    """`reprice` every route."""
    for position in range(state.totals[0].routes):
        reprice(problem, state, rules, as_int(state.active[position]))


@inline
def lacks_a_road(state: State, rules: Rules) -> bool:
    """Whether a route that this iteration has touched drives where there is no road."""
    missing = 0.0
    for position in range(state.totals[0].changed_routes):
        missing += rules.segments[state.journal.changed_routes[position]].missing_roads
    return missing > 0


@inline
def _count_conflicts(state: State, rules: Rules, depot_node: int) -> None:
    route = state.nodes[depot_node].route
    depot = as_int(state.routes[route].depot)
    for vehicle in range(len(rules.vehicles)):
        conflicts = 0
        customer = state.nodes[depot_node].next
        for _ in range(state.routes[route].stops):
            conflicts += conflicts_of(rules, as_int(customer), depot, vehicle)
            customer = state.nodes[customer].next
        rules.conflicts[route, vehicle] = conflicts


@inline
def _extend_prefixes(state: State, rules: Rules, node: int, depot_node: int) -> Segment:
    """Renew the prefixes from a customer to the end of its route, and return the whole route."""
    previous = state.nodes[node].previous
    prefix = read(rules.prefixes, previous)
    last_site = state.nodes[previous].site
    while True:
        site = state.nodes[node].site
        prefix = join(prefix, read(rules.visits, site), rules.travel_time[last_site, site])
        if node == depot_node:
            return prefix
        write(rules.prefixes, node, prefix)
        last_site = site
        node = state.nodes[node].next


@inline
def _extend_suffixes(state: State, rules: Rules, node: int, depot_node: int) -> None:
    """Renew the suffixes from a customer back to the start of its route."""
    following = state.nodes[node].next
    suffix = read(rules.suffixes, following)
    next_site = state.nodes[following].site
    while node != depot_node:
        site = state.nodes[node].site
        suffix = join(read(rules.visits, site), suffix, rules.travel_time[site, next_site])
        write(rules.suffixes, node, suffix)
        next_site = site
        node = state.nodes[node].previous
