"""The optimum by trying everything.

It uses no solver and not the checker: each rule is written out again from its definition, in exact fractions.
A route is (depot, vehicle, stops), with the depot and the stops as positions in `instance.sites`.
"""

from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import accumulate, pairwise, permutations, product
from math import fsum, inf

from lrp import Plan, Route

TOLERANCE = 1e-9


def optimum(instance):
    """Infinite if there is no plan."""
    return min((cost for cost, _ in all_plans(instance)), default=inf)


def worst_plan(instance):
    """A bad start, or None: the dearest way to share out the customers, with routes reversed where they can be."""
    _, routes = max(all_plans(instance), key=lambda plan: plan[0], default=(inf, None))
    if not routes:
        return None

    def spoil(depot, vehicle, stops):
        return depot, vehicle, stops[::-1] if can_drive(instance, depot, vehicle, stops[::-1]) else stops

    return to_plan(instance, [spoil(*route) for route in routes])


def assert_proves(result, expected):
    if expected == inf:
        assert result.status == "infeasible"
    else:
        assert result.status == "optimal", result.reason
        assert abs(result.cost - expected) <= TOLERANCE * expected


def all_plans(instance):
    """The cost and routes of every feasible plan, each route in its best order."""

    @cache
    def shortest_first(depot, group):
        return sorted(permutations(group), key=lambda stops: length(instance, depot, stops))

    @cache
    def routes_for(group):
        found = []
        for depot, vehicle in product(range(len(instance.depots)), instance.vehicles):
            if _may_serve(instance, depot, vehicle, group):
                orders = (stops for stops in shortest_first(depot, group) if can_drive(instance, depot, vehicle, stops))
                if stops := next(orders, None):
                    found.append((depot, vehicle, stops))
        return found

    for groups in _partitions(tuple(range(len(instance.depots), len(instance.sites)))):
        for routes in product(*map(routes_for, groups)):
            if _keeps_shared_limits(instance, routes):
                yield _cost(instance, routes), routes


def plan_cost(instance, routes):
    """What routes that serve each customer once cost together; infinite if they break a rule."""
    feasible = all(can_drive(instance, *route) for route in routes) and _keeps_shared_limits(instance, routes)
    return _cost(instance, routes) if feasible else inf


def to_plan(instance, routes):
    sites = instance.sites
    return Plan(
        [
            Route(depot=sites[depot].id, vehicle=vehicle.id, customers=[sites[stop].id for stop in stops])
            for depot, vehicle, stops in routes
        ]
    )


def _partitions(items):
    if not items:
        yield []
        return
    first = items[0]
    for groups in _partitions(items[1:]):
        yield [(first,), *groups]
        for at, group in enumerate(groups):
            yield [*groups[:at], (first, *group), *groups[at + 1 :]]


def _within(amount, limit):
    """An exact amount is rounded once, and may then be over its limit by the tolerance. None is no limit."""
    return limit is None or float(amount) <= limit * (1 + TOLERANCE)


# One route.


def can_drive(instance, depot, vehicle, stops):
    """Whether a route keeps every rule that concerns it alone."""
    driven = length(instance, depot, stops)
    return (
        _may_serve(instance, depot, vehicle, stops)
        and driven < inf
        and _within(driven, vehicle.max_distance)
        and all(_within(load, vehicle.capacity) for load in loads(instance, stops))
        and _has_a_departure(instance, depot, vehicle, stops)
    )


def _may_serve(instance, depot, vehicle, stops):
    """The rules on which the order of the stops has no bearing."""
    customers = [instance.sites[stop] for stop in stops]
    return (
        all(tied.depot in (None, instance.depots[depot].id) for tied in (vehicle, *customers))
        and _within(fsum(customer.demand for customer in customers), vehicle.capacity)
        and _within(fsum(customer.volume for customer in customers), vehicle.max_volume)
    )


def length(instance, depot, stops):
    return fsum(instance.length(*leg) for leg in pairwise((depot, *stops, depot)))


def loads(instance, stops):
    """What is on board on leaving the depot, and on leaving each stop."""
    deliveries = [instance.sites[stop].demand for stop in stops]
    pickups = [instance.sites[stop].pickup for stop in stops]
    return [fsum(pickups[:served] + deliveries[served:]) for served in range(len(stops) + 1)]


def travel_time(instance, start, end):
    if isinstance(instance.travel_time, int | float):
        return instance.travel_time * instance.length(start, end)
    return float(instance.travel_time[start][end])


def _steps(instance, depot, stops):
    """For each leg, the service at its start and the drive."""
    services = [0, *(instance.sites[stop].service_time for stop in stops)]
    drives = [travel_time(instance, *leg) for leg in pairwise((depot, *stops, depot))]
    return [Fraction(service) + Fraction(drive) for service, drive in zip(services, drives, strict=True)]


def timetable(instance, depot, stops, departure):
    """When service starts at each stop, and last when the vehicle is back."""
    now = Fraction(departure)
    times = []
    for site, step in zip((*stops, depot), _steps(instance, depot, stops), strict=True):
        now = max(now + step, Fraction(instance.sites[site].ready_time))
        times.append(now)
    return times


def _has_a_departure(instance, depot, vehicle, stops):
    """Whether the route is on time, and short enough, for some time of leaving."""
    visited = [instance.sites[site] for site in (*stops, depot)]

    def works(departure):
        times = timetable(instance, depot, stops, departure)
        on_time = all(_within(time, site.due_time) for time, site in zip(times, visited, strict=True))
        return on_time and _within(times[-1] - departure, vehicle.max_duration)

    earliest = Fraction(instance.depots[depot].ready_time)
    if works(earliest):
        return True
    # Leaving later saves waiting, until a wait is gone or a stop is reached at its last moment.
    departures = []
    for site, on_the_way in zip(visited, accumulate(_steps(instance, depot, stops)), strict=True):
        departures.append(Fraction(site.ready_time) - on_the_way)
        if site.due_time is not None:
            departures.append(Fraction(site.due_time * (1 + TOLERANCE)) - on_the_way)
    return any(works(departure) for departure in departures if departure > earliest)


# All routes together.


def _open_depots(instance, routes):
    used = {depot for depot, _, _ in routes}
    return [depot for at, depot in enumerate(instance.depots) if at in used or depot.required]


def _keeps_shared_limits(instance, routes):
    vehicles_used = Counter(vehicle.id for _, vehicle, _ in routes)
    if any(vehicle.count is not None and vehicles_used[vehicle.id] > vehicle.count for vehicle in instance.vehicles):
        return False
    if instance.max_depots is not None and len(_open_depots(instance, routes)) > instance.max_depots:
        return False
    for at, depot in enumerate(instance.depots):
        own = [stops for start, _, stops in routes if start == at]
        served = [instance.sites[stop] for stops in own for stop in stops]
        if depot.max_routes is not None and len(own) > depot.max_routes:
            return False
        if not _within(fsum(customer.demand for customer in served), depot.capacity):
            return False
        if not _within(fsum(customer.pickup for customer in served), depot.capacity):
            return False
    return True


def _cost(instance, routes):
    opening = [depot.opening_cost for depot in _open_depots(instance, routes)]
    driving = [
        vehicle.fixed_cost + vehicle.distance_cost * length(instance, depot, stops) for depot, vehicle, stops in routes
    ]
    return fsum(opening + driving)
