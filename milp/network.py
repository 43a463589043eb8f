"""The problem as `exact` sees it. Each depot and vehicle type has a pricing subproblem, with a graph of its own.

In a subproblem's graph, customers are nodes 0 to n - 1 and the depot is node n, called `home`.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate

import numpy as np

from lrp.problem.checker import check, route_is_valid
from lrp.problem.instance import Instance
from lrp.problem.schedule import Trip
from lrp.solving.arrays import Tour, to_arrays, to_plan, to_rule_arrays
from milp.resources import Resources
from milp.scaling import Goods, to_loads, to_resources

ARC_AND_ROW_RULES = frozenset({"homes", "roads", "limits"})  # Any other rule needs resources.

_ABOVE = 1.01  # Keeps the ceiling clear of the dearest plan.


class Network:
    """An instance as the graphs of its pricing subproblems. Loads are in scaled units, and costs in the user's.

    Without `tighten`, limits and routes are the plain ones, which a certificate's verifier can work out for itself.
    """

    def __init__(self, instance: Instance, tighten: bool = True) -> None:
        self.instance = instance
        self.tighten = tighten
        self.arrays = arrays = to_arrays(instance)
        self.rule_arrays = rules = to_rule_arrays(instance, arrays.distance)
        self.customers = self.home = len(instance.customers)
        self.depots = len(instance.depots)
        self.types = len(instance.vehicles)
        self.subproblems = self.depots * self.types
        self.depot, self.vehicle = np.divmod(np.arange(self.subproblems), self.types)  # Each [subproblem].
        self.usable = (rules.may_leave & (arrays.fleet > 0) & (rules.max_routes > 0)[:, None]).ravel()  # [subproblem]

        self.loads = to_loads(arrays, rules, tighten)
        self.demand, self.total, self.limit, self.depot_limit = self.loads.deliveries
        self.amounts = np.stack([self.demand, self.loads.pickups.amounts])  # [delivered or picked up, customer]
        self.needs_resources = bool(instance.rules - ARC_AND_ROW_RULES)

        self.symmetric = bool(np.array_equal(arrays.distance, arrays.distance.T))
        costs = (arrays.distance, arrays.opening_cost, arrays.fixed_cost, arrays.distance_cost)
        self.whole_costs = all(bool((cost == np.floor(cost)).all()) for cost in costs)

    @cached_property
    def resources(self) -> Resources:
        """The rules on one route. Unless `needs_resources`, they come down to its load."""
        return to_resources(self.arrays, self.rule_arrays, self.loads, always_count_loads=not self.tighten)

    @property
    def goods(self) -> tuple[Goods, ...]:
        """Deliveries, pickups and volumes."""
        return self.loads.deliveries, self.loads.pickups, self.loads.volumes

    def sites(self, depot: int) -> np.ndarray:
        """[node]: its position in the instance's matrices, for a subproblem of this depot."""
        return np.append(self.depots + np.arange(self.customers), depot)

    def leg_costs(self, subproblem: int, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """What legs between these nodes cost; infinite without a road. The two arrays are broadcast together.

        This is the one place that says what a route costs: the sum over its legs. Half of the vehicle's fixed cost is
        on each depot leg, which keeps symmetric costs symmetric.
        """
        arrays = self.arrays
        vehicle = self.vehicle[subproblem]
        sites = self.sites(self.depot[subproblem])
        distance = arrays.distance[sites[start], sites[end]]
        has_road = np.isfinite(distance)
        costs = np.where(has_road, distance, 0.0) * arrays.distance_cost[vehicle]
        costs += arrays.fixed_cost[vehicle] / 2 * ((start == self.home) | (end == self.home))
        return np.where(has_road, costs, np.inf)

    def compatible(self, subproblem: int) -> np.ndarray:
        """[customer]: whether the subproblem's depot and vehicle type may serve it."""
        return np.asarray(self.rule_arrays.may_serve[self.depot[subproblem]] & self.usable[subproblem])

    def arc_costs_of(self, subproblem: int) -> np.ndarray:
        """[from, to]: the `leg_costs` of a subproblem, and infinite where no valid route can go."""
        nodes = np.arange(self.home + 1)
        return np.where(self._may_follow(subproblem), self.leg_costs(subproblem, nodes[:, None], nodes), np.inf)

    def arc_costs(self) -> np.ndarray:
        """[subproblem, from, to], for all subproblems."""
        return np.stack([self.arc_costs_of(subproblem) for subproblem in range(self.subproblems)])

    def _may_follow(self, subproblem: int) -> np.ndarray:
        """[from, to]: false if the two nodes alone break a rule, whatever else is on the route."""
        served = np.append(self.compatible(subproblem), True)
        possible = served[:, None] & served & ~np.eye(self.home + 1, dtype=np.bool_)
        for goods in self.goods:
            amounts = np.append(goods.amounts, 0)
            possible &= amounts[:, None] + amounts <= goods.route_limit[subproblem]
        if self.needs_resources:
            resources = self.resources
            sites = resources.sites(subproblem)
            earliest_departure = resources.ready[subproblem] + resources.service
            possible &= (
                earliest_departure[:, None] + resources.travel[np.ix_(sites, sites)] <= resources.due[subproblem]
            )
        return possible

    def cost_shares(self, tours: Sequence[Tour]) -> np.ndarray:
        """[customer]: a guess at its dual value, halfway between an equal part of a plan's cost and what it causes.

        A customer causes half of its legs to other customers, and a part of its route's depot legs by its demand.
        """
        demand = self.arrays.demand
        shares = np.zeros(self.customers)
        for tour in tours:
            stops = list(tour.stops)
            nodes = np.array([self.home, *stops, self.home])
            legs = self.leg_costs(tour.depot * self.types + tour.vehicle, nodes[:-1], nodes[1:])
            shares[stops[1:]] += legs[1:-1] / 2
            shares[stops[:-1]] += legs[1:-1] / 2
            size = demand[stops] if demand[stops].any() else np.ones(len(stops))
            shares[stops] += (legs[0] + legs[-1]) * size / size.sum()
        return (shares + shares.mean()) / 2 * self.cost(tours) / (shares.sum() or 1.0)

    def ceiling(self) -> float:
        """More than any plan costs: each customer at the far end of two of the longest legs, in its own vehicle."""
        arrays = self.arrays
        longest_leg = arrays.distance.max(where=np.isfinite(arrays.distance), initial=0.0)
        route = arrays.fixed_cost.max() + 2 * longest_leg * arrays.distance_cost.max()
        return float(_ABOVE * (arrays.opening_cost.sum() + self.customers * route)) or 1.0

    def floor(self) -> float:
        """A bound that takes no time: the fewest depots and vehicles, and the shortest leg into each customer."""
        arrays = self.arrays
        optional_needed = max(0, self.fewest_depots() - int(arrays.required.sum()))
        cheapest_optional = np.sort(arrays.opening_cost[~arrays.required])[:optional_needed]
        opening = arrays.opening_cost[arrays.required].sum() + cheapest_optional.sum()

        into_customers = arrays.distance[:, self.depots :].copy()
        np.fill_diagonal(into_customers[self.depots :], np.inf)
        length = into_customers.min(axis=0).sum()
        if math.isinf(length):
            return math.inf  # No road leads to some customer.
        return float(opening + self.fewest_routes() * arrays.fixed_cost.min() + length * arrays.distance_cost.min())

    def fewest_depots(self) -> int:
        """Fewer than this cannot hold the goods, even if they are the largest."""
        return max(_fewest(goods.depot_limit, goods.total) for goods in self.goods)

    def fewest_routes(self) -> int:
        """Fewer than this cannot carry the goods, even if they are the largest."""
        counts = []
        for goods in self.goods:
            largest_of_type = goods.route_limit.reshape(self.depots, self.types).max(axis=0)
            counts.append(_fewest(np.repeat(largest_of_type, self.arrays.fleet), goods.total))
        return max(counts)

    # What fits in scaled units may be over by a hair, so the checker has the last word.

    def accepts(self, tour: Tour) -> bool:
        """Whether one route, taken alone, is valid."""
        return route_is_valid(Trip.at(self.instance, tour.depot, tour.vehicle, tour.stops))

    def overloads(self, depot: int, customers: list[int]) -> bool:
        """Whether these customers' deliveries, or their pickups, are too much for a depot."""
        load = max(math.fsum(self.arrays.demand[customers]), math.fsum(self.rule_arrays.pickup[customers]))
        return bool(load > self.arrays.depot_limit[depot])

    def cost(self, tours: Sequence[Tour]) -> float:
        """What a set of tours costs as a plan; infinite if it is not a valid one."""
        if sorted(stop for tour in tours for stop in tour.stops) != list(range(self.customers)):
            return math.inf  # The usual case, and far quicker than the checker.
        verdict = check(self.instance, to_plan(self.instance, tours))
        return verdict.cost if verdict and verdict.cost is not None else math.inf


def _fewest(limits: np.ndarray, total: int) -> int:
    """How many of the largest limits hold the total; one more than there are, if all do not."""
    largest_first = sorted(limits.tolist(), reverse=True)
    return 1 + sum(held < total for held in accumulate(largest_first))
