"""An instance as tables: a workbook, a folder of CSV files, or frames."""

import contextlib
import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from lrp.errors import InputError, shown, suggestion
from lrp.files import replacing
from lrp.formats import cells, csv_files, table_matrix
from lrp.formats.cells import CellError
from lrp.formats.records import FIELDS, NEEDED, REPORTED, Record, build, to_records
from lrp.formats.tables import Columns, Table, read_columns, with_header, word
from lrp.formats.text import MAX_BYTES, MAX_PLAIN_BYTES
from lrp.instance import Instance
from lrp.validation import MAX_SITES, Fault, too_many_sites

_SITE = {
    "x": "xcoord xcoordinate coordx easting",
    "y": "ycoord ycoordinate coordy northing",
    "lat": "latitude",
    "lon": "longitude lng long",
}
HEADERS = {
    "depots": {
        "id": "depotid warehouseid siteid|depot warehouse site code|name depotname",
        **_SITE,
        "capacity": "cap depotcapacity maxcapacity",
        "opening_cost": "opencost setupcost|fixedcost|cost",
        "required": "mandatory mustopen",
    },
    "customers": {
        "id": "customerid clientid custid custno customerno siteid|customer client site code|name customername",
        **_SITE,
        "demand": "qty quantity|load weight volume amount",
    },
    "vehicles": {
        "id": "vehicleid|vehicle vehicletype type code|name",
        "capacity": "cap vehiclecapacity payload maxload",
        "fixed_cost": "vehiclecost|cost",
        "count": "available fleet fleetsize numavailable|qty quantity number",
        "distance_cost": "costperdistance costperkm costkm costpermile variablecost",
    },
}
ROLES = {name: role for role in (*FIELDS, "distances", "settings") for name in (role, role[:-1])}
ROLES |= {"fleet": "vehicles", "clients": "customers", "matrix": "distances", "distancematrix": "distances"}
_NO_LIMIT = ("unlimited", "null", "none", "inf", "na", "")


def read(path: Path, encoding: str | None, decimal: str | None) -> Instance:
    if path.is_dir():
        try:
            files = [file for file in sorted(path.iterdir()) if file.suffix.lower() in (".csv", ".tsv", ".txt")]
        except OSError as error:
            raise InputError(f"{path}: cannot read: {error.strerror}") from error
        named = []
        for file in (file for file in files if file.name[0] not in ".~"):
            limit = MAX_BYTES if ROLES.get(word(file.stem)) == "distances" else MAX_PLAIN_BYTES
            named.append((file.stem, csv_files.read(file, limit, encoding)))
    else:
        from lrp.formats import workbooks

        named = list(workbooks.read(path).items())
    tables: dict[str, Table] = {}
    for title, table in named:
        if (role := ROLES.get(word(title))) is None:
            if word(title).startswith("dist"):
                warnings.warn(f"{table.place} is not read; to use it, name it distances", stacklevel=2)
        elif tables.setdefault(role, table) is not table:
            raise InputError(f"{table.place}: {tables[role].place} also gives the {role}; keep one")
    return parse(tables, str(path), path.resolve().stem, decimal)


def parse(tables: Mapping[str, Table], place: str, name: str, decimal: str | None) -> Instance:
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal: found {shown(decimal)}, expected '.' or ','")
    faults = [f"{place}: there is no table named {section}" for section in FIELDS if section not in tables]
    columns = {}
    for section in (section for section in FIELDS if section in tables):
        try:
            columns[section] = read_columns(tables[section], HEADERS[section], NEEDED[section][1:], faults)
        except InputError as error:
            faults += error.faults
    if len(columns) < len(FIELDS):
        raise InputError(*faults)
    if (size := len(columns["depots"].records) + len(columns["customers"].records)) > MAX_SITES:
        raise InputError(f"{place}: {too_many_sites(size)}")
    settings = _settings(tables.get("settings"), faults)
    distance: Any = settings.get("distance") or _usual_rule(columns["depots"].positions, "distances" in tables)

    shown_by = {
        section: cells.marks_shown(
            cell for _, record in found.records for field, cell in record.items() if field != "id"
        )
        for section, found in columns.items()
    }
    anywhere = set[str]().union(*shown_by.values())

    def marks(own: set[str], delimiter: str) -> set[str]:
        """Semicolons are the sign of a decimal comma, so there a point needs proof too."""
        return own or ({"."} if delimiter == "," else anywhere or (set() if delimiter == ";" else {"."}))

    sections = {
        section: _records(section, found, distance, decimal, marks(shown_by[section], found.body.delimiter), faults)
        for section, found in columns.items()
    }
    if "distances" in tables:
        if distance != "matrix":
            faults.append(f"{place}: the settings ask for {distance} distances, and there is a table of them too")
        depots, customers = (
            [r["id"] for r in sections[part] if r["id"] is not REPORTED] for part in ("depots", "customers")
        )
        distance = "euclidean" if not depots else REPORTED
        if depots and len(depots + customers) == size == len(set(depots)) + len(set(customers)):
            reader = table_matrix.MatrixReader(tables["distances"], depots, customers, faults)
            distance = reader.read(decimal, marks(reader.marks_shown(), reader.body.delimiter))

    def locate(fault: Fault) -> str:
        if fault.section not in columns:
            return f"{place}, {fault.path}"
        found = columns[fault.section]
        row = "" if fault.position is None else f", row {found.records[fault.position][0]}, {fault.field}"
        return found.body.table.place + row

    return build(settings.get("name", name), sections, distance, locate, faults)


