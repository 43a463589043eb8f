"""Adding rules to an instance, so that it still has a plan and its optimum is likely to change.

The *witness* is an assignment of customers to depots. Every rule allows each customer a route of its own from its
witness depot, so a plan exists. The *rival* is a good plan without the rules. Each rule is set to forbid it.
"""

import math
import random
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from lrp.errors import UnsupportedError
from lrp.files import PathLike
from lrp.formats.benchmarks.solomon import read_windows
from lrp.generator.problems import CEIL100_SCALE
from lrp.generator.witness import Sketch, assign, assign_cheaply, round_trips, sketch, trip_of
from lrp.problem.instance import Instance
from lrp.problem.schedule import Schedule, schedule

_TIGHTENING = (0.65, 0.85)  # A limit, as a share of the most that a route of the rival needs.
_SERVICE_TIME = 10  # As in Solomon's set R1.
_WINDOW_WIDTHS = (0.05, 0.1, 0.2)  # As a share of the day: those of R101, R105 and R109, roughly.
_DAY = (1.3, 2.0)  # In durations of the rival's longest route.
_VOLUMES = (1, 20)
_PICKUPS = (0.1, 1.9)  # Their spread about the mean.
_PICKUP_OVERLOAD = 1.25  # The pickups on the rival's fullest route, over the capacity.
_TIED_SHARE = 0.25
_CLOSED_SHARE = 0.1  # Of all legs that may be closed.
_RIVAL_CLOSED_SHARE = 0.35  # Of the legs that the rival drives.


@dataclass
class _Draw:
    """What the rules are set by."""

    rng: random.Random
    witness: list[int]  # [customer], its depot
    rival: Sketch
    solomon_file: PathLike | None

    def tightened(self, most: float, least: float) -> int:
        """A whole limit somewhat under `most`, and no less than `least`."""
        return math.ceil(max(self.rng.uniform(*_TIGHTENING) * most, least))

    def rival_routes(self) -> list[list[int]]:
        """The customers of each of the rival's routes."""
        return [[site - len(trip.instance.depots) for site in trip.sites[1:-1]] for trip in self.rival.routes]

    def rival_schedules(self, instance: Instance) -> list[Schedule]:
        """The rival's routes, as they would be driven now."""
        depot_of = self.rival.depot_of
        return [schedule(trip_of(instance, depot_of[stops[0]], stops)) for stops in self.rival_routes()]

    def lone_schedules(self, instance: Instance) -> list[Schedule]:
        """For each customer, a route of its own from its witness depot."""
        return [schedule(trip_of(instance, depot, [customer])) for customer, depot in enumerate(self.witness)]


def with_rules(instance: Instance, rules: Sequence[str], rng: random.Random, solomon_file: PathLike | None) -> Instance:
    """The instance with these rules. It must have a plan in which each customer has a route of its own."""
    if unknown := [rule for rule in rules if rule not in _STEPS]:
        raise UnsupportedError(f"the generator cannot add the rule `{unknown[0]}`")
    instance = replace(instance, name="-".join([instance.name, *rules]))
    if not instance.customers:
        return instance
    every_depot = range(len(instance.depots))
    nearest = assign(instance, every_depot)
    assert nearest is not None, "the depots are drawn to hold even shares"
    rival = sketch(instance, assign_cheaply(instance, every_depot) or nearest)
    witness = _away_from_busiest_depot(instance, rival) if "limits" in rules else nearest
    draw = _Draw(rng, list(witness), rival, solomon_file)
    for rule, add in _STEPS.items():
        if rule in rules:
            instance = add(instance, draw)
    return instance


def _away_from_busiest_depot(instance: Instance, rival: Sketch) -> list[int]:
    """An assignment to few depots which, if it can, does without the one that the rival uses most."""
    busiest, _ = Counter(rival.depot_of).most_common(1)[0]
    others = [depot for depot in range(len(instance.depots)) if depot != busiest]
    return assign_cheaply(instance, others) or rival.depot_of


