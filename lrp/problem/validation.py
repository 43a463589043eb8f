"""What makes an instance valid. Readers turn each fault's position into a line or a row of their file."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from lrp.errors import InputError, shown, suggestion
from lrp.problem.distances import COORDINATES
from lrp.problem.fields import LARGEST, Field, fields_of
from lrp.problem.parts import QUANTITIES, SECTIONS, Scenario

MAX_SITES = 10_000
MAX_VEHICLE_TYPES = 100
MAX_SCENARIOS = 1000
MAX_TEXT = 1000
_MAX_MATRIX_FAULTS = 1000  # A matrix that is wrong throughout needs no million messages.

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_AMOUNT = Field()  # A number that is finite and not negative.


class Fault(NamedTuple):
    """Something wrong in an instance. In a matrix, `position` is the row and `field` the column."""

    section: str  # "depots", "customers", "vehicles", "scenarios", or a field of the instance itself.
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
    yield from _skills_that_no_vehicle_has(instance)
    yield from _scenario_faults(instance)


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
    if type(value) in (int, float):  # Nearly all are, and the general test takes five times as long.
        return True
    return isinstance(value, Real) and not isinstance(value, bool)


def value_fault(field: Field, value: Any) -> str | None:
    """What keeps a single value from standing in a field, if anything does."""
    if field.kind in ("id", "depot"):
        return text_fault(value)
    if field.kind == "names":
        if not isinstance(value, list | tuple):
            return f"found {shown(value)}, expected a list of names"
        return next(filter(None, map(text_fault, value)), None)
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
    untimed = np.isinf(np.asarray(instance.travel_time, dtype=float))
    np.fill_diagonal(untimed, False)
    if not isinstance(instance.distance, str):
        untimed &= np.isfinite(np.asarray(instance.distance, dtype=float))
    for row, column in np.argwhere(untimed)[:_MAX_MATRIX_FAULTS].tolist():
        yield Fault("travel_time", row, column, "found no time for a leg that has a distance; give both, or neither")


def _section_faults(instance: Any, section: str) -> Iterator[Fault]:
    coordinates = COORDINATES.get(instance.distance, ()) if isinstance(instance.distance, str) else ()
    depot_ids = _ids(instance.depots)
    kind = SECTIONS[section]
    seen: set[str] = set()
    for position, item in enumerate(getattr(instance, section)):
        if not isinstance(item, kind) and not all(hasattr(item, name) for name in fields_of(kind)):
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


def _skills_that_no_vehicle_has(instance: Any) -> Iterator[Fault]:
    """Such a skill is most often misspelt. It is a fault only for a customer that must be served."""
    on_offer = dict.fromkeys(skill for vehicle in instance.vehicles for skill in _skills_of(vehicle))
    for position, customer in enumerate(instance.customers):
        lacking = [skill for skill in _skills_of(customer) if skill not in on_offer]
        if lacking and getattr(customer, "skip_cost", None) is None:
            hint = f" ({suggestion(lacking[0], on_offer)})" if on_offer else ""
            message = (
                f"customer {shown(customer.id)} needs the skill {shown(lacking[0])}, which no vehicle has{hint}; "
                "give it to a vehicle, or let the customer be left out with a skip_cost or --skip-cost"
            )
            yield Fault("customers", position, "skills", message, customer.skills)


def _skills_of(item: Any) -> list[str]:
    """An item's skills, as far as they are well formed."""
    skills = getattr(item, "skills", ())
    return [skill for skill in skills if isinstance(skill, str)] if isinstance(skills, tuple) else []


def _scenario_faults(instance: Any) -> Iterator[Fault]:
    scenarios = instance.scenarios
    if not isinstance(scenarios, tuple):
        yield Fault("scenarios", None, None, f"found {shown(scenarios)}, expected a list of scenarios", scenarios)
        return
    if len(scenarios) > MAX_SCENARIOS:
        yield Fault("scenarios", None, None, f"found {len(scenarios)}, expected at most {MAX_SCENARIOS:,}")
        return
    customer_ids = _ids(instance.customers)
    seen = set()
    for position, scenario in enumerate(scenarios):
        if not isinstance(scenario, Scenario):
            yield Fault("scenarios", position, None, f"found {shown(scenario)}, expected a Scenario")
            continue
        for name, message in _faults_of_a_scenario(scenario, customer_ids):
            yield Fault("scenarios", position, name, message, getattr(scenario, name))
        if isinstance(scenario.id, str):
            if scenario.id in seen:
                yield Fault("scenarios", position, "id", f"the id {shown(scenario.id)} is repeated")
            seen.add(scenario.id)


def _faults_of_a_scenario(scenario: Scenario, customer_ids: Collection[str]) -> Iterator[tuple[str, str]]:
    """Each bad field of one scenario: its name, and what is wrong."""
    if message := text_fault(scenario.id):
        yield "id", message
    if is_number(scenario.weight) and scenario.weight <= 0:
        yield "weight", f"found {shown(scenario.weight)}, expected a number over 0"
    elif message := value_fault(_AMOUNT, scenario.weight):
        yield "weight", message
    for name in QUANTITIES:
        for message in _amount_faults(getattr(scenario, name), customer_ids):
            yield name, message
    if message := value_fault(Field(kind="names"), scenario.absent):
        yield "absent", message
    else:
        for message in _unknown_customers(scenario.absent, customer_ids):
            yield "absent", message


def _amount_faults(amounts: Any, customer_ids: Collection[str]) -> Iterator[str]:
    if not isinstance(amounts, dict):
        yield f"found {shown(amounts)}, expected numbers by customer id"
        return
    yield from _unknown_customers(amounts, customer_ids)
    for customer, amount in amounts.items():
        if message := value_fault(_AMOUNT, amount):
            yield f"for customer {shown(customer)}, {message}"


def _unknown_customers(names: Collection[Any], customer_ids: Collection[str]) -> Iterator[str]:
    """One message for all of them, since each suggestion takes a pass over the customers."""
    if unknown := [name for name in names if name not in customer_ids]:
        others = f" (nor are there {len(unknown) - 1} more that it names)" if len(unknown) > 1 else ""
        yield f"there is no customer {shown(unknown[0])}{others}; {suggestion(str(unknown[0]), customer_ids)}"


def _ids(items: Sequence[Any]) -> dict[str, None]:
    """The well-formed ids of a section, in order."""
    return dict.fromkeys(item.id for item in items if isinstance(getattr(item, "id", None), str))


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
                if not no_road and (message := value_fault(_AMOUNT, value)):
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
