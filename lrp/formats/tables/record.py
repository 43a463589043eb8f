"""The record of a reading of tables, which stays with the instance."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from lrp.formats.records import plain
from lrp.formats.tables.cells import LabelledNumber, is_blank
from lrp.formats.tables.findings import Findings
from lrp.formats.tables.matrices.legs import Matrix
from lrp.formats.tables.sections.rows import SectionTable
from lrp.formats.tables.settings import SettingValues
from lrp.formats.tables.vocabulary.units import Unit
from lrp.problem.reading import Origin, Reading

_FIELD_GIVEN_BY = {"speed": "travel_time", "duration": "travel_time", "road_factor": "distance"}


def record_of(
    tables: Mapping[str, SectionTable], settings: SettingValues, matrices: Mapping[str, Matrix], findings: Findings
) -> Reading:
    """Where each field came from, and what was done to it."""
    by_field = defaultdict(list)
    for section, table in tables.items():
        for column in table.columns.values():
            by_field[section, column.field.name].append(column)
    origins = {}

    def add(section: str, field: str, source: str, unit: Unit | None = None) -> None:
        conversion = "; ".join(dict.fromkeys(findings.conversions[section, field]))
        origins[section, field] = Origin(
            section=section, field=field, source=source, unit=unit.name if unit else "", conversion=conversion
        )

    for (section, field), columns in by_field.items():
        headers = ", ".join(repr(str(column.header)) for column in columns)
        add(section, field, f"{_short(columns[0].grid.place)}, column {headers}", columns[0].unit)
    for name, place in settings.places.items():
        add("instance", _FIELD_GIVEN_BY.get(name, name), _short(place))
    for quantity, matrix in matrices.items():
        add("instance", _FIELD_GIVEN_BY.get(quantity, quantity), _short(matrix.place), matrix.unit)
    return Reading(
        origins=tuple(origins.values()),
        units=findings.units,
        notes=tuple(dict.fromkeys(findings.notes)),
        unlimited=findings.unlimited,
        remedies=findings.remedies,
        further_columns=_further_columns(tables["customers"]),
    )


def _short(place: str) -> str:
    """A place without the folders that lead to it, or the workbook that holds it."""
    _, is_a_sheet, title = place.partition(", sheet ")
    return f"sheet {title}" if is_a_sheet else PurePath(place).name


def _further_columns(customers: SectionTable) -> dict[str, dict[str, Any]]:
    """The cells of the columns that give no field, by customer and header."""
    grid = customers.grid
    read = grid.spent | {column.position for column in customers.columns.values() if column.grid.body is grid.body}
    further: dict[str, dict[str, Any]] = defaultdict(dict)
    for row in grid.rows:
        for position, (header, cell) in enumerate(zip(grid.body.header.cells, row.cells, strict=False)):
            if row.number in customers.by_row and position not in read and not (is_blank(header) or is_blank(cell)):
                value = plain(cell.number if isinstance(cell, LabelledNumber) else cell)
                further[customers.by_row[row.number]["id"]][str(plain(header))] = (
                    value if type(value) in (int, float) else str(value)
                )
    return dict(further)
