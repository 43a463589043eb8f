"""The three tables that every instance has, from their sheets to their records."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from lrp.errors import InputError
from lrp.formats.records import FIELDS, REPORTED
from lrp.formats.tables import cells
from lrp.formats.tables.cells import Notation
from lrp.formats.tables.findings import Findings
from lrp.formats.tables.sections import sites
from lrp.formats.tables.sections.columns import (
    Candidates,
    Column,
    Grid,
    are_rivals,
    find_candidates,
    name_unread_columns,
    read_grid,
)
from lrp.formats.tables.sections.loads import choose_loads
from lrp.formats.tables.sections.notations import notations_of, note_doubtful_amounts
from lrp.formats.tables.sections.rows import Table, read_records
from lrp.formats.tables.sections.sites import Kinds
from lrp.formats.tables.sheets import Sheet
from lrp.formats.tables.vocabulary.headers import VAGUE, VOCABULARIES
from lrp.formats.tables.vocabulary.words import folded, tokens
from lrp.problem.parts import SECTIONS
from lrp.problem.validation import MAX_SITES, too_many_sites

_NEEDED_COLUMNS = {"depots": (), "customers": ("demand",), "vehicles": ("capacity",)}
_NO_FIELDS = ("type", "speed")  # Columns that are read for other ends, or not at all.
_TOO_SHORT_TO_MISSPELL = ("x", "y", "lat", "lon", "id")
_NAME_RANK = 3  # Of `name` among the headers of an id. Unlike an id, a name need not be unique.


class Sections(NamedTuple):
    """The tables by section, and what else was learnt in reading them."""

    tables: dict[str, Table]
    other_names: dict[str, str]  # The id for each further name of a site.
    notation: Notation  # That of the tables as a whole.
    speeds: Column | None  # The vehicles' column of speeds, which is for the caller to read or to name.


def read_sections(sheets: Mapping[str, Sheet], place: str, decimal: str | None, findings: Findings) -> Sections:
    """Read the sheets of the depots, the customers and the vehicles. The depots may stand among the customers."""
    grids, kinds = _read_grids(sheets, place, findings)
    candidates = _find_candidates(grids, findings)
    choose_loads(grids, candidates, findings)
    tables = {section: Table(grid, _choose(grid, candidates[section], findings)) for section, grid in grids.items()}
    speeds = next(iter(candidates["vehicles"].get("speed", ())), None)
    for section, table in tables.items():
        read: set[int | None] = {column.position for column in table.columns.values()}
        if section in kinds and (table.grid.mixed or {"depots", "customers"}.issuperset(kinds[section].of_rows)):
            read.add(kinds[section].position)
        if section == "vehicles" and speeds is not None:
            read.add(speeds.position)
        name_unread_columns(table.grid, read, findings)

    notations, marks = notations_of(list(tables.values()), decimal)
    other_names: dict[str, dict[str, str]] = {}
    depot_names: dict[str, str] = {}
    for (section, table), notation in zip(tables.items(), notations, strict=True):
        read_records(table, notation, depot_names, findings)
        if decimal is None:
            note_doubtful_amounts(table, findings)
        other_names[section] = _other_names(table, candidates[section].get("id", []))
        if section == "depots":
            ids = [record["id"] for record in table.records if record["id"] is not REPORTED]
            depot_names = other_names[section] | _unique_when_folded(ids) | {each: each for each in ids}
    if not grids["customers"].mixed:
        marked = kinds["customers"].of_rows if "customers" in kinds else ()
        by_row = {row.number: kind for row, kind in zip(grids["customers"].rows, marked, strict=False)}
        sites.drop_repeated_depots(tables["customers"], tables["depots"], by_row, findings)
    return Sections(tables, other_names["depots"] | other_names["customers"], Notation(decimal, marks), speeds)


def _read_grids(
    sheets: Mapping[str, Sheet], place: str, findings: Findings
) -> tuple[dict[str, Grid], dict[str, Kinds]]:
    """Each section's rows and, where it has one, its column of kinds."""
    grids = {}
    unreadable = set()
    for section in SECTIONS:
        try:
            if section in sheets:
                grids[section] = read_grid(section, sheets[section], findings)
        except InputError as error:
            findings.faults += error.faults
            unreadable.add(section)
    kinds = {}
    for section in ("depots", "customers"):
        if section in grids and (found := sites.find_kinds(grids[section], "depots" in sheets, findings)):
            kinds[section] = found
            grids[section].kinds_at = found.position
    if "depots" in kinds and "customers" in sheets:
        sites.refuse_customers_among_depots(grids["depots"], kinds["depots"], findings)
    for lacking, holder in (("depots", "customers"), ("customers", "depots")):
        if lacking not in sheets and holder in grids:
            found = kinds.get(holder) or sites.guess_kinds(grids[holder], findings)
            if found and "depots" in found.of_rows:
                grids |= sites.sort_apart(grids[holder], found, findings)
                kinds = {"depots": found, "customers": found}
    missing = [section for section in SECTIONS if section not in grids and section not in unreadable]
    findings.faults += [f"{place}: there is no table named {section}" for section in missing]
    if missing and place.lower().endswith((".csv", ".tsv")):
        findings.faults.append(f"{place}: if the other tables are files beside it, name their folder")
    if len(grids) < len(SECTIONS):
        findings.stop_at_faults()
    size = len(grids["depots"].rows) + len(grids["customers"].rows)
    if size > MAX_SITES:
        raise InputError(f"{place}: {too_many_sites(size)}")
    return {section: grids[section] for section in SECTIONS}, kinds


