"""An instance as solvers see it: numbers only, with sites and vehicle types known by position."""

from collections.abc import Iterable
from dataclasses import replace
from math import fsum, inf
from typing import NamedTuple, cast

import numpy as np

from lrp.problem.distances import ROUNDINGS, ComputedMatrix, Matrix
from lrp.problem.ids import respelt
from lrp.problem.instance import Customer, Instance, Vehicle
from lrp.problem.plan import Plan, Route
from lrp.problem.rules import TIME_RULES
from lrp.problem.tolerances import limit_of


class Tour(NamedTuple):
    """A route by position. Customer j is site `depots + j` of the matrix."""

    depot: int
    vehicle: int
    stops: tuple[int, ...]


class Arrays(NamedTuple):
    """The problem with capacities alone.

    Limits include the tolerance. No limit exceeds all that there is to carry, and no count the customers.
    """

    distance: np.ndarray  # [site, site], depots first; infinite where there is no road
    demand: np.ndarray  # [customer]
    depot_limit: np.ndarray  # [depot]
    opening_cost: np.ndarray  # [depot]
    required: np.ndarray  # [depot], true or false
    vehicle_limit: np.ndarray  # [vehicle type]
    fixed_cost: np.ndarray  # [vehicle type]
    distance_cost: np.ndarray  # [vehicle type]
    fleet: np.ndarray  # [vehicle type], how many there are


class RuleArrays(NamedTuple):
    """The rules beyond capacity. Limits include the tolerance, and are infinite where there is none.

    Moments are counted from the instance's `time_origin`. A route pays for its least duration under `due_time`, where
    it leaves no earlier than its depot opens; `due_limit` only says whether it is on time and short enough.
    """

    travel_time: np.ndarray  # [site, site]; infinite where there is no road; empty if no rule depends on time
    ready_time: np.ndarray  # [site]
    due_limit: np.ndarray  # [site]
    service_time: np.ndarray  # [site], 0 at a depot
    pickup: np.ndarray  # [customer]
    volume: np.ndarray  # [customer]
    volume_limit: np.ndarray  # [vehicle type]
    length_limit: np.ndarray  # [vehicle type]
    duration_limit: np.ndarray  # [vehicle type]
    may_serve: np.ndarray  # [depot, customer], true or false
    may_leave: np.ndarray  # [depot, vehicle type], true or false
    max_routes: np.ndarray  # [depot], at most the number of customers
    max_depots: int  # At most the number of depots.
    due_time: np.ndarray  # [site], without the tolerance
    skip_cost: np.ndarray  # [customer]; infinite if it must be served
    may_carry: np.ndarray  # [vehicle type, customer]: it has the skills, and returns if there is a pickup
    returns: np.ndarray  # [vehicle type], true or false
    time_cost: np.ndarray  # [vehicle type]
    handling_cost: np.ndarray  # [depot]


def to_arrays(instance: Instance, most_held: float = inf) -> Arrays:
    """The numbers that every solver needs.

    With more than `most_held` sites in the plane, `distance` is a `ComputedMatrix`, which can only be indexed.
    """
    depots = instance.depots
    vehicles = instance.vehicles
    customers = instance.customers
    all_goods = fsum(amount for customer in customers for amount in (customer.demand, customer.pickup))
    return Arrays(
        distance=cast(np.ndarray, _distances(instance, most_held)),
        demand=_numbers(customer.demand for customer in customers),
        depot_limit=_limits(min(depot.capacity, all_goods) for depot in depots),
        opening_cost=_numbers(depot.opening_cost for depot in depots),
        required=np.array([depot.required for depot in depots], dtype=bool),
        vehicle_limit=_limits(min(vehicle.capacity, all_goods) for vehicle in vehicles),
        fixed_cost=_numbers(vehicle.fixed_cost for vehicle in vehicles),
        distance_cost=_numbers(vehicle.distance_cost for vehicle in vehicles),
        # Every route has a customer, so no plan has more routes than there are customers.
        fleet=np.array([_at_most(vehicle.count, len(customers)) for vehicle in vehicles], dtype=np.int64),
    )


