"""A plan for a map (RFC 7946): a point for each site, and a line for each route."""

from pathlib import Path
from typing import Any

from lrp.errors import InputError
from lrp.formats.json.plan import route_document
from lrp.formats.records import plain
from lrp.problem.checker import check
from lrp.problem.instance import Instance, Site
from lrp.problem.plan import Plan

Position = list[float]  # Longitude, then latitude.
_DATE_LINE = 180  # Its longitude, and also half the way round.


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
        found.append(_feature(_line(sites), kind="route", **route_document(route), load=load, length=length))
    collection = {"type": "FeatureCollection", "features": found}
    if instance.ignored:
        collection["ignored"] = list(instance.ignored)
    return collection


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
    """A route is cut where it crosses the date line. A map would draw that leg the long way round the world."""
    parts = [[_position(sites[0])]]
    for end in map(_position, sites[1:]):
        start = parts[-1][-1]
        if abs(end[0] - start[0]) > _DATE_LINE:
            edge, latitude = _crossing(start, end)
            parts[-1].append([edge, latitude])
            parts.append([[-edge, latitude]])
        parts[-1].append(end)
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}


def _crossing(start: Position, end: Position) -> Position:
    """Where the straight line the short way round meets the date line, on the side of `start`."""
    before = _DATE_LINE - abs(start[0])
    after = _DATE_LINE - abs(end[0])
    share = before / (before + after) if before else 0
    return [_DATE_LINE if start[0] > 0 else -_DATE_LINE, plain(start[1] + share * (end[1] - start[1]))]
