"""The optimum by trying everything.

It uses no solver and not the checker: each rule is written out again from its definition, in exact fractions.
A route is (depot, vehicle, stops), with the depot and the stops as positions in `instance.sites`.
"""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import accumulate, combinations, pairwise, permutations, product
from math import fsum, inf

from lrp import Plan, Route

TOLERANCE = 1e-9


def optimum(instance):
    """Infinite if there is no plan."""
    if instance.scenarios:
        return min(cost_of_each_set(instance).values(), default=inf)
    return min((cost for cost, _ in all_plans(instance)), default=inf)


def worst_plan(instance):
    """A bad start, or None: the dearest way to share out the customers, with routes reversed where they can be."""
    if instance.scenarios:
        return _worst_plan_in_scenarios(instance)
    _, routes = max(all_plans(instance), key=lambda plan: plan[0], default=(inf, None))
    if routes is None or not instance.customers:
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
    """The cost and routes of every feasible plan of an instance without scenarios, each route in its best order."""

    @cache
    def shortest_first(depot, group, returns):
        return sorted(permutations(group), key=lambda stops: length(instance, depot, stops, returns))

    def best_order(depot, vehicle, group):
        orders = shortest_first(depot, group, vehicle.returns)
        possible = (stops for stops in orders if can_drive(instance, depot, vehicle, stops))
        if vehicle.time_cost:
            return min(possible, key=lambda stops: route_cost(instance, depot, vehicle, stops), default=None)
        return next(possible, None)

    @cache
    def routes_for(group):
        found = []
        for depot, vehicle in product(range(len(instance.depots)), instance.vehicles):
            if _may_serve(instance, depot, vehicle, group) and (stops := best_order(depot, vehicle, group)):
                found.append((depot, vehicle, stops))
        return found

    cost_of_route = cache(lambda route: route_cost(instance, *route))
    customers = range(len(instance.depots), len(instance.sites))
    for skipped in _subsets([site for site in customers if instance.sites[site].skip_cost is not None]):
        for groups in _partitions(tuple(site for site in customers if site not in skipped)):
            for routes in product(*map(routes_for, groups)):
                if _keeps_shared_limits(instance, routes):
                    yield _cost(instance, routes, map(cost_of_route, routes)), routes


def plan_cost(instance, routes):
    """What routes that serve no customer twice cost together; infinite if they break a rule."""
    if not all(can_drive(instance, *route) for route in routes) or not _keeps_shared_limits(instance, routes):
        return inf
    return _cost(instance, routes, [route_cost(instance, *route) for route in routes])


def to_plan(instance, routes, scenario=None):
    sites = instance.sites
    return Plan(
        [
            Route(
                depot=sites[depot].id,
                vehicle=vehicle.id,
                customers=[sites[stop].id for stop in stops],
                scenario=scenario,
            )
            for depot, vehicle, stops in routes
        ]
    )


def _subsets(items):
    return (subset for size in range(len(items) + 1) for subset in combinations(items, size))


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
    driven = length(instance, depot, stops, vehicle.returns)
    return (
        _may_serve(instance, depot, vehicle, stops)
        and driven < inf
        and _within(driven, vehicle.max_distance)
        and all(_within(load, vehicle.capacity) for load in loads(instance, stops))
        and _has_a_departure(instance, depot, vehicle, stops)
    )


def route_cost(instance, depot, vehicle, stops):
    """What a route that can be driven costs."""
    delivered = fsum(instance.sites[stop].demand for stop in stops)
    return fsum(
        [
            vehicle.fixed_cost,
            vehicle.distance_cost * length(instance, depot, stops, vehicle.returns),
            vehicle.time_cost and vehicle.time_cost * float(_paid_duration(instance, depot, vehicle, stops)),
            instance.depots[depot].handling_cost * delivered,
        ]
    )


def _may_serve(instance, depot, vehicle, stops):
    """The rules on which the order of the stops has no bearing."""
    customers = [instance.sites[stop] for stop in stops]
    return (
        all(tied.depot in (None, instance.depots[depot].id) for tied in (vehicle, *customers))
        and _within(fsum(customer.demand for customer in customers), vehicle.capacity)
        and _within(fsum(customer.volume for customer in customers), vehicle.max_volume)
        and all(set(customer.skills) <= set(vehicle.skills) for customer in customers)
        and (vehicle.returns or not any(customer.pickup for customer in customers))
    )


