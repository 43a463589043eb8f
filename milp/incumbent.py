"""The best plan so far, and a plain ruin-and-recreate search that finds one. No proof rests on its quality."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lrp.problem.tolerances import COST_TOLERANCE
from lrp.solving.arrays import Arrays, Tour
from lrp.solving.clock import Clock
from lrp.solving.compiled import as_int, below, inline, kernel, random_state, uniform
from milp.network import Network


class Incumbent:
    def __init__(self, network: Network, clock: Clock) -> None:
        self.network, self.clock = network, clock
        self.tours: list[Tour] = []
        self.cost = math.inf
        self._ceiling = network.ceiling()
        self._random = random_state(0)

    @property
    def cutoff(self) -> float:
        """Only plans that cost less than this are still wanted."""
        if math.isinf(self.cost):
            return self._ceiling
        margin = self.cost * COST_TOLERANCE / 2
        # With whole costs, a cheaper plan is cheaper by 1 or more.
        return self.cost - (max(margin, 0.999 - margin) if self.network.whole_costs else margin)

    def offer(self, tours: Sequence[Tour]) -> None:
        if (cost := self.network.cost(tours)) < self.cost:
            self.tours, self.cost = list(tours), cost

    def search(self, depots: np.ndarray | None, iterations: int, seconds: float) -> None:
        """Search with these depots paid for, or with any; offer the best plan found."""
        arrays, n = self.network.arrays, self.network.customers
        opening = np.where(arrays.required, 0.0, arrays.opening_cost)
        if depots is not None:
            opening = np.where(depots, 0.0, np.inf)
        work = _Work(
            np.full((3, 3, 2 * n), -1),
            np.zeros((2, n)),
            np.zeros((2, self.network.depots)),
            np.zeros(self.network.types),
            np.zeros(n, np.int64),
            self._random,
            np.array([np.inf, np.inf, 1.0]),
        )
        legs = arrays.distance[self.network.depots :].min(
            axis=1, where=arrays.distance[self.network.depots :] > 0, initial=self._ceiling
        )
        leg = 2 * float(np.median(legs) * arrays.distance_cost.max()) or self._ceiling / n
        work.scores[2] = 1e3 * leg / (float(arrays.demand.mean()) or 1.0)
        began, done, batch = self.clock.elapsed, 0, max(1, min(100, 20_000 // n))
        while done == 0 or (
            (progress := max(done / iterations, (self.clock.elapsed - began) / seconds)) < 1 and not self.clock.stopped
        ):
            _anneal(arrays, opening, work, batch, leg * 1.5 * 0.02 ** (progress if done else 0))
            done += batch
        following, depot, vehicle = work.plans[_BEST].tolist()
        tours = []
        for route in range(n, 2 * n):
            stops = [route]
            while following[stops[-1]] >= 0:
                stops.append(following[stops[-1]])
            if stops[1:]:
                tours.append(Tour(depot[route], vehicle[route], tuple(stops[1:])))
        self.offer(tours)


_CURRENT, _TRIAL, _BEST = 0, 1, 2
_NEXT, _DEPOT, _VEHICLE = 0, 1, 2


class _Work(NamedTuple):
    """Node n + r heads route r, and a next node of -1 ends it."""

    plans: np.ndarray  # [current, trial or best; next node, depot or vehicle; node]
    routes: np.ndarray  # The trial's loads and lengths.
    depots: np.ndarray  # Its depots' loads and numbers of routes.
    used: np.ndarray
    removed: np.ndarray
    random: np.ndarray
    scores: np.ndarray  # The current priced cost, the best cost, and the price of overload.


@inline
def _copy(work: _Work, source: int, target: int) -> None:
    for row in range(3):
        for node in range(work.plans.shape[2]):
            work.plans[target, row, node] = work.plans[source, row, node]


@inline
def _measure(arrays: Arrays, opening: np.ndarray, work: _Work) -> tuple[float, float]:
    """Tally the trial plan, and return its cost and its overload."""
    n, first, plan = len(arrays.demand), len(opening), work.plans[_TRIAL]
    cost = overload = 0.0
    for depot in range(first):
        work.depots[0, depot] = work.depots[1, depot] = 0.0
    for vehicle in range(len(work.used)):
        work.used[vehicle] = 0.0
    for route in range(n):
        node, depot, vehicle = plan[_NEXT, n + route], plan[_DEPOT, n + route], plan[_VEHICLE, n + route]
        if node >= 0:
            site, load, length = depot, 0.0, 0.0
            while node >= 0:
                load, length = load + arrays.demand[node], length + arrays.distance[site, first + node]
                site, node = first + node, plan[_NEXT, node]
            work.routes[0, route] = load
            cost += arrays.fixed_cost[vehicle] + arrays.distance_cost[vehicle] * (length + arrays.distance[site, depot])
            cost += opening[depot] if work.depots[1, depot] == 0 else 0.0
            overload += max(0.0, load - arrays.vehicle_limit[vehicle])
            work.depots[0, depot] += load
            work.depots[1, depot] += 1
            work.used[vehicle] += 1
    for depot in range(first):
        overload += max(0.0, work.depots[0, depot] - arrays.depot_limit[depot])
    return cost, overload


@inline
def _ruin(arrays: Arrays, work: _Work) -> int:
    """Remove customers around a centre, the likelier the nearer; now and then a whole route or depot."""
    n, first, plan = len(arrays.demand), len(arrays.depot_limit), work.plans[_TRIAL]
    centre, count = first + below(work.random, n), 0
    radius = np.inf
    for _ in range(1 + n // 12):
        radius = min(radius, arrays.distance[centre, first + below(work.random, n)])
    doomed_route, doomed_depot = below(work.random, 5 * n // 2 + 1), below(work.random, 20 * first)
    for route in range(n):
        node = n + route
        whole = route == doomed_route or plan[_DEPOT, node] == doomed_depot
        while plan[_NEXT, node] >= 0:
            following = plan[_NEXT, node]
            if whole or (arrays.distance[centre, first + following] <= 1.2 * radius and uniform(work.random) < 0.8):
                plan[_NEXT, node] = plan[_NEXT, following]
                place = below(work.random, count + 1)
                work.removed[count] = work.removed[place]
                work.removed[place] = following
                count += 1
            else:
                node = following
    return count


@inline
def _insert(arrays: Arrays, opening: np.ndarray, work: _Work, customer: int, venture: bool) -> None:
    """Put a customer where it adds least or, to `venture`, on a new route if there can be one."""
    n, first, plan, distance = len(arrays.demand), len(opening), work.plans[_TRIAL], arrays.distance
    site, demand, price = first + customer, arrays.demand[customer], work.scores[2]
    best, after, chosen, free = np.inf, -1, -1, -1
    for route in range(n):
        node, depot, vehicle = n + route, plan[_DEPOT, n + route], plan[_VEHICLE, n + route]
        if plan[_NEXT, node] < 0:
            free = route if free < 0 else free
            continue
        over = min(demand, max(0.0, work.routes[0, route] + demand - arrays.vehicle_limit[vehicle]))
        over += min(demand, max(0.0, work.depots[0, depot] + demand - arrays.depot_limit[depot]))
        start = depot
        while node >= 0 and price * over < best:
            end = depot if plan[_NEXT, node] < 0 else first + plan[_NEXT, node]
            added = arrays.distance_cost[vehicle] * (distance[start, site] + distance[site, end] - distance[start, end])
            if added + price * over < best:
                best, after, chosen = added + price * over, node, route
            start, node = end, plan[_NEXT, node]
    best = np.inf if venture else best
    for depot in range(first):
        for vehicle in range(len(work.used)):
            if work.used[vehicle] < arrays.fleet[vehicle] and opening[depot] < np.inf:
                over = max(0.0, demand - arrays.vehicle_limit[vehicle])
                over += min(demand, max(0.0, work.depots[0, depot] + demand - arrays.depot_limit[depot]))
                added = arrays.fixed_cost[vehicle] + arrays.distance_cost[vehicle] * (
                    distance[depot, site] + distance[site, depot]
                )
                added += price * over + (opening[depot] if work.depots[1, depot] == 0 else 0.0)
                added = uniform(work.random) if venture else added
                if added < best:
                    best, after, chosen = added, n + free, free
                    plan[_DEPOT, after], plan[_VEHICLE, after] = depot, vehicle
    if chosen == free:
        work.routes[0, chosen] = 0.0
        work.depots[1, plan[_DEPOT, after]] += 1
        work.used[plan[_VEHICLE, after]] += 1
    plan[_NEXT, customer], plan[_NEXT, after] = plan[_NEXT, after], customer
    work.routes[0, chosen] += demand
    work.depots[0, plan[_DEPOT, n + chosen]] += demand


@kernel
def _anneal(arrays: Arrays, opening: np.ndarray, work: _Work, iterations: int, temperature: float) -> None:
    scores = work.scores
    _copy(work, as_int(_CURRENT), as_int(_TRIAL))
    cost, overload = _measure(arrays, opening, work)
    if scores[0] < np.inf:
        scores[2] = min(max(scores[2] * (1.5 if overload > 0 else 0.6), 1e-100), 1e150)
        scores[0] = cost + scores[2] * overload
    for _ in range(iterations):
        _copy(work, as_int(_CURRENT), as_int(_TRIAL))
        count = _ruin(arrays, work)
        if scores[0] == np.inf:
            count = len(work.removed)
            for customer in range(count):
                work.removed[customer] = customer
        _measure(arrays, opening, work)
        for place in range(count):
            _insert(arrays, opening, work, work.removed[place], place == 0 and uniform(work.random) < 0.15)
        cost, overload = _measure(arrays, opening, work)
        if overload == 0 and cost < scores[1]:
            scores[1] = cost
            _copy(work, as_int(_TRIAL), as_int(_BEST))
        if cost + scores[2] * overload <= scores[0] - temperature * math.log(1 - uniform(work.random)):
            scores[0] = cost + scores[2] * overload
            _copy(work, as_int(_TRIAL), as_int(_CURRENT))
