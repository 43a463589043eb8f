"""What makes an instance valid. Readers turn each fault's position into a line or a row of their file."""

import math
import re
from collections.abc import Iterator, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from lrp.errors import InputError, shown, suggestion
from lrp.problem.distances import COORDINATES
from lrp.problem.fields import LARGEST, Field, fields_of
from lrp.problem.parts import SECTIONS

MAX_SITES = 10_000
MAX_VEHICLE_TYPES = 100
MAX_TEXT = 1000
_MAX_MATRIX_FAULTS = 1000  # A matrix that is wrong throughout needs no million messages.

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_MATRIX_ENTRY = Field()


class Fault(NamedTuple):
    """Something wrong in an instance. In a matrix, `position` is the row and `field` the column."""

    section: str  # "depots", "customers", "vehicles", or a field of the instance itself.
    position: int | None
    field: str | int | None
    message: str
    value: Any = None  # What was found there.

    @property
    def path(self) -> str:
        """The place as Python or JSON would index it, such as `customers[3].demand`."""
        path = self.section if self.position is None else f"{self.section}[{self.position}]"
        if self.field is None:
            return path
        return f"{path}[{self.field}]" if isinstance(self.field, int) else f"{path}.{self.field}"


class InvalidInstanceError(InputError):
    """An instance was built from bad values. `found` lets a reader name the places in its own file."""

    found: Sequence[Fault] = ()

    @classmethod
    def of(cls, found: Sequence[Fault]) -> "InvalidInstanceError":
        """The error for these faults."""
        error = cls(*(f"{fault.path}: {fault.message}" for fault in found))
        error.found = found
        return error


def find_faults(instance: Any) -> Iterator[Fault]:
    """Everything that is wrong with an instance under construction."""
    size = len(instance.depots) + len(instance.customers)
    if size > MAX_SITES:
        yield Fault("customers", None, None, too_many_sites(size))
        return
    yield from _description_faults(instance)
    if not instance.depots:
        yield Fault("depots", None, None, "found none, expected at least one depot")
    if not 1 <= len(instance.vehicles) <= MAX_VEHICLE_TYPES:
        yield Fault("vehicles", None, None, f"found {len(instance.vehicles)}, expected 1 to {MAX_VEHICLE_TYPES} types")
    yield from _setting_faults(instance, size)
    for section in SECTIONS:
        yield from _section_faults(instance, section)


def too_many_sites(count: object) -> str:
    """The message for an instance past `MAX_SITES`."""
    return f"{count} sites are too many: the limit is {MAX_SITES:,}"


def text_fault(value: object) -> str | None:
    """What keeps a value from being an id or a name, if anything does."""
    if not isinstance(value, str) or not value.strip():
        return f"found {shown(value)}, expected text"
    if len(value) > MAX_TEXT or _UNPRINTABLE.search(value):
        return f"found {shown(value)}, expected at most {MAX_TEXT} printable characters"
    return None


def is_number(value: object) -> bool:
    """Whether a value is a real number. True and False are not."""
    return isinstance(value, Real) and not isinstance(value, bool)


def value_fault(field: Field, value: Any) -> str | None:
    """What keeps a single value from standing in a field, if anything does."""
    if field.kind in ("id", "depot"):
        return text_fault(value)
    if field.kind == "flag":
        return None if isinstance(value, bool | np.bool_) else f"found {shown(value)}, expected true or false"
    if not is_number(value):
        return f"found {shown(value)}, expected a number"
    if not field.low <= value <= field.high:
        return f"found {shown(value)}, expected {_expected_range(field, value)}"
    if field.kind == "whole" and value != int(value):
        return f"found {shown(value)}, expected a whole number"
    return None


def _expected_range(field: Field, value: float) -> str:
    if field.unit == "degrees":
        swap = "; are latitude and longitude swapped?" if abs(value) <= 180 else ""
        return f"degrees from {field.low} to {field.high}{swap}"
    if field.low == 0 and value < 0:
        return "a number that is not negative"
    return f"a finite number, at most {field.high:.0e} in size"


def _description_faults(instance: Any) -> Iterator[Fault]:
    if message := text_fault(instance.name):
        yield Fault("name", None, None, message, instance.name)
    ignored = instance.ignored
    if not isinstance(ignored, list | tuple) or not all(isinstance(part, str) for part in ignored):
        yield Fault("ignored", None, None, f"found {shown(ignored)}, expected a list of texts")
    if message := value_fault(Field(kind="flag"), instance.clock_times):
        yield Fault("clock_times", None, None, message)


