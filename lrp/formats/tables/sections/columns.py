"""A table of depots, customers or vehicles as columns, and the fields that each of them might give."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

from lrp.errors import InputError, shown
from lrp.formats.tables import cells, positions, times
from lrp.formats.tables.cells import CellError, Notation, Unreadable, WithUnit, is_blank
from lrp.formats.tables.findings import Findings
from lrp.formats.tables.sheets import MOST_COLUMNS, Body, Row, Sheet
from lrp.formats.tables.vocabulary.headers import VAGUE, VOCABULARIES, Meaning, implied_dimension
from lrp.formats.tables.vocabulary.units import LENGTHS, LOADS, TIMES, Amount, Unit, read_unit
from lrp.formats.tables.vocabulary.words import tokens, word
from lrp.problem.fields import Field
from lrp.problem.validation import is_number

_SAMPLED_CELLS = 20  # Enough to tell what a column holds.
_ANY_NOTATION = Notation(None, {"."})
_UNIT_WORDS = {*LENGTHS, *TIMES, *(name for name, unit in LOADS.items() if unit.dimension in ("mass", "volume"))}
_UNIT_WORDS -= {"day", "days", "yard", "yards", "second"}  # In a title they are everyday words.
_UNIT_HEADERS = {"unit", "units", "uom", "einheit", "unite", "unidad", "eenheid", "单位"}
_LEADING_COLUMNS = {"depots": "id, x, y", "customers": "id, x, y, demand", "vehicles": "id, capacity"}


@dataclass(frozen=True, eq=False)
class Column:
    """A column's cells from top to bottom, and what its header is taken to mean."""

    position: int
    header: Any
    cells: Sequence[Any]
    meaning: Meaning

    @property
    def field(self) -> Field:
        """The field that it would give."""
        return self.meaning.field

    @property
    def unit(self) -> Unit | None:
        """The unit in its header."""
        return self.meaning.unit if self.meaning.unit and self.meaning.unit.dimension else None

    @property
    def is_empty(self) -> bool:
        """Whether it has a header and nothing else."""
        return all(map(is_blank, self.cells))

    def sample(self) -> list[Any]:
        """Its first cells that say something."""
        return [cell for cell in self.cells if not cells.says_nothing(cell)][:_SAMPLED_CELLS]

    def load_unit(self) -> Unit | None:
        """The unit of a column of loads, from its header or else from its cells."""
        amounts = (_try(cells.to_amount, cell, "load", _ANY_NOTATION) for cell in self.sample())
        return self.unit or next((amount.unit for amount in amounts if isinstance(amount, Amount)), None)

    def dimension(self) -> str | None:
        """What a column of loads measures, if anything shows it: "mass", "volume", "pallets" and so on."""
        unit = self.load_unit()
        return unit.dimension if unit else implied_dimension(self.header)

    def giving(self, field: Field) -> "Column":
        """The same column, read as another field."""
        return replace(self, meaning=self.meaning._replace(field=field))


@dataclass
class Grid:
    """The rows under a header. `mixed` is true where they were sorted out of one table of all sites."""

    section: str
    body: Body
    rows: list[Row]
    mixed: bool = False
    kinds_at: int | None = None  # The column that says which sites are depots, and so gives no field.

    @property
    def header_place(self) -> str:
        """The header's place, for a message."""
        return self.body.place(self.body.header)

    def cells_at(self, position: int) -> list[Any]:
        """One column's cells."""
        return [row.at(position) for row in self.rows]

    def headers(self, findings: Findings) -> dict[int, Any]:
        """The headers by position, but for that of the kinds and those that the user has silenced."""
        headers = dict(enumerate(self.body.header.cells[:MOST_COLUMNS]))
        if self.kinds_at is not None:
            del headers[self.kinds_at]
        return {position: header for position, header in headers.items() if not findings.is_silenced(header)}


Candidates = dict[str, list[Column]]  # By field, the surest first.


