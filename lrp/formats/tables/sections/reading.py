"""The three tables that every instance has, from their sheets to their records."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from lrp.errors import InputError, shown
from lrp.formats.records import FIELDS, REPORTED
from lrp.formats.tables import cells, positions
from lrp.formats.tables.cells import Notation
from lrp.formats.tables.findings import Findings, column_flag
from lrp.formats.tables.layout.sources import TableSource
from lrp.formats.tables.sections import orders, sites
from lrp.formats.tables.sections.columns import (
    Candidates,
    Column,
    are_rivals,
    find_candidates,
    name_unread_columns,
    refuse_if_unclear,
)
from lrp.formats.tables.sections.grids import MOST_ORDERS, SectionGrid, read_grid
from lrp.formats.tables.sections.notations import notations_of, note_ambiguous_amounts
from lrp.formats.tables.sections.rows import SectionTable, fill_in_ids, read_records
from lrp.formats.tables.sections.scenario_columns import choose_scenario_loads, keep_day_column, split_by_scenario
from lrp.formats.tables.sections.sites import Kinds
from lrp.formats.tables.sections.totals import refuse_totals
from lrp.formats.tables.vocabulary.headers import BY_THE_USER, VAGUE, VOCABULARIES
from lrp.formats.tables.vocabulary.words import folded, tokens
from lrp.problem.parts import QUANTITIES, SECTIONS
from lrp.problem.validation import MAX_SITES, too_many_sites

_SECTION_OF = {"depots": "depots", "customers": "customers", "orders": "customers", "vehicles": "vehicles"}
_TOO_SHORT_TO_MISSPELL = ("x", "y", "lat", "lon", "id")
_NAME_RANK = 3  # Of `name` among the headers of an id. Unlike an id, a name need not be unique.


class Sections(NamedTuple):
    """The tables by section, with "orders" if there are any, and what else was learnt in reading them."""

    tables: dict[str, SectionTable]
    other_names: dict[str, str]  # The id for each further name of a site.
    notation: Notation  # That of the tables as a whole.
    scenario_columns: list[str]  # The scenarios that have columns of their own. Each has a table "orders NAME".
    speeds: Column | None  # The vehicles' column of speeds, which is for the caller to read or to name.


def read_sections(
    sources: Mapping[str, TableSource], place: str, decimal: str | None, scenarios: Collection[str], findings: Findings
) -> Sections:
    """Read the depots, the customers, their orders and the vehicles. `scenarios` are the ids that a table lists."""
    grids, kinds = _read_grids(sources, place, findings)
    candidates = _find_candidates(grids, scenarios, findings)
    with_loads = _choose_loads(grids, candidates, scenarios, findings)
    _pair_skills(candidates["customers"], candidates["vehicles"])
    speeds = next(iter(candidates["vehicles"].get("speed", ())), None)
    if speeds is not None:
        refuse_if_unclear(speeds, findings)
        grids["vehicles"].spend(speeds.position, findings)
    needed = {"vehicles": ["capacity"], with_loads: ["demand"]} | (
        {"orders": ["id", "demand"]} if "orders" in grids else {}
    )
    tables = {name: _choose(grid, candidates[name], needed.get(name, ()), findings) for name, grid in grids.items()}

    notations, marks = notations_of(list(tables.values()), decimal)
    other_names: dict[str, dict[str, str]] = {}
    depot_names: dict[str, str] = {}
    for (name, table), notation in zip(tables.items(), notations, strict=True):
        read_records(table, notation, depot_names, findings)
        refuse_totals(table, findings)
        fill_in_ids(table, findings)
        if decimal is None:
            note_ambiguous_amounts(table, findings)
        other_names[name] = _other_names(table, candidates[name].get("id", []))
        if name == "depots":
            depot_names = _all_names(table, other_names[name])
        elif name in kinds:
            sites.turn_into_pickups(table, kinds[name], findings)
    if not grids["customers"].mixed and "orders" not in grids:
        by_row = kinds["customers"].by_row if "customers" in kinds else {}
        sites.drop_repeated_depots(tables["customers"], tables["depots"], by_row, findings)
    _spell_skills_alike(tables["customers"], tables["vehicles"])
    by_scenario = _gather_orders(tables, _all_names(tables["customers"], other_names["customers"]), findings)
    for table in tables.values():
        name_unread_columns(table.grid, table.columns, findings)
    tables |= {f"orders {name}": table for name, table in by_scenario.items()}
    names = other_names["depots"] | other_names["customers"]
    return Sections(tables, names, Notation(decimal, marks), list(by_scenario), speeds)


def _choose_loads(
    grids: Mapping[str, SectionGrid],
    candidates: Mapping[str, Candidates],
    scenarios: Collection[str],
    findings: Findings,
) -> str:
    """Choose the columns of the loads, and return the name of the table that has to give the demands.

    That is the orders, if there are any. But in scenarios, customers may keep loads of their own beside them.
    """
    name = "orders" if "orders" in grids else "customers"
    keep_day_column(candidates[name], bool(scenarios))
    if name == "orders":
        candidates["customers"].pop("scenario", None)
        candidates["customers"].pop("visit", None)
        if "scenario" in candidates["orders"] and "demand" in candidates["customers"]:
            name = "customers"
        for field in candidates["orders"].keys() & set(QUANTITIES if name == "orders" else ()):
            candidates["customers"].pop(field, None)
    choose_scenario_loads(
        candidates["depots"], candidates[name], candidates["vehicles"], grids[name], scenarios, findings
    )
    return name


def _gather_orders(
    tables: dict[str, SectionTable], names: Mapping[str, str], findings: Findings
) -> dict[str, SectionTable]:
    """Leave the orders in `tables`, if there are any. Those in the columns of scenarios are returned, by scenario."""
    customers = tables["customers"]
    found = tables.get("orders") or orders.split_off(customers, findings)
    if found is None:
        return split_by_scenario(customers)
    tables["orders"] = found
    orders.join(customers, found, names, findings)
    by_scenario = split_by_scenario(found)
    if not by_scenario and "scenario" not in found.columns:
        orders.leave_out_idle(customers, found, findings)
    return by_scenario


def _pair_skills(customers: Candidates, vehicles: Candidates) -> None:
    """Skills are read only if both tables have a column of them, or if the user says so. Otherwise the one is named."""
    columns = [each["skills"][0] for each in (customers, vehicles) if "skills" in each]
    if len(columns) == 1 and columns[0].meaning.rank != BY_THE_USER:
        customers.pop("skills", None)
        vehicles.pop("skills", None)


def _spell_skills_alike(customers: SectionTable, vehicles: SectionTable) -> None:
    """A customer that needs a Fridge is served by a van that has a fridge."""
    on_offer = [
        skill for record in vehicles.records if isinstance(record.get("skills"), tuple) for skill in record["skills"]
    ]
    spellings = {folded(skill): skill for skill in on_offer}
    for record in customers.records:
        if isinstance(record.get("skills"), tuple):
            record["skills"] = tuple(
                each if each in on_offer else spellings.get(folded(each), each) for each in record["skills"]
            )


def _read_grids(
    sources: Mapping[str, TableSource], place: str, findings: Findings
) -> tuple[dict[str, SectionGrid], dict[str, Kinds]]:
    """Each table's rows and, where it has one, its column of kinds."""
    grids = {}
    for name in (name for name in _SECTION_OF if name in sources):
        try:
            grids[name] = read_grid(
                _SECTION_OF[name], sources[name], findings, MOST_ORDERS if name == "orders" else MAX_SITES
            )
        except InputError as error:
            findings.faults += error.faults
    kinds = _sort_sites(grids, sources, findings)
    for section in SECTIONS:
        if section not in grids and section not in sources:
            remedy = column_flag("TITLE", section)
            findings.faults.append(
                f"{place}: there is no table named {section}; if it has another title, give {remedy}"
            )
    if not grids.keys() >= SECTIONS.keys() and place.lower().endswith((".csv", ".tsv")):
        findings.faults.append(f"{place}: if the other tables are files beside it, name their folder")
    if not grids.keys() >= {*SECTIONS, *(sources.keys() & {"orders"})}:
        findings.stop_at_faults()
    size = len(grids["depots"].rows) + len(grids["customers"].rows)
    if size > MAX_SITES:
        raise InputError(f"{place}: {too_many_sites(size)}")
    return {name: grids[name] for name in _SECTION_OF if name in grids}, kinds


