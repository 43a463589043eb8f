"""The rules that restrict a plan. Each allows the witness and forbids the rival (see `yardstick`)."""

import math
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from lrp.formats.benchmarks.solomon import read_windows
from lrp.generator.savings import round_trips, savings_plan
from lrp.generator.yardstick import (
    SERVICE_TIME,
    Yardstick,
    time_scale,
    with_customer_values,
    with_service_times,
    with_vehicle_values,
)
from lrp.problem.instance import Instance
from lrp.problem.schedule import schedule

_WINDOW_WIDTHS = (0.05, 0.1, 0.2)  # As a share of the day: those of R101, R105 and R109, roughly.
_DAY = (1.3, 2.0)  # In durations of the rival's longest route.
_VOLUMES = (1, 20)
_PICKUPS = (0.1, 1.9)  # Their spread about the mean.
_PICKUP_OVERLOAD = 1.25  # The pickups on the rival's fullest route, over the capacity.
_TIED_SHARE = 0.25
_CLOSED_SHARE = 0.1  # Of all legs that may be closed.
_RIVAL_CLOSED_SHARE = 0.35  # Of the legs that the rival drives.


def add_homes(instance: Instance, yardstick: Yardstick) -> Instance:
    """Tie some customers to a depot, where there is room to another than the rival's. Tie a lorry too."""
    count = len(instance.customers)
    distance = round_trips(instance)
    room = [depot.capacity for depot in instance.depots]
    for customer, depot in zip(instance.customers, yardstick.witness, strict=True):
        room[depot] -= customer.demand
    homes: list[str | None] = [None] * count
    for tied in yardstick.rng.sample(range(count), math.ceil(_TIED_SHARE * count)):
        demand = instance.customers[tied].demand
        room[yardstick.witness[tied]] += demand
        others = [
            depot for depot, left in enumerate(room) if left >= demand and depot != yardstick.rival.depot_of[tied]
        ]
        yardstick.witness[tied] = min(others, key=lambda depot: distance[depot, tied], default=yardstick.witness[tied])
        room[yardstick.witness[tied]] -= demand
        homes[tied] = instance.depots[yardstick.witness[tied]].id
    van, *lorries = instance.vehicles
    lorries = [replace(lorry, depot=yardstick.rng.choice(instance.depots).id) for lorry in lorries]
    return replace(with_customer_values(instance, depot=homes), vehicles=(van, *lorries))


