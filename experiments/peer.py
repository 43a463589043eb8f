"""PyVRP as a peer: it is handed the open depots of our plan, and only has to route."""

import numpy as np
import pyvrp

from lrp import Instance, Plan, Route, Settings

SCALE = 10_000  # PyVRP counts in whole numbers.


def solve(instance: Instance, settings: Settings) -> Plan | None:
    """It knows no depot capacity, so its plan is valid only where none binds."""
    if settings.start is None:
        return None
    used = {route.depot for route in settings.start.routes}
    depots = [site for site, depot in enumerate(instance.depots) if depot.id in used]
    sites = [*depots, *range(len(instance.depots), len(instance.sites))]
    (vehicle,), customers = instance.vehicles, instance.customers
    distance = np.rint(instance.matrix()[np.ix_(sites, sites)] * vehicle.distance_cost * SCALE).astype(np.int64)
    unit = 1 if all(float(customer.demand).is_integer() for customer in customers) else SCALE
    fleet = {"capacity": [int(vehicle.capacity * unit)], "fixed_cost": round(vehicle.fixed_cost * SCALE)}
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(instance.sites[site].x or 0, instance.sites[site].y or 0) for site in sites],
        clients=[pyvrp.Client(at, [int(np.ceil(c.demand * unit))]) for at, c in enumerate(customers, len(depots))],
        depots=[pyvrp.Depot(at) for at in range(len(depots))],
        vehicle_types=[
            pyvrp.VehicleType(len(settings.start.routes) + 2, start_depot=at, end_depot=at, **fleet)
            for at in range(len(depots))
        ],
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
