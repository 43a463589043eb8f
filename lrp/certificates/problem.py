"""The instance in whole numbers and fractions. Whatever is rounded is rounded so as to allow more plans, or cheaper.

A lane is a depot with a vehicle type. In a lane's arrays the customers are nodes 0 to n - 1, and its depot is node n.
"""

import math
from fractions import Fraction
from functools import cache
from itertools import permutations
from typing import NamedTuple

import numpy as np

from lrp.errors import UnsupportedError
from lrp.problem import rules
from lrp.problem.instance import Customer, Depot, Instance
from lrp.problem.tolerances import limit_of

RULES = frozenset({"windows", "homes", "limits", "roads"})
TICK_BITS = 59
NEVER = 2 ** (TICK_BITS + 1)  # More ticks than any limit has. A few such amounts still add up within 63 bits.


class Lane(NamedTuple):
    """A depot and a vehicle type, by position."""

    depot: int
    vehicle: int


def check_rules(instance: Instance) -> None:
    """Raise `UnsupportedError` for the rules that certificates do not cover."""
    if others := rules.in_order(instance.rules - RULES):
        named = " or ".join(f"{rules.RULES[rule]} (the rule `{rule}`)" for rule in others)
        raise UnsupportedError(f"certificates do not cover an instance with {named}")


class Ticks:
    """Loads or times of up to `largest` as whole numbers, such that a sum that the checker accepts is within limits."""

    def __init__(self, largest: float) -> None:
        self.largest = largest
        self.tick = Fraction(2) ** (math.frexp(largest)[1] - TICK_BITS)

    def amount(self, value: float) -> int:
        """Rounded down."""
        return NEVER if math.isinf(value) else min(Fraction(float(value)) // self.tick, NEVER)

    def limit(self, stated: float) -> int:
        """The checker adds exactly, rounds the sum to a float, and compares that with the limit and its tolerance."""
        limit = limit_of(stated)
        if limit > self.largest:
            return NEVER
        halfway_to_the_next_float = Fraction(limit) + Fraction(math.ulp(limit)) / 2
        ticks = halfway_to_the_next_float // self.tick
        return ticks if float(ticks * self.tick) <= limit else ticks - 1


class Problem:
    """What the rows and the labelling need to know of an instance."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.customers = range(len(instance.customers))
        self.depots = range(len(instance.depots))
        self.vehicles = range(len(instance.vehicles))
        self.distance = instance.matrix()  # [site, site], depots first; infinite where there is no road
        self.lanes = [
            Lane(at, kind)
            for at, depot in enumerate(instance.depots)
            for kind, vehicle in enumerate(instance.vehicles)
            if depot.max_routes != 0 and vehicle.count != 0 and vehicle.depot in (None, depot.id)
        ]

        ticks = Ticks(math.fsum(customer.demand for customer in instance.customers))
        demand = [ticks.amount(customer.demand) for customer in instance.customers]
        unit = math.gcd(*demand) or 1  # Every load is a multiple of it, so limits can be rounded down to one.
        self.demand = [amount // unit for amount in demand]
        self.depot_limit = [min(ticks.limit(depot.capacity), sum(demand)) // unit for depot in instance.depots]
        self.vehicle_limit = [min(ticks.limit(vehicle.capacity), sum(demand)) // unit for vehicle in instance.vehicles]

        self.leg_costs = cache(self._leg_costs)
        self.times = cache(self._times)

    def at_most_one_each(self, count: int | None) -> int:
        """A limit on routes. Every route has a customer, so there are no more routes than customers."""
        return len(self.customers) if count is None else min(int(count), len(self.customers))

    def load_limit(self, lane: Lane) -> int:
        """The most that one route carries."""
        return min(self.depot_limit[lane.depot], self.vehicle_limit[lane.vehicle])

    def has_whole_costs(self) -> bool:
        """Whether every plan's cost is a whole number."""
        costs = [depot.opening_cost for depot in self.instance.depots]
        costs += [cost for vehicle in self.instance.vehicles for cost in (vehicle.fixed_cost, vehicle.distance_cost)]
        return all(float(cost).is_integer() for cost in costs) and bool((self.distance == self.distance.round()).all())

    def more_than_any_plan(self) -> Fraction:
        """Twice what all depots cost, with a vehicle and two of the longest legs for each customer."""
        longest = exactly(self.distance[np.isfinite(self.distance)].max())
        opening = sum(exactly(depot.opening_cost) for depot in self.instance.depots)
        dearest_route = max(
            exactly(vehicle.fixed_cost) + 2 * longest * exactly(vehicle.distance_cost)
            for vehicle in self.instance.vehicles
        )
        return 2 * (opening + len(self.customers) * dearest_route) or Fraction(1)

    def _sites(self, depot: int) -> list[int]:
        """The site of each node."""
        return [len(self.depots) + customer for customer in self.customers] + [depot]

    def _leg_costs(self, lane: Lane, scale: int, target: Fraction) -> tuple[np.ndarray, np.ndarray]:
        """[from, to]: whether a plan under the target can drive a leg, and its cost times 2^scale, rounded down."""
        vehicle = self.instance.vehicles[lane.vehicle]
        home = len(self.customers)
        home_id = self.instance.depots[lane.depot].id
        nodes = [at for at, customer in enumerate(self.instance.customers) if customer.depot in (None, home_id)]
        sites = self._sites(lane.depot)
        fixed_cost = exactly(vehicle.fixed_cost)
        distance_cost = exactly(vehicle.distance_cost)
        factor = Fraction(2) ** scale

        usable = np.zeros((home + 1, home + 1), np.bool_)
        costs = np.zeros((home + 1, home + 1), np.int64)
        for start, end in permutations([*nodes, home], 2):
            length = self.distance[sites[start], sites[end]]
            if math.isfinite(length) and fixed_cost + (cost := distance_cost * exactly(length)) < target:
                usable[start, end] = True
                costs[start, end] = math.floor((fixed_cost + cost if start == home else cost) * factor)
        return usable, costs

    def _times(self, depot: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """In ticks: each node's ready and due time, and [from, to] the service at one and the drive to the next."""
        instance = self.instance
        sites = self._sites(depot)
        places: list[Customer | Depot] = [*instance.customers, instance.depots[depot]]
        if "windows" not in instance.rules:
            always = np.zeros(len(sites), np.int64)
            return always, always, np.zeros((len(sites), len(sites)), np.int64)

        # A route that leaves when its depot opens is back by the horizon: it leaves each site once at most.
        drives = instance.time_matrix()[np.ix_(sites, sites)]
        services = [customer.service_time for customer in instance.customers] + [0]
        longest_drives = drives.max(axis=1, where=np.isfinite(drives), initial=0)
        horizon = math.fsum([max(place.ready_time for place in places), *services, *longest_drives])
        horizon = _earlier(instance.depots[depot].due_time, horizon)

        ticks = Ticks(limit_of(horizon))
        service = map(ticks.amount, services)
        legs = [[stay + ticks.amount(drive) for drive in row] for stay, row in zip(service, drives, strict=True)]
        ready = [ticks.amount(place.ready_time) for place in places]
        due = [ticks.limit(_earlier(place.due_time, horizon)) for place in places]
        return np.array(ready, np.int64), np.array(due, np.int64), np.array(legs, np.int64)


def _earlier(due_time: float | None, horizon: float) -> float:
    return horizon if due_time is None else min(due_time, horizon)


def exactly(number: float) -> Fraction:
    """The value of a number as the checker has it: as a float."""
    return Fraction(float(number))
