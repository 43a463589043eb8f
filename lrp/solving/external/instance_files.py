"""The file in which a command gets its instance, and the way back from that file's numbers to the instance's ids."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from lrp.errors import InvalidPlanError
from lrp.formats.benchmarks import prodhon
from lrp.formats.benchmarks.cvrplib import writing as cvrplib
from lrp.formats.json import instance as json_instance
from lrp.problem.instance import Customer, Depot, Instance, Vehicle
from lrp.problem.plan import Plan, Route

JSON = "{instance}"
VRP = "{instance.vrp}"
DAT = "{instance.dat}"
PLACEHOLDERS = (JSON, "{instance.json}", VRP, DAT)


def write(instance: Instance, placeholder: str, folder: Path) -> Path:
    """Write the file that a placeholder stands for. Raises `UnsupportedError` if it cannot hold the instance."""
    place = f"the solver's {placeholder}"
    if placeholder == VRP:
        name, text = "instance.vrp", cvrplib.format_instance(instance, place)
    elif placeholder == DAT:
        name, text = "instance.dat", prodhon.format_instance(instance, place, may_lose_ids=True)
    else:
        name, text = "instance.json", json_instance.format_instance(instance)
    path = folder / name
    path.write_bytes(text.encode())
    return path


def with_own_ids(plan: Plan, instance: Instance, placeholders: Collection[str]) -> Plan:
    """A JSON answer names the sites as the command's file does: by their numbers, unless that file is JSON."""
    if {VRP, DAT}.isdisjoint(placeholders) or {JSON, "{instance.json}"} & set(placeholders):
        return plan
    first_customer = 1 + len(instance.depots) if VRP in placeholders else 1
    depots = _ids_by_number(instance.depots, 1)
    customers = _ids_by_number(instance.customers, first_customer)
    vehicles = _ids_by_number(instance.vehicles, 1)
    stops = {stop for route in plan.routes for stop in route.customers}
    if stops != customers.keys() and stops == set(customers.values()):
        return plan  # It knows the instance's own ids, as it will if they are 1, 2, ...
    routes = [
        Route(
            depot=_id(route.depot, depots, "depot"),
            customers=tuple(_id(stop, customers, "customer") for stop in route.customers),
            vehicle=None if route.vehicle is None else vehicles.get(route.vehicle, route.vehicle),
        )
        for route in plan.routes
    ]
    opened = None if plan.open_depots is None else tuple(_id(depot, depots, "depot") for depot in plan.open_depots)
    return replace(plan, routes=tuple(routes), open_depots=opened)


def _ids_by_number(items: Sequence[Customer | Depot | Vehicle], first: int) -> dict[str, str]:
    return {str(number): item.id for number, item in enumerate(items, first)}


def _id(number: str, ids: dict[str, str], kind: str) -> str:
    if number not in ids:
        known = f"numbers them from {min(map(int, ids))} to {max(map(int, ids))}" if ids else "has none"
        raise InvalidPlanError(f"invalid plan: there is no {kind} {number!r}: the solver's file {known}")
    return ids[number]
