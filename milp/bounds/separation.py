"""Separating rounded capacity cuts on the support graph alone, which is quick at thousands of customers."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from lrp.solving.compiled import as_int, inline, kernel
from milp.bounds.sparse_rows import Compressed, compressed
from milp.branch_and_price.coefficients import ENTRIES
from milp.branch_and_price.point import Point
from milp.branch_and_price.rows import MasterRow, make_row

_LEAST_VIOLATION = 0.05
_MOST_SEEDS = 1000
_LARGEST_SET = 600
_MOST_OVERLAP = 0.8  # Of their union. Two sets that share more make much the same cut.
_SMALL_SET = 2  # In vehicles. Each seed gives its best set up to this size, and its best larger one.


class _Search(NamedTuple):
    """Room for the greedy search."""

    link: np.ndarray  # [customer]: its flow to and from the set. Starts as zeros.
    frontier: np.ndarray  # The customers outside the set that have a link to it.
    order: np.ndarray  # [seed, step]: the customer that was added.
    sizes: np.ndarray  # [seed, small or large]: of the most violated set on the way.
    violations: np.ndarray  # [seed, small or large]; starts as zeros.


def capacity_cuts(point: Point, most: int, random: np.random.Generator) -> list[MasterRow]:
    """Violated rounded capacity cuts, each on a set that differs from the others."""
    network = point.network
    flows = compressed(_flows(point))
    visits = point.shares(np.zeros(network.subproblems, np.int64))[0]
    rows = []
    for goods in network.goods:
        limit = int(goods.route_limit[network.usable].max(initial=0))
        if limit == 0 or network.optional.all():
            continue
        amounts = np.where(network.optional, 0, goods.amounts)
        seeds = random.permutation(network.customers)[:_MOST_SEEDS]
        search = _Search(
            link=np.zeros(network.customers),
            frontier=np.zeros(network.customers, np.int64),
            order=np.zeros((len(seeds), min(network.customers, _LARGEST_SET)), np.int64),
            sizes=np.zeros((len(seeds), 2), np.int64),
            violations=np.zeros((len(seeds), 2)),
        )
        _grow_sets(flows, visits, amounts / limit, seeds, search)
        for members in _distinct_sets(search, network.customers, most):
            entries = -(-int(amounts[members].sum()) // limit)  # The search works in floats, and this does not.
            rows.append(make_row(network, "capacity", ENTRIES, members.tolist(), lower=entries, cut=True))
    return rows


def _flows(point: Point) -> sparse.csr_array:
    """[customer, customer]: the weight of the routes that drive between them, either way."""
    stops = point.routes.stops
    customers = point.routes.home
    route, place = np.nonzero(stops[:, 1:] != customers)
    arcs = (stops[route, place], stops[route, place + 1])
    one_way = sparse.csr_array((point.weights[route], arcs), shape=(customers, customers))
    return one_way + one_way.T


def _distinct_sets(search: _Search, customers: int, most: int) -> list[np.ndarray]:
    chosen = np.zeros((most, customers), np.bool_)
    sizes = np.zeros(most)
    sets: list[np.ndarray] = []
    for place in np.argsort(-search.violations, axis=None, kind="stable"):
        seed, which = divmod(int(place), 2)
        if search.violations[seed, which] < _LEAST_VIOLATION or len(sets) == most:
            break
        members = search.order[seed, : search.sizes[seed, which]]
        common = chosen[: len(sets), members].sum(axis=1)
        if (common <= _MOST_OVERLAP * (sizes[: len(sets)] + len(members) - common)).all():
            chosen[len(sets), members] = True
            sizes[len(sets)] = len(members)
            sets.append(members)
    return sets


@kernel
def _grow_sets(flows: Compressed, visits: np.ndarray, size: np.ndarray, seeds: np.ndarray, search: _Search) -> None:
    """From each seed, add the customer that is most linked to the set. `size` is [customer], in vehicles."""
    link = search.link
    for place in range(len(seeds)):
        link[:] = 0.0
        search.frontier[0] = seeds[place]
        waiting = as_int(1)
        entries = load = 0.0
        for step in range(search.order.shape[1]):
            if waiting == 0:
                break
            waiting -= 1
            chosen = _take_most_linked(search, visits, waiting)
            search.order[place, step] = chosen
            entries += visits[chosen] - link[chosen]
            load += size[chosen]
            link[chosen] = -np.inf
            which = 1 if load > _SMALL_SET else 0
            violation = np.ceil(load - 1e-10) - entries
            if violation > search.violations[place, which]:
                search.violations[place, which] = violation
                search.sizes[place, which] = step + 1
            for entry in range(flows.starts[chosen], flows.starts[chosen + 1]):
                other = flows.indices[entry]
                if link[other] == 0:
                    search.frontier[waiting] = other
                    waiting += 1
                link[other] += flows.values[entry]


@inline
def _take_most_linked(search: _Search, visits: np.ndarray, last: int) -> int:
    """Take from the frontier, whose last place is given, the customer that brings the fewest new entries."""
    frontier = search.frontier
    best = 0
    best_gain = -np.inf
    for place in range(last + 1):
        gain = search.link[frontier[place]] - visits[frontier[place]]
        if gain > best_gain:
            best = place
            best_gain = gain
    chosen = frontier[best]
    frontier[best] = frontier[last]
    return chosen
