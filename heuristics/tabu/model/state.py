"""A plan under change: routes as linked rings, with a journal of what the current iteration has touched.

Node j is customer j. Node `customers + r` is the home of route r: its depot, which closes its ring.
"""

from typing import NamedTuple

import numpy as np

from heuristics.tabu.model.problem import Problem, most_routes
from heuristics.tabu.model.records import record_type
from lrp.solving.compiled import as_int, inline, random_state, routine

UNPLACED = -1  # The route of a customer that is on none.

NODE = record_type(
    [
        ("next", "i4"),
        ("previous", "i4"),
        ("route", "i4"),
        ("site", "i4"),  # Its row in the distance matrix.
        ("leg", "f8"),  # The distance to the next node.
    ]
)
ROUTE = record_type([("load", "f8"), ("length", "f8"), ("stops", "i4"), ("depot", "i4"), ("vehicle", "i8")])
DEPOT = record_type([("load", "f8"), ("routes", "i8")])
TOTALS = record_type(
    [
        ("cost", "f8"),  # Of the last accepted plan's routes: no depots and no penalties.
        ("iterations_in_breach", "i8"),  # Since the plan last kept every rule.
        # How many entries are in use, of the arrays that serve as lists:
        ("routes", "i8"),
        ("open_depots", "i8"),
        ("removed", "i8"),
        ("changed_nodes", "i8"),
        ("changed_routes", "i8"),
    ]
)


class Journal(NamedTuple):
    """Each node and route as it was before this iteration first touched it."""

    nodes: np.ndarray  # [node] of NODE
    routes: np.ndarray  # [route] of ROUTE
    changed_nodes: np.ndarray  # A list.
    changed_routes: np.ndarray  # A list.
    has_node: np.ndarray  # [node]: whether it is on the list.
    has_route: np.ndarray  # [route]


class State(NamedTuple):
    """Everything that an iteration changes. Kernels cannot allocate, so a list is an array with a count in `totals`."""

    nodes: np.ndarray  # [node] of NODE
    routes: np.ndarray  # [route] of ROUTE
    depots: np.ndarray  # [depot] of DEPOT
    vehicles_used: np.ndarray  # [vehicle type]
    active: np.ndarray  # All route numbers; the first `totals.routes` are in use.
    slot: np.ndarray  # [route]: where it stands in `active`.
    open_depots: np.ndarray  # A list of the depots that may be used.
    removed: np.ndarray  # A list of the customers that wait for a place.
    keys: np.ndarray  # A number for each entry of `removed`: the route that it left, and later its sort key.
    round_trip: np.ndarray  # [customer]: the shortest from an open depot.
    penalties: np.ndarray  # [rule] of PENALTY
    totals: np.ndarray  # [1] of TOTALS
    random: np.ndarray
    journal: Journal


def new_state(problem: Problem, penalties: np.ndarray, seed: int) -> State:
    """Room for any plan. `stops.restore` puts one in."""
    customers = len(problem.demand)
    depots = len(problem.depot_limit)
    routes = most_routes(customers)
    nodes = customers + routes
    return State(
        nodes=np.zeros(nodes, NODE),
        routes=np.zeros(routes, ROUTE),
        depots=np.zeros(depots, DEPOT),
        vehicles_used=np.zeros(len(problem.vehicles), np.int64),
        active=np.arange(routes, dtype=np.int32),
        slot=np.arange(routes, dtype=np.int32),
        open_depots=np.zeros(depots, np.int32),
        removed=np.zeros(customers, np.int32),
        keys=np.zeros(customers),
        round_trip=np.zeros(customers),
        penalties=penalties,
        totals=np.zeros(1, TOTALS),
        random=random_state(seed),
        journal=Journal(
            nodes=np.zeros(nodes, NODE),
            routes=np.zeros(routes, ROUTE),
            changed_nodes=np.zeros(nodes, np.int32),
            changed_routes=np.zeros(routes, np.int32),
            has_node=np.zeros(nodes, np.bool_),
            has_route=np.zeros(routes, np.bool_),
        ),
    )


@inline
def route_cost(problem: Problem, vehicle: int, length: float) -> float:
    """What a vehicle of this type costs on a route of this length."""
    return problem.vehicles[vehicle].fixed_cost + problem.vehicles[vehicle].distance_cost * length


@routine
def new_route(problem: Problem, state: State, depot: int, vehicle: int) -> int:
    """Start an empty route, and return its home."""
    totals = state.totals[0]
    route = state.active[totals.routes]
    totals.routes += 1
    _save_route(state, route)
    record = state.routes[route]
    record.load = 0.0
    record.length = 0.0
    record.depot = depot
    record.vehicle = vehicle
    home = len(problem.demand) + route
    state.nodes[home].site = depot
    state.nodes[home].route = route
    _link(problem, state, home, home)
    return home


@inline
def insert(problem: Problem, state: State, customer: int, after: int) -> None:
    """Put a customer behind the node `after`."""
    route = as_int(state.nodes[after].route)
    following = as_int(state.nodes[after].next)
    old_leg = state.nodes[after].leg
    _save_route(state, route)
    record = state.routes[route]
    record.length += _link(problem, state, after, customer) + _link(problem, state, customer, following) - old_leg
    state.nodes[customer].route = route
    tally(state, route, -1)
    record.load += problem.demand[customer]
    record.stops += 1
    tally(state, route, 1)


@inline
def remove(problem: Problem, state: State, customer: int) -> None:
    """Take a customer off its route, and put it on the list of removed ones."""
    node = state.nodes[customer]
    route = as_int(node.route)
    _save_node(state, customer)
    _save_route(state, route)
    record = state.routes[route]
    old_legs = state.nodes[node.previous].leg + node.leg
    record.length += _link(problem, state, as_int(node.previous), as_int(node.next)) - old_legs
    tally(state, route, -1)
    record.load -= problem.demand[customer]
    record.stops -= 1
    tally(state, route, 1)
    node.route = UNPLACED
    totals = state.totals[0]
    state.removed[totals.removed] = customer
    totals.removed += 1


@inline
def set_vehicle(state: State, route: int, vehicle: int) -> None:
    """Change a route's vehicle type."""
    route = as_int(route)
    _save_route(state, route)
    tally(state, route, -1)
    state.routes[route].vehicle = vehicle
    tally(state, route, 1)


@inline
def tally(state: State, route: int, sign: int) -> None:
    """Add a route to the counts of its depot and vehicle type or, with a sign of -1, take it off them."""
    record = state.routes[route]
    if record.stops > 0:
        state.depots[record.depot].load += sign * record.load
        state.depots[record.depot].routes += sign
        state.vehicles_used[record.vehicle] += sign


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
def _save_node(state: State, node: int) -> None:
    journal, totals = state.journal, state.totals[0]
    if not journal.has_node[node]:
        journal.has_node[node] = True
        journal.nodes[node] = state.nodes[node]
        journal.changed_nodes[totals.changed_nodes] = node
        totals.changed_nodes += 1


@inline
def _save_route(state: State, route: int) -> None:
    journal, totals = state.journal, state.totals[0]
    if not journal.has_route[route]:
        journal.has_route[route] = True
        journal.routes[route] = state.routes[route]
        journal.changed_routes[totals.changed_routes] = route
        totals.changed_routes += 1
