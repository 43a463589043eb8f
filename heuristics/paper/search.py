"""The two-phase search of Lin, Hu and Xu, "Solving Location Routing Problems with Taboo Search".

docs/paper.md lists the choices that they leave open.
"""

import math
from typing import NamedTuple

import numpy as np

from heuristics.paper.location import allocate, draw_neighbour, locate, new_location
from heuristics.paper.memory import IMPROVED, Control, Parameters
from heuristics.paper.routing import first_fit, route_depot
from lrp.problem.plan import Improvement, Settings
from lrp.solving.arrays import Arrays, Tour
from lrp.solving.clock import Clock
from lrp.solving.compiled import random_state

LONGEST_PHASE = 10  # In units of the patience.
PHASES_PER_ROUND = 3  # One of location, and two of routing.
UNLIMITED = 2**62


class CostedTours(NamedTuple):
    """A whole plan; infinitely dear and empty if there is none."""

    cost: float
    tours: list[Tour]


NO_PLAN = CostedTours(math.inf, [])


class TwoPhaseSearch:
    """Rounds of location and routing, each starting from the routes of the last."""

    def __init__(self, arrays: Arrays, parameters: Parameters, rounds: int, settings: Settings, clock: Clock) -> None:
        self.best = NO_PLAN
        self.trace: list[Improvement] = []
        self.iterations = 0
        self._arrays = arrays
        self._parameters = parameters
        self._rounds = rounds
        self._clock = clock
        self._budget = settings.iterations
        self._progress = settings.progress
        self._location = new_location(arrays, settings.seed)
        self._control = Control(np.zeros(parameters.tenure, np.uint64), random_state(settings.seed), clock.flag)
        self._phase_length = LONGEST_PHASE * parameters.patience
        if self._budget is not None:
            self._phase_length = min(self._phase_length, max(1, self._budget // (PHASES_PER_ROUND * rounds)))

    def run(self) -> None:
        """Search until the rounds or the budget are used up."""
        for number in range(self._rounds):
            self._round(number)
            self._clock.share_done = max((number + 1) / self._rounds, self.iterations / (self._budget or UNLIMITED))
            if self._progress:
                self._progress(f"best {self.best.cost:.8g}")
            if self._left() == 0:
                break

    def _round(self, number: int) -> None:
        """Locate; route that solution and a neighbour of it; start the next round from the better."""
        location = self._location
        self._control.tabu[:] = 0
        most_iterations = min(self._left(), self._phase_length)
        self.iterations += locate(self._arrays, location, self._parameters, self._control, most_iterations)
        if math.isinf(allocate(self._arrays, location, location.best)):
            return
        plans = [self._route(location.best)]
        if self._left() > 0 and self._allocate_neighbour(number):
            plans.append(self._route(location.trial))
        better = min(plans, key=lambda plan: plan.cost)
        if better.tours:
            location.current[:] = [stop for tour in better.tours for stop in tour.stops]

    def _allocate_neighbour(self, number: int) -> bool:
        """Allocate `trial` differently: by one move or, every other round, with each open depot barred in turn."""
        arrays, location = self._arrays, self._location
        allocation = location.depot_of.copy()
        if number % 2 == 1:
            used = np.unique(allocation)
            limits = arrays.depot_limit.copy()
            limits[used[number // 2 % len(used)]] = -1.0  # Too small even for a customer without demand.
            location.trial[:] = location.best
            if allocate(arrays._replace(depot_limit=limits), location, location.trial) < math.inf:
                return True
        for _ in range(self._parameters.candidates):
            draw_neighbour(location, location.best, self._control.random)
            if allocate(arrays, location, location.trial) < math.inf and (location.depot_of != allocation).any():
                return True
        return False

    def _route(self, permutation: np.ndarray) -> CostedTours:
        """Run the routing phase at each depot of the last allocation, which was made from this permutation."""
        arrays = self._arrays
        depot_of = self._location.depot_of[permutation]
        starts = {depot: first_fit(arrays, permutation[depot_of == depot]) for depot in np.unique(depot_of).tolist()}
        spare_vehicles = int(arrays.fleet[0]) - sum(map(len, starts.values()))
        phase_length = self._phase_length if self._budget is None else math.ceil(self._phase_length / len(starts))
        cost = float(arrays.opening_cost[sorted({*starts, *np.flatnonzero(arrays.required)})].sum())
        tours: list[Tour] = []
        for depot, routes in starts.items():
            found = route_depot(
                arrays,
                depot,
                routes,
                fleet=len(routes) + max(spare_vehicles, 0),
                parameters=self._parameters,
                control=self._control,
                most_iterations=min(self._left(), phase_length),
            )
            self.iterations += found.iterations
            spare_vehicles += len(routes) - len(found.routes)
            cost += found.cost
            tours += [Tour(depot, 0, stops) for stops in found.routes]
        if spare_vehicles < 0:
            return NO_PLAN
        plan = CostedTours(cost, tours)
        if cost < self.best.cost * IMPROVED:
            self.best = plan
            self.trace.append(Improvement(self.iterations, self._clock.elapsed, cost))
        return plan

    def _left(self) -> int:
        """The iterations that the budget still holds."""
        if self._clock.stopped:
            return 0
        if self._budget is None:
            return UNLIMITED
        return max(0, self._budget - self.iterations)
