"""Instances in JSON: our own format, and Schneider's."""

from pathlib import Path
from typing import Any

from lrp.errors import InputError, shown
from lrp.formats.json.documents import as_id, dump, unknown_fields
from lrp.formats.records import FIELDS, Record, build, plain, to_records
from lrp.problem.instance import Instance
from lrp.problem.validation import Fault

VERSION = 1
_SCHNEIDER_FIELDS = {"customers": ("index", "x", "y", "demand"), "depots": ("index", "x", "y", "capacity", "costs")}
_SCHNEIDER_NAMES = {"id": "index", "opening_cost": "costs", "fixed_cost": "costs"}


def parse_instance(document: Any, path: Path) -> Instance:
    if not isinstance(document, dict):
        raise InputError(f"{path}: found {shown(document)}, expected an object with depots, customers and vehicles")
    if "vehicles" not in document and ("vehicle_capacity" in document or "vehicle_costs" in document):
        return _parse_schneider(document, path)
    if document.get("version", VERSION) != VERSION:
        raise InputError(f"{path}: format version {shown(document['version'])} needs a newer lrp-verify")
    faults = unknown_fields(document, ("name", "version", *FIELDS, "distance"), str(path))
    sections = {section: _records(document, section, FIELDS[section], path, faults) for section in FIELDS}
    for records in sections.values():
        for record in records:
            record["id"] = as_id(record.get("id"))
    name, distance = document.get("name") or path.stem, document.get("distance")
    if distance is None:
        on_globe = any("lat" in depot and "x" not in depot for depot in sections["depots"])
        distance = "haversine" if on_globe else "euclidean"

    def locate(fault: Fault) -> str:
        known = fault.section in sections and fault.position is not None and fault.field != "id"
        label = f" (id {shown(sections[fault.section][fault.position or 0]['id'])})" if known else ""
        return f"{path}, {fault.path}{label}"

    return build(as_id(name), sections, distance, locate, faults)


def _records(document: Record, section: str, known: Any, path: Path, faults: list[str]) -> list[Record]:
    items = document.get(section)
    if not isinstance(items, list):
        faults.append(f"{path}, {section}: found {shown(items)}, expected a list")
        return []
    records = []
    for position, item in enumerate(items):
        if not isinstance(item, dict):
            raise InputError(*faults, f"{path}, {section}[{position}]: found {shown(item)}, expected an object")
        faults += unknown_fields(item, known, f"{path}, {section}[{position}]")
        records.append({key: value for key, value in item.items() if key in known})
    return records


def _parse_schneider(document: Record, path: Path) -> Instance:
    faults: list[str] = []
    sections = {
        section: _records(document, section, known, path, faults) for section, known in _SCHNEIDER_FIELDS.items()
    }
    for records in sections.values():
        for number, record in enumerate(records, 1):
            record["id"] = as_id(record.pop("index", number))
    for depot in sections["depots"]:
        depot["opening_cost"] = depot.pop("costs", None)
    sections["vehicles"] = [
        {"id": "1", "capacity": document.get("vehicle_capacity"), "fixed_cost": document.get("vehicle_costs")}
    ]

    def locate(fault: Fault) -> str:
        fault = fault._replace(field=_SCHNEIDER_NAMES.get(str(fault.field), fault.field))
        return f"{path}, vehicle_{fault.field}" if fault.section == "vehicles" else f"{path}, {fault.path}"

    return build(as_id(document.get("name") or path.stem), sections, "ceil100", locate, faults)


def instance_document(instance: Instance) -> dict[str, Any]:
    rule = instance.distance
    distance = rule if isinstance(rule, str) else [[plain(value) for value in row] for row in rule.tolist()]
    return {"name": instance.name, **to_records(instance), "distance": distance}


def format_instance(instance: Instance) -> str:
    return dump(instance_document(instance))