def _sort_sites(grids: dict[str, SectionGrid], titled: Collection[str], findings: Findings) -> dict[str, Kinds]:
    """Find the columns of kinds, and add to `grids` the depots or the customers that have no table of their own."""
    kinds = {}
    for name in grids.keys() - {"vehicles"}:
        if found := sites.find_kinds(grids[name], "depots" in titled, findings):
            kinds[name] = found
            if {"depots", "customers", "pickups"}.issuperset(found.by_row.values()) and found.position is not None:
                grids[name].spend(found.position, findings)
    if "depots" in kinds and "customers" in titled:
        sites.refuse_customers_among_depots(grids["depots"], kinds["depots"], findings)
    for lacking, holder in (("depots", "customers"), ("customers", "depots")):
        if lacking in titled or holder not in grids or lacking in grids:
            continue
        found = kinds.get(holder) or (None if "orders" in grids else sites.guess_kinds(grids[holder], findings))
        if found and "depots" in found.by_row.values():
            grids[holder].spent |= {found.position} if found.position is not None else set()
            grids |= sites.sort_apart(grids[holder], found, findings)
            kinds["customers"] = found
    if (
        "depots" not in (*grids, *titled)
        and "vehicles" in grids
        and (starts := sites.depots_of_vehicles(grids["vehicles"], findings))
    ):
        grids["depots"] = starts
    return kinds


