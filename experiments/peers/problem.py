"""An instance as the routing libraries take it: whole numbers, and vehicles that each belong to one depot.

Where a power of ten makes all amounts of a kind whole, the library solves exactly our problem. Where none does, amounts
are rounded up and limits down, at eight digits, so that what it finds feasible is feasible.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lrp import Instance, Plan, Result, Settings, UnsupportedError, check
from lrp.problem.plan import Improvement
from lrp.problem.tolerances import limit_of
from lrp.solving.arrays import Tour, to_plan, to_rule_arrays

# Both libraries can express every rule but scenarios. A handling cost goes into the legs that lead to each customer.
COMMON_RULES = frozenset(
    {"windows", "duration", "length", "pickups", "volume", "homes", "limits", "roads"}
    | {"optional", "skills", "open", "hourly", "handling"}
)
USUAL_SECONDS = 1.0  # For a run that is given no budget: neither library has one of its own.
UNLIMITED = 2**52  # Far above any sum of amounts, and far below an overflow.

_EXACT_SCALES = (1, 10, 100, 1_000, 10_000)
_LARGEST_ROUNDED = 1e8
_SMALLEST_ROUNDED = 1e4
_LARGEST_AMOUNT = 1e11  # PyVRP multiplies sums of amounts by up to 100,000, in 64 bits.
_LARGEST_DENOMINATOR = 10_000  # Of a cost for each unit of time, such as 25/60.
_NOISE = 1e-12  # 0.07 * 100 is not quite 7.
# PyVRP charges at most 100,000 for a unit of overload. It has to outweigh a further route, with room to spare.
_DEAREST_LEG_PER_LOAD = 10_000


class Fleet(NamedTuple):
    """The vehicles of one type at one depot."""

    depot: int
    vehicle: int
    size: int
    returns: bool


class Load(NamedTuple):
    """One measure of what vehicles carry."""

    delivery: np.ndarray  # [customer]
    pickup: np.ndarray  # [customer]
    limit: np.ndarray  # [vehicle type]


class Times(NamedTuple):
    """What the rules about time need."""

    travel: np.ndarray  # [site, site]
    service: np.ndarray  # [site]
    ready: np.ndarray  # [site]
    due: np.ndarray  # [site]
    duration_limit: np.ndarray  # [vehicle type]


class RoutingProblem(NamedTuple):
    """Sites are the depots and then the customers. A limit that is absent is `UNLIMITED`."""

    depots: int
    fleets: list[Fleet]
    leg_cost: np.ndarray  # [vehicle type, site, site]; 0 where there is no road
    fixed_cost: np.ndarray  # [vehicle type]
    leg_cost_limit: np.ndarray  # [vehicle type]: the longest route, as the cost of driving it
    has_road: np.ndarray  # [site, site], true or false
    may_serve: np.ndarray  # [depot, customer], true or false
    loads: list[Load]
    times: Times | None
    may_carry: np.ndarray  # [vehicle type, customer], true or false
    skip_cost: np.ndarray  # [customer]; `UNLIMITED` if it must be served
    handling_cost: np.ndarray  # [depot, customer]
    time_cost: np.ndarray  # [vehicle type]: for each whole step of time

    def may_visit(self, fleet: Fleet) -> np.ndarray:
        """[customer], true or false."""
        return self.may_serve[fleet.depot] & self.may_carry[fleet.vehicle]

    def as_driven(self, legs: np.ndarray, fleet: Fleet, missing_leg: float = 0) -> np.ndarray:
        """A copy of a matrix, in which an open route's leg back to the depot has the value `missing_leg`."""
        legs = legs.copy()
        if not fleet.returns:
            legs[:, : self.depots] = missing_leg
        return legs

    def leg_costs_of(self, fleet: Fleet) -> np.ndarray:
        """[site, site]: what a fleet pays to drive a leg, and for handling the goods of the customer at its end."""
        costs = self.as_driven(self.leg_cost[fleet.vehicle], fleet)
        costs[:, self.depots :] += self.handling_cost[fleet.depot]
        np.fill_diagonal(costs, 0)
        return costs


class Found(NamedTuple):
    """A library's best feasible tours, with the iteration and the second at which it found them."""

    tours: list[Tour]
    iteration: int
    seconds: float


