"""A solver as a function: `--solver examples.locate_then_route:solve`.

It chooses depots by straight distances and only then routes, so it misses optima that `hunt` soon finds.
Depots and customers are numbered as in `instance.sites`: the depots come first.
"""

from collections.abc import Sequence
from itertools import combinations

import lrp

Assignment = dict[int, int]  # The depot of each customer.


def solve(instance: lrp.Instance, settings: lrp.Settings) -> lrp.Plan | None:
    """Try every set of depots, and route from the one that looks cheapest."""
    depots = range(len(instance.depots))
    options = []
    for size in range(1, len(depots) + 1):
        for opened in combinations(depots, size):
            assignment = assign(instance, opened)
            if assignment is not None:
                options.append((estimate(instance, opened, assignment), assignment))
    if not options:
        return None
    _, assignment = min(options, key=lambda option: option[0])

    routes = []
    for depot in depots:
        customers = [customer for customer, home in assignment.items() if home == depot]
        routes += nearest_neighbour_routes(instance, depot, customers)
    return lrp.Plan(tuple(routes))


def demand(instance: lrp.Instance, site: int) -> float:
    return instance.customers[site - len(instance.depots)].demand


def assign(instance: lrp.Instance, opened: Sequence[int]) -> Assignment | None:
    """Each customer, the largest first, goes to the nearest depot with room. None if one finds no room."""
    room = {depot: instance.depots[depot].capacity for depot in opened}
    customers = range(len(instance.depots), len(instance.sites))
    assignment = {}
    for customer in sorted(customers, key=lambda site: -demand(instance, site)):
        fitting = [depot for depot in opened if demand(instance, customer) <= room[depot]]
        if not fitting:
            return None
        nearest = min(fitting, key=lambda depot: instance.length(depot, customer))
        assignment[customer] = nearest
        room[nearest] -= demand(instance, customer)
    return assignment


def estimate(instance: lrp.Instance, opened: Sequence[int], assignment: Assignment) -> float:
    """The cost if every customer had a trip of its own."""
    opening = sum(instance.depots[depot].opening_cost for depot in opened)
    return opening + sum(2 * instance.length(depot, customer) for customer, depot in assignment.items())


def nearest_neighbour_routes(instance: lrp.Instance, depot: int, waiting: list[int]) -> list[lrp.Route]:
    """Each vehicle drives on to the nearest waiting customer that fits, until none does."""
    vehicle = instance.vehicles[0]
    routes = []
    while waiting:
        path = [depot]
        room = vehicle.capacity
        fitting = waiting
        while fitting:
            nearest = min(fitting, key=lambda site: instance.length(path[-1], site))
            path.append(nearest)
            waiting.remove(nearest)
            room -= demand(instance, nearest)
            fitting = [site for site in waiting if demand(instance, site) <= room]
        stops = tuple(instance.sites[site].id for site in path[1:])
        routes.append(lrp.Route(depot=instance.depots[depot].id, vehicle=vehicle.id, customers=stops))
    return routes
