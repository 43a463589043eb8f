"""Between an instance and records of named values, which every format reads or writes."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from typing import Any

import numpy as np

from lrp.errors import InputError
from lrp.problem.fields import fields_of, fields_set
from lrp.problem.instance import Instance
from lrp.problem.parts import SECTIONS
from lrp.problem.validation import Fault, InvalidInstanceError

Record = dict[str, Any]
KINDS: dict[str, Any] = SECTIONS
FIELDS = {section: list(fields_of(kind)) for section, kind in KINDS.items()}
NEEDED = {section: [name for name, field in fields_of(kind).items() if field.needed] for section, kind in KINDS.items()}
REPORTED = object()  # Stands for a value whose fault the reader has already put in words.

_WRITTEN_AT_DEFAULT = ("required", "count", "distance_cost")  # Programs that read our files count on these.
_LARGEST_PLAIN_INTEGER = 1e15  # Spreadsheets keep 15 digits.
_default_skip_cost: ContextVar[float | None] = ContextVar("default_skip_cost", default=None)


@contextlib.contextmanager
def skipping_at(cost: float | None) -> Iterator[None]:
    """Have every reader inside give this `skip_cost` to the customers that have none.

    It cannot wait until the file is read: a skill that no vehicle has is a fault only in a customer without one.
    """
    token = _default_skip_cost.set(cost)
    try:
        yield
    finally:
        _default_skip_cost.reset(token)


def build(
    name: Any,
    sections: Mapping[str, Sequence[Record]],
    distance: Any,
    locate: Callable[[Fault], str],
    faults: Iterable[str] = (),
    **settings: Any,
) -> Instance:
    """The instance, or one `InputError` with the reader's own faults and those of the values.

    `locate` names a fault's place in the reader's file. `settings` are further fields of `Instance`.
    A value of None, in a record or a setting, means the default.
    """
    parts: dict[str, Any] = {section: [_item(section, record) for record in sections[section]] for section in KINDS}
    messages = list(faults)
    try:
        instance = Instance(name=name, **parts, **_given({"distance": distance, **settings}))
    except InvalidInstanceError as error:
        messages += [f"{locate(fault)}: {fault.message}" for fault in error.found if fault.value is not REPORTED]
        raise InputError(*messages) from None
    if messages:
        raise InputError(*messages)
    return instance


def _item(section: str, record: Record) -> Any:
    """A depot, a customer or a vehicle type. A needed field that is absent is None, for validation to name."""
    defaults = dict.fromkeys(NEEDED[section])
    if section == "customers":
        defaults["skip_cost"] = _default_skip_cost.get()
    return KINDS[section](**defaults | _given(record))


def _given(record: Record) -> Record:
    return {key: value for key, value in record.items() if value is not None}


def to_records(instance: Instance) -> dict[str, list[Record]]:
    """Each section's records. They leave out an optional field that no item of the section uses."""
    sections = {}
    for section, names in FIELDS.items():
        items = getattr(instance, section)
        used = {field.name for item in items for field in fields_set(item)}
        written = [name for name in names if name in used or name in _WRITTEN_AT_DEFAULT]
        sections[section] = [{name: plain(getattr(item, name)) for name in written} for item in items]
    return sections


def plain(value: Any) -> Any:
    """A Python value in its shortest exact form: 3 for 3.0, and a list for a tuple of names."""
    if isinstance(value, tuple):
        return list(value)
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and value.is_integer() and abs(value) < _LARGEST_PLAIN_INTEGER:
        return int(value)
    return value
