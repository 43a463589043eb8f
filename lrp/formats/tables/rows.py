"""The rows of a table of depots, customers or vehicles, as records."""

import math
import warnings
from collections.abc import Sequence
from typing import Any

from lrp.errors import shown
from lrp.formats.records import FIELDS, NEEDED, REPORTED, Record
from lrp.formats.tables import cells
from lrp.formats.tables.sheets import Columns
from lrp.problem.distances import COORDINATES

_DEFAULTED = ("id", "required", "count", "distance_cost")
_NO_LIMIT = ("unlimited", "null", "none", "inf")


def read_records(
    section: str, found: Columns, rule: str, decimal: str | None, marks: set[str], faults: list[str]
) -> list[Record]:
    place, has_ids = found.body.table.place, "id" in found.positions
    coordinates = COORDINATES.get(rule, ()) if section != "vehicles" else ()
    for field in (field for field in coordinates if field not in found.positions and found.records):
        faults.append(f"{place}, row {found.body.header.number}: there is no column {field!r} for {rule} distances")
    defaults = [field for field in _DEFAULTED if field in FIELDS[section] and field not in found.positions]
    if found.unknown and defaults:
        passed = shown(found.unknown)
        warnings.warn(f"{place}: no column gives {' or '.join(defaults)}; passed over: {passed}", stacklevel=2)

    needed, records = [*NEEDED[section][1:], *coordinates], list[Record]()
    for number, row in found.records:
        record: Record = {field: REPORTED for field in needed if field not in found.positions}
        for field, cell in row.items():
            try:
                record[field] = _value(field, cell, decimal, marks)
            except cells.CellError as error:
                faults.append(f"{place}, row {number}, {field}: {error}")
                record[field] = REPORTED
        if isinstance(row.get("id"), str) and cells.TOTAL.fullmatch(row["id"].strip()):
            totals = any(field not in row for field in needed) or _adds_up(record, records, needed[0])
        else:
            last = "id" not in row and number == found.records[-1][0] and len(records) > 1
            totals = last and all(_adds_up(record, records, field) for field in needed if field in row)
        if totals:
            faults.append(f"{place}, row {number}: this looks like a totals row; delete it, or give it another id")
            record = dict.fromkeys(["id", *needed], REPORTED)
        elif has_ids and "id" not in record:
            faults.append(f"{place}, row {number}, id: found nothing, expected an id")
        records.append({"id": REPORTED if has_ids else str(len(records) + 1)} | record)
    return records


def _adds_up(record: Record, above: Sequence[Record], field: str) -> bool:
    values: list[Any] = [each.get(field) for each in (*above, record)]
    if len(values) < 2 or not all(isinstance(value, int | float) and abs(value) < 1e200 for value in values):
        return False
    return math.isclose(values[-1], sum(values[:-1]), rel_tol=1e-6)


def _value(field: str, cell: Any, decimal: str | None, marks: set[str]) -> Any:
    if field == "id":
        return cells.to_id(cell)
    if field == "required":
        return cells.to_flag(cell)
    if field == "count" and isinstance(cell, str) and cell.strip().casefold() in _NO_LIMIT:
        return None
    return cells.to_number(cell, decimal, marks)
