"""Keeping each route's segments and penalty up to date as the plan changes."""

from heuristics.tabu.model.problem import NONE, Problem
from heuristics.tabu.model.state import State
from heuristics.tabu.rules.pricing import route_penalty
from heuristics.tabu.rules.segments import Segment, join, read, write
from heuristics.tabu.rules.tables import Rules
from lrp.solving.compiled import inline, routine


@inline
def visit(rules: Rules, site: int, depot: int) -> Segment:
    """A site alone, on a route from this depot."""
    alone = rules.visits[site]
    home = rules.home[site]
    return Segment(
        duration=alone.duration,
        time_warp=alone.time_warp,
        earliest=alone.earliest,
        latest=alone.latest,
        delivered=alone.delivered,
        picked_up=alone.picked_up,
        peak_load=alone.peak_load,
        volume=alone.volume,
        strays=1.0 if home != NONE and home != depot else 0.0,
        missing_roads=0.0,
    )


@inline
def with_visit(state: State, rules: Rules, site: int, after: int) -> Segment:
    """The whole route of the node `after`, if it visited a site behind that node."""
    node = state.nodes[after]
    depot = state.routes[node.route].depot
    head = join(read(rules.heads, after), visit(rules, site, depot), rules.travel_time[node.site, site])
    return join(head, read(rules.tails, node.next), rules.travel_time[site, state.nodes[node.next].site])


@inline
def out_and_back(rules: Rules, site: int, depot: int) -> Segment:
    """The whole route that visits one site."""
    at_depot = read(rules.visits, depot)
    head = join(at_depot, visit(rules, site, depot), rules.travel_time[depot, site])
    return join(head, at_depot, rules.travel_time[site, depot])


@routine
def track_changed_routes(problem: Problem, state: State, rules: Rules) -> None:
    """Bring every route that this iteration has touched up to date."""
    for position in range(state.totals[0].changed_routes):
        home = len(problem.demand) + state.journal.changed_routes[position]
        track_around(problem, state, rules, home)


@inline
def track_around(problem: Problem, state: State, rules: Rules, changed: int) -> None:
    """Bring a route up to date after a customer has joined it or, given its home, after any change."""
    route = state.nodes[changed].route
    home = len(problem.demand) + route
    depot = state.routes[route].depot
    at_depot = read(rules.visits, depot)
    write(rules.heads, home, at_depot)
    write(rules.tails, home, at_depot)
    whole = at_depot
    if state.routes[route].stops > 0:
        first = state.nodes[home].next if changed == home else changed
        last = state.nodes[home].previous if changed == home else changed
        whole = _extend_heads(state, rules, first, home)
        _extend_tails(state, rules, last, home)

    standing = rules.standings[route]
    rules.depots[standing.depot].picked_up -= rules.wholes[route].picked_up
    rules.depots[depot].picked_up += whole.picked_up
    standing.depot = depot
    write(rules.wholes, route, whole)
    reprice(problem, state, rules, route)


@inline
def reprice(problem: Problem, state: State, rules: Rules, route: int) -> None:
    """Work out a route's penalty again, after a change to its vehicle, its length or the weights."""
    record = state.routes[route]
    penalty = 0.0
    if record.stops > 0:
        whole = read(rules.wholes, route)
        penalty = route_penalty(problem, state, rules, whole, record.length, record.depot, record.vehicle)
    rules.standings[route].penalty = penalty


@routine
def reprice_all(problem: Problem, state: State, rules: Rules) -> None:
    """`reprice` every route."""
    for position in range(state.totals[0].routes):
        reprice(problem, state, rules, state.active[position])


@inline
def lacks_a_road(state: State, rules: Rules) -> bool:
    """Whether a route that this iteration has touched drives where there is no road."""
    missing = 0.0
    for position in range(state.totals[0].changed_routes):
        missing += rules.wholes[state.journal.changed_routes[position]].missing_roads
    return missing > 0


@inline
def _extend_heads(state: State, rules: Rules, node: int, home: int) -> Segment:
    """Renew the heads from a customer to the end of its route, and return the whole route."""
    depot = state.nodes[home].site
    previous = state.nodes[node].previous
    head = read(rules.heads, previous)
    last_site = state.nodes[previous].site
    while node != home:
        site = state.nodes[node].site
        head = join(head, visit(rules, site, depot), rules.travel_time[last_site, site])
        write(rules.heads, node, head)
        last_site = site
        node = state.nodes[node].next
    return join(head, read(rules.visits, depot), rules.travel_time[last_site, depot])


@inline
def _extend_tails(state: State, rules: Rules, node: int, home: int) -> None:
    """Renew the tails from a customer back to the start of its route."""
    depot = state.nodes[home].site
    following = state.nodes[node].next
    tail = read(rules.tails, following)
    next_site = state.nodes[following].site
    while node != home:
        site = state.nodes[node].site
        tail = join(visit(rules, site, depot), tail, rules.travel_time[site, next_site])
        write(rules.tails, node, tail)
        next_site = site
        node = state.nodes[node].previous
