"""An instance's loads, lengths and times, in scaled units."""

import math
from typing import NamedTuple

import numpy as np

from lrp.solving.arrays import Arrays, RuleArrays
from milp.fixed_point import FixedPoint
from milp.resources import (
    DELIVERED,
    DIGEST_BITS,
    DURATION,
    LENGTH,
    NEGATED_DEPARTURE,
    PEAK,
    PICKED_UP,
    RESOURCES,
    TIME,
    VOLUME,
    Resources,
    last_waits,
)

_ABOVE = 1.01  # Keeps a bound on a sum clear of the sum, however it is rounded.
_MOST_SUMS = 2**12  # Of half the amounts. With more, the sums of all lie too close together for a limit to fall far.


class Goods(NamedTuple):
    """Something that adds up over a route and over a depot. No limit exceeds the total."""

    amounts: np.ndarray  # [customer]
    total: int
    route_limit: np.ndarray  # [subproblem]: for one route.
    depot_limit: np.ndarray  # [depot]


class Loads(NamedTuple):
    """Deliveries and pickups share one scale."""

    deliveries: Goods
    pickups: Goods
    volumes: Goods
    on_board_limit: np.ndarray  # [subproblem]


def to_loads(arrays: Arrays, rules: RuleArrays, tighten: bool) -> Loads:
    """Subproblems are numbered by depot. To `tighten` is to lower each depot's limit to a load that it can have."""
    depots = len(arrays.depot_limit)
    amounts, scale = _in_lowest_terms(np.concatenate([arrays.demand, rules.pickup]))
    deliveries, pickups = np.split(amounts, 2)
    on_board_limit = np.tile(scale.limits(arrays.vehicle_limit), depots)
    delivery_limit = pickup_limit = scale.limits(arrays.depot_limit)
    if tighten:
        delivery_limit = _lowered_to_sums(delivery_limit, deliveries)
        pickup_limit = _lowered_to_sums(pickup_limit, pickups)

    volumes, scale = _in_lowest_terms(rules.volume)
    volume_limit = np.tile(scale.limits(rules.volume_limit), depots)
    return Loads(
        deliveries=_goods(deliveries, on_board_limit, delivery_limit),
        pickups=_goods(pickups, on_board_limit, pickup_limit),
        volumes=_goods(volumes, volume_limit, np.full(depots, volumes.sum())),
        on_board_limit=on_board_limit,
    )


class _Scale(NamedTuple):
    fixed_point: FixedPoint
    divisor: int

    def limits(self, values: np.ndarray) -> np.ndarray:
        return self.fixed_point.limits(values) // self.divisor


def _in_lowest_terms(values: np.ndarray) -> tuple[np.ndarray, _Scale]:
    """Every sum of the amounts is a multiple of their greatest common divisor, so limits round down to one."""
    fixed_point = FixedPoint(math.fsum(values))
    amounts = fixed_point.amounts(values)
    divisor = int(np.gcd.reduce(amounts)) or 1
    return amounts // divisor, _Scale(fixed_point, divisor)


