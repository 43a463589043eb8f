"""A plan for a map (RFC 7946): a point for each site, and a line for each route."""

from pathlib import Path
from typing import Any

from lrp.errors import InputError
from lrp.formats.records import plain
from lrp.problem.checker import check
from lrp.problem.instance import Instance, Site
from lrp.problem.plan import Plan

Position = list[float]  # Longitude, then latitude.


def features(instance: Instance, plan: Plan) -> dict[str, Any]:
    """The FeatureCollection of a valid plan."""
    verdict = check(instance, plan)
    found = []
    for depot in instance.depots:
        is_open = depot.id in verdict.depot_loads
        found.append(_feature(_point(depot), kind="depot", id=depot.id, open=is_open, capacity=plain(depot.capacity)))
    for customer in instance.customers:
        found.append(_feature(_point(customer), kind="customer", id=customer.id, demand=plain(customer.demand)))

    depots = {depot.id: depot for depot in instance.depots}
    customers = {customer.id: customer for customer in instance.customers}
    for route, load, length in zip(plan.routes, verdict.route_loads, verdict.route_lengths, strict=True):
        home = depots[route.depot]
        sites = [home, *(customers[stop] for stop in route.customers), home]
        found.append(_feature(_line(sites), kind="route", **vars(route), load=load, length=length))
    return {"type": "FeatureCollection", "features": found}


def plan_of(document: Any, path: Path) -> dict[str, Any]:
    """A plan's JSON form, from the properties of the lines."""
    found = document.get("features") if isinstance(document, dict) else None
    if not isinstance(found, list):
        raise InputError(f"{path}: expected a FeatureCollection, as lrp solve writes")
    properties = [feature.get("properties") for feature in found if isinstance(feature, dict)]
    return {"routes": [each for each in properties if isinstance(each, dict) and each.get("kind") == "route"]}


def _feature(geometry: dict[str, Any], **properties: Any) -> dict[str, Any]:
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _position(site: Site) -> Position:
    return [plain(site.lon), plain(site.lat)]


def _point(site: Site) -> dict[str, Any]:
    return {"type": "Point", "coordinates": _position(site)}


def _line(sites: list[Site]) -> dict[str, Any]:
    return {"type": "LineString", "coordinates": [_position(site) for site in sites]}