def _usual_rule(fields: Iterable[str], has_matrix: bool) -> str:
    known = set(fields)
    return "matrix" if has_matrix else "haversine" if known & {"lat", "lon"} and "x" not in known else "euclidean"


def _settings(table: Table | None, faults: list[str]) -> dict[str, str]:
    """A sheet of that name without our header is its owner's business."""
    body = table and table.find_header(lambda header: [word(cell) for cell in header[:2]] == ["setting", "value"])
    values = {}
    for row in body.rows() if body else ():
        try:
            if (key := word(row.at(0))) not in ("name", "distance"):
                raise CellError(f"unknown setting {shown(row.at(0))}; {suggestion(key, ('name', 'distance'))}")
            values[key] = cells.to_id(row.at(1))
        except CellError as error:
            faults.append(f"{table and table.place}, row {row.number}: {error}")
    return values


def _records(
    section: str, found: Columns, rule: str, decimal: str | None, marks: set[str], faults: list[str]
) -> list[Record]:
    place, needed = found.body.table.place, NEEDED[section][1:]
    if section != "vehicles" and rule != "matrix":
        pair = ["lat", "lon"] if rule == "haversine" else ["x", "y"]
        needed = [*needed, *pair]
        for field in (field for field in pair if field not in found.positions and found.records):
            faults.append(f"{place}, row {found.body.header.number}: there is no column {field!r} for {rule} distances")
    if found.unknown and (
        defaults := [
            f for f in ("id", "required", "count", "distance_cost") if f in FIELDS[section] and f not in found.positions
        ]
    ):
        warnings.warn(
            f"{place}: no column gives {' or '.join(defaults)}; passed over: {shown(found.unknown)}", stacklevel=2
        )
    records: list[Record] = []
    for number, row in found.records:
        record: Record = {field: REPORTED for field in needed if field not in found.positions}
        for field, cell in row.items():
            try:
                record[field] = _value(field, cell, decimal, marks)
            except CellError as error:
                faults.append(f"{place}, row {number}, {field}: {error}")
                record[field] = REPORTED
        if "id" not in found.positions:
            record["id"] = str(len(records) + 1)
        labelled = isinstance(row.get("id"), str) and cells.TOTAL.fullmatch(row["id"].strip())
        unnamed_last = "id" not in row and number == found.records[-1][0] and len(records) > 1
        if (labelled and any(field not in row for field in needed)) or (
            (labelled or unnamed_last) and _adds_up(record, records, needed)
        ):
            faults.append(
                f"{place}, row {number}: this looks like a totals row; delete it, or if it is none, give it another id"
            )
            record = dict.fromkeys(["id", *needed], REPORTED)
        elif "id" not in record:
            faults.append(f"{place}, row {number}, id: found nothing, expected an id")
            record["id"] = REPORTED
        records.append(record)
    return records


def _adds_up(record: Record, above: Sequence[Record], fields: Sequence[str]) -> bool:
    """Whether the row's demand or capacity is the sum of those above it."""
    numbers = [value for each in above if isinstance(value := each.get(fields[0]), int | float) and abs(value) < 1e200]
    total = record.get(fields[0])
    return (
        bool(numbers)
        and isinstance(total, int | float)
        and abs(total) < 1e200
        and math.isclose(total, sum(numbers), rel_tol=1e-6)
    )


def _value(field: str, cell: Any, decimal: str | None, marks: set[str]) -> Any:
    if field == "id":
        return cells.to_id(cell)
    if field == "required":
        return cells.to_flag(cell)
    if field == "count" and isinstance(cell, str) and cell.strip().casefold() in _NO_LIMIT:
        return None
    return cells.to_number(cell, decimal, marks)


def write(instance: Instance, path: Path) -> None:
    sections, rule = to_records(instance), instance.distance
    tables = {
        section: with_header(records, list(records[0]) if records else ["id", "x", "y", "demand"])
        for section, records in sections.items()
    }
    settings = [["setting", "value"], ["name", instance.name]]
    if not isinstance(rule, str):
        depots, customers = ([site.id for site in sites] for sites in (instance.depots, instance.customers))
        tables["distances"] = table_matrix.to_rows(depots, customers, rule)
    elif rule != _usual_rule(sections["depots"][0], False):
        settings.append(["distance", rule])
    tables["settings"] = iter(settings)
    if path.suffix.lower() == ".xlsx":
        from lrp.formats import workbooks

        return workbooks.write(tables, path)
    if "distances" not in tables and (path / "distances.csv").exists():
        raise InputError(
            f"{path / 'distances.csv'}: it would be read as this instance's; move it, or use another folder"
        )
    with contextlib.ExitStack() as stack:  # No file is replaced until all are written.
        for role, rows in tables.items():
            csv_files.write(rows, stack.enter_context(replacing(path / f"{role}.csv")))
