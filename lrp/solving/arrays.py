"""An instance as solvers see it: numbers only, with sites and vehicle types known by position."""

from collections.abc import Iterable
from math import fsum
from typing import NamedTuple

import numpy as np

from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Route
from lrp.problem.tolerances import load_limit


class Tour(NamedTuple):
    """A route by position. Customer j is site `depots + j` of the matrix."""

    depot: int
    vehicle: int
    stops: tuple[int, ...]


class Arrays(NamedTuple):
    """Limits include the load tolerance. No limit exceeds the total demand, and no count the customers."""

    distance: np.ndarray
    demand: np.ndarray
    depot_limit: np.ndarray
    opening_cost: np.ndarray
    required: np.ndarray
    vehicle_limit: np.ndarray
    fixed_cost: np.ndarray
    distance_cost: np.ndarray
    fleet: np.ndarray


def to_arrays(instance: Instance) -> Arrays:
    depots, vehicles, customers = instance.depots, instance.vehicles, len(instance.customers)
    demand = np.array([customer.demand for customer in instance.customers], dtype=float)
    total = fsum(demand)
    return Arrays(
        distance=instance.matrix(),
        demand=demand,
        depot_limit=np.array([load_limit(min(depot.capacity, total)) for depot in depots]),
        opening_cost=np.array([depot.opening_cost for depot in depots], dtype=float),
        required=np.array([depot.required for depot in depots], dtype=bool),
        vehicle_limit=np.array([load_limit(min(vehicle.capacity, total)) for vehicle in vehicles]),
        fixed_cost=np.array([vehicle.fixed_cost for vehicle in vehicles], dtype=float),
        distance_cost=np.array([vehicle.distance_cost for vehicle in vehicles], dtype=float),
        # Every route has a customer, so no plan uses more vehicles than there are customers.
        fleet=np.array([customers if v.count is None else min(v.count, customers) for v in vehicles], np.int64),
    )


def to_plan(instance: Instance, tours: Iterable[Tour]) -> Plan:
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
        for route in plan.routes
        if route.customers
    ]
