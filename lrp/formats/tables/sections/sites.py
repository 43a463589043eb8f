"""Depots and customers in one table: sorting them apart, and finding depots that are listed among the customers."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from lrp.errors import shown
from lrp.formats.records import REPORTED, Record
from lrp.formats.tables import cells
from lrp.formats.tables.findings import Findings, some_of
from lrp.formats.tables.sections.columns import Grid
from lrp.formats.tables.sections.rows import Table, bare
from lrp.formats.tables.sheets import Row
from lrp.formats.tables.vocabulary.headers import VOCABULARIES
from lrp.formats.tables.vocabulary.words import in_english, tokens

_DEPOT_WORDS = {"depot", "wh", "distribution", "base", "terminal", "candidate", "plant", "crossdock"}
_CUSTOMER_WORDS = {"customer", "delivery", "demand", "stop", "store", "shop", "order", "drop", "dropoff", "retailer"}
_OTHER_WORDS = {"pickup", "collection", "return", "supplier", "factory", "charger", "charging", "station", "satellite"}
_INITIALS: dict[tuple[str, ...], str] = {("d",): "depots", ("w",): "depots", ("c",): "customers"}
_FLAG_HEADERS = (("is", "depot"), ("isdepot",), ("depot",), ("depot", "flag"))
_COORDINATES = ("x", "y", "lat", "lon")


class Kinds(NamedTuple):
    """A column that says what each site is: "depots", "customers", "other", or None where its word is not known."""

    position: int | None  # None where the kinds were guessed.
    of_rows: list[str | None]

    def word_in(self, row: Row) -> Any:
        """What a row calls its kind."""
        return None if self.position is None else row.at(self.position)


def find_kinds(grid: Grid, has_depots: bool, findings: Findings) -> Kinds | None:
    """The column that tells depots from customers, if there is one. `has_depots` is true if they have a table."""
    for position, header in grid.headers(findings).items():
        words = in_english(tokens(header))
        column = grid.cells_at(position)
        may_tie_to_depots = has_depots and words == ("depot",)  # A 1 may be depot 1.
        if words in _FLAG_HEADERS and not may_tie_to_depots and (flags := _flags(column)):
            return Kinds(position, ["depots" if flag else "customers" for flag in flags])
        if "type" in words or "type" in VOCABULARIES["customers"].fields_named([header]):
            kinds = [_kind(cell) for cell in column]
            if "depots" in kinds or set(kinds) == {"customers"}:
                return Kinds(position, kinds)
    return None


def _flags(column: Sequence[Any]) -> list[bool] | None:
    try:
        flags = [not cells.is_blank(cell) and cells.to_flag(cell) for cell in column]
    except cells.CellError:
        return None
    return flags if any(flags) else None


def _kind(cell: Any) -> str | None:
    words = in_english(tokens(cell))
    if _OTHER_WORDS.intersection(words):
        return "other"
    if _CUSTOMER_WORDS.intersection(words):
        return "customers"
    return "depots" if _DEPOT_WORDS.intersection(words) else _INITIALS.get(tokens(cell))


def guess_kinds(grid: Grid, findings: Findings) -> Kinds | None:
    """For want of a column of kinds, take for depots the sites without a demand that look like one, aloud.

    They have a capacity or a cost, or a name such as "Warehouse 2". Or there is one alone, in the first row.
    """
    idle = [not filled for filled in _rows_with({"demand", "pickup", "volume"}, "customers", grid, findings)]
    equipped = _rows_with({"capacity", "opening_cost"}, "depots", grid, findings)
    id_columns = _positions_of({"id"}, "customers", grid, findings)
    named = [any(_is_called_depot(row.at(position)) for position in id_columns) for row in grid.rows]
    alone = [position == 0 and sum(idle) == 1 for position in range(len(grid.rows))]
    for signs in (equipped, named, alone):
        are_depots = [is_idle and has_sign for is_idle, has_sign in zip(idle, signs, strict=True)]
        if any(are_depots) and not all(idle):
            numbers = [row.number for row, is_depot in zip(grid.rows, are_depots, strict=True) if is_depot]
            findings.notes.append(
                f"{grid.body.sheet.place}: no column gives the sites' type, so the depots are taken to be those "
                f"without a demand, in row {some_of(numbers)}"
            )
            return Kinds(None, ["depots" if is_depot else "customers" for is_depot in are_depots])
    return None


def _positions_of(fields: set[str], section: str, grid: Grid, findings: Findings) -> list[int]:
    headers = grid.headers(findings).items()
    return [position for position, header in headers if fields & VOCABULARIES[section].fields_named([header])]


def _rows_with(fields: set[str], section: str, grid: Grid, findings: Findings) -> list[bool]:
    """For each row, whether it has anything but a blank or a zero for one of the fields."""
    positions = _positions_of(fields, section, grid, findings)
    return [any(not cells.is_nought(row.at(position)) for position in positions) for row in grid.rows]


def _is_called_depot(name: Any) -> bool:
    words = in_english(each.rstrip("0123456789") for each in tokens(name))
    return "depot" in words


def sort_apart(grid: Grid, kinds: Kinds, findings: Findings) -> dict[str, Grid]:
    """The depots' rows and the customers'. A kind that we do not know is taken for a customer, aloud."""
    rows = list(zip(grid.rows, kinds.of_rows, strict=True))
    for row, kind in rows:
        if kind == "other":
            found = shown(kinds.word_in(row))
            findings.faults.append(f"{grid.body.place(row)}: found the type {found}, expected depot or customer")
    if unknown := list(dict.fromkeys(str(kinds.word_in(row) or "") for row, kind in rows if kind is None)):
        findings.notes.append(f"{grid.body.sheet.place}: sites of the type {some_of(unknown)} are taken as customers")
    return {
        "depots": replace(grid, section="depots", rows=[row for row, kind in rows if kind == "depots"], mixed=True),
        "customers": replace(
            grid, section="customers", rows=[row for row, kind in rows if kind != "depots"], mixed=True
        ),
    }


def refuse_customers_among_depots(grid: Grid, kinds: Kinds, findings: Findings) -> None:
    """One table of all sites cannot stand for the depots beside a table of customers."""
    for row in [row for row, kind in zip(grid.rows, kinds.of_rows, strict=True) if kind == "customers"][:1]:
        found = shown(kinds.word_in(row))
        findings.faults.append(f"{grid.body.place(row)}: found the type {found} among the depots; expected only depots")


def drop_repeated_depots(customers: Table, depots: Table, kinds: dict[int, str | None], findings: Findings) -> None:
    """Take out of the customers each row that is a depot again. `kinds` is by the number of the row."""
    by_id = {record["id"]: record for record in depots.records}
    places = {_place(record) for record in depots.records} - {()}
    dropped = []
    doubtful = []
    for number, record in list(customers.numbered()):
        kind = kinds.get(number)
        if record["id"] is REPORTED:
            continue
        if kind is None and _place(record) in places and _is_called_depot(record["id"]):
            kind = "depots"
        if kind == "customers" or any(bare(record.get(field)) for field in ("demand", "pickup", "volume")):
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
            doubtful.append(record["id"])
    place = customers.grid.body.sheet.place
    if dropped:
        findings.notes.append(
            f"{place}: left out of the customers, as depots that are listed again: {some_of(dropped)}"
        )
    if doubtful:
        findings.notes.append(
            f"{place}: served as customers, though they lie on a depot and have no demand: {some_of(doubtful)}"
        )


def _place(record: Record) -> tuple[Any, ...]:
    return tuple((field, bare(record[field])) for field in _COORDINATES if record.get(field) is not None)


def _is_same_site(customer: Record, depot: Record) -> bool:
    """Depots and customers that are numbered from 1 share their ids by chance, so a number alone proves nothing."""
    return _place(customer) == _place(depot) if _place(customer) else not customer["id"].isdigit()


def _hand_over_window(row: Record, depot: Record | None, customers: Table, findings: Findings) -> None:
    """A depot's opening hours are often given only in its row among the customers."""
    for field in ("ready_time", "due_time"):
        if field not in row:
            continue
        if depot is None or depot.setdefault(field, row[field]) != row[field]:
            findings.pass_over("column", customers.columns[field].header, f"for the depot {shown(row['id'])}")
