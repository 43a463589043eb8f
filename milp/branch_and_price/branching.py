"""Branching: split a node's plans among children, none of which holds the present solution."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from milp.branch_and_price.clusters import Clusters
from milp.branch_and_price.coefficients import ENTRIES, VISITS
from milp.branch_and_price.master import Master
from milp.branch_and_price.node import Node
from milp.branch_and_price.point import Point, fractional_depots, fractionality
from milp.branch_and_price.routes import Routes
from milp.branch_and_price.rows import MasterRow, make_row
from milp.network import Network

_FRACTIONAL = 1e-6
_PROBE_ITERATIONS = 40  # Strong branching gives each side of a candidate this many simplex iterations.
_LEAST_RISE = 1e-4  # A side is taken to rise by this share of the gap, lest it hide how far the other does.

# Candidates for strong branching on depots. A group is one only if its count is this far from whole.
_SINGLE_DEPOTS = 6
_DEPOT_PAIRS = 4
_LEAST_FRACTIONALITY = 0.1


class Candidate(NamedTuple):
    """A branching candidate: a quantity that is integer in every plan, and its present value."""

    row: MasterRow
    value: float


def strongest(candidates: list[Candidate], master: Master, gap: float) -> Candidate:
    """Strong branching: the candidate whose two sides raise the master's objective most, without new columns."""
    if len(candidates) == 1:
        return candidates[0]
    rises = master.probe([row for row, _ in candidates], [value for _, value in candidates], _PROBE_ITERATIONS)
    return candidates[int(np.argmax(np.clip(rises, _LEAST_RISE * gap, gap).prod(axis=1)))]


def sides(candidate: Candidate) -> tuple[MasterRow, MasterRow]:
    """The rows that round it down, and up."""
    row, value = candidate
    return replace(row, lower=-math.inf, upper=math.floor(value)), replace(row, lower=math.ceil(value))


def split_by_rows(node: Node, at_most: MasterRow, at_least: MasterRow) -> list[Node]:
    """A child for each side of a candidate. A side that closes depots, or opens a single one, needs no row."""
    counted = at_most.opening > 0  # [depot]
    lower, upper = node.with_row(at_most), node.with_row(at_least)
    if counted.any() and at_most.upper == 0:
        lower = replace(node, may_open=node.may_open & ~counted)
    if counted.sum() == 1:
        upper = replace(node, must_open=node.must_open | counted)
    return [lower, upper]


def split_by_arcs(node: Node, network: Network, candidate: Candidate) -> list[Node]:
    """Like `split_by_rows`, but a side that the removal of arcs can state is stated so, which speeds pricing up."""
    row = candidate.row
    at_most, at_least = sides(candidate)
    members = np.flatnonzero(row.members).tolist()
    if row.kind == VISITS and members:
        (customer,) = members
        elsewhere = _without_customer(node, network, customer, row.subproblems)
        here = _without_customer(node, network, customer, ~row.subproblems)
        return [elsewhere, here.with_row(at_least) if network.optional[customer] else here]
    if len(members) == 2 and network.customers > 2:
        first, second = members
        arcs = node.arcs(network)
        arcs[:, first, second] = arcs[:, second, first] = False
        return [node.with_row(at_most), node.with_arcs(arcs)]
    return split_by_rows(node, at_most, at_least)


def _without_customer(node: Node, network: Network, customer: int, subproblems: np.ndarray) -> Node:
    arcs = node.arcs(network)
    arcs[subproblems, customer, :] = arcs[subproblems, :, customer] = False
    return node.with_arcs(arcs)


# Depots.


def any_open(network: Network, depots: np.ndarray) -> Candidate:
    """None of these depots opens, or at least one does. `depots` is [depot], true or false."""
    return Candidate(_open_among(network, np.flatnonzero(depots).tolist()), 0.5)


def depot_candidates(point: Point, undecided: np.ndarray) -> list[Candidate]:
    """How many of some depots open: of one, of two that can stand in for each other, or of all."""
    network = point.network
    opened = point.opened
    is_fractional = undecided & fractional_depots(opened)
    most_fractional_first = np.argsort(-fractionality(opened), kind="stable").tolist()
    depots = [depot for depot in most_fractional_first if is_fractional[depot]]
    if not depots:
        return []
    shares = point.shares(network.depot)

    def fractionality_of(group: Sequence[int]) -> float:
        return float(fractionality(opened[list(group)].sum()))

    def promise(pair: Sequence[int]) -> float:
        customers_in_common = shares[list(pair)].min(axis=0).sum()
        return float(fractionality_of(pair) * customers_in_common)

    pairs = sorted(combinations(depots, 2), key=promise, reverse=True)[:_DEPOT_PAIRS]
    groups: list[Sequence[int]] = [(depot,) for depot in depots[:_SINGLE_DEPOTS]]
    groups += [group for group in (*pairs, range(network.depots)) if fractionality_of(group) > _LEAST_FRACTIONALITY]
    return [Candidate(_open_among(network, group), opened[list(group)].sum()) for group in groups]


