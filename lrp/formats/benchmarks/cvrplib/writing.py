"""An instance as a CVRPLIB file. Its nodes are numbered from 1: the depots, and then the customers.

Programs read these files line by line, and few know every keyword. So the order is that of the published files, and
a keyword appears only if the instance needs it.
"""

import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from lrp.errors import UnsupportedError
from lrp.files import write_text
from lrp.formats.benchmarks.coverage import fields_beyond, refusal
from lrp.formats.benchmarks.cvrplib.distances import ROUNDINGS, UNROUNDED, rounded_distances
from lrp.formats.benchmarks.cvrplib.reading import END_OF_DEPOTS, NO_WINDOW
from lrp.formats.benchmarks.cvrplib.solutions import vehicles_at
from lrp.formats.records import plain
from lrp.formats.text import MAX_PLAIN_BYTES
from lrp.problem.instance import Customer, Depot, Instance
from lrp.problem.tolerances import limit_of

_SITE_FIELDS_HELD = ("id", "x", "y", "lat", "lon", "ready_time", "due_time")
_FIELDS_HELD = {  # Of these, `required`, `opening_cost` and `fixed_cost` only as long as they cost nothing.
    "depots": (*_SITE_FIELDS_HELD, "capacity", "max_routes", "required", "opening_cost"),
    "customers": (*_SITE_FIELDS_HELD, "demand", "pickup", "service_time"),
    "vehicles": ("id", "capacity", "count", "max_duration", "max_distance", "fixed_cost"),
    "instance": ("distance",),
}


def write(instance: Instance, path: Path) -> None:
    """Write a file that reads back as the same problem, and warn if its sites lose their names."""
    text = format_instance(instance, path)
    if len(text) > MAX_PLAIN_BYTES:
        limit = f"a matrix of {len(instance.sites):,} sites within the limit of {MAX_PLAIN_BYTES >> 20} MB"
        raise UnsupportedError(refusal(path, "CVRPLIB", [limit]))
    write_text(path, text)
    if not all(site.id.isdigit() for site in instance.sites):
        warnings.warn(f"{path} has no ids: it numbers the depots and then the customers, in their order", stacklevel=3)


def format_instance(instance: Instance, place: object) -> str:
    """The text of a file. Raises `UnsupportedError` for an instance that the format would change."""
    if lost := list(_beyond_the_format(instance)):
        raise UnsupportedError(refusal(place, "CVRPLIB", lost))
    weight_type = _weight_type(instance)
    keywords = [f"{name} : {plain(value)}" for name, value in _keywords(instance, weight_type)]
    return "\n".join([*keywords, *_sections(instance, weight_type), "EOF", ""])


def _beyond_the_format(instance: Instance) -> Iterator[str]:
    yield from fields_beyond(instance, _FIELDS_HELD)
    if any(depot.opening_cost for depot in instance.depots):
        yield "the depots' `opening_cost`"
    demand = math.fsum(customer.demand for customer in instance.customers)
    pickup = math.fsum(customer.pickup for customer in instance.customers)
    if any(limit_of(depot.capacity) < max(demand, pickup) for depot in instance.depots):
        yield "a depot's `capacity` below the total load"
    if len(instance.vehicles) > 1:
        yield "a mixed fleet"
    if any(vehicle.fixed_cost for vehicle in instance.vehicles):
        yield "the vehicles' `fixed_cost`"
    if "roads" in instance.rules:
        yield "missing roads (the rule roads)"
    has_route_limits = any(depot.max_routes is not None for depot in instance.depots)
    if len(instance.depots) > 1 and has_route_limits and instance.vehicles[0].count is not None:
        yield "both the vehicles' `count` and the depots' `max_routes` (the rule limits)"


def _has_coordinates(instance: Instance) -> bool:
    return all(site.x is not None and site.y is not None for site in instance.sites)


def _weight_type(instance: Instance) -> str:
    """The EDGE_WEIGHT_TYPE that gives just the instance's distances."""
    if isinstance(instance.distance, str) and instance.distance == "euclidean":
        return UNROUNDED
    if _has_coordinates(instance):
        points = np.array([(site.x, site.y) for site in instance.sites], dtype=float)
        distances = instance.matrix()
        for kind in ROUNDINGS:
            if np.array_equal(rounded_distances(points, kind), distances):
                return kind
    return "EXPLICIT"


def _keywords(instance: Instance, weight_type: str) -> Iterator[tuple[str, object]]:
    yield "NAME", " ".join(instance.name.split())
    yield "COMMENT", "written by lrp-verify"
    yield "TYPE", _problem_type(instance)
    yield "DIMENSION", len(instance.sites)
    yield "EDGE_WEIGHT_TYPE", weight_type
    if weight_type == "EXPLICIT":
        yield "EDGE_WEIGHT_FORMAT", "FULL_MATRIX"
    yield "CAPACITY", instance.vehicles[0].capacity
    if (fleet_size := _fleet_size(instance)) is not None:
        yield "VEHICLES", fleet_size
    yield from _route_limits(instance)
    if service_time := _common_service_time(instance):
        yield "SERVICE_TIME", service_time


