"""Writing an instance as tables: a workbook, or a folder of CSV files."""

import contextlib
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from lrp.errors import InputError, shown
from lrp.files import replacing
from lrp.formats.records import Record, plain, to_records
from lrp.formats.tables import csv_files
from lrp.formats.tables.cells import escape, says_nothing, to_names
from lrp.formats.tables.layout.roles import MATRICES, role_of_title
from lrp.formats.tables.layout.sources import TABLE_SUFFIXES
from lrp.formats.tables.matrices.labels import qualified_labels
from lrp.formats.tables.matrices.legs import NO_ROAD
from lrp.formats.tables.quantities.travel import usual_rule
from lrp.formats.tables.sections.grids import MOST_ORDERS
from lrp.formats.tables.times import is_on_the_clock
from lrp.problem.fields import fields_set
from lrp.problem.instance import Instance
from lrp.problem.parts import QUANTITIES
from lrp.problem.times import clock_time

Rows = Iterable[Sequence[Any]]
_MOMENTS = ("ready_time", "due_time")
_HEADER_WITHOUT_CUSTOMERS = ["id", "x", "y", "demand"]


def write_instance(instance: Instance, path: Path) -> None:
    """Write a workbook if `path` ends in .xlsx, and otherwise a folder."""
    write_tables(to_tables(instance, to_sections(instance), to_settings(instance)), path)


def to_sections(instance: Instance) -> dict[str, list[Record]]:
    """The cells of the depots, the customers and the vehicles."""
    sections = to_records(instance)
    if _shows_clock_times(instance):
        for record in (*sections["depots"], *sections["customers"]):
            record.update({name: clock_time(record[name]) for name in _MOMENTS if record.get(name) is not None})
    if "skills" in {field.name for _, field in instance.fields_in_use()}:  # They are read only from both tables.
        for record in (*sections["customers"], *sections["vehicles"]):
            record["skills"] = _skills_cell(record.get("skills", []))
    if _may_pass_for_depots(instance):
        for record in sections["customers"]:
            record["type"] = "customer"
    return sections


def to_settings(instance: Instance) -> dict[str, Any]:
    """The settings that it takes to read the instance back."""
    settings: dict[str, Any] = {"name": instance.name}
    depot_fields = {declared.name for depot in instance.depots for declared in fields_set(depot)}
    if isinstance(instance.distance, str) and instance.distance != usual_rule(depot_fields):
        settings["distance"] = instance.distance
    if not isinstance(instance.travel_time, np.ndarray) and instance.has_times:
        settings["travel_time"] = plain(instance.travel_time)
    if instance.max_depots is not None:
        settings["max_depots"] = plain(instance.max_depots)
    return settings


def to_tables(instance: Instance, sections: Mapping[str, Sequence[Record]], settings: Record) -> dict[str, Rows]:
    """The rows of each table, by its title."""
    tables: dict[str, Rows] = {section: _record_rows(records) for section, records in sections.items()}
    for title, matrix in (("distances", instance.distance), ("durations", instance.travel_time)):
        if isinstance(matrix, np.ndarray):
            tables[title] = _matrix_rows(instance, matrix)
    if instance.scenarios:
        tables["scenarios"] = [("id", "weight"), *((each.id, plain(each.weight)) for each in instance.scenarios)]
        tables["orders"] = _order_rows(instance)
    tables["settings"] = [("setting", "value"), *settings.items()]
    return tables


def _skills_cell(skills: Sequence[str]) -> str | None:
    text = "; ".join(skills)
    if skills and (says_nothing(text) or to_names(escape(text)) != tuple(dict.fromkeys(skills))):
        raise InputError(
            f"the skills {shown(skills)} would not be read back from a table's cell; rename them, or use JSON"
        )
    return text or None


def _order_rows(instance: Instance) -> list[list[Any]]:
    """A row for each visit of each scenario. A blank load is the customer's own."""
    fields = [
        name for name in QUANTITIES if name == "demand" or any(getattr(each, name) for each in instance.scenarios)
    ]
    rows: list[list[Any]] = [["scenario", "customer", "visit", *fields]]
    for scenario in instance.scenarios:
        absent = set(scenario.absent)
        for customer in instance.customers:
            loads = [plain(getattr(scenario, name).get(customer.id)) for name in fields]
            if customer.id not in absent or any(load is not None for load in loads):
                rows.append([scenario.id, customer.id, "no" if customer.id in absent else "yes", *loads])
        if len(rows) > MOST_ORDERS:
            raise InputError(f"the scenarios have over {MOST_ORDERS:,} visits, which tables do not hold; use JSON")
    return rows


def _shows_clock_times(instance: Instance) -> bool:
    """Only if every time comes back from the clock exactly."""
    moments = {getattr(site, name) for site in instance.sites for name in _MOMENTS} - {None}
    return instance.clock_times and all(map(is_on_the_clock, moments))


def _may_pass_for_depots(instance: Instance) -> bool:
    """Whether some customer would be read as a depot that is listed again, unless a column says what it is."""
    ids = {depot.id for depot in instance.depots}
    places = {(depot.x, depot.y, depot.lat, depot.lon) for depot in instance.depots} - {(None,) * 4}
    idle = (customer for customer in instance.customers if not customer.demand)
    return any(each.id in ids or (each.x, each.y, each.lat, each.lon) in places for each in idle)


def write_tables(tables: Mapping[str, Rows], path: Path) -> None:
    """Write each table as a sheet of a workbook, or as a file of a folder."""
    if path.suffix.lower() == ".xlsx":
        from lrp.formats.tables.excel import workbooks

        workbooks.write(tables, path)
        return
    _refuse_stale_tables(tables, path)
    with contextlib.ExitStack() as stack:  # No file is replaced until all are written.
        for title, rows in tables.items():
            csv_files.write(rows, stack.enter_context(replacing(path / f"{title}.csv")))


def _refuse_stale_tables(tables: Mapping[str, Rows], folder: Path) -> None:
    for file in sorted(folder.glob("*")):
        role = role_of_title(file.stem)
        if (
            role
            and role.name in (*MATRICES, "scenarios")
            and role.name not in tables
            and file.suffix.lower() in TABLE_SUFFIXES
        ):
            raise InputError(f"{file}: it may be read as this instance's; move it, or use another folder")


def _record_rows(records: Sequence[Record]) -> Iterator[list[Any]]:
    header = list(records[0]) if records else _HEADER_WITHOUT_CUSTOMERS
    yield header
    for record in records:
        yield [record.get(field) for field in header]


def _matrix_rows(instance: Instance, matrix: np.ndarray) -> Iterator[list[Any]]:
    depots = [depot.id for depot in instance.depots]
    customers = [customer.id for customer in instance.customers]
    labels = [*depots, *customers] if set(depots).isdisjoint(customers) else qualified_labels(depots, customers)
    yield ["id", *labels]
    for label, row in zip(labels, matrix, strict=True):
        yield [label, *(NO_ROAD if value == math.inf else plain(value) for value in row.tolist())]
