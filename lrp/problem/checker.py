"""The one judge of every plan. It shares no code with a solver, and recomputes the cost from the instance.

Each rule is a function that yields a sentence for each breach, with its place and its amount.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from math import fsum

from lrp.problem.ids import respelt
from lrp.problem.instance import Customer, Depot, Instance
from lrp.problem.plan import Plan, Route
from lrp.problem.schedule import RouteCosts, Schedule, Trip, least_duration, missed_windows, schedule
from lrp.problem.stated_costs import agrees, reinterpret
from lrp.problem.times import shown_time
from lrp.problem.tolerances import limit_of
from lrp.problem.variants import in_scenario

_ROUTING_PARTS = (*RouteCosts._fields, "skip_cost")  # The parts of the cost that each scenario has for itself.


@dataclass(frozen=True)
class Verdict:
    """The checker's judgement of a plan. It is true if the plan is valid.

    Costs are None where the plan names something, or drives a road, that the instance lacks. With scenarios, each part
    of the cost but `depot_cost` is a weighted sum.

    Attributes:
        violations: A sentence for each breach of a rule.
        cost: The sum of the six parts.
        depot_cost: The opening costs.
        vehicle_cost: The vehicles' fixed costs.
        distance_cost: The cost of the distance driven.
        depot_loads: What each open depot delivers, by id and in the instance's order; with scenarios, the most in any.
        route_loads: For each route of the plan, its load at departure.
        route_lengths: For each route, its length.
        schedules: For each route, its stops with their times and loads.
        time_cost: The cost of the routes' durations.
        handling_cost: The depots' cost for what they deliver.
        skip_cost: The cost of the customers that are left out.
        skipped: The ids of the optional customers that are left out, in any scenario.
        scenarios: By id, the verdict on each scenario's own routes, unweighted and without opening costs.
    """

    violations: tuple[str, ...]
    cost: float | None = None
    depot_cost: float | None = None
    vehicle_cost: float | None = None
    distance_cost: float | None = None
    depot_loads: dict[str, float] = field(default_factory=dict)
    route_loads: tuple[float, ...] = ()
    route_lengths: tuple[float, ...] = ()
    schedules: tuple[Schedule, ...] = ()
    time_cost: float | None = None
    handling_cost: float | None = None
    skip_cost: float | None = None
    skipped: tuple[str, ...] = ()
    scenarios: dict[str, "Verdict"] = field(default_factory=dict)

    @property
    def valid(self) -> bool:
        """Whether the plan breaks no rule."""
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid


def check(instance: Instance, plan: Plan | None) -> Verdict:
    """Check a plan against every rule, and cost it.

    Args:
        instance: The problem.
        plan: The plan. A route without customers stays at home, and costs nothing.
    """
    if plan is None:
        return Verdict(("there is no plan",))
    plan = respelt(instance, plan)
    routes = [replace(route, name=route.name or str(number)) for number, route in enumerate(plan.routes, 1)]
    if unknown := list(_unknown_ids(instance, routes, plan.open_depots or ())):
        return Verdict((*unknown, *(() if instance.scenarios else _each_customer_once(instance, routes))))

    routing = _check_scenarios(instance, routes) if instance.scenarios else _check_routes(instance, routes)
    in_use = {route.depot for route in routes if route.customers}.union(plan.open_depots or ())
    open_depots = [depot for depot in instance.depots if depot.required or depot.id in in_use]
    violations = (*routing.violations, *_number_of_depots(instance, open_depots), *_stated_depots(plan, open_depots))
    if routing.cost is None:
        return Verdict(violations)

    depot_cost = fsum(depot.opening_cost for depot in open_depots)
    cost = fsum((depot_cost, *(getattr(routing, part) for part in _ROUTING_PARTS)))
    return replace(
        routing,
        violations=(*violations, *_stated_cost(instance, plan, cost)),
        cost=cost,
        depot_cost=depot_cost,
        depot_loads={depot.id: routing.depot_loads.get(depot.id, 0.0) for depot in open_depots},
    )


def route_is_valid(trip: Trip) -> bool:
    """Whether a route with customers keeps every rule that concerns it alone. A depot's capacity is not one."""
    measured = schedule(trip)
    return not any(_missing_roads(trip)) and not any(any(rule(trip, measured)) for rule in ROUTE_RULES)


