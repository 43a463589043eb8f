"""The table of settings: what holds for the instance as a whole."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

from lrp.errors import shown, suggestion
from lrp.formats.tables import cells
from lrp.formats.tables.cells import CellError, Notation, is_blank
from lrp.formats.tables.findings import Findings, column_flag
from lrp.formats.tables.layout.roles import is_settings_header
from lrp.formats.tables.sections.rows import bare, with_unit
from lrp.formats.tables.sheets import Body, Sheet
from lrp.formats.tables.vocabulary.headers import MOST_COLUMNS, SETTINGS, Meaning, misspelt_field
from lrp.formats.tables.vocabulary.units import Unit, read_unit
from lrp.formats.tables.vocabulary.words import english_words, folded, tokens, word
from lrp.problem.fields import LARGEST

_MOST_SETTINGS = 1000
_LARGEST_ROAD_FACTOR = 10  # A larger number is a percentage.
_MOST_DAYS = {"days_per_year": 366, "days_per_month": 31, "days_per_week": 7}


@dataclass
class SettingValues:
    """Each setting's value and its place, by name."""

    values: dict[str, Any] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)


class _Entry(NamedTuple):
    place: str
    key: Any
    cell: Any
    unit: Any = None  # From a third column.


def read_settings(sheet: Sheet, decimal: str | None, findings: Findings) -> SettingValues | None:
    """The settings, down the sheet or along it. None if it has none that we know, and so is its owner's business."""
    body = sheet.find_header(is_settings_header) or sheet.find_header(_settings_named)
    if body is None:
        return None
    notation = Notation(decimal, cells.likely_marks(set(), set(), body.delimiter))
    settings = SettingValues()
    for entry in _entries(body, findings):
        if findings.is_silenced(entry.key) or is_blank(entry.cell):
            continue
        try:
            _read_entry(entry, settings, notation, findings)
        except CellError as error:
            name = f", {entry.key}" if SETTINGS.meanings(entry.key) else ""
            findings.faults.append(f"{entry.place}{name}: {error}")
    findings.silence(filter(None, re.split(r" *[;,] *", settings.values.get("ignore", ""))))
    return settings


def _settings_named(row: Any) -> int:
    named = len(SETTINGS.fields_named(row))
    has_values = sum(not is_blank(cell) for cell in row[:MOST_COLUMNS]) > 1
    return named + has_values if named else 0


def _entries(body: Body, findings: Findings) -> Iterator[_Entry]:
    rows = list(islice(body.rows(), _MOST_SETTINGS))
    header = body.header
    margin = next(column for column, cell in enumerate(header.cells) if not is_blank(cell))
    if is_settings_header(header.cells):
        has_units = english_words(header.at(margin + 2)) in (("unit",), ("units",))
        for row in rows:
            findings.faults += body.overflow(row)
            yield _Entry(body.place(row), row.at(margin), row.at(margin + 1), row.at(margin + 2) if has_units else None)
    elif len(rows) == 1 and _is_along(header.cells, rows[0].at(margin)):
        for column, key in enumerate(header.cells[:MOST_COLUMNS]):
            yield _Entry(body.place(rows[0]), key, rows[0].at(column))
    else:
        for row in [*body.rows_above(), header, *rows]:
            yield _Entry(body.place(row), row.at(margin), row.at(margin + 1), _unit_beside(row.at(margin + 2)))


def _is_along(header: Any, below_first: Any) -> bool:
    """Whether the names stand in one row, over their values."""
    filled = [cell for cell in header if not is_blank(cell)]
    if len(SETTINGS.fields_named(filled)) > 1 or len(filled) == 1:
        return True
    return not isinstance(below_first, str) or below_first.strip()[:1].isdigit()


def _unit_beside(cell: Any) -> Any:
    return cell if read_unit(tokens(cell), "speed") else None


def _read_entry(entry: _Entry, settings: SettingValues, notation: Notation, findings: Findings) -> None:
    meanings = SETTINGS.meanings(entry.key)
    if not meanings:
        if misspelt_field(entry.key, SETTINGS.fields):
            raise CellError(f"unknown setting {shown(entry.key)}; {suggestion(word(entry.key), SETTINGS.fields)}")
        findings.pass_over("setting", entry.key if not is_blank(entry.key) else entry.cell)
        return
    if meanings[0].unclear:
        remedy = column_flag(entry.key, f"settings.{meanings[0].field.name}", "as is")
        raise CellError(
            f"{shown(meanings[0].unclear)} is not understood; to take the value as it stands, give {remedy}"
        )
    findings.obeyed.add(SETTINGS.choice_for(entry.key))
    name = meanings[0].field.name
    value = _value(entry, meanings[0], notation)
    if name == "distance" and (unit := read_unit(tokens(value), "distance")):
        name, value = "distance_unit", unit
    if value is not None and settings.values.setdefault(name, value) != value:
        raise CellError(f"an earlier row gives {name} another value")
    settings.places[name] = entry.place


def _value(entry: _Entry, meaning: Meaning, notation: Notation) -> Any:
    name = meaning.field.name
    if name == "distance_unit":
        return _unit(entry.cell, "distance", "km or miles")
    if name == "distance":
        return folded(cells.to_id(entry.cell))
    if meaning.field.kind == "id":
        return cells.to_id(entry.cell)
    if cells.says_nothing(entry.cell) or (name == "max_depots" and cells.says_no_limit(entry.cell)):
        return None
    if name == "speed":
        unit = meaning.unit if is_blank(entry.unit) else _unit(entry.unit, "speed", "km/h or mph")
        return to_speed(entry.cell, unit, notation)
    number = notation.number(cells.without_label(entry.cell) if name in _MOST_DAYS else entry.cell)
    if name in _MOST_DAYS and not 0 < number <= _MOST_DAYS[name]:
        raise CellError(f"found {shown(entry.cell)}, expected a number above 0, and at most {_MOST_DAYS[name]}")
    if name == "road_factor" and not 1 <= number <= _LARGEST_ROAD_FACTOR:
        raise CellError(f"found {shown(entry.cell)}, expected a factor from 1 to {_LARGEST_ROAD_FACTOR}, such as 1.3")
    return number


def to_speed(cell: Any, unit: Unit | None, notation: Notation) -> Any:
    """A speed, as a number or as an `Amount`. `unit` is the one in its header."""
    speed = with_unit(cells.to_amount(cell, "speed", notation), unit)
    if not 1 / LARGEST <= bare(speed) <= LARGEST:
        raise CellError(f"found {shown(cell)}, expected a speed above 0")
    return speed


def _unit(cell: Any, quantity: str, examples: str) -> Unit:
    unit = read_unit(tokens(cell), quantity)
    if unit is None or not unit.dimension:
        raise CellError(f"found {shown(cell)}, expected a unit such as {examples}")
    return unit
