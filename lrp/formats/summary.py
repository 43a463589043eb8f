"""How an instance was read, for people and for programs: what `lrp show` prints, and the plan's workbook keeps."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from lrp.formats.records import plain
from lrp.formats.sense import implausible
from lrp.problem.fields import Field, fields_of
from lrp.problem.instance import Instance
from lrp.problem.parts import QUANTITIES, SECTIONS
from lrp.problem.reading import Origin
from lrp.problem.rules import RULES, in_order
from lrp.problem.times import clock_time

FIELD_COLUMNS = ("table", "field", "source", "unit", "conversion", "min", "max", "total")
_SUMMED = (*QUANTITIES, "capacity", "opening_cost", "count", "service_time", "skip_cost", "weight")
_COORDINATES = ("x", "y", "lat", "lon")
_UNIT_KEYS = {
    "coordinate": "distance",
    "time": "duration",
}  # In `Reading.units`, where that is not the quantity's name.


def as_document(instance: Instance) -> dict[str, Any]:
    """The reading as JSON: each field's source, unit, conversion, range and total, and all that was assumed or left."""
    reading = instance.reading
    return {
        "name": instance.name,
        "fingerprint": instance.fingerprint,
        **{section: len(getattr(instance, section)) for section in SECTIONS},
        "units": dict(reading.units),
        "distance": instance.distance if isinstance(instance.distance, str) else "matrix",
        "fields": list(_fields(instance)),
        "scenarios": list(_scenarios(instance)),
        "rules": in_order(instance.rules),
        "defaults": dict(_defaults(instance)),
        "notes": list(reading.notes),
        "warnings": implausible(instance),
        "ignored": list(instance.ignored),
        "remedies": {part: reading.remedies[part] for part in instance.ignored if part in reading.remedies},
    }


def as_rows(instance: Instance) -> list[list[Any]]:
    """The reading as the rows of a sheet: the table of fields, and then a row for each remark under its heading."""
    document = as_document(instance)
    rows = [list(FIELD_COLUMNS), *field_rows(instance, document), []]
    return rows + [[heading, line] for heading, lines in remarks(document).items() for line in lines]


def field_rows(instance: Instance, document: dict[str, Any]) -> list[list[Any]]:
    """The rows under `FIELD_COLUMNS`, with times as the instance shows them."""
    rows = []
    for entry in document["fields"]:
        if instance.clock_times and entry["field"] in ("ready_time", "due_time"):
            entry = (
                entry | {"unit": ""} | {end: clock_time(entry[end]) for end in ("min", "max") if entry[end] is not None}
            )
        rows.append([entry[column] for column in FIELD_COLUMNS])
    return rows


def remarks(document: dict[str, Any]) -> dict[str, list[str]]:
    """All of the reading but its fields, as lines under headings. A heading without lines is left out."""
    remedies = document["remedies"]
    lines = {
        "Distances": ["from a matrix" if document["distance"] == "matrix" else f"by the rule {document['distance']}"],
        "Period": [f"costs are for one {document['units']['period']}"] if "period" in document["units"] else [],
        "Scenarios": [
            f"{each['id']}: weight {each['weight']:g}, {each['customers']} customers, demand {each['demand']:g}"
            for each in document["scenarios"]
        ],
        "Rules in force": ["capacities", *(RULES[rule] for rule in document["rules"])],
        "Defaults": [
            f"{name}: {'none' if value in (None, []) else value}" for name, value in document["defaults"].items()
        ],
        "Converted and assumed": document["notes"],
        "Worth a look": document["warnings"],
        "Not read": [
            f"{part}; if it matters, give {remedies[part]}" if part in remedies else part
            for part in document["ignored"]
        ],
    }
    return {heading: each for heading, each in lines.items() if each}


def _origins(instance: Instance) -> dict[tuple[str, str], Origin]:
    return {(origin.section, origin.field): origin for origin in instance.reading.origins}


def _shown_fields(instance: Instance) -> set[tuple[str, str]]:
    """The fields that the file gives, or that are not at their defaults."""
    return {(section, declared.name) for section, declared in instance.fields_in_use()} | _origins(instance).keys()


def _fields(instance: Instance) -> Iterator[dict[str, Any]]:
    origins, shown = _origins(instance), _shown_fields(instance)
    for section, kind in (*SECTIONS.items(), ("instance", Instance)):
        items = [instance] if kind is Instance else getattr(instance, section)
        for name, declared in fields_of(kind).items():
            if (section, name) not in shown:
                continue
            origin = origins.get((section, name))
            unsourced = "assumed" if origins and kind is not Instance else "the coordinates" if origins else "the file"
            yield {
                "table": section,
                "field": name,
                "source": origin.source if origin else unsourced,
                "unit": _unit(instance, declared),
                "conversion": origin.conversion if origin else "",
                **_extent(declared, [getattr(item, name) for item in items], section),
            }


def _unit(instance: Instance, declared: Field) -> str:
    units = instance.reading.units
    if declared.unit == "degrees":
        return "degrees"
    if declared.name == "travel_time" and np.isscalar(instance.travel_time):
        return f"{units['duration']} per {units.get('distance', 'unit of distance')}" if "duration" in units else ""
    if declared.unit and declared.unit.startswith("money per "):
        base = units.get(declared.unit.removeprefix("money per "))
        return f"{units.get('money', 'cost')}/{base}" if base else units.get("money", "")
    if declared.unit == "coordinate" and not isinstance(instance.distance, str):
        return ""
    return units.get(_UNIT_KEYS.get(declared.unit or "", declared.unit or ""), "")


def _extent(declared: Field, values: list[Any], section: str) -> dict[str, Any]:
    """The least and the greatest value, and the total where a total means something."""
    is_numeric = declared.kind in ("number", "whole", "distances", "times") and not isinstance(
        values[0] if values else "", str
    )
    numbers = np.ravel([value for value in values if value is not None]).astype(float) if is_numeric else np.empty(0)
    numbers = numbers[np.isfinite(numbers)]
    if not numbers.size:
        return {"min": None, "max": None, "total": None}
    is_summed = (
        declared.name in _SUMMED
        and len(numbers) == len(values)
        and (section, declared.name) != ("vehicles", "capacity")
    )
    total = sum(numbers.tolist()) if is_summed else math.inf
    return {
        "min": plain(numbers.min()),
        "max": plain(numbers.max()),
        "total": plain(total) if total < math.inf else None,
    }


def _scenarios(instance: Instance) -> Iterator[dict[str, Any]]:
    for scenario in instance.scenarios:
        absent = set(scenario.absent)
        demands = [scenario.demand.get(each.id, each.demand) for each in instance.customers if each.id not in absent]
        yield {
            "id": scenario.id,
            "weight": plain(scenario.weight),
            "customers": len(demands),
            "demand": plain(math.fsum(demands)),
        }


def _defaults(instance: Instance) -> Iterator[tuple[str, Any]]:
    shown = _shown_fields(instance)
    for section, kind in (*SECTIONS.items(), ("instance", Instance)):
        for name, declared in fields_of(kind).items():
            if (section, name) not in shown and not declared.needed and name not in (*_COORDINATES, "distance"):
                yield f"{section}.{name}", plain(declared.default)
