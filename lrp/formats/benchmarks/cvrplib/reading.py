"""A CVRPLIB file as an instance with one required depot, which costs nothing and holds everything."""

from pathlib import Path

from lrp.errors import InputError, shown
from lrp.formats.benchmarks.cvrplib.distances import read_distances
from lrp.formats.benchmarks.cvrplib.syntax import Document, scan
from lrp.formats.benchmarks.draft import Draft
from lrp.formats.records import plain
from lrp.problem.instance import Instance

_TYPES = ("CVRP", "ACVRP", "VRP")
_NEEDED_KEYWORDS = ("DIMENSION", "CAPACITY", "EDGE_WEIGHT_TYPE")
_LABELS = ("NAME", "COMMENT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE")
_KEYWORDS = (*_NEEDED_KEYWORDS, *_LABELS, "TYPE", "VEHICLES", "EDGE_WEIGHT_FORMAT")
# The sections with a row for each node, and the fields that follow the node's number. A later section prevails.
_NODE_FIELDS = {"DISPLAY_DATA_SECTION": ("x", "y"), "NODE_COORD_SECTION": ("x", "y"), "DEMAND_SECTION": ("demand",)}
_WIDTHS = {name: 1 + len(fields) for name, fields in _NODE_FIELDS.items()} | dict.fromkeys(
    ("DEPOT_SECTION", "EDGE_WEIGHT_SECTION")
)
_END_OF_DEPOTS = -1
_MOST_CAPACITY = 1e300  # Keeps the sum of absurd demands finite, so that the demands are blamed.


def parse(text: str, path: Path) -> Instance:
    """The instance in a file's text. Ids are the numbers of the nodes."""
    document = scan(text, path, _KEYWORDS, _WIDTHS)
    _check_parts(document)
    size = _sort_nodes(document)
    depot = _depot_node(document, size)
    customers = [node for node in range(size) if node != depot]

    draft = Draft(path)
    _add_sites(draft, document, "depots", [depot])
    _add_sites(draft, document, "customers", customers)
    demands = document.sections["DEMAND_SECTION"]
    if draft.sections["depots"][0].pop("demand") != 0:
        raise InputError(f"{draft.place(demands[depot].line)}: the depot has a demand, expected 0")
    total = sum(abs(row.numbers[1]) for row in demands)
    draft.sections["depots"][0] |= {"capacity": plain(min(total, _MOST_CAPACITY)), "opening_cost": 0, "required": True}
    _add_vehicle(draft, document)
    return draft.finish(document.text("NAME") or path.stem, read_distances(document, [depot, *customers]))


def _check_parts(document: Document) -> None:
    missing = [name for name in _NEEDED_KEYWORDS if not document.text(name)]
    missing += [name for name in ("DEMAND_SECTION", "DEPOT_SECTION") if not document.sections.get(name)]
    if missing:
        raise InputError(*(f"{document.path}: {name} is missing" for name in missing))
    kind = document.text("TYPE").upper()
    if kind and kind not in _TYPES:
        raise InputError(f"{document.path}, TYPE: found {shown(kind)}, expected CVRP")


def _sort_nodes(document: Document) -> int:
    """Put the rows of each section in the order of their nodes, and return the number of nodes."""
    size = document.text("DIMENSION")
    faults = []
    for name, rows in document.sections.items():
        if name in _NODE_FIELDS:
            rows.sort(key=lambda row: row.numbers[0])
            nodes = [row.numbers[0] for row in rows]
            if str(len(rows)) != size or nodes != list(range(1, len(rows) + 1)):
                expected = f"one for each node from 1 to {size[:30]}"
                faults.append(f"{document.path}, {name}: found {len(rows)} rows, expected {expected}")
    if faults:
        raise InputError(*faults)
    return int(size)


def _depot_node(document: Document, size: int) -> int:
    """The depot's node, counted from 0."""
    depots = [number for number in document.numbers("DEPOT_SECTION") if number != _END_OF_DEPOTS]
    if len(depots) != 1 or depots[0] not in range(1, size + 1):
        line = document.sections["DEPOT_SECTION"][0].line
        raise InputError(f"{document.path}, line {line}: expected one depot, a node from 1 to {size}")
    return int(depots[0]) - 1


def _add_sites(draft: Draft, document: Document, section: str, nodes: list[int]) -> None:
    for position, node in enumerate(nodes):
        draft.sections[section].append({"id": str(node + 1)})
        for name, fields in _NODE_FIELDS.items():
            if name in document.sections:
                row = document.sections[name][node]
                draft.set(section, position, row.line, **dict(zip(fields, map(plain, row.numbers[1:]), strict=True)))


def _add_vehicle(draft: Draft, document: Document) -> None:
    capacity = document.keywords["CAPACITY"]
    draft.add("vehicles", capacity.line, id="1", capacity=capacity.number, fixed_cost=0)
    if count := document.keywords.get("VEHICLES"):
        draft.set("vehicles", 0, count.line, count=count.number)