def _find_candidates(
    grids: Mapping[str, SectionGrid], scenarios: Collection[str], findings: Findings
) -> dict[str, Candidates]:
    of_sites = [grid for name, grid in grids.items() if name != "vehicles"]
    named = {meaning.field.name for grid in of_sites for meaning in grid.meanings(findings).values()}
    pairs = [cell for grid in of_sites for at in grid.meanings(findings, "position") for cell in grid.cells_at(at)]
    on_plane = "lat" not in named and ("x" in named or positions.are_on_a_plane(pairs))
    depots = find_candidates(grids["depots"], (), on_plane, (), findings)
    depot_names = {name for column in depots.get("id", ()) for name in _names_in(column) if name}
    candidates = {
        name: find_candidates(grid, depot_names, on_plane, scenarios, findings) for name, grid in grids.items()
    }
    if "orders" in candidates:
        _match_orders(candidates["customers"], candidates["orders"])
    return candidates


def _match_orders(customers: Candidates, of_orders: Candidates) -> None:
    """The orders' id is the column that names the most customers."""
    known = {folded(name) for column in customers.get("id", ()) for name in _names_in(column) if name}
    keys = [each for each in of_orders.pop("id", ()) if not orders.numbers_orders(each.header)]
    keys.sort(
        key=lambda key: (
            key.meaning.rank != BY_THE_USER,
            sum(folded(name or "") not in known for name in _names_in(key)),
        )
    )
    if keys:
        of_orders["id"] = keys[:1]


