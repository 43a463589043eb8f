"""An instance as tables: a workbook, a folder of CSV files, or frames."""

import contextlib
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from lrp.errors import InputError, shown, suggestion
from lrp.files import replacing
from lrp.formats.records import FIELDS, NEEDED, REPORTED, build, to_records
from lrp.formats.tables import cells, csv_files
from lrp.formats.tables import matrix as table_matrix
from lrp.formats.tables.cells import CellError
from lrp.formats.tables.rows import read_records
from lrp.formats.tables.sheets import Table, read_columns, with_header, word
from lrp.formats.text import MAX_BYTES, MAX_PLAIN_BYTES
from lrp.problem.instance import Instance
from lrp.problem.validation import MAX_SITES, Fault, too_many_sites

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
        from lrp.formats.tables import workbooks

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
    filled = (field for _, record in columns["depots"].records for field in record)
    distance: Any = settings.get("distance") or _usual_rule(filled, "distances" in tables)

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
        section: read_records(section, found, distance, decimal, marks(shown_by[section], found.body.delimiter), faults)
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
        from lrp.formats.tables import workbooks

        return workbooks.write(tables, path)
    if "distances" not in tables and (path / "distances.csv").exists():
        raise InputError(
            f"{path / 'distances.csv'}: it would be read as this instance's; move it, or use another folder"
        )
    with contextlib.ExitStack() as stack:  # No file is replaced until all are written.
        for role, rows in tables.items():
            csv_files.write(rows, stack.enter_context(replacing(path / f"{role}.csv")))
