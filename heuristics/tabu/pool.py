"""The routes of every good plan that the search has seen."""

from typing import NamedTuple

import numpy as np

from heuristics.tabu.model.problem import Problem
from heuristics.tabu.solution import Depots, Solution

HOMES_PER_ROUTE = 2  # Without rules, a route is offered from this many depots.


class PooledRoute(NamedTuple):
    """A route that keeps every rule on its own."""

    plan_cost: float  # Of the best plan that had these customers on one route.
    cost: float
    depot: int
    vehicle: int
    customers: np.ndarray  # In driving order.


class Pool:
    """For each set of customers, depot and vehicle type, the cheapest order."""

    def __init__(self, problem: Problem, *, has_rules: bool) -> None:
        self._problem = problem
        self._has_rules = has_rules
        self._routes: dict[tuple[int, int, int], PooledRoute] = {}
        self._seen: set[tuple[float, int]] = set()  # A search finds the same plans again and again.
        self._codes = np.random.default_rng(0).integers(2**50, size=len(problem.demand))  # A set's is their sum.

    def add(self, solution: Solution) -> None:
        """Keep a plan's routes. Of an infeasible plan, only those that are known not to be at fault."""
        if self._has_rules and not solution.feasible:
            return
        signature = solution.fitness, self._hash_of_legs(solution.stops)
        if signature in self._seen:
            return
        self._seen.add(signature)
        for route in self.routes_of(solution):
            key = int(self._codes[route.customers].sum()), route.depot, route.vehicle
            known = self._routes.get(key, route)
            cheaper = route if route.cost < known.cost else known
            self._routes[key] = cheaper._replace(plan_cost=min(route.plan_cost, known.plan_cost))

    def routes_of(self, solution: Solution) -> list[PooledRoute]:
        """The routes of a plan that are not overloaded."""
        problem = self._problem
        stops = solution.stops
        starts = np.flatnonzero(np.diff(stops["route"], prepend=-1))
        ends = np.append(starts[1:], len(stops))
        depots = stops["depot"][starts]
        vehicles = problem.vehicles[stops["vehicle"][starts]]
        sites = len(problem.depot_limit) + stops["customer"]
        following = np.roll(sites, -1)
        following[ends - 1] = depots
        lengths = problem.outward[depots, sites[starts]] + np.add.reduceat(problem.outward[sites, following], starts)
        costs = vehicles["fixed_cost"] + vehicles["distance_cost"] * lengths
        fits = np.add.reduceat(problem.demand[stops["customer"]], starts) <= vehicles["limit"]
        rows = np.column_stack([starts, ends, depots, stops["vehicle"][starts]])[fits].tolist()
        return [
            PooledRoute(solution.fitness, cost, depot, vehicle, stops["customer"][start:end])
            for cost, (start, end, depot, vehicle) in zip(costs[fits].tolist(), rows, strict=True)
        ]

    def best(self, depots: Depots, count: int) -> list[PooledRoute]:
        """Routes from these depots, made of the `count` pooled ones that were in the best plans."""
        routes = sorted(self._routes.values(), key=lambda route: route.plan_cost)
        if self._has_rules:
            return [route for route in routes if route.depot in depots][:count]
        variants: dict[tuple[int, int, int], PooledRoute] = {}
        for route in routes[:count]:
            code = int(self._codes[route.customers].sum())
            for moved in self._from_nearest(route, sorted(depots)):
                key = code, moved.depot, moved.vehicle
                if key not in variants or moved.cost < variants[key].cost:
                    variants[key] = moved
        return list(variants.values())

    def _hash_of_legs(self, stops: np.ndarray) -> int:
        """The same for any order of the routes, and either direction of each."""
        codes = self._codes[stops["customer"]]
        same_route = stops["route"][1:] == stops["route"][:-1]
        return int((codes[1:] ^ codes[:-1])[same_route].sum())

    def _from_nearest(self, route: PooledRoute, depots: list[int]) -> list[PooledRoute]:
        """The same ring of customers from each of the depots that join it most cheaply."""
        problem = self._problem
        sites = len(problem.depot_limit) + route.customers
        previous = _rotated(sites, -1)
        ring = problem.outward[previous, sites]
        homes = np.array(depots)[:, None]
        lengths = ring.sum() - ring + problem.inward[homes, previous] + problem.outward[homes, sites]  # [depot, first]
        vehicle = problem.vehicles[route.vehicle]
        costs = (vehicle.fixed_cost + vehicle.distance_cost * lengths.min(axis=1)).tolist()
        firsts = lengths.argmin(axis=1).tolist()
        nearest = sorted(zip(costs, depots, firsts, strict=True))[:HOMES_PER_ROUTE]
        return [
            route._replace(cost=cost, depot=depot, customers=_rotated(route.customers, first))
            for cost, depot, first in nearest
        ]


def _rotated(ring: np.ndarray, first: int) -> np.ndarray:
    """The ring, read from the position `first`. `np.roll` takes several times as long."""
    return np.concatenate([ring[first:], ring[:first]])
