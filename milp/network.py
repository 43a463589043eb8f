"""The problem as `exact` sees it. Each depot and vehicle type has a pricing subproblem, with a graph of its own.

In a subproblem's graph, customers are nodes 0 to n - 1 and the depot is node n, called `home`.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate

import numpy as np

from lrp.problem.checker import check, route_is_valid
from lrp.problem.instance import Instance
from lrp.problem.schedule import Trip
from lrp.solving.arrays import Tour, to_arrays, to_plan, to_rule_arrays
from milp.resources import Resources
from milp.scaling import Goods, to_loads, to_resources

# These rules need only arcs and rows. Any other needs resources.
ARC_AND_ROW_RULES = frozenset({"homes", "roads", "limits", "optional", "skills", "open", "hourly", "handling"})

_ABOVE = 1.01  # Keeps the ceiling clear of the dearest plan.
_PARTS_OF_A_UNIT = (1, 10, 100)  # Costs are often whole, or given to one or two decimals.
_ROWS_AT_ONCE = 256  # A matrix is read in blocks, since a copy of the largest takes 800 MB.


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

        self.skip_cost = rules.skip_cost  # [customer]; infinite if it must be served.
        self.optional = np.isfinite(self.skip_cost)  # [customer]
        self.pays_for_time = bool(rules.time_cost.any())

    @cached_property
    def symmetric(self) -> bool:
        """Whether every route costs as much when it is driven backwards."""
        rules = self.rule_arrays
        matrices = [self.arrays.distance, rules.travel_time] if self.pays_for_time else [self.arrays.distance]
        if self.pays_for_waiting or not rules.returns.all():
            return False
        return all(np.array_equal(matrix, matrix.T) for matrix in matrices)

    @cached_property
    def pays_for_waiting(self) -> bool:
        """Whether a route may cost more than its legs. Only a ready time after a due time can force it to wait."""
        rules = self.rule_arrays
        return self.pays_for_time and bool(rules.ready_time[self.depots :].max() > rules.due_time[self.depots :].min())

    @cached_property
    def cost_step(self) -> float:
        """A step of which every plan's cost is known to be a multiple, but for rounding. It is 0 if none is known."""
        arrays = self.arrays
        handling = self.rule_arrays.handling_cost
        factors = [arrays.distance_cost, handling]
        amounts = [arrays.opening_cost, arrays.fixed_cost, self.skip_cost, *_blocks(arrays.distance)]
        amounts += [arrays.demand] if handling.any() else []
        if self.pays_for_time or not all(_are_multiples(each, 1) for each in factors):
            return 0.0
        fitting = (parts for parts in _PARTS_OF_A_UNIT if all(_are_multiples(each, parts) for each in amounts))
        return 1 / next(fitting, math.inf)

    @cached_property
    def resources(self) -> Resources:
        """The rules on one route. Unless `needs_resources`, they come down to its load."""
        return to_resources(self.arrays, self.rule_arrays, self.loads, not self.tighten, self.pays_for_waiting)

    @property
    def goods(self) -> tuple[Goods, ...]:
        """Deliveries, pickups and volumes."""
        return self.loads.deliveries, self.loads.pickups, self.loads.volumes

    def sites(self, depot: int) -> np.ndarray:
        """[node]: its position in the instance's matrices, for a subproblem of this depot."""
        return np.append(self.depots + np.arange(self.customers), depot)

    # What a route costs is said here alone. It is the sum over its legs, and `time_cost` for any waiting.

    def driving_costs(self, vehicle: int, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """What a vehicle type pays to drive between these sites; infinite without a road. The arrays are broadcast."""
        distance = self.arrays.distance[start, end]
        has_road = np.isfinite(distance)
        costs = np.where(has_road, distance, 0.0) * self.arrays.distance_cost[vehicle]
        if wage := self.rule_arrays.time_cost[vehicle]:
            costs += wage * np.where(has_road, self.rule_arrays.travel_time[start, end], 0.0)
        return np.where(has_road, costs, np.inf)

    def visit_costs(self, subproblem: int) -> np.ndarray:
        """[customer]: what serving it adds to a route's cost: the handling of its demand, and its service time."""
        rules = self.rule_arrays
        handling = rules.handling_cost[self.depot[subproblem]] * self.arrays.demand
        return np.asarray(handling + rules.time_cost[self.vehicle[subproblem]] * rules.service_time[self.depots :])

    def leg_costs(self, subproblem: int, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """What legs between these nodes cost; infinite without a road. The two arrays are broadcast together.

        A node's own cost is paid half on the way in and half on the way out, which keeps symmetric costs symmetric.
        The depot's is the vehicle's fixed cost. An open route has a leg home too, with no driving.
        """
        vehicle = self.vehicle[subproblem]
        sites = self.sites(self.depot[subproblem])
        driving = self.driving_costs(vehicle, sites[start], sites[end])
        if not self.rule_arrays.returns[vehicle]:
            driving = np.where(end == self.home, 0.0, driving)
        node_costs = np.append(self.visit_costs(subproblem), self.arrays.fixed_cost[vehicle])
        return np.asarray(driving + (node_costs[start] + node_costs[end]) / 2)

    def compatible(self, subproblem: int) -> np.ndarray:
        """[customer]: whether the subproblem's depot and vehicle type may serve it."""
        rules = self.rule_arrays
        allowed = rules.may_serve[self.depot[subproblem]] & rules.may_carry[self.vehicle[subproblem]]
        return np.asarray(allowed & self.usable[subproblem])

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
        shares = np.where(self.optional, self.skip_cost, 0.0)
        for tour in tours:
            stops = list(tour.stops)
            shares[stops] = 0.0
            nodes = np.array([self.home, *stops, self.home])
            legs = self.leg_costs(tour.depot * self.types + tour.vehicle, nodes[:-1], nodes[1:])
            shares[stops[1:]] += legs[1:-1] / 2
            shares[stops[:-1]] += legs[1:-1] / 2
            size = demand[stops] if demand[stops].any() else np.ones(len(stops))
            shares[stops] += (legs[0] + legs[-1]) * size / size.sum()
        return (shares + shares.mean()) / 2 * self.cost(tours) / (shares.sum() or 1.0)

    def ceiling(self) -> float:
        """More than any plan costs: each customer skipped, or at the far end of two of the longest legs on its own."""
        arrays = self.arrays
        rules = self.rule_arrays
        route = arrays.fixed_cost.max() + 2 * _largest_finite(arrays.distance) * arrays.distance_cost.max()
        route += rules.handling_cost.max() * arrays.demand.max()
        if self.pays_for_time:
            longest_wait = rules.ready_time.max()
            duration = 2 * _largest_finite(rules.travel_time) + rules.service_time.max() + longest_wait
            route += rules.time_cost.max() * duration
        served_or_skipped = np.maximum(route, np.where(self.optional, self.skip_cost, 0.0))
        return float(_ABOVE * (arrays.opening_cost.sum() + served_or_skipped.sum())) or 1.0

    def floor(self) -> float:
        """A bound that takes no time: the fewest depots and vehicles, and the shortest leg into each customer.

        It counts no leg home, so unlike the radial bound it holds for open routes too.
        """
        arrays = self.arrays
        optional_needed = max(0, self.fewest_depots() - int(arrays.required.sum()))
        cheapest_optional = np.sort(arrays.opening_cost[~arrays.required])[:optional_needed]
        opening = arrays.opening_cost[arrays.required].sum() + cheapest_optional.sum()

        shortest_leg = np.full(len(arrays.distance), np.inf)  # [site]: into it, from another.
        for site, lengths in enumerate(arrays.distance):
            own = shortest_leg[site]
            np.minimum(shortest_leg, lengths, out=shortest_leg)
            shortest_leg[site] = own
        lengths = shortest_leg[self.depots :]
        has_road = np.isfinite(lengths)
        served = np.where(has_road, np.where(has_road, lengths, 0.0) * arrays.distance_cost.min(), np.inf)
        customers = np.minimum(served, self.skip_cost).sum()
        return float(opening + self.fewest_routes() * arrays.fixed_cost.min() + customers)

    def fewest_depots(self) -> int:
        """No plan has routes at fewer depots: they could not hold the goods that must be served."""
        return max(self._fewest(goods.depot_limit, goods) for goods in self.goods)

    def fewest_routes(self) -> int:
        """No plan has fewer routes: they could not carry the goods that must be served."""
        return max(self._fewest(self.vehicle_limits(goods), goods) for goods in self.goods)

    def fewest_routes_from(self, depots: np.ndarray) -> int:
        """As `fewest_routes`, for plans that use only these depots. `depots` is [depot], true or false.

        A depot holds the goods of some full routes and a remainder, which takes one more route to carry.
        """
        counts = []
        for goods in self.goods:
            route_limits = goods.route_limit.reshape(self.depots, self.types).max(axis=1)[depots].tolist()
            loads: list[int] = []  # The most that each further route of a depot adds.
            for route_limit, limit in zip(route_limits, goods.depot_limit[depots].tolist(), strict=True):
                if route_limit > 0:
                    full_routes, remainder = divmod(limit, route_limit)
                    loads += [route_limit] * min(full_routes, self.customers) + [remainder]
            counts.append(self._fewest(np.array(loads, np.int64), goods))
        return max(counts)

    def vehicle_limits(self, goods: Goods) -> np.ndarray:
        """[vehicle]: the most that each vehicle of the fleet carries, from any depot."""
        return np.repeat(self.type_limits(goods), self.arrays.fleet)

    def type_limits(self, goods: Goods) -> np.ndarray:
        """[vehicle type]: the most that it carries, from any depot."""
        return np.asarray(goods.route_limit.reshape(self.depots, self.types).max(axis=0))

    def to_carry(self, goods: Goods) -> int:
        """The goods of the customers who must be served."""
        return int(goods.amounts[~self.optional].sum())

    def _fewest(self, limits: np.ndarray, goods: Goods) -> int:
        return 0 if self.optional.all() else fewest_to_hold(limits, self.to_carry(goods))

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
        visits = np.bincount([stop for tour in tours for stop in tour.stops], minlength=self.customers)
        if (visits > 1).any() or (visits[~self.optional] == 0).any():
            return math.inf  # The usual case, and far quicker than the checker.
        verdict = check(self.instance, to_plan(self.instance, tours))
        return verdict.cost if verdict and verdict.cost is not None else math.inf


def _blocks(matrix: np.ndarray) -> Iterator[np.ndarray]:
    for first in range(0, len(matrix), _ROWS_AT_ONCE):
        yield matrix[first : first + _ROWS_AT_ONCE]


def _are_multiples(numbers: np.ndarray, parts: int) -> bool:
    """Whether each is infinite, or the float that is nearest to a multiple of 1 / `parts`."""
    with np.errstate(over="ignore"):
        return bool((np.round(numbers * parts) / parts == numbers).all())


def _largest_finite(matrix: np.ndarray) -> float:
    return max(float(block.max(where=np.isfinite(block), initial=0.0)) for block in _blocks(matrix))


def fewest_to_hold(limits: np.ndarray, total: int) -> int:
    """How many of the largest limits hold the total; one more than there are, if all do not."""
    largest_first = sorted(limits.tolist(), reverse=True)
    return 1 + sum(held < total for held in accumulate(largest_first))
