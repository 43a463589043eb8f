"""Reasons why no plan exists that fit in a sentence. Each is a proof, over all plans that the checker accepts."""

import math
from collections.abc import Callable, Iterator
from enum import IntEnum, auto
from functools import cache, cached_property
from math import fsum
from typing import NamedTuple

import numpy as np

from lrp.problem.instance import Customer, Instance, Vehicle
from lrp.problem.times import shown_time
from lrp.problem.tolerances import limit_of

# The checker rounds each sum once; the sums here are of other terms, in another order. Over 10,000 terms the
# two differ by less than this share. What is closer to a limit than that is left to the solver.
_ROUNDING = 1e-11
_TRAVEL_RULES = frozenset({"roads", "windows", "duration", "length"})


def simple_reason(instance: Instance) -> str | None:
    """Why the instance has no plan, if a quick test can tell. None says nothing."""
    return next(_reasons(instance), None)


def _reasons(instance: Instance) -> Iterator[str]:
    required = sum(depot.required for depot in instance.depots)
    if instance.max_depots is not None and required > instance.max_depots:
        yield f"max_depots is {instance.max_depots:g}, and {required} of the depots must be open"
    if not instance.customers:
        return
    if not _fleet(instance):
        yield "there is no vehicle: every count is 0"
    yield from _too_big_for_all(instance)
    yield from _totals_too_big(instance)
    if instance.rules:
        yield from _customers_out_of_reach(instance)


def _fleet(instance: Instance) -> list[Vehicle]:
    return [vehicle for vehicle in instance.vehicles if vehicle.count != 0]


def _surely_over(amount: float, limit: float | None) -> bool:
    return amount > limit_of(limit) * (1 + _ROUNDING)


def _volume_of(vehicle: Vehicle) -> float:
    return math.inf if vehicle.max_volume is None else vehicle.max_volume


def _too_big_for_all(instance: Instance) -> Iterator[str]:
    """A customer that no vehicle, or no depot, could take even alone."""
    largest_vehicle = max(vehicle.capacity for vehicle in _fleet(instance))
    largest_depot = max(depot.capacity for depot in instance.depots)
    tests = [
        ("demand", "vehicle", largest_vehicle),
        ("demand", "depot", largest_depot),
        ("pickup", "vehicle", largest_vehicle),
        ("pickup", "depot", largest_depot),
        ("volume", "vehicle", max(map(_volume_of, _fleet(instance)))),
    ]
    for measure, holder, largest in tests:
        amounts = {customer.id: float(getattr(customer, measure)) for customer in instance.customers}
        too_big = [name for name, amount in amounts.items() if amount > limit_of(largest)]
        if too_big:
            name = max(too_big, key=amounts.__getitem__)
            others = f" (nor do {len(too_big) - 1} more)" if len(too_big) > 1 else ""
            yield (
                f"customer {name} fits no {holder}: its {measure} is {amounts[name]:.12g}, "
                f"and the largest {holder} holds {largest:.12g}{others}"
            )


def _totals_too_big(instance: Instance) -> Iterator[str]:
    """More to carry than all depots, or all vehicles, hold together."""
    for measure in ("demand", "pickup", "volume"):
        total = fsum(getattr(customer, measure) for customer in instance.customers)
        rooms = {} if measure == "volume" else _depot_rooms(instance, total)
        rooms["the fleet"] = fsum(
            min(_volume_of(vehicle) if measure == "volume" else vehicle.capacity, total)
            * (vehicle.count or len(instance.customers))
            for vehicle in _fleet(instance)
        )
        for holder, room in rooms.items():
            if _surely_over(total, room):
                yield (
                    f"the total {measure} {total:.12g} exceeds the capacity of {holder}, {room:.12g}, "
                    f"by {total - room:.6g}"
                )


def _depot_rooms(instance: Instance, total: float) -> dict[str, float]:
    capacities = sorted((min(depot.capacity, total) for depot in instance.depots), reverse=True)
    rooms = {"all depots": fsum(capacities)}
    if instance.max_depots is not None:
        most = int(instance.max_depots)
        rooms[f"the largest depots that max_depots {most} allows"] = fsum(capacities[:most])
    return rooms


class _RoundTrip(NamedTuple):
    """Lower bounds on the way from a depot to a customer, and on the way back."""

    length: float
    time_there: float
    time_back: float


class _Stage(IntEnum):
    """The tests on one customer, in the order in which they are made."""

    CUSTOMERS_HOME = auto()
    LIMITS = auto()
    VEHICLES_HOME = auto()
    LOAD = auto()
    ROADS = auto()
    LENGTH = auto()
    CUSTOMERS_WINDOW = auto()
    DEPOTS_WINDOW = auto()
    DURATION = auto()


class _Obstacle(NamedTuple):
    """What keeps one vehicle type from one depot from serving a customer. A later `stage` came closer."""

    stage: _Stage
    reason: str


def _customers_out_of_reach(instance: Instance) -> Iterator[str]:
    """A customer that no vehicle from any depot can serve, whichever other customers it passes on the way."""
    ways = _Ways(instance)
    for position, customer in enumerate(instance.customers):
        site = len(instance.depots) + position
        # Going straight there and back nearly always works, and spares the search for shortest paths.
        if _nearest_obstacle(instance, site, ways.direct) is None:
            continue
        if obstacle := _nearest_obstacle(instance, site, ways.shortest):
            yield f"customer {customer.id!r} cannot be served: {obstacle.reason}"


