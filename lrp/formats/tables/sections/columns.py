"""A table of depots, customers or vehicles as columns, and the fields that each of them might give."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from lrp.errors import shown
from lrp.formats.records import FIELDS, plain
from lrp.formats.tables import cells, positions, times
from lrp.formats.tables.cells import CellError, Notation, Unreadable, attempt, is_blank
from lrp.formats.tables.findings import Findings, column_flag, flag
from lrp.formats.tables.sections.grids import SectionGrid, column_letters
from lrp.formats.tables.vocabulary.captions import Caption, qualified
from lrp.formats.tables.vocabulary.headers import BY_THE_USER, VAGUE, VOCABULARIES, Meaning, implied_dimension
from lrp.formats.tables.vocabulary.units import Amount, Unit
from lrp.formats.tables.vocabulary.words import data_file, tokens
from lrp.problem.fields import Field
from lrp.problem.parts import QUANTITIES

_SAMPLED_CELLS = 20  # Enough to tell what a column holds.
AS_IT_STANDS = "as is"  # In place of a unit. Its words are harmless ones.
_ANY_NOTATION = Notation(None, {"."})


@dataclass(frozen=True, eq=False)
class Column:
    """A column's cells from top to bottom, and what its header is taken to mean."""

    grid: SectionGrid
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

    def names(self) -> list[str | None]:
        """Its cells as ids, with None for those that hold none."""
        return [attempt(cells.to_id, cell) if cells.is_id(cell) else None for cell in self.cells]

    @cached_property
    def load_unit(self) -> Unit | None:
        """The unit of a column of loads, from its header or else from its cells."""
        amounts = (attempt(cells.to_amount, cell, "load", _ANY_NOTATION) for cell in self.sample())
        return self.unit or next((amount.unit for amount in amounts if isinstance(amount, Amount)), None)

    @property
    def dimension(self) -> str | None:
        """What a column of loads measures, if anything shows it: "mass", "volume", "pallets" and so on."""
        unit = self.load_unit
        return unit.dimension if unit else implied_dimension(self.header)

    def flag(self, unit: str = "") -> str:
        """The flag that has it read as its field, in a unit."""
        return column_flag(self.header, f"{self.grid.section}.{self.field.name}", unit)

    def how_to_settle(self) -> str:
        """The end of a message about a unit that is not understood."""
        example = data_file("units")["examples"].get(self.field.unit, AS_IT_STANDS)
        return (
            f"give its unit, as with {self.flag(example)}, or have it read as it stands with {self.flag(AS_IT_STANDS)}"
        )

    def giving(self, field: Field) -> "Column":
        """The same column, read as another field."""
        return replace(self, meaning=self.meaning._replace(field=field))


Candidates = dict[str, list[Column]]  # By field, the surest first.


def find_candidates(
    grid: SectionGrid, depot_names: Collection[str], on_plane: bool, scenarios: Collection[str], findings: Findings
) -> Candidates:
    """The columns that could give each field. `on_plane` says that a pair of coordinates in one cell is x and y."""
    candidates: Candidates = defaultdict(list)
    implausible: Candidates = defaultdict(list)
    for position, header in grid.headers(findings).items():
        meanings = [_with_captions(meaning, position, grid, findings) for meaning in _meanings(header, grid, scenarios)]
        readings = [Column(grid, position, header, grid.cells_at(position), meaning) for meaning in meanings]
        readings.sort(key=lambda each: each.field.kind == "id")  # Anything will do for an id: try the others first.
        column = next((each for each in readings if _is_plausible(each, depot_names)), None)
        if column is not None:
            for part in _parts(column, on_plane):
                candidates[part.field.name].append(part)
        elif readings and readings[0].field.needed:
            implausible[readings[0].field.name].append(readings[0])
    for field, columns in implausible.items():  # For want of a better, so that its bad cells are named.
        candidates.setdefault(field, columns)
    return {field: sorted(columns, key=_claim) for field, columns in candidates.items()}


