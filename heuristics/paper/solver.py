"""`tabu-paper`: the two-phase tabu search of Lin, Hu and Xu. docs/paper.md lists the choices that they leave open."""

import math
from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np

from heuristics.paper import location as paper_location
from heuristics.paper import routing as paper_routing
from heuristics.paper.routing import BREAK, Parameters
from lrp.errors import InputError, shown
from lrp.generator import generate
from lrp.problem.instance import Instance
from lrp.problem.plan import Improvement, Result, Settings
from lrp.solving.arrays import Arrays, Tour, to_arrays, to_plan
from lrp.solving.clock import Clock
from lrp.solving.compiled import announcing, random_state

OPTIONS = ("tenure", "patience", "candidates", "rounds")
PUBLISHED = {8: (3, 800, 5, 20), 25: (5, 8000, 25, 50), 50: (5, 4000, 20, 30), 100: (5, 4000, 35, 40)}  # By sites.
LONGEST_PHASE = 10  # In units of the patience.


def parameters_for(instance: Instance, options: Mapping[str, Any]) -> dict[str, int]:
    """The paper's values for the case nearest in size, where `options` gives none."""
    nearest = min(PUBLISHED, key=lambda sites: abs(sites - len(instance.sites)))
    values = dict(zip(OPTIONS, PUBLISHED[nearest], strict=True)) | dict(options)
    for name, value in values.items():
        least = 0 if name == "tenure" else 1
        if not isinstance(value, Integral) or not least <= int(value) <= 10**7:
            raise InputError(f"{name}: found {shown(value)}, expected a whole number from {least} to 10,000,000")
    return {name: int(value) for name, value in values.items()}


def solve(instance: Instance, settings: Settings, clock: Clock) -> Result:
    if len(instance.vehicles) > 1:
        raise InputError(f"tabu-paper cannot solve a mixed fleet, and {instance.name} has one; use tabu or exact")
    values = parameters_for(instance, settings.options)
    rounds = values.pop("rounds")
    search = _Search(to_arrays(instance), Parameters(**values), rounds, settings, clock)
    for number in range(rounds):
        search.round(number)
        if settings.progress:
            settings.progress(f"best {search.cost:.8g}")
        if search.left() == 0:
            break
    if not search.tours:
        return Result(status="unknown", iterations=search.iterations, reason="the search found no feasible plan")
    plan = to_plan(instance, search.tours)
    return Result(status="feasible", plan=plan, iterations=search.iterations, trace=tuple(search.trace))


