"""Reading an instance from tables: a workbook, a folder of CSV files, or frames."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from lrp.errors import InputError, shown, suggestion
from lrp.formats.records import FIELDS, NEEDED, REPORTED, Record, build
from lrp.formats.tables import cells, csv_files
from lrp.formats.tables.cells import CellError
from lrp.formats.tables.headers import word
from lrp.formats.tables.labels import Labels
from lrp.formats.tables.matrix import read_matrix
from lrp.formats.tables.rows import read_records, usual_rule
from lrp.formats.tables.sheets import Columns, Sheet, read_columns
from lrp.formats.tables.writing import write_instance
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
_SETTINGS = ("name", "distance")


def read(path: Path, encoding: str | None, decimal: str | None) -> Instance:
    """The instance in a workbook or a folder."""
    sheets: dict[str, Sheet] = {}
    for title, sheet in _open_sheets(path, encoding):
        role = ROLES.get(word(title))
        if role in sheets:
            raise InputError(f"{sheet.place}: {sheets[role].place} also gives the {role}; keep one")
        if role is not None:
            sheets[role] = sheet
        elif word(title).startswith("dist"):
            warnings.warn(f"{sheet.place} is not read; to use it, name it distances", stacklevel=2)
    return parse(sheets, str(path), path.resolve().stem, decimal)


def _open_sheets(path: Path, encoding: str | None) -> list[tuple[str, Sheet]]:
    if not path.is_dir():
        from lrp.formats.tables import workbooks

        return list(workbooks.read(path).items())
    try:
        files = sorted(path.iterdir())
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror}") from error
    sheets = []
    for file in files:
        if file.suffix.lower() in (".csv", ".tsv", ".txt") and not file.name.startswith((".", "~")):
            limit = MAX_BYTES if ROLES.get(word(file.stem)) == "distances" else MAX_PLAIN_BYTES
            sheets.append((file.stem, csv_files.read(file, limit, encoding)))
    return sheets


def parse(sheets: Mapping[str, Sheet], place: str, name: str, decimal: str | None) -> Instance:
    """The instance in sheets that are given by role. `name` holds unless the settings give another."""
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal: found {shown(decimal)}, expected '.' or ','")
    faults: list[str] = []
    tables = _read_tables(sheets, place, faults)
    settings = _read_settings(sheets["settings"], faults) if "settings" in sheets else {}
    depot_fields = {field for _, record in tables["depots"].records for field in record}
    rule = settings.get("distance") or ("matrix" if "distances" in sheets else usual_rule(depot_fields))

    marks_shown = {section: _marks_shown(table) for section, table in tables.items()}
    all_marks = set[str]().union(*marks_shown.values())
    sections = {}
    for section, table in tables.items():
        marks = cells.likely_marks(marks_shown[section], all_marks, table.body.delimiter)
        sections[section] = read_records(section, table, rule, decimal, marks, faults)

    distance: Any = rule
    if "distances" in sheets:
        if rule != "matrix":
            faults.append(f"{place}: the settings ask for {rule} distances, and there is a table of them too")
        labels = _labels(sections)
        distance = REPORTED if labels is None else read_matrix(sheets["distances"], labels, decimal, all_marks, faults)

    def locate(fault: Fault) -> str:
        if fault.section not in tables:
            return f"{place}, {fault.path}"
        table = tables[fault.section]
        if fault.position is None:
            return table.body.sheet.place
        number, _ = table.records[fault.position]
        return f"{table.body.sheet.place}, row {number}, {fault.field}"

    return build(settings.get("name", name), sections, distance, locate, faults)


def _read_tables(sheets: Mapping[str, Sheet], place: str, faults: list[str]) -> dict[str, Columns]:
    faults += [f"{place}: there is no table named {section}" for section in FIELDS if section not in sheets]
    tables = {}
    for section in FIELDS:
        if section in sheets:
            try:
                tables[section] = read_columns(sheets[section], HEADERS[section], NEEDED[section][1:], faults)
            except InputError as error:
                faults += error.faults
    if len(tables) < len(FIELDS):
        raise InputError(*faults)
    size = len(tables["depots"].records) + len(tables["customers"].records)
    if size > MAX_SITES:
        raise InputError(f"{place}: {too_many_sites(size)}")
    return tables


def _marks_shown(table: Columns) -> set[str]:
    return cells.marks_shown(cell for _, record in table.records for field, cell in record.items() if field != "id")


def _labels(sections: Mapping[str, Sequence[Record]]) -> Labels | None:
    """None where the ids have faults of their own, which would make a matrix seem wrong throughout."""
    depots = [record["id"] for record in sections["depots"]]
    customers = [record["id"] for record in sections["customers"]]
    for ids in (depots, customers):
        if REPORTED in ids or len(set(ids)) < len(ids):
            return None
    return Labels(depots, customers) if depots else None


def _read_settings(sheet: Sheet, faults: list[str]) -> dict[str, str]:
    body = sheet.find_header(lambda header: [word(cell) for cell in header[:2]] == ["setting", "value"])
    if body is None:  # A sheet of that name without our header is its owner's business.
        return {}
    settings = {}
    for row in body.rows():
        key = word(row.at(0))
        try:
            if key not in _SETTINGS:
                raise CellError(f"unknown setting {shown(row.at(0))}; {suggestion(key, _SETTINGS)}")
            settings[key] = cells.to_id(row.at(1))
        except CellError as error:
            faults.append(f"{body.place(row)}: {error}")
    return settings


write = write_instance
