"""Coordinates in a cell: a latitude or a longitude as maps print it, or both at once."""

import re
from typing import Any

from lrp.errors import shown
from lrp.formats.tables.cells import CellError, Notation, is_blank, to_number

_LONGEST_POSITION = 200  # Characters.
_PART = r"\d{1,3}(?:[.,]\d{1,20})?"
_DEGREES = re.compile(
    rf"([NSEW]?) ?({_PART}) ?(?:[°º] ?(?:({_PART}) ?['′’] ?(?:({_PART}) ?(?:[\"″”]|''))?)?)? ?([NSEW]?)"
)
_HEMISPHERES = {"lat": "NS", "lon": "EW"}  # The positive one first.
_WELL_KNOWN_TEXT = re.compile(r"POINT ?\( ?(\S+) (\S+) ?\)", re.IGNORECASE)
_JOINTS = (
    r" ?[;|/] ?",
    r", ",
    r"(?<=[NSEW]) (?=[\d+-])",
    r" ",
    r",",
)  # The surest first: 50,1 14,4 has decimal commas.


def to_degrees(cell: Any, field: str, notation: Notation) -> float:
    """A latitude or a longitude: 50.101, 50.101 N or 50°06'03.6"N."""
    if not isinstance(cell, str):
        return notation.number(cell)
    match = _DEGREES.fullmatch(cell.strip())
    hemisphere = match[1] + match[5] if match else ""
    if match is None or not (hemisphere or match[3]):
        own_mark = "," if "," in cell else "."  # Degrees have no thousands.
        return to_number(cell, own_mark, notation.marks)
    if hemisphere not in ("", *_HEMISPHERES[field]):
        raise CellError(f"found {shown(cell)}, expected {' or '.join(_HEMISPHERES[field])}")
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.groups()[1:4])
    sign = -1 if hemisphere == _HEMISPHERES[field][1] else 1
    return sign * (degrees + minutes / 60 + seconds / 3600)


def split_position(cell: Any) -> tuple[Any, Any]:
    """The two coordinates in a cell, in the order written."""
    if is_blank(cell):
        return None, None
    if isinstance(cell, list | tuple) and len(cell) == 2:
        return cell[0], cell[1]
    if isinstance(cell, str) and len(cell) <= _LONGEST_POSITION:
        text = " ".join(cell.split())
        if point := _WELL_KNOWN_TEXT.fullmatch(text):
            return point[1], point[2]
        for joint in _JOINTS:
            parts = re.split(joint, text.strip("[]() "))
            if len(parts) == 2 and all(map(_is_coordinate, parts)):
                return parts[0].strip(), parts[1].strip()
    raise CellError(f"found {shown(cell)}, expected two coordinates, such as '50.101, 14.402'")


def is_longitude_first(cell: Any) -> bool:
    """Whether a position's own notation puts east before north, as POINT (14.4 50.1) does."""
    return isinstance(cell, str) and _WELL_KNOWN_TEXT.fullmatch(" ".join(cell.split())) is not None


def _is_coordinate(text: str) -> bool:
    return bool(re.fullmatch(r"[-+−]?\d+([.,]\d+)?°?", text.strip()) or _DEGREES.fullmatch(text.strip()))