class _Search:
    def __init__(self, arrays: Arrays, parameters: Parameters, rounds: int, settings: Settings, clock: Clock) -> None:
        self.arrays, self.parameters, self.clock, self.budget = arrays, parameters, clock, settings.iterations
        self.tours: list[Tour] = []
        self.trace: list[Improvement] = []
        self.cost, self.iterations = math.inf, 0
        customers, depots = len(arrays.demand), len(arrays.depot_limit)
        self.longest = LONGEST_PHASE * parameters.patience
        if self.budget is not None:  # Every round gets its part of a budget, a third for each search in it.
            self.longest = min(self.longest, max(1, self.budget // (3 * rounds)))
        straight = (
            (arrays.distance[:depots, depots:].T + arrays.distance[depots:, :depots]) / 2 * arrays.distance_cost[0]
        )
        self.work = paper_location.Work(
            np.random.default_rng(settings.seed).permutation(customers),
            np.zeros(customers, np.int64),
            np.zeros(customers, np.int64),
            np.zeros(customers, np.int64),
            np.ascontiguousarray(np.argsort(straight, axis=1, kind="stable")),
            np.ascontiguousarray(straight),
            np.zeros(depots),
            np.zeros(depots, np.bool_),
            np.zeros(customers, np.int64),
            np.zeros(parameters.tenure, np.uint64),
            random_state(settings.seed),
            clock.flag,
        )

    def left(self) -> int:
        return 0 if self.clock.stopped else 2**62 if self.budget is None else max(0, self.budget - self.iterations)

    def round(self, number: int) -> None:
        """Locate; route that solution and a neighbour of it; start the next round from the better."""
        work = self.work
        work.tabu[:] = 0
        self.iterations += paper_location.search(self.arrays, self.parameters, work, min(self.left(), self.longest))
        if math.isinf(paper_location.allocate(self.arrays, work, work.best)):
            return
        allocation = work.depot_of.copy()
        outcomes = [self._route(work.best, allocation[work.best])]
        if self.left() and self._neighbour(allocation, number):
            outcomes.append(self._route(work.trial, work.depot_of[work.trial]))
        cost, tours = min(outcomes, key=lambda outcome: outcome[0])
        if cost < math.inf:
            work.order[:] = [stop for tour in tours for stop in tour.stops]

    def _neighbour(self, allocation: np.ndarray, number: int) -> bool:
        """Allocate `trial` differently: by one move or, every other round, with each open depot barred in turn."""
        work, used = self.work, np.unique(allocation)
        if number % 2:
            limits = self.arrays.depot_limit.copy()
            limits[used[number // 2 % len(used)]] = -1.0
            work.trial[:] = work.best
            if paper_location.allocate(self.arrays._replace(depot_limit=limits), work, work.trial) < math.inf:
                return True
        for _ in range(self.parameters.candidates):
            paper_location.neighbour(work, work.best)
            if (
                paper_location.allocate(self.arrays, work, work.trial) < math.inf
                and (work.depot_of != allocation).any()
            ):
                return True
        return False

    def _route(self, order: np.ndarray, depot_of: np.ndarray) -> tuple[float, list[Tour]]:
        arrays, used = self.arrays, np.unique(depot_of).tolist()
        starts = {depot: _first_fit(arrays, order[depot_of == depot]) for depot in used}
        spare = int(arrays.fleet[0]) - sum(map(len, starts.values()))
        cost, tours = (
            float(arrays.opening_cost[sorted({*used, *np.flatnonzero(arrays.required)})].sum()),
            list[Tour](),
        )
        for depot, routes in starts.items():
            most = min(self.left(), self.longest if self.budget is None else -(-self.longest // len(used)))
            part, found = self._route_depot(depot, routes, len(routes) + max(spare, 0), most)
            spare += len(routes) - len(found)
            cost, tours = cost + part, tours + found
        if spare < 0:
            return math.inf, []
        if cost < self.cost * (1 - 1e-13):
            self.cost, self.tours = cost, tours
            self.trace.append(Improvement(self.iterations, self.clock.elapsed, cost))
        return cost, tours

    def _route_depot(self, depot: int, routes: list[list[int]], fleet: int, most: int) -> tuple[float, list[Tour]]:
        problem, work, size = routing_start(self.arrays, depot, routes, fleet, self.work)
        cost, size, iterations = paper_routing.search(problem, self.parameters, work, size, most)
        self.iterations += iterations
        customers, best = np.concatenate(routes), work.best[:size]
        parts = [part[1:] for part in np.split(best, np.flatnonzero(best == BREAK)) if len(part) > 1]
        return cost, [Tour(depot, 0, tuple(customers[part].tolist())) for part in parts]


def _first_fit(arrays: Arrays, customers: np.ndarray) -> list[list[int]]:
    """Cut a permutation into routes: each customer joins the latest route that has room for it."""
    routes: list[list[int]] = []
    loads: list[float] = []
    for customer, demand in zip(customers.tolist(), arrays.demand[customers].tolist(), strict=True):
        fitting = (place for place in reversed(range(len(loads))) if loads[place] + demand <= _limit(arrays))
        if (place := next(fitting, len(loads))) == len(loads):
            routes.append([])
            loads.append(0.0)
        routes[place].append(customer)
        loads[place] += demand
    return routes


def _limit(arrays: Arrays) -> float:
    return float(arrays.vehicle_limit[0] * (1 - 1e-12))  # So that rounding in a sum cannot hide an overload.


def routing_start(
    arrays: Arrays, depot: int, routes: list[list[int]], fleet: int, location: paper_location.Work
) -> tuple[paper_routing.Depot, paper_routing.Work, int]:
    customers = np.concatenate(routes)
    sites = np.append(customers + len(arrays.depot_limit), depot)
    cost = arrays.distance[np.ix_(sites, sites)] * arrays.distance_cost[0]
    cost[BREAK, :BREAK] += arrays.fixed_cost[0]
    room, numbers = 2 * len(customers) + 3, iter(range(len(customers)))
    sequence = [stop for route in routes for stop in (BREAK, *(next(numbers) for _ in route))]
    size = len(sequence) + 1 + (len(routes) < fleet)
    work = paper_routing.Work(
        np.array(sequence + [BREAK] * (room - len(sequence))),
        np.zeros(room, np.int64),
        np.zeros(room, np.int64),
        np.zeros(room, np.int64),
        np.zeros(room),
        np.zeros(room, np.int64),
        np.zeros_like(location.tabu),
        location.random,
        location.stop,
    )
    return paper_routing.Depot(cost, arrays.demand[customers], _limit(arrays), fleet), work, size


def warm_up() -> None:
    with announcing("tabu-paper"):
        solve(generate(3, 2, depot_room="loose"), Settings(options={"rounds": 1, "patience": 2}), Clock())
