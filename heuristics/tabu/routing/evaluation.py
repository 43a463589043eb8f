"""What an iteration has changed, read from the journal; and keeping that change, or taking it back."""

from heuristics.tabu.model.costs import route_cost
from heuristics.tabu.model.penalties import DEPOT_LOAD, DEPOT_ROUTES, VEHICLE_LOAD, excess
from heuristics.tabu.model.problem import ProblemData
from heuristics.tabu.model.state import SKIPPED, State, count_route
from heuristics.tabu.rules.pricing import penalty_change, record_excesses
from heuristics.tabu.rules.tables import Rules
from heuristics.tabu.rules.tracking import reprice, track_changed_routes
from lrp.solving.compiled import as_int, inline


@inline
def change(problem: ProblemData, state: State, rules: Rules | None) -> tuple[float, float]:
    """What this iteration has added to the routing cost, and to the vehicles' overload."""
    cost = vehicle_excess = 0.0
    for position in range(state.totals[0].changed_routes):
        route = state.journal.changed_routes[position]
        now, before = state.routes[route], state.journal.routes[route]
        if now.stops > 0:
            cost += route_cost(problem, now.vehicle, now.length, now.operating_cost)
            vehicle_excess += excess(state.penalties[VEHICLE_LOAD], now.load, problem.vehicles[now.vehicle].limit)
        if before.stops > 0:
            cost -= route_cost(problem, before.vehicle, before.length, before.operating_cost)
            vehicle_excess -= excess(state.penalties[VEHICLE_LOAD], before.load, problem.vehicles[before.vehicle].limit)
    if rules is not None:
        cost += _change_of_skip_costs(state, rules)
    return cost, vehicle_excess


@inline
def depot_excesses(problem: ProblemData, state: State) -> tuple[float, float]:
    """The load and the routes that are too many, over all depots."""
    load = routes = 0.0
    for position in range(state.totals[0].open_depots):
        depot = state.open_depots[position]
        load += excess(state.penalties[DEPOT_LOAD], state.depots[depot].load, problem.depot_limit[depot])
        routes += excess(state.penalties[DEPOT_ROUTES], state.depots[depot].routes, problem.max_routes[depot])
    return load, routes


@inline
def _change_of_skip_costs(state: State, rules: Rules) -> float:
    cost = 0.0
    for position in range(state.totals[0].changed_nodes if rules.has_optional else 0):
        node = state.journal.changed_nodes[position]
        is_skipped = state.nodes[node].route == SKIPPED
        if is_skipped != (state.journal.nodes[node].route == SKIPPED):
            cost += rules.skip_cost[node] if is_skipped else -rules.skip_cost[node]
    return cost


@inline
def penalised_change(problem: ProblemData, state: State, rules: Rules | None) -> float:
    """What this iteration has added to the routing cost and the penalties together."""
    penalties = state.penalties
    cost, vehicle_excess = change(problem, state, rules)
    depot_load, depot_routes = depot_excesses(problem, state)
    cost += penalties[VEHICLE_LOAD].weight * vehicle_excess
    cost += penalties[DEPOT_LOAD].weight * (depot_load - penalties[DEPOT_LOAD].excess)
    cost += penalties[DEPOT_ROUTES].weight * (depot_routes - penalties[DEPOT_ROUTES].excess)
    if state.totals[0].pays_for_depots:
        cost += opening_cost(problem, state) - state.totals[0].opening_cost
    if rules is not None:
        cost += penalty_change(problem, state, rules)
    return cost


@inline
def remeasure(problem: ProblemData, state: State, rules: Rules | None) -> None:
    """Add up the changed routes afresh: a leg of 1e30 that came and went has wiped out their running sums."""
    for position in range(state.totals[0].changed_routes):
        route = state.journal.changed_routes[position]
        node = len(problem.demand) + route
        length = 0.0
        for _ in range(state.routes[route].stops + 1):
            length += state.nodes[node].leg
            node = state.nodes[node].next
        state.routes[route].length = length
        if rules is not None:
            reprice(problem, state, rules, as_int(route))


@inline
def routing_cost(problem: ProblemData, state: State, rules: Rules | None) -> float:
    """The cost of all routes and skipped customers, added up afresh."""
    cost = 0.0
    for position in range(state.totals[0].routes):
        record = state.routes[state.active[position]]
        cost += route_cost(problem, record.vehicle, record.length, record.operating_cost)
    if rules is not None:
        for customer in range(len(problem.demand) if rules.has_optional else 0):
            if state.nodes[customer].route == SKIPPED:
                cost += rules.skip_cost[customer]
    return cost


@inline
def opening_cost(problem: ProblemData, state: State) -> float:
    """The cost of the depots. One that may be used but has no route is not paid for."""
    cost = problem.required_cost
    for position in range(state.totals[0].open_depots):
        depot = state.open_depots[position]
        if state.depots[depot].routes > 0:
            cost += problem.opening_cost[depot]
    return cost


@inline
def commit(problem: ProblemData, state: State, rules: Rules | None) -> None:
    """End an iteration, and keep its changes."""
    totals = state.totals[0]
    cost, vehicle_excess = change(problem, state, rules)
    totals.cost += cost
    totals.opening_cost = opening_cost(problem, state)
    state.penalties[VEHICLE_LOAD].excess += vehicle_excess
    state.penalties[DEPOT_LOAD].excess, state.penalties[DEPOT_ROUTES].excess = depot_excesses(problem, state)
    _clear_journal(state)
    if rules is not None:
        record_excesses(problem, state, rules)
    if -cost > totals.cost:  # More than half has gone, and its rounding errors may outweigh what is left.
        totals.cost = routing_cost(problem, state, rules)


@inline
def roll_back(problem: ProblemData, state: State, rules: Rules | None) -> None:
    """End an iteration, and take its changes back."""
    journal, totals = state.journal, state.totals[0]
    for position in range(totals.changed_nodes):
        node = journal.changed_nodes[position]
        state.nodes[node] = journal.nodes[node]
    for position in range(totals.changed_routes):
        route = as_int(journal.changed_routes[position])
        count_route(state, route, -1)
        state.routes[route] = journal.routes[route]
        count_route(state, route, 1)
    if rules is not None:
        track_changed_routes(problem, state, rules)
    _clear_journal(state)


@inline
def _clear_journal(state: State) -> None:
    """Forget what was touched, and free the numbers of routes that are now empty."""
    journal, totals = state.journal, state.totals[0]
    for position in range(totals.changed_nodes):
        journal.has_node[journal.changed_nodes[position]] = False
    for position in range(totals.changed_routes):
        route = journal.changed_routes[position]
        journal.has_route[route] = False
        if state.routes[route].stops == 0:
            totals.routes -= 1
            last = state.active[totals.routes]
            state.active[state.slot[route]] = last
            state.slot[last] = state.slot[route]
            state.active[totals.routes] = route
            state.slot[route] = totals.routes
    totals.changed_nodes = totals.changed_routes = totals.removed = 0
