"""Solomon's (1987) format for vehicle routing with time windows."""

from pathlib import Path

from lrp.errors import InputError, shown
from lrp.formats.records import plain
from lrp.formats.text import MAX_PLAIN_BYTES, NUMBER, decode, read_bytes
from lrp.problem.validation import LARGEST

_COLUMNS = 7


def recognises(text: str) -> bool:
    """Whether the text has the header of Solomon's table."""
    return "XCOORD" in text[:2000]


def read_points(path: Path) -> list[tuple[float, float, float]]:
    """The x, y and demand of each customer. Row 0, Solomon's depot, is left out."""
    text = decode(read_bytes(path, MAX_PLAIN_BYTES), path)
    points = []
    faults = []
    in_table = False
    for number, line in enumerate(text.split("\n"), 1):
        words = line.split()
        if not in_table:
            in_table = "XCOORD" in line.upper()
        elif _is_row(words):
            site, x, y, demand = (plain(float(word)) for word in words[:4])
            if site != 0:
                points.append((x, y, demand))
        elif words:
            faults.append(f"{path}, line {number}: found {shown(line.strip())}, expected a row of {_COLUMNS} numbers")
    if faults:
        raise InputError(*faults)
    if not points:
        raise InputError(f"{path}: found no customers under a header with XCOORD, as in Solomon files")
    return points


def _is_row(words: list[str]) -> bool:
    if len(words) != _COLUMNS or not all(NUMBER.fullmatch(word) for word in words):
        return False
    demand = float(words[3])
    return demand >= 0 and all(abs(float(word)) <= LARGEST for word in words)
