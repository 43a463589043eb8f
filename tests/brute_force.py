"""The optimum by trying everything. It uses no solver, and none of their code."""

from collections import Counter
from functools import cache
from itertools import pairwise, permutations, product
from math import fsum, inf

from lrp import Plan, Route
from lrp.problem.tolerances import load_limit


def _partitions(items):
    if not items:
        yield []
        return
    for rest in _partitions(items[1:]):
        yield [(items[0],), *rest]
        for at in range(len(rest)):
            yield [*rest[:at], (items[0], *rest[at]), *rest[at + 1 :]]


def all_plans(instance):
    """The cost and routes of every feasible plan, each route in its best order."""
    depots, vehicles, first = instance.depots, instance.vehicles, len(instance.depots)

    def load(sites):
        return fsum(instance.sites[site].demand for site in sites)

    @cache
    def routes_for(group):
        found = []
        for depot in range(first):
            tours = (
                (fsum(instance.length(*leg) for leg in pairwise((depot, *order, depot))), order)
                for order in permutations(group)
            )
            length, order = min(tours)
            fitting = (vehicle for vehicle in vehicles if load(group) <= load_limit(vehicle.capacity))
            found += [(v.fixed_cost + v.distance_cost * length, depot, v, order) for v in fitting]
        return found

    for groups in _partitions(tuple(range(first, len(instance.sites)))):
        for routes in product(*map(routes_for, groups)):
            used = Counter(vehicle for _, _, vehicle, _ in routes)
            served = {
                at: [site for _, depot, _, order in routes if depot == at for site in order] for at in range(first)
            }
            if all(v.count is None or used[v] <= v.count for v in used) and all(
                load(sites) <= load_limit(depots[at].capacity) for at, sites in served.items()
            ):
                opening = [depot.opening_cost for at, depot in enumerate(depots) if served[at] or depot.required]
                yield fsum(opening + [route[0] for route in routes]), routes


def optimum(instance):
    """Infinite if there is no plan."""
    return min((cost for cost, _ in all_plans(instance)), default=inf)


def worst_plan(instance):
    """A bad start, or None."""
    _, routes = max(all_plans(instance), key=lambda plan: plan[0], default=(0, None))
    return (
        routes
        and Plan(
            [
                Route(
                    depot=instance.depots[depot].id,
                    vehicle=vehicle.id,
                    customers=[instance.sites[s].id for s in order[::-1]],
                )
                for _, depot, vehicle, order in routes
            ]
        )
    ) or None


def assert_proves(result, expected):
    if expected == inf:
        assert result.status == "infeasible"
    else:
        assert result.status == "optimal", result.reason
        assert abs(result.cost - expected) <= 1e-9 * expected
