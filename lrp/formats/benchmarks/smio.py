"""The instances and plans of the SMIO-Hexaly location-routing challenge (2026).

An instance has the syntax of a CVRPLIB file. A plan states its cost, and lists its routes depot by depot.
"""

import math
import re
from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np

from lrp.errors import InputError, UnsupportedError, shown
from lrp.formats.benchmarks.coverage import fields_beyond, refusal
from lrp.formats.benchmarks.cvrplib.syntax import Document, scan
from lrp.formats.benchmarks.draft import Draft
from lrp.formats.records import plain
from lrp.formats.text import NUMBER, numbered_lines, opening_lines, printed_cost
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Route

FORMAT = "smio"

_COORDINATES_RULE = "round0.1"
_SECTIONS = {  # For our sections: the keyword that counts the rows, the section, and the fields of a row.
    "depots": ("DEPOTS", "DEPOT_SECTION", ("id", "x", "y", "opening_cost", "capacity", "max_routes")),
    "customers": ("CUSTOMERS", "CUSTOMER_SECTION", ("id", "x", "y", "demand")),
}
_VEHICLE_FIELDS = {"VEHICLE_CAPACITY": "capacity", "ROUTE_FIXED_COST": "fixed_cost"}
_NEEDED = ("CUSTOMERS", "DEPOTS", *_VEHICLE_FIELDS, "DISTANCE_FORMAT")
_MATRIX = "DISTANCE_SECTION"
_WIDTHS: dict[str, int | None] = {_MATRIX: None} | {name: len(fields) for _, name, fields in _SECTIONS.values()}
_FIELDS_HELD = {
    "depots": ("id", "x", "y", "lat", "lon", "opening_cost", "capacity", "max_routes"),
    "customers": ("id", "x", "y", "lat", "lon", "demand"),
    "vehicles": ("id", "capacity", "fixed_cost"),
    "instance": ("distance",),
}
_OWN_KEYWORD = re.compile(r"(VEHICLE_CAPACITY|ROUTE_FIXED_COST|DISTANCE_FORMAT) ?:", re.IGNORECASE)
_MATRIX_KEYWORD = re.compile(rb"DISTANCE_FORMAT\s*:\s*FULL_MATRIX", re.IGNORECASE)
_OPENING_BYTES = 2000
_WHOLE = re.compile(r"0|[1-9][0-9]{0,8}")
_DEPOT_LINE = re.compile(r"DEPOT[\s:]+(\S+?)\s*:?", re.IGNORECASE)
_ROUTE_LINE = re.compile(r"ROUTE\s*:(.*)", re.IGNORECASE)
_TOTAL_LINE = re.compile(r"(COST|DEPOTS_OPENED|ROUTES)\s*:\s*(.*)", re.IGNORECASE)
_PLAN_START = re.compile(r"^[ \t]*(DEPOTS_OPENED\s*:|DEPOT[ \t:]+\S+\s+ROUTE[ \t]*:)", re.IGNORECASE | re.MULTILINE)


def recognises(text: str) -> bool:
    """Whether the text opens with the keywords of these files."""
    return any(_OWN_KEYWORD.match(" ".join(words)) for words in opening_lines(text))


def has_a_matrix(data: bytes) -> bool:
    """Whether a file's first bytes announce a matrix, which in the challenge has up to 3,000 customers."""
    return bool(_MATRIX_KEYWORD.search(data[:_OPENING_BYTES]))


