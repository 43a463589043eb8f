"""A solver as a function: `--solver examples.locate_then_route:solve`.

It chooses depots by straight distances and only then routes, so it misses optima that `hunt` soon finds.
"""

from itertools import combinations

import lrp


def solve(instance: lrp.Instance, settings: lrp.Settings) -> lrp.Plan | None:
    distance, first = instance.matrix(), len(instance.depots)
    demand = {first + at: customer.demand for at, customer in enumerate(instance.customers)}
    vehicle = instance.vehicles[0]

    options = []
    for opened in (some for size in range(first) for some in combinations(range(first), size + 1)):
        room, home = {depot: instance.depots[depot].capacity for depot in opened}, {}
        for site in sorted(demand, key=lambda site: -demand[site]):
            if fitting := [depot for depot in opened if demand[site] <= room[depot]]:
                home[site] = min(fitting, key=lambda depot: distance[depot, site])
                room[home[site]] -= demand[site]
        if len(home) == len(demand):
            opening = sum(instance.depots[depot].opening_cost for depot in opened)
            options.append((opening + sum(2 * distance[home[site], site] for site in home), home))
    if not options:
        return None
    home = min(options, key=lambda option: option[0])[1]

    routes = []
    while home:
        depot, load, tour = next(iter(home.values())), 0.0, list[int]()
        while near := [s for s in home if home[s] == depot and (not tour or load + demand[s] <= vehicle.capacity)]:
            tour.append(min(near, key=lambda site: distance[tour[-1] if tour else depot, site]))
            load += demand[tour[-1]]
            del home[tour[-1]]
        stops = tuple(instance.sites[site].id for site in tour)
        routes.append(lrp.Route(depot=instance.depots[depot].id, vehicle=vehicle.id, customers=stops))
    return lrp.Plan(tuple(routes))
