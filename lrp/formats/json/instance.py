"""Instances in our own JSON format."""

import dataclasses
import math
from pathlib import Path
from typing import Any

import numpy as np

from lrp.errors import InputError, shown
from lrp.formats.json import schneider
from lrp.formats.json.documents import as_id, dump, records_of, unknown_fields
from lrp.formats.records import FIELDS, KINDS, REPORTED, Record, build, plain, to_records
from lrp.problem.fields import Field, fields_of, fields_set
from lrp.problem.instance import Instance, Scenario
from lrp.problem.parts import QUANTITIES
from lrp.problem.validation import Fault

VERSION = 1
_DESCRIPTIONS = ("ignored", "clock_times")
_TOP_LEVEL = ("name", "version", *FIELDS, *fields_of(Instance), "scenarios", *_DESCRIPTIONS)
_SCENARIO_FIELDS = tuple(field.name for field in dataclasses.fields(Scenario))


def parse_instance(document: Any, path: Path) -> Instance:
    """The instance in a JSON document, ours or Schneider's. `path` gives the default name, and the place of faults."""
    if not isinstance(document, dict):
        raise InputError(f"{path}: found {shown(document)}, expected an object with depots, customers and vehicles")
    if schneider.is_schneider(document):
        return schneider.parse_schneider(document, path)
    if document.get("version", VERSION) != VERSION:
        raise InputError(f"{path}: format version {shown(document['version'])} needs a newer lrp-verify")

    faults = unknown_fields(document, _TOP_LEVEL, str(path))
    sections = {section: _section(document, section, path, faults) for section in FIELDS}
    settings = {name: document.get(name) for name in _DESCRIPTIONS}
    for name in fields_of(Instance):
        settings[name] = _with_missing_roads(document.get(name), f"{path}, {name}", faults)
    if document.get("scenarios") is not None:
        sections["scenarios"] = records_of(document, "scenarios", path, faults)
        settings["scenarios"] = [
            _scenario(record, f"{path}, scenarios[{position}]", faults)
            for position, record in enumerate(sections["scenarios"])
        ]

    def locate(fault: Fault) -> str:
        if fault.section not in sections or fault.position is None or fault.field == "id":
            return f"{path}, {fault.path}"
        return f"{path}, {fault.path} (id {shown(sections[fault.section][fault.position].get('id'))})"

    name = as_id(document.get("name") or path.stem)
    return build(name, sections, settings.pop("distance"), locate, faults, **settings)


def _section(document: Record, section: str, path: Path, faults: list[str]) -> list[Record]:
    fields = fields_of(KINDS[section])
    records = []
    for position, item in enumerate(records_of(document, section, path, faults)):
        faults += unknown_fields(item, fields, f"{path}, {section}[{position}]")
        records.append({name: _value(fields[name], value) for name, value in item.items() if name in fields})
    return records


def _value(field: Field, value: Any) -> Any:
    if field.kind == "names":
        return _as_ids(value)
    return as_id(value) if field.kind in ("id", "depot") else value


def _as_ids(values: Any) -> Any:
    return [as_id(value) for value in values] if isinstance(values, list) else values


def _scenario(record: Record, place: str, faults: list[str]) -> Scenario:
    """A scenario as it is written. The instance validates it."""
    faults += unknown_fields(record, _SCENARIO_FIELDS, place)
    given = {name: _as_ids(record[name]) for name in (*QUANTITIES, "absent") if record.get(name) is not None}
    weight: Any = record.get("weight")
    return Scenario(id=as_id(record.get("id")), weight=weight, **given)


def _with_missing_roads(matrix: Any, place: str, faults: list[str]) -> Any:
    """A matrix with infinity for each null. A number that is itself infinite is a fault. Any other value is kept."""
    if not isinstance(matrix, list):
        return matrix
    rows = []
    for position, row in enumerate(matrix):
        if isinstance(row, list) and math.inf in row:
            column = row.index(math.inf)
            faults.append(f"{place}[{position}][{column}]: found inf, expected a finite number, or null for no road")
            row = [REPORTED if entry == math.inf else entry for entry in row]
        if isinstance(row, list) and None in row:
            row = [math.inf if entry is None else entry for entry in row]
        rows.append(row)
    return rows


def instance_document(instance: Instance) -> dict[str, Any]:
    """An instance as JSON values, which `parse_instance` reads back equal."""
    document: dict[str, Any] = {"name": instance.name, **to_records(instance)}
    for field in fields_set(instance):
        document[field.name] = _json_value(getattr(instance, field.name))
    if instance.scenarios:
        document["scenarios"] = [_scenario_record(scenario) for scenario in instance.scenarios]
    if instance.clock_times:
        document["clock_times"] = True
    if instance.ignored:
        document["ignored"] = list(instance.ignored)
    return document


def _scenario_record(scenario: Scenario) -> Record:
    record = {"id": scenario.id, "weight": plain(scenario.weight)}
    for name in QUANTITIES:
        if amounts := getattr(scenario, name):
            record[name] = {customer: plain(amount) for customer, amount in amounts.items()}
    if scenario.absent:
        record["absent"] = list(scenario.absent)
    return record


def _json_value(value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        return plain(value)
    return [[None if entry == math.inf else plain(entry) for entry in row] for row in value.tolist()]


def format_instance(instance: Instance) -> str:
    """The text of an instance's JSON file."""
    return dump(instance_document(instance))
