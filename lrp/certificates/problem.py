"""The instance in integers and fractions. Whatever is rounded is rounded so as to allow more plans, or cheaper ones.

Each depot and vehicle type has a pricing subproblem. In its arrays the customers are nodes 0 to n - 1, and the depot
is node n.
"""

import math
from fractions import Fraction
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np

from lrp.errors import UnsupportedError
from lrp.problem import rules
from lrp.problem.instance import Customer, Depot, Instance
from lrp.problem.tolerances import limit_of

RULES = frozenset({"windows", "homes", "limits", "roads", "skills", "open", "handling"})
BITS = 59  # The largest load, and the latest time, are scaled to this many bits.
NEVER = 2 ** (BITS + 1)  # More than any limit. A few such amounts still add up within 63 bits.


class DepotAndType(NamedTuple):
    """What names a pricing subproblem: a depot and a vehicle type, by position."""

    depot: int
    vehicle: int


class ScaledTimes(NamedTuple):
    """The time windows of one subproblem, in integers."""

    ready: np.ndarray  # [node]
    due: np.ndarray  # [node]
    travel: np.ndarray  # [from, to]: the service at the one, and the drive to the other.


def check_rules(instance: Instance) -> None:
    """Raise `UnsupportedError` for the rules that certificates do not cover."""
    if others := rules.in_order(instance.rules - RULES):
        named = " or ".join(f"{rules.RULES[rule]} (the rule `{rule}`)" for rule in others)
        raise UnsupportedError(f"certificates do not cover an instance with {named}")


def exactly(number: float) -> Fraction:
    """The value of a number as the checker has it: as a float."""
    return Fraction(float(number))


class IntegerScale:
    """Turns loads or times of up to `largest` into integers, so that any sum that the checker accepts still fits."""

    def __init__(self, largest: float) -> None:
        self.largest = largest
        self.exponent = BITS - math.frexp(largest)[1]

    def amounts(self, values: np.ndarray | list[float]) -> np.ndarray:
        """Each value times 2^exponent, which rounds nothing, and then rounded down. No result exceeds NEVER."""
        with np.errstate(over="ignore"):
            scaled = np.ldexp(np.array(values, float), self.exponent)
        return np.floor(np.minimum(scaled, NEVER)).astype(np.int64)

    def limit(self, limit: float) -> int:
        """The greatest sum that is within a limit for the checker, which adds exactly and then rounds to a float."""
        if limit > self.largest:
            return NEVER
        unit = Fraction(2) ** -self.exponent
        halfway_to_the_next_float = Fraction(limit) + Fraction(math.ulp(limit)) / 2
        units = halfway_to_the_next_float // unit
        return units if float(units * unit) <= limit else units - 1