def _nearest_obstacle(instance: Instance, site: int, way: Callable[[int, int], _RoundTrip]) -> _Obstacle | None:
    """None if some depot and vehicle type meet no obstacle; otherwise that of the pair which came closest."""
    customer = instance.customers[site - len(instance.depots)]
    obstacles = []
    for home in range(len(instance.depots)):
        for vehicle in _fleet(instance):
            obstacle = _assignment_obstacle(instance, customer, home, vehicle)
            if obstacle is None and instance.rules & _TRAVEL_RULES:
                obstacle = _travel_obstacle(instance, customer, home, vehicle, way(home, site))
            if obstacle is None:
                return None
            obstacles.append(obstacle)
    nearest = max(obstacles, key=lambda obstacle: obstacle.stage)
    if len({obstacle.reason for obstacle in obstacles}) > 1:
        return nearest._replace(reason=f"{nearest.reason}, and no other depot or vehicle will do")
    return nearest


def _assignment_obstacle(instance: Instance, customer: Customer, home: int, vehicle: Vehicle) -> _Obstacle | None:
    depot = instance.depots[home]
    load = float(max(customer.demand, customer.pickup))
    if customer.depot not in (None, depot.id):
        return _Obstacle(_Stage.CUSTOMERS_HOME, f"it is tied to depot {customer.depot!r}")
    if depot.max_routes == 0:
        return _Obstacle(_Stage.LIMITS, f"depot {depot.id!r} has max_routes 0")
    if instance.max_depots == 0:
        return _Obstacle(_Stage.LIMITS, "max_depots is 0")
    if vehicle.depot not in (None, depot.id):
        return _Obstacle(
            _Stage.VEHICLES_HOME, f"vehicle {vehicle.id!r} is tied to depot {vehicle.depot!r}, not to {depot.id!r}"
        )
    if load > limit_of(depot.capacity):
        return _Obstacle(_Stage.LOAD, f"its load {load:.12g} is over the capacity of depot {depot.id!r}")
    if load > limit_of(vehicle.capacity):
        return _Obstacle(_Stage.LOAD, f"its load {load:.12g} is over the capacity of vehicle {vehicle.id!r}")
    if float(customer.volume) > limit_of(vehicle.max_volume):
        return _Obstacle(
            _Stage.LOAD, f"its volume {customer.volume:.12g} is over the max_volume of vehicle {vehicle.id!r}"
        )
    return None


def _travel_obstacle(
    instance: Instance, customer: Customer, home: int, vehicle: Vehicle, way: _RoundTrip
) -> _Obstacle | None:
    depot = instance.depots[home]
    if math.isinf(way.length):
        return _Obstacle(_Stage.ROADS, "there is no road to it and back from a depot that may serve it")
    trip = f"a trip to it from depot {depot.id!r}"
    if _surely_over(way.length, vehicle.max_distance):
        limit = f"the max_distance {vehicle.max_distance:.12g} of vehicle {vehicle.id!r}"
        return _Obstacle(_Stage.LENGTH, f"{trip} has a length of at least {way.length:.12g}, over {limit}")
    start = max(depot.ready_time + way.time_there, customer.ready_time)
    if _surely_over(start, customer.due_time):
        due = shown_time(instance, customer.due_time or 0)
        earliest = shown_time(instance, start)
        return _Obstacle(
            _Stage.CUSTOMERS_WINDOW,
            f"{trip} arrives at {earliest} at best, after its time window ends (due_time {due})",
        )
    back = start + customer.service_time + way.time_back
    if _surely_over(back, depot.due_time):
        due = shown_time(instance, depot.due_time or 0)
        earliest = shown_time(instance, back)
        return _Obstacle(
            _Stage.DEPOTS_WINDOW,
            f"{trip} is back at {earliest} at best, after the depot's time window (due_time {due})",
        )
    duration = way.time_there + customer.service_time + way.time_back
    if _surely_over(duration, vehicle.max_duration):
        limit = f"the max_duration {vehicle.max_duration:.12g} of vehicle {vehicle.id!r}"
        return _Obstacle(_Stage.DURATION, f"{trip} has a duration of at least {duration:.12g}, over {limit}")
    return None


class _Ways:
    """Ways between a depot and a customer. Without the triangle inequality, a detour may be the shortest."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._from_depot = cache(self._search_from)

    def direct(self, home: int, site: int) -> _RoundTrip:
        instance = self.instance
        length = instance.length(home, site) + instance.length(site, home)
        return _RoundTrip(length, instance.time(home, site), instance.time(site, home))

    def shortest(self, home: int, site: int) -> _RoundTrip:
        length, time_there, time_back = self._from_depot(home)
        customer = site - len(self.instance.depots)
        return _RoundTrip(float(length[customer]), float(time_there[customer]), float(time_back[customer]))

    @cached_property
    def _matrices(self) -> tuple[np.ndarray, np.ndarray]:
        return self.instance.matrix(), self.instance.time_matrix()

    def _search_from(self, home: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each customer, the fields of `_RoundTrip`."""
        lengths, times = self._matrices
        service = np.array([customer.service_time for customer in self.instance.customers], dtype=float)
        free = np.zeros_like(service)
        length = _shortest_paths(lengths, home, free) + _shortest_paths(lengths.T, home, free)
        return length, _shortest_paths(times, home, service), _shortest_paths(times.T, home, service)


def _shortest_paths(matrix: np.ndarray, home: int, passing: np.ndarray) -> np.ndarray:
    """Dijkstra's algorithm from a depot to each customer, through customers only, each at its cost of `passing`."""
    first_customer = len(matrix) - len(passing)
    reach = matrix[home, first_customer:].copy()
    unsettled = np.ones(len(passing), dtype=bool)
    while unsettled.any():
        candidates = np.flatnonzero(unsettled)
        nearest = candidates[reach[candidates].argmin()]
        unsettled[nearest] = False
        onward = reach[nearest] + passing[nearest] + matrix[first_customer + nearest, first_customer:]
        np.minimum(reach, onward, out=reach)
    return reach