def to_routing_problem(instance: Instance, library: str) -> RoutingProblem:
    """Raises `UnsupportedError`, in the library's name, for an instance that cannot be put this way unchanged."""
    if reason := _obstacle(instance):
        raise UnsupportedError(f"{library} {reason}")
    rules = to_rule_arrays(instance)
    distance = instance.matrix()
    has_road = np.isfinite(distance)
    rates = np.array([vehicle.distance_cost for vehicle in instance.vehicles], dtype=float)
    leg_cost = rates[:, None, None] * np.where(has_road, distance, 0)
    fixed_cost = np.array([vehicle.fixed_cost for vehicle in instance.vehicles], dtype=float)
    cost_limit = [rate * limit if rate else math.inf for rate, limit in zip(rates, rules.length_limit, strict=True)]

    demand = np.array([customer.demand for customer in instance.customers], dtype=float)
    loads = [Load(demand, rules.pickup, np.array([limit_of(vehicle.capacity) for vehicle in instance.vehicles]))]
    if "volume" in instance.rules:
        loads.append(Load(rules.volume, np.zeros_like(rules.volume), rules.volume_limit))
    times = None
    if rules.travel_time.size:
        travel = np.where(has_road, rules.travel_time, 0)
        times = Times(travel, rules.service_time, rules.ready_time, rules.due_limit, rules.duration_limit)

    # All kinds get one scale, as in PyVRP's own readers, since it weighs a unit of load or time against one of cost.
    handling_cost = np.outer(rules.handling_cost, demand)
    is_optional = np.isfinite(rules.skip_cost)
    skip_cost = np.where(is_optional, rules.skip_cost, 0)
    costs = _joined(leg_cost, fixed_cost, handling_cost, skip_cost)
    kinds = [costs, *(_joined(load.delivery, load.pickup) for load in loads)]
    if times:
        kinds.append(_time_amounts(times))
    scale = max(map(_needed_scale, kinds))
    cost_scale = min(scale, _largest_scale(costs, _LARGEST_AMOUNT))
    time_scale = min(scale, _largest_scale(_time_amounts(times), _LARGEST_AMOUNT)) if times else scale
    if rules.time_cost.any():
        cost_scale = time_scale * _common_denominator(rules.time_cost, library)
    if _would_blur(costs, cost_scale) or costs.max() * cost_scale > _LARGEST_AMOUNT:
        raise UnsupportedError(f"{library} counts in whole numbers, and these costs span too many digits for that")
    return RoutingProblem(
        depots=len(instance.depots),
        fleets=_fleets(instance),
        leg_cost=_rounded_up(leg_cost, cost_scale),
        fixed_cost=_rounded_up(fixed_cost, cost_scale),
        leg_cost_limit=_rounded_down(np.array(cost_limit), cost_scale),
        has_road=has_road,
        may_serve=rules.may_serve,
        loads=[_whole_load(load, scale, dearest_leg=costs.max() * cost_scale) for load in loads],
        times=_whole_times(times, time_scale, library) if times else None,
        may_carry=rules.may_carry,
        skip_cost=np.where(is_optional, _rounded_up(skip_cost, cost_scale), UNLIMITED),
        handling_cost=_rounded_up(handling_cost, cost_scale),
        time_cost=np.rint(rules.time_cost * cost_scale / time_scale).astype(np.int64),
    )


def to_result(instance: Instance, found: Found | None, iterations: int) -> Result:
    """A library's answer as ours. Its trace has the last improvement alone."""
    if found is None:
        return Result(status="unknown", iterations=iterations, reason="it found no feasible plan")
    plan = to_plan(instance, found.tours)
    cost = check(instance, plan).cost
    trace = () if cost is None else (Improvement(found.iteration, found.seconds, cost),)
    return Result(status="feasible", plan=plan, iterations=iterations, trace=trace)


def without_vehicles(instance: Instance) -> Result:
    """The answer where no library can be asked. The plan without a route is valid if every customer is optional."""
    return to_result(instance, Found([], 0, 0.0) if check(instance, Plan(())) else None, 0)


def has_no_budget(settings: Settings) -> bool:
    """Whether a run is to take `USUAL_SECONDS`."""
    return settings.time_limit is None and settings.iterations is None


def _obstacle(instance: Instance) -> str | None:
    goods = max(
        math.fsum(customer.demand for customer in instance.customers),
        math.fsum(customer.pickup for customer in instance.customers),
    )
    for depot in instance.depots:
        if not depot.required:
            return f"does not choose depots, and depot {depot.id!r} is not required"
        if limit_of(depot.capacity) < goods:
            return f"knows no depot capacity, and depot {depot.id!r} cannot take all the goods"

    fleets = _fleets(instance)
    for position, vehicle in enumerate(instance.vehicles):
        if _exceed(vehicle.count, (fleet for fleet in fleets if fleet.vehicle == position), instance):
            return f"cannot share the count of vehicle {vehicle.id!r} among several depots"
        if vehicle.max_distance is not None and vehicle.distance_cost == 0:
            return f"cannot limit the distance of vehicle {vehicle.id!r}, whose distance costs nothing"
    for position, depot in enumerate(instance.depots):
        if _exceed(depot.max_routes, (fleet for fleet in fleets if fleet.depot == position), instance):
            return f"cannot share the max_routes of depot {depot.id!r} among several vehicle types"
    return None


