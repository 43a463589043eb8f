"""Small instances by dynamic programming over all sets of customers: no linear program, and no tolerance."""

import numpy as np

from lrp.solving.arrays import Tour
from lrp.solving.compiled import kernel
from milp.network import Network

MOST_STEPS = 4e7  # About a tenth of a second.


def applies(network: Network) -> bool:
    """A counted fleet ties the depots together, which the recursion cannot follow."""
    uncounted = np.isin(network.arrays.fleet, (0, network.customers)).all()
    return bool(uncounted) and network.customers <= 16 and network.depots * 3**network.customers <= MOST_STEPS


def optimal_tours(network: Network) -> list[Tour] | None:
    """None if there is no plan."""
    arrays, n = network.arrays, network.customers
    loads = np.zeros(1, np.int64)
    for demand in network.demand:
        loads = np.concatenate([loads, loads + demand])
    best = np.where(np.arange(1 << n) == 0, 0.0, np.inf)
    steps = []
    for depot in range(network.depots):
        lengths, last, before = _tours(network, depot)
        fits = (loads <= network.vehicle_limit[:, None]) & (arrays.fleet > 0)[:, None]
        by_vehicle = np.where(fits, arrays.fixed_cost[:, None] + arrays.distance_cost[:, None] * lengths, np.inf)
        served, first_route = np.zeros(1 << n), np.zeros(1 << n, np.int64)
        _split(by_vehicle.min(axis=0), served, served, first_route, True)
        served = np.where(
            loads <= network.depot_limit[depot],
            served + (0 if arrays.required[depot] else arrays.opening_cost[depot]),
            np.inf,
        )
        served[0] = 0.0
        rest, best, share = best, np.zeros(1 << n), np.zeros(1 << n, np.int64)
        _split(served, rest, best, share, False)
        steps.append((share, first_route, by_vehicle.argmin(axis=0), last, before))
    if np.isinf(best[-1]):
        return None

    tours, left = [], (1 << n) - 1
    for depot, (share, first_route, vehicle, last, before) in reversed(list(enumerate(steps))):
        own = int(share[left])
        left ^= own
        while own:
            route = unvisited = int(first_route[own])
            own ^= route
            stops, stop = [], int(last[route])
            while unvisited:
                stops.append(stop)
                unvisited, stop = unvisited ^ 1 << stop, int(before[unvisited, stop])
            tours.append(Tour(depot, int(vehicle[route]), tuple(reversed(stops))))
    return tours


def _tours(network: Network, depot: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each set: its shortest tour's length and last stop, and the stop before each possible last one."""
    n, first, distance = network.customers, network.depots, network.arrays.distance
    paths, before = np.full((1 << n, n), np.inf), np.zeros((1 << n, n), np.int8)
    paths[1 << np.arange(n), np.arange(n)] = distance[depot, first:]
    _held_karp(distance[first:, first:].copy(), paths, before)
    paths += distance[first:, depot]
    paths[0] = 0.0
    return paths.min(axis=1), paths.argmin(axis=1), before


@kernel
def _held_karp(distance: np.ndarray, paths: np.ndarray, before: np.ndarray) -> None:
    for visited in range(1, len(paths)):
        for last in range(len(distance)):
            if visited >> last & 1:
                rest = visited ^ 1 << last
                for previous in range(len(distance)):
                    if paths[rest, previous] + distance[previous, last] < paths[visited, last]:
                        paths[visited, last] = paths[rest, previous] + distance[previous, last]
                        before[visited, last] = previous


@kernel
def _split(part: np.ndarray, rest: np.ndarray, best: np.ndarray, choice: np.ndarray, with_lowest: bool) -> None:
    """best[S] = the least part[T] + rest[S - T] over subsets T of S; if asked, only T with the lowest member of S."""
    for whole in range(1, len(best)):
        fixed = whole & -whole if with_lowest else 0
        free = subset = whole ^ fixed
        least, chosen = np.inf, 0
        while True:
            if part[subset | fixed] + rest[free ^ subset] < least:
                least, chosen = part[subset | fixed] + rest[free ^ subset], subset | fixed
            if subset == 0:
                break
            subset = (subset - 1) & free
        best[whole], choice[whole] = least, chosen
