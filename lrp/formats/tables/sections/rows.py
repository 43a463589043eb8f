"""The rows of a table of depots, customers or vehicles, as records."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from lrp.formats.records import NEEDED, REPORTED, Record
from lrp.formats.tables import cells, positions, times
from lrp.formats.tables.cells import CellError, Notation, is_blank
from lrp.formats.tables.findings import Findings
from lrp.formats.tables.sections.columns import Column, Grid
from lrp.formats.tables.vocabulary.units import MONEY, Amount, Unit
from lrp.formats.tables.vocabulary.words import folded
from lrp.problem.fields import LARGEST, Field

_TOTAL_TOLERANCE = 1e-6  # A total is often rounded.
_ANY_DEPOT = ("all", "both", "either", "alle", "tous", "todos")


@dataclass
class Table:
    """A section's records, by the number of their row. A value whose fault has been reported is `REPORTED`.

    Until their units are settled, numbers may be an `Amount` or a `ClockTime`. A blank cell gives no entry.
    """

    grid: Grid
    columns: dict[str, Column]  # By field.
    by_row: dict[int, Record] = field(default_factory=dict)

    @property
    def records(self) -> list[Record]:
        """The records, from top to bottom."""
        return list(self.by_row.values())

    def numbered(self) -> Iterator[tuple[int, Record]]:
        """Each record with the number of its row."""
        return iter(self.by_row.items())

    def remove(self, number: int) -> None:
        """Take out the record of a row."""
        del self.by_row[number]

    def place(self, number: int) -> str:
        """A row's place, for a message."""
        return f"{self.grid.body.sheet.place}, row {number}"


def bare(value: Any) -> Any:
    """A value without its unit."""
    return value.value if isinstance(value, Amount) else value


def read_records(
    table: Table, notations: Mapping[str, Notation], depots: Mapping[str, str], findings: Findings
) -> None:
    """Fill in a table's records. `depots` gives the id for each name that a depot goes by."""
    filled = [
        position
        for position in range(len(table.grid.rows))
        if not all(is_blank(column.cells[position]) for column in table.columns.values())
    ]
    for position in filled:
        number = table.grid.rows[position].number
        record: Record = {}
        for name, column in table.columns.items():
            try:
                value = _value(column.cells[position], column, notations[name], depots)
            except CellError as error:
                findings.faults.append(f"{table.place(number)}, {name}: {error}")
                value = REPORTED
            if value is not None:
                record[name] = value
        id_cell = table.columns["id"].cells[position] if "id" in table.columns else None
        if _is_totals_row(id_cell, record, table, is_last=position == filled[-1]):
            findings.faults.append(
                f"{table.place(number)}: this looks like a totals row; delete it, or give it another id"
            )
            continue
        if "id" not in table.columns:
            record["id"] = str(len(table.by_row) + 1)
        elif "id" not in record:
            findings.faults.append(f"{table.place(number)}, id: found nothing, expected an id")
            record["id"] = REPORTED
        table.by_row[number] = record


def _value(cell: Any, column: Column, notation: Notation, depots: Mapping[str, str]) -> Any:
    """What a cell gives its field: None for the default."""
    declared = column.field
    if isinstance(cell, CellError):  # From a cell that was to hold two values.
        raise cell
    if is_blank(cell):
        return None
    if declared.kind == "id":
        return cells.to_id(cell)
    if declared.kind == "depot":
        return _depot(cell, depots)
    if declared.name != "demand" and cells.says_nothing(cell):
        return None
    if declared.kind == "flag":
        return cells.to_flag(cell)
    if cells.says_no_limit(cell) and (_is_limit(declared) or declared.name == "ready_time"):
        return math.inf if declared.needed else None
    if declared.unit == "degrees":
        return positions.to_degrees(cell, declared.name, notation)
    if declared.unit == "time":
        value: Any = times.to_moment(cell, column.unit, notation)
    elif declared.unit == "duration":
        value = times.to_duration(cell, column.unit, notation)
    else:
        value = cells.to_amount(cell, declared.unit, notation)
    return with_unit(value, column.unit)


def _is_limit(declared: Field) -> bool:
    return declared.name in ("capacity", "count", "due_time") or declared.name.startswith("max_")


def with_unit(value: Any, unit: Unit | None) -> Any:
    """A cell's value in its header's unit, unless it has its own. A currency sign alone is no unit of its own."""
    if unit is None or isinstance(value, times.ClockTime):
        return value
    if not isinstance(value, Amount):
        return Amount(value, unit)
    if value.unit._replace(currency="") == MONEY:
        return Amount(value.value, unit._replace(currency=value.unit.currency))
    return value


def _depot(cell: Any, depots: Mapping[str, str]) -> str | None:
    """The id of the depot that a cell names. One that is not known is left for validation to refuse."""
    name = cells.to_id(cell)
    if known := depots.get(name) or depots.get(folded(name)):
        return known
    if cells.says_nothing(cell) or cells.says_no_limit(cell) or folded(name) in _ANY_DEPOT:
        return None
    return name


def _is_totals_row(id_cell: Any, record: Record, table: Table, is_last: bool) -> bool:
    summed = [name for name in NEEDED[table.grid.section][1:] if name in table.columns]
    usual = [*summed, *(name for name in ("x", "y", "lat", "lon") if name in table.columns)]
    if isinstance(id_cell, str) and cells.TOTAL.fullmatch(id_cell.strip()):
        above = table.records
        is_complete = all(
            name in record for name in usual if not above or name in above[0]
        )  # A site may be called Total.
        return not is_complete or any(_adds_up(record, above, name) for name in summed[:1])
    if is_blank(id_cell) and is_last and len(table.by_row) > 1:
        given = [name for name in usual if name in record]
        return bool(given) and all(_adds_up(record, table.records, name) for name in given)
    return False


def _adds_up(record: Record, above: Sequence[Record], name: str) -> bool:
    total = bare(record.get(name))
    parts = [bare(each.get(name)) for each in above]
    if not parts or not all(isinstance(value, int | float) and abs(value) <= LARGEST for value in [*parts, total]):
        return False
    return math.isclose(total, sum(parts), rel_tol=_TOTAL_TOLERANCE)
