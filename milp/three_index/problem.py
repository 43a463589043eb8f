"""The instance as the three-index model sees it. Nothing here is shared with `exact`, so that each checks the other."""

import math
from collections.abc import Iterable
from itertools import accumulate

import numpy as np

from lrp.problem.checker import check, route_is_valid
from lrp.problem.instance import Instance
from lrp.problem.schedule import Trip
from lrp.solving.arrays import Tour, to_arrays, to_plan, to_rule_arrays

ROUNDING = 1e-12  # Relative; far more than floating point adds to a sum of loads, lengths or times.
# HiGHS has cut off optima where a row was broken by about its tolerance, 1e-6. With all of a row's numbers multiples
# of this step, it is kept, or broken by far more.
STEP = 2.0**-16


class Problem:
    """An instance's numbers, its vehicles one by one, and the checker's opinion of tours.

    With `in_steps`, the numbers in rows are rounded to a STEP in the plans' favour, so solutions need checking.
    """

    def __init__(self, instance: Instance, in_steps: bool = True) -> None:
        self.instance = instance
        self.in_steps = in_steps
        self.arrays = to_arrays(instance)
        self.rules = to_rule_arrays(instance)
        # The type of each vehicle k. Every route has a customer, so no type needs more vehicles than customers.
        self.types: list[int] = np.repeat(np.arange(len(instance.vehicles)), self.arrays.fleet).tolist()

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

    def cost(self, tours: list[Tour]) -> float:
        """What tours cost as a plan; infinite if the checker rejects it."""
        verdict = check(self.instance, to_plan(self.instance, tours))
        return verdict.cost if verdict and verdict.cost is not None else math.inf

    def can_drive(self, tour: Tour) -> bool:
        """Whether a tour keeps every rule that concerns it alone."""
        return route_is_valid(Trip.at(self.instance, *tour))

    def fewest_depots(self) -> int:
        """Fewer than this cannot hold the demand, even if they are the largest."""
        return self._fewest_to_hold_the_demand(self.arrays.depot_limit)

    def fewest_vehicles(self) -> int:
        """Fewer than this cannot carry the demand, even if they are the largest."""
        return self._fewest_to_hold_the_demand(self.arrays.vehicle_limit[self.types])

    def _fewest_to_hold_the_demand(self, limits: Iterable[float]) -> int:
        demand = math.fsum(self.arrays.demand) * (1 - ROUNDING)
        return 1 + sum(bool(held < demand) for held in accumulate(sorted(limits, reverse=True)))

    def simple_bound(self) -> float:
        """No plan costs less: it has the fewest depots and vehicles, and the shortest road into each customer."""
        arrays = self.arrays
        optional_depots = max(0, self.fewest_depots() - int(arrays.required.sum()))
        cheapest_optional = np.sort(arrays.opening_cost[~arrays.required])[:optional_depots]
        opening = arrays.opening_cost[arrays.required].sum() + cheapest_optional.sum()
        vehicles = self.fewest_vehicles() * arrays.fixed_cost.min()

        distance = arrays.distance.copy()
        np.fill_diagonal(distance, np.inf)
        ways_in = distance[:, len(self.instance.depots) :].min(axis=0)
        driving = ways_in[np.isfinite(ways_in)].sum() * arrays.distance_cost.min()
        return float(opening + vehicles + driving)

    def largest_cost(self) -> float:
        """The dearest depot, vehicle or road."""
        arrays = self.arrays
        longest_road = arrays.distance[np.isfinite(arrays.distance)].max()
        return float(max(*arrays.opening_cost, *arrays.fixed_cost, longest_road * arrays.distance_cost.max()))