def _find_candidates(grids: Mapping[str, Grid], findings: Findings) -> dict[str, Candidates]:
    named = set[str]()
    for section in ("depots", "customers"):
        named |= VOCABULARIES[section].fields_named(grids[section].headers(findings).values())
    on_plane = "x" in named and "lat" not in named
    depots = find_candidates(grids["depots"], (), on_plane, findings)
    depot_names = {name for column in depots.get("id", ()) for name in _names_in(column) if name}
    others = {
        section: find_candidates(grids[section], depot_names, on_plane, findings) for section in list(SECTIONS)[1:]
    }
    return {"depots": depots, **others}


def _choose(grid: Grid, candidates: Candidates, findings: Findings) -> dict[str, Column]:
    """The column of each field that has one."""
    chosen = {}
    for field, (first, *others) in candidates.items():
        if field == "id":
            chosen[field] = _choose_ids([first, *others], grid)
        elif field not in _NO_FIELDS:
            chosen[field] = first
            if others and are_rivals(first, others[0]):
                findings.faults.append(grid.body.rival_columns(field, first.header, others[0].header))
    for column in chosen.values():
        if column.meaning.remark:
            findings.pass_over("remark", column.meaning.remark, f"on the {grid.section}' {column.field.name}")
        if _is_a_guess(column):
            findings.notes.append(f"the {grid.section}' {column.header!r} is read as {column.field.name}")
        if column.field.name == "lat" and column.position == getattr(chosen.get("lon"), "position", None):
            findings.notes += _order_of_coordinates(column, grid)
    headers = grid.headers(findings).values()
    unknown = [header for header in headers if not any(each.meanings(header) for each in VOCABULARIES.values())]
    known = [field for field in FIELDS[grid.section] if field in VOCABULARIES[grid.section].fields]
    absent = [field for field in known if field not in chosen and field not in _TOO_SHORT_TO_MISSPELL]
    findings.faults += grid.body.header_faults(unknown, absent, _NEEDED_COLUMNS[grid.section])
    return chosen


def _is_a_guess(column: Column) -> bool:
    """Whether one vague word over plain numbers, such as `From`, is all that gives the instance a rule."""
    is_one_word = len(tokens(column.header)) == 1 and column.unit is None
    has_plain_numbers = any(str(cell).replace(".", "").isdigit() for cell in column.sample())
    return column.meaning.rank == VAGUE and column.field.rule is not None and is_one_word and has_plain_numbers


def _order_of_coordinates(column: Column, grid: Grid) -> list[str]:
    """A note, unless the header or the cells' notation leaves no doubt."""
    sample = [row.at(column.position) for row in grid.rows[:1]]
    if "lat" in str(column.header).lower() or any(str(cell).upper().startswith("POINT") for cell in sample):
        return []
    return [f"{grid.body.sheet.place}: the column {column.header!r} is read as latitude, then longitude"]


def _choose_ids(columns: Sequence[Column], grid: Grid) -> Column:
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


def _other_names(table: Table, columns: Sequence[Column]) -> dict[str, str]:
    """The id for each name, folded, that one row has in a further column of ids."""
    names = {}
    for column in columns:
        if column is not table.columns["id"]:
            own = _names_in(column)
            times = Counter(own)
            for row, name in zip(table.grid.rows, own, strict=True):
                site_id = table.by_row.get(row.number, {}).get("id")
                if name and times[name] == 1 and isinstance(site_id, str):
                    names[folded(name)] = site_id
    return names


def _unique_when_folded(ids: Sequence[str]) -> dict[str, str]:
    times = Counter(map(folded, ids))
    return {folded(each): each for each in ids if times[folded(each)] == 1}