def _check_routes(instance: Instance, routes: Sequence[Route]) -> Verdict:
    """The verdict on the routes of an instance without scenarios, before any depot is paid for."""
    violations = list(_each_customer_once(instance, routes))
    trips = _look_up(instance, routes)
    schedules = [schedule(trip) for trip in trips]
    driven = [(trip, measured) for trip, measured in zip(trips, schedules, strict=True) if trip.customers]
    for trip, measured in driven:
        for route_rule in ROUTE_RULES:
            violations += route_rule(trip, measured)
    usage = _Usage(instance, [trip for trip, _ in driven])
    for plan_rule in PLAN_RULES:
        violations += plan_rule(usage)
    if missing_roads := [breach for trip, _ in driven for breach in _missing_roads(trip)]:
        return Verdict((*missing_roads, *violations))

    visited = {stop for route in routes for stop in route.customers}
    skip_costs = {
        customer.id: customer.skip_cost
        for customer in instance.customers
        if customer.skip_cost is not None and customer.id not in visited
    }
    route_costs = [trip.costs(measured.length, measured.duration, measured.load) for trip, measured in driven]
    parts = {part: fsum(getattr(costs, part) for costs in route_costs) for part in RouteCosts._fields}
    parts["skip_cost"] = fsum(skip_costs.values())
    return replace(
        _routing_verdict(violations, parts, schedules),
        depot_loads={depot.id: usage.delivered(depot) for depot in usage.depots},
        skipped=tuple(skip_costs),
    )


def _check_scenarios(instance: Instance, routes: Sequence[Route]) -> Verdict:
    """The verdicts on each scenario's routes, weighted and put together."""
    scenario_of = [route.scenario or instance.scenarios[0].id for route in routes]
    verdicts = {}
    for scenario in instance.scenarios:
        own = [route for route, name in zip(routes, scenario_of, strict=True) if name == scenario.id]
        visits_to_absent = tuple(_visits_to_absent(own, set(scenario.absent)))
        verdicts[scenario.id] = (
            Verdict(visits_to_absent) if visits_to_absent else _check_routes(in_scenario(instance, scenario.id), own)
        )
    violations = [f"scenario {name!r}: {breach}" for name, each in verdicts.items() for breach in each.violations]
    if any(verdict.cost is None for verdict in verdicts.values()):
        return Verdict(tuple(violations))

    parts = {
        part: fsum(scenario.weight * getattr(verdicts[scenario.id], part) for scenario in instance.scenarios)
        for part in _ROUTING_PARTS
    }
    schedules_of = {name: iter(verdict.schedules) for name, verdict in verdicts.items()}
    skipped = {name for verdict in verdicts.values() for name in verdict.skipped}
    return replace(
        _routing_verdict(violations, parts, [next(schedules_of[name]) for name in scenario_of]),
        depot_loads={
            depot.id: max(verdict.depot_loads.get(depot.id, 0.0) for verdict in verdicts.values())
            for depot in instance.depots
        },
        skipped=tuple(customer.id for customer in instance.customers if customer.id in skipped),
        scenarios=verdicts,
    )


def _routing_verdict(violations: Sequence[str], parts: dict[str, float], schedules: Sequence[Schedule]) -> Verdict:
    return Verdict(
        violations=tuple(violations),
        cost=fsum(parts.values()),
        depot_cost=0.0,
        vehicle_cost=parts["vehicle_cost"],
        distance_cost=parts["distance_cost"],
        time_cost=parts["time_cost"],
        handling_cost=parts["handling_cost"],
        skip_cost=parts["skip_cost"],
        route_loads=tuple(measured.load for measured in schedules),
        route_lengths=tuple(measured.length for measured in schedules),
        schedules=tuple(schedules),
    )


def _each_customer_once(instance: Instance, routes: Sequence[Route]) -> Iterator[str]:
    visits = Counter(stop for route in routes for stop in route.customers)
    for customer in instance.customers:
        if customer.id not in visits and customer.skip_cost is None:
            yield f"customer {customer.id!r} is not served"
    for name, times in visits.items():
        if times > 1:
            yield f"customer {name!r} is served {times} times"


