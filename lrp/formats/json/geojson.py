"""A plan for a map (RFC 7946): a point for each site, and a line for each route."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lrp.errors import InputError
from lrp.formats.json.plan import route_document
from lrp.formats.records import plain
from lrp.problem.checker import Verdict, check
from lrp.problem.instance import Instance, Site
from lrp.problem.plan import Plan
from lrp.problem.times import clock_time
from lrp.problem.variants import in_scenario

Feature = dict[str, Any]
Position = list[float]  # Longitude, then latitude.
_DATE_LINE = 180  # Its longitude, and also half the way round.


def features(instance: Instance, plan: Plan) -> dict[str, Any]:
    """The FeatureCollection of a valid plan. With scenarios, a customer has a point for each one that it is in."""
    verdict = check(instance, plan)
    found = []
    for depot in instance.depots:
        is_open = depot.id in verdict.depot_loads
        found.append(_feature(_point(depot), kind="depot", id=depot.id, open=is_open, capacity=plain(depot.capacity)))
    found += _customers(instance, plan, verdict)
    found += _routes(instance, plan, verdict)
    collection = {"type": "FeatureCollection", "features": found}
    if instance.ignored:
        collection["ignored"] = list(instance.ignored)
    return collection


def _customers(instance: Instance, plan: Plan, verdict: Verdict) -> Iterator[Feature]:
    """Each customer with its visit. One that is skipped has null for each part of that."""
    only_scenario = instance.scenarios[0].id if instance.scenarios else None
    visits = {}
    for number, (route, schedule) in enumerate(zip(plan.routes, verdict.schedules, strict=True), 1):
        for position, stop in enumerate(schedule.stops, 1):
            visit = {"depot": route.depot, "route": number, "stop": position, "time": _moment(instance, stop.start)}
            visits[route.scenario or only_scenario, stop.customer] = visit
    no_visit = dict.fromkeys(("depot", "route", "stop", "time"))
    scenarios: list[str | None] = [each.id for each in instance.scenarios]
    for scenario in scenarios or [None]:
        where = {} if scenario is None else {"scenario": scenario}
        for customer in (instance if scenario is None else in_scenario(instance, scenario)).customers:
            visit = visits.get((scenario, customer.id), no_visit)
            facts = {"id": customer.id, **where, "demand": plain(customer.demand), **visit}
            yield _feature(_point(customer), kind="customer", **facts)


def _routes(instance: Instance, plan: Plan, verdict: Verdict) -> Iterator[Feature]:
    depots = {depot.id: depot for depot in instance.depots}
    customers = {customer.id: customer for customer in instance.customers}
    returns = {vehicle.id: vehicle.returns for vehicle in instance.vehicles}
    for number, (route, schedule) in enumerate(zip(plan.routes, verdict.schedules, strict=True), 1):
        sites: list[Site] = [depots[route.depot], *(customers[stop] for stop in route.customers)]
        if returns[route.vehicle or instance.vehicles[0].id] or not route.customers:
            sites.append(sites[0])
        facts = {"route": number, **route_document(route), "load": schedule.load, "length": schedule.length}
        yield _feature(_line(sites), kind="route", **facts)


def _moment(instance: Instance, time: float) -> str | float | None:
    """A time as the instance's file gives them; None if it says nothing of time."""
    if not instance.has_times:
        return None
    return clock_time(round(time)) if instance.clock_times else plain(time)


def plan_of(document: Any, path: Path) -> dict[str, Any]:
    """A plan's JSON form, from the properties of the lines."""
    found = document.get("features") if isinstance(document, dict) else None
    if not isinstance(found, list):
        raise InputError(f"{path}: expected a FeatureCollection, as lrp solve writes")
    properties = [feature.get("properties") for feature in found if isinstance(feature, dict)]
    return {"routes": [each for each in properties if isinstance(each, dict) and each.get("kind") == "route"]}


def _feature(geometry: dict[str, Any], **properties: Any) -> Feature:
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
