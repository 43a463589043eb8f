"""The one judge of every plan. It shares no code with a solver, and recomputes the cost from the instance.

Each rule is a function that yields a sentence for each breach, with its place and its amount.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from math import fsum

from lrp.problem.ids import respelt
from lrp.problem.instance import Customer, Depot, Instance
from lrp.problem.plan import Plan
from lrp.problem.schedule import Schedule, Trip, least_duration, schedule
from lrp.problem.times import shown_time
from lrp.problem.tolerances import COST_TOLERANCE, limit_of

_PRINTED_DECIMALS = 1e-6  # A stated cost may have been rounded to six decimals.


@dataclass(frozen=True)
class Verdict:
    """True if the plan is valid. Costs are None where it names something, or drives a road, that the instance lacks."""

    violations: tuple[str, ...]
    cost: float | None = None
    depot_cost: float | None = None
    vehicle_cost: float | None = None
    distance_cost: float | None = None
    depot_loads: dict[str, float] = field(default_factory=dict)  # The open depots, in the instance's order.
    route_loads: tuple[float, ...] = ()  # At departure.
    route_lengths: tuple[float, ...] = ()
    schedules: tuple[Schedule, ...] = ()  # For each route, its stops with their times and loads.

    @property
    def valid(self) -> bool:
        """Whether the plan breaks no rule."""
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid


def check(instance: Instance, plan: Plan | None) -> Verdict:
    """Check every rule and cost the plan. A route without customers stays at home, and costs nothing."""
    if plan is None:
        return Verdict(("there is no plan",))
    plan = respelt(instance, plan)
    violations = list(_each_customer_once(instance, plan))
    if unknown := list(_unknown_ids(instance, plan)):
        return Verdict((*unknown, *violations))

    trips = _look_up(instance, plan)
    schedules = [schedule(trip) for trip in trips]
    driven = [(trip, measured) for trip, measured in zip(trips, schedules, strict=True) if trip.customers]
    for trip, measured in driven:
        for route_rule in ROUTE_RULES:
            violations += route_rule(trip, measured)
    usage = _Usage(instance, plan, [trip for trip, _ in driven])
    for plan_rule in PLAN_RULES:
        violations += plan_rule(usage)
    if missing_roads := [breach for trip, _ in driven for breach in _missing_roads(trip)]:
        return Verdict((*missing_roads, *violations))

    depot_cost = fsum(depot.opening_cost for depot in usage.open_depots)
    vehicle_cost = fsum(trip.vehicle.fixed_cost for trip, _ in driven)
    distance_cost = fsum(trip.vehicle.distance_cost * measured.length for trip, measured in driven)
    cost = fsum((depot_cost, vehicle_cost, distance_cost))
    violations += _stated_cost(plan, cost)
    return Verdict(
        violations=tuple(violations),
        cost=cost,
        depot_cost=depot_cost,
        vehicle_cost=vehicle_cost,
        distance_cost=distance_cost,
        depot_loads={depot.id: usage.delivered(depot) for depot in usage.open_depots},
        route_loads=tuple(measured.load for measured in schedules),
        route_lengths=tuple(measured.length for measured in schedules),
        schedules=tuple(schedules),
    )


def route_is_valid(trip: Trip) -> bool:
    """Whether a route with customers keeps every rule that concerns it alone. A depot's capacity is not one."""
    measured = schedule(trip)
    return not any(_missing_roads(trip)) and not any(any(rule(trip, measured)) for rule in ROUTE_RULES)


def _each_customer_once(instance: Instance, plan: Plan) -> Iterator[str]:
    visits = Counter(stop for route in plan.routes for stop in route.customers)
    for customer in instance.customers:
        if customer.id not in visits:
            yield f"customer {customer.id!r} is not served"
    for name, times in visits.items():
        if times > 1:
            yield f"customer {name!r} is served {times} times"


