"""Moving an instance's limits onto a plan: vehicles and depots exactly full, windows met to the minute.

Tightening only removes plans, so an optimal plan stays optimal, and a solver that is too strict by a hair loses it.
With a limit one unit short of the plan, a solver that is too lax returns it, and it is invalid.
"""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from lrp.formats.records import plain
from lrp.generator.problems import WITHOUT_LOCATION
from lrp.problem.checker import check
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan
from lrp.problem.variants import in_scenario

_TIGHTENED_RATE = 0.7  # Of the limits. With all of them tight, few other plans would be left to choose from.
_POINT_WINDOW_RATE = 0.3  # Of the instances with windows.


class Limit(NamedTuple):
    """An upper limit, as a field of the depots, the customers or the vehicles."""

    section: str
    field: str


Needs = dict[Limit, dict[str, float]]  # For each limit, the least value that a plan allows, by id.

_VEHICLE_CAPACITY = Limit("vehicles", "capacity")
_DEPOT_CAPACITY = Limit("depots", "capacity")
_COUNT = Limit("vehicles", "count")
_DUE_TIME = Limit("customers", "due_time")
_CLOSING_TIME = Limit("depots", "due_time")
_DISTANCE = Limit("vehicles", "max_distance")
_DURATION = Limit("vehicles", "max_duration")
_VOLUME = Limit("vehicles", "max_volume")
_ROUTES = Limit("depots", "max_routes")
_LIMITS_OF_RULES = {
    "windows": (_DUE_TIME, _CLOSING_TIME),
    "length": (_DISTANCE,),
    "duration": (_DURATION,),
    "volume": (_VOLUME,),
    "limits": (_ROUTES,),
}


def limits_of(instance: Instance, problem: str, with_counts: bool) -> list[Limit]:
    """The limits that may be moved, so that the instance stays one of its problem and gains no rule."""
    limits = [_VEHICLE_CAPACITY]
    if problem not in WITHOUT_LOCATION:
        limits.append(_DEPOT_CAPACITY)
    if with_counts:
        limits.append(_COUNT)
    return limits + [limit for rule, own in _LIMITS_OF_RULES.items() if rule in instance.rules for limit in own]


def onto_the_limits(instance: Instance, plan: Plan, limits: Sequence[Limit], rng: random.Random) -> Instance:
    """The instance with most of these limits lowered to what a valid plan needs. The plan stays valid."""
    needs = _needs(instance, plan)
    for limit in limits:
        if rng.random() < _TIGHTENED_RATE:
            instance = _lowered(instance, limit, needs[limit])
    if _DUE_TIME in limits and not instance.scenarios and rng.random() < _POINT_WINDOW_RATE:
        instance = _with_point_windows(instance, plan)
    return instance


def one_short(instance: Instance, plan: Plan, limits: Sequence[Limit], rng: random.Random) -> Instance:
    """The instance with one limit of one depot, customer or vehicle a unit under what a valid plan needs."""
    needs = _needs(instance, plan)
    limit = rng.choice(limits)
    candidates = [name for name, need in needs[limit].items() if need > 1]
    if not candidates:
        return instance
    name = rng.choice(candidates)
    return _lowered(instance, limit, {name: needs[limit][name] - 1})


def _lowered(instance: Instance, limit: Limit, values: dict[str, float]) -> Instance:
    """A limit is never raised, and no window is left closing before it opens."""

    def lowered(item: Any) -> Any:
        value = values.get(item.id)
        stated = getattr(item, limit.field)
        if not value or (stated is not None and stated <= value):
            return item
        if limit.field == "due_time":
            return replace(item, due_time=value, ready_time=min(item.ready_time, value))
        return replace(item, **{limit.field: value})

    change: dict[str, Any] = {limit.section: tuple(map(lowered, getattr(instance, limit.section)))}
    return replace(instance, **change)


def _with_point_windows(instance: Instance, plan: Plan) -> Instance:
    """Each window shrinks to the minute at which the plan starts that service."""
    starts = {stop.customer: stop.start for driven in check(instance, plan).schedules for stop in driven.stops}
    customers = tuple(
        replace(customer, ready_time=math.floor(starts[customer.id]), due_time=math.ceil(starts[customer.id]))
        if customer.id in starts
        else customer
        for customer in instance.customers
    )
    return replace(instance, customers=customers)


def _needs(instance: Instance, plan: Plan) -> Needs:
    """What a plan needs in its most demanding scenario."""
    needs: Needs = defaultdict(dict)
    for scenario in dict.fromkeys(route.scenario for route in plan.routes):
        routes = tuple(replace(route, scenario=None) for route in plan.routes if route.scenario == scenario)
        one = instance if scenario is None else in_scenario(instance, scenario)
        for limit, name, amount in _uses(one, Plan(routes)):
            needs[limit][name] = max(amount, needs[limit].get(name, 0))
    return needs


def _uses(instance: Instance, plan: Plan) -> list[tuple[Limit, str, float]]:
    """Each use of a limit by a plan without scenarios. Lengths and times are rounded up to whole numbers."""
    customers = {customer.id: customer for customer in instance.customers}
    uses: list[tuple[Limit, str, float]] = []
    delivered: dict[str, float] = defaultdict(int)
    collected: dict[str, float] = defaultdict(int)
    for route, driven in zip(plan.routes, check(instance, plan).schedules, strict=True):
        vehicle = route.vehicle or instance.vehicles[0].id
        served = [customers[name] for name in route.customers]
        delivered[route.depot] += sum(customer.demand for customer in served)
        collected[route.depot] += sum(customer.pickup for customer in served)
        uses += [
            (_VEHICLE_CAPACITY, vehicle, plain(max(driven.load, *(stop.load for stop in driven.stops)))),
            (_VOLUME, vehicle, sum(customer.volume for customer in served)),
            (_DISTANCE, vehicle, math.ceil(driven.length)),
            (_DURATION, vehicle, math.ceil(driven.duration)),
            (_CLOSING_TIME, route.depot, math.ceil(driven.back)),
            *((_DUE_TIME, stop.customer, math.ceil(stop.start)) for stop in driven.stops),
        ]
    uses += [(_DEPOT_CAPACITY, depot, max(load, collected[depot])) for depot, load in delivered.items()]
    uses += [(_ROUTES, depot, count) for depot, count in Counter(route.depot for route in plan.routes).items()]
    used = Counter(route.vehicle or instance.vehicles[0].id for route in plan.routes)
    return uses + [(_COUNT, vehicle, count) for vehicle, count in used.items()]