def _visits_to_absent(routes: Sequence[Route], absent: set[str]) -> Iterator[str]:
    for route in routes:
        for name in route.customers:
            if name in absent:
                yield f"route {route.name} visits customer {name!r}, which is absent"


def _unknown_ids(instance: Instance, routes: Sequence[Route], stated_depots: Sequence[str]) -> Iterator[str]:
    depots = {depot.id for depot in instance.depots}
    customers = {customer.id for customer in instance.customers}
    vehicles = {vehicle.id for vehicle in instance.vehicles}
    scenarios = {scenario.id for scenario in instance.scenarios}
    visited = dict.fromkeys(stop for route in routes for stop in route.customers)
    yield from (f"there is no customer {name!r}" for name in visited if name not in customers)
    yield from (f"there is no depot {name!r} to open" for name in stated_depots if name not in depots)
    for route in routes:
        if route.depot not in depots:
            yield f"route {route.name}: there is no depot {route.depot!r}"
        if route.vehicle is None and len(vehicles) > 1:
            yield f"route {route.name} names no vehicle, and the fleet is mixed"
        if route.vehicle is not None and route.vehicle not in vehicles:
            yield f"route {route.name}: there is no vehicle {route.vehicle!r}"
        if route.scenario is None and len(scenarios) > 1:
            yield f"route {route.name} names no scenario, and the instance has several"
        if route.scenario is not None and route.scenario not in scenarios:
            yield f"route {route.name}: there is no scenario {route.scenario!r}"


def _look_up(instance: Instance, routes: Sequence[Route]) -> list[Trip]:
    depot_at = {depot.id: position for position, depot in enumerate(instance.depots)}
    customer_at = {customer.id: position for position, customer in enumerate(instance.customers)}
    vehicle_at = {None: 0} | {vehicle.id: position for position, vehicle in enumerate(instance.vehicles)}
    trips = []
    for route in routes:
        stops = [customer_at[name] for name in route.customers]
        trips.append(Trip.at(instance, depot_at[route.depot], vehicle_at[route.vehicle], stops, str(route.name)))
    return trips


def _stated_cost(instance: Instance, plan: Plan, cost: float) -> Iterator[str]:
    if plan.cost is not None and not agrees(plan.cost, cost):
        other = reinterpret(instance, plan, cost)
        yield f"the stated cost {plan.cost:.15g} is not the true cost {cost:.15g}" + (
            f": it is {other}" if other else ""
        )


# The rules on one route.


def _missing_roads(trip: Trip) -> Iterator[str]:
    if "roads" not in trip.instance.rules:
        return
    sites = trip.instance.sites
    for start, end in pairwise(trip.sites):
        if start != end and math.isinf(trip.instance.length(start, end)):
            yield f"route {trip.name} drives from {sites[start].id!r} to {sites[end].id!r}, where there is no road"


def _vehicle_capacity(trip: Trip, measured: Schedule) -> Iterator[str]:
    capacity = trip.vehicle.capacity
    if measured.load > limit_of(capacity):
        yield f"route {trip.name} carries {measured.load:.12g}, {_over(trip, 'capacity', measured.load)}"
    fullest = max(measured.stops, key=lambda stop: stop.load)
    if fullest.load > max(measured.load, limit_of(capacity)):
        yield (
            f"route {trip.name} carries {fullest.load:.12g} after the pickup at customer {fullest.customer!r}, "
            f"{_over(trip, 'capacity', fullest.load)}"
        )


def _vehicle_volume(trip: Trip, measured: Schedule) -> Iterator[str]:
    volume = fsum(customer.volume for customer in trip.customers)
    if volume > limit_of(trip.vehicle.max_volume):
        yield f"route {trip.name} carries a volume of {volume:.12g}, {_over(trip, 'max_volume', volume)}"


def _route_length(trip: Trip, measured: Schedule) -> Iterator[str]:
    length = measured.length
    if length > limit_of(trip.vehicle.max_distance):
        yield f"route {trip.name} has a length of {length:.12g}, {_over(trip, 'max_distance', length)}"


