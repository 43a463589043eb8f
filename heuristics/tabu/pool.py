"""The routes of every good plan that the search has seen."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from heuristics.tabu.model.problem import ProblemData
from heuristics.tabu.routing.stops import served
from heuristics.tabu.solution import Depots, Solution

DEPOTS_PER_ROUTE = 2  # Without rules, a route is offered from this many depots.


Key = tuple[int, int, int]  # A route's code, depot and vehicle type.


class PooledRoute(NamedTuple):
    """A route that keeps every rule on its own."""

    code: int  # Of its set of customers.
    cost: float
    depot: int
    vehicle: int
    customers: np.ndarray  # In driving order.


class RoutePool:
    """The columns for set partitioning. It holds whole plans, and takes apart only the best, when asked."""

    def __init__(self, problem: ProblemData, *, has_rules: bool) -> None:
        self._problem = problem
        self._has_rules = has_rules
        self._vehicle_costs = problem.vehicles[["fixed_cost", "distance_cost"]].tolist()
        self._plans: dict[tuple[float, int], Solution] = {}  # By cost and hash, since a search finds many twice.
        self._codes = np.random.default_rng(0).integers(2**50, size=len(problem.demand))  # A set's is their sum.

    def add(self, solution: Solution) -> None:
        """Keep a plan's routes. Of an infeasible plan, only those that are known not to be at fault."""
        if self._has_rules and not solution.feasible:
            return
        self._plans[solution.fitness, self._hash_of_legs(solution.stops)] = solution

    def routes_of(self, solution: Solution) -> list[PooledRoute]:
        """The routes of a plan that are not overloaded."""
        problem = self._problem
        stops = served(solution.stops)
        if len(stops) == 0:
            return []
        starts = np.flatnonzero(np.diff(stops["route"], prepend=-1))
        ends = np.append(starts[1:], len(stops))
        depots = stops["depot"][starts]
        vehicles = problem.vehicles[stops["vehicle"][starts]]
        costs = stops["route_cost"][starts]
        fits = np.add.reduceat(problem.demand[stops["customer"]], starts) <= vehicles["limit"]
        codes = np.add.reduceat(self._codes[stops["customer"]], starts)
        rows = np.column_stack([codes, starts, ends, depots, stops["vehicle"][starts]])[fits].tolist()
        return [
            PooledRoute(code, cost, depot, vehicle, stops["customer"][start:end])
            for cost, (code, start, end, depot, vehicle) in zip(costs[fits].tolist(), rows, strict=True)
        ]

    def best(self, depots: Depots, count: int) -> list[PooledRoute]:
        """Routes from these depots, made of the `count` pooled ones that were in the best plans."""
        pooled: dict[Key, PooledRoute] = {}
        for solution in sorted(self._plans.values(), key=lambda solution: solution.fitness):
            routes = self.routes_of(solution)
            self._keep_cheapest(pooled, (route for route in routes if route.depot in depots or not self._has_rules))
            if len(pooled) >= count:
                break
        routes = list(pooled.values())[:count]
        if self._has_rules:
            return routes
        variants: dict[Key, PooledRoute] = {}
        for route in routes:
            self._keep_cheapest(variants, self._from_nearest(route, sorted(depots)))
        return list(variants.values())

    def _keep_cheapest(self, kept: dict[Key, PooledRoute], routes: Iterable[PooledRoute]) -> None:
        for route in routes:
            key = route.code, route.depot, route.vehicle
            if key not in kept or route.cost < kept[key].cost:
                kept[key] = route

    def _hash_of_legs(self, stops: np.ndarray) -> int:
        """The same for any order of the routes, and either direction of each."""
        codes = self._codes[stops["customer"]]
        same_route = stops["route"][1:] == stops["route"][:-1]
        return int((codes[1:] ^ codes[:-1])[same_route].sum())

    def _from_nearest(self, route: PooledRoute, depots: list[int]) -> list[PooledRoute]:
        """The same ring of customers from each of the depots that join it most cheaply."""
        problem = self._problem
        distance = problem.distances.between
        sites = len(problem.depot_limit) + route.customers
        previous = _rotated(sites, -1)
        ring = distance(previous, sites)
        starts = np.array(depots)[:, None]
        lengths = ring.sum() - ring + distance(previous, starts) + distance(starts, sites)  # [depot, first]
        fixed_cost, distance_cost = self._vehicle_costs[route.vehicle]
        costs = [fixed_cost + distance_cost * length for length in lengths.min(axis=1).tolist()]
        firsts = lengths.argmin(axis=1).tolist()
        nearest = sorted(zip(costs, depots, firsts, strict=True))[:DEPOTS_PER_ROUTE]
        return [
            PooledRoute(route.code, cost, depot, route.vehicle, _rotated(route.customers, first))
            for cost, depot, first in nearest
        ]


def _rotated(ring: np.ndarray, first: int) -> np.ndarray:
    """The ring, read from the position `first`. `np.roll` takes several times as long."""
    return np.concatenate([ring[first:], ring[:first]])