def _with_customers(instance: Instance, **values: Sequence[Any]) -> Instance:
    """Set fields of the customers, each from a list with a value for every customer."""
    customers = tuple(
        replace(customer, **{name: column[position] for name, column in values.items()})
        for position, customer in enumerate(instance.customers)
    )
    return replace(instance, customers=customers)


def _with_vehicles(instance: Instance, **values: Any) -> Instance:
    return replace(instance, vehicles=tuple(replace(vehicle, **values) for vehicle in instance.vehicles))


def _time_scale(instance: Instance) -> int:
    """Time equals distance, so it has the distances' scale."""
    return CEIL100_SCALE if isinstance(instance.distance, str) and instance.distance == "ceil100" else 1


def _with_service_times(instance: Instance) -> Instance:
    if any(customer.service_time for customer in instance.customers):
        return instance
    return _with_customers(instance, service_time=[_SERVICE_TIME * _time_scale(instance)] * len(instance.customers))


def _homes(instance: Instance, draw: _Draw) -> Instance:
    """Tie some customers to a depot, where there is room to another than the rival's. Tie a lorry too."""
    count = len(instance.customers)
    distance = round_trips(instance)
    room = [depot.capacity for depot in instance.depots]
    for customer, depot in zip(instance.customers, draw.witness, strict=True):
        room[depot] -= customer.demand
    homes: list[str | None] = [None] * count
    for tied in draw.rng.sample(range(count), math.ceil(_TIED_SHARE * count)):
        demand = instance.customers[tied].demand
        room[draw.witness[tied]] += demand
        others = [depot for depot, left in enumerate(room) if left >= demand and depot != draw.rival.depot_of[tied]]
        draw.witness[tied] = min(others, key=lambda depot: distance[depot, tied], default=draw.witness[tied])
        room[draw.witness[tied]] -= demand
        homes[tied] = instance.depots[draw.witness[tied]].id
    van, *lorries = instance.vehicles
    lorries = [replace(lorry, depot=draw.rng.choice(instance.depots).id) for lorry in lorries]
    return replace(_with_customers(instance, depot=homes), vehicles=(van, *lorries))


