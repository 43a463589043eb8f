"""Keeping each route's segments and penalty up to date as the plan changes.

Prefixes and suffixes are renewed lazily: a change marks them as out of date, and only those that are asked for are
worked out again. Successive changes lie close together, so an iteration's time hardly grows with a route's length.
"""

from heuristics.tabu.model.distances import inward, outward
from heuristics.tabu.model.problem import ProblemData
from heuristics.tabu.model.state import State, is_on_a_route
from heuristics.tabu.rules.pricing import as_it_is, conflicts_of, draft_operating_cost, route_penalty
from heuristics.tabu.rules.segments import Segment, join, read, write
from heuristics.tabu.rules.tables import Rules
from heuristics.tabu.rules.times import travel_time
from lrp.solving.compiled import as_int, inline, routine


@inline
def with_visit(problem: ProblemData, state: State, rules: Rules, site: int, after: int) -> Segment:
    """The whole route of the node `after`, if it visited a site behind that node."""
    following = as_int(state.nodes[after].next)
    _renew(state, rules, after, following)
    start, end = state.nodes[after].site, state.nodes[following].site
    there = travel_time(rules.times, start, site, inward(problem.distances, site, start))
    onward = travel_time(rules.times, site, end, outward(problem.distances, site, end))
    prefix = join(read(rules.prefixes, after), read(rules.visits, site), there)
    return join(prefix, read(rules.suffixes, following), onward)


@inline
def linked(problem: ProblemData, state: State, rules: Rules, node: int, following: int) -> Segment:
    """The whole route that follows one node's route up to that node, and then another's from that one on."""
    _renew(state, rules, node, following)
    start, end = state.nodes[node].site, state.nodes[following].site
    time = travel_time(rules.times, start, end, outward(problem.distances, start, end))
    return join(read(rules.prefixes, node), read(rules.suffixes, following), time)


@inline
def out_and_back(problem: ProblemData, rules: Rules, site: int, depot_site: int) -> Segment:
    """The whole route that visits one site."""
    at_depot = read(rules.visits, depot_site)
    there = travel_time(rules.times, depot_site, site, inward(problem.distances, site, depot_site))
    back = travel_time(rules.times, site, depot_site, outward(problem.distances, site, depot_site))
    return join(join(at_depot, read(rules.visits, site), there), at_depot, back)


@routine
def track_changed_routes(problem: ProblemData, state: State, rules: Rules) -> None:
    """Bring every route that this iteration has touched up to date."""
    journal, totals = state.journal, state.totals[0]
    for position in range(totals.changed_routes):
        route = journal.changed_routes[position]
        rules.routes[route].changed_node = len(problem.demand) + route
    for position in range(totals.changed_nodes):
        node = as_int(journal.changed_nodes[position])
        if node < len(problem.demand) and is_on_a_route(state, node):
            _outdate(state, rules, node)
    for position in range(totals.changed_routes):
        _sum_up(problem, state, rules, as_int(journal.changed_routes[position]))


@inline
def track_insertion(problem: ProblemData, state: State, rules: Rules, customer: int) -> None:
    """Bring a route up to date after a customer has joined it."""
    _outdate(state, rules, customer)
    _sum_up(problem, state, rules, as_int(state.nodes[customer].route))


@inline
def _outdate(state: State, rules: Rules, customer: int) -> None:
    """Mark the segments that hold a customer. Beyond one that is already out of date, all are."""
    customers = len(state.removed)
    rules.routes[state.nodes[customer].route].changed_node = customer
    rules.current[customer].prefix = rules.current[customer].suffix = False
    node = state.nodes[customer].next
    while node < customers and rules.current[node].prefix:
        rules.current[node].prefix = False
        node = state.nodes[node].next
    node = state.nodes[customer].previous
    while node < customers and rules.current[node].suffix:
        rules.current[node].suffix = False
        node = state.nodes[node].previous


@routine
def _sum_up(problem: ProblemData, state: State, rules: Rules, route: int) -> None:
    """Work out a whole route's segment, conflicts and penalty."""
    depot_node = len(problem.demand) + route
    depot = state.routes[route].depot
    whole = read(rules.visits, state.nodes[depot_node].site)
    write(rules.prefixes, depot_node, whole)
    write(rules.suffixes, depot_node, whole)
    rules.current[depot_node].prefix = rules.current[depot_node].suffix = True
    if state.routes[route].stops > 0:
        node = rules.routes[route].changed_node
        whole = linked(problem, state, rules, node, as_int(state.nodes[node].next))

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
    """`reprice` the routes of an accepted plan that pay a penalty, after a change to the weights."""
    for position in range(state.totals[0].routes):
        route = as_int(state.active[position])
        if rules.routes[route].penalty > 0:
            reprice(problem, state, rules, route)
            rules.routes[route].accepted_penalty = rules.routes[route].penalty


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
def _renew(state: State, rules: Rules, node: int, following: int) -> None:
    """Bring the prefix of one node and the suffix of another up to date."""
    if not rules.current[node].prefix:
        _extend_prefixes(state, rules, node)
    if not rules.current[following].suffix:
        _extend_suffixes(state, rules, following)


@routine
def _extend_prefixes(state: State, rules: Rules, last: int) -> None:
    """Renew the prefixes from the nearest that is up to date, forwards to a customer's."""
    node = last
    while not rules.current[node].prefix:
        node = as_int(state.nodes[node].previous)
    prefix = read(rules.prefixes, node)
    while node != last:
        here = state.nodes[node]
        node = as_int(here.next)
        site = state.nodes[node].site
        prefix = join(prefix, read(rules.visits, site), travel_time(rules.times, here.site, site, here.leg))
        write(rules.prefixes, node, prefix)
        rules.current[node].prefix = True


@routine
def _extend_suffixes(state: State, rules: Rules, first: int) -> None:
    """Renew the suffixes from the nearest that is up to date, backwards to a customer's."""
    node = first
    while not rules.current[node].suffix:
        node = as_int(state.nodes[node].next)
    suffix = read(rules.suffixes, node)
    while node != first:
        site = state.nodes[node].site
        node = as_int(state.nodes[node].previous)
        here = state.nodes[node]
        suffix = join(read(rules.visits, here.site), suffix, travel_time(rules.times, here.site, site, here.leg))
        write(rules.suffixes, node, suffix)
        rules.current[node].suffix = True