def _meanings(header: Any, grid: SectionGrid, scenarios: Collection[str]) -> list[Meaning]:
    """In one table of all sites, `Customer no.` numbers the depots too."""
    vocabulary = VOCABULARIES[grid.section]
    meanings = vocabulary.meanings(header)
    may_be_a_load = all(each.scenario or each.field.name in QUANTITIES for each in meanings)
    if scenarios and may_be_a_load and not vocabulary.choice_for(header):
        meanings = vocabulary.in_a_scenario(str(plain(header)), scenarios) or meanings
    if meanings or not grid.mixed:
        return meanings
    return [
        each._replace(reworded=True) for each in VOCABULARIES["customers"].meanings(header) if each.field.kind == "id"
    ]


def _with_captions(meaning: Meaning, position: int, grid: SectionGrid, findings: Findings) -> Meaning:
    """The header of a column that the user has assigned may still name a unit, and so is a caption to it."""
    captions = [each for each in grid.captions if each.first <= position <= each.last]
    if meaning.rank == BY_THE_USER:
        captions.insert(0, Caption(grid.body.header.at(position), is_about_all=True))
    return qualified(meaning, grid.section, (each for each in captions if not findings.is_silenced(each.text)))


def _claim(column: Column) -> tuple[int, ...]:
    """How weak a column's claim to its field is. The least wins."""
    meaning = column.meaning
    if meaning.field.name == "id":  # A plain `name` has always outranked a `store id`; stored plans count on that.
        return meaning.rank != BY_THE_USER, column.is_empty, meaning.reworded, meaning.rank
    return meaning.rank != BY_THE_USER, column.is_empty, meaning.rank, meaning.reworded, bool(meaning.unclear)


def are_rivals(first: Column, second: Column) -> bool:
    """Whether two columns have an equal claim to a field, and disagree."""
    return _claim(first) == _claim(second) and (first.cells, first.unit) != (second.cells, second.unit)


def _is_plausible(column: Column, depot_names: Collection[str]) -> bool:
    """Under a vague header, the cells must look the part: `Open` may hold yes and no, and `Service` "express"."""
    field = column.field
    sample = column.sample()
    if column.meaning.rank < VAGUE or field.kind == "id" or not sample:
        return True
    if any(isinstance(cell, Unreadable) for cell in sample):
        return True
    if field.kind == "depot":
        return any(attempt(cells.to_id, cell) in depot_names for cell in sample)
    if field.kind == "names":
        return not any(_is_amount(cell, field) or attempt(cells.to_flag, cell) is not None for cell in sample)
    if field.name == "position":
        return any(_is_position(cell) for cell in sample)
    if field.name == "window":
        return any(attempt(times.split_window, cell) for cell in sample)
    if field.unit == "time":
        moments = [attempt(times.to_moment, cell, column.unit, _ANY_NOTATION) for cell in sample]
        is_date = [isinstance(each, times.ClockTime) and each.date and not each.minutes for each in moments]
        is_flag = 1 in moments and all(each in (0, 1) for each in moments)
        return any(each is not None for each in moments) and not is_flag and not all(is_date)
    if field.unit == "duration":
        return any(attempt(times.to_duration, cell, None, _ANY_NOTATION) is not None for cell in sample)
    return any(_is_amount(cell, field) for cell in sample)


def _is_position(cell: Any) -> bool:
    is_one_number = attempt(cells.to_number, cell, None, {","}) is not None
    return not is_one_number and attempt(positions.split_position, cell) is not None


def _is_amount(cell: Any, field: Field) -> bool:
    if cells.is_ambiguous(cell) or cells.says_no_limit(cell):
        return True
    return attempt(cells.to_amount, cell, field.unit, _ANY_NOTATION) is not None


def _parts(column: Column, on_plane: bool) -> list[Column]:
    """The column itself, its opposite, or the two that it stands for."""
    if column.field.name == "window":
        names = ("ready_time", "due_time")
        split = times.split_window
    elif column.field.name == "position":
        names = _coordinates_in(column, on_plane)
        split = positions.split_position
    elif column.field.name == "open_route":
        flags = [attempt(cells.to_flag, cell) for cell in column.cells]
        opposite = [cell if flag is None else not flag for cell, flag in zip(column.cells, flags, strict=True)]
        return [replace(column.giving(VOCABULARIES["vehicles"].fields["returns"]), cells=opposite)]
    else:
        return [column]
    pairs = [_halves(cell, split) for cell in column.cells]
    fields = VOCABULARIES[column.grid.section].fields
    meaning = column.meaning
    if meaning.rank != BY_THE_USER:  # Columns of their own come first.
        meaning = meaning._replace(rank=meaning.rank + 2 * VAGUE)
    return [
        replace(column, cells=[pair[half] for pair in pairs], meaning=meaning._replace(field=fields[name]))
        for half, name in enumerate(names)
    ]