def _open_among(network: Network, depots: Sequence[int]) -> MasterRow:
    return make_row(network, "branch", VISITS, [], opening=dict.fromkeys(depots, 1.0), lower=0)


# Routes.


def route_candidates(point: Point, tries: int) -> list[Candidate]:
    """Up to `tries` fractional quantities of each kind: numbers of routes, assignments of customers, and edges."""
    return [*_route_counts(point, tries), *_assignments(point, tries), *_edges(point, tries)]


def fleet_candidates(point: Point) -> list[Candidate]:
    """The numbers of routes that are clearly fractional: in all, at a depot, or of a vehicle type."""
    candidates = _route_counts(point, tries=_SINGLE_DEPOTS)
    return [candidate for candidate in candidates if fractionality(np.array(candidate.value)) > _LEAST_FRACTIONALITY]


def cluster_candidates(point: Point, clusters: Clusters, tries: int) -> list[Candidate]:
    """How often routes enter a cluster of customers, for those where that is most fractional and costs most."""
    network = point.network
    members = clusters.members.astype(float)
    inner_flow = ((members @ _flows_between_customers(point)) * members).sum(axis=1)
    entries = members.sum(axis=1) - inner_flow
    return [
        Candidate(_entries_into(network, np.flatnonzero(clusters.members[cluster]).tolist()), entries[cluster])
        for (cluster,) in _most_fractional(entries, np.sqrt(clusters.isolation), tries)
        if fractionality(entries[cluster]) > _LEAST_FRACTIONALITY
    ]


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
    served_at_all = [np.zeros(network.subproblems, np.int64)] if network.optional.any() else []
    for groups in (*served_at_all, *_groupings(network)):
        shares = point.shares(groups)
        group_of = {customer: group for group, customer in _most_fractional(shares, _importance(network), tries)}
        for customer, group in group_of.items():
            yield Candidate(_served_by(network, customer, groups == group), shares[group, customer])


def _edges(point: Point, tries: int) -> Iterator[Candidate]:
    network = point.network
    if network.customers > 2:
        flows = _flows_between_customers(point)
        importance = _importance(network)
        for pair in _most_fractional(np.minimum(flows, 1), importance + importance[:, None], tries):
            yield Candidate(_entries_into(network, pair), 2 - flows[pair])


def _served_by(network: Network, customer: int, subproblems: np.ndarray) -> MasterRow:
    return make_row(network, "branch", VISITS, [customer], subproblems=subproblems, lower=0)


def _entries_into(network: Network, members: Sequence[int]) -> MasterRow:
    """A skip counts as an entry. So two customers are entered once if they are neighbours, and otherwise twice."""
    skipping = np.isin(np.arange(network.customers), members)
    return make_row(network, "branch", ENTRIES, members, skipping=skipping, lower=0)


def _flows_between_customers(point: Point) -> np.ndarray:
    """[customer, later customer]."""
    return np.triu(point.flows()[:-1, :-1], 1)


def _most_fractional(values: np.ndarray, weights: np.ndarray | float, count: int) -> list[tuple[int, ...]]:
    """The indices of up to `count` fractional values."""
    distance = fractionality(values)
    order = np.argsort(-distance * weights, axis=None, kind="stable")[:count]
    indices = (tuple(map(int, np.unravel_index(place, values.shape))) for place in order)
    return [index for index in indices if distance[index] > _FRACTIONAL]


# Last resorts, for a solution that is integer, or all but integer, and does not prune its node.
# Each gives no children where it does not apply.


def trace_candidate(point: Point) -> Candidate | None:
    """An assignment or an edge that only routes of tiny weight have. They can hold the bound a hair too low."""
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
    """For a valid plan that rounding keeps the bound from meeting: every cheaper plan lacks one of its arcs.

    Or else it serves a customer that this one skips.
    """
    network = point.network
    routes = point.rounded()
    if math.isinf(network.cost(routes.tours(network))):
        return []
    skipped = np.flatnonzero(point.skipped > 0.5).tolist()
    served = [node.with_row(make_row(network, "branch", VISITS, [customer], lower=1)) for customer in skipped]
    return _without_each_arc(node, network, routes) + served


def _without_each_arc(node: Node, network: Network, routes: Routes) -> list[Node]:
    """In one direction only: a plan that joins two routes of one stop still drives each of their legs one way."""
    children = []
    for subproblem, path in zip(routes.subproblem.tolist(), routes.paths(), strict=True):
        for start, end in pairwise((network.home, *path, network.home)):
            arcs = node.arcs(network)
            arcs[subproblem, start, end] = False
            children.append(node.with_arcs(arcs))
    return children
