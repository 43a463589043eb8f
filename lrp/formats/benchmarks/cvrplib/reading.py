"""A CVRPLIB file as an instance whose depots are required, cost nothing and hold everything.

Beyond the capacitated problem, it reads the keywords that LKH-3 and PyVRP use for the rules that we have.
"""

import re
from collections import Counter
from collections.abc import Collection
from pathlib import Path

from lrp.errors import InputError, shown
from lrp.formats.benchmarks.cvrplib.distances import read_distances
from lrp.formats.benchmarks.cvrplib.syntax import Document, scan
from lrp.formats.benchmarks.draft import Draft
from lrp.formats.records import plain
from lrp.formats.text import opening_lines
from lrp.problem.instance import Instance

SUFFIXES = (".vrp", ".vrpspd")

_TYPES = ("CVRP", "ACVRP", "VRP", "DCVRP", "DVRP", "CVRPTW", "VRPTW", "MDVRP", "MDVRPTW", "VRPSPD", "VRPSPDTW", "MVRPB")
_LABELS = ("NAME", "COMMENT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE")  # They say nothing of the problem.
_VEHICLE_FIELDS = {
    "CAPACITY": "capacity",
    "VEHICLES": "count",
    "DISTANCE": "max_duration",  # It limits driving plus service.
    "VEHICLES_MAX_DURATION": "max_duration",
    "VEHICLES_MAX_DISTANCE": "max_distance",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "distance_cost",
}
_KEYWORDS = (*_LABELS, *_VEHICLE_FIELDS, "TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "SERVICE_TIME")

_PICKUPS = "PICKUP_AND_DELIVERY_SECTION"
# The sections with a row for each node, and the fields that follow the node's number.
_NODE_FIELDS = {
    "NODE_COORD_SECTION": ("x", "y"),
    "DISPLAY_DATA_SECTION": ("x", "y"),
    "DEMAND_SECTION": ("demand",),
    "LINEHAUL_SECTION": ("demand",),
    "BACKHAUL_SECTION": ("pickup",),
    "TIME_WINDOW_SECTION": ("ready_time", "due_time"),
    "SERVICE_TIME_SECTION": ("service_time",),
    _PICKUPS: ("unused", "ready_time", "due_time", "service_time", "pickup", "demand"),
}
_WIDTHS: dict[str, int | None] = {
    **{name: 1 + len(fields) for name, fields in _NODE_FIELDS.items()},
    "VEHICLES_DEPOT_SECTION": 2,
    "DEPOT_SECTION": None,
    "EDGE_WEIGHT_SECTION": None,
}
END_OF_DEPOTS = -1
NO_WINDOW = [0, 10_000_000]  # What LKH-3's files of pickups have in every row, where there are no windows.


def recognises(text: str) -> bool:
    """Whether the text opens with keywords, as these files do."""
    return any(re.match(r"(DIMENSION|EDGE_WEIGHT_TYPE) ?:", " ".join(words).upper()) for words in opening_lines(text))


def parse(text: str, path: Path, distance: str | None = None, ignore: Collection[str] = ()) -> Instance:
    """The instance in a file's text. Ids are the numbers of the nodes.

    `distance` is a rule to use in place of the file's, if it has coordinates.
    `ignore` names keywords and sections to pass over.
    """
    document = scan(text, path, _KEYWORDS, _WIDTHS, ignore)
    _check_parts(document)
    size = _sort_nodes(document)
    depots = _depot_nodes(document, size)
    customers = sorted(set(range(size)) - set(depots))

    draft = Draft(path)
    for name, fields in _node_sections(document).items():
        _read_section(draft, document, name, fields, {"depots": depots, "customers": customers})
    _read_service_time(draft, document)
    _read_vehicle(draft, document)
    _read_vehicle_depots(draft, document, depots)
    draft.make_depots_given()
    has_coordinates = "x" in draft.sections["depots"][0]
    distances = distance if distance and has_coordinates else read_distances(document, depots + customers)
    for phrase in document.ignored:
        draft.ignore(phrase)
    return draft.finish(document.text("NAME") or path.stem, distances)


def _check_parts(document: Document) -> None:
    kind = document.text("TYPE").upper()
    if kind and kind not in _TYPES:
        document.faults.insert(
            0, f"{document.path}, TYPE: {shown(kind)} is not a format that lrp-verify reads: {', '.join(_TYPES)}"
        )
    if document.faults:
        raise InputError(*document.faults)
    missing = [name for name in ("DIMENSION", "CAPACITY", "EDGE_WEIGHT_TYPE") if not document.text(name)]
    if not any("demand" in _NODE_FIELDS.get(name, ()) for name in document.sections):
        missing.append("DEMAND_SECTION")
    if not document.sections.get("DEPOT_SECTION"):
        missing.append("DEPOT_SECTION")
    if missing:
        raise InputError(*(f"{document.path}: {name} is missing" for name in missing))


def _sort_nodes(document: Document) -> int:
    """Put the rows of each section in the order of their nodes, and return the number of nodes."""
    size = document.keywords["DIMENSION"].number
    faults = []
    for name, rows in document.sections.items():
        if name in _NODE_FIELDS:
            rows.sort(key=lambda row: row.numbers[0])
            nodes = [row.numbers[0] for row in rows]
            if len(rows) != size or nodes != list(range(1, len(rows) + 1)):
                expected = f"one for each node from 1 to {shown(size)}"
                faults.append(f"{document.path}, {name}: found {len(rows)} rows, expected {expected}")
    if faults:
        raise InputError(*faults)
    return int(size)


def _depot_nodes(document: Document, size: int) -> list[int]:
    """The nodes of the depots, counted from 0."""
    depots = [number for number in document.numbers("DEPOT_SECTION") if number != END_OF_DEPOTS]
    if not depots or len(set(depots)) < len(depots) or not set(depots) <= set(range(1, size + 1)):
        line = document.sections["DEPOT_SECTION"][0].line
        raise InputError(f"{document.path}, line {line}: expected the depots, each a different node from 1 to {size}")
    return [int(depot) - 1 for depot in depots]


def _node_sections(document: Document) -> dict[str, tuple[str, ...]]:
    """The sections to read, each with its fields. No two of them give the same field."""
    sections = {name: fields for name, fields in _NODE_FIELDS.items() if name in document.sections}
    if "NODE_COORD_SECTION" in sections and "DISPLAY_DATA_SECTION" in sections:
        del sections["DISPLAY_DATA_SECTION"]
        document.ignore("the section `DISPLAY_DATA_SECTION`")
    if _PICKUPS in sections:
        rows = document.sections[_PICKUPS]
        if any(row.numbers[1] for row in rows):
            document.ignore(f"the second column of `{_PICKUPS}`")
        if all(row.numbers[2:4] == NO_WINDOW for row in rows):
            sections[_PICKUPS] = ("unused", "unused", "unused", "service_time", "pickup", "demand")
    source: dict[str, str] = {}
    for name, fields in sections.items():
        for field in fields:
            if source.setdefault(field, name) != name:
                raise InputError(f"{document.path}: both {source[field]} and {name} give the {field}; keep one")
    return sections


def _read_section(
    draft: Draft, document: Document, name: str, fields: tuple[str, ...], nodes: dict[str, list[int]]
) -> None:
    """Give the depots and the customers, which are these `nodes`, the fields of one section."""
    for section, its_nodes in nodes.items():
        if not draft.sections[section]:
            draft.sections[section] = [{"id": str(node + 1)} for node in its_nodes]
        for position, node in enumerate(its_nodes):
            row = document.sections[name][node]
            values = dict(zip(fields, map(plain, row.numbers[1:]), strict=True))
            values.pop("unused", None)
            draft.set(section, position, row.line, **values)


def _read_service_time(draft: Draft, document: Document) -> None:
    """The keyword gives every customer the same."""
    if not (keyword := document.keywords.get("SERVICE_TIME")):
        return
    for position, customer in enumerate(draft.sections["customers"]):
        if customer.get("service_time", 0) not in (0, keyword.number):
            raise InputError(f"{draft.place(keyword.line)}: SERVICE_TIME contradicts a section's; keep one")
        draft.set("customers", position, keyword.line, service_time=keyword.number)


def _read_vehicle(draft: Draft, document: Document) -> None:
    vehicle = {"id": "1", "fixed_cost": 0}
    draft.sections["vehicles"].append(vehicle)
    for name, field in _VEHICLE_FIELDS.items():
        keyword = document.keywords.get(name)
        if keyword is None or (name == "DISTANCE" and keyword.number == 0):  # 0 means no limit.
            continue
        if field == "max_duration" and vehicle.get(field, keyword.number) != keyword.number:
            raise InputError(f"{draft.place(keyword.line)}: {name} contradicts DISTANCE; keep one")
        draft.set("vehicles", 0, keyword.line, **{field: keyword.number})


def _read_vehicle_depots(draft: Draft, document: Document, depots: list[int]) -> None:
    """Vehicles that differ only in their depot are one type, with a limit on each depot's routes."""
    rows = document.sections.get("VEHICLES_DEPOT_SECTION")
    if rows is None:
        return
    count = draft.sections["vehicles"][0].pop("count", len(rows))
    if count != len(rows) or sorted(row.numbers[0] for row in rows) != list(range(1, len(rows) + 1)):
        expected = f"one for each vehicle from 1 to {shown(count)}"
        raise InputError(f"{document.path}, VEHICLES_DEPOT_SECTION: found {len(rows)} rows, expected {expected}")
    for row in rows:
        if row.numbers[1] - 1 not in depots:
            raise InputError(f"{draft.place(row.line)}: node {plain(row.numbers[1])} is not in the DEPOT_SECTION")
    stationed = Counter(row.numbers[1] - 1 for row in rows)
    for node, depot in zip(depots, draft.sections["depots"], strict=True):
        if stationed[node] != len(draft.sections["customers"]):  # A vehicle for each customer stands for no limit.
            depot["max_routes"] = stationed[node]