def add_pickups(instance: Instance, yardstick: Yardstick) -> Instance:
    """Pickups that overload the rival's fullest route, as far as the van and the witness's depots allow."""
    capacity = instance.vehicles[0].capacity
    weights = [yardstick.rng.uniform(*_PICKUPS) for _ in instance.customers]
    fullest = max(sum(weights[stop] for stop in stops) for stops in yardstick.rival_routes())
    pickups = [min(capacity, math.ceil(_PICKUP_OVERLOAD * capacity * weight / fullest)) for weight in weights]
    if all(depot.required for depot in instance.depots):  # Such depots are meant to be large enough.
        enlarged = tuple(replace(depot, capacity=max(depot.capacity, sum(pickups))) for depot in instance.depots)
        instance = replace(instance, depots=enlarged)
    collected: Counter[int] = Counter()
    for pickup, depot in zip(pickups, yardstick.witness, strict=True):
        collected[depot] += int(pickup)
    fitting = [
        min(pickup, pickup * instance.depots[depot].capacity // collected[depot])
        for pickup, depot in zip(pickups, yardstick.witness, strict=True)
    ]
    return with_customer_values(instance, pickup=fitting)


def add_volume(instance: Instance, yardstick: Yardstick) -> Instance:
    """Volumes, and a limit that the rival's bulkiest route exceeds."""
    volumes = [yardstick.rng.randint(*_VOLUMES) for _ in instance.customers]
    fullest = max(sum(volumes[stop] for stop in stops) for stops in yardstick.rival_routes())
    limit = yardstick.tightened(fullest, max(volumes))
    van_capacity = instance.vehicles[0].capacity
    vehicles = tuple(
        replace(vehicle, max_volume=math.ceil(limit * vehicle.capacity / van_capacity)) for vehicle in instance.vehicles
    )
    return replace(with_customer_values(instance, volume=volumes), vehicles=vehicles)


def add_length(instance: Instance, yardstick: Yardstick) -> Instance:
    """A limit on distance that the rival's longest route exceeds."""
    longest = max(route.length for route in yardstick.rival_schedules(instance))
    farthest = max(route.length for route in yardstick.lone_schedules(instance))
    return with_vehicle_values(instance, max_distance=yardstick.tightened(longest, farthest))


def add_windows(instance: Instance, yardstick: Yardstick) -> Instance:
    """Solomon's own windows for the points of a Solomon file, and otherwise windows drawn as he drew them."""
    scale = time_scale(instance)
    day, published = (0.0, {}) if yardstick.solomon_file is None else read_windows(Path(yardstick.solomon_file))
    own = [published.get((customer.x or 0, customer.y or 0)) for customer in instance.customers]
    service_times = [scale * (window[2] if window else SERVICE_TIME) for window in own]
    instance = with_customer_values(instance, service_time=service_times)
    if published:
        day *= scale
    else:
        day = yardstick.rng.uniform(*_DAY) * max(route.duration for route in yardstick.rival_schedules(instance))
    width = yardstick.rng.choice(_WINDOW_WIDTHS) * day

    ready_times = []
    due_times = []
    for window, alone in zip(own, yardstick.lone_schedules(instance), strict=True):
        earliest = alone.stops[0].arrival
        if window:
            ready, due = scale * window[0], scale * window[1]
        else:
            centre = yardstick.rng.uniform(earliest, earliest + max(0, day - alone.duration))
            ready, due = max(0, centre - width / 2), centre + width / 2
        ready_times.append(math.floor(ready))
        due_times.append(math.ceil(max(due, earliest)))  # Our depot may lie farther off than Solomon's.
    instance = with_customer_values(instance, ready_time=ready_times, due_time=due_times)
    closing = math.ceil(max(day, *(route.back for route in yardstick.lone_schedules(instance))))
    return replace(instance, depots=tuple(replace(depot, due_time=closing) for depot in instance.depots))


def add_duration(instance: Instance, yardstick: Yardstick) -> Instance:
    """A limit on duration that the rival's slowest route exceeds."""
    instance = with_service_times(instance)
    # With windows the rival is no plan at all, so its routes are made anew.
    routes = savings_plan(instance, yardstick.witness).routes if "windows" in instance.rules else None
    schedules = yardstick.rival_schedules(instance) if routes is None else map(schedule, routes)
    longest = max(route.duration for route in schedules)
    farthest = max(route.duration for route in yardstick.lone_schedules(instance))
    return with_vehicle_values(instance, max_duration=yardstick.tightened(longest, farthest))


def add_roads(instance: Instance, yardstick: Yardstick) -> Instance:
    """Close some of the rival's legs both ways, and other legs one way. A customer's own round trip stays."""
    depots = len(instance.depots)
    customers = range(depots, len(instance.sites))
    matrix = instance.matrix()
    for start in customers:
        for end in customers:
            if start != end and yardstick.rng.random() < _CLOSED_SHARE:
                matrix[start, end] = math.inf
    for customer, own_depot in zip(customers, yardstick.witness, strict=True):
        for depot in range(depots):
            if depot != own_depot and yardstick.rng.random() < _CLOSED_SHARE:
                matrix[yardstick.rng.choice([(depot, customer), (customer, depot)])] = math.inf
    legs = [leg for trip in yardstick.rival.routes for leg in pairwise(trip.sites[1:-1])]
    for start, end in yardstick.rng.sample(legs, math.ceil(_RIVAL_CLOSED_SHARE * len(legs))):
        matrix[start, end] = matrix[end, start] = math.inf
    return replace(instance, distance=matrix)


def add_limits(instance: Instance, yardstick: Yardstick) -> Instance:
    """Allow the routes and depots of the witness, and at each of the rival's other depots a route less than it has."""
    allowed = Counter(trip.sites[0] for trip in savings_plan(instance, yardstick.witness).routes)
    wanted = Counter(trip.sites[0] for trip in yardstick.rival.routes)
    most_routes = {depot: routes - 1 for depot, routes in wanted.items()} | dict(allowed)
    depots = tuple(
        replace(depot, max_routes=most_routes.get(position)) for position, depot in enumerate(instance.depots)
    )
    if all(depot.required for depot in depots):
        return replace(instance, depots=depots)
    opened = {*allowed, *(position for position, depot in enumerate(depots) if depot.required)}
    return replace(instance, depots=depots, max_depots=len(opened))
