"""Solomon's (1987) format for vehicle routing with time windows, which Gehring and Homberger use too."""

import re
from pathlib import Path

from lrp.errors import InputError, shown
from lrp.formats.benchmarks.draft import Draft
from lrp.formats.records import plain
from lrp.formats.text import MAX_PLAIN_BYTES, NUMBER, decode, finite_numbers, numbered_lines, parse_number, read_bytes
from lrp.problem.fields import LARGEST
from lrp.problem.instance import Instance
from lrp.problem.validation import MAX_SITES

_COLUMNS = ("id", "x", "y", "demand", "ready_time", "due_time", "service_time")
_TABLE_HEADER = re.compile("XCOORD.*YCOORD.*DEMAND.*READY.*DUE.*SERVICE", re.IGNORECASE)
_FLEET_FIELDS = {"NUMBER": "count", "CAPACITY": "capacity"}
_HEADINGS = ("VEHICLE", "CUSTOMER")
_OPENING_CHARACTERS = 2000


def recognises(text: str) -> bool:
    """Whether the text has the header of Solomon's table."""
    return "XCOORD" in text[:_OPENING_CHARACTERS].upper()


def parse(text: str, path: Path) -> Instance:
    """The instance in a text that `recognises` accepts. Its first row is the depot."""
    draft = Draft(path)
    name = _read_top(draft, text)
    for position, (line, row) in enumerate(_rows(text, path)):
        draft.add("customers" if position else "depots", line, **row | {"id": str(row["id"])})
    draft.make_depots_given()
    return draft.finish(name or path.stem, "floor0.1")  # The distances of all the published optima.


def read_points(path: Path) -> list[tuple[float, float, float]]:
    """The x, y and demand of each customer. Row 0, Solomon's depot, is left out."""
    return [(row["x"], row["y"], row["demand"]) for row in _read_table(path) if row["id"] != 0]


def read_windows(path: Path) -> tuple[float, dict[tuple[float, float], tuple[float, float, float]]]:
    """The horizon, which is the latest due time, and by its x and y each customer's ready, due and service time."""
    rows = _read_table(path)
    windows = {
        (row["x"], row["y"]): (row["ready_time"], row["due_time"], row["service_time"])
        for row in rows
        if row["id"] != 0
    }
    return max(row["due_time"] for row in rows), windows


def _read_table(path: Path) -> list[dict[str, float]]:
    """The rows of a file that need not state a fleet."""
    text = decode(read_bytes(path, MAX_PLAIN_BYTES), path)
    rows = [row for _, row in _rows(text, path)]
    if all(row["id"] == 0 for row in rows):
        raise InputError(f"{path}: found no customers under a header with XCOORD, as in Solomon files")
    return rows


def _read_top(draft: Draft, text: str) -> str:
    """Add the fleet from the lines above the table, and return the name that they give."""
    name = ""
    labels: list[str] = []
    values: list[float | str] = []
    fleet_line = 1
    for position, (number, line) in enumerate(numbered_lines(text)):
        words = line.upper().replace(":", " ").split()
        if "XCOORD" in line.upper():
            if not _TABLE_HEADER.search(line[:_OPENING_CHARACTERS]):
                expected = "Solomon's columns XCOORD, YCOORD, DEMAND, READY TIME, DUE DATE and SERVICE TIME"
                raise InputError(f"{draft.place(number)}: found {shown(line)}, expected {expected}")
            break
        if position == 0 and not set(words) & {*_FLEET_FIELDS, *_HEADINGS}:
            name = line
        elif all(word in _FLEET_FIELDS or word in _HEADINGS or NUMBER.fullmatch(word) for word in words):
            labels += [_FLEET_FIELDS[word] for word in words if word in _FLEET_FIELDS]
            if numbers := [parse_number(word) for word in words if NUMBER.fullmatch(word)]:
                values += numbers
                fleet_line = number
        else:
            draft.ignore(f"the text on line {number}")
    if sorted(labels) != ["capacity", "count"] or len(values) != len(labels):
        raise InputError(f"{draft.path}: expected the vehicles' NUMBER and CAPACITY above Solomon's table")
    draft.add("vehicles", fleet_line, id="1", fixed_cost=0, **dict(zip(labels, values, strict=True)))
    return name


def _rows(text: str, path: Path) -> list[tuple[int, dict[str, float]]]:
    """Each row of the table, with the number of its line."""
    rows = []
    faults = []
    lines = numbered_lines(text)
    for _, line in lines:
        if "XCOORD" in line.upper():
            break
    for count, (number, line) in enumerate(lines, 1):
        if count > MAX_SITES:
            raise InputError(f"{path}, line {number}: too many rows: the limit is {MAX_SITES:,} sites")
        numbers = [plain(value) for value in finite_numbers(line, len(_COLUMNS)) or []]
        row = dict(zip(_COLUMNS, numbers, strict=False))
        if len(numbers) != len(_COLUMNS) or max(map(abs, numbers)) > LARGEST:
            faults.append(f"{path}, line {number}: found {shown(line)}, expected a row of {len(_COLUMNS)} numbers")
        elif row["demand"] < 0:
            faults.append(f"{path}, line {number}: found the demand {row['demand']}, expected 0 or more")
        else:
            rows.append((number, row))
    if faults:
        raise InputError(*faults)
    return rows
