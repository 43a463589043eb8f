"""Branching: split a node's plans among children, none of which holds the present solution.

Each `on_` function returns no children where it does not apply.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from milp.branch_and_price.coefficients import ENTRIES, VISITS
from milp.branch_and_price.master import Master
from milp.branch_and_price.node import Node
from milp.branch_and_price.point import Point, fractional_depots, fractionality
from milp.branch_and_price.routes import Routes
from milp.branch_and_price.rows import Row, make_row
from milp.network import Network

_FRACTIONAL = 1e-6
_PROBE_ITERATIONS = 40  # Of the simplex method, for each side of a candidate.
_LEAST_RISE = 1e-4  # Of the gap. A side that does not rise must not hide how far the other does.
_PREFERRED_OPENING = 0.65  # A depot that is open by this much is the best one to branch on.

# Candidates for strong branching on depots. A group is one only if its count is this far from whole.
_SINGLE_DEPOTS = 6
_DEPOT_PAIRS = 4
_LEAST_DOUBT = 0.1


class Candidate(NamedTuple):
    """A quantity that is whole in every plan, and its present value."""

    row: Row
    value: float


def _strongest(candidates: list[Candidate], master: Master, gap: float) -> Candidate:
    """The one whose two sides raise the master's objective most, without new routes."""

    def score(candidate: Candidate) -> float:
        rises = master.probe(candidate.row, candidate.value, _PROBE_ITERATIONS)
        return math.prod(min(max(rise, _LEAST_RISE * gap), gap) for rise in rises)

    return max(candidates, key=score) if len(candidates) > 1 else candidates[0]


def sides(candidate: Candidate) -> tuple[Row, Row]:
    """The rows that round it down, and up."""
    row, value = candidate
    return replace(row, lower=-math.inf, upper=math.floor(value)), replace(row, lower=math.ceil(value))


# Depots.


def on_depot(node: Node, depot: int) -> list[Node]:
    """The depot is closed, or it is open."""
    chosen = np.arange(len(node.may_open)) == depot
    return [replace(node, may_open=node.may_open & ~chosen), replace(node, must_open=node.must_open | chosen)]


def fractional_depot(point: Point, undecided: np.ndarray) -> int | None:
    """One to branch on without a trial: dear, and a little more open than closed."""
    fractional = undecided & fractional_depots(point.opened)
    if not fractional.any():
        return None
    opening_cost = point.network.arrays.opening_cost
    importance = opening_cost + (opening_cost.mean() / 10 or 1.0)  # A free depot counts too.
    doubt = point.opened * (2 * _PREFERRED_OPENING - point.opened)
    return int(np.argmax(np.where(fractional, doubt * importance, 0.0)))


def on_fractional_depots(node: Node, point: Point, master: Master, gap: float) -> list[Node]:
    """Strong branching on how many of some depots open: of one, of two that can stand in for each other, or of all."""
    candidates = list(_depot_counts(point, node.undecided))
    if not candidates:
        return []
    row, value = _strongest(candidates, master, gap)
    chosen = row.opening > 0
    if chosen.sum() == 1:
        return on_depot(node, int(np.argmax(chosen)))
    if value < 1:
        return on_idle_depots(point.network, node, chosen)
    return [node.with_row(side) for side in sides(Candidate(row, value))]


def _depot_counts(point: Point, undecided: np.ndarray) -> Iterator[Candidate]:
    network = point.network
    opened = point.opened
    most_fractional_first = np.argsort(-fractionality(opened), kind="stable").tolist()
    doubtful = undecided & fractional_depots(opened)
    depots = [depot for depot in most_fractional_first if doubtful[depot]]
    if not depots:
        return

    def doubt(group: Sequence[int]) -> float:
        return float(fractionality(opened[list(group)].sum()))

    shares = point.shares(network.depot)
    pairs = sorted(combinations(depots, 2), key=lambda pair: -doubt(pair) * shares[list(pair)].min(axis=0).sum())
    groups = [group for group in (*pairs[:_DEPOT_PAIRS], range(network.depots)) if doubt(group) > _LEAST_DOUBT]
    for group in [(depot,) for depot in depots[:_SINGLE_DEPOTS]] + groups:
        row = make_row(network, "branch", VISITS, [], opening=dict.fromkeys(group, 1.0), lower=0)
        yield Candidate(row, opened[list(group)].sum())


def on_idle_depots(network: Network, node: Node, idle: np.ndarray) -> list[Node]:
    """None of these depots opens, or at least one does."""
    opening = dict.fromkeys(np.flatnonzero(idle).tolist(), 1.0)
    some_open = make_row(network, "branch", VISITS, [], opening=opening, lower=1)
    return [replace(node, may_open=node.may_open & ~idle), node.with_row(some_open)]


# Routes.


def strongest_candidate(point: Point, master: Master, gap: float, tries: int) -> Candidate | None:
    """Strong branching among `tries` of each kind. None if the counts, the assignments and the neighbours are whole."""
    candidates = [*_route_counts(point, tries), *_assignments(point, tries), *_neighbours(point, tries)]
    return _strongest(candidates, master, gap) if candidates else None


