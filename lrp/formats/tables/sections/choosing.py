"""Which column gives which field, where several could."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

from lrp.errors import shown
from lrp.formats.records import FIELDS, plain
from lrp.formats.tables import positions
from lrp.formats.tables.cells import is_nought
from lrp.formats.tables.findings import Findings, column_flag
from lrp.formats.tables.sections import orders
from lrp.formats.tables.sections.columns import Candidates, Column, are_rivals, find_candidates, refuse_if_unclear
from lrp.formats.tables.sections.grids import SectionGrid
from lrp.formats.tables.sections.rows import SectionTable
from lrp.formats.tables.sections.scenario_columns import choose_scenario_loads, drop_scenario_columns, keep_day_column
from lrp.formats.tables.vocabulary.headers import BY_THE_USER, VAGUE, VOCABULARIES
from lrp.formats.tables.vocabulary.words import folded, tokens
from lrp.problem.parts import QUANTITIES

_TOO_SHORT_TO_MISSPELL = ("x", "y", "lat", "lon", "id")
_NAME_RANK = 3  # Of `name` among the headers of an id. Unlike an id, a name need not be unique.
_PAIRS = {"lat": ("latitude, then longitude", "x,y"), "x": ("x, then y", "lat,lon")}  # A reading, and the other one.


def choose_columns(
    grids: Mapping[str, SectionGrid], scenarios: Collection[str], findings: Findings
) -> tuple[dict[str, SectionTable], dict[str, Candidates]]:
    """Each table with its columns and, as yet, no records; and the columns that could have given each field."""
    candidates = _find_candidates(grids, scenarios, findings)
    needed = {"vehicles": ["capacity"], _choose_loads(grids, candidates, scenarios, findings): ["demand"]}
    needed["orders"] = ["id", "demand"]
    _pair_skills(candidates["customers"], candidates["vehicles"])
    tables = {name: _choose(grid, candidates[name], needed.get(name, ()), findings) for name, grid in grids.items()}
    return tables, candidates


def _find_candidates(
    grids: Mapping[str, SectionGrid], scenarios: Collection[str], findings: Findings
) -> dict[str, Candidates]:
    of_sites = [grid for name, grid in grids.items() if name != "vehicles"]
    named = {meaning.field.name for grid in of_sites for meaning in grid.meanings(findings).values()}
    pairs = [cell for grid in of_sites for at in grid.meanings(findings, "position") for cell in grid.cells_at(at)]
    on_plane = "lat" not in named and ("x" in named or positions.are_on_a_plane(pairs))
    depots = find_candidates(grids["depots"], (), on_plane, (), findings)
    depot_names = {name for column in depots.get("id", ()) for name in column.names() if name}
    candidates = {
        name: find_candidates(grid, depot_names, on_plane, scenarios, findings) for name, grid in grids.items()
    }
    if "orders" in candidates:
        _match_orders(candidates["customers"], candidates["orders"])
    return candidates


def _match_orders(customers: Candidates, of_orders: Candidates) -> None:
    """The orders' id is the column that the user has named, or else the one with the fewest unknown customers."""
    known = {folded(name) for column in customers.get("id", ()) for name in column.names() if name}

    def drawbacks(key: Column) -> tuple[bool, int]:
        return key.meaning.rank != BY_THE_USER, sum(folded(name or "") not in known for name in key.names())

    if keys := [each for each in of_orders.pop("id", ()) if not orders.numbers_orders(each.header)]:
        of_orders["id"] = [min(keys, key=drawbacks)]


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
        customers, of_orders = candidates["customers"], candidates["orders"]
        for field in ("scenario", "visit"):
            customers.pop(field, None)
        drop_scenario_columns(customers)
        if "scenario" in of_orders and "demand" in customers:
            name = "customers"
            drop_scenario_columns(of_orders)
        else:
            for field in of_orders.keys() & set(QUANTITIES):
                customers.pop(field, None)
    choose_scenario_loads(
        candidates["depots"], candidates[name], candidates["vehicles"], grids[name], scenarios, findings
    )
    return name


def _pair_skills(customers: Candidates, vehicles: Candidates) -> None:
    """Skills are read only if both tables have a column of them, or if the user says so. Otherwise the one is named."""
    columns = [each["skills"][0] for each in (customers, vehicles) if "skills" in each]
    if len(columns) == 1 and columns[0].meaning.rank != BY_THE_USER:
        customers.pop("skills", None)
        vehicles.pop("skills", None)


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
    name, header, grid = column.field.name, shown(column.header), column.grid
    if column.position in grid.body.sheet.hidden().columns:
        yield f"{grid.place}: the column {header} is hidden, and is read as {name}"
    if _is_a_guess(column):
        yield f"the {grid.section}' {header} is read as {name}"
    is_reworded = column.header != name and column.meaning.rank != BY_THE_USER  # Not as in the files that we write.
    if name == "pickup" and is_reworded and {str(plain(cell)) for cell in column.sample()} - {"0"} == {"1"}:
        yield f"{grid.place}: {header} is read as amounts of 1; if it marks the pickups, call it 'Is pickup'"
    if name == "skip_cost" and is_reworded and any(map(is_nought, column.sample())):
        yield f"{grid.place}: a 0 under {header} lets a customer be left out for free; a blank has it served"
    if name in _PAIRS and _is_half_of_an_unnamed_pair(column, chosen):
        reading, other = _PAIRS[name]
        remedy = column_flag(column.header, other)
        yield f"{grid.place}: the column {header} is read as {reading}; otherwise give {remedy}"


def _is_half_of_an_unnamed_pair(column: Column, chosen: Mapping[str, Column]) -> bool:
    """Whether a column holds two coordinates, and neither the user, its header nor its cells say which."""
    is_a_pair = any(each is not column and each.position == column.position for each in chosen.values())
    is_named = column.meaning.rank == BY_THE_USER or re.search("lat|x", str(column.header).lower())
    return (
        is_a_pair and not is_named and not any(map(positions.is_longitude_first, column.grid.cells_at(column.position)))
    )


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
        names = column.names()
        if None not in names and len(set(names)) == len(names):
            return column
    return first
