"""A plan under change: routes as linked rings, with a journal that takes an iteration back.

Node j is customer j, and node `customers + r` is the depot of route r, which closes its ring.
"""

from typing import NamedTuple

import numpy as np

from heuristics.tabu.routing.problem import Problem
from heuristics.tabu.routing.records import record_type
from lrp.solving.compiled import inline, kernel, random_state, routine

NODE = record_type([("next", "i4"), ("previous", "i4"), ("route", "i4"), ("site", "i4"), ("leg", "f8")])
ROUTE = record_type([("load", "f8"), ("length", "f8"), ("stops", "i4"), ("depot", "i4"), ("vehicle", "i8")])
DEPOT = record_type([("load", "f8"), ("routes", "i8")])
TOTALS = record_type(
    [(name, "f8") for name in ("cost", "vehicle_excess", "depot_excess", "vehicle_penalty", "depot_penalty")]
    + [(name, "i8") for name in ("routes", "open", "removed", "saved_nodes", "saved_routes")]
)
UNPLACED = -1


class Journal(NamedTuple):
    nodes: np.ndarray  # Each node and route as it was before this iteration first touched it.
    routes: np.ndarray
    node_list: np.ndarray
    route_list: np.ndarray
    node_saved: np.ndarray
    route_saved: np.ndarray


class State(NamedTuple):
    nodes: np.ndarray
    routes: np.ndarray
    depots: np.ndarray
    used: np.ndarray  # Vehicles on the road, by type.
    active: np.ndarray  # All route numbers; the first `totals.routes` are in use.
    slot: np.ndarray  # Where each route stands in `active`.
    open: np.ndarray  # The first `totals.open` are the depots that may be used.
    removed: np.ndarray  # The first `totals.removed` are the customers that wait for a place.
    keys: np.ndarray  # Room to sort them.
    to_depot: np.ndarray  # Each customer's shortest round trip from an open depot.
    totals: np.ndarray
    random: np.ndarray
    journal: Journal


def new_state(problem: Problem, seed: int) -> State:
    customers = len(problem.demand)
    routes = 2 * customers + 4  # Routes that an iteration empties keep their number until it ends.
    nodes = customers + routes
    return State(
        nodes=np.zeros(nodes, NODE),
        routes=np.zeros(routes, ROUTE),
        depots=np.zeros(len(problem.depot_limit), DEPOT),
        used=np.zeros(len(problem.vehicles), np.int64),
        active=np.arange(routes, dtype=np.int32),
        slot=np.arange(routes, dtype=np.int32),
        open=np.zeros(len(problem.depot_limit), np.int32),
        removed=np.zeros(customers, np.int32),
        keys=np.zeros(customers),
        to_depot=np.zeros(customers),
        totals=np.zeros(1, TOTALS),
        random=random_state(seed),
        journal=Journal(
            np.zeros(nodes, NODE),
            np.zeros(routes, ROUTE),
            np.zeros(nodes, np.int32),
            np.zeros(routes, np.int32),
            np.zeros(nodes, np.bool_),
            np.zeros(routes, np.bool_),
        ),
    )


@inline
def route_cost(problem: Problem, vehicle: int, length: float) -> float:
    return problem.vehicles[vehicle].fixed_cost + problem.vehicles[vehicle].distance_cost * length


@inline
def excess(load: float, limit: float) -> float:
    return load - limit if load > limit else 0.0


@inline
def _save_node(state: State, node: int) -> None:
    journal, totals = state.journal, state.totals[0]
    if not journal.node_saved[node]:
        journal.node_saved[node] = True
        journal.nodes[node] = state.nodes[node]
        journal.node_list[totals.saved_nodes] = node
        totals.saved_nodes += 1


@inline
def _save_route(state: State, route: int) -> None:
    journal, totals = state.journal, state.totals[0]
    if not journal.route_saved[route]:
        journal.route_saved[route] = True
        journal.routes[route] = state.routes[route]
        journal.route_list[totals.saved_routes] = route
        totals.saved_routes += 1


@inline
def _link(problem: Problem, state: State, start: int, end: int) -> float:
    """Make `end` follow `start`, and return the length of that leg."""
    _save_node(state, start)
    _save_node(state, end)
    state.nodes[start].next = end
    state.nodes[end].previous = start
    state.nodes[start].leg = problem.outward[state.nodes[start].site, state.nodes[end].site]
    return state.nodes[start].leg


@inline
def _count(state: State, route: int, sign: int) -> None:
    """Add a route to the tallies of its depot and vehicle type, or take it off them."""
    record = state.routes[route]
    if record.stops > 0:
        state.depots[record.depot].load += sign * record.load
        state.depots[record.depot].routes += sign
        state.used[record.vehicle] += sign