def _choose(grid: SectionGrid, candidates: Candidates, needed: Sequence[str], findings: Findings) -> SectionTable:
    """The table, with the column of each field that has one."""
    vocabulary = VOCABULARIES[grid.section]
    fields = [field for field in FIELDS[grid.section] if field in vocabulary.fields]
    chosen = {}
    for field, (first, *others) in candidates.items():
        if field == "id":
            chosen[field] = _choose_ids([first, *others], grid)
        elif first.field.name in (*fields, "scenario", "visit"):
            chosen[field] = first
            if others and are_rivals(first, others[0]):
                rivals = grid.body.rival_columns(field, first.header, others[0].header)
                findings.faults.append(f"{rivals}; choose one, as with {first.flag()}")
    for column in chosen.values():
        findings.obeyed.add(vocabulary.choice_for(column.header))
        refuse_if_unclear(column, findings)
        findings.notes += _assumptions(column, chosen)
    headers = grid.headers(findings).values()
    unknown = [header for header in headers if not any(each.meanings(header) for each in VOCABULARIES.values())]
    given = {column.field.name for column in chosen.values()}
    absent = [name for name in fields if name not in given and (name in needed or name not in _TOO_SHORT_TO_MISSPELL)]
    for field, (header, fault) in grid.body.header_faults(unknown, absent, needed).items():
        findings.faults.append(f"{fault} ({column_flag(header, f'{grid.section}.{field}')} names its column)")
    return SectionTable(grid, chosen)


def _assumptions(column: Column, chosen: Mapping[str, Column]) -> Iterator[str]:
    """What the user should know of how a column is read."""
    name, header, place = column.field.name, shown(column.header), column.grid.place
    if column.position in column.grid.body.sheet.hidden().columns:
        yield f"{place}: the column {header} is hidden, and is read as {name}"
    if column.meaning.rank == BY_THE_USER:
        return
    if _is_a_guess(column):
        yield f"the {column.grid.section}' {header} is read as {name}"
    is_a_pair = column.position == getattr(chosen.get({"lat": "lon", "x": "y"}.get(name, "")), "position", None)
    is_stated = {"lat", "latitude", "x", "xy"}.intersection(tokens(column.header)) or "POINT" in str(
        column.grid.cells_at(column.position)[:1]
    ).upper()
    if is_a_pair and not is_stated:
        reading, other = ("latitude, then longitude", "x,y") if name == "lat" else ("x, then y", "lat,lon")
        remedy = column_flag(column.header, other)
        yield f"{place}: the column {header} is read as {reading}; otherwise give, say, {remedy}"


def _is_a_guess(column: Column) -> bool:
    """Whether one vague word over plain numbers, such as `From`, is all that gives the instance a rule."""
    is_one_word = len(tokens(column.header)) == 1 and column.unit is None
    has_plain_numbers = any(str(cell).replace(".", "").isdigit() for cell in column.sample())
    return column.meaning.rank == VAGUE and column.field.rule is not None and is_one_word and has_plain_numbers


def _choose_ids(columns: Sequence[Column], grid: SectionGrid) -> Column:
    """The surest column. But names may repeat, and then another is better."""
    first = columns[0]
    if first.meaning.rank < _NAME_RANK or grid.section == "vehicles":
        return first
    for column in columns:
        names = _names_in(column)
        if None not in names and len(set(names)) == len(names):
            return column
    return first


def _names_in(column: Column) -> list[str | None]:
    return [cells.to_id(cell) if cells.is_id(cell) else None for cell in column.cells]


def _other_names(table: SectionTable, columns: Sequence[Column]) -> dict[str, str]:
    """The id for each name, folded, that one site has in a further column of ids."""
    names: dict[str, str] = {}
    for column in columns:
        if column is not table.columns["id"]:
            own = _names_in(column)
            ids = (table.by_row.get(row.number, {}).get("id") for row in table.grid.rows)
            pairs = {(name, each) for name, each in zip(own, ids, strict=True) if name and isinstance(each, str)}
            times = Counter(name for name, _ in pairs)
            names |= {folded(name): each for name, each in sorted(pairs) if times[name] == 1}
    return names


def _all_names(table: SectionTable, other_names: Mapping[str, str]) -> dict[str, str]:
    """The id for each name that a site goes by: its id, that id folded where no other is alike, and its other names."""
    ids = [record["id"] for record in table.records if record["id"] is not REPORTED]
    times = Counter(map(folded, ids))
    return {
        **other_names,
        **{folded(each): each for each in ids if times[folded(each)] == 1},
        **{each: each for each in ids},
    }