def _legs(depot, stops, returns):
    return pairwise((depot, *stops, depot) if returns else (depot, *stops))


def length(instance, depot, stops, returns=True):
    return fsum(instance.length(*leg) for leg in _legs(depot, stops, returns))


def loads(instance, stops):
    """What is on board on leaving the depot, and on leaving each stop."""
    deliveries = [instance.sites[stop].demand for stop in stops]
    pickups = [instance.sites[stop].pickup for stop in stops]
    return [fsum(pickups[:served] + deliveries[served:]) for served in range(len(stops) + 1)]


def travel_time(instance, start, end):
    if isinstance(instance.travel_time, int | float):
        return instance.travel_time * instance.length(start, end)
    return float(instance.travel_time[start][end])


def _steps(instance, depot, stops, returns):
    """For each leg, the service at its start and the drive. An open route's last step is the service alone."""
    services = [0, *(instance.sites[stop].service_time for stop in stops)]
    drives = [travel_time(instance, *leg) for leg in _legs(depot, stops, returns)] + [0] * (not returns)
    return [Fraction(service) + Fraction(drive) for service, drive in zip(services, drives, strict=True)]


def timetable(instance, depot, stops, departure, returns=True):
    """When service starts at each stop, and last when the route ends."""
    now = Fraction(departure)
    times = []
    for site, step in zip((*stops, depot), _steps(instance, depot, stops, returns), strict=True):
        now = max(now + step, Fraction(instance.sites[site].ready_time))
        times.append(now)
    return times


def _due_times(instance, depot, vehicle, stops):
    """For each time of the timetable, the latest that is allowed, or None."""
    closing = instance.depots[depot].due_time if vehicle.returns else None
    return [*(instance.sites[stop].due_time for stop in stops), closing]


def _departures(instance, depot, vehicle, stops, deadlines):
    """The opening of the depot, and each later time of leaving at which a wait is just gone or a deadline just met."""
    earliest = Fraction(instance.depots[depot].ready_time)
    yield earliest
    times_on_the_way = accumulate(_steps(instance, depot, stops, vehicle.returns))
    for site, deadline, on_the_way in zip((*stops, depot), deadlines, times_on_the_way, strict=True):
        for moment in (instance.sites[site].ready_time, deadline):
            if moment is not None and Fraction(moment) - on_the_way > earliest:
                yield Fraction(moment) - on_the_way


def _has_a_departure(instance, depot, vehicle, stops):
    """Whether the route is on time, and short enough, for some time of leaving."""
    origin = Fraction(instance.time_origin)
    limits = [instance.due_limit(due_time) for due_time in _due_times(instance, depot, vehicle, stops)]

    def works(departure):
        times = timetable(instance, depot, stops, departure, vehicle.returns)
        on_time = all(float(time - origin) <= limit for time, limit in zip(times, limits, strict=True))
        return on_time and _within(times[-1] - departure, vehicle.max_duration)

    last_moments = [None if limit == inf else origin + Fraction(limit) for limit in limits]
    return any(map(works, _departures(instance, depot, vehicle, stops, last_moments)))


def _paid_duration(instance, depot, vehicle, stops):
    """The least duration. A route does not use the tolerance on its due times to leave later."""
    due_times = _due_times(instance, depot, vehicle, stops)
    earliest, *later = _departures(instance, depot, vehicle, stops, due_times)

    def is_too_late(departure):
        arrivals = (departure + time for time in accumulate(_steps(instance, depot, stops, vehicle.returns)))
        return any(due is not None and arrival > due for arrival, due in zip(arrivals, due_times, strict=True))

    allowed = [earliest, *(departure for departure in later if not is_too_late(departure))]
    return min(timetable(instance, depot, stops, departure, vehicle.returns)[-1] - departure for departure in allowed)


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


def _cost(instance, routes, route_costs):
    """Infinite if a customer that must be served is not."""
    opening = [depot.opening_cost for depot in _open_depots(instance, routes)]
    visited = {stop for _, _, stops in routes for stop in stops}
    skipped = [
        customer for site, customer in enumerate(instance.customers, len(instance.depots)) if site not in visited
    ]
    skipping = [inf if customer.skip_cost is None else customer.skip_cost for customer in skipped]
    return fsum([*opening, *route_costs, *skipping])