def _pickups(instance: Instance, draw: _Draw) -> Instance:
    """Pickups that overload the rival's fullest route, as far as the van and the witness's depots allow."""
    capacity = instance.vehicles[0].capacity
    weights = [draw.rng.uniform(*_PICKUPS) for _ in instance.customers]
    fullest = max(sum(weights[stop] for stop in stops) for stops in draw.rival_routes())
    pickups = [min(capacity, math.ceil(_PICKUP_OVERLOAD * capacity * weight / fullest)) for weight in weights]
    if all(depot.required for depot in instance.depots):  # Such depots are meant to be large enough.
        enlarged = tuple(replace(depot, capacity=max(depot.capacity, sum(pickups))) for depot in instance.depots)
        instance = replace(instance, depots=enlarged)
    collected: Counter[int] = Counter()
    for pickup, depot in zip(pickups, draw.witness, strict=True):
        collected[depot] += int(pickup)
    fitting = [
        min(pickup, pickup * instance.depots[depot].capacity // collected[depot])
        for pickup, depot in zip(pickups, draw.witness, strict=True)
    ]
    return _with_customers(instance, pickup=fitting)


def _volume(instance: Instance, draw: _Draw) -> Instance:
    volumes = [draw.rng.randint(*_VOLUMES) for _ in instance.customers]
    fullest = max(sum(volumes[stop] for stop in stops) for stops in draw.rival_routes())
    limit = draw.tightened(fullest, max(volumes))
    van_capacity = instance.vehicles[0].capacity
    vehicles = tuple(
        replace(vehicle, max_volume=math.ceil(limit * vehicle.capacity / van_capacity)) for vehicle in instance.vehicles
    )
    return replace(_with_customers(instance, volume=volumes), vehicles=vehicles)


def _length(instance: Instance, draw: _Draw) -> Instance:
    longest = max(route.length for route in draw.rival_schedules(instance))
    farthest = max(route.length for route in draw.lone_schedules(instance))
    return _with_vehicles(instance, max_distance=draw.tightened(longest, farthest))


def _windows(instance: Instance, draw: _Draw) -> Instance:
    """Solomon's own windows for the points of a Solomon file, and otherwise windows drawn as he drew them."""
    scale = _time_scale(instance)
    day, published = (0.0, {}) if draw.solomon_file is None else read_windows(Path(draw.solomon_file))
    own = [published.get((customer.x or 0, customer.y or 0)) for customer in instance.customers]
    service_times = [scale * (window[2] if window else _SERVICE_TIME) for window in own]
    instance = _with_customers(instance, service_time=service_times)
    if published:
        day *= scale
    else:
        day = draw.rng.uniform(*_DAY) * max(route.duration for route in draw.rival_schedules(instance))
    width = draw.rng.choice(_WINDOW_WIDTHS) * day

    ready_times = []
    due_times = []
    for window, alone in zip(own, draw.lone_schedules(instance), strict=True):
        earliest = alone.stops[0].arrival
        if window:
            ready, due = scale * window[0], scale * window[1]
        else:
            centre = draw.rng.uniform(earliest, earliest + max(0, day - alone.duration))
            ready, due = max(0, centre - width / 2), centre + width / 2
        ready_times.append(math.floor(ready))
        due_times.append(math.ceil(max(due, earliest)))  # Our depot may lie farther off than Solomon's.
    instance = _with_customers(instance, ready_time=ready_times, due_time=due_times)
    closing = math.ceil(max(day, *(route.back for route in draw.lone_schedules(instance))))
    return replace(instance, depots=tuple(replace(depot, due_time=closing) for depot in instance.depots))


def _duration(instance: Instance, draw: _Draw) -> Instance:
    instance = _with_service_times(instance)
    # With windows the rival is no plan at all, so its routes are made anew.
    routes = sketch(instance, draw.witness).routes if "windows" in instance.rules else None
    schedules = draw.rival_schedules(instance) if routes is None else map(schedule, routes)
    longest = max(route.duration for route in schedules)
    farthest = max(route.duration for route in draw.lone_schedules(instance))
    return _with_vehicles(instance, max_duration=draw.tightened(longest, farthest))


def _roads(instance: Instance, draw: _Draw) -> Instance:
    """Close some of the rival's legs both ways, and other legs one way. A customer's own round trip stays."""
    depots = len(instance.depots)
    customers = range(depots, len(instance.sites))
    matrix = instance.matrix()
    for start in customers:
        for end in customers:
            if start != end and draw.rng.random() < _CLOSED_SHARE:
                matrix[start, end] = math.inf
    for customer, own_depot in zip(customers, draw.witness, strict=True):
        for depot in range(depots):
            if depot != own_depot and draw.rng.random() < _CLOSED_SHARE:
                matrix[draw.rng.choice([(depot, customer), (customer, depot)])] = math.inf
    legs = [leg for trip in draw.rival.routes for leg in pairwise(trip.sites[1:-1])]
    for start, end in draw.rng.sample(legs, math.ceil(_RIVAL_CLOSED_SHARE * len(legs))):
        matrix[start, end] = matrix[end, start] = math.inf
    return replace(instance, distance=matrix)


def _limits(instance: Instance, draw: _Draw) -> Instance:
    """Allow the routes and depots of the witness, and at each of the rival's other depots a route less than it has."""
    allowed = Counter(trip.sites[0] for trip in sketch(instance, draw.witness).routes)
    wanted = Counter(trip.sites[0] for trip in draw.rival.routes)
    most_routes = {depot: routes - 1 for depot, routes in wanted.items()} | dict(allowed)
    depots = tuple(
        replace(depot, max_routes=most_routes.get(position)) for position, depot in enumerate(instance.depots)
    )
    if all(depot.required for depot in depots):
        return replace(instance, depots=depots)
    return replace(instance, depots=depots, max_depots=len(allowed))


# Homes come first, since they move the witness. Limits come last, since they count its routes under all the others.
_STEPS: dict[str, Callable[[Instance, _Draw], Instance]] = {
    "homes": _homes,
    "pickups": _pickups,
    "volume": _volume,
    "length": _length,
    "windows": _windows,
    "duration": _duration,
    "roads": _roads,
    "limits": _limits,
}