def _halves(cell: Any, split: Callable[[Any], tuple[Any, Any]]) -> tuple[Any, Any]:
    try:
        return split(cell)
    except CellError as error:
        return error, error


def _coordinates_in(column: Column, on_plane: bool) -> tuple[str, str]:
    """The two fields in a column of positions, in the order written."""
    choice = VOCABULARIES[column.grid.section].choice_for(column.header)
    header = "".join(tokens(choice.field if choice else column.header))
    latitude = header.find("lat")
    longitude = max(header.find("lon"), header.find("lng"))
    if min(latitude, longitude) >= 0:
        return ("lat", "lon") if latitude < longitude else ("lon", "lat")
    if on_plane or "xy" in header:
        return "x", "y"
    return ("lon", "lat") if any(map(positions.is_longitude_first, column.sample())) else ("lat", "lon")


def refuse_if_unclear(column: Column, findings: Findings) -> None:
    """A number is never used while some text that qualifies it is not understood, unless the user has assigned it."""
    text = column.meaning.unclear
    if text and column.meaning.rank == BY_THE_USER:
        findings.notes.append(
            f"{shown(text)} is not understood in full, so check the unit of {column.field.name} with lrp show"
        )
    elif text and not column.is_empty:
        is_a_caption = any(text == each.text for each in column.grid.captions)
        other_way = f"; if that text is beside the point, give {flag('--ignore', text)}" if is_a_caption else ""
        findings.faults.append(
            f"{column.grid.header_place}: it is not clear what {shown(text)} says of {shown(column.header)}; "
            f"{column.how_to_settle()}{other_way}"
        )


def name_unread_columns(grid: SectionGrid, read: Mapping[str, Column], findings: Findings) -> None:
    """Name each column that holds something, and is not among those that were `read`, by field."""
    given = {column.field.name for column in read.values()}
    absent = [name for name in FIELDS[grid.section] if name not in given and name in VOCABULARIES[grid.section].fields]
    used = grid.spent | {column.position for column in read.values() if column.grid is grid}
    width = max((len(row.cells) for row in grid.rows), default=0)
    if grid.body.delimiter:  # Cells past the header are a fault already.
        width = min(width, len(grid.body.header.cells))
    for position in range(width):
        if position in used:
            continue
        filled = [cell for cell in grid.cells_at(position) if not is_blank(cell)]
        header = grid.body.header.at(position)
        is_of_other_kind = grid.mixed and any(each.meanings(header) for each in VOCABULARIES.values())
        if is_of_other_kind:  # Such as the depots' demand of 0.
            filled = [cell for cell in filled if not cells.is_nought(cell)]
        if filled and is_blank(header):
            findings.pass_over("column", column_letters(position), f"of the {grid.section}, which has no header")
        elif filled:
            remedy = _remedy(header, filled[:_SAMPLED_CELLS], grid.section, absent)
            findings.pass_over("column", header, f"of the {grid.section}" if is_of_other_kind else "", remedy)


def _remedy(header: Any, sample: Sequence[Any], section: str, absent: Sequence[str]) -> str:
    """The flag for a column that might matter: one of numbers, times or flags, or with a field's word in its name."""
    vocabulary = VOCABULARIES[section]
    if any(each.scenario for each in vocabulary.meanings(header)):
        return column_flag(header, "scenarios.demand")
    named = [each.field for text in (header, *tokens(header)) for each in vocabulary.meanings(text)[:1]]
    likely = [field.name for field in named if field.name in absent and field.kind != "id"]
    is_text = all(isinstance(cell, str) and not cell.strip(" $€£-")[:1].isdigit() for cell in sample)
    if is_text and not likely and any(attempt(cells.to_flag, cell) is None for cell in sample):
        return ""
    assumed = [name for name in absent if vocabulary.fields[name].needed and name != "id" and not is_text]
    return column_flag(header, f"{section}.{next(iter(likely + assumed), 'FIELD')}")