def _unknown_ids(instance: Instance, plan: Plan) -> Iterator[str]:
    depots = {depot.id for depot in instance.depots}
    customers = {customer.id for customer in instance.customers}
    vehicles = {vehicle.id for vehicle in instance.vehicles}
    visited = dict.fromkeys(stop for route in plan.routes for stop in route.customers)
    yield from (f"there is no customer {name!r}" for name in visited if name not in customers)
    yield from (f"there is no depot {name!r} to open" for name in plan.open_depots or () if name not in depots)
    for number, route in enumerate(plan.routes, 1):
        if route.depot not in depots:
            yield f"route {number}: there is no depot {route.depot!r}"
        if route.vehicle is None and len(vehicles) > 1:
            yield f"route {number} names no vehicle, and the fleet is mixed"
        if route.vehicle is not None and route.vehicle not in vehicles:
            yield f"route {number}: there is no vehicle {route.vehicle!r}"


def _look_up(instance: Instance, plan: Plan) -> list[Trip]:
    depot_at = {depot.id: position for position, depot in enumerate(instance.depots)}
    customer_at = {customer.id: position for position, customer in enumerate(instance.customers)}
    vehicle_at = {None: 0} | {vehicle.id: position for position, vehicle in enumerate(instance.vehicles)}
    trips = []
    for number, route in enumerate(plan.routes, 1):
        stops = [customer_at[name] for name in route.customers]
        trips.append(Trip.at(instance, depot_at[route.depot], vehicle_at[route.vehicle], stops, number))
    return trips


def _stated_cost(plan: Plan, cost: float) -> Iterator[str]:
    if plan.cost is None:
        return
    agrees = abs(plan.cost - cost) <= _PRINTED_DECIMALS + COST_TOLERANCE * cost
    if not agrees:  # A NaN agrees with nothing.
        yield f"the stated cost {plan.cost:.15g} is not the true cost {cost:.15g}"


# The rules on one route.


def _missing_roads(trip: Trip) -> Iterator[str]:
    if "roads" not in trip.instance.rules:
        return
    sites = trip.instance.sites
    for start, end in pairwise(trip.sites):
        if start != end and math.isinf(trip.instance.length(start, end)):
            yield f"route {trip.number} drives from {sites[start].id!r} to {sites[end].id!r}, where there is no road"


def _vehicle_capacity(trip: Trip, measured: Schedule) -> Iterator[str]:
    capacity = trip.vehicle.capacity
    if measured.load > limit_of(capacity):
        yield f"route {trip.number} carries {measured.load:.12g}, {_over(trip, 'capacity', measured.load)}"
    fullest = max(measured.stops, key=lambda stop: stop.load)
    if fullest.load > max(measured.load, limit_of(capacity)):
        yield (
            f"route {trip.number} carries {fullest.load:.12g} after the pickup at customer {fullest.customer!r}, "
            f"{_over(trip, 'capacity', fullest.load)}"
        )


def _vehicle_volume(trip: Trip, measured: Schedule) -> Iterator[str]:
    volume = fsum(customer.volume for customer in trip.customers)
    if volume > limit_of(trip.vehicle.max_volume):
        yield f"route {trip.number} carries a volume of {volume:.12g}, {_over(trip, 'max_volume', volume)}"


def _route_length(trip: Trip, measured: Schedule) -> Iterator[str]:
    length = measured.length
    if length > limit_of(trip.vehicle.max_distance):
        yield f"route {trip.number} has a length of {length:.12g}, {_over(trip, 'max_distance', length)}"


def _route_duration(trip: Trip, measured: Schedule) -> Iterator[str]:
    if trip.vehicle.max_duration is not None and least_duration(trip) > limit_of(trip.vehicle.max_duration):
        duration = measured.duration
        yield f"route {trip.number} has a duration of {duration:.12g}, {_over(trip, 'max_duration', duration)}"


def _time_windows(trip: Trip, measured: Schedule) -> Iterator[str]:
    for customer, stop in zip(trip.customers, measured.stops, strict=True):
        if stop.start > limit_of(customer.due_time):
            yield f"route {trip.number} reaches customer {customer.id!r} {_late(trip, customer, stop.start)}"
    if measured.back > limit_of(trip.depot.due_time):
        yield f"route {trip.number} is back at depot {trip.depot.id!r} {_late(trip, trip.depot, measured.back)}"


