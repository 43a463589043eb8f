"""What each row of sites is: a depot, a customer or a pickup. Depots may stand among the customers, or the vehicles."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from lrp.errors import shown
from lrp.formats.records import REPORTED, Record
from lrp.formats.tables import cells
from lrp.formats.tables.findings import Findings, some_of
from lrp.formats.tables.sections.grids import SectionGrid
from lrp.formats.tables.sections.rows import AXES, SectionTable, bare
from lrp.formats.tables.sheets import SheetRow
from lrp.formats.tables.vocabulary.headers import VOCABULARIES
from lrp.formats.tables.vocabulary.words import by_word, data_file, english_words, in_english, listed, tokens
from lrp.problem.parts import QUANTITIES

_INITIALS = by_word(data_file("words")["initials"])
_PLAIN_KINDS = {"depots", "customers", "pickups"}


class Kinds(NamedTuple):
    """A column that says what each site is: a key of `kinds` in words.toml, or None where its word is not known."""

    position: int | None  # None where the kinds were guessed.
    by_row: dict[int, str | None]  # By the row's number.

    def word_in(self, row: SheetRow) -> Any:
        """What a row calls its kind."""
        return None if self.position is None else row.at(self.position)


def sort_sites(grids: dict[str, SectionGrid], titled: Collection[str], findings: Findings) -> dict[str, Kinds]:
    """Add to `grids` the depots or the customers that have no table of their own, and return each table's kinds.

    `titled` are the tables that the file has, whether they could be read or not.
    """
    kinds = {}
    for name, grid in grids.items():
        if name != "vehicles" and (found := _find_kinds(grid, "depots" in titled, findings)):
            kinds[name] = found
            if _PLAIN_KINDS.issuperset(found.by_row.values()):
                grid.spend(found.position, findings)
    if "depots" in kinds and "customers" in titled:
        _refuse_customers_among_depots(grids["depots"], kinds["depots"], findings)
    holder = "customers" if "depots" not in titled else "depots" if "customers" not in titled else ""
    if holder in grids:
        found = kinds.get(holder) or (None if "orders" in grids else _guess_kinds(grids[holder], findings))
        if found and "depots" in found.by_row.values():
            grids[holder].spend(found.position, findings)
            grids |= _sort_apart(grids[holder], found, findings)
            kinds["customers"] = found
    has_depots = "depots" in grids or "depots" in titled
    if not has_depots and "vehicles" in grids and (starts := _depots_of_vehicles(grids["vehicles"], findings)):
        grids["depots"] = starts
    return kinds


def _find_kinds(grid: SectionGrid, has_depots: bool, findings: Findings) -> Kinds | None:
    """The column that tells depots from customers, if there is one. `has_depots` is true if they have a table."""
    for position, header in grid.headers(findings).items():
        words = english_words(header)
        column = grid.cells_at(position)
        may_tie_to_depots = has_depots and words == ("depot",)  # A 1 may be depot 1.
        name = " ".join(words)
        is_in_words = not any(str(cells.without_label(cell))[:1].isdigit() for cell in column)  # A 1 may be an amount.
        marks_depots = name in listed("headers", "of_depot_flags") and not may_tie_to_depots
        marks_pickups = name in listed("headers", "of_pickup_flags") or (name == "pickup" and is_in_words)
        if (marks_depots or (marks_pickups and grid.section == "customers")) and (flags := _flags(column)):
            marked = "depots" if marks_depots else "pickups"
            return _kinds(position, grid, [marked if flag else "customers" for flag in flags])
        if "type" in words or "type" in VOCABULARIES["customers"].fields_named([header]):
            kinds = [_kind(cell) for cell in column]
            if set(map(tokens, column)) == {("d",), ("p",)}:  # Deliveries and pickups.
                kinds = ["customers" if kind == "depots" else kind for kind in kinds]
            if "depots" in kinds or "pickups" in kinds or set(kinds) == {"customers"}:
                return _kinds(position, grid, kinds)
    return None


def _kinds(position: int | None, grid: SectionGrid, kinds: Sequence[str | None]) -> Kinds:
    return Kinds(position, {row.number: kind for row, kind in zip(grid.rows, kinds, strict=True)})


def _flags(column: Sequence[Any]) -> list[bool] | None:
    flags = [not cells.is_blank(cell) and cells.attempt(cells.to_flag, cell) for cell in column]
    return flags if any(flags) and None not in flags else None


def _kind(cell: Any) -> str | None:
    words = english_words(cell)
    if "".join(words) in listed("kinds", "pickups"):
        return "pickups"
    kind = next((kind for kind in data_file("words")["kinds"] if listed("kinds", kind).intersection(words)), None)
    return "other" if kind == "pickups" else kind or _INITIALS.get(" ".join(tokens(cell)))


def turn_into_pickups(table: SectionTable, kinds: Kinds, findings: Findings) -> None:
    """The amount in a row that is marked as a pickup is collected, unless the row has a pickup besides."""
    records = [table.by_row.get(number, {}) for number, kind in kinds.by_row.items() if kind == "pickups"]
    turned: dict[str, None] = {}
    for demand, column in [(key, column) for key, column in table.columns.items() if column.field.name == "demand"]:
        pickup = demand.replace("demand", "pickup", 1)  # The key may name a scenario too.
        for record in (each for each in records if demand in each and not bare(each.get(pickup))):
            record[pickup], record[demand] = record[demand], 0
            table.columns.setdefault(pickup, column.giving(VOCABULARIES["customers"].fields["pickup"]))
            turned[record["id"]] = None
    if turned:
        names = some_of(list(turned))
        findings.notes.append(f"{table.grid.place}: the amounts of {names} are pickups, as their type says")


def _depots_of_vehicles(vehicles: SectionGrid, findings: Findings) -> SectionGrid | None:
    """The places where the vehicles start, as a table of depots. The vehicles get a column that names theirs."""
    starts = vehicles.meanings(findings, *(f"start_{axis}" for axis in AXES))
    if not starts:
        return None
    points = [tuple(row.pick(list(starts))) for row in vehicles.rows]
    named = min(vehicles.meanings(findings, "depot"), default=None)
    counts = {point: count for count, point in enumerate(dict.fromkeys(points), 1)}
    names = [f"depot {counts[point]}" for point in points] if named is None else vehicles.cells_at(named)
    if named is None and len(counts) > 1:
        width = range(max(len(row.cells) for row in (vehicles.body.header, *vehicles.rows)))
        vehicles.rows = [
            SheetRow(row.number, [*row.pick(width), name]) for row, name in zip(vehicles.rows, names, strict=True)
        ]
        header = vehicles.body.header
        vehicles.body = vehicles.body._replace(header=SheetRow(header.number, [*header.pick(width), "depot"]))
    for position in starts:
        vehicles.spend(position, findings)
    findings.notes.append(f"{vehicles.place}: the depots are taken to be the places where the vehicles start")
    axes = [
        f"{each.field.name.removeprefix('start_')} ({each.unit.name if each.unit else each.unclear})"
        for each in starts.values()
    ]
    rows = {(name, *point): row.number for row, name, point in zip(vehicles.rows, names, points, strict=True)}
    body = vehicles.body._replace(header=SheetRow(vehicles.body.header.number, ["id", *axes]))
    return SectionGrid("depots", body, [SheetRow(number, depot) for depot, number in rows.items()])


def _guess_kinds(grid: SectionGrid, findings: Findings) -> Kinds | None:
    """For want of a column of kinds, take for depots the sites without a demand that look like one, aloud.

    They have a capacity or a cost, or a name such as "Warehouse 2". Or there is one alone, in the first row.
    """
    idle = [not filled for filled in _rows_with({"demand", "pickup", "volume"}, "customers", grid, findings)]
    equipped = _rows_with({"capacity", "opening_cost"}, "depots", grid, findings)
    id_columns = replace(grid, section="customers").meanings(findings, "id")
    named = [any(_is_called_depot(row.at(position)) for position in id_columns) for row in grid.rows]
    alone = [position == 0 and sum(idle) == 1 for position in range(len(grid.rows))]
    for signs in (equipped, named, alone):
        are_depots = [is_idle and has_sign for is_idle, has_sign in zip(idle, signs, strict=True)]
        if any(are_depots) and not all(idle):
            numbers = [row.number for row, is_depot in zip(grid.rows, are_depots, strict=True) if is_depot]
            findings.notes.append(
                f"{grid.place}: no column gives the sites' type, so the depots are taken to be those "
                f"without a demand, in row {some_of(numbers)}"
            )
            return _kinds(None, grid, ["depots" if is_depot else "customers" for is_depot in are_depots])
    return None


def _rows_with(fields: set[str], section: str, grid: SectionGrid, findings: Findings) -> list[bool]:
    """For each row, whether it has anything but a blank or a zero for one of the fields."""
    positions = replace(grid, section=section).meanings(findings, *fields)
    return [any(not cells.is_nought(row.at(position)) for position in positions) for row in grid.rows]


def _is_called_depot(name: Any) -> bool:
    words = in_english(each.rstrip("0123456789") for each in tokens(name))
    return "depot" in words


def _sort_apart(grid: SectionGrid, kinds: Kinds, findings: Findings) -> dict[str, SectionGrid]:
    """The depots' rows and the customers'. A kind that we do not know is taken for a customer, aloud."""
    rows = [(row, kinds.by_row[row.number]) for row in grid.rows]
    for row, kind in rows:
        if kind == "other":
            found = shown(kinds.word_in(row))
            findings.faults.append(
                f"{grid.body.place(row)}: found the type {found}, expected depot, customer or pickup"
            )
    if unknown := list(dict.fromkeys(str(kinds.word_in(row) or "") for row, kind in rows if kind is None)):
        findings.notes.append(f"{grid.place}: sites of the type {some_of(unknown)} are taken as customers")
    return {
        "depots": replace(grid, section="depots", rows=[row for row, kind in rows if kind == "depots"], mixed=True),
        "customers": replace(
            grid, section="customers", rows=[row for row, kind in rows if kind != "depots"], mixed=True
        ),
    }


def _refuse_customers_among_depots(grid: SectionGrid, kinds: Kinds, findings: Findings) -> None:
    """One table of all sites cannot stand for the depots beside a table of customers."""
    for row in [row for row in grid.rows if kinds.by_row[row.number] == "customers"][:1]:
        found = shown(kinds.word_in(row))
        findings.faults.append(f"{grid.body.place(row)}: found the type {found} among the depots; expected only depots")


def drop_repeated_depots(
    customers: SectionTable, depots: SectionTable, kinds: dict[int, str | None], findings: Findings
) -> None:
    """Take out of the customers each row that is a depot again. `kinds` is by the number of the row."""
    by_id = {record["id"]: record for record in depots.records}
    places = {_place(record) for record in depots.records} - {()}
    dropped = []
    on_a_depot = []
    for number, record in list(customers.numbered()):
        kind = kinds.get(number)
        if record["id"] is REPORTED:
            continue
        if kind is None and _place(record) in places and _is_called_depot(record["id"]):
            kind = "depots"
        if kind in ("customers", "pickups") or any(bare(record[key]) for key in record if key.startswith(QUANTITIES)):
            if kinds.get(number) == "depots":
                findings.pass_over("type of the customer", record["id"], "(a depot, yet with a demand)")
            continue
        twin = by_id.get(record["id"])
        if kind == "depots" and twin is None and _place(record) not in places:
            findings.faults.append(
                f"{customers.place(number)}: {shown(record['id'])} is marked as a depot, and is not among the depots"
            )
        elif kind == "depots" or (twin is not None and _is_same_site(record, twin)):
            dropped.append(record["id"])
            customers.remove(number)
            _hand_over_window(record, twin, customers, findings)
        elif _place(record) in places:
            on_a_depot.append(record["id"])
    place = customers.grid.place
    if dropped:
        findings.notes.append(
            f"{place}: left out of the customers, as depots that are listed again: {some_of(dropped)}"
        )
    if on_a_depot:
        findings.notes.append(
            f"{place}: served as customers, though they lie on a depot and have no demand: {some_of(on_a_depot)}"
        )


def _place(record: Record) -> tuple[Any, ...]:
    return tuple((field, bare(record[field])) for field in AXES if record.get(field) is not None)


def _is_same_site(customer: Record, depot: Record) -> bool:
    """Depots and customers that are numbered from 1 share their ids by chance, so a number alone proves nothing."""
    return _place(customer) == _place(depot) if _place(customer) else not customer["id"].isdigit()


def _hand_over_window(row: Record, depot: Record | None, customers: SectionTable, findings: Findings) -> None:
    """A depot's opening hours are often given only in its row among the customers."""
    for field in ("ready_time", "due_time"):
        if field not in row:
            continue
        if depot is None or depot.setdefault(field, row[field]) != row[field]:
            findings.pass_over("column", customers.columns[field].header, f"for the depot {shown(row['id'])}")