@routine
def new_route(problem: Problem, state: State, depot: int, vehicle: int) -> int:
    """Start an empty route, and return its depot node."""
    totals = state.totals[0]
    route = state.active[totals.routes]
    totals.routes += 1
    _save_route(state, route)
    record = state.routes[route]
    record.load, record.length, record.depot, record.vehicle = 0.0, 0.0, depot, vehicle
    home = len(problem.demand) + route
    state.nodes[home].site, state.nodes[home].route = depot, route
    _link(problem, state, home, home)
    return home


@inline
def insert(problem: Problem, state: State, customer: int, after: int) -> None:
    route, following, skipped = state.nodes[after].route, state.nodes[after].next, state.nodes[after].leg
    _save_route(state, route)
    record = state.routes[route]
    record.length += _link(problem, state, after, customer) + _link(problem, state, customer, following) - skipped
    state.nodes[customer].route = route
    _count(state, route, -1)
    record.load += problem.demand[customer]
    record.stops += 1
    _count(state, route, 1)


@inline
def remove(problem: Problem, state: State, customer: int) -> None:
    """Take a customer off its route, and put it on the list of removed ones."""
    _save_node(state, customer)
    node, totals = state.nodes[customer], state.totals[0]
    _save_route(state, node.route)
    record = state.routes[node.route]
    detour = state.nodes[node.previous].leg + node.leg
    record.length += _link(problem, state, node.previous, node.next) - detour
    _count(state, node.route, -1)
    record.load -= problem.demand[customer]
    record.stops -= 1
    _count(state, node.route, 1)
    node.route = UNPLACED
    state.removed[totals.removed] = customer
    totals.removed += 1


@inline
def set_vehicle(state: State, route: int, vehicle: int) -> None:
    _save_route(state, route)
    _count(state, route, -1)
    state.routes[route].vehicle = vehicle
    _count(state, route, 1)


@routine
def change(problem: Problem, state: State) -> tuple[float, float, float]:
    """What this iteration has done to the routing cost, the vehicles' overload and the depots' overload."""
    cost = vehicle_excess = depot_excess = 0.0
    for position in range(state.totals[0].saved_routes):
        route = state.journal.route_list[position]
        now, before = state.routes[route], state.journal.routes[route]
        if now.stops > 0:
            cost += route_cost(problem, now.vehicle, now.length)
            vehicle_excess += excess(now.load, problem.vehicles[now.vehicle].limit)
        if before.stops > 0:
            cost -= route_cost(problem, before.vehicle, before.length)
            vehicle_excess -= excess(before.load, problem.vehicles[before.vehicle].limit)
    for position in range(state.totals[0].open):
        depot = state.open[position]
        depot_excess += excess(state.depots[depot].load, problem.depot_limit[depot])
    return cost, vehicle_excess, depot_excess - state.totals[0].depot_excess


@kernel
def remeasure(problem: Problem, state: State) -> None:
    """Add up the changed routes afresh: a leg of 1e30 that came and went has wiped out their running sums."""
    for position in range(state.totals[0].saved_routes):
        route = state.journal.route_list[position]
        node, length = len(problem.demand) + route, 0.0
        for _ in range(state.routes[route].stops + 1):
            length += state.nodes[node].leg
            node = state.nodes[node].next
        state.routes[route].length = length


@routine
def routing_cost(problem: Problem, state: State) -> float:
    cost = 0.0
    for position in range(state.totals[0].routes):
        record = state.routes[state.active[position]]
        cost += route_cost(problem, record.vehicle, record.length)
    return cost


@kernel
def settle(problem: Problem, state: State, keep: bool) -> None:
    """End an iteration: keep its changes, or take them back."""
    journal, totals = state.journal, state.totals[0]
    cost = 0.0
    if keep:
        cost, vehicle_excess, depot_excess = change(problem, state)
        totals.cost += cost
        totals.vehicle_excess += vehicle_excess
        totals.depot_excess += depot_excess
    for position in range(totals.saved_nodes):
        node = journal.node_list[position]
        journal.node_saved[node] = False
        if not keep:
            state.nodes[node] = journal.nodes[node]
    for position in range(totals.saved_routes):
        route = journal.route_list[position]
        journal.route_saved[route] = False
        if not keep:
            _count(state, route, -1)
            state.routes[route] = journal.routes[route]
            _count(state, route, 1)
        if state.routes[route].stops == 0:
            totals.routes -= 1
            last, place = state.active[totals.routes], state.slot[route]
            state.active[place], state.slot[last] = last, place
            state.active[totals.routes], state.slot[route] = route, totals.routes
    totals.saved_nodes = totals.saved_routes = totals.removed = 0
    if -cost > totals.cost:
        totals.cost = routing_cost(problem, state)