# Scenarios, and sets of depots. A set is a frozenset of ids, which holds every required depot.


def second_stage(instance, scenario):
    """The routing problem of one scenario: its own customers and quantities, and depots that cost nothing."""
    depots = len(instance.depots)
    present = [site for site, each in enumerate(instance.customers, depots) if each.id not in scenario.absent]
    kept = [*range(depots), *present]

    def cut(matrix):
        return [[float(matrix[start][end]) for end in kept] for start in kept] if hasattr(matrix, "ndim") else matrix

    def as_ordered(customer):
        return replace(
            customer,
            demand=scenario.demand.get(customer.id, customer.demand),
            pickup=scenario.pickup.get(customer.id, customer.pickup),
            volume=scenario.volume.get(customer.id, customer.volume),
        )

    return replace(
        _with_free_depots(instance),
        customers=[as_ordered(instance.sites[site]) for site in present],
        distance=cut(instance.distance),
        travel_time=cut(instance.travel_time),
        scenarios=(),
    )


def _with_free_depots(instance):
    return replace(instance, depots=[replace(depot, opening_cost=0) for depot in instance.depots], max_depots=None)


def _allowed_sets(instance):
    required = frozenset(depot.id for depot in instance.depots if depot.required)
    sets = (required.union(more) for more in _subsets([each.id for each in instance.depots if not each.required]))
    return [ids for ids in sets if instance.max_depots is None or len(ids) <= instance.max_depots]


def _depots_of(instance, routes):
    return frozenset(instance.depots[depot].id for depot, _, _ in routes)


def routing_cost_of_each_set(instance):
    """For each set of depots that may be open, the least weighted cost of routes from it; infinite if it has none."""
    stages = [(scenario.weight, second_stage(instance, scenario)) for scenario in instance.scenarios]
    terms = {ids: [] for ids in _allowed_sets(instance)}
    for weight, stage in stages or [(1, _with_free_depots(instance))]:
        cheapest = {}
        for cost, routes in all_plans(stage):
            used = _depots_of(stage, routes)
            cheapest[used] = min(cost, cheapest.get(used, inf))
        for ids, costs in terms.items():
            costs.append(weight * min((cost for used, cost in cheapest.items() if used <= ids), default=inf))
    return {ids: fsum(costs) for ids, costs in terms.items()}


def _opening_cost(instance, ids):
    return fsum(depot.opening_cost for depot in instance.depots if depot.id in ids)


def cost_of_each_set(instance):
    """The same, with the opening costs."""
    return {ids: _opening_cost(instance, ids) + cost for ids, cost in routing_cost_of_each_set(instance).items()}


def ranking(instance):
    """The cost and the ids of each set in which every optional depot lowers the routing cost, cheapest first."""
    routing = routing_cost_of_each_set(instance)
    optional = {depot.id for depot in instance.depots if not depot.required}

    def needs_all(ids):
        return all(routing[ids] < routing[ids - {each}] * (1 - TOLERANCE) for each in ids & optional)

    listed = [ids for ids, cost in routing.items() if cost < inf and needs_all(ids)]
    return sorted(((_opening_cost(instance, ids) + routing[ids], ids) for ids in listed), key=lambda each: each[0])


def cost_in_scenarios(instance, routes_of):
    """What routes cost together. They are given by scenario id, with the positions of its `second_stage`."""
    used = frozenset().union(*(_depots_of(instance, routes) for routes in routes_of.values()))
    ids = used.union(depot.id for depot in instance.depots if depot.required)
    if ids not in _allowed_sets(instance):
        return inf
    routing = (each.weight * plan_cost(second_stage(instance, each), routes_of[each.id]) for each in instance.scenarios)
    return _opening_cost(instance, ids) + fsum(routing)


def _worst_plan_in_scenarios(instance):
    costs = {ids: cost for ids, cost in cost_of_each_set(instance).items() if cost < inf}
    if not costs:
        return None
    ids = max(costs, key=costs.get)
    plan = []
    for scenario in instance.scenarios:
        stage = second_stage(instance, scenario)
        possible = (each for each in all_plans(stage) if _depots_of(stage, each[1]) <= ids)
        _, routes = max(possible, key=lambda each: each[0])
        plan += to_plan(stage, routes, scenario.id).routes
    return Plan(plan)
