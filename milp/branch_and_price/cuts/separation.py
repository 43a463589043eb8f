"""Cuts: rows that every plan satisfies and the present fractional solution does not."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lrp.solving.compiled import inline, kernel
from milp.branch_and_price.routes import Routes
from milp.branch_and_price.rows import ENTRIES, PAIRS, VISITS, WHOLE_LOAD, Row, make_row
from milp.network import Network

VIOLATION = 0.02


@dataclass(frozen=True)
class Fractional:
    """A solution of the master problem."""

    network: Network
    opened: np.ndarray
    routes: Routes
    weights: np.ndarray

    def flows(self, lanes: np.ndarray | None = None) -> np.ndarray:
        """[node, node]: the weight of the routes that drive between two nodes, in either direction."""
        routes, home = self.routes, self.routes.home
        weights = self.weights if lanes is None else self.weights * lanes[routes.lane]
        before = np.hstack([np.full((len(routes), 1), home), routes.stops[:, :-1]])
        flows = np.zeros((home + 1, home + 1))
        np.add.at(flows, (before, routes.stops), weights[:, None])
        flows[home, home] = 0.0
        return flows + flows.T

    def shares(self, groups: np.ndarray) -> np.ndarray:
        """[group, customer]: how much of a customer each group of lanes serves."""
        shares = np.zeros((groups.max() + 1, self.routes.home + 1))
        np.add.at(shares, (groups[self.routes.lane][:, None], self.routes.stops), self.weights[:, None])
        return shares[:, :-1]


def link_cuts(point: Fractional) -> list[Row]:
    """A depot serves no more of a customer than it is open."""
    network = point.network
    excess = point.shares(network.depot) - point.opened[:, None]
    worst = np.argsort(-excess, axis=None, kind="stable")[: min(3 * network.customers, int((excess > VIOLATION).sum()))]
    return [
        make_row(network, VISITS, [customer], lanes=network.depot == depot, opening={depot: -1}, upper=0, cut=True)
        for depot, customer in zip(*np.divmod(worst, network.customers), strict=True)
    ]


def capacity_cuts(point: Fractional) -> list[Row]:
    """A set of customers is entered by enough vehicles to carry its demand.

    And what one depot cannot hold of that demand needs enough vehicles from the others.
    """
    network, n = point.network, point.network.customers
    variants = [(network.usable, 0)] + [
        (network.usable & (network.depot != depot), int(network.depot_limit[depot]))
        for depot in np.flatnonzero(point.opened > 0.9)
        if network.depot_limit[depot] < network.total
    ]
    found = {}
    for number, (lanes, held) in enumerate(variants):
        limit = int(network.limit[lanes].max(initial=0))
        if limit == 0:
            continue
        flows = point.flows(lanes)
        for greed in (0.0, 1.0):
            sets, violations = np.zeros((n, n), np.int64), np.zeros(n)
            _grow_sets(
                flows, flows.sum(axis=1) / 2, network.demand / limit, held / limit, greed, np.zeros(n), sets, violations
            )
            for seed in np.flatnonzero(violations > VIOLATION):
                members = tuple(np.flatnonzero(sets[seed]).tolist())
                needed = -((held - int(network.demand[list(members)].sum())) // limit)
                found[number, members] = (violations[seed], needed)
    best = sorted(found, key=lambda key: (-round(found[key][0], 2), len(key[1])))[: max(30, n // 2)]
    return [
        make_row(network, ENTRIES, members, lanes=variants[number][0], lower=found[number, members][1], cut=True)
        for number, members in best
    ]


@kernel
def _grow_sets(
    flows: np.ndarray,
    visits: np.ndarray,
    size: np.ndarray,
    held: float,
    greed: float,
    link: np.ndarray,
    sets: np.ndarray,
    violations: np.ndarray,
) -> None:
    """From each seed, add the customer that brings fewest new entries; keep the most violated set on the way."""
    n = len(size)
    for seed in range(n):
        entries, load, best_step, chosen = 0.0, -held, 0, seed
        for customer in range(n):
            link[customer] = 0.0
        for step in range(1, n + 1):
            sets[seed, chosen] = step
            entries += visits[chosen] - link[chosen]
            load += size[chosen]
            if np.ceil(load - 1e-10) - entries > violations[seed] + 1e-6:
                violations[seed], best_step = np.ceil(load - 1e-10) - entries, step
            last, best = chosen, -np.inf
            for customer in range(n):
                link[customer] += flows[last, customer]
                gain = link[customer] - visits[customer] + greed * size[customer] + 1e-3 * link[customer]
                if sets[seed, customer] == 0 and gain > best:
                    best, chosen = gain, customer
        for customer in range(n):
            if sets[seed, customer] > best_step:
                sets[seed, customer] = 0


def load_cuts(point: Fractional) -> list[Row]:
    """Counted in whole units of any size, a depot's routes carry no more than the depot holds."""
    network, cuts = point.network, []
    loads = np.append(network.demand, 0)[point.routes.stops].sum(axis=1)
    for depot, limit in enumerate(network.depot_limit):
        own = (network.depot[point.routes.lane] == depot) & (loads > 0)
        if own.any() and limit < network.total:
            # The best unit for a right-hand side of k is just over limit / (k + 1).
            sides = np.arange(1, min(60, 4 * int(limit / loads[own].max()) + 4))
            units = limit // (sides + 1) + 1
            used = (loads[own] // units[:, None] * point.weights[own]).sum(axis=1)
            violations = (used - sides * point.opened[depot]) / np.sqrt(sides)
            if violations[best := int(np.argmax(violations))] > VIOLATION:
                lanes, opening = network.depot == depot, {depot: -float(sides[best])}
                cuts.append(
                    make_row(network, WHOLE_LOAD, lanes=lanes, unit=units[best], opening=opening, upper=0, cut=True)
                )
    return cuts


def overload_cuts(point: Fractional) -> list[Row]:
    """A depot does not serve all of a set that overloads it, by however little HiGHS would overlook."""
    network = point.network
    return [
        make_row(network, VISITS, served, lanes=network.depot == depot, upper=len(served) - 1, cut=True)
        for depot, shares in enumerate(point.shares(network.depot))
        if network.load(served := np.flatnonzero(shares > 1 - 1e-4).tolist()) > network.arrays.depot_limit[depot]
        and shares[served].sum() > len(served) - 0.5
    ]


def subset_cuts(point: Fractional, most: int, forgetful: bool) -> list[Row]:
    """Of 2k + 1 customers, routes serve at most k disjoint pairs (Jepsen et al. 2008).

    A `forgetful` cut counts a pair only if the route stays inside the cut's memory between the two. That
    lowers coefficients, so it is still valid, and it keeps labelling fast (Pecin et al. 2017).
    """
    visits = point.routes.visits()
    loose = (point.weights < 1 - 1e-6) | (visits.max(axis=1) > 1)
    visits, weights = np.ascontiguousarray(visits[loose].T), point.weights[loose]
    sets, violations = np.full((20_000, 5), -1, np.int64), np.zeros(20_000)
    together = np.einsum("ir,jr,r->ij", visits, visits, weights)
    count = _odd_sets(
        visits, weights, np.ascontiguousarray(together), np.zeros(len(weights), np.int64), sets, violations
    )
    paths, cuts = point.routes.paths(), list[Row]()
    uses: Counter[int] = Counter()
    seen = set()
    for index in np.argsort(-violations[:count].round(3) + 0.05 * (sets[:count, 4] >= 0), kind="stable"):
        members = frozenset(sets[index].tolist()) - {-1}
        if members not in seen and all(uses[member] < 2 + most // 12 for member in members):
            seen.add(members)
            uses.update(members)
            memory = members.union(*(_between_pairs(path, members) for path in paths)) if forgetful else None
            cuts.append(make_row(point.network, PAIRS, members, memory=memory, upper=len(members) // 2, cut=True))
            if len(cuts) == most:
                break
    return cuts


def _between_pairs(path: list[int], members: frozenset[int]) -> Iterator[int]:
    places = [place for place, stop in enumerate(path) if stop in members]
    if len(places) == 3 and places[2] - places[1] < places[1] - places[0]:
        del places[0]
    for first, second in zip(places[::2], places[1::2], strict=False):
        yield from path[first:second]


@inline
def _pairs(visits: np.ndarray, weights: np.ndarray, counts: np.ndarray, customer: int) -> float:
    total = 0.0
    for route in range(len(weights)):
        total += weights[route] * ((counts[route] + visits[customer, route]) >> 1)
    return total


@inline
def _tally(visits: np.ndarray, counts: np.ndarray, members: np.ndarray, skipped: int) -> None:
    for route in range(len(counts)):
        counts[route] = 0
    for place in range(len(members)):
        if place != skipped and members[place] >= 0:
            for route in range(len(counts)):
                counts[route] += visits[members[place], route]


@inline
def _improve_five(
    visits: np.ndarray, weights: np.ndarray, together: np.ndarray, counts: np.ndarray, members: np.ndarray
) -> float:
    """Fill a set up to five members, then exchange each in turn for the best outsider."""
    best = 0.0
    for turn in range(3, 10):
        place = turn % 5
        _tally(visits, counts, members, place)
        best, members[place] = -1.0, -1
        choice = -1
        for customer in range(len(visits)):
            inside, shared = False, 0.0
            for member in members:
                inside |= member == customer
                shared += together[member, customer] if member >= 0 else 0.0
            value = _pairs(visits, weights, counts, customer) if shared > 0 and not inside else -1.0
            if value > best:
                best, choice = value, customer
        if choice < 0:
            return 0.0
        members[place] = choice
    return best


@kernel
def _odd_sets(
    visits: np.ndarray,
    weights: np.ndarray,
    together: np.ndarray,
    counts: np.ndarray,
    sets: np.ndarray,
    violations: np.ndarray,
) -> int:
    """All violated sets of three, then sets of five grown from pairs that share part of their routes."""
    n, count = len(visits), 0
    for size in (3, 5):
        for first in range(n):
            for second in range(first + 1, n):
                for third in range(second + 1, n) if size == 3 else range(1):
                    if count == len(sets):
                        return count
                    members = sets[count]
                    members[0], members[1], members[2], members[3], members[4] = first, second, -1, -1, -1
                    violation = 0.0
                    if size == 5:
                        if 0.1 < together[first, second] < 0.9:
                            members[2] = (first + second + count) % n if n > 4 else first
                            if members[2] != first and members[2] != second:
                                violation = _improve_five(visits, weights, together, counts, members) - 2
                    elif together[first, second] + together[first, third] + together[second, third] > 1 + VIOLATION:
                        _tally(visits, counts, members, 2)
                        members[2] = third
                        violation = _pairs(visits, weights, counts, third) - 1
                    if violation > VIOLATION:
                        violations[count] = violation
                        count += 1
    return count
