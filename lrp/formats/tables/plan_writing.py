"""Writing a plan for a planner: a row for each stop and, in a workbook, its routes, depots and totals."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lrp.files import replacing
from lrp.formats.records import plain
from lrp.formats.tables import csv_files
from lrp.problem.checker import Verdict, check
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Result


def write_plan(instance: Instance, result: Result, plan: Plan, path: Path) -> None:
    """Write the result's plan as .csv or .xlsx."""
    if path.suffix.lower() == ".csv":
        with replacing(path) as scratch:
            csv_files.write(_stop_rows(instance, plan), scratch)
        return
    from lrp.formats.tables import workbooks

    verdict = check(instance, plan)
    sheets = {
        "stops": _stop_rows(instance, plan),
        "routes": _route_rows(plan, verdict),
        "depots": _depot_rows(instance, verdict),
        "summary": _summary_rows(instance, result, verdict),
    }
    workbooks.write(sheets, path)


def _stop_rows(instance: Instance, plan: Plan) -> Iterator[list[Any]]:
    demands = {customer.id: customer.demand for customer in instance.customers}
    yield ["route", "depot", "vehicle", "stop", "customer", "demand"]
    for number, route in enumerate(plan.routes, 1):
        for stop, customer in enumerate(route.customers, 1):
            yield [number, route.depot, route.vehicle, stop, customer, plain(demands[customer])]


def _route_rows(plan: Plan, verdict: Verdict) -> Iterator[list[Any]]:
    yield ["route", "depot", "vehicle", "stops", "load", "length"]
    measures = zip(plan.routes, verdict.route_loads, verdict.route_lengths, strict=True)
    for number, (route, load, length) in enumerate(measures, 1):
        yield [number, route.depot, route.vehicle, len(route.customers), load, length]


def _depot_rows(instance: Instance, verdict: Verdict) -> Iterator[list[Any]]:
    yield ["depot", "load", "capacity", "opening_cost"]
    for depot in instance.depots:
        if depot.id in verdict.depot_loads:
            yield [depot.id, verdict.depot_loads[depot.id], plain(depot.capacity), plain(depot.opening_cost)]


def _summary_rows(instance: Instance, result: Result, verdict: Verdict) -> Iterator[list[Any]]:
    yield ["instance", instance.name]
    yield ["status", result.status]
    yield ["cost", verdict.cost]
    yield ["depots", verdict.depot_cost]
    yield ["vehicles", verdict.vehicle_cost]
    yield ["distance", verdict.distance_cost]
    yield ["bound", plain(result.bound)]
