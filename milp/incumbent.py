"""The best plan so far. No proof rests on its quality."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from lrp.problem.tolerances import COST_TOLERANCE
from lrp.solving.arrays import Tour
from lrp.solving.clock import Clock
from lrp.solving.compiled import random_state
from milp import annealing
from milp.network import Network

_ALMOST_ONE = 0.999
_ITERATIONS_PER_ARC = 4
_ITERATIONS_PER_ARC_WITH_START = 2
_ITERATIONS_PER_ARC_IN_RESTARTS = 16
_MOST_FIRST_ITERATIONS = 40_000
_SHARE_OF_TIME = 0.1  # Of what is left, for one search.
# Of the time so far, for all searches with given depots.
_SHARE_WITH_START = 0.06
_SHARE_WITHOUT_START = 0.02
_REQUESTS_SERVED = (1, 6, 15, 30, 60, 120, 240, 480)  # For one set of depots; the others are passed over.


class Incumbent:
    """Without a plan, `tours` is empty and `cost` is infinite."""

    def __init__(self, network: Network, clock: Clock) -> None:
        self.network = network
        self.clock = clock
        self.tours: list[Tour] = []
        self.cost = math.inf
        self.proven = False  # By other means than the tree: that no plan is cheaper or, without one, that none exists.
        self._ceiling = network.ceiling()
        self._opening_cost = np.where(network.arrays.required, 0.0, network.arrays.opening_cost)
        self._random = random_state(0)
        self._requests: Counter[bytes] = Counter()
        self._seconds_with_depots = 0.0

    @property
    def cutoff(self) -> float:
        """Only plans that cost less than this are still wanted."""
        if self.proven:
            return -math.inf
        if math.isinf(self.cost):
            return self._ceiling
        margin = self.cost * COST_TOLERANCE / 2
        if self.network.whole_costs:  # A cheaper plan is then cheaper by 1 or more.
            margin = max(margin, _ALMOST_ONE - margin)
        return self.cost - margin

    def offer(self, tours: Sequence[Tour]) -> None:
        """Keep these tours if they are a valid plan, and a cheaper one."""
        cost = self.network.cost(tours)
        if cost < self.cost:
            self.tours = list(tours)
            self.cost = cost

    def cost_shares(self) -> np.ndarray:
        """[customer]: a guess at its part of the plan's cost, halfway between an equal part and what it causes.

        A customer causes half of its legs to other customers, and the rest of its route's cost by its demand.
        """
        network = self.network
        arrays = network.arrays
        shares = np.zeros(network.customers)
        for tour in self.tours:
            stops = list(tour.stops)
            sites = network.sites(tour.depot)[[network.home, *stops, network.home]]
            legs = arrays.distance[sites[:-1], sites[1:]] * arrays.distance_cost[tour.vehicle]
            shares[stops[1:]] += legs[1:-1] / 2
            shares[stops[:-1]] += legs[1:-1] / 2
            size = arrays.demand[stops] if arrays.demand[stops].any() else np.ones(len(stops))
            shares[stops] += (legs[0] + legs[-1] + arrays.fixed_cost[tour.vehicle]) * size / size.sum()
        return (shares + shares.mean()) / 2 * self.cost / (shares.sum() or 1.0)

    def search(self) -> None:
        """Look for a first plan, with any depots."""
        iterations = min(_ITERATIONS_PER_ARC * self.network.customers**2, _MOST_FIRST_ITERATIONS)
        self._anneal(self._opening_cost, iterations)

    def search_for(self, seconds: float) -> None:
        """Look for a plan with any depots, again and again."""
        clock = Clock(seconds, within=self.clock)
        iterations = _ITERATIONS_PER_ARC_IN_RESTARTS * self.network.customers**2
        while not clock.stopped:
            one_search = Clock(clock.left, within=clock)
            self.offer(annealing.search(self.network, self._opening_cost, iterations, self._random, one_search))

    def search_with(self, depots: np.ndarray, start: Sequence[Tour]) -> None:
        """Look for a plan with only these depots, and from these tours if they will do as a start.

        Otherwise the search is made again and longer, the more often the depots are asked for.
        """
        customers = self.network.customers
        has_start = bool(self.tours and start) and self._can_start_from(start, depots)
        share = _SHARE_WITH_START if has_start else _SHARE_WITHOUT_START
        if not depots.any() or (self.tours and self._seconds_with_depots > share * self.clock.elapsed):
            return
        opening_cost = np.where(depots, 0.0, np.inf)
        started = self.clock.elapsed
        if has_start:
            self._anneal(opening_cost, _ITERATIONS_PER_ARC_WITH_START * customers**2, start)
        else:
            self._requests[depots.tobytes()] += 1
            if (requests := self._requests[depots.tobytes()]) in _REQUESTS_SERVED:
                self._anneal(opening_cost, int(_ITERATIONS_PER_ARC * customers**2 * math.sqrt(requests)))
        self._seconds_with_depots += self.clock.elapsed - started

    def _can_start_from(self, tours: Sequence[Tour], depots: np.ndarray) -> bool:
        """The search mends loads and times, but not a missing customer, a route too many or a depot that is closed."""
        network = self.network
        vehicles = np.bincount([tour.vehicle for tour in tours], minlength=network.types)
        routes = np.bincount([tour.depot for tour in tours], minlength=network.depots)
        too_many = (vehicles > network.arrays.fleet).any() or (routes > network.rule_arrays.max_routes * depots).any()
        return sum(len(tour.stops) for tour in tours) == network.customers and not too_many

    def _anneal(self, opening_cost: np.ndarray, iterations: int, start: Sequence[Tour] = ()) -> None:
        clock = Clock(self.clock.left * _SHARE_OF_TIME, within=self.clock)
        self.offer(annealing.search(self.network, opening_cost, iterations, self._random, clock, start))
