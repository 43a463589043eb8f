"""An instance as the text of a CVRPLIB file. Its nodes are numbered from 1: the depots, and then the customers.

Programs read these files line by line, and few know every keyword. So the order is that of the published files, and
a keyword appears only if the instance needs it. `dialects.py` decides what a file may hold, and in which style.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lrp.formats.benchmarks.cvrplib import fleet
from lrp.formats.benchmarks.cvrplib.distances import ROUNDED_EUCLIDEAN, UNROUNDED, rounded_distances
from lrp.formats.benchmarks.cvrplib.reading import END_OF_DEPOTS, NO_WINDOW
from lrp.formats.benchmarks.vehicle_lists import ListedVehicle, listed_vehicles
from lrp.formats.records import plain
from lrp.problem.instance import Customer, Depot, Instance

_VEHICLE_DEFAULTS = {"fixed_cost": 0, "distance_cost": 1}


class Style(NamedTuple):
    """The choices on which the readers of the format disagree."""

    comment: str = "written by lrp-verify"
    windows_type: str = "VRPTW"  # The TYPE of a problem with one depot and time windows.
    is_pyvrps: bool = False  # Whether to do without DISTANCE and the PICKUP_AND_DELIVERY_SECTION.
    lists_distances: bool = False  # Whether to give a matrix even where the coordinates would do.
    places_a_matrix: bool = True  # Whether to give the coordinates beside a matrix.


def format_instance(instance: Instance, style: Style) -> str:
    """The text of a file, for an instance that the format can hold."""
    kind = "EXPLICIT" if style.lists_distances else weight_type(instance)
    vehicles = listed_vehicles(instance) if lists_vehicles(instance) else []
    keywords = [f"{name} : {plain(value)}" for name, value in _keywords(instance, style, kind, vehicles)]
    return "\n".join([*keywords, *_sections(instance, style, kind, vehicles), "EOF", ""])


def weight_type(instance: Instance) -> str:
    """The EDGE_WEIGHT_TYPE that gives just the instance's distances."""
    if isinstance(instance.distance, str) and instance.distance == "euclidean":
        return UNROUNDED
    if _has_coordinates(instance):
        points = np.array([(site.x, site.y) for site in instance.sites], dtype=float)
        distances = instance.matrix()
        for kind in ROUNDED_EUCLIDEAN:
            if np.array_equal(rounded_distances(points, kind), distances):
                return kind
    return "EXPLICIT"


def lists_vehicles(instance: Instance) -> bool:
    """Whether the file has rows for each vehicle. Several depots need them, or PyVRP uses the first alone."""
    first = instance.vehicles[0]
    is_stationed = len(instance.depots) > 1 and (first.count is None or first.depot is not None)
    return is_stationed or len(instance.vehicles) > 1 or bool(instance.rules & {"skills", "homes"})


def common_route_limit(instance: Instance) -> float | None:
    """The DISTANCE, which limits driving plus service, if that says the same as the limits of the only type."""
    vehicle = instance.vehicles[0]
    has_service = any(customer.service_time for customer in instance.customers)
    if len(instance.vehicles) > 1 or "windows" in instance.rules or (has_service and vehicle.max_distance is not None):
        return None
    limits = [limit for limit in (vehicle.max_duration, vehicle.max_distance) if limit is not None]
    return min(limits, default=0) or None  # A DISTANCE of 0 would mean no limit.


def _has_coordinates(instance: Instance) -> bool:
    return all(site.x is not None and site.y is not None for site in instance.sites)


def _keywords(
    instance: Instance, style: Style, kind: str, vehicles: Sequence[ListedVehicle]
) -> Iterator[tuple[str, object]]:
    yield "NAME", " ".join(instance.name.split())
    yield "COMMENT", style.comment
    yield "TYPE", _problem_type(instance, style)
    yield "DIMENSION", len(instance.sites)
    yield "EDGE_WEIGHT_TYPE", kind
    if kind == "EXPLICIT":
        yield "EDGE_WEIGHT_FORMAT", "FULL_MATRIX"
    shared = _shared_values(instance)
    if "CAPACITY" in shared:
        yield "CAPACITY", shared.pop("CAPACITY")
    counts = [count for count in (instance.vehicles[0].count, instance.depots[0].max_routes) if count is not None]
    if lists_vehicles(instance) or counts:
        yield "VEHICLES", len(vehicles) if lists_vehicles(instance) else min(counts)
    if not style.is_pyvrps and (limit := common_route_limit(instance)):  # More programs know it than the other two.
        yield "DISTANCE", limit
        shared |= {"VEHICLES_MAX_DURATION": None, "VEHICLES_MAX_DISTANCE": None}
    for name, value in shared.items():
        if value != _VEHICLE_DEFAULTS.get(fleet.FIELDS[name]):
            yield name, value
    if service_time := _common_service_time(instance):
        yield "SERVICE_TIME", service_time


def _shared_values(instance: Instance) -> dict[str, float | None]:
    """The keywords on which all vehicles agree. The others need a section."""
    values = {name: {getattr(vehicle, field) for vehicle in instance.vehicles} for name, field in fleet.FIELDS.items()}
    return {name: distinct.pop() for name, distinct in values.items() if len(distinct) == 1}


