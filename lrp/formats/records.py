"""Between an instance and records of named values, which every format reads or writes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import MISSING, fields
from typing import Any

import numpy as np

from lrp.errors import InputError
from lrp.problem.instance import Customer, Depot, Instance, Vehicle
from lrp.problem.validation import Fault, find_faults

Record = dict[str, Any]
KINDS: dict[str, Any] = {"depots": Depot, "customers": Customer, "vehicles": Vehicle}
FIELDS = {section: [field.name for field in fields(kind)] for section, kind in KINDS.items()}
NEEDED = {
    section: [field.name for field in fields(kind) if field.default is MISSING] for section, kind in KINDS.items()
}
REPORTED = object()  # Stands for a value whose fault the reader has already put in words.


def build(
    name: Any,
    sections: Mapping[str, Sequence[Record]],
    distance: Any,
    locate: Callable[[Fault], str],
    faults: Iterable[str] = (),
) -> Instance:
    """The instance, or one `InputError` with the reader's own faults and those of the values."""
    parts = {
        section: tuple(
            kind(**dict.fromkeys(NEEDED[section]) | {key: value for key, value in record.items() if value is not None})
            for record in sections[section]
        )
        for section, kind in KINDS.items()
    }
    messages = list(faults)
    if not messages:
        try:
            return Instance(name=name, distance=distance, **parts)
        except InputError:
            pass  # Found again below, with the file's own places.
    for fault in find_faults(name, parts["depots"], parts["customers"], parts["vehicles"], distance):
        if repr(REPORTED) not in fault.message:
            messages.append(f"{locate(fault)}: {fault.message}")
    raise InputError(*messages)


def to_records(instance: Instance) -> dict[str, list[Record]]:
    """Every field, but for coordinates that no site of the section has."""
    sections = {}
    for section, names in FIELDS.items():
        items = getattr(instance, section)
        kept = [
            name
            for name in names
            if name not in ("x", "y", "lat", "lon") or any(getattr(item, name) is not None for item in items)
        ]
        sections[section] = [{name: plain(getattr(item, name)) for name in kept} for item in items]
    return sections


def plain(value: Any) -> Any:
    """A Python value in its shortest exact form: 3 for 3.0."""
    if isinstance(value, np.generic):
        value = value.item()
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value
