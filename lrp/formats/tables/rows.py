"""The rows of a table of depots, customers or vehicles, as records."""

import math
import warnings
from collections.abc import Collection, Sequence
from typing import Any

from lrp.errors import shown
from lrp.formats.records import FIELDS, NEEDED, REPORTED, Record
from lrp.formats.tables import cells
from lrp.formats.tables.sheets import Columns
from lrp.problem.distances import COORDINATES
from lrp.problem.validation import LARGEST

_DEFAULTED = ("id", "required", "count", "distance_cost")
_NO_LIMIT = ("unlimited", "null", "none", "inf")
_TOTAL_TOLERANCE = 1e-6  # A total is often rounded.


def usual_rule(depot_fields: Collection[str]) -> str:
    """The distance rule that needs no setting, where the depots have these fields."""
    on_globe = "lat" in depot_fields or "lon" in depot_fields
    return "haversine" if on_globe and "x" not in depot_fields else "euclidean"


def read_records(
    section: str, columns: Columns, rule: str, decimal: str | None, marks: set[str], faults: list[str]
) -> list[Record]:
    """A record for each row, with `REPORTED` for each value whose fault has been added to `faults`."""
    body = columns.body
    coordinates = () if section == "vehicles" else COORDINATES.get(rule, ())
    for field in coordinates:
        if field not in columns.positions and columns.records:
            faults.append(f"{body.place(body.header)}: there is no column {field!r} for {rule} distances")
    _warn_of_unknown_columns(section, columns)

    needed = [*NEEDED[section][1:], *coordinates]
    has_ids = "id" in columns.positions
    records: list[Record] = []
    for number, row in columns.records:
        place = f"{body.sheet.place}, row {number}"
        record: Record = {field: REPORTED for field in needed if field not in columns.positions}
        for field, cell in row.items():
            try:
                record[field] = _value(field, cell, decimal, marks)
            except cells.CellError as error:
                faults.append(f"{place}, {field}: {error}")
                record[field] = REPORTED
        is_last = len(records) + 1 == len(columns.records)
        if _is_totals_row(row, record, records, needed, is_last):
            faults.append(f"{place}: this looks like a totals row; delete it, or give it another id")
            record = dict.fromkeys(["id", *needed], REPORTED)
        elif not has_ids:
            record["id"] = str(len(records) + 1)
        elif "id" not in record:
            faults.append(f"{place}, id: found nothing, expected an id")
            record["id"] = REPORTED
        records.append(record)
    return records


def _warn_of_unknown_columns(section: str, columns: Columns) -> None:
    defaulted = [field for field in _DEFAULTED if field in FIELDS[section] and field not in columns.positions]
    if columns.unknown and defaulted:
        place = columns.body.sheet.place
        message = f"{place}: no column gives {' or '.join(defaulted)}; passed over: {shown(columns.unknown)}"
        warnings.warn(message, stacklevel=2)


def _is_totals_row(row: Record, record: Record, above: Sequence[Record], needed: Sequence[str], is_last: bool) -> bool:
    """`row` has the cells that are not blank, and `record` their values."""
    name = row.get("id")
    if isinstance(name, str) and cells.TOTAL.fullmatch(name.strip()):
        is_complete = all(field in row for field in needed)  # A customer may be called Total.
        return not is_complete or _adds_up(record, above, needed[0])
    if name is None and is_last and len(above) > 1:
        return all(_adds_up(record, above, field) for field in needed if field in row)
    return False


def _adds_up(record: Record, above: Sequence[Record], field: str) -> bool:
    total: Any = record.get(field)
    parts: list[Any] = [each.get(field) for each in above]
    if not parts or not all(isinstance(value, int | float) and abs(value) <= LARGEST for value in [*parts, total]):
        return False
    return math.isclose(total, sum(parts), rel_tol=_TOTAL_TOLERANCE)


def _value(field: str, cell: Any, decimal: str | None, marks: set[str]) -> Any:
    if field == "id":
        return cells.to_id(cell)
    if field == "required":
        return cells.to_flag(cell)
    if field == "count" and isinstance(cell, str) and cell.strip().casefold() in _NO_LIMIT:
        return None
    return cells.to_number(cell, decimal, marks)
