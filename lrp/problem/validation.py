"""What makes an instance valid. Readers turn each fault's position into a line or a row of their file."""

import re
import sys
from collections.abc import Iterator, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from lrp.errors import shown, suggestion
from lrp.problem.distances import COORDINATES

MAX_SITES = 10_000
MAX_VEHICLE_TYPES = 100
MAX_TEXT = 1000
LARGEST = 1e100  # Sums and products of two such numbers stay finite.

_RANGES = {
    "x": (-LARGEST, LARGEST),
    "y": (-LARGEST, LARGEST),
    "lat": (-90, 90),
    "lon": (-180, 180),
    "capacity": (0, sys.float_info.max),
}
_OPTIONAL = ("x", "y", "lat", "lon", "count")
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Fault(NamedTuple):
    section: str
    position: int | None
    field: str | int | None
    message: str

    @property
    def path(self) -> str:
        position = "" if self.position is None else f"[{self.position}]"
        if self.field is None:
            return self.section + position
        return self.section + position + (f"[{self.field}]" if isinstance(self.field, int) else f".{self.field}")


def find_faults(
    name: object, depots: Sequence[Any], customers: Sequence[Any], vehicles: Sequence[Any], distance: Any
) -> Iterator[Fault]:
    size = len(depots) + len(customers)
    if size > MAX_SITES:
        yield Fault("customers", None, None, too_many_sites(size))
        return
    if message := text_fault(name):
        yield Fault("name", None, None, message)
    if not depots:
        yield Fault("depots", None, None, "found none, expected at least one depot")
    if not 1 <= len(vehicles) <= MAX_VEHICLE_TYPES:
        yield Fault("vehicles", None, None, f"found {len(vehicles)}, expected 1 to {MAX_VEHICLE_TYPES} types")
    needed: tuple[str, ...] = ()
    if not isinstance(distance, str):
        yield from _matrix_faults(distance, size)
    elif distance in COORDINATES:
        needed = COORDINATES[distance]
    else:
        yield Fault("distance", None, None, f"unknown rule {shown(distance)}; {suggestion(distance, COORDINATES)}")
    for section, items in (("depots", depots), ("customers", customers), ("vehicles", vehicles)):
        seen: set[str] = set()
        for position, item in enumerate(items):
            for field, value in vars(item).items():
                if value is None and field in _OPTIONAL and field not in needed:
                    continue
                if message := _field_fault(field, value):
                    yield Fault(section, position, field, message)
            if isinstance(item.id, str):
                if item.id in seen:
                    yield Fault(section, position, "id", f"the id {shown(item.id)} is repeated")
                seen.add(item.id)


def too_many_sites(count: object) -> str:
    return f"{count} sites are too many: the limit is {MAX_SITES:,}"


def text_fault(value: object) -> str | None:
    if not isinstance(value, str) or not value.strip():
        return f"found {shown(value)}, expected text"
    if len(value) > MAX_TEXT or _UNPRINTABLE.search(value):
        return f"found {shown(value)}, expected at most {MAX_TEXT} printable characters"
    return None


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _field_fault(field: str, value: Any) -> str | None:
    if field == "id":
        return text_fault(value)
    if field == "required":
        return None if isinstance(value, bool | np.bool_) else f"found {shown(value)}, expected true or false"
    low, high = _RANGES.get(field, (0, LARGEST))
    if not is_number(value):
        return f"found {shown(value)}, expected a number"
    if not low <= value <= high:
        if field in ("lat", "lon"):
            swap = "; are latitude and longitude swapped?" if abs(value) <= 180 else ""
            return f"found {shown(value)}, expected degrees from {low} to {high}{swap}"
        if low == 0 and value < 0:
            return f"found {shown(value)}, expected a number that is not negative"
        return f"found {shown(value)}, expected a finite number, at most {high:.0e} in size"
    if field == "count" and value != int(value):
        return f"found {shown(value)}, expected a whole number"
    return None


def _matrix_faults(matrix: Any, size: int) -> Iterator[Fault]:
    if not _is_list(matrix):
        yield Fault("distance", None, None, f"found {shown(matrix)}, expected a rule's name or a matrix")
        return
    if len(matrix) != size:
        yield Fault("distance", None, None, f"the matrix has {len(matrix)} rows, expected {size}: one per site")
        return
    budget = 1000  # A matrix that is wrong throughout needs no million messages.
    for position, row in enumerate(matrix):
        if not _is_list(row) or len(row) != size:
            found = f"{len(row)} entries" if _is_list(row) else shown(row)
            yield Fault("distance", position, None, f"found {found}, expected a row of {size} numbers")
        elif budget > 0 and not _plainly_valid(row):
            for column, value in enumerate(row.tolist() if isinstance(row, np.ndarray) else row):
                if message := _field_fault("distance", value):
                    budget -= 1
                    yield Fault("distance", position, column, message)


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _plainly_valid(row: Any) -> bool:
    if not isinstance(row, np.ndarray) and not set(map(type, row)) <= {int, float}:
        return False
    values = np.asarray(row)
    return values.ndim == 1 and values.dtype.kind in "fiu" and bool(((values >= 0) & (values <= LARGEST)).all())