def _lowered_to_sums(limits: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    """For each limit, the greatest sum of some of the amounts that is not over it; or itself, if that is hard to find.

    Every sum is one from the first half of the amounts plus one from the second (Horowitz and Sahni 1974).
    """
    halves = []
    for half in (amounts[::2], amounts[1::2]):
        sums = np.zeros(1, np.int64)
        for amount in half:
            sums = np.union1d(sums, sums + amount)
            if len(sums) > _MOST_SUMS:
                return limits
        halves.append(sums)
    first, second = halves
    lowered = []
    for limit in limits:
        fitting = first[first <= limit]
        best_partner = second[np.searchsorted(second, limit - fitting, side="right") - 1]
        lowered.append((fitting + best_partner).max())
    return np.array(lowered)


def _goods(amounts: np.ndarray, vehicle_limit: np.ndarray, depot_limit: np.ndarray) -> Goods:
    total = int(amounts.sum())
    depot_limit = np.minimum(depot_limit, total)
    types = len(vehicle_limit) // len(depot_limit)
    return Goods(amounts, total, np.minimum(vehicle_limit, np.repeat(depot_limit, types)), depot_limit)


def to_resources(
    arrays: Arrays, rules: RuleArrays, loads: Loads, always_count_loads: bool, pays_for_waiting: bool
) -> Resources:
    """The rules on one route."""
    depots = len(arrays.depot_limit)
    types = len(arrays.fleet)
    depot, vehicle = np.divmod(np.arange(depots * types), types)
    sites = np.roll(np.arange(len(arrays.distance)), -depots)
    if not rules.returns.all():
        # An open route's depot is a copy of the site, which every customer reaches at once and which never closes.
        sites = np.append(sites, np.arange(depots))
        depot = depot + depots * ~rules.returns[vehicle]
    length, length_limit = _lengths(_legs(arrays.distance, sites), rules.length_limit)
    times = _times(rules, sites, depot, vehicle, pays_for_waiting)
    wage = pays_for_waiting * times.unit * rules.time_cost[vehicle]

    limit = np.zeros((len(depot), RESOURCES), np.int64)
    counted = np.zeros_like(limit)
    for resource, goods in ((DELIVERED, loads.deliveries), (PICKED_UP, loads.pickups), (VOLUME, loads.volumes)):
        limit[:, resource] = goods.route_limit
        counted[:, resource] = goods.route_limit < goods.total
    limit[:, PEAK] = loads.on_board_limit
    if loads.pickups.total:
        counted[:, PEAK] = loads.on_board_limit < loads.deliveries.total + loads.pickups.total
    counted[:, DELIVERED] |= counted[:, PEAK] | always_count_loads
    counted[:, PICKED_UP] |= counted[:, PEAK]
    limit[:, LENGTH] = length_limit[vehicle]
    counted[:, LENGTH] = np.isfinite(rules.length_limit[vehicle])
    limit[:, TIME] = times.due[:, -1]
    counted[:, TIME] = 1
    limit[:, DURATION] = times.duration_limit
    counted[:, DURATION] = counted[:, NEGATED_DEPARTURE] = (times.duration_limit < times.due[:, -1]) | (wage > 0)
    return Resources(
        depot=depot,
        delivery=np.append(loads.deliveries.amounts, 0),
        pickup=np.append(loads.pickups.amounts, 0),
        volume=np.append(loads.volumes.amounts, 0),
        service=times.service,
        length=length,
        travel=times.travel,
        ready=times.ready,
        due=times.due,
        paid_due=times.paid_due,
        wage=wage,
        last_wait=last_waits(times.ready, times.due, times.service),
        limit=limit,
        counted=counted,
        digest_shift=_digest_shifts(limit),
    )


def _digest_shifts(limit: np.ndarray) -> np.ndarray:
    """[subproblem, resource]. A departure, counted back from the horizon, is no greater than the horizon."""
    greatest = limit.copy()
    greatest[:, NEGATED_DEPARTURE] = limit[:, TIME]
    _, bits = np.frexp(greatest.astype(float))
    return np.maximum(bits - DIGEST_BITS, 0).astype(np.int64)


def _legs(matrix: np.ndarray, sites: np.ndarray) -> np.ndarray:
    """[site, site]. The sites past the matrix's own are the copies of depots, and a leg to one takes nothing."""
    legs = matrix[np.ix_(sites, sites)]
    legs[:, len(matrix) :] = 0.0
    return legs


def _longest_route(legs: np.ndarray) -> float:
    """No route's legs add up to this, since it leaves each site once at most."""
    return _ABOVE * math.fsum(legs.max(axis=1, where=np.isfinite(legs), initial=0.0))


def _fixed_point_up_to(horizon: float) -> FixedPoint:
    """Twice the horizon, so that an amount which is cut down to the largest sum still breaks every limit."""
    return FixedPoint(2 * horizon or 1.0)


def _lengths(distance: np.ndarray, limits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The legs, [site, site], and the limits, [vehicle type]."""
    if np.isinf(limits).all():
        return np.zeros(distance.shape, np.int64), np.zeros(len(limits), np.int64)
    longest = min(_longest_route(distance), limits[np.isfinite(limits)].max())
    fixed_point = _fixed_point_up_to(longest)
    return fixed_point.amounts(distance), fixed_point.limits(np.minimum(limits, longest))


class _Times(NamedTuple):
    """As in `Resources`."""

    service: np.ndarray
    travel: np.ndarray
    ready: np.ndarray
    due: np.ndarray
    paid_due: np.ndarray
    duration_limit: np.ndarray  # [subproblem]
    unit: float  # The time that one scaled unit stands for.


def _times(
    rules: RuleArrays, sites: np.ndarray, depot: np.ndarray, vehicle: np.ndarray, pays_for_waiting: bool
) -> _Times:
    home = len(rules.pickup)
    if rules.travel_time.size == 0:
        windows = np.zeros((len(depot), home + 1), np.int64)
        no_travel = np.zeros((len(sites), len(sites)), np.int64)
        no_limits = np.zeros(len(depot), np.int64)
        return _Times(np.zeros(home + 1, np.int64), no_travel, windows, windows, windows, no_limits, unit=1.0)

    # No route gains by leaving after every window has opened.
    legs = _without_huge_times(_legs(rules.travel_time, sites), rules)
    last_return = _ABOVE * (rules.ready_time.max() + math.fsum(rules.service_time)) + _longest_route(legs)
    due_limit = rules.due_limit[sites]
    due_limit[len(rules.due_limit) :] = np.inf
    horizon = min(last_return, due_limit[home:].max())
    fixed_point = _fixed_point_up_to(horizon)
    travel = fixed_point.amounts(legs)
    service = fixed_point.amounts(rules.service_time[sites[: home + 1]])
    # A duration is a difference, so rounding its two ends down can lengthen it by a scaled unit.
    duration_limit = fixed_point.limits(np.minimum(rules.duration_limit, horizon))[vehicle] + 1

    nodes = np.column_stack([np.tile(np.arange(home), (len(depot), 1)), home + depot])  # [subproblem, node]: its site.
    ready = fixed_point.amounts(rules.ready_time[sites])[nodes]
    due = fixed_point.limits(np.minimum(due_limit, horizon))[nodes]
    paid_due = due
    if pays_for_waiting:
        # Pay follows the due times themselves. Keeping to them may take longer, by as much as their tolerance.
        has_due = np.isfinite(due_limit)
        paid_due = np.where(has_due[nodes], fixed_point.amounts(np.maximum(rules.due_time[sites], 0.0))[nodes], due)
        paid_due = np.minimum(paid_due, due)
        duration_limit += (due - paid_due).max(axis=1)
    back_from_last_stop = (due[:, :home] + service[:home] + travel[:home, home + depot].T).max(axis=1)
    back_in_time = ready.max(axis=1) + duration_limit
    latest_return = np.minimum.reduce([due[:, home], back_from_last_stop, back_in_time])
    due = np.minimum(due, latest_return[:, None] - service)
    opens = ready[:, home:]
    paid_due = np.minimum(paid_due, due)
    return _Times(
        service, travel, np.maximum(ready - opens, 0), due - opens, paid_due - opens, duration_limit, fixed_point.unit
    )


def _without_huge_times(legs: np.ndarray, rules: RuleArrays) -> np.ndarray:
    """Cut down, in place, the legs that take longer than any window or shift. They break the same rules as before.

    A huge time that stands for no road would otherwise leave no digits for the real ones.
    """
    limits = np.concatenate([rules.ready_time, rules.due_limit, rules.duration_limit])
    beyond_every_limit = 2 * limits.max(where=np.isfinite(limits), initial=0.0) or 1.0
    return np.minimum(legs, beyond_every_limit, out=legs, where=np.isfinite(legs))
