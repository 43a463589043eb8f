"""Reading a plan from a table with one row for each stop, which a planner may have edited."""

import unicodedata
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from lrp.errors import InputError, shown
from lrp.formats.records import plain
from lrp.formats.tables import cells, csv_files
from lrp.formats.tables.cells import CellError
from lrp.formats.tables.sheets import Columns, Sheet, read_columns
from lrp.formats.tables.vocabulary.headers import MOST_COLUMNS, PLAN
from lrp.formats.tables.vocabulary.words import word
from lrp.formats.text import MAX_PLAIN_BYTES
from lrp.problem.plan import Plan, Route

_NEEDED = ("route", "depot", "customer")


class _Stop(NamedTuple):
    number: float
    customer: str
    row: int


@dataclass
class _RouteRows:
    """What the rows so far have said of one route."""

    name: str
    scenario: str | None
    shared: dict[str, str] = field(default_factory=dict)  # Its depot and its vehicle.
    stops: list[_Stop] = field(default_factory=list)

    def add(self, values: dict[str, Any], row: int, place: str, faults: list[str]) -> None:
        for column in ("depot", "vehicle"):
            if column in values and _look(self.shared.setdefault(column, values[column])) != _look(values[column]):
                faults.append(
                    f"{place}, {column}: found {shown(values[column])}, but an earlier row of route {self.name} has "
                    f"{shown(self.shared[column])}; make them agree, or give this route a number of its own"
                )
        previous_number = self.stops[-1].number if self.stops else 0
        self.stops.append(_Stop(values.get("stop", previous_number), values.get("customer", ""), row))

    def to_route(self, place: str) -> Route:
        ordered = sorted(self.stops, key=lambda stop: stop.number)
        if ordered != self.stops:
            message = f"{place}: route {self.name} follows its stop numbers, not the order of its rows"
            warnings.warn(message, stacklevel=2)
        customers = tuple(stop.customer for stop in ordered)
        return Route(
            depot=self.shared["depot"],
            vehicle=self.shared.get("vehicle"),
            customers=customers,
            name=self.name,
            scenario=self.scenario,
        )


def read_table(path: Path, encoding: str | None, has_scenarios: bool | None = None) -> Plan:
    """The plan in a CSV file or a workbook.

    Only the routes are read: the other columns and sheets are out of date once the plan is edited.
    `has_scenarios` says whether its instance has any, if that is known. Only then does a column `day` name them.
    """
    faults: list[str] = []
    sheet = _find_stops(path, encoding)
    columns = read_columns(sheet, PLAN, _NEEDED, faults)
    if any(column not in columns.positions for column in _NEEDED):
        raise InputError(*faults)
    header = columns.body.header.at(columns.positions.get("scenario", MOST_COLUMNS))
    reads_scenarios = word(header) == "scenario" if has_scenarios is None else has_scenarios
    routes: dict[tuple[str | None, str | None], _RouteRows] = {}
    name = scenario = None
    for number, row in columns.records:
        place = f"{sheet.place}, row {number}"
        values = _values(row, place, faults)
        name = values.get("route", name)  # An empty cell means "as above".
        scenario = values.get("scenario", scenario) if reads_scenarios else None
        if len(values) < len(row):
            continue
        has_depot = (scenario, _look(name)) in routes or "depot" in row
        if name is None or not has_depot or "customer" not in row:
            faults.append(f"{place}: expected a route, its depot and a customer; if it is a totals row, delete it")
        else:
            routes.setdefault((scenario, _look(name)), _RouteRows(name, scenario)).add(values, number, place, faults)
    if faults:
        raise InputError(*faults)
    if "stop" not in columns.positions:
        _warn_of_another_order(columns, routes.values())
    return Plan(tuple(rows.to_route(sheet.place) for rows in routes.values()))


def _look(name: str | None) -> str:
    """A name in the one Unicode form in which it is compared."""
    return unicodedata.normalize("NFKC", name or "")


def _warn_of_another_order(columns: Columns, routes: Iterable[_RouteRows]) -> None:
    """An unknown column that numbers each route's stops from 1, in another order, may give the real order."""
    rows = {row.number: row for row in columns.body.rows()}
    for position, header in enumerate(columns.body.header.cells[:MOST_COLUMNS]):
        orders = [[str(plain(rows[stop.row].at(position))).strip() for stop in route.stops] for route in routes]
        counts = [[str(count + 1) for count in range(len(order))] for order in orders]
        if (
            position not in columns.positions.values()
            and orders != counts
            and list(map(sorted, orders)) == list(map(sorted, counts))
        ):
            message = f"the stops follow the order of their rows; if {shown(header)} gives the order, call it stop"
            warnings.warn(f"{columns.body.sheet.place}: {message}", stacklevel=3)


def _values(row: dict[str, Any], place: str, faults: list[str]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for column, cell in row.items():
        try:
            if column == "route" and cells.says_nothing(cell):
                raise CellError(f"found {shown(cell)}, expected the name of a route, or a blank for the one above")
            read = cells.to_scenario if column == "scenario" else cells.to_id
            values[column] = cells.to_number(cell, None, {"."}) if column == "stop" else read(cell)
        except CellError as error:
            faults.append(f"{place}, {column}: {error}")
    return values


def _find_stops(path: Path, encoding: str | None) -> Sheet:
    if path.suffix.lower() in (".csv", ".tsv"):
        return csv_files.read(path, MAX_PLAIN_BYTES, encoding)
    from lrp.formats.tables.excel import workbooks

    sheets = workbooks.read(path, [])
    for title, sheet in sheets.items():
        if word(title) in ("stops", "plan"):
            return sheet
    for sheet in sheets.values():
        if sheet.find_header(lambda header: {"route", "customer"} <= PLAN.fields_named(header)):
            return sheet
    raise InputError(f"{path}: there is no sheet named stops, nor one with the columns route, depot and customer")
