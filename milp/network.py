"""The problem as the route-based method sees it. A lane is a depot with a vehicle type.

In a lane's graph, customers are 0 to n - 1 and the depot is n.
"""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from lrp.solving.arrays import Arrays, Tour
from milp.ticks import Ticks


class Network:
    def __init__(self, arrays: Arrays) -> None:
        self.arrays = arrays
        ticks = Ticks(math.fsum(arrays.demand))
        demand = ticks.amounts(arrays.demand)
        divisor = int(np.gcd.reduce(demand)) or 1  # Every load is a multiple of it.
        self.demand, self.total = demand // divisor, int(demand.sum()) // divisor
        self.depot_limit = np.minimum(ticks.limits(arrays.depot_limit) // divisor, self.total)
        self.vehicle_limit = np.minimum(ticks.limits(arrays.vehicle_limit) // divisor, self.total)
        self.customers, self.depots, self.types = (len(arrays.demand), len(arrays.depot_limit), len(arrays.fleet))
        self.lanes = self.depots * self.types
        self.depot, self.vehicle = np.divmod(np.arange(self.lanes), self.types)
        self.limit = np.minimum(self.vehicle_limit[self.vehicle], self.depot_limit[self.depot])
        self.usable = arrays.fleet[self.vehicle] > 0
        self.symmetric = bool(np.array_equal(arrays.distance, arrays.distance.T))
        costs = (arrays.distance, arrays.opening_cost, arrays.fixed_cost, arrays.distance_cost)
        self.whole_costs = all(bool((cost == np.floor(cost)).all()) for cost in costs)

    def arc_costs(self) -> np.ndarray:
        """[lane, from, to], infinite where no route can go. Half the fixed cost is on each depot leg."""
        arrays, n = self.arrays, self.customers
        costs = np.empty((self.lanes, n + 1, n + 1))
        demand = np.append(self.demand, 0)
        for lane, (depot, vehicle) in enumerate(zip(self.depot, self.vehicle, strict=True)):
            sites = np.append(np.arange(self.depots, self.depots + n), depot)
            cost = arrays.distance[np.ix_(sites, sites)] * arrays.distance_cost[vehicle]
            cost[n] += arrays.fixed_cost[vehicle] / 2
            cost[:, n] += arrays.fixed_cost[vehicle] / 2
            np.fill_diagonal(cost, np.inf)
            costs[lane] = np.where(self.usable[lane] & (demand[:, None] + demand <= self.limit[lane]), cost, np.inf)
        return costs

    def ceiling(self) -> float:
        """More than any plan costs: each customer at the far end of two of the longest legs, in its own vehicle."""
        arrays = self.arrays
        route = arrays.fixed_cost.max() + 2 * arrays.distance.max() * arrays.distance_cost.max()
        return float(1.01 * (arrays.opening_cost.sum() + self.customers * route)) or 1.0

    def floor(self) -> float:
        """A bound that takes no time: the fewest depots and vehicles, and the shortest leg into each customer."""
        arrays = self.arrays
        entries = arrays.distance[:, self.depots :].copy()
        np.fill_diagonal(entries[self.depots :], np.inf)
        extra = max(0, self.fewest_depots() - int(arrays.required.sum()))
        opening = (
            arrays.opening_cost[arrays.required].sum() + np.sort(arrays.opening_cost[~arrays.required])[:extra].sum()
        )
        driving = entries.min(axis=0).sum() * arrays.distance_cost.min()
        return float(opening + self.fewest_routes() * arrays.fixed_cost.min() + driving)

    def fewest_depots(self) -> int:
        """Fewer than this cannot hold the demand, even if they are the largest."""
        return _fewest(self.depot_limit, self.total)

    def fewest_routes(self) -> int:
        """Fewer than this cannot carry the demand, even if they are the largest."""
        limits = self.limit.reshape(self.depots, self.types).max(axis=0)
        return _fewest(np.repeat(limits, self.arrays.fleet), self.total)

    def load(self, stops: Sequence[int]) -> float:
        """As the checker adds it up."""
        return math.fsum(self.arrays.demand[list(stops)])

    def accepts(self, tour: Tour) -> bool:
        """Whether the checker would. A tour that fits in ticks may be over by a hair."""
        return bool(self.load(tour.stops) <= self.arrays.vehicle_limit[tour.vehicle])

    def served(self, tours: Sequence[Tour], depot: int) -> list[int]:
        return [stop for tour in tours if tour.depot == depot for stop in tour.stops]

    def cost(self, tours: Sequence[Tour]) -> float:
        """What a set of tours costs as a plan; infinite if it is not a feasible one."""
        arrays, used = self.arrays, {tour.depot for tour in tours}
        if (
            sorted(stop for tour in tours for stop in tour.stops) != list(range(self.customers))
            or not all(map(self.accepts, tours))
            or any(self.load(self.served(tours, depot)) > arrays.depot_limit[depot] for depot in used)
            or any(count > arrays.fleet[kind] for kind, count in Counter(t.vehicle for t in tours).items())
        ):
            return math.inf
        parts = [arrays.opening_cost[depot] for depot in range(self.depots) if depot in used or arrays.required[depot]]
        for tour in tours:
            sites = [tour.depot, *(self.depots + stop for stop in tour.stops), tour.depot]
            length = math.fsum(arrays.distance[leg] for leg in pairwise(sites))
            parts += [arrays.fixed_cost[tour.vehicle], arrays.distance_cost[tour.vehicle] * length]
        return math.fsum(parts)


def _fewest(limits: np.ndarray, total: int) -> int:
    return 1 + sum(held < total for held in accumulate(sorted(limits.tolist(), reverse=True)))
