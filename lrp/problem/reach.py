"""Customers that no vehicle from any depot can serve, whichever other customers it passes on the way."""

import math
from collections.abc import Callable, Collection, Iterator
from enum import IntEnum, auto
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from lrp.problem import distances
from lrp.problem.instance import Customer, Depot, Instance, Vehicle
from lrp.problem.times import shown_time
from lrp.problem.tolerances import limit_of

# The checker rounds each sum once; the sums here are of other terms, in another order. Over 10,000 terms the
# two differ by less than this share. What is closer to a limit than that is left to the solver.
_ROUNDING = 1e-11
_TRAVEL_RULES = frozenset({"roads", "windows", "duration", "length"})
_METRIC_RULES = ("euclidean", "haversine")  # They keep the triangle inequality, so no detour is shorter.

# These tests run before every solve, so their work is limited, each part to about half a second.
_MOST_TRIALS = 50_000  # Of one customer with one depot and one vehicle type.
_MOST_SEARCH_STEPS = 50_000_000  # Of Dijkstra's algorithm, in matrix entries.
_STEPS_FOR_A_ROW = 3000  # Starting on a row takes as long as this many of its entries.


def surely_over(amount: float, limit: float) -> bool:
    """Whether a sum is over a limit that includes its tolerance, in whatever order it is added up."""
    return amount > limit * (1 + _ROUNDING)


class _Way(NamedTuple):
    """Lower bounds on the way from a depot to a customer, and on the way back."""

    length_there: float
    length_back: float
    time_there: float
    time_back: float


class _Stage(IntEnum):
    """The tests on one customer, in the order in which they are made."""

    LIMITS = auto()
    VEHICLES_HOME = auto()
    EQUIPMENT = auto()
    LOAD = auto()
    ROADS = auto()
    LENGTH = auto()
    CUSTOMERS_WINDOW = auto()
    DEPOTS_WINDOW = auto()
    DURATION = auto()


class _Obstacle(NamedTuple):
    """What keeps one vehicle type from one depot from serving a customer, and by how much it misses."""

    stage: _Stage
    reason: str
    miss: float = 0.0


def obstacles(instance: Instance, ids: Collection[str], share: float = 1.0) -> Iterator[tuple[str, str]]:
    """Each of these customers that cannot be served: its id, and the obstacle of the nearest miss.

    `share` is the part of the limits on work that this instance may use, where it is one scenario of several.
    """
    trials = _Trials(instance, share)
    for site, customer in enumerate(instance.customers, len(instance.depots)):
        if trials.made > share * _MOST_TRIALS:
            return
        # Going straight there and back nearly always works, and spares the search for shortest paths.
        if customer.id not in ids or trials.nearest_miss(site, trials.ways.direct) is None:
            continue
        if reason := trials.nearest_miss(site, trials.ways.shortest):
            yield customer.id, reason


class _Trials:
    """Tries the depots and vehicle types on a customer, and counts the work."""

    def __init__(self, instance: Instance, share: float) -> None:
        self.instance = instance
        self.ways = _Ways(instance, share * _MOST_SEARCH_STEPS)
        self.made = 0
        self._fleet = [vehicle for vehicle in instance.vehicles if vehicle.count != 0]
        self._position_of = {depot.id: position for position, depot in enumerate(instance.depots)}

    def nearest_miss(self, site: int, way: Callable[[int, int], _Way]) -> str | None:
        """None if some depot and vehicle type meet no obstacle; otherwise that of the pair which came closest."""
        instance = self.instance
        customer = instance.customers[site - len(instance.depots)]
        homes = self.ways.nearest_first(site) if customer.depot is None else [self._position_of[customer.depot]]
        found = []
        for home in homes:
            depot = instance.depots[home]
            for vehicle in self._fleet:
                self.made += 1
                obstacle = _assignment_obstacle(instance, customer, depot, vehicle)
                if obstacle is None and instance.rules & _TRAVEL_RULES:
                    obstacle = _travel_obstacle(instance, customer, depot, vehicle, way(home, site))
                if obstacle is None:
                    return None
                found.append(obstacle)
        nearest = max(found, key=lambda obstacle: (obstacle.stage, -obstacle.miss))
        if customer.depot is not None and len(instance.depots) > 1:
            return f"{nearest.reason}, and the customer is tied to depot {customer.depot!r}"
        if len({obstacle.reason for obstacle in found}) > 1:
            return f"{nearest.reason}, and no other depot or vehicle will do"
        return nearest.reason


def _assignment_obstacle(instance: Instance, customer: Customer, depot: Depot, vehicle: Vehicle) -> _Obstacle | None:
    if depot.max_routes == 0:
        return _Obstacle(_Stage.LIMITS, f"depot {depot.id!r} has max_routes 0")
    if instance.max_depots == 0:
        return _Obstacle(_Stage.LIMITS, "max_depots is 0")
    name = f"vehicle {vehicle.id!r}"
    if vehicle.depot not in (None, depot.id):
        return _Obstacle(_Stage.VEHICLES_HOME, f"{name} is tied to depot {vehicle.depot!r}, not to {depot.id!r}")
    if lacking := [skill for skill in customer.skills if skill not in vehicle.skills]:
        return _Obstacle(_Stage.EQUIPMENT, f"it needs the skill {lacking[0]!r}, which {name} lacks", len(lacking))
    if customer.pickup > 0 and not vehicle.returns:
        return _Obstacle(_Stage.EQUIPMENT, f"it has a pickup, and {name} does not return")
    load = float(max(customer.demand, customer.pickup))
    for holder, capacity in ((f"depot {depot.id!r}", depot.capacity), (name, vehicle.capacity)):
        if load > limit_of(capacity):
            return _Obstacle(_Stage.LOAD, f"its load {load:.12g} is over the capacity of {holder}", load - capacity)
    if (excess := float(customer.volume) - limit_of(vehicle.max_volume)) > 0:
        return _Obstacle(_Stage.LOAD, f"its volume {customer.volume:.12g} is over the max_volume of {name}", excess)
    return None


