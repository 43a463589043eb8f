"""The rows of a table of depots, customers or vehicles, as records."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from lrp.errors import shown
from lrp.formats.records import REPORTED, Record
from lrp.formats.tables import cells, positions, times
from lrp.formats.tables.cells import CellError, LabelledNumber, Notation, UnitError, is_blank
from lrp.formats.tables.findings import Findings
from lrp.formats.tables.sections.columns import Column
from lrp.formats.tables.sections.grids import SectionGrid
from lrp.formats.tables.vocabulary.units import Amount, Unit, cost_per, is_plain_money, is_unit
from lrp.formats.tables.vocabulary.words import folded, listed

AXES = ("x", "y", "lat", "lon")


@dataclass
class SectionTable:
    """A section's records, by the number of their row. A value whose fault has been reported is `REPORTED`.

    Until their units are settled, numbers may be an `Amount` or a `ClockTime`. A blank cell gives no entry.
    """

    grid: SectionGrid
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

    def refuse_repeated_ids(self, findings: Findings, remedy: str = "") -> None:
        """Report each id that an earlier row has too."""
        seen = set()
        for number, record in self.numbered():
            if record["id"] in seen and record["id"] is not REPORTED:
                findings.faults.append(f"{self.place(number)}, id: the id {shown(record['id'])} is repeated{remedy}")
                record["id"] = REPORTED
            seen.add(record["id"])

    def place(self, number: int) -> str:
        """A row's place, for a message."""
        return f"{self.grid.place}, row {number}"


def bare(value: Any) -> Any:
    """A value without its unit."""
    return value.value if isinstance(value, Amount) else value


def read_records(
    table: SectionTable, notations: Mapping[str, Notation], depots: Mapping[str, str], findings: Findings
) -> None:
    """Fill in a table's records. `depots` gives the id for each name that a depot goes by."""
    for position, row in enumerate(table.grid.rows):
        if all(is_blank(column.cells[position]) for column in table.columns.values()):
            continue
        record = table.by_row[row.number] = {}
        for name, column in table.columns.items():
            try:
                value = _value(column.cells[position], column, notations[name], depots)
            except CellError as error:
                remedy = f"; {column.how_to_settle()}" if isinstance(error, UnitError) else ""
                findings.faults.append(f"{table.place(row.number)}, {name}: {error}{remedy}")
                value = REPORTED
            if value is not None:
                record[name] = value


def fill_in_ids(table: SectionTable, findings: Findings) -> None:
    """Without a column of ids, the rows are numbered from 1."""
    for count, (number, record) in enumerate(table.numbered(), 1):
        if "id" not in table.columns:
            record["id"] = str(count)
        elif "id" not in record:
            findings.faults.append(f"{table.place(number)}, id: found nothing, expected an id")
            record["id"] = REPORTED


def _value(cell: Any, column: Column, notation: Notation, depots: Mapping[str, str]) -> Any:
    """What a cell gives its field: None for the default."""
    declared = column.field
    if isinstance(cell, CellError):  # From a cell that was to hold two values.
        raise cell
    if is_blank(cell):
        return None
    if declared.kind == "id":
        return cells.to_scenario(cell) if declared.name == "scenario" else cells.to_id(cell)
    if declared.kind == "depot":
        return _depot(cell, depots)
    if declared.name != "demand" and cells.says_nothing(cell):
        return None
    if declared.kind in ("names", "flag"):
        return cells.to_names(cell) if declared.kind == "names" else cells.to_flag(cell)
    if _says_no_limit(cell, declared.name):
        return math.inf if declared.needed else None
    if declared.unit == "degrees":
        return positions.to_degrees(cell, declared.name, column.unit, notation)
    try:
        return _quantity(cell, column, notation)
    except UnitError:
        if not column.meaning.is_final:
            raise
        return _quantity(cells.without_label(cell), column, notation)


def _quantity(cell: Any, column: Column, notation: Notation) -> Any:
    """A number, an `Amount` or a `ClockTime`."""
    if isinstance(cell, LabelledNumber) and (not cell.label or column.meaning.is_final):
        # A format that only drops the thousands agrees with a header in thousands. Otherwise the stored number holds.
        cell = cell.shown if column.unit and column.unit.size == cell.scale else cell.number
    if column.field.unit == "time":
        return with_unit(times.to_moment(cell, column.unit, notation), column.unit)
    if column.field.unit == "duration":
        return with_unit(times.to_duration(cell, column.unit, notation), column.unit)
    is_a_count = column.field.unit is None
    if is_a_count and isinstance(cell, LabelledNumber) and cell.label.isalpha() and not is_unit([cell.label]):
        cell = cell.number  # A count that is shown as 3 trucks.
    return with_unit(cells.to_amount(cell, column.field.unit, notation), column.unit)


def _says_no_limit(cell: Any, field: str) -> bool:
    is_a_limit = field in ("capacity", "count", "ready_time", "due_time") or field.startswith("max_")
    return (is_a_limit and cells.says_no_limit(cell)) or (field == "ready_time" and times.is_always_open(cell))


def with_unit(value: Any, unit: Unit | None) -> Any:
    """A cell's value in its header's unit, unless it has its own. A currency or a period alone is none."""
    if unit is None or isinstance(value, times.ClockTime):
        return value
    if not isinstance(value, Amount):
        return Amount(value, unit)
    own = value.unit
    if not own.dimension or is_plain_money(own):
        return Amount(value.value, unit._replace(currency=own.currency or unit.currency, period=own.period))
    if own.dimension == "money" and unit.base is not None:  # As 45p is, under `Cost per km`.
        return Amount(value.value, cost_per(unit.base, own))
    return value


def _depot(cell: Any, depots: Mapping[str, str]) -> str | None:
    """The id of the depot that a cell names. One that is not known is left for validation to refuse."""
    name = cells.to_id(cell)
    if known := depots.get(name) or depots.get(folded(name)):
        return known
    if cells.says_nothing(cell) or cells.says_no_limit(cell) or folded(name) in listed("cells", "any_depot"):
        return None
    return name