def read_grid(section: str, sheet: Sheet, findings: Findings) -> Grid:
    """Find a table's header, and take the rows under it."""
    vocabulary = VOCABULARIES[section]
    body = sheet.find_header(lambda headers: len(vocabulary.fields_named(headers[:MOST_COLUMNS])))
    if body is None:
        raise InputError(f"{sheet.place}: found no header row, expected one such as {_LEADING_COLUMNS[section]}")
    rows = []
    for row in body.rows():
        findings.faults += body.overflow(row)
        rows.append(row._replace(cells=row.cells[:MOST_COLUMNS]))
        if any(row.cells[MOST_COLUMNS:]):
            findings.pass_over("columns from", column_letters(MOST_COLUMNS), f"on of the {section}")
        body.check_size(row, len(rows), len(findings.faults))
    for header in body.header.cells:
        if isinstance(header, Unreadable):
            findings.faults.append(f"{body.place(body.header)}: found {shown(header)}, expected a header")
    for remark in (cell for row in body.rows_above() for cell in row.cells):
        if any(len(each) > 1 and each in _UNIT_WORDS for each in tokens(remark)):  # "All weights in tonnes"
            findings.pass_over("remark", remark)
    return _with_units_joined(Grid(section, body, rows), findings)


def _with_units_joined(grid: Grid, findings: Findings) -> Grid:
    """Move each cell of a column `unit` into the load to its left, as if that had read "12 kg"."""
    for position, header in grid.headers(findings).items():
        if position == 0 or _UNIT_HEADERS.isdisjoint([*tokens(header), word(header)]):
            continue
        left = VOCABULARIES[grid.section].meanings(grid.body.header.at(position - 1))
        labels = [cell for cell in grid.cells_at(position) if not is_blank(cell)]
        if (
            left
            and left[0].field.unit in ("load", "volume")
            and all(read_unit(tokens(each), "load") for each in labels)
        ):
            grid = replace(grid, rows=[_join_unit(row, position) for row in grid.rows])
    return grid


def _join_unit(row: Row, position: int) -> Row:
    number, label = row.at(position - 1), row.at(position)
    if is_blank(label):
        return row
    if is_number(number):
        number = WithUnit(number, label)
    elif isinstance(number, str) and number.strip()[-1:].isdigit():
        number = f"{number} {label}"
    return Row(row.number, [*row.cells[: position - 1], number, None, *row.cells[position + 1 :]])


def find_candidates(grid: Grid, depot_names: Collection[str], on_plane: bool, findings: Findings) -> Candidates:
    """The columns that could give each field. `on_plane` says that a pair of coordinates in one cell is x and y."""
    candidates: Candidates = defaultdict(list)
    doubtful: Candidates = defaultdict(list)
    for position, header in grid.headers(findings).items():
        meanings = _meanings(header, grid)
        readings = [Column(position, header, grid.cells_at(position), meaning) for meaning in meanings]
        readings.sort(key=lambda each: each.field.kind == "id")  # Anything will do for an id: try the others first.
        column = next((each for each in readings if _is_plausible(each, depot_names)), None)
        if column is not None:
            for part in _parts(column, grid, on_plane):
                candidates[part.field.name].append(part)
        elif readings and readings[0].field.needed:
            doubtful[readings[0].field.name].append(readings[0])
    for field, columns in doubtful.items():  # For want of a better, so that its bad cells are named.
        candidates.setdefault(field, columns)
    return {field: sorted(columns, key=_doubt) for field, columns in candidates.items()}


def _meanings(header: Any, grid: Grid) -> list[Meaning]:
    """In one table of all sites, `Customer no.` numbers the depots too."""
    meanings = VOCABULARIES[grid.section].meanings(header)
    if meanings or not grid.mixed:
        return meanings
    return [
        each._replace(reworded=True) for each in VOCABULARIES["customers"].meanings(header) if each.field.kind == "id"
    ]


def _doubt(column: Column) -> tuple[bool, int, int]:
    meaning = column.meaning
    if meaning.field.name == "id":  # A plain `name` has always outranked a `store id`; stored plans count on that.
        return column.is_empty, meaning.reworded, meaning.rank
    return column.is_empty, meaning.rank, meaning.reworded


def are_rivals(first: Column, second: Column) -> bool:
    """Whether two columns have an equal claim to a field, and disagree."""
    return _doubt(first) == _doubt(second) and (first.cells, first.unit) != (second.cells, second.unit)


