"""PyVRP as a peer: it is handed the open depots of our plan, and only has to route."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pyvrp

from lrp import Instance, Plan, Route, Settings

# PyVRP counts in whole numbers. Loads are scaled as costs are, or its penalties for a unit of load would be too low.
SCALE = 10_000
SPARE_VEHICLES = 2  # At each depot, beyond those of our plan.


def capacities(loads: Sequence[float], vehicle_capacity: float, depot_capacity: float) -> list[float]:
    """Vehicles for one depot that can drive routes of these loads, and together cannot overfill it.

    PyVRP knows no depot capacity. Where that is ample, all of them have their full capacity.
    """
    spare = max(0.0, depot_capacity - sum(loads))
    found = []
    for load in [*sorted(loads, reverse=True), *[0.0] * SPARE_VEHICLES]:
        added = min(spare, vehicle_capacity - load)
        spare -= added
        found.append(load + added)
    return found


def solve(instance: Instance, settings: Settings) -> Plan | None:
    """Route from the depots that `settings.start` uses."""
    if settings.start is None:
        return None
    used = {route.depot for route in settings.start.routes}
    depots = [site for site, depot in enumerate(instance.depots) if depot.id in used]
    sites = [*depots, *range(len(instance.depots), len(instance.sites))]
    (vehicle,), customers = instance.vehicles, instance.customers
    distance = np.rint(instance.matrix()[np.ix_(sites, sites)] * vehicle.distance_cost * SCALE).astype(np.int64)
    demands = {customer.id: customer.demand for customer in customers}
    fleet = []
    for at, site in enumerate(depots):
        depot = instance.depots[site]
        loads = [sum(map(demands.__getitem__, r.customers)) for r in settings.start.routes if r.depot == depot.id]
        for capacity, count in Counter(capacities(loads, vehicle.capacity, depot.capacity)).items():
            fleet.append(pyvrp.VehicleType(count, [int(capacity * SCALE)], at, at, round(vehicle.fixed_cost * SCALE)))
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(instance.sites[site].x or 0, instance.sites[site].y or 0) for site in sites],
        clients=[pyvrp.Client(at, [int(np.ceil(c.demand * SCALE))]) for at, c in enumerate(customers, len(depots))],
        depots=[pyvrp.Depot(at) for at in range(len(depots))],
        vehicle_types=fleet,
        distance_matrices=[distance],
        duration_matrices=[np.zeros_like(distance)],
    )
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(settings.time_limit), seed=settings.seed, collect_stats=False).best
    routes = (
        Route(
            depot=instance.depots[depots[route.start_depot()]].id,
            customers=tuple(customers[visit.idx].id for visit in route if visit.is_client()),
        )
        for route in best.routes()
    )
    return Plan(tuple(routes)) if best.is_feasible() else None