def split(node: Node, network: Network, candidate: Candidate) -> list[Node]:
    """The child with the candidate rounded down, and the child with it rounded up. Where arcs can say so, they do."""
    row = candidate.row
    at_most, at_least = sides(candidate)
    members = np.flatnonzero(row.members).tolist()
    if row.kind == VISITS:
        return [
            _without_customer(node, network, members[0], subproblems)
            for subproblems in (row.subproblems, ~row.subproblems)
        ]
    if len(members) == 2 and network.customers > 2:
        first, second = members
        together = replace(node.with_row(at_most), joined=(*node.joined, (first, second)))
        arcs = node.arcs(network)
        arcs[:, first, second] = arcs[:, second, first] = False
        return [together, node.with_arcs(arcs)]
    return [node.with_row(at_most), node.with_row(at_least)]


def _without_customer(node: Node, network: Network, customer: int, subproblems: np.ndarray) -> Node:
    arcs = node.arcs(network)
    arcs[subproblems, customer, :] = arcs[subproblems, :, customer] = False
    return node.with_arcs(arcs)


def _groupings(network: Network) -> list[np.ndarray]:
    """Ways to group the subproblems, each [subproblem]: by depot and, in a mixed fleet, by vehicle type."""
    return [network.depot, network.vehicle] if network.types > 1 else [network.depot]


def _importance(network: Network) -> np.ndarray:
    """[customer]: from 1 to 2, the more the heavier."""
    return 1 + network.demand / (network.demand.max() or 1)


def _route_counts(point: Point, tries: int) -> Iterator[Candidate]:
    network = point.network
    all_together = np.zeros(network.subproblems, np.int64)
    for groups in (all_together, *_groupings(network)):
        counts = np.bincount(groups[point.routes.subproblem], point.weights)
        for (group,) in _most_fractional(counts, 1.0, tries):
            yield Candidate(make_row(network, "branch", ENTRIES, subproblems=groups == group, lower=0), counts[group])


def _assignments(point: Point, tries: int) -> Iterator[Candidate]:
    network = point.network
    for groups in _groupings(network):
        shares = point.shares(groups)
        group_of = {customer: group for group, customer in _most_fractional(shares, _importance(network), tries)}
        for customer, group in group_of.items():
            yield Candidate(_served_by(network, customer, groups == group), shares[group, customer])


def _neighbours(point: Point, tries: int) -> Iterator[Candidate]:
    network = point.network
    if network.customers > 2:
        flows = _flows_between_customers(point)
        importance = _importance(network)
        for pair in _most_fractional(np.minimum(flows, 1), importance + importance[:, None], tries):
            yield Candidate(_entries_into(network, pair), 2 - flows[pair])


def _served_by(network: Network, customer: int, subproblems: np.ndarray) -> Row:
    return make_row(network, "branch", VISITS, [customer], subproblems=subproblems, lower=0)


def _entries_into(network: Network, pair: Sequence[int]) -> Row:
    """Two customers are entered twice if they are apart, and once if they are neighbours."""
    return make_row(network, "branch", ENTRIES, pair, lower=0)


def _flows_between_customers(point: Point) -> np.ndarray:
    """[customer, later customer]."""
    return np.triu(point.flows()[:-1, :-1], 1)


def _most_fractional(values: np.ndarray, weights: np.ndarray | float, count: int) -> list[tuple[int, ...]]:
    """The indices of up to `count` fractional values."""
    distance = fractionality(values)
    order = np.argsort(-distance * weights, axis=None, kind="stable")[:count]
    indices = (tuple(map(int, np.unravel_index(place, values.shape))) for place in order)
    return [index for index in indices if distance[index] > _FRACTIONAL]


# Last resorts, for a solution that is whole, or all but whole, and does not close its node.


def on_traces(node: Node, point: Point) -> list[Node]:
    """For routes of tiny weight, which hold the bound a hair below the cost of the others."""
    candidate = trace_candidate(point)
    return [] if candidate is None else split(node, point.network, candidate)


def trace_candidate(point: Point) -> Candidate | None:
    """An assignment or a pair of neighbours that only routes of tiny weight have."""
    network = point.network
    subproblems = np.arange(network.subproblems)
    shares = point.shares(subproblems)
    for subproblem, customer in np.argwhere((shares > 0) & (shares < 0.5)).tolist():
        return Candidate(_served_by(network, customer, subproblems == subproblem), 0.5)
    flows = _flows_between_customers(point)
    for pair in np.argwhere((flows > 0) & (flows < 0.5)).tolist():
        return Candidate(_entries_into(network, pair), 1.5)
    return None


def on_rejected_route(node: Node, point: Point) -> list[Node]:
    """For a route that fits in scaled units but not for the checker: every plan lacks one of its arcs."""
    network = point.network
    routes = point.routes[point.routes.elementary()]
    for position, tour in enumerate(routes.tours(network)):
        if not network.accepts(tour):
            return _without_each_arc(node, network, routes[np.array([position])])
    return []


def on_whole_plan(node: Node, point: Point) -> list[Node]:
    """For a valid plan that rounding keeps the bound from meeting: every cheaper plan lacks one of its arcs."""
    network = point.network
    routes = point.rounded()
    if math.isinf(network.cost(routes.tours(network))):
        return []
    return _without_each_arc(node, network, routes)


def _without_each_arc(node: Node, network: Network, routes: Routes) -> list[Node]:
    """In one direction only: a plan that joins two routes of one stop still drives each of their legs one way."""
    children = []
    for subproblem, path in zip(routes.subproblem.tolist(), routes.paths(), strict=True):
        for start, end in pairwise((network.home, *path, network.home)):
            arcs = node.arcs(network)
            arcs[subproblem, start, end] = False
            children.append(node.with_arcs(arcs))
    return children
