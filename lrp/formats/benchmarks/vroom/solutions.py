"""VROOM's solutions: routes that each name a listed vehicle, and have a step for each job."""

from typing import Any

import numpy as np

from lrp.errors import InputError
from lrp.formats.benchmarks.vehicle_lists import Fleet, assign_vehicles, vehicles_in_its_file
from lrp.formats.benchmarks.vroom.syntax import FORMAT, JsonObject
from lrp.formats.benchmarks.vroom.writing import job_ids
from lrp.formats.json import documents
from lrp.formats.records import plain
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Route


def recognises(document: Any) -> bool:
    """Whether a JSON document is a solution of VROOM's."""
    routes = document.get("routes") if isinstance(document, dict) else None
    if not isinstance(routes, list):
        return False
    if not routes:
        return "code" in document and "unassigned" in document
    return all(isinstance(route, dict) and "steps" in route and "customers" not in route for route in routes)


def parse(document: Any, instance: Instance, place: object, fleet: Fleet | None = None) -> Plan:
    """The plan in a solution. `fleet` is the vehicles that VROOM was given, if not by the instance's own file."""
    solution = JsonObject(document, place)
    vehicles = {vehicle.number: vehicle for vehicle in fleet or vehicles_in_its_file(instance) if vehicle}
    customers = {number: name for name, number in job_ids(instance).items()}
    routes = []
    for route in solution.children("routes"):
        if (vehicle := vehicles.get(route.whole("vehicle"))) is None:
            raise route.fault("vehicle", "the id of one of the problem's vehicles")
        stops = []
        for step in route.children("steps"):
            if step.values.get("type") == "job":
                key = "job" if "job" in step and "id" not in step else "id"  # Older releases say "job".
                if step.whole(key) not in customers:
                    raise step.fault(key, "the id of one of the problem's jobs")
                stops.append(customers[step.whole(key)])
            elif step.values.get("type") not in ("start", "end"):
                raise step.fault("type", "start, job or end")
        routes.append(Route(depot=vehicle.depot.id, customers=tuple(stops), vehicle=vehicle.type.id))
    if len({route.whole("vehicle") for route in solution.children("routes")}) < len(routes):
        raise InputError(f"{solution.where('routes')}: a vehicle drives more than one route")
    cost = solution.child("summary").amount("cost") if _has_the_same_costs(instance) else None
    return Plan(tuple(routes), cost=cost)


def _has_the_same_costs(instance: Instance) -> bool:
    """Whether VROOM's total is ours. We scale the problems that we write, and VROOM rounds the cost of each route."""
    if instance.file_format != FORMAT:
        return False
    return not any(np.any(vehicle.distance_cost * instance.matrix() % 1) for vehicle in instance.vehicles)


def format_plan(instance: Instance, plan: Plan, cost: float, place: object) -> str:
    """The text of a valid plan, whose ids are spelt as the instance's."""
    ids = job_ids(instance)
    returns = {vehicle.number: vehicle.type.returns for vehicle in vehicles_in_its_file(instance) if vehicle}
    routes = []
    for number, route in assign_vehicles(instance, plan, place).items():
        jobs = [{"type": "job", "id": ids[stop]} for stop in route.customers]
        routes.append({"vehicle": number, "steps": [{"type": "start"}, *jobs] + [{"type": "end"}] * returns[number]})
    served = {stop for route in plan.routes for stop in route.customers}
    unassigned = [{"id": number, "type": "job"} for name, number in ids.items() if name not in served]
    summary = {"cost": plain(cost), "routes": len(routes), "unassigned": len(unassigned)}
    return documents.dump({"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes})
