"""Writing a plan for a planner: a row for each stop and, in a workbook, its routes, depots and totals."""

import datetime
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from math import fsum
from pathlib import Path
from typing import Any

from lrp.files import replacing
from lrp.formats.records import Record, plain
from lrp.formats.tables import csv_files
from lrp.formats.tables.times import LAST_CLOCK_TIME
from lrp.formats.unread import in_one_line
from lrp.problem.checker import Verdict, check
from lrp.problem.ids import respelt
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Result
from lrp.problem.times import clock_time

Moment = Callable[[float], Any]  # Gives the cell for a time.
_STOP_COLUMNS = ("route", "depot", "vehicle", "stop", "customer", "demand")
_ROUTE_COLUMNS = ("route", "depot", "vehicle", "stops", "load", "length")
_DEPOT_COLUMNS = ("depot", "load", "capacity", "opening_cost")


def write_plan(instance: Instance, result: Result, plan: Plan, path: Path) -> None:
    """Write the result's plan as .csv or .xlsx."""
    plan = respelt(instance, plan)
    verdict = check(instance, plan)
    is_csv = path.suffix.lower() == ".csv"
    moment = partial(_clock_cell, as_text=is_csv) if instance.clock_times else plain
    stops = _rows(_stops(instance, plan, verdict, moment), _STOP_COLUMNS)
    if is_csv:
        with replacing(path) as scratch:
            csv_files.write(stops, scratch)
        return
    from lrp.formats.tables.excel import workbooks

    sheets = {
        "stops": stops,
        "routes": _rows(_routes(instance, plan, verdict, moment), _ROUTE_COLUMNS),
        "depots": _rows(_depots(instance, plan, verdict), _DEPOT_COLUMNS),
        "summary": list(_summary(instance, result, verdict)),
    }
    workbooks.write(sheets, path)


def _clock_cell(minutes: float, as_text: bool) -> Any:
    if minutes > LAST_CLOCK_TIME:
        return minutes
    if as_text:
        return clock_time(minutes)
    since_midnight = datetime.timedelta(seconds=round(minutes * 60))
    return since_midnight if since_midnight.days else (datetime.datetime.min + since_midnight).time()


def _rows(records: Iterable[Record], header_without_records: Sequence[str]) -> list[Sequence[Any]]:
    listed = list(records)
    header = list(listed[0]) if listed else header_without_records
    return [header, *([plain(value) for value in record.values()] for record in listed)]


def _stops(instance: Instance, plan: Plan, verdict: Verdict, moment: Moment) -> Iterator[Record]:
    """A route's legs, with the return leg in its last row, add up to its length."""
    customers = {customer.id: customer for customer in instance.customers}
    amounts = [name for name in ("pickup", "volume") if any(getattr(each, name) for each in instance.customers)]
    for number, (route, schedule) in enumerate(zip(plan.routes, verdict.schedules, strict=True), 1):
        for position, stop in enumerate(schedule.stops, 1):
            customer = customers[stop.customer]
            values = (number, route.depot, route.vehicle, position, customer.id, customer.demand)
            record = dict(zip(_STOP_COLUMNS, values, strict=True))
            record |= {name: getattr(customer, name) for name in amounts}
            record["load"] = stop.load
            record["leg"] = stop.leg
            record["return_leg"] = schedule.last_leg if position == len(schedule.stops) else None
            if instance.has_times:
                record["arrival"] = moment(stop.arrival)
                record["wait"] = stop.wait
                record["start"] = moment(stop.start)
                record["departure"] = moment(stop.start + customer.service_time)
            if "windows" in instance.rules:
                record["ready_time"] = moment(customer.ready_time)
                record["due_time"] = None if customer.due_time is None else moment(customer.due_time)
            yield record


def _routes(instance: Instance, plan: Plan, verdict: Verdict, moment: Moment) -> Iterator[Record]:
    vehicles = {vehicle.id: vehicle for vehicle in instance.vehicles}
    for number, (route, schedule) in enumerate(zip(plan.routes, verdict.schedules, strict=True), 1):
        vehicle = vehicles[route.vehicle] if route.vehicle is not None else instance.vehicles[0]
        values = (number, route.depot, route.vehicle, len(route.customers), schedule.load, schedule.length)
        record = dict(zip(_ROUTE_COLUMNS, values, strict=True))
        if instance.has_times:
            record["departure"] = moment(schedule.departure)
            record["return"] = moment(schedule.back)
            record["duration"] = schedule.duration
        record["vehicle_cost"] = vehicle.fixed_cost if route.customers else 0
        record["distance_cost"] = vehicle.distance_cost * schedule.length
        record["cost"] = schedule.cost
        yield record


def _depots(instance: Instance, plan: Plan, verdict: Verdict) -> Iterator[Record]:
    """The open depots. Their `cost` takes in their routes', and so adds up to the plan's."""
    for depot in instance.depots:
        if depot.id not in verdict.depot_loads:
            continue
        costs = [
            schedule.cost
            for route, schedule in zip(plan.routes, verdict.schedules, strict=True)
            if route.depot == depot.id and route.customers
        ]
        values = (depot.id, verdict.depot_loads[depot.id], depot.capacity, depot.opening_cost)
        record = dict(zip(_DEPOT_COLUMNS, values, strict=True))
        yield record | {"routes": len(costs), "route_cost": fsum(costs), "cost": fsum([depot.opening_cost, *costs])}


def _summary(instance: Instance, result: Result, verdict: Verdict) -> Iterator[Sequence[Any]]:
    ignored = result.ignored or instance.ignored
    yield ["instance", instance.name]
    yield ["status", result.status, *([f"without {in_one_line(ignored)}"] if ignored else [])]
    yield ["cost", verdict.cost]
    yield ["depots", verdict.depot_cost]
    yield ["vehicles", verdict.vehicle_cost]
    yield ["distance", verdict.distance_cost]
    yield ["bound", plain(result.bound)]
    yield ["length", fsum(verdict.route_lengths)]
    for part in ignored:
        yield ["ignored", part]