def _is_plausible(column: Column, depot_names: Collection[str]) -> bool:
    """Under a vague header, the cells must look the part: `Open` may hold yes and no, and `Service` "express"."""
    field = column.field
    sample = column.sample()
    if column.meaning.rank < VAGUE or field.kind == "id" or not sample:
        return True
    if any(isinstance(cell, Unreadable) for cell in sample):
        return True
    if field.kind == "depot":
        return any(_try(cells.to_id, cell) in depot_names for cell in sample)
    if field.name == "position":
        return any(_is_position(cell) for cell in sample)
    if field.name == "window":
        return any(_try(times.split_window, cell) for cell in sample)
    if field.unit == "time":
        moments = [_try(times.to_moment, cell, column.unit, _ANY_NOTATION) for cell in sample]
        is_date = [isinstance(each, times.ClockTime) and each.date and not each.minutes for each in moments]
        is_flag = 1 in moments and all(each in (0, 1) for each in moments)
        return any(each is not None for each in moments) and not is_flag and not all(is_date)
    if field.unit == "duration":
        return any(_try(times.to_duration, cell, None, _ANY_NOTATION) is not None for cell in sample)
    return any(_is_amount(cell, field) for cell in sample)


def _is_position(cell: Any) -> bool:
    is_one_number = _try(cells.to_number, cell, None, {","}) is not None
    return not is_one_number and _try(positions.split_position, cell) is not None


def _is_amount(cell: Any, field: Field) -> bool:
    if cells.is_ambiguous(cell) or cells.says_no_limit(cell):
        return True
    return _try(cells.to_amount, cell, field.unit, _ANY_NOTATION) is not None


def _try(read: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return read(*arguments)
    except CellError:
        return None


def _parts(column: Column, grid: Grid, on_plane: bool) -> list[Column]:
    """The column itself, or the two that it stands for."""
    if column.field.name == "window":
        names = ("ready_time", "due_time")
        split = times.split_window
    elif column.field.name == "position":
        names = _coordinates_in(column, on_plane)
        split = positions.split_position
    else:
        return [column]
    pairs = [_halves(cell, split) for cell in column.cells]
    fields = VOCABULARIES[grid.section].fields
    meaning = column.meaning._replace(rank=column.meaning.rank + 2 * VAGUE)  # Columns of their own come first.
    return [
        Column(column.position, column.header, [pair[half] for pair in pairs], meaning._replace(field=fields[name]))
        for half, name in enumerate(names)
    ]


def _halves(cell: Any, split: Callable[[Any], tuple[Any, Any]]) -> tuple[Any, Any]:
    try:
        return split(cell)
    except CellError as error:
        return error, error


def _coordinates_in(column: Column, on_plane: bool) -> tuple[str, str]:
    """The two fields in a column of positions, in the order written."""
    header = "".join(tokens(column.header))
    latitude = header.find("lat")
    longitude = max(header.find("lon"), header.find("lng"))
    if min(latitude, longitude) >= 0:
        return ("lat", "lon") if latitude < longitude else ("lon", "lat")
    if on_plane or "xy" in header:
        return "x", "y"
    return ("lon", "lat") if any(map(positions.is_longitude_first, column.sample())) else ("lat", "lon")


def name_unread_columns(grid: Grid, read: Collection[int | None], findings: Findings) -> None:
    """Name each column that holds something, and is not among those that were `read`."""
    width = max((len(row.cells) for row in grid.rows), default=0)
    if grid.body.delimiter:  # Cells past the header are a fault already.
        width = min(width, len(grid.body.header.cells))
    for position in range(width):
        if position in read:
            continue
        filled = [cell for cell in grid.cells_at(position) if not is_blank(cell)]
        header = grid.body.header.at(position)
        is_of_other_kind = grid.mixed and any(each.meanings(header) for each in VOCABULARIES.values())
        if is_of_other_kind:  # Such as the depots' demand of 0.
            filled = [cell for cell in filled if not cells.is_nought(cell)]
        if filled and is_blank(header):
            findings.pass_over("column", column_letters(position), f"of the {grid.section}, which has no header")
        elif filled:
            findings.pass_over("column", header, f"of the {grid.section}" if is_of_other_kind else "")


def column_letters(position: int) -> str:
    """A column as a spreadsheet names it: A for the first, AA for the 27th."""
    before, last = divmod(position, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)