def _travel_obstacle(
    instance: Instance, customer: Customer, depot: Depot, vehicle: Vehicle, way: _Way
) -> _Obstacle | None:
    if not vehicle.returns:
        way = way._replace(length_back=0.0, time_back=0.0)
    length = way.length_there + way.length_back
    if math.isinf(length):
        and_back = " and back" if vehicle.returns else ""
        return _Obstacle(_Stage.ROADS, f"there is no road to it{and_back} from a depot that may serve it")
    trip = f"a trip to it from depot {depot.id!r}"
    if surely_over(length, limit := limit_of(vehicle.max_distance)):
        over = f"over the max_distance {vehicle.max_distance:.12g} of vehicle {vehicle.id!r}"
        return _Obstacle(_Stage.LENGTH, f"{trip} has a length of at least {length:.12g}, {over}", length - limit)

    def at_best(time: float, site: Customer | Depot, window: str) -> str:
        earliest = shown_time(instance, instance.time_origin + time)
        return f"at {earliest} at best, after {window} (due_time {shown_time(instance, site.due_time or 0)})"

    start = max(instance.since_origin(depot.ready_time) + way.time_there, instance.since_origin(customer.ready_time))
    if surely_over(start, limit := instance.due_limit(customer.due_time)):
        reason = f"{trip} arrives {at_best(start, customer, 'its time window ends')}"
        return _Obstacle(_Stage.CUSTOMERS_WINDOW, reason, start - limit)
    back = start + customer.service_time + way.time_back
    if vehicle.returns and surely_over(back, limit := instance.due_limit(depot.due_time)):
        reason = f"{trip} is back {at_best(back, depot, 'the depot closes')}"
        return _Obstacle(_Stage.DEPOTS_WINDOW, reason, back - limit)
    duration = way.time_there + customer.service_time + way.time_back
    if surely_over(duration, limit := limit_of(vehicle.max_duration)):
        over = f"over the max_duration {vehicle.max_duration:.12g} of vehicle {vehicle.id!r}"
        return _Obstacle(
            _Stage.DURATION, f"{trip} has a duration of at least {duration:.12g}, {over}", duration - limit
        )
    return None


class _Ways:
    """Ways between a depot and a customer. Without the triangle inequality, a detour may be the shortest."""

    def __init__(self, instance: Instance, most_steps: float) -> None:
        self.instance = instance
        self._most_steps = most_steps
        self._from_depot = cache(self._search_from)
        self._last_and_first_legs = cache(self._shortest_legs)

    def nearest_first(self, site: int) -> list[int]:
        """The positions of the depots, in the order in which they are likely to reach a site."""
        instance = self.instance
        if isinstance(instance.distance, str):
            lengths = distances.measure(instance.distance, instance.points[site], self._depot_points)
        else:
            lengths = instance.distance[: len(instance.depots), site]
        return np.argsort(lengths, kind="stable").tolist()

    def direct(self, home: int, site: int) -> _Way:
        """The two legs between a depot and a customer."""
        length = self.instance.length
        time = self.instance.time
        return _Way(length(home, site), length(site, home), time(home, site), time(site, home))

    def shortest(self, home: int, site: int) -> _Way:
        """The shortest paths, or a lower bound on them where they would take too long to find."""
        instance = self.instance
        has_metric_lengths = isinstance(instance.distance, str) and instance.distance in _METRIC_RULES
        if has_metric_lengths and not isinstance(instance.travel_time, np.ndarray):
            return self.direct(home, site)
        customers = len(instance.customers)
        if len(instance.depots) * customers * (customers + _STEPS_FOR_A_ROW) > self._most_steps:
            return self._last_and_first_legs(site)
        customer = site - len(instance.depots)
        return _Way(*(float(values[customer]) for values in self._from_depot(home)))

    @cached_property
    def _depot_points(self) -> np.ndarray:
        return np.array(self.instance.points[: len(self.instance.depots)]).T

    @cached_property
    def _matrices(self) -> tuple[np.ndarray, np.ndarray]:
        return self.instance.matrix(), self.instance.time_matrix()

    def _shortest_legs(self, site: int) -> _Way:
        """Every way has a leg into the customer, and one out of it. That is enough to tell one that has no road."""
        matrix = self.instance.distance
        if isinstance(matrix, str):
            return _Way(0.0, 0.0, 0.0, 0.0)
        return _Way(np.delete(matrix[:, site], site).min(), np.delete(matrix[site], site).min(), 0.0, 0.0)

    def _search_from(self, home: int) -> list[np.ndarray]:
        """For each field of `_Way`, its value for each customer."""
        lengths, times = self._matrices
        service = np.array([customer.service_time for customer in self.instance.customers], dtype=float)
        free = np.zeros_like(service)
        searches = ((lengths, free), (lengths.T, free), (times, service), (times.T, service))
        return [_shortest_paths(matrix, home, passing) for matrix, passing in searches]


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