def parse(text: str, path: Path, ignore: Collection[str] = ()) -> Instance:
    """The instance in a file's text. `ignore` names keywords and sections to pass over."""
    document = scan(text, path, ("NAME", "COMMENT", *_NEEDED), _WIDTHS, ignore)
    if faults := document.faults or [f"{path}: {name} is missing" for name in _NEEDED if not document.text(name)]:
        raise InputError(*faults)
    draft = Draft(path)
    for section, (counter, name, fields) in _SECTIONS.items():
        rows = document.sections.get(name, [])
        if len(rows) != (count := document.keywords[counter].number):
            raise InputError(f"{path}, {name}: found {len(rows)} rows, but {counter} is {shown(count)}")
        for row in rows:
            values = dict(zip(fields, map(plain, row.numbers), strict=True))
            draft.add(section, row.line, **values | {"id": str(values["id"])})
    draft.add("vehicles", 1, id="1")
    for name, field in _VEHICLE_FIELDS.items():
        draft.set("vehicles", 0, document.keywords[name].line, **{field: document.keywords[name].number})
    for depot in draft.sections["depots"]:
        if depot["max_routes"] == len(draft.sections["customers"]):  # A route for each customer is no limit.
            del depot["max_routes"]
    distance = _distances(document, len(draft.sections["depots"]) + len(draft.sections["customers"]))
    for phrase in document.ignored:
        draft.ignore(phrase)
    return draft.finish(document.text("NAME") or path.stem, distance, file_format=FORMAT)


def _distances(document: Document, sites: int) -> str | np.ndarray:
    kind = document.text("DISTANCE_FORMAT").upper()
    if kind == "COORDS" and _MATRIX not in document.sections:
        return _COORDINATES_RULE
    if kind == "FULL_MATRIX" and _MATRIX in document.sections:
        return document.array(_MATRIX, sites * sites).reshape(sites, sites)
    raise InputError(
        f"{document.path}, DISTANCE_FORMAT: found {shown(kind)}, expected COORDS without a {_MATRIX}, "
        "or FULL_MATRIX with one"
    )


def format_instance(instance: Instance, place: object) -> str:
    """The text of a file. Raises `UnsupportedError` for an instance that the format would change."""
    if lost := list(_beyond_the_format(instance)):
        raise UnsupportedError(refusal(place, "SMIO", lost))
    has_matrix = not isinstance(instance.distance, str) or instance.distance != _COORDINATES_RULE
    lines = [
        f"NAME : {' '.join(instance.name.split())}",
        f"CUSTOMERS : {len(instance.customers)}",
        f"DEPOTS : {len(instance.depots)}",
        *(f"{name} : {plain(getattr(instance.vehicles[0], field))}" for name, field in _VEHICLE_FIELDS.items()),
        f"DISTANCE_FORMAT : {'FULL_MATRIX' if has_matrix else 'COORDS'}",
    ]
    absent = {"x": 0, "y": 0, "max_routes": len(instance.customers)}
    for section, (_, name, fields) in _SECTIONS.items():
        lines.append(name)
        for site, number in zip(getattr(instance, section), _numbers(instance)[section].values(), strict=True):
            values = (absent[field] if getattr(site, field) is None else getattr(site, field) for field in fields[1:])
            lines.append(" ".join([number, *(str(plain(value)) for value in values)]))
    if has_matrix:
        lines.append(_MATRIX)
        lines += (" ".join(str(plain(length)) for length in row.tolist()) for row in instance.matrix())
    return "\n".join([*lines, "EOF", ""])


def _beyond_the_format(instance: Instance) -> Iterator[str]:
    yield from fields_beyond(instance, _FIELDS_HELD)
    if len(instance.vehicles) > 1:
        yield "a mixed fleet"
    if "roads" in instance.rules:
        yield "missing roads (the rule roads)"


def _numbers(instance: Instance) -> dict[str, dict[str, str]]:
    """The number of each depot and customer, by its id. It is the id, if all are whole numbers and no two the same."""
    ids = [site.id for site in instance.sites]
    are_numbers = len(set(ids)) == len(ids) and all(map(_WHOLE.fullmatch, ids))
    pairs = list(zip(ids, ids if are_numbers else map(str, range(1, len(ids) + 1)), strict=True))
    return {"depots": dict(pairs[: len(instance.depots)]), "customers": dict(pairs[len(instance.depots) :])}


def ids_by_number(instance: Instance) -> tuple[dict[str, str], dict[str, str]]:
    """The ids of the depots, and of the customers, by the numbers that they have in a file."""
    depots, customers = ({number: name for name, number in numbers.items()} for numbers in _numbers(instance).values())
    return depots, customers


def is_plan(text: str) -> bool:
    """Whether the text has the lines of a plan."""
    return bool(_PLAN_START.search(text))


