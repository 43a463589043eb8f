"""Coordinates in a cell: a latitude or a longitude as maps print it, or both at once."""

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from lrp.errors import shown
from lrp.formats.tables.cells import CellError, LabelledNumber, Notation, UnitError, attempt, is_blank, to_number
from lrp.formats.tables.vocabulary.units import Unit

_LONGEST_POSITION = 200  # Characters.
_PART = r"\d{1,3}(?:[.,]\d{1,20})?"
_DEGREES = re.compile(
    rf"([NSEW]?) ?({_PART}) ?(?:[°º] ?(?:({_PART}) ?['′’] ?(?:({_PART}) ?(?:[\"″”]|''))?)?)? ?([NSEW]?)"
)
_HEMISPHERES = {"lat": "NS", "lon": "EW"}  # The positive one first.
_FULL_WIDTH = str.maketrans("（），；", "(),;")
_MOST_DEGREES = 180
_PACKED = ("dd.mm", "dd.mmss")
_WELL_KNOWN_TEXT = re.compile(r"POINT ?\( ?(\S+) (\S+) ?\)", re.IGNORECASE)
# What may part two coordinates, the surest first: 50,1 14,4 has decimal commas.
_JOINTS = (r" ?[;|/] ?", r", ", r"(?<=[NSEW]) (?=[\d+-])", r" ", r",")


def to_degrees(cell: Any, field: str, unit: Unit | None, notation: Notation) -> float:
    """A latitude or a longitude: 50.101, 50.101 N or 50°06'03.6"N. `unit` may name a hemisphere or a notation."""
    cell = f"{cell.number}{cell.label}" if isinstance(cell, LabelledNumber) else cell
    degrees = _degrees_in(cell, field, notation)
    written = unit.notation if unit else "degrees"
    if written == "degrees" or (isinstance(cell, str) and cell.strip()[-1:].isalpha()):
        return degrees
    if written in _PACKED:
        return _unpacked(degrees, written)
    if written not in _HEMISPHERES[field] or (degrees < 0 and written == _HEMISPHERES[field][1]):
        raise UnitError(f"found {shown(cell)} under a header that says {written}")
    return -degrees if written == _HEMISPHERES[field][1] else degrees


def _unpacked(packed: float, written: str) -> float:
    """The degrees in 52.57 for 52°57', or in 52.5730 for 52°57'30"."""
    if not abs(packed) <= _MOST_DEGREES:
        return packed  # Validation will refuse it.
    whole, hundredths = divmod(abs(Fraction(repr(packed))) * 100, 100)
    minutes, seconds = divmod(hundredths * 100, 100) if written == "dd.mmss" else (hundredths, 0)
    if max(minutes, seconds) >= 60:
        raise UnitError(f"found {packed}, which is not written as {written}")
    return math.copysign(whole + Fraction(minutes) / 60 + Fraction(seconds) / 3600, packed)


def _degrees_in(cell: Any, field: str, notation: Notation) -> float:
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
        text = " ".join(cell.translate(_FULL_WIDTH).split())
        if point := _WELL_KNOWN_TEXT.fullmatch(text):
            return point[1], point[2]
        for joint in _JOINTS:
            parts = re.split(joint, text.strip("[]() "))
            if len(parts) == 2 and all(map(_is_coordinate, parts)):
                return parts[0].strip(), parts[1].strip()
    raise CellError(f"found {shown(cell)}, expected two coordinates, such as '50.101, 14.402'")


def are_on_a_plane(positions: Sequence[Any]) -> bool:
    """Whether pairs of coordinates are x and y: some number is too large for degrees, or all are too coarse.

    Whole numbers are too coarse. So is one decimal in brackets, which is how papers print points.
    """
    texts = [str(cell).translate(_FULL_WIDTH).strip() for cell in positions]
    halves = (attempt(split_position, cell) or () for cell in positions)
    numbers = (attempt(to_number, half, ".", ()) or 0 for pair in halves for half in pair)
    is_fine = (
        re.search(r"\.\d\d" if text.startswith("(") else r"\.\d|\d,\d+[; ]+\S+,|[°ºA-Z]", text) for text in texts
    )
    return bool(texts) and (any(abs(number) > _MOST_DEGREES for number in numbers) or not any(is_fine))


def is_longitude_first(cell: Any) -> bool:
    """Whether a position's own notation puts east before north, as POINT (14.4 50.1) does."""
    return isinstance(cell, str) and _WELL_KNOWN_TEXT.fullmatch(" ".join(cell.split())) is not None


def _is_coordinate(text: str) -> bool:
    return bool(re.fullmatch(r"[-+−]?\d+([.,]\d+)?°?", text.strip()) or _DEGREES.fullmatch(text.strip()))
