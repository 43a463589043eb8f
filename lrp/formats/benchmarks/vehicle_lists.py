"""Between our types of vehicle and the formats that list every vehicle with its depot, as PyVRP's and VROOM's do.

A vehicle for each customer stands for no limit, since no plan can use more.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lrp.errors import UnsupportedError
from lrp.formats.records import Record
from lrp.problem.instance import Depot, Instance, Vehicle
from lrp.problem.plan import Plan, Route

VehicleOrder = tuple[tuple[int, str, str], ...]  # As `Instance.vehicle_order`.


class VehicleEntry(NamedTuple):
    """One vehicle as a file lists it. `fields` are those of a `Vehicle`. Without a `depot`, it may leave from any."""

    number: int
    depot: str | None
    fields: Record


class ListedVehicle(NamedTuple):
    """One vehicle of an instance, with the number that it has in a file."""

    number: int
    depot: Depot
    type: Vehicle


Fleet = Sequence[ListedVehicle | None]


def into_types(
    entries: Sequence[VehicleEntry], depots: Sequence[Record], customers: int
) -> tuple[list[Record], VehicleOrder]:
    """The types that these vehicles are of, numbered from 1, and the order of the list.

    Vehicles that differ only in their depot are one type, and then the depots get a `max_routes`.
    """
    kinds = [tuple(sorted(entry.fields.items())) for entry in entries]
    is_stationed = all(entry.depot is not None for entry in entries)
    if is_stationed and len(set(kinds)) == 1:
        stationed = Counter(entry.depot for entry in entries)
        for depot in depots:
            if stationed[depot["id"]] != customers:
                depot["max_routes"] = stationed[depot["id"]]
        return [{"id": "1", **entries[0].fields}], tuple((entry.number, str(entry.depot), "1") for entry in entries)

    types: dict[object, Record] = {}
    order = []
    for entry, kind in zip(entries, kinds, strict=True):
        home = entry.depot if len(depots) > 1 else None
        record = types.setdefault((kind, home), {"id": str(len(types) + 1), **entry.fields, "depot": home, "count": 0})
        record["count"] += 1
        order.append((entry.number, entry.depot or depots[0]["id"], record["id"]))
    for record in types.values():
        if record["count"] == customers:
            del record["count"]
    return list(types.values()), tuple(order) if is_stationed or len(depots) == 1 else ()


def listed_vehicles(instance: Instance) -> list[ListedVehicle]:
    """Every vehicle: in the order of the instance's file if that still lists its fleet, or else depot by depot."""
    sizes = Counter(
        {
            (depot.id, vehicle.id): _fleet_size(instance, vehicle.count, depot.max_routes)
            for depot in instance.depots
            for vehicle in _types_at(depot, instance)
        }
    )
    order = instance.vehicle_order
    in_the_file = Counter((depot, vehicle) for _, depot, vehicle in order)
    if sizes != Counter({pair: _fleet_size(instance, size) for pair, size in in_the_file.items()}):
        order = tuple((number, *pair) for number, pair in enumerate(sizes.elements(), 1))
    depots = {depot.id: depot for depot in instance.depots}
    types = {vehicle.id: vehicle for vehicle in instance.vehicles}
    return [ListedVehicle(number, depots[depot], types[vehicle]) for number, depot, vehicle in order]


def vehicles_in_its_file(instance: Instance) -> Fleet:
    """The vehicles as a plan for the instance's own file means them. One that a what-if has taken away is None."""
    if not instance.vehicle_order:
        return listed_vehicles(instance)
    depots = {depot.id: depot for depot in instance.depots}
    types = {vehicle.id: vehicle for vehicle in instance.vehicles}
    return [
        ListedVehicle(number, depots[depot], types[vehicle]) if depot in depots and vehicle in types else None
        for number, depot, vehicle in instance.vehicle_order
    ]


def beyond_a_list(instance: Instance) -> Iterator[str]:
    """Words for each limit on the fleet that vehicles with a depot each cannot express."""
    most = len(instance.customers)
    is_shared = len(instance.depots) > 1
    if is_shared and any(v.depot is None and v.count is not None and v.count < most for v in instance.vehicles):
        yield "a `count` of vehicles that several depots share"
    for depot in instance.depots:
        types = _types_at(depot, instance)
        could_leave = min(most, sum(_fleet_size(instance, vehicle.count) for vehicle in types))
        if len(types) > 1 and depot.max_routes is not None and depot.max_routes < could_leave:
            yield "a depot's `max_routes` in a mixed fleet (the rule limits)"
            return


def assign_vehicles(instance: Instance, plan: Plan, place: object) -> dict[int, Route]:
    """The routes of a valid plan, by the numbers of the file's vehicles that can drive them."""
    idle = defaultdict(list)
    for vehicle in filter(None, reversed(vehicles_in_its_file(instance))):
        idle[vehicle.depot.id, vehicle.type.id].append(vehicle.number)
    assigned = {}
    for route in (route for route in plan.routes if route.customers):
        if not (numbers := idle[route.depot, route.vehicle or instance.vehicles[0].id]):
            raise UnsupportedError(f"{place}: the format lists too few vehicles for this plan; JSON holds every plan")
        assigned[numbers.pop()] = route
    return assigned


def _types_at(depot: Depot, instance: Instance) -> list[Vehicle]:
    return [vehicle for vehicle in instance.vehicles if vehicle.depot in (None, depot.id)]


def _fleet_size(instance: Instance, *limits: int | None) -> int:
    """How many vehicles a list needs under these limits. An instance without customers still lists one."""
    return int(min(limit for limit in (*limits, max(1, len(instance.customers))) if limit is not None))
