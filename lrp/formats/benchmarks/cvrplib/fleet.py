"""The vehicles of a CVRPLIB file: keywords hold for all of them, and PyVRP's sections have a row for each."""

from lrp.errors import InputError, shown
from lrp.formats.benchmarks.cvrplib.syntax import RAGGED, Document, SectionRow
from lrp.formats.benchmarks.draft import Draft
from lrp.formats.benchmarks.vehicle_lists import VehicleEntry, VehicleOrder, into_types
from lrp.formats.records import Record, plain

# Each of these is a keyword and, with _SECTION after it, a section.
FIELDS = {
    "CAPACITY": "capacity",
    "VEHICLES_MAX_DURATION": "max_duration",
    "VEHICLES_MAX_DISTANCE": "max_distance",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "distance_cost",
}
COUNTS = ("VEHICLES", "SALESMEN")
KEYWORDS = {**FIELDS, **dict.fromkeys(COUNTS, "count"), "DISTANCE": "max_duration"}  # It limits driving plus service.
DEPOTS = "VEHICLES_DEPOT_SECTION"
ALLOWED_CLIENTS = "VEHICLES_ALLOWED_CLIENTS_SECTION"
_SECTION_FIELDS = {f"{name}_SECTION": field for name, field in FIELDS.items()} | {
    DEPOTS: "depot",
    ALLOWED_CLIENTS: "skills",
}
WIDTHS = dict.fromkeys(_SECTION_FIELDS, 2) | {ALLOWED_CLIENTS: RAGGED}


def read_fleet(draft: Draft, document: Document, defaults: Record) -> VehicleOrder:
    """Add the types of vehicle to a draft that has its sites. Returns the order of the file's list, if it has one."""
    draft.sections["vehicles"].append({"id": "1", "fixed_cost": 0, **defaults})
    _read_keywords(draft, document)
    sections = {name: document.sections[name] for name in WIDTHS if name in document.sections}
    for name, field in (KEYWORDS | _SECTION_FIELDS).items():
        if name in sections or name in _keyword_for(field, document):
            draft.credit("vehicles", **{field: name})
    if not sections:
        return ()
    draft.credit("depots", max_routes=DEPOTS)
    draft.credit("customers", skills=ALLOWED_CLIENTS)
    shared = draft.sections["vehicles"][0]
    del shared["id"]
    count = _sort_vehicles(document, sections, shared.pop("count", None))
    vehicles = [dict(shared) for _ in range(count)]
    for name, field in FIELDS.items():
        for vehicle, row in zip(vehicles, sections.get(f"{name}_SECTION", ()), strict=False):
            if _keyword_for(field, document) and vehicle[field] != row.numbers[1]:
                raise InputError(f"{draft.place(row.line)}: {name}_SECTION contradicts a keyword; keep one")
            if row.numbers[1] < 0:
                raise InputError(f"{draft.place(row.line)}: found {plain(row.numbers[1])}, expected 0 or more")
            vehicle[field] = plain(row.numbers[1])
    if ALLOWED_CLIENTS in sections:
        _read_allowed_clients(draft, sections[ALLOWED_CLIENTS], vehicles)
    homes = [_depot_of(draft, row) for row in sections[DEPOTS]] if DEPOTS in sections else [None] * count
    entries = [VehicleEntry(number, *entry) for number, entry in enumerate(zip(homes, vehicles, strict=True), 1)]
    draft.sections["vehicles"], order = into_types(entries, draft.sections["depots"], len(draft.sections["customers"]))
    return order


def _read_keywords(draft: Draft, document: Document) -> None:
    for field in dict.fromkeys(KEYWORDS.values()):
        for name in (names := _keyword_for(field, document)):
            keyword = document.keywords[name]
            if keyword.number != document.keywords[names[0]].number:
                raise InputError(f"{draft.place(keyword.line)}: {name} contradicts {names[0]}; keep one")
            draft.set("vehicles", 0, keyword.line, **{field: keyword.number})


def _keyword_for(field: str, document: Document) -> list[str]:
    """The keywords of the file that give a field. A DISTANCE of 0 means no limit."""
    given = [name for name, keyword in document.keywords.items() if (name, keyword.number) != ("DISTANCE", 0)]
    return [name for name in given if KEYWORDS.get(name) == field]


def _sort_vehicles(document: Document, sections: dict[str, list[SectionRow]], count: object) -> int:
    """Put the rows of each section in the order of their vehicles, and return the number of vehicles."""
    if count is None:
        count = max(1, *map(len, sections.values()))
    for name, rows in sections.items():
        rows.sort(key=lambda row: row.numbers[0])
        if not rows or len(rows) != count or [row.numbers[0] for row in rows] != list(range(1, len(rows) + 1)):
            expected = f"one for each vehicle from 1 to {shown(count)}"
            raise InputError(f"{document.path}, {name}: found {len(rows)} rows, expected {expected}")
    return len(rows)


def _depot_of(draft: Draft, row: SectionRow) -> str:
    node = str(plain(row.numbers[1]))
    if not any(depot["id"] == node for depot in draft.sections["depots"]):
        raise InputError(f"{draft.place(row.line)}: node {node} is not in the DEPOT_SECTION")
    return node


def _read_allowed_clients(draft: Draft, rows: list[SectionRow], vehicles: list[Record]) -> None:
    """The customers that the same vehicles may serve share a skill, which just those vehicles have."""
    nodes = {int(site["id"]) for site in draft.sections["depots"] + draft.sections["customers"]}
    for row in rows:
        if strangers := set(row.numbers[1:]) - nodes:
            raise InputError(f"{draft.place(row.line)}: there is no node {plain(min(strangers))}")
    allowed = [frozenset(row.numbers[1:]) for row in rows]
    lists = list(dict.fromkeys(allowed))
    skills: dict[tuple[frozenset[float], ...], str] = {}  # By the lists that a customer is on.
    for position, customer in enumerate(draft.sections["customers"]):
        its_lists = tuple(clients for clients in lists if int(customer["id"]) in clients)
        if len(its_lists) < len(lists):
            name = f"group {len(skills) + 1}" if its_lists else "allowed for no vehicle"
            draft.set("customers", position, rows[0].line, skills=(skills.setdefault(its_lists, name),))
    skills_of = {clients: tuple(skill for group, skill in skills.items() if clients in group) for clients in lists}
    for vehicle, clients in zip(vehicles, allowed, strict=True):
        vehicle["skills"] = skills_of[clients]
