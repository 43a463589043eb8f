"""The JSON files of Schneider and Löffler (2019)."""

from pathlib import Path

from lrp.formats.json.documents import as_id, records_of, unknown_fields
from lrp.formats.records import Record, build
from lrp.problem.instance import Instance
from lrp.problem.validation import Fault

# For each section, their name for a field and ours.
_FIELDS = {
    "customers": {"index": "id", "x": "x", "y": "y", "demand": "demand"},
    "depots": {"index": "id", "x": "x", "y": "y", "capacity": "capacity", "costs": "opening_cost"},
}
_VEHICLE_FIELDS = {"vehicle_capacity": "capacity", "vehicle_costs": "fixed_cost"}
_LABELS = ("name", "type")  # These describe the file, and state no rule.


def is_schneider(document: Record) -> bool:
    """Whether a JSON object is in this format and not in ours."""
    return "vehicles" not in document and any(name in document for name in _VEHICLE_FIELDS)


def parse_schneider(document: Record, path: Path) -> Instance:
    """The instance, with `ceil100` distances."""
    faults: list[str] = []
    sections = {section: _section(document, section, path, faults) for section in _FIELDS}
    vehicle = {ours: document.get(theirs) for theirs, ours in _VEHICLE_FIELDS.items()}
    sections["vehicles"] = [{"id": "1", **vehicle}]
    ignored = [f"the field `{name}`" for name in document if name not in (*_FIELDS, *_VEHICLE_FIELDS, *_LABELS)]

    def locate(fault: Fault) -> str:
        names = _FIELDS.get(fault.section, _VEHICLE_FIELDS)
        field = next((theirs for theirs, ours in names.items() if ours == fault.field), fault.field)
        return f"{path}, {field if fault.section == 'vehicles' else fault._replace(field=field).path}"

    return build(as_id(document.get("name") or path.stem), sections, "ceil100", locate, faults, ignored=ignored)


def _section(document: Record, section: str, path: Path, faults: list[str]) -> list[Record]:
    names = _FIELDS[section]
    records = []
    for position, item in enumerate(records_of(document, section, path, faults)):
        faults += unknown_fields(item, names, f"{path}, {section}[{position}]")
        record = {ours: item.get(theirs) for theirs, ours in names.items()}
        record["id"] = as_id(item.get("index", position + 1))
        records.append(record)
    return records