def _setting_faults(instance: Any, size: int) -> Iterator[Fault]:
    """Faults in the fields of the instance itself."""
    faults: list[Fault] = []
    for name, field in fields_of(instance.__class__).items():
        value = getattr(instance, name)
        if field.kind == "distances":
            faults += _distance_faults(value, size)
        elif field.kind == "times" and _is_list(value):
            faults += _matrix_faults(name, value, size)
        elif not (value is None and field.default is None) and (message := value_fault(field, value)):
            faults.append(Fault(name, None, None, message, value))
    yield from faults or _roads_without_a_time(instance)


def _distance_faults(distance: Any, size: int) -> Iterator[Fault]:
    if _is_list(distance):
        yield from _matrix_faults("distance", distance, size)
    elif not isinstance(distance, str):
        yield Fault("distance", None, None, f"found {shown(distance)}, expected a rule's name or a matrix", distance)
    elif distance not in COORDINATES:
        yield Fault("distance", None, None, f"unknown rule {shown(distance)}; {suggestion(distance, COORDINATES)}")


def _roads_without_a_time(instance: Any) -> Iterator[Fault]:
    """A travel time may be missing only where the road is."""
    if not _is_list(instance.travel_time):
        return
    untimed = np.isinf(np.array(instance.travel_time, dtype=float))
    np.fill_diagonal(untimed, False)
    if not isinstance(instance.distance, str):
        untimed &= np.isfinite(np.array(instance.distance, dtype=float))
    for row, column in np.argwhere(untimed)[:_MAX_MATRIX_FAULTS].tolist():
        yield Fault("travel_time", row, column, "found no time for a leg that has a distance; give both, or neither")


def _section_faults(instance: Any, section: str) -> Iterator[Fault]:
    coordinates = COORDINATES.get(instance.distance, ()) if isinstance(instance.distance, str) else ()
    depot_ids = dict.fromkeys(depot.id for depot in instance.depots if isinstance(getattr(depot, "id", None), str))
    kind = SECTIONS[section]
    seen: set[str] = set()
    for position, item in enumerate(getattr(instance, section)):
        missing = [name for name in fields_of(kind) if not hasattr(item, name)]
        if missing:
            yield Fault(section, position, None, f"found {shown(item)}, expected a {kind.__name__}")
            continue
        for name, message in _item_faults(item, kind, coordinates, depot_ids):
            yield Fault(section, position, name, message, getattr(item, name))
        if isinstance(item.id, str):
            if item.id in seen:
                yield Fault(section, position, "id", f"the id {shown(item.id)} is repeated")
            seen.add(item.id)


def _item_faults(
    item: Any, kind: type, coordinates: Sequence[str], depot_ids: dict[str, None]
) -> Iterator[tuple[str, str]]:
    """Each bad field of one depot, customer or vehicle type: its name, and what is wrong."""
    for name, field in fields_of(kind).items():
        value = getattr(item, name)
        if value is field.default and not field.needed and name not in coordinates:
            continue
        if message := value_fault(field, value):
            yield name, message
        elif field.kind == "depot" and value not in depot_ids:
            yield name, f"there is no depot {shown(value)}; {suggestion(value, depot_ids)}"
        elif name == "due_time" and is_number(item.ready_time) and value < item.ready_time:
            yield name, f"the window ends at {shown(value)}, before it starts at {shown(item.ready_time)}"


def _matrix_faults(name: str, matrix: Any, size: int) -> Iterator[Fault]:
    if len(matrix) != size:
        yield Fault(name, None, None, f"the matrix has {len(matrix)} rows, expected {size}: one per site")
        return
    faults_left = _MAX_MATRIX_FAULTS
    for position, row in enumerate(matrix):
        if not _is_list(row) or len(row) != size:
            found = f"{len(row)} entries" if _is_list(row) else shown(row)
            yield Fault(name, position, None, f"found {found}, expected a row of {size} numbers", row)
        elif faults_left > 0 and not _plainly_valid(row):
            for column, value in enumerate(row.tolist() if isinstance(row, np.ndarray) else row):
                no_road = is_number(value) and value == math.inf
                if not no_road and (message := value_fault(_MATRIX_ENTRY, value)):
                    faults_left -= 1
                    yield Fault(name, position, column, message, value)


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _plainly_valid(row: Any) -> bool:
    """A quick test of a whole row of a matrix. A row that fails it is gone through entry by entry."""
    if not isinstance(row, np.ndarray) and not set(map(type, row)) <= {int, float}:
        return False
    values = np.asarray(row)
    if values.ndim != 1 or values.dtype.kind not in "fiu":
        return False
    in_range = (values >= 0) & (values <= LARGEST)
    return bool((in_range | (values == math.inf)).all())
