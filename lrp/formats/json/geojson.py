"""A plan for a map: a point for each site, and a line for each route."""

from pathlib import Path
from typing import Any

from lrp.errors import InputError
from lrp.formats.records import plain
from lrp.problem.checker import check
from lrp.problem.instance import Instance, Site
from lrp.problem.plan import Plan


def features(instance: Instance, plan: Plan) -> dict[str, Any]:
    verdict = check(instance, plan)
    depots, customers = ({site.id: site for site in sites} for sites in (instance.depots, instance.customers))

    def position(site: Site) -> list[float]:
        return [plain(site.lon), plain(site.lat)]

    def feature(shape: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
        return {"type": "Feature", "geometry": {"type": shape, "coordinates": coordinates}, "properties": properties}

    found = [
        feature(
            "Point", position(d), kind="depot", id=d.id, open=d.id in verdict.depot_loads, capacity=plain(d.capacity)
        )
        for d in instance.depots
    ]
    found += [
        feature("Point", position(c), kind="customer", id=c.id, demand=plain(c.demand)) for c in instance.customers
    ]
    for route, load, length in zip(plan.routes, verdict.route_loads, verdict.route_lengths, strict=True):
        line = map(position, [depots[route.depot], *(customers[stop] for stop in route.customers), depots[route.depot]])
        found.append(feature("LineString", list(line), kind="route", **vars(route), load=load, length=length))
    return {"type": "FeatureCollection", "features": found}


def plan_of(document: Any, path: Path) -> dict[str, Any]:
    """The routes, from the properties of the lines."""
    found = document.get("features") if isinstance(document, dict) else None
    if not isinstance(found, list):
        raise InputError(f"{path}: expected a FeatureCollection, as lrp solve writes")
    properties = [feature.get("properties") for feature in found if isinstance(feature, dict)]
    return {"routes": [each for each in properties if isinstance(each, dict) and each.get("kind") == "route"]}