def line_spans(text: str) -> Iterator[tuple[int, int]]:
    """For each plan in a text, the numbers of its first and last lines. One ends at EOF, or before a second COST."""
    lines: list[int] = []
    totals: set[str] = set()
    for number, line in numbered_lines(text):
        total = _TOTAL_LINE.fullmatch(line)
        if lines and (line.upper() == "EOF" or (total and total[1].upper() in totals)):
            yield lines[0], lines[-1]
            lines, totals = [], set()
        if total:
            totals.add(total[1].upper())
        if total or _DEPOT_LINE.fullmatch(line) or _ROUTE_LINE.fullmatch(line):
            lines.append(number)
    if len(lines) > 1:  # A log may end by repeating the cost.
        yield lines[0], lines[-1]


def parse_plan(text: str, instance: Instance, place: object) -> Plan:
    """The last plan in a text, with the instance's own ids. Other lines are passed over."""
    ids = dict(zip(_SECTIONS, ids_by_number(instance), strict=True))
    spans = list(line_spans(text))
    first, last = spans[-1] if spans else (0, 0)

    def own_id(kind: str, number: str, line: int) -> str:
        if number not in ids[kind]:
            raise InputError(f"{place}, line {line}: found {shown(number)}, which is the number of none of the {kind}")
        return ids[kind][number]

    totals: dict[str, str] = {}
    depots: list[str] = []
    routes: list[Route] = []
    for number, line in numbered_lines(text):
        if not first <= number <= last:
            continue
        if total := _TOTAL_LINE.fullmatch(line):
            totals[total[1].upper()] = total[2]
        elif depot := _DEPOT_LINE.fullmatch(line):
            depots.append(own_id("depots", depot[1], number))
        elif route := _ROUTE_LINE.fullmatch(line):
            if not depots:
                raise InputError(f"{place}, line {number}: found a ROUTE before any line such as 'DEPOT 1'")
            stops = tuple(own_id("customers", stop, number) for stop in route[1].split())
            routes.append(Route(depot=depots[-1], customers=stops))
    return _with_totals(Plan(tuple(routes), tuple(dict.fromkeys(depots))), totals, place)


def _with_totals(plan: Plan, totals: dict[str, str], place: object) -> Plan:
    """The plan with its stated cost. The stated counts show a file that was cut short, and whether idle depots open."""
    stated = {}
    for name, text in totals.items():
        if not NUMBER.fullmatch(text) or not math.isfinite(float(text)):
            raise InputError(f"{place}, {name}: found {shown(text)}, expected a finite number")
        stated[name] = plain(float(text))
    used = tuple(dict.fromkeys(route.depot for route in plan.routes if route.customers))
    opened = used if stated.get("DEPOTS_OPENED") == len(used) else plan.open_depots or ()
    for name, count in (("DEPOTS_OPENED", len(opened)), ("ROUTES", len(plan.routes))):
        if stated.get(name, count) != count:
            raise InputError(f"{place}: {name} is {stated[name]}, but the plan lists {count}")
    return Plan(plan.routes, opened, stated.get("COST"))


def format_plan(instance: Instance, plan: Plan, cost: float, place: object) -> str:
    """The text of a valid plan, whose ids are spelt as the instance's."""
    if len(instance.vehicles) > 1:
        raise UnsupportedError(refusal(place, "SMIO", ["a mixed fleet"]))
    numbers = _numbers(instance)
    routes = [route for route in plan.routes if route.customers]
    opened = {route.depot for route in routes} | set(plan.open_depots or ())
    lines = [
        f"# instance={' '.join(instance.name.split())}",
        f"COST : {printed_cost(cost)}",
        f"DEPOTS_OPENED : {len(opened)}",
        f"ROUTES : {len(routes)}",
    ]
    for depot in (depot.id for depot in instance.depots if depot.id in opened):
        lines.append(f"DEPOT {numbers['depots'][depot]}")
        for route in (route for route in routes if route.depot == depot):
            lines.append(f"  ROUTE : {' '.join(numbers['customers'][stop] for stop in route.customers)}")
    return "\n".join([*lines, "EOF", ""])