def _route_duration(trip: Trip, measured: Schedule) -> Iterator[str]:
    if trip.vehicle.max_duration is not None and least_duration(trip) > limit_of(trip.vehicle.max_duration):
        duration = measured.duration
        yield f"route {trip.name} has a duration of {duration:.12g}, {_over(trip, 'max_duration', duration)}"


def _time_windows(trip: Trip, measured: Schedule) -> Iterator[str]:
    if "windows" not in trip.instance.rules:
        return
    for site, time in missed_windows(trip):
        reaches = "is back at depot" if site is trip.depot else "reaches customer"
        yield f"route {trip.name} {reaches} {site.id!r} {_late(trip, site, time)}"


def _home_depots(trip: Trip, measured: Schedule) -> Iterator[str]:
    leaves = f"route {trip.name} leaves from depot {trip.depot.id!r}"
    if trip.vehicle.depot not in (None, trip.depot.id):
        yield f"{leaves}, but vehicle {trip.vehicle.id!r} is tied to depot {trip.vehicle.depot!r}"
    for customer in trip.customers:
        if customer.depot not in (None, trip.depot.id):
            yield f"{leaves}, but customer {customer.id!r} is tied to depot {customer.depot!r}"


def _skills(trip: Trip, measured: Schedule) -> Iterator[str]:
    for customer in trip.customers:
        for skill in customer.skills:
            if skill not in trip.vehicle.skills:
                yield (
                    f"route {trip.name} serves customer {customer.id!r}, which needs the skill {skill!r}, "
                    f"but vehicle {trip.vehicle.id!r} lacks it"
                )


def _no_pickups_on_an_open_route(trip: Trip, measured: Schedule) -> Iterator[str]:
    for customer in trip.customers:
        if customer.pickup > 0 and not trip.vehicle.returns:
            yield (
                f"route {trip.name} takes a pickup at customer {customer.id!r}, "
                f"but vehicle {trip.vehicle.id!r} does not return"
            )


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
    _skills,
    _no_pickups_on_an_open_route,
)


# The rules on all routes together. Each scenario has to keep them on its own.


class _Usage:
    """Which depots have routes, and which routes each of them has."""

    def __init__(self, instance: Instance, trips: list[Trip]) -> None:
        self.instance = instance
        self.trips = trips
        self.trips_of: dict[str, list[Trip]] = {depot.id: [] for depot in instance.depots}
        for trip in trips:
            self.trips_of[trip.depot.id].append(trip)
        self.depots = [depot for depot in instance.depots if self.trips_of[depot.id]]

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
    for depot in usage.depots:
        for verb, amount in (("serves", usage.delivered(depot)), ("takes in pickups of", usage.collected(depot))):
            if amount > limit_of(depot.capacity):
                over = f"over its capacity {depot.capacity:.12g} by {amount - depot.capacity:.6g}"
                yield f"depot {depot.id!r} {verb} {amount:.12g}, {over}"


def _routes_of_a_depot(usage: _Usage) -> Iterator[str]:
    for depot in usage.depots:
        routes = len(usage.trips_of[depot.id])
        if depot.max_routes is not None and routes > depot.max_routes:
            yield f"depot {depot.id!r} has {routes} route{'s' * (routes > 1)}, over its max_routes {depot.max_routes:g}"


PLAN_RULES: tuple[Callable[[_Usage], Iterator[str]], ...] = (_vehicle_counts, _depot_capacities, _routes_of_a_depot)


# The rules on the open depots, which all scenarios share.


def _number_of_depots(instance: Instance, open_depots: Sequence[Depot]) -> Iterator[str]:
    most = instance.max_depots
    if most is not None and len(open_depots) > most:
        yield f"the plan opens {len(open_depots)} of the depots, over the max_depots {most:g}"


def _stated_depots(plan: Plan, open_depots: Sequence[Depot]) -> Iterator[str]:
    if plan.open_depots is None:
        return
    stated = set(plan.open_depots)
    for depot in open_depots:
        if depot.id not in stated and not depot.required:
            yield f"depot {depot.id!r} has routes, but is not among the plan's open depots"
