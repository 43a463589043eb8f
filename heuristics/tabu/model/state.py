"""A plan under change: routes as linked rings, with a journal of what the current iteration has touched.

Node j is customer j. Node `customers + r` is the depot node of route r, which closes its ring.
"""

from typing import NamedTuple

import numpy as np

from heuristics.tabu.model.distances import outward
from heuristics.tabu.model.problem import ProblemData, depot_site, most_routes
from heuristics.tabu.model.records import record_type
from lrp.solving.compiled import as_int, inline, random_state, routine

# In place of a customer's route:
UNPLACED = -1  # It waits for the repair.
SKIPPED = -2  # The plan leaves it out.

NODE = record_type(
    [
        ("next", "i4"),
        ("previous", "i4"),
        ("route", "i4"),
        ("site", "i4"),  # Its row in the distance matrix.
        ("leg", "f8"),  # The distance to the next node.
    ]
)
ROUTE = record_type(
    [
        ("load", "f8"),
        ("length", "f8"),
        ("operating_cost", "f8"),  # Kept up to date by `tracking.reprice`; 0 without rules.
        ("stops", "i4"),
        ("depot", "i4"),
        ("vehicle", "i8"),
    ]
)
DEPOT = record_type([("load", "f8"), ("routes", "i8")])
TOTALS = record_type(
    [
        ("cost", "f8"),  # Of the last accepted plan's routes and skipped customers: no depots and no penalties.
        ("opening_cost", "f8"),  # Of the last accepted plan's depots.
        ("pays_for_depots", "i8"),  # Whether opening costs count towards the acceptance of a change.
        ("iterations_infeasible", "i8"),  # Since the plan last kept every rule.
        # How many entries are in use, of the arrays that serve as lists:
        ("routes", "i8"),
        ("open_depots", "i8"),
        ("removed", "i8"),
        ("changed_nodes", "i8"),
        ("changed_routes", "i8"),
    ]
)


class Journal(NamedTuple):
    """An undo log: each node and route as it was before this iteration first touched it."""

    nodes: np.ndarray  # [node] of NODE
    routes: np.ndarray  # [route] of ROUTE
    changed_nodes: np.ndarray  # A list.
    changed_routes: np.ndarray  # A list.
    has_node: np.ndarray  # [node]: whether it is on the list.
    has_route: np.ndarray  # [route]


class State(NamedTuple):
    """The current plan, and all else that an iteration changes. A list is an array with a count in `totals`."""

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
    in_focus: np.ndarray  # [customer]: whether a ruin may be centred on it. At least one is.
    penalties: np.ndarray  # [rule] of PENALTY
    totals: np.ndarray  # [1] of TOTALS
    random: np.ndarray
    stop: np.ndarray  # [1]: the clock's flag.
    journal: Journal


def new_state(problem: ProblemData, penalties: np.ndarray, seed: int, stop: np.ndarray) -> State:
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
        in_focus=np.ones(customers, np.bool_),
        penalties=penalties,
        totals=np.zeros(1, TOTALS),
        random=random_state(seed),
        stop=stop,
        journal=Journal(
            nodes=np.zeros(nodes, NODE),
            routes=np.zeros(routes, ROUTE),
            changed_nodes=np.zeros(nodes, np.int32),
            changed_routes=np.zeros(routes, np.int32),
            has_node=np.zeros(nodes, np.bool_),
            has_route=np.zeros(routes, np.bool_),
        ),
    )


@routine
def new_route(problem: ProblemData, state: State, depot: int, vehicle: int) -> int:
    """Start an empty route, and return its depot node."""
    totals = state.totals[0]
    route = state.active[totals.routes]
    totals.routes += 1
    _save_route(state, route)
    record = state.routes[route]
    record.load = 0.0
    record.length = 0.0
    record.depot = depot
    record.vehicle = vehicle
    depot_node = len(problem.demand) + route
    state.nodes[depot_node].site = depot_site(problem, depot, vehicle)
    state.nodes[depot_node].route = route
    _link(problem, state, depot_node, depot_node)
    return depot_node


@inline
def insert(problem: ProblemData, state: State, customer: int, after: int) -> None:
    """Put a customer behind the node `after`."""
    route = as_int(state.nodes[after].route)
    following = as_int(state.nodes[after].next)
    old_leg = state.nodes[after].leg
    _save_route(state, route)
    record = state.routes[route]
    record.length += _link(problem, state, after, customer) + _link(problem, state, customer, following) - old_leg
    state.nodes[customer].route = route
    count_route(state, route, -1)
    record.load += problem.demand[customer]
    record.stops += 1
    count_route(state, route, 1)


@inline
def remove(problem: ProblemData, state: State, customer: int) -> None:
    """Take a customer off its route, and put it on the list of removed ones."""
    node = state.nodes[customer]
    route = as_int(node.route)
    _save_node(state, customer)
    _save_route(state, route)
    record = state.routes[route]
    old_legs = state.nodes[node.previous].leg + node.leg
    record.length += _link(problem, state, as_int(node.previous), as_int(node.next)) - old_legs
    count_route(state, route, -1)
    record.load -= problem.demand[customer]
    record.stops -= 1
    count_route(state, route, 1)
    _wait(state, customer)


@inline
def skip(state: State, customer: int) -> None:
    """Leave out a customer that is on no route."""
    _save_node(state, customer)
    state.nodes[customer].route = SKIPPED


@inline
def unskip(state: State, customer: int) -> None:
    """Put a skipped customer on the list of removed ones, so that the repair considers it again."""
    _save_node(state, customer)
    _wait(state, customer)


@inline
def is_on_a_route(state: State, customer: int) -> bool:
    """Whether a customer is neither unplaced nor skipped."""
    return state.nodes[customer].route >= 0


@inline
def _wait(state: State, customer: int) -> None:
    state.nodes[customer].route = UNPLACED
    totals = state.totals[0]
    state.removed[totals.removed] = customer
    totals.removed += 1


@inline
def set_vehicle(state: State, route: int, vehicle: int) -> None:
    """Change a route's vehicle type. If only one of the two types returns, `reattach_depot` must follow."""
    route = as_int(route)
    _save_route(state, route)
    count_route(state, route, -1)
    state.routes[route].vehicle = vehicle
    count_route(state, route, 1)


@inline
def reattach_depot(problem: ProblemData, state: State, route: int) -> None:
    """Make a route end at its depot or at the depot's twin, whichever its vehicle type does."""
    record = state.routes[route]
    depot_node = len(problem.demand) + route
    last = as_int(state.nodes[depot_node].previous)
    old_leg = state.nodes[last].leg
    _save_node(state, depot_node)
    state.nodes[depot_node].site = depot_site(problem, as_int(record.depot), record.vehicle)
    record.length += _link(problem, state, last, depot_node) - old_leg
    _save_node(state, as_int(state.nodes[depot_node].next))  # It is reached from another site, as `tracking` must know.


@inline
def count_route(state: State, route: int, sign: int) -> None:
    """Add a route to the counts of its depot and vehicle type or, with a sign of -1, take it off them."""
    record = state.routes[route]
    if record.stops > 0:
        state.depots[record.depot].load += sign * record.load
        state.depots[record.depot].routes += sign
        state.vehicles_used[record.vehicle] += sign


@inline
def _link(problem: ProblemData, state: State, start: int, end: int) -> float:
    """Make `end` follow `start`, and return the length of that leg."""
    _save_node(state, start)
    _save_node(state, end)
    state.nodes[start].next = end
    state.nodes[end].previous = start
    state.nodes[start].leg = outward(problem.distances, state.nodes[start].site, state.nodes[end].site)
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
