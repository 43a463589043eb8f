"""The problem as `exact` sees it. A lane is a depot with a vehicle type, and has a graph of its own.

In a lane's graph, customers are nodes 0 to n - 1 and the depot is node n, called `home`.
"""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from lrp.problem.instance import Instance
from lrp.solving.arrays import Tour, to_arrays
from milp.ticks import Ticks

_ABOVE = 1.01  # Keeps the ceiling clear of the dearest plan.


class Network:
    """Loads are in ticks, and costs in the instance's own unit."""

    def __init__(self, instance: Instance) -> None:
        self.arrays = arrays = to_arrays(instance)
        self.customers = self.home = len(instance.customers)
        self.depots = len(instance.depots)
        self.types = len(instance.vehicles)
        self.lanes = self.depots * self.types
        self.depot, self.vehicle = np.divmod(np.arange(self.lanes), self.types)  # Each [lane].
        self.usable = arrays.fleet[self.vehicle] > 0  # [lane]

        ticks = Ticks(math.fsum(arrays.demand))
        demand = ticks.amounts(arrays.demand)
        divisor = int(np.gcd.reduce(demand)) or 1  # Every load is a multiple of it.
        self.demand = demand // divisor  # [customer]
        self.total = int(self.demand.sum())
        self.depot_limit = np.minimum(ticks.limits(arrays.depot_limit) // divisor, self.total)
        self.vehicle_limit = np.minimum(ticks.limits(arrays.vehicle_limit) // divisor, self.total)
        self.limit = np.minimum(self.vehicle_limit[self.vehicle], self.depot_limit[self.depot])  # [lane]

        self.symmetric = bool(np.array_equal(arrays.distance, arrays.distance.T))
        costs = (arrays.distance, arrays.opening_cost, arrays.fixed_cost, arrays.distance_cost)
        self.whole_costs = all(bool((cost == np.floor(cost)).all()) for cost in costs)

    def sites(self, depot: int) -> np.ndarray:
        """[node]: its position in the instance's matrices, for a lane of this depot."""
        return np.append(self.depots + np.arange(self.customers), depot)

    def arc_costs(self) -> np.ndarray:
        """[lane, from, to], infinite where no route can go. Half the fixed cost is on each depot leg."""
        arrays = self.arrays
        home = self.home
        costs = np.empty((self.lanes, home + 1, home + 1))
        demand = np.append(self.demand, 0)
        for lane, (depot, vehicle) in enumerate(zip(self.depot, self.vehicle, strict=True)):
            sites = self.sites(depot)
            cost = arrays.distance[np.ix_(sites, sites)] * arrays.distance_cost[vehicle]
            cost[home, :] += arrays.fixed_cost[vehicle] / 2
            cost[:, home] += arrays.fixed_cost[vehicle] / 2
            np.fill_diagonal(cost, np.inf)
            both_fit = demand[:, None] + demand <= self.limit[lane]
            costs[lane] = np.where(self.usable[lane] & both_fit, cost, np.inf)
        return costs

    def ceiling(self) -> float:
        """More than any plan costs: each customer at the far end of two of the longest legs, in its own vehicle."""
        arrays = self.arrays
        route = arrays.fixed_cost.max() + 2 * arrays.distance.max() * arrays.distance_cost.max()
        return float(_ABOVE * (arrays.opening_cost.sum() + self.customers * route)) or 1.0

    def floor(self) -> float:
        """A bound that takes no time: the fewest depots and vehicles, and the shortest leg into each customer."""
        arrays = self.arrays
        optional_needed = max(0, self.fewest_depots() - int(arrays.required.sum()))
        cheapest_optional = np.sort(arrays.opening_cost[~arrays.required])[:optional_needed]
        opening = arrays.opening_cost[arrays.required].sum() + cheapest_optional.sum()

        into_customers = arrays.distance[:, self.depots :].copy()
        np.fill_diagonal(into_customers[self.depots :], np.inf)
        driving = into_customers.min(axis=0).sum() * arrays.distance_cost.min()
        return float(opening + self.fewest_routes() * arrays.fixed_cost.min() + driving)

    def fewest_depots(self) -> int:
        """Fewer than this cannot hold the demand, even if they are the largest."""
        return _fewest(self.depot_limit, self.total)

    def fewest_routes(self) -> int:
        """Fewer than this cannot carry the demand, even if they are the largest."""
        largest_of_type = self.limit.reshape(self.depots, self.types).max(axis=0)
        return _fewest(np.repeat(largest_of_type, self.arrays.fleet), self.total)

    # What fits in ticks may be over by a hair. These judge as the checker does.

    def accepts(self, tour: Tour) -> bool:
        """Whether one route, taken alone, is valid."""
        return bool(self._load(tour.stops) <= self.arrays.vehicle_limit[tour.vehicle])

    def overloads(self, depot: int, customers: Sequence[int]) -> bool:
        """Whether these customers are too much for a depot."""
        return bool(self._load(customers) > self.arrays.depot_limit[depot])

    def cost(self, tours: Sequence[Tour]) -> float:
        """What a set of tours costs as a plan; infinite if it is not a valid one."""
        if not self._is_plan(tours):
            return math.inf
        arrays = self.arrays
        opened = arrays.required.copy()
        parts = []
        for tour in tours:
            opened[tour.depot] = True
            sites = [tour.depot, *(self.depots + stop for stop in tour.stops), tour.depot]
            length = math.fsum(arrays.distance[leg] for leg in pairwise(sites))
            parts += [arrays.fixed_cost[tour.vehicle], arrays.distance_cost[tour.vehicle] * length]
        return math.fsum([*arrays.opening_cost[opened], *parts])

    def _is_plan(self, tours: Sequence[Tour]) -> bool:
        if sorted(stop for tour in tours for stop in tour.stops) != list(range(self.customers)):
            return False
        for depot in range(self.depots):
            if self.overloads(depot, [stop for tour in tours if tour.depot == depot for stop in tour.stops]):
                return False
        used = Counter(tour.vehicle for tour in tours)
        within_fleet = all(count <= self.arrays.fleet[vehicle] for vehicle, count in used.items())
        return within_fleet and all(map(self.accepts, tours))

    def _load(self, customers: Sequence[int]) -> float:
        return math.fsum(self.arrays.demand[list(customers)])


def _fewest(limits: np.ndarray, total: int) -> int:
    """How many of the largest limits hold the total; one more than there are, if all do not."""
    largest_first = sorted(limits.tolist(), reverse=True)
    return 1 + sum(held < total for held in accumulate(largest_first))
