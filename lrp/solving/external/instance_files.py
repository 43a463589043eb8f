"""The file in which a command gets its instance, and the way back from that file's numbers to the instance's ids."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from lrp.errors import InvalidPlanError
from lrp.formats.benchmarks import dispatch, prodhon, smio
from lrp.formats.benchmarks.cvrplib import dialects
from lrp.formats.benchmarks.cvrplib.distances import UNROUNDED
from lrp.formats.benchmarks.cvrplib.writing import weight_type
from lrp.formats.json import instance as json_instance
from lrp.problem.instance import Customer, Depot, Instance, Vehicle
from lrp.problem.plan import Plan

VRP = "{instance.vrp}"
DAT = "{instance.dat}"
SMIO = "{instance.smio}"
VROOM = "{instance.vroom}"
JSON_FILES = ("{instance}", "{instance.json}")
VRP_FILES = (VRP, "{instance.pyvrp}", "{instance.lkh}", "{instance.hgs}")
PLACEHOLDERS = (*JSON_FILES, *VRP_FILES, DAT, SMIO, VROOM)
ROUNDED = "{instance.rounded}"  # No file: it becomes 0 for unrounded Euclidean distances, and else 1.

_WRITERS: dict[str, Callable[[Instance, object], str]] = dispatch.WRITERS | {
    ".json": lambda instance, _: json_instance.format_instance(instance),
    ".vrp": dialects.classic,
    ".dat": partial(prodhon.format_instance, may_lose_ids=True),
}


def write(instance: Instance, placeholder: str, folder: Path) -> Path:
    """Write the file that a placeholder stands for. Raises `UnsupportedError` if it cannot hold the instance."""
    path = folder / f"instance{_suffix(placeholder)}"
    path.write_bytes(_WRITERS[path.suffix](instance, f"the solver's {placeholder}").encode())
    return path


def rounded(instance: Instance) -> str:
    """The value of `ROUNDED`."""
    return "0" if weight_type(instance) == UNROUNDED else "1"


def has_other_units(placeholders: Collection[str]) -> bool:
    """Whether a command's files may be scaled, so that its costs and bounds say nothing of ours."""
    return bool(placeholders) and all(_suffix(placeholder) in dispatch.SCALED_SUFFIXES for placeholder in placeholders)


def with_own_ids(plan: Plan, instance: Instance, placeholders: Collection[str]) -> Plan:
    """A JSON answer names the sites as the command's file does: by their numbers, unless that file is JSON."""
    if not placeholders or any(placeholder in JSON_FILES for placeholder in placeholders):
        return plan
    if list(placeholders) == [SMIO]:
        depots, customers = smio.ids_by_number(instance)
    else:
        has_nodes = any(placeholder in VRP_FILES for placeholder in placeholders)
        depots = _ids_by_number(instance.depots, 1)
        customers = _ids_by_number(instance.customers, 1 + has_nodes * len(instance.depots))
    vehicles = _ids_by_number(instance.vehicles, 1)
    stops = {stop for route in plan.routes for stop in route.customers}
    if stops != customers.keys() and stops == set(customers.values()):
        return plan  # It knows the instance's own ids, as it will if they are 1, 2, ...
    routes = [
        replace(
            route,
            depot=_id(route.depot, depots, "depot"),
            customers=tuple(_id(stop, customers, "customer") for stop in route.customers),
            vehicle=None if route.vehicle is None else vehicles.get(route.vehicle, route.vehicle),
        )
        for route in plan.routes
    ]
    opened = None if plan.open_depots is None else tuple(_id(depot, depots, "depot") for depot in plan.open_depots)
    return replace(plan, routes=tuple(routes), open_depots=opened)


def _suffix(placeholder: str) -> str:
    return Path(placeholder.strip("{}")).suffix or ".json"


def _ids_by_number(items: Sequence[Customer | Depot | Vehicle], first: int) -> dict[str, str]:
    return {str(number): item.id for number, item in enumerate(items, first)}


def _id(number: str, ids: dict[str, str], kind: str) -> str:
    if number not in ids:
        known = f"numbers them from {min(map(int, ids))} to {max(map(int, ids))}" if ids else "has none"
        raise InvalidPlanError(f"invalid plan: there is no {kind} {number!r}: the solver's file {known}")
    return ids[number]
