"""The instance as the three-index model sees it. Nothing here is shared with `exact`, so that each checks the other."""

import math
from collections.abc import Iterable
from itertools import accumulate

import numpy as np

from lrp.problem.checker import route_is_valid
from lrp.problem.instance import Instance
from lrp.problem.schedule import Trip, schedule
from lrp.solving.arrays import Tour, to_arrays, to_rule_arrays

ROUNDING = 1e-12  # Relative; far more than floating point adds to a sum of loads, lengths or times.
# HiGHS has cut off optima where a row was broken by about its tolerance, 1e-6. With all of a row's numbers multiples
# of this step, it is kept, or broken by far more.
STEP = 2.0**-16


class ModelData:
    """The numbers of an instance without scenarios, with its vehicles one by one.

    With `in_steps`, the numbers in rows are rounded to a STEP in the plans' favour, so solutions need checking.
    """

    def __init__(self, instance: Instance, in_steps: bool = True) -> None:
        self.instance = instance
        self.in_steps = in_steps
        self.arrays = to_arrays(instance)
        self.rules = to_rule_arrays(instance, self.arrays.distance)
        # The type of each vehicle k. Every route has a customer, so no type needs more vehicles than customers.
        self.types: list[int] = np.repeat(np.arange(len(instance.vehicles)), self.arrays.fleet).tolist()
        self.is_mandatory = np.isinf(self.rules.skip_cost)  # [customer]

    def is_driven(self, j: int, k: int) -> bool:
        """Whether vehicle k really drives its arc into site j. An open route's arc home only closes its loop."""
        return j >= len(self.instance.depots) or bool(self.rules.returns[self.types[k]])

    def length(self, i: int, j: int, k: int) -> float:
        """The distance that vehicle k drives on the arc from i to j; infinite if there is no road."""
        return self.arrays.distance[i, j] if self.is_driven(j, k) else 0.0

    def time(self, i: int, j: int, k: int) -> float:
        """The service at i and vehicle k's drive to j, in an instance with a rule on time."""
        return self.rules.service_time[i] + (self.rules.travel_time[i, j] if self.is_driven(j, k) else 0.0)

    def share(self, amount: float, limit: float) -> float:
        """A row that keeps a limit is divided by it, to keep numbers near 1. Whatever does not fit counts as 2.

        Shares err downwards, so that every sum that the checker accepts satisfies its row without any tolerance.
        """
        if amount == 0:
            return 0.0
        if amount > limit:
            return 2.0
        return self.rounded_down(amount / limit * (1 - ROUNDING))

    def rounded_down(self, number: float) -> float:
        """For a number of about 0 to 1 in a row."""
        return math.floor(number / STEP) * STEP if self.in_steps else float(number)

    def rounded_up(self, number: float) -> float:
        """Likewise."""
        return -self.rounded_down(-number)

    def can_drive(self, tour: Tour) -> bool:
        """Whether a tour keeps every rule that concerns it alone."""
        return route_is_valid(Trip.at(self.instance, *tour))

    def waiting_cost(self, tour: Tour) -> float:
        """What the waiting on a tour costs, when it leaves at the best time."""
        stops = schedule(Trip.at(self.instance, *tour)).stops
        return self.rules.time_cost[tour.vehicle] * math.fsum(stop.wait for stop in stops)

    def fewest_depots(self) -> int:
        """Fewer than this cannot hold the demand that must be served, even if they are the largest."""
        return self._fewest_to_hold_the_demand(self.arrays.depot_limit)

    def fewest_vehicles(self) -> int:
        """Fewer than this cannot carry that demand, even if they are the largest."""
        return self._fewest_to_hold_the_demand(self.arrays.vehicle_limit[self.types])

    def _fewest_to_hold_the_demand(self, limits: Iterable[float]) -> int:
        if not self.is_mandatory.any():
            return 0
        demand = math.fsum(self.arrays.demand[self.is_mandatory]) * (1 - ROUNDING)
        return 1 + sum(bool(held < demand) for held in accumulate(sorted(limits, reverse=True)))

    def least_opening_cost(self) -> float:
        """No plan pays less for its depots: the required ones, and the cheapest that make up the fewest."""
        arrays = self.arrays
        optional_depots = max(0, self.fewest_depots() - int(arrays.required.sum()))
        cheapest_optional = np.sort(arrays.opening_cost[~arrays.required])[:optional_depots]
        return float(arrays.opening_cost[arrays.required].sum() + cheapest_optional.sum())

    def least_routing_cost(self) -> float:
        """No routes cost less: the fewest vehicles, and for each customer its shortest road in, or its skip cost."""
        arrays = self.arrays
        distance = arrays.distance.copy()
        np.fill_diagonal(distance, np.inf)
        ways_in = distance[:, len(self.instance.depots) :].min(axis=0)
        driving = np.where(np.isfinite(ways_in), ways_in, 0) * arrays.distance_cost.min()
        vehicles = self.fewest_vehicles() * arrays.fixed_cost.min()
        return float(vehicles + np.minimum(driving, self.rules.skip_cost).sum())

    def largest_cost(self) -> float:
        """The dearest depot, vehicle or road."""
        arrays = self.arrays
        longest_road = arrays.distance[np.isfinite(arrays.distance)].max()
        return float(max(*arrays.opening_cost, *arrays.fixed_cost, longest_road * arrays.distance_cost.max()))
