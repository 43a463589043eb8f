"""Branching: split a node's plans in two, so that neither half holds the present fractional solution."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from milp.branch_and_price.cuts.separation import Fractional
from milp.branch_and_price.master import Master
from milp.branch_and_price.node import Node
from milp.branch_and_price.rows import ENTRIES, VISITS, Row, make_row
from milp.network import Network

FRACTIONAL = 1e-6


class Candidate(NamedTuple):
    """A quantity that is whole in every plan, and its present value."""

    row: Row
    value: float


def _distance(values: np.ndarray) -> np.ndarray:
    return np.abs(values - np.round(values))


def fractional_depots(point: Fractional) -> bool:
    return bool(_distance(point.opened).max() > 1e-4)


def on_depot(node: Node, depot: int) -> list[Node]:
    must_open, may_open = node.must_open.copy(), node.may_open.copy()
    must_open[depot], may_open[depot] = True, False
    return [replace(node, may_open=may_open), replace(node, must_open=must_open)]


def on_fractional_depot(node: Node, point: Fractional, free: np.ndarray) -> list[Node]:
    opening = point.network.arrays.opening_cost
    weight = np.where(free & (_distance(point.opened) > 1e-4), point.opened * (1.3 - point.opened), 0.0)
    return on_depot(node, int(np.argmax(weight * (opening + 0.1 * opening.mean() + 1e-100)))) if weight.any() else []


def on_idle_depots(network: Network, node: Node, idle: np.ndarray) -> list[Node]:
    """None of these depots opens, or at least one does."""
    some = make_row(network, VISITS, [], opening=dict.fromkeys(np.flatnonzero(idle).tolist(), 1.0), lower=1)
    return [replace(node, may_open=node.may_open & ~idle), replace(node, rows=[*node.rows, some])]


def on_routes(node: Node, point: Fractional, master: Master, gap: float, tries: int) -> list[Node]:
    """Strong branching. Empty if the numbers of routes, the assignments and the neighbours are all whole."""

    def score(candidate: Candidate) -> float:
        rises = master.probe(candidate.row, candidate.value, 100)
        return math.prod(min(max(rise, 1e-4 * gap), gap) for rise in rises)

    candidates = list(_candidates(point, tries))
    if not candidates:
        return []
    return _split(node, point.network, max(candidates, key=score))


def on_traces(node: Node, point: Fractional) -> list[Node]:
    """For a solution that is whole but for routes of tiny weight, which hold its bound a hair below its cost."""
    network = point.network
    shares, flows = point.shares(np.arange(network.lanes)), np.triu(point.flows()[:-1, :-1], 1)
    for lane, customer in np.argwhere((shares > 0) & (shares < 0.5)).tolist():
        row = make_row(network, VISITS, [customer], lanes=np.arange(network.lanes) == lane, lower=0)
        return _split(node, network, Candidate(row, 0.5))
    for pair in np.argwhere((flows > 0) & (flows < 0.5)).tolist():
        return _split(node, network, Candidate(make_row(network, ENTRIES, pair, lower=0), 1.5))
    return []


def on_rejected_route(node: Node, point: Fractional) -> list[Node]:
    """For a route that fits in ticks but not for the checker: every plan lacks one of its arcs in its lane."""
    network, home = point.network, point.network.customers
    routes = point.routes[point.routes.elementary()]
    for lane, tour in zip(routes.lane.tolist(), routes.tours(network), strict=True):
        if not network.accepts(tour):
            children = []
            for start, end in pairwise((home, *tour.stops, home)):
                arcs = node.arcs((network.lanes, home + 1, home + 1))
                arcs[lane, start, end] = False
                children.append(replace(node, allowed=np.packbits(arcs)))
            return children
    return []


def on_whole_plan(node: Node, point: Fractional) -> list[Node]:
    """For a valid plan that rounding keeps the bound from meeting: every cheaper plan lacks one of its arcs."""
    network, home = point.network, point.network.customers
    routes = point.routes[point.weights > 0.5]
    if math.isinf(network.cost(routes.tours(network))):
        return []
    children = []
    for lane, path in zip(routes.lane.tolist(), routes.paths(), strict=True):
        for start, end in pairwise((home, *path, home)):
            arcs = node.arcs((network.lanes, home + 1, home + 1))
            arcs[lane, start, end] = False
            arcs[lane, end, start] &= not network.symmetric
            children.append(replace(node, allowed=np.packbits(arcs)))
    return children


def _split(node: Node, network: Network, candidate: Candidate) -> list[Node]:
    row, value = candidate
    fewer, more = replace(row, lower=-math.inf, upper=math.floor(value)), replace(row, lower=math.ceil(value))
    members = np.flatnonzero(row.members).tolist()
    shape = (network.lanes, network.customers + 1, network.customers + 1)
    if row.kind == VISITS:
        children = []
        for lanes in (row.lanes, ~row.lanes):
            arcs = node.arcs(shape)
            arcs[lanes, members[0]] = arcs[lanes, :, members[0]] = False
            children.append(replace(node, allowed=np.packbits(arcs)))
        return children
    if len(members) == 2 < network.customers:
        arcs = node.arcs(shape)
        arcs[:, members, members[::-1]] = False
        together = replace(node, rows=[*node.rows, fewer], joined=(*node.joined, (members[0], members[1])))
        return [replace(node, allowed=np.packbits(arcs)), together]
    return [replace(node, rows=[*node.rows, side]) for side in (fewer, more)]


def _candidates(point: Fractional, tries: int) -> Iterator[Candidate]:
    network = point.network
    groupings = [network.depot] + ([network.vehicle] if network.types > 1 else [])
    for groups in (np.zeros(network.lanes, np.int64), *groupings):
        counts = np.bincount(groups[point.routes.lane], point.weights)
        for group in _most_fractional(counts, 1.0, tries):
            yield Candidate(make_row(network, ENTRIES, lanes=groups == group, lower=0), counts[group])
    heavy = 1 + network.demand / (network.demand.max() or 1.0)
    for groups in groupings:
        shares = point.shares(groups)
        chosen = {place % network.customers: place for place in _most_fractional(shares, heavy, tries)}
        for customer, place in chosen.items():
            lanes = groups == place // network.customers
            yield Candidate(make_row(network, VISITS, [customer], lanes=lanes, lower=0), shares.flat[place])
    if network.customers > 2:
        flows = np.triu(point.flows()[:-1, :-1], 1)
        for place in _most_fractional(np.minimum(flows, 1), heavy + heavy[:, None], tries):
            # Two customers are entered twice if they are apart, and once if they are neighbours.
            yield Candidate(
                make_row(network, ENTRIES, divmod(place, network.customers), lower=0), 2 - flows.flat[place]
            )


def _most_fractional(values: np.ndarray, weights: np.ndarray | float, count: int) -> list[int]:
    distance = _distance(values)
    order = np.argsort(-distance * weights, axis=None, kind="stable")[:count]
    return [place for place in order.tolist() if distance.flat[place] > FRACTIONAL]
