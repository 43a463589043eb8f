"""A plan as a table with one row for each stop, which a planner can edit and have checked."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lrp.errors import InputError, shown
from lrp.files import replacing
from lrp.formats.records import plain
from lrp.formats.tables import cells, csv_files
from lrp.formats.tables.cells import CellError
from lrp.formats.tables.sheets import Table, read_columns, word
from lrp.formats.text import MAX_PLAIN_BYTES
from lrp.problem.checker import check
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Result, Route

HEADERS = {
    "route": "routeid routeno tour trip",
    "depot": "depotid warehouse",
    "vehicle": "vehicleid vehicletype",
    "stop": "stopno sequence seq position",
    "customer": "customerid client",
}


def read_table(path: Path, encoding: str | None) -> Plan:
    """Only the routes are read: the other columns and sheets are out of date once the plan is edited."""
    faults: list[str] = []
    table = _plan_table(path, encoding)
    found = read_columns(table, HEADERS, ("route", "depot", "customer"), faults)
    if any(field not in found.positions for field in ("route", "depot", "customer")):
        raise InputError(*faults)
    heads: dict[str, dict[str, str]] = {}
    stops: dict[str, list[tuple[float, str]]] = {}
    route = None
    for number, row in found.records:
        place, values = f"{table.place}, row {number}", dict[str, Any]()
        for field, cell in row.items():
            try:
                values[field] = cells.to_number(cell, None, {"."}) if field == "stop" else cells.to_id(cell)
            except CellError as error:
                faults.append(f"{place}, {field}: {error}")
        route = values.get("route", route)  # An empty cell means "as above".
        if route is None or "customer" not in row or not (route in heads or "depot" in row):
            faults.append(f"{place}: expected a route, its depot and a customer; if it is a totals row, delete it")
            continue
        head, earlier = heads.setdefault(route, {}), stops.setdefault(route, [])
        for field in (field for field in ("depot", "vehicle") if field in values):
            if head.setdefault(field, values[field]) != values[field]:
                faults.append(
                    f"{place}, {field}: found {shown(values[field])}, but an earlier row of route {route} has "
                    f"{shown(head[field])}; make them agree, or give this route a number of its own"
                )
        earlier.append((values.get("stop", earlier[-1][0] if earlier else 0), values.get("customer", "")))
    if faults:
        raise InputError(*faults)
    routes = []
    for route, listed in stops.items():
        ordered = sorted(listed, key=lambda stop: stop[0])
        if ordered != listed:
            warnings.warn(
                f"{table.place}: route {route} follows its stop numbers, not the order of its rows", stacklevel=2
            )
        customers = tuple(customer for _, customer in ordered)
        routes.append(Route(depot=heads[route]["depot"], vehicle=heads[route].get("vehicle"), customers=customers))
    return Plan(tuple(routes))


def _plan_table(path: Path, encoding: str | None) -> Table:
    if path.suffix.lower() in (".csv", ".tsv"):
        return csv_files.read(path, MAX_PLAIN_BYTES, encoding)
    from lrp.formats.tables import workbooks

    sheets = workbooks.read(path)
    named = [table for title, table in sheets.items() if word(title) in ("stops", "plan")]
    for table in named or sheets.values():
        if named or table.find_header(lambda header: {"route", "customer"} <= set(map(word, header))):
            return table
    raise InputError(f"{path}: there is no sheet named stops, nor one with the columns route, depot and customer")


def write_table(instance: Instance, result: Result, plan: Plan, path: Path) -> None:
    demand = {customer.id: customer.demand for customer in instance.customers}

    def stops() -> Iterator[list[Any]]:
        yield [*HEADERS, "demand"]
        for number, route in enumerate(plan.routes, 1):
            for stop, customer in enumerate(route.customers, 1):
                yield [number, route.depot, route.vehicle, stop, customer, plain(demand[customer])]

    if path.suffix.lower() == ".csv":
        with replacing(path) as scratch:
            return csv_files.write(stops(), scratch)
    from lrp.formats.tables import workbooks

    verdict = check(instance, plan)
    measures = zip(plan.routes, verdict.route_loads, verdict.route_lengths, strict=True)
    routes = [
        [n, r.depot, r.vehicle, len(r.customers), load, length] for n, (r, load, length) in enumerate(measures, 1)
    ]
    loads = verdict.depot_loads
    depots = [[d.id, loads[d.id], plain(d.capacity), plain(d.opening_cost)] for d in instance.depots if d.id in loads]
    summary: list[list[Any]] = [
        ["instance", instance.name],
        ["status", result.status],
        ["cost", verdict.cost],
        ["depots", verdict.depot_cost],
        ["vehicles", verdict.vehicle_cost],
        ["distance", verdict.distance_cost],
        ["bound", plain(result.bound)],
    ]
    sheets: dict[str, Any] = {
        "stops": stops(),
        "routes": [["route", "depot", "vehicle", "stops", "load", "length"], *routes],
        "depots": [["depot", "load", "capacity", "opening_cost"], *depots],
        "summary": summary,
    }
    workbooks.write(sheets, path)
