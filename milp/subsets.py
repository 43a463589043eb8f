"""Small instances by dynamic programming over all sets of customers: no linear program, and no tolerance.

A set is a number with a bit for each customer. The recursion finds the best tour of each set from each depot, then
the best split of each set into tours, then the best split of all customers among the depots.
"""

from typing import NamedTuple

import numpy as np

from lrp.solving.arrays import Tour
from lrp.solving.compiled import kernel
from milp.network import Network

_MOST_STEPS = 4e7  # About a tenth of a second.
_MOST_CUSTOMERS = 16


class _ShortestTours(NamedTuple):
    """From one depot, by the recursion of Held and Karp (1962)."""

    length: np.ndarray  # [set]
    last: np.ndarray  # [set]: the last stop.
    before: np.ndarray  # [set, last stop]: the stop before it.

    def stops(self, customers: int) -> tuple[int, ...]:
        """A set's customers, in the order of its shortest tour."""
        backwards = []
        stop = int(self.last[customers])
        while customers:
            backwards.append(stop)
            previous = int(self.before[customers, stop])
            customers ^= 1 << stop
            stop = previous
        return tuple(reversed(backwards))


class _Service(NamedTuple):
    """The cheapest way for one depot to serve each set."""

    cost: np.ndarray  # [set], with the opening cost of an optional depot.
    first_route: np.ndarray  # [set]: the customers on the route of its lowest one.
    vehicle: np.ndarray  # [set]: the cheapest type to serve it in one route.
    shortest: _ShortestTours


def applies(network: Network) -> bool:
    """Whether the recursion can solve an instance quickly. It cannot follow a counted fleet, which ties depots."""
    uncounted = bool(np.isin(network.arrays.fleet, (0, network.customers)).all())
    small = network.customers <= _MOST_CUSTOMERS and network.depots * 3**network.customers <= _MOST_STEPS
    return uncounted and small


def optimal_tours(network: Network) -> list[Tour] | None:
    """The cheapest plan that fits in ticks; None if there is none."""
    loads = _sums_of_sets(network.demand)
    best = np.full(len(loads), np.inf)  # [set]: the cost of serving it from the depots so far.
    best[0] = 0.0
    services = []
    shares = []  # For each depot, [set]: its part of that set.
    for depot in range(network.depots):
        services.append(_service(network, depot, loads))
        shares.append(np.zeros(len(loads), np.int64))
        with_earlier_depots = best
        best = np.zeros(len(loads))
        _split(services[depot].cost, with_earlier_depots, best, shares[depot], False)
    if np.isinf(best[-1]):
        return None

    tours = []
    unserved = len(loads) - 1
    for depot in reversed(range(network.depots)):
        share = int(shares[depot][unserved])
        tours += _tours_of(services[depot], depot, share)
        unserved ^= share
    return tours


def _sums_of_sets(amounts: np.ndarray) -> np.ndarray:
    """[set]."""
    sums = np.zeros(1, np.int64)
    for amount in amounts:
        sums = np.concatenate([sums, sums + amount])
    return sums


def _service(network: Network, depot: int, loads: np.ndarray) -> _Service:
    arrays = network.arrays
    shortest = _shortest_tours(network, depot)
    fits = (loads <= network.vehicle_limit[:, None]) & (arrays.fleet > 0)[:, None]
    route_costs = np.where(fits, arrays.fixed_cost[:, None] + arrays.distance_cost[:, None] * shortest.length, np.inf)

    routing = np.zeros(len(loads))
    first_route = np.zeros(len(loads), np.int64)
    _split(route_costs.min(axis=0), routing, routing, first_route, True)
    opening = 0.0 if arrays.required[depot] else arrays.opening_cost[depot]
    cost = np.where(loads <= network.depot_limit[depot], routing + opening, np.inf)
    cost[0] = 0.0
    return _Service(cost, first_route, route_costs.argmin(axis=0), shortest)


def _tours_of(service: _Service, depot: int, customers: int) -> list[Tour]:
    tours = []
    while customers:
        route = int(service.first_route[customers])
        tours.append(Tour(depot, int(service.vehicle[route]), service.shortest.stops(route)))
        customers ^= route
    return tours


def _shortest_tours(network: Network, depot: int) -> _ShortestTours:
    customers = np.arange(network.customers)
    sites = network.sites(depot)
    distance = network.arrays.distance[np.ix_(sites, sites)]
    lengths = np.full((1 << network.customers, network.customers), np.inf)
    lengths[1 << customers, customers] = distance[network.home, customers]
    before = np.zeros(lengths.shape, np.int8)
    _held_karp(distance, lengths, before)
    lengths += distance[customers, network.home]
    lengths[0] = 0.0
    return _ShortestTours(lengths.min(axis=1), lengths.argmin(axis=1), before)


@kernel
def _held_karp(distance: np.ndarray, lengths: np.ndarray, before: np.ndarray) -> None:
    """`lengths` is [set, last stop]: the shortest path from the depot. It starts with the sets of one."""
    customers = lengths.shape[1]
    for visited in range(1, len(lengths)):
        for last in range(customers):
            if not (visited >> last) & 1:
                continue
            rest = visited ^ (1 << last)
            for previous in range(customers):
                length = lengths[rest, previous] + distance[previous, last]
                if length < lengths[visited, last]:
                    lengths[visited, last] = length
                    before[visited, last] = previous


@kernel
def _split(part: np.ndarray, rest: np.ndarray, best: np.ndarray, choice: np.ndarray, with_lowest: bool) -> None:
    """best[S] = the least part[T] + rest[S - T] over subsets T of S; if asked, only T with the lowest member of S."""
    for whole in range(1, len(best)):
        fixed = whole & -whole if with_lowest else 0
        free = whole ^ fixed
        subset = free
        least = np.inf
        chosen = 0
        while True:
            cost = part[subset | fixed] + rest[free ^ subset]
            if cost < least:
                least = cost
                chosen = subset | fixed
            if subset == 0:
                break
            subset = (subset - 1) & free
        best[whole] = least
        choice[whole] = chosen