def _home_depots(trip: Trip, measured: Schedule) -> Iterator[str]:
    leaves = f"route {trip.number} leaves from depot {trip.depot.id!r}"
    if trip.vehicle.depot not in (None, trip.depot.id):
        yield f"{leaves}, but vehicle {trip.vehicle.id!r} is tied to depot {trip.vehicle.depot!r}"
    for customer in trip.customers:
        if customer.depot not in (None, trip.depot.id):
            yield f"{leaves}, but customer {customer.id!r} is tied to depot {customer.depot!r}"


def _over(trip: Trip, limit_name: str, amount: float) -> str:
    limit = getattr(trip.vehicle, limit_name)
    return f"over the {limit_name} {limit:.12g} of vehicle {trip.vehicle.id!r} by {amount - limit:.6g}"


def _late(trip: Trip, site: Customer | Depot, time: float) -> str:
    due = site.due_time or 0
    lateness = f"{time - due:.6g}" + (" minutes" if trip.instance.clock_times else "")
    return f"at {shown_time(trip.instance, time)}, late by {lateness} for its due_time {shown_time(trip.instance, due)}"


ROUTE_RULES: tuple[Callable[[Trip, Schedule], Iterator[str]], ...] = (
    _vehicle_capacity,
    _vehicle_volume,
    _route_length,
    _route_duration,
    _time_windows,
    _home_depots,
)


# The rules on the plan as a whole.


class _Usage:
    """Which depots a plan opens, and which routes each of them has."""

    def __init__(self, instance: Instance, plan: Plan, trips: list[Trip]) -> None:
        self.instance = instance
        self.plan = plan
        self.trips = trips
        self.trips_of: dict[str, list[Trip]] = {depot.id: [] for depot in instance.depots}
        for trip in trips:
            self.trips_of[trip.depot.id].append(trip)
        stated = set(plan.open_depots or ())
        self.open_depots = [
            depot for depot in instance.depots if depot.required or self.trips_of[depot.id] or depot.id in stated
        ]

    def delivered(self, depot: Depot) -> float:
        return fsum(customer.demand for trip in self.trips_of[depot.id] for customer in trip.customers)

    def collected(self, depot: Depot) -> float:
        return fsum(customer.pickup for trip in self.trips_of[depot.id] for customer in trip.customers)


def _vehicle_counts(usage: _Usage) -> Iterator[str]:
    used = Counter(trip.vehicle.id for trip in usage.trips)
    for vehicle in usage.instance.vehicles:
        if vehicle.count is not None and used[vehicle.id] > vehicle.count:
            yield f"vehicle {vehicle.id!r} is used {used[vehicle.id]} times, over its count {vehicle.count}"


def _depot_capacities(usage: _Usage) -> Iterator[str]:
    for depot in usage.open_depots:
        for verb, amount in (("serves", usage.delivered(depot)), ("takes in pickups of", usage.collected(depot))):
            if amount > limit_of(depot.capacity):
                over = f"over its capacity {depot.capacity:.12g} by {amount - depot.capacity:.6g}"
                yield f"depot {depot.id!r} {verb} {amount:.12g}, {over}"


def _routes_of_a_depot(usage: _Usage) -> Iterator[str]:
    for depot in usage.open_depots:
        routes = len(usage.trips_of[depot.id])
        if depot.max_routes is not None and routes > depot.max_routes:
            yield f"depot {depot.id!r} has {routes} route{'s' * (routes > 1)}, over its max_routes {depot.max_routes:g}"


def _number_of_depots(usage: _Usage) -> Iterator[str]:
    most = usage.instance.max_depots
    if most is not None and len(usage.open_depots) > most:
        yield f"the plan opens {len(usage.open_depots)} of the depots, over the max_depots {most:g}"


def _stated_depots(usage: _Usage) -> Iterator[str]:
    if usage.plan.open_depots is None:
        return
    stated = set(usage.plan.open_depots)
    for depot in usage.open_depots:
        if depot.id not in stated and not depot.required:
            yield f"depot {depot.id!r} has routes, but is not among the plan's open depots"


PLAN_RULES: tuple[Callable[[_Usage], Iterator[str]], ...] = (
    _vehicle_counts,
    _depot_capacities,
    _routes_of_a_depot,
    _number_of_depots,
    _stated_depots,
)