class ScaledInstance:
    """What the rows and the labelling need to know of an instance."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.customers = range(len(instance.customers))
        self.depots = range(len(instance.depots))
        self.vehicles = range(len(instance.vehicles))
        self.distance = instance.matrix()  # [site, site], depots first; infinite where there is no road.
        self.subproblems = [
            DepotAndType(at, kind)
            for at, depot in enumerate(instance.depots)
            for kind, vehicle in enumerate(instance.vehicles)
            if depot.max_routes != 0 and vehicle.count != 0 and vehicle.depot in (None, depot.id)
        ]

        stated_demand = [customer.demand for customer in instance.customers]
        scale = IntegerScale(math.fsum(stated_demand))
        demand = scale.amounts(stated_demand).tolist()
        divisor = math.gcd(*demand) or 1  # Every load is a multiple of it, so limits can be rounded down to one.

        def load_limit(capacity: float) -> int:
            return min(scale.limit(limit_of(capacity)), sum(demand)) // divisor

        self.demand = [amount // divisor for amount in demand]
        self.depot_limit = [load_limit(depot.capacity) for depot in instance.depots]
        self.vehicle_limit = [load_limit(vehicle.capacity) for vehicle in instance.vehicles]

        # These costs are the same at every depot, and take long to work out.
        among_customers = self.distance[len(self.depots) :, len(self.depots) :]
        self._between_customers = lru_cache(maxsize=2 * len(self.vehicles))(partial(_driving_costs, among_customers))
        self._time_matrix = cache(instance.time_matrix)

    def at_most_one_each(self, count: int | None) -> int:
        """A limit on routes. Every route has a customer, so there are no more routes than customers."""
        return len(self.customers) if count is None else min(int(count), len(self.customers))

    def route_limit(self, subproblem: DepotAndType) -> int:
        """The most that one route carries."""
        return min(self.depot_limit[subproblem.depot], self.vehicle_limit[subproblem.vehicle])

    def has_whole_costs(self) -> bool:
        """Whether every plan's cost is a whole number."""
        instance = self.instance
        numbers = [cost for depot in instance.depots for cost in (depot.opening_cost, depot.handling_cost)]
        numbers += [cost for vehicle in instance.vehicles for cost in (vehicle.fixed_cost, vehicle.distance_cost)]
        if "handling" in instance.rules:
            numbers += [customer.demand for customer in instance.customers]
        has_whole_distances = bool((self.distance == self.distance.round()).all())
        return has_whole_distances and all(float(number).is_integer() for number in numbers)

    def more_than_any_plan(self) -> Fraction:
        """Twice the cost of all depots, the dearest handling, and a vehicle and two longest legs for each customer."""
        instance = self.instance
        longest = exactly(self.distance[np.isfinite(self.distance)].max())
        opening = sum(exactly(depot.opening_cost) for depot in instance.depots)
        demand = sum(exactly(customer.demand) for customer in instance.customers)
        handling = demand * max(exactly(depot.handling_cost) for depot in instance.depots)
        dearest_route = max(
            exactly(vehicle.fixed_cost) + 2 * longest * exactly(vehicle.distance_cost) for vehicle in instance.vehicles
        )
        return 2 * (opening + handling + len(self.customers) * dearest_route) or Fraction(1)

    def leg_costs(self, subproblem: DepotAndType, scale: int, target: int) -> tuple[np.ndarray, np.ndarray]:
        """[from, to]: whether a plan that costs less than the target can drive a leg, and what the leg costs.

        All costs, the target's too, are times 2^scale. A leg pays for its driving and for the node that it leaves:
        at the depot that is the vehicle's fixed cost, and at a customer the handling of its demand.
        """
        depot = self.instance.depots[subproblem.depot]
        vehicle = self.instance.vehicles[subproblem.vehicle]
        home = len(self.customers)
        customer_sites = self._sites(subproblem)[:home]

        driving = np.zeros((home + 1, home + 1), np.int64)
        driving[:home, :home] = self._between_customers(vehicle.distance_cost, scale, target)
        outward = self.distance[subproblem.depot, customer_sites]
        driving[home, :home] = _driving_costs(outward, vehicle.distance_cost, scale, target)
        if vehicle.returns:
            homeward = self.distance[customer_sites, subproblem.depot]
            driving[:home, home] = _driving_costs(homeward, vehicle.distance_cost, scale, target)
        handling = [exactly(depot.handling_cost) * exactly(customer.demand) for customer in self.instance.customers]
        leaving = np.array([_scaled(cost, scale, target) for cost in (*handling, exactly(vehicle.fixed_cost))])
        costs = driving + leaving[:, None]

        # Any route that drives a leg also leaves the leg's end and, whatever the leg, leaves the depot.
        least_route_cost = costs + leaving
        least_route_cost[:home, :home] += leaving[home]
        usable = least_route_cost < target
        np.fill_diagonal(usable, False)
        for node, customer in enumerate(self.instance.customers):
            if customer.depot not in (None, depot.id) or not set(customer.skills) <= set(vehicle.skills):
                usable[node, :] = usable[:, node] = False
        return usable, np.where(usable, costs, 0)

    def times(self, subproblem: DepotAndType) -> ScaledTimes:
        """Counted from the instance's origin of time. Without windows, they are all 0."""
        instance = self.instance
        sites = self._sites(subproblem)
        if "windows" not in instance.rules:
            always = np.zeros(len(sites), np.int64)
            return ScaledTimes(ready=always, due=always, travel=np.zeros((len(sites), len(sites)), np.int64))

        depot = instance.depots[subproblem.depot]
        stops: list[Customer | Depot] = [*instance.customers, depot]
        ready = [instance.since_origin(site.ready_time) for site in stops]
        due = [instance.due_limit(site.due_time) for site in stops]
        service = [customer.service_time for customer in instance.customers] + [0]
        drives = self._time_matrix()[np.ix_(sites, sites)]
        if not instance.vehicles[subproblem.vehicle].returns:
            drives[:, -1] = 0
            due[-1] = math.inf

        # A route that leaves when its depot opens is back by the horizon, since it leaves each site once at most.
        longest_drives = drives.max(axis=1, where=np.isfinite(drives), initial=0)
        horizon = min(due[-1], limit_of(math.fsum([max(ready), *service, *longest_drives])))
        scale = IntegerScale(horizon)
        return ScaledTimes(
            ready=scale.amounts(ready),
            due=np.array([scale.limit(min(limit, horizon)) for limit in due], np.int64),
            travel=scale.amounts(service)[:, None] + scale.amounts(drives),
        )

    def _sites(self, subproblem: DepotAndType) -> list[int]:
        """[node]: its position in the instance's matrices."""
        return [len(self.depots) + customer for customer in self.customers] + [subproblem.depot]


def _driving_costs(lengths: np.ndarray, rate: float, scale: int, target: int) -> np.ndarray:
    """The scaled cost of each length. Where there is no road it is the target, which rules the leg out."""
    exact_rate = exactly(rate)
    distinct, places = np.unique(lengths, return_inverse=True)
    costs = [_scaled(exact_rate * exactly(each), scale, target) if each < math.inf else target for each in distinct]
    return np.array(costs, np.int64)[places].reshape(lengths.shape)


def _scaled(cost: Fraction, scale: int, most: int) -> int:
    """A cost times 2^scale, rounded down, and no more than `most`."""
    numerator, denominator = cost.as_integer_ratio()
    scaled = (numerator << scale) // denominator if scale >= 0 else numerator // (denominator << -scale)
    return min(scaled, most)