def _problem_type(instance: Instance, style: Style) -> str:
    windows = "TW" if "windows" in instance.rules else ""
    if "open" in instance.rules:
        return f"OVRP{windows}"
    if "pickups" in instance.rules:
        return f"VRPSPD{windows}"
    if "optional" in instance.rules:
        return f"PCVRP{windows}"
    if len(instance.vehicles) > 1:
        return f"HFVRP{windows}"
    if len(instance.depots) > 1:
        return f"MDVRP{windows}"
    if windows:
        return style.windows_type
    is_symmetric = isinstance(instance.distance, str) or np.array_equal(instance.distance, instance.distance.T)
    return "CVRP" if is_symmetric else "ACVRP"


def _common_service_time(instance: Instance) -> float | None:
    """The service time of every customer, if the keyword can give it in place of a section."""
    service_times = {customer.service_time for customer in instance.customers}
    if len(service_times) > 1 or instance.rules & {"windows", "pickups"}:
        return None
    return max(service_times, default=0)


def _sections(instance: Instance, style: Style, kind: str, vehicles: Sequence[ListedVehicle]) -> Iterator[str]:
    if _has_coordinates(instance) and (kind != "EXPLICIT" or style.places_a_matrix):
        yield from _numbered("NODE_COORD_SECTION", ((site.x, site.y) for site in instance.sites))
    if kind == "EXPLICIT":
        yield "EDGE_WEIGHT_SECTION"
        yield from (_line(row.tolist()) for row in instance.matrix())
    yield from _visits(instance, style)
    yield "DEPOT_SECTION"
    yield from map(str, [*range(1, len(instance.depots) + 1), END_OF_DEPOTS])
    if vehicles:
        yield from _vehicle_sections(instance, vehicles)


def _visits(instance: Instance, style: Style) -> Iterator[str]:
    """The sections that say what happens at each node."""

    def column(field: str) -> list[float]:
        return [0] * len(instance.depots) + [getattr(customer, field) or 0 for customer in instance.customers]

    if "pickups" in instance.rules and not style.is_pyvrps:
        unused = [0] * len(instance.sites)
        columns = (unused, *_windows(instance), column("service_time"), column("pickup"), column("demand"))
        yield from _numbered("PICKUP_AND_DELIVERY_SECTION", zip(*columns, strict=True))
    else:
        yield from _numbered("DEMAND_SECTION", zip(column("demand")))
        if "pickups" in instance.rules:
            yield from _numbered("BACKHAUL_SECTION", zip(column("pickup")))
        if _common_service_time(instance) is None:
            yield from _numbered("SERVICE_TIME_SECTION", zip(column("service_time")))
        if "windows" in instance.rules:
            yield from _numbered("TIME_WINDOW_SECTION", zip(*_windows(instance), strict=True))
    if "optional" in instance.rules:
        yield from _numbered("PRIZE_SECTION", zip(column("skip_cost")))


def _vehicle_sections(instance: Instance, vehicles: Sequence[ListedVehicle]) -> Iterator[str]:
    shared = _shared_values(instance)
    for name, field in fleet.FIELDS.items():
        if name not in shared:
            values = [getattr(vehicle.type, field) for vehicle in vehicles]
            horizon = _horizon(instance) if None in values else None
            yield from _numbered(f"{name}_SECTION", ([horizon if value is None else value] for value in values))
    nodes = {depot.id: node for node, depot in enumerate(instance.depots, 1)}
    yield from _numbered(fleet.DEPOTS, ([nodes[vehicle.depot.id]] for vehicle in vehicles))
    if any(customer.skills or customer.depot for customer in instance.customers):
        yield from _numbered(fleet.ALLOWED_CLIENTS, (_allowed_nodes(instance, vehicle) for vehicle in vehicles))


def _allowed_nodes(instance: Instance, vehicle: ListedVehicle) -> list[int]:
    skills = set(vehicle.type.skills)
    return [
        node
        for node, customer in enumerate(instance.customers, len(instance.depots) + 1)
        if skills.issuperset(customer.skills) and customer.depot in (None, vehicle.depot.id)
    ]


def _horizon(instance: Instance) -> int:
    """A time, and a length, that no route reaches."""
    sites: list[Depot | Customer] = [*instance.depots, *instance.customers]
    service = math.fsum(customer.service_time for customer in instance.customers)
    longest_legs = math.fsum(instance.matrix().max(axis=1))
    return math.ceil(max(site.ready_time for site in sites) + service + longest_legs)


def _windows(instance: Instance) -> tuple[list[float], list[float]]:
    """The ready time and the due time of each node. A window without an end gets one that no route reaches."""
    sites: list[Depot | Customer] = [*instance.depots, *instance.customers]
    horizon = _horizon(instance)
    if "windows" not in instance.rules:
        horizon = max(horizon, NO_WINDOW[1])
    return [site.ready_time for site in sites], [horizon if site.due_time is None else site.due_time for site in sites]


def _numbered(section: str, rows: Iterable[Sequence[object]]) -> Iterator[str]:
    yield section
    for number, row in enumerate(rows, 1):
        yield _line([number, *row])


def _line(numbers: Iterable[object]) -> str:
    return " ".join(str(plain(number)) for number in numbers)
