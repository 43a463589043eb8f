"""What is assumed where the tables are silent, and the notes that say so."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from lrp.formats.records import plain
from lrp.formats.tables.cells import is_blank, says_nothing
from lrp.formats.tables.findings import Findings, some_of
from lrp.formats.tables.sections.rows import SectionTable
from lrp.formats.tables.vocabulary.headers import VAGUE
from lrp.problem.fields import LARGEST
from lrp.problem.parts import Scenario
from lrp.problem.validation import is_number


def fill_in(tables: Mapping[str, SectionTable], scenarios: Sequence[Scenario], findings: Findings) -> None:
    """Give a value to each capacity and cost that has none. The records' numbers are plain by now."""
    depots, customers, vehicles = tables["depots"], tables["customers"], tables["vehicles"]
    everything = plain(
        float(math.ceil(_total(customers, "demand", scenarios) + _total(customers, "pickup", scenarios)))
    )
    for record in depots.records:
        record.setdefault("capacity", math.inf)
    _note_missing(depots, "opening_cost", 0, "0", findings)
    _note_missing(vehicles, "fixed_cost", 0, "0", findings)
    if "distance_cost" in vehicles.columns or findings.units.keys() & {"money", "distance"}:
        unit = findings.units.get("distance", "unit of distance")
        _note_missing(vehicles, "distance_cost", 1.0, f"1 for each {unit}", findings)
    _note_dashes(vehicles, "count", "as many as needed", findings)
    _note_dashes(depots, "max_routes", "no limit", findings)
    _fill_in_demands(customers, findings)
    _count_vehicles(vehicles, findings)
    _tell_apart_by_depot(vehicles, findings)
    _replace_no_limit(depots, everything, findings)
    _replace_no_limit(vehicles, everything, findings)
    if not customers.records:
        findings.notes.append(f"{customers.grid.place}: there are no customers")
    has_volumes = any(record.get("volume") for record in customers.records)
    if has_volumes and not any("max_volume" in record for record in vehicles.records):
        findings.notes.append("the customers' volume limits nothing, since no vehicle has a max_volume")


def _note_missing(table: SectionTable, field: str, value: float, meaning: str, findings: Findings) -> None:
    lacking = [record for record in table.records if field not in record]
    for record in lacking:
        record[field] = value
    place = table.grid.place
    if lacking and field not in table.columns:
        findings.notes.append(
            f"{place}: no column gives the {table.grid.section}' {field}, which is taken as {meaning}"
        )
    elif lacking:
        names = some_of([record["id"] for record in lacking])
        findings.notes.append(f"{place}: {field} is blank for {names}, and is taken as {meaning}")


def _note_dashes(table: SectionTable, field: str, meaning: str, findings: Findings) -> None:
    """In place of a count, a dash may as well mean none."""
    if field not in table.columns:
        return
    marked = zip(table.grid.rows, table.columns[field].cells, strict=True)
    if rows := [row for row, cell in marked if says_nothing(cell) and not is_blank(cell)]:
        names = table.grid.names_of(rows, findings)
        findings.notes.append(f"{table.grid.place}: {names} has no {field}, taken to mean {meaning}; for none, write 0")


def _fill_in_demands(customers: SectionTable, findings: Findings) -> None:
    """A blank demand is a fault, unless there is a pickup to go there for."""
    lacking = [record for record in customers.records if "demand" not in record and record.get("pickup")]
    if lacking and "demand" in customers.columns:
        for record in lacking:
            record["demand"] = 0
        names = some_of([record["id"] for record in lacking])
        findings.notes.append(f"{customers.grid.place}: {names} has a pickup and a blank demand, taken as 0")


def _total(customers: SectionTable, field: str, scenarios: Sequence[Scenario]) -> float:
    """The sum of each customer's greatest load."""
    total = []
    for record in customers.records:
        values: list[Any] = [record.get(field), *(getattr(each, field).get(record["id"]) for each in scenarios)]
        total.append(max((value for value in values if is_number(value) and 0 <= value <= LARGEST), default=0))
    return math.fsum(total)


def _replace_no_limit(table: SectionTable, everything: float, findings: Findings) -> None:
    """A capacity has to be a number, and one that holds all there is to carry limits nothing."""
    unlimited = [record for record in table.records if record.get("capacity") == math.inf]
    for record in unlimited:
        record["capacity"] = everything
    findings.unlimited[table.grid.section] = ids = tuple(record["id"] for record in unlimited)
    if ids:
        findings.notes.append(
            f"{table.grid.place}: the capacity of {some_of(ids)} is taken to have no limit "
            f"(shown as {everything}, all that there is to carry)"
        )


def _count_vehicles(vehicles: SectionTable, findings: Findings) -> None:
    """A row is a type of vehicle. Where a type has several rows, they are single vehicles, and are counted."""
    if "count" in vehicles.columns:
        return
    place = vehicles.grid.place
    records = vehicles.records
    first_rows: dict[tuple, int] = {}
    counts: dict[int, int] = {}
    for number, record in vehicles.numbered():
        first = first_rows.setdefault(tuple(record.items()), number)
        counts[first] = counts.get(first, 0) + 1
    has_types = "id" in vehicles.columns and vehicles.columns["id"].meaning.rank >= VAGUE  # An id must not repeat.
    if has_types and len({record["id"] for record in records}) < len(records):
        vehicles.by_row = {number: vehicles.by_row[number] | {"count": count} for number, count in counts.items()}
        findings.notes.append(
            f"{place}: types repeat, so each row is taken as one vehicle, and their number as the count"
        )
        _number_variants(vehicles)
    elif len(records) > 1 or ("id" in vehicles.columns and any(_looks_like_a_plate(each["id"]) for each in records)):
        findings.notes.append(
            f"{place}: no column gives a count, so each row is a type of which there are as many as needed; "
            "if each row is one vehicle, add a column count with 1 in every row"
        )


def _looks_like_a_plate(name: Any) -> bool:
    return isinstance(name, str) and any(map(str.isdigit, name))


def _number_variants(vehicles: SectionTable) -> None:
    """Vehicles of one type and depot that differ in something else are types of their own: van, van 2."""
    seen: Counter[tuple[Any, Any]] = Counter()
    for record in vehicles.records:
        key = (record["id"], record.get("depot"))
        seen[key] += 1
        if seen[key] > 1 and isinstance(record["id"], str):
            record["id"] = f"{record['id']} {seen[key]}"


def _tell_apart_by_depot(vehicles: SectionTable, findings: Findings) -> None:
    """A type that has a row for each of its depots needs an id for each."""
    times = Counter(record["id"] for record in vehicles.records)
    renamed = []
    for record in vehicles.records:
        if times[record["id"]] > 1 and all(isinstance(record.get(field), str) for field in ("id", "depot")):
            record["id"] = f"{record['id']} ({record['depot']})"
            renamed.append(record["id"])
    if renamed:
        findings.notes.append(f"vehicles that share an id are called by their depot too: {some_of(renamed)}")