def _problem_type(instance: Instance) -> str:
    windows = "TW" if "windows" in instance.rules else ""
    if "pickups" in instance.rules:
        return f"VRPSPD{windows}"
    if len(instance.depots) > 1:
        return f"MDVRP{windows}"
    if windows:
        return "VRPTW"
    is_symmetric = isinstance(instance.distance, str) or np.array_equal(instance.distance, instance.distance.T)
    return "CVRP" if is_symmetric else "ACVRP"


def _lists_vehicles(instance: Instance) -> bool:
    """Whether each vehicle is given a depot. Where none is, PyVRP has them all leave from the first."""
    return len(instance.depots) > 1 and instance.vehicles[0].count is None


def _fleet_size(instance: Instance) -> int | None:
    if _lists_vehicles(instance):
        return sum(vehicles_at(depot, instance) for depot in instance.depots)
    limits = (instance.vehicles[0].count, instance.depots[0].max_routes)
    return min((limit for limit in limits if limit is not None), default=None)


def _route_limits(instance: Instance) -> Iterator[tuple[str, float]]:
    """DISTANCE, which limits driving plus service, wherever it says the same. Fewer programs know the other two."""
    vehicle = instance.vehicles[0]
    stated = {"VEHICLES_MAX_DURATION": vehicle.max_duration, "VEHICLES_MAX_DISTANCE": vehicle.max_distance}
    limits = {name: limit for name, limit in stated.items() if limit is not None}
    has_service = any(customer.service_time for customer in instance.customers)
    has_waiting = "windows" in instance.rules
    is_one_limit = not has_waiting and not (has_service and vehicle.max_distance is not None)
    if is_one_limit and (tightest := min(limits.values(), default=0)):  # A DISTANCE of 0 would mean no limit.
        yield "DISTANCE", tightest
    else:
        yield from limits.items()


def _common_service_time(instance: Instance) -> float | None:
    """The service time of every customer, if the keyword can give it in place of a section."""
    service_times = {customer.service_time for customer in instance.customers}
    if len(service_times) > 1 or instance.rules & {"windows", "pickups"}:
        return None
    return max(service_times, default=0)


def _sections(instance: Instance, weight_type: str) -> Iterator[str]:
    if _has_coordinates(instance):
        yield from _numbered("NODE_COORD_SECTION", ((site.x, site.y) for site in instance.sites))
    if weight_type == "EXPLICIT":
        yield "EDGE_WEIGHT_SECTION"
        yield from map(_line, instance.matrix().tolist())
    yield from _visits(instance)
    nodes = range(1, len(instance.depots) + 1)
    yield "DEPOT_SECTION"
    yield from map(str, [*nodes, END_OF_DEPOTS])
    if _lists_vehicles(instance):
        stationed = [vehicles_at(depot, instance) for depot in instance.depots]
        yield from _numbered("VEHICLES_DEPOT_SECTION", ([node] for node in np.repeat(nodes, stationed)))


def _visits(instance: Instance) -> Iterator[str]:
    """The sections that say what happens at each node."""

    def column(field: str) -> list[float]:
        return [0] * len(instance.depots) + [getattr(customer, field) for customer in instance.customers]

    if "pickups" in instance.rules:
        unused = [0] * len(instance.sites)
        columns = (unused, *_windows(instance), column("service_time"), column("pickup"), column("demand"))
        yield from _numbered("PICKUP_AND_DELIVERY_SECTION", zip(*columns, strict=True))
        return
    yield from _numbered("DEMAND_SECTION", zip(column("demand")))
    if _common_service_time(instance) is None:
        yield from _numbered("SERVICE_TIME_SECTION", zip(column("service_time")))
    if "windows" in instance.rules:
        yield from _numbered("TIME_WINDOW_SECTION", zip(*_windows(instance), strict=True))


def _windows(instance: Instance) -> tuple[list[float], list[float]]:
    """The ready time and the due time of each node. A window without an end gets one that no route reaches."""
    sites: list[Depot | Customer] = [*instance.depots, *instance.customers]
    ready_times = [site.ready_time for site in sites]
    service = math.fsum(customer.service_time for customer in instance.customers)
    longest_legs = math.fsum(instance.matrix().max(axis=1))
    horizon = math.ceil(max(ready_times) + service + longest_legs)
    if "windows" not in instance.rules:
        horizon = max(horizon, NO_WINDOW[1])
    return ready_times, [horizon if site.due_time is None else site.due_time for site in sites]


def _numbered(section: str, rows: Iterable[Sequence[object]]) -> Iterator[str]:
    yield section
    for number, row in enumerate(rows, 1):
        yield _line([number, *row])


def _line(numbers: Iterable[object]) -> str:
    return " ".join(str(plain(number)) for number in numbers)