def _exceed(limit: int | None, fleets: Iterable[Fleet], instance: Instance) -> bool:
    """Whether these fleets could together drive more routes than a limit allows."""
    return limit is not None and limit < min(sum(fleet.size for fleet in fleets), len(instance.customers))


def _fleets(instance: Instance) -> list[Fleet]:
    """Every route has a customer, so no fleet needs more vehicles than there are customers."""
    fleets = []
    for depot_position, depot in enumerate(instance.depots):
        for vehicle_position, vehicle in enumerate(instance.vehicles):
            limits = (len(instance.customers), vehicle.count, depot.max_routes)
            size = min(int(limit) for limit in limits if limit is not None)
            if size and vehicle.depot in (None, depot.id):
                fleets.append(Fleet(depot_position, vehicle_position, size, vehicle.returns))
    return fleets


def _whole_load(load: Load, scale: float, dearest_leg: float) -> Load:
    amounts = _joined(load.delivery, load.pickup)
    usual_amount = amounts[amounts > 0].mean() if amounts.any() else math.inf
    while dearest_leg > _DEAREST_LEG_PER_LOAD * usual_amount * scale:
        scale *= 10
    scale = min(scale, _largest_scale(amounts, _LARGEST_AMOUNT))
    return Load(_rounded_up(load.delivery, scale), _rounded_up(load.pickup, scale), _rounded_down(load.limit, scale))


def _whole_times(times: Times, scale: float, library: str) -> Times:
    whole = Times(
        travel=_rounded_up(times.travel, scale),
        service=_rounded_up(times.service, scale),
        ready=_rounded_up(times.ready, scale),
        due=_rounded_down(times.due, scale),
        duration_limit=_rounded_down(times.duration_limit, scale),
    )
    if (whole.ready > whole.due).any():
        raise UnsupportedError(f"{library} counts time in whole steps, and a time window lies between two of them")
    return whole


def _common_denominator(time_costs: np.ndarray, library: str) -> int:
    """How many units of cost a step of time needs, so that every vehicle pays a whole number of them for it."""
    denominator = math.lcm(*(Fraction(rate).limit_denominator(_LARGEST_DENOMINATOR).denominator for rate in time_costs))
    if denominator > _LARGEST_DENOMINATOR or not _are_whole(time_costs * denominator):
        raise UnsupportedError(f"{library} counts in whole numbers, and the `time_cost` has too many digits for that")
    return denominator


def _time_amounts(times: Times) -> np.ndarray:
    return _joined(times.travel, times.service, times.ready)


def _joined(*arrays: np.ndarray) -> np.ndarray:
    return np.concatenate([array.ravel() for array in arrays])


def _needed_scale(amounts: np.ndarray) -> float:
    """The least power of ten that makes the amounts whole, or else the one that keeps eight digits of the largest."""
    for scale in _EXACT_SCALES:
        if _are_whole(amounts * scale):
            return scale
    return _largest_scale(amounts, _LARGEST_ROUNDED)


def _would_blur(costs: np.ndarray, scale: float) -> bool:
    """Whether a few vast costs leave the small ones so few digits that a miss could be the rounding's."""
    if _are_whole(costs * scale):
        return False
    return np.quantile(costs[costs > 0], 0.25) * scale < _SMALLEST_ROUNDED


def _are_whole(amounts: np.ndarray) -> bool:
    return np.allclose(amounts, np.rint(amounts), rtol=_NOISE, atol=0)


def _largest_scale(amounts: np.ndarray, ceiling: float) -> float:
    return 10.0 ** math.floor(math.log10(ceiling / amounts.max())) if amounts.any() else ceiling


def _rounded_up(amounts: np.ndarray, scale: float) -> np.ndarray:
    return np.ceil(amounts * scale * (1 - _NOISE)).astype(np.int64)


def _rounded_down(limits: np.ndarray, scale: float) -> np.ndarray:
    """`limits` include the checker's tolerance, which is far wider than the noise that is taken off here."""
    capped = np.minimum(limits, UNLIMITED / scale)
    whole = np.floor(capped * scale * (1 - 2 * _NOISE)).astype(np.int64)
    return np.where(capped < limits, UNLIMITED, whole)
