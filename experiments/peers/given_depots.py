"""PyVRP on a location-routing instance: it is handed the open depots of our plan, and only has to route."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import lrp
from lrp import Instance, Plan, Settings, UnsupportedError, Vehicle

_SPARE_VEHICLES = 2  # At each depot, beyond those of our plan.


def solve(instance: Instance, settings: Settings) -> Plan | None:
    """Route from the depots that `settings.start` uses."""
    if instance.rules or len(instance.vehicles) > 1 or instance.vehicles[0].count is not None:
        raise UnsupportedError("PyVRP is given the depots only with one vehicle type, no count and no further rule")
    if settings.start is None:
        raise UnsupportedError("the first solver found no plan whose depots PyVRP could be given")
    if not instance.customers:
        return settings.start
    routing = _routing_instance(instance, settings.start)
    plan = lrp.solve(routing, "pyvrp", settings.seed, settings.time_limit).plan
    if plan is None:
        return None
    return Plan(tuple(replace(route, vehicle=None) for route in plan.routes))


def _routing_instance(instance: Instance, start: Plan) -> Instance:
    """The plan's depots alone, each with vehicles of its own in place of a capacity."""
    used = {route.depot for route in start.routes}
    kept = [position for position, depot in enumerate(instance.depots) if depot.id in used]
    depots = [instance.depots[position] for position in kept]
    sites = [*kept, *range(len(instance.depots), len(instance.sites))]
    demand = {customer.id: customer.demand for customer in instance.customers}

    (vehicle,) = instance.vehicles
    fleet: list[Vehicle] = []
    for depot in depots:
        loads = [sum(demand[stop] for stop in route.customers) for route in start.routes if route.depot == depot.id]
        for capacity, count in Counter(_capacities(loads, vehicle.capacity, depot.capacity)).items():
            fleet.append(replace(vehicle, id=str(len(fleet)), capacity=capacity, count=count, depot=depot.id))
    return replace(
        instance,
        depots=tuple(replace(depot, required=True, capacity=sum(demand.values())) for depot in depots),
        vehicles=tuple(fleet),
        distance=instance.matrix()[np.ix_(sites, sites)],
        travel_time=1,
    )


def _capacities(loads: Sequence[float], vehicle_capacity: float, depot_capacity: float) -> list[float]:
    """Vehicles for one depot that can drive routes of these loads, and together cannot overfill it.

    Where the depot has ample room, all of them have their full capacity.
    """
    room = max(0.0, depot_capacity - sum(loads))
    capacities: list[float] = []
    for load in [*sorted(loads, reverse=True), *[0.0] * _SPARE_VEHICLES]:
        added = min(room, vehicle_capacity - load)
        room -= added
        if load + added > 0 or not capacities:
            capacities.append(load + added)
    return capacities
