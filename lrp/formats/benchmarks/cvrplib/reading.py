"""A CVRPLIB file as an instance whose depots are required, cost nothing and hold everything.

Beyond the capacitated problem, it reads the keywords that LKH-3 and PyVRP use for the rules that we have.
"""

import re
from collections.abc import Collection
from pathlib import Path

from lrp.errors import InputError, shown
from lrp.formats.benchmarks.cvrplib import fleet
from lrp.formats.benchmarks.cvrplib.distances import read_distances
from lrp.formats.benchmarks.cvrplib.syntax import Document, scan
from lrp.formats.benchmarks.draft import Draft
from lrp.formats.records import Record, plain
from lrp.formats.text import opening_lines
from lrp.problem.instance import Instance

SUFFIXES = (".vrp", ".vrpspd", ".tsp", ".atsp")

_TOURS = ("TSP", "ATSP")
_OPEN_ROUTES = ("OVRP", "OVRPTW", "COVRP")
_TYPES = (
    *("CVRP", "ACVRP", "VRP", "DCVRP", "DVRP", "CVRPTW", "VRPTW", "MDVRP", "MDVRPTW", "VRPSPD", "VRPSPDTW", "MVRPB"),
    *("HFVRP", "HFVRPTW", "HVRP", "SDVRPTW", "PCVRP", "PCVRPTW", *_OPEN_ROUTES, *_TOURS),
)
_LABELS = ("NAME", "COMMENT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE")  # They say nothing of the problem.
_DISTANCE_KEYWORDS = ("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "SCALE")
_KEYWORDS = (*_LABELS, *_DISTANCE_KEYWORDS, *fleet.KEYWORDS, "TYPE", "DIMENSION", "SERVICE_TIME")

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
    "PRIZE_SECTION": ("skip_cost",),
    _PICKUPS: ("unused", "ready_time", "due_time", "service_time", "pickup", "demand"),
}
_WIDTHS: dict[str, int | None] = {
    **{name: 1 + len(fields) for name, fields in _NODE_FIELDS.items()},
    **fleet.WIDTHS,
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
    kind = _problem_type(document)
    _check_parts(document, kind)
    size = _sort_nodes(document)
    draft = Draft(path)
    depots = _depot_nodes(draft, document, kind, size)
    customers = sorted(set(range(size)) - set(depots))

    draft.sections["depots"] = [{"id": str(node + 1)} for node in depots]
    draft.sections["customers"] = [{"id": str(node + 1), "demand": 0} for node in customers]
    for section in ("depots", "customers"):
        draft.credit(section, id="the node's number")
    for name, fields in _node_sections(document).items():
        _read_section(draft, document, name, fields, {"depots": depots, "customers": customers})
    _read_service_time(draft, document)
    _read_prizes(draft)
    vehicle_order = fleet.read_fleet(draft, document, _vehicle_defaults(draft, document, kind))
    draft.make_depots_given()
    has_coordinates = "x" in draft.sections["depots"][0]
    distances = distance if distance and has_coordinates else read_distances(document, depots + customers)
    draft.credit(
        "instance", distance="--distance" if distance and has_coordinates else document.text("EDGE_WEIGHT_TYPE")
    )
    for phrase in document.ignored:
        draft.ignore(phrase)
    return draft.finish(document.text("NAME") or path.stem, distances, vehicle_order=vehicle_order)


def _problem_type(document: Document) -> str:
    """The TYPE, without a remark in brackets such as some of TSPLIB's files have."""
    kind = document.text("TYPE").partition("(")[0].strip().upper()
    if kind and kind not in _TYPES:
        document.faults.insert(
            0, f"{document.path}, TYPE: {shown(kind)} is not a format that lrp-verify reads: {', '.join(_TYPES)}"
        )
    return kind


def _check_parts(document: Document, kind: str) -> None:
    if document.faults:
        raise InputError(*document.faults)
    missing = [name for name in ("DIMENSION", "EDGE_WEIGHT_TYPE") if not document.text(name)]
    has_demands = any("demand" in _NODE_FIELDS.get(name, ()) for name in document.sections)
    if has_demands or kind not in _TOURS:
        if not document.text("CAPACITY") and "CAPACITY_SECTION" not in document.sections:
            missing.append("CAPACITY")
        if not has_demands:
            missing.append("DEMAND_SECTION")
    # Without its EOF, a file that lacks the section may have been cut short, and lack others too.
    may_assume_depot = kind in _TOURS or (document.has_eof and not kind.startswith("MD"))
    if not document.sections.get("DEPOT_SECTION", may_assume_depot):
        missing.append("DEPOT_SECTION")
    if missing:
        raise InputError(*(f"{document.path}: {name} is missing" for name in missing))


def _vehicle_defaults(draft: Draft, document: Document, kind: str) -> Record:
    """What the TYPE says of the vehicles."""
    if kind in _OPEN_ROUTES:
        if any(customer.get("pickup") for customer in draft.sections["customers"]):
            raise InputError(f"{document.path}: the routes of an {kind} do not return, so they can take no pickups")
        draft.credit("vehicles", returns="TYPE")
        return {"returns": False}
    if kind not in _TOURS:
        return {}
    if any(name in document.keywords and document.keywords[name].number != 1 for name in fleet.COUNTS):
        raise InputError(f"{document.path}: a {kind} of several salesmen gives each a route, which we cannot require")
    return {"capacity": 1, "count": 1}


def _sort_nodes(document: Document) -> int:
    """Put the rows of each section in the order of their nodes, and return the number of nodes."""
    size = document.keywords["DIMENSION"].number
    if not isinstance(size, int) or size < 1:
        raise InputError(f"{document.path}, DIMENSION: found {shown(size)}, expected a whole number, 1 or more")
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
    return size


def _depot_nodes(draft: Draft, document: Document, kind: str, size: int) -> list[int]:
    """The nodes of the depots, counted from 0. If none is named it is the first, as in LKH-3 and PyVRP."""
    if "DEPOT_SECTION" not in document.sections:
        if kind not in _TOURS:
            draft.assume(f"{document.path} has no DEPOT_SECTION, so node 1 is taken as the depot")
        return [0]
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
        draft.credit(section, **dict.fromkeys(fields, name))
        for position, node in enumerate(its_nodes):
            row = document.sections[name][node]
            values = dict(zip(fields, map(plain, row.numbers[1:]), strict=True))
            values.pop("unused", None)
            draft.set(section, position, row.line, **values)


def _read_service_time(draft: Draft, document: Document) -> None:
    """The keyword gives every customer the same."""
    if not (keyword := document.keywords.get("SERVICE_TIME")):
        return
    draft.credit("customers", service_time="SERVICE_TIME")
    for position, customer in enumerate(draft.sections["customers"]):
        if customer.get("service_time", 0) not in (0, keyword.number):
            raise InputError(f"{draft.place(keyword.line)}: SERVICE_TIME contradicts a section's; keep one")
        draft.set("customers", position, keyword.line, service_time=keyword.number)


def _read_prizes(draft: Draft) -> None:
    """A prize is the cost of leaving its customer out. As in PyVRP, a customer whose prize is 0 must be served."""
    for position, depot in enumerate(draft.sections["depots"]):
        if depot.pop("skip_cost", 0):
            draft.faults.append(f"{draft.path}, PRIZE_SECTION: depot {position + 1} has a prize, expected 0")
    for customer in draft.sections["customers"]:
        if customer.get("skip_cost") == 0:
            del customer["skip_cost"]