def to_rule_arrays(instance: Instance, distance: np.ndarray | None = None) -> RuleArrays:
    """The numbers that a solver needs for the rules. Those of an absent rule restrict nothing.

    A caller that writes to neither matrix may pass its `Arrays.distance`. Where time equals distance, that very array
    is then `travel_time`, which saves 800 MB at the largest size. The times of a `ComputedMatrix` are one too.
    """
    depots = instance.depots
    vehicles = instance.vehicles
    customers = instance.customers
    sites = depots + customers
    service_times = [0.0] * len(depots) + [customer.service_time for customer in customers]
    return RuleArrays(
        travel_time=cast(np.ndarray, _travel_times(instance, distance)),
        ready_time=_numbers(instance.since_origin(site.ready_time) for site in sites),
        due_limit=_numbers(instance.due_limit(site.due_time) for site in sites),
        service_time=_numbers(service_times),
        pickup=_numbers(customer.pickup for customer in customers),
        volume=_numbers(customer.volume for customer in customers),
        volume_limit=_limits(vehicle.max_volume for vehicle in vehicles),
        length_limit=_limits(vehicle.max_distance for vehicle in vehicles),
        duration_limit=_limits(vehicle.max_duration for vehicle in vehicles),
        may_serve=_allowed_depots(instance, [customer.depot for customer in customers]),
        may_leave=_allowed_depots(instance, [vehicle.depot for vehicle in vehicles]),
        max_routes=np.array([_at_most(depot.max_routes, len(customers)) for depot in depots], dtype=np.int64),
        max_depots=_at_most(instance.max_depots, len(depots)),
        due_time=_numbers(inf if site.due_time is None else instance.since_origin(site.due_time) for site in sites),
        skip_cost=_numbers(inf if customer.skip_cost is None else customer.skip_cost for customer in customers),
        may_carry=np.array([_customers_for(vehicle, customers) for vehicle in vehicles], dtype=bool),
        returns=np.array([vehicle.returns for vehicle in vehicles], dtype=bool),
        time_cost=_numbers(vehicle.time_cost for vehicle in vehicles),
        handling_cost=_numbers(depot.handling_cost for depot in depots),
    )


def _distances(instance: Instance, most_held: float) -> Matrix:
    rule = instance.distance
    has_time_matrix = isinstance(instance.travel_time, np.ndarray)
    if isinstance(rule, str) and rule in ROUNDINGS and not has_time_matrix and len(instance.sites) > most_held:
        return ComputedMatrix(np.array(instance.points, dtype=float), ROUNDINGS[rule])
    return instance.matrix()


def _travel_times(instance: Instance, distance: Matrix | None) -> Matrix:
    if not instance.rules & TIME_RULES:
        return np.zeros((0, 0))
    if isinstance(distance, ComputedMatrix):
        return replace(distance, factor=float(instance.travel_time))
    if distance is not None and not isinstance(instance.travel_time, np.ndarray) and instance.travel_time == 1:
        return distance
    return instance.time_matrix()


def _numbers(values: Iterable[float]) -> np.ndarray:
    return np.array(list(values), dtype=float)


def _limits(stated: Iterable[float | None]) -> np.ndarray:
    return _numbers(map(limit_of, stated))


def _at_most(count: int | None, most: int) -> int:
    return most if count is None else int(min(count, most))


def _allowed_depots(instance: Instance, homes: list[str | None]) -> np.ndarray:
    """For each depot, and each customer or vehicle type with one of these homes, whether the two go together."""
    position_of = {depot.id: position for position, depot in enumerate(instance.depots)}
    allowed = np.tile(np.array([home is None for home in homes], dtype=bool), (len(instance.depots), 1))
    for item, home in enumerate(homes):
        if home is not None:
            allowed[position_of[home], item] = True
    return allowed


def _customers_for(vehicle: Vehicle, customers: Iterable[Customer]) -> list[bool]:
    skills = set(vehicle.skills)
    return [skills.issuperset(customer.skills) and (vehicle.returns or customer.pickup == 0) for customer in customers]


def to_plan(instance: Instance, tours: Iterable[Tour]) -> Plan:
    """Tours with their ids, in a fixed order."""
    return Plan(
        tuple(
            Route(
                depot=instance.depots[tour.depot].id,
                vehicle=instance.vehicles[tour.vehicle].id,
                customers=tuple(instance.customers[stop].id for stop in tour.stops),
            )
            for tour in sorted(tours)
        )
    )


def to_tours(instance: Instance, plan: Plan) -> list[Tour]:
    """The routes of a plan that the checker has accepted."""
    depots = {depot.id: position for position, depot in enumerate(instance.depots)}
    customers = {customer.id: position for position, customer in enumerate(instance.customers)}
    vehicles = {None: 0} | {vehicle.id: position for position, vehicle in enumerate(instance.vehicles)}
    return [
        Tour(depots[route.depot], vehicles[route.vehicle], tuple(customers[stop] for stop in route.customers))
        for route in respelt(instance, plan).routes
        if route.customers
    ]
