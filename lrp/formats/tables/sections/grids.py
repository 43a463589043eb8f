"""A table of depots, customers or vehicles as a grid: its header, its captions, and the rows that count."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from lrp.errors import InputError, shown
from lrp.formats.tables import cells
from lrp.formats.tables.cells import LabelledNumber, Unreadable, is_blank
from lrp.formats.tables.findings import Findings, flag, some_of
from lrp.formats.tables.layout.sources import TableSource
from lrp.formats.tables.sheets import Body, SheetRow
from lrp.formats.tables.vocabulary.captions import Caption, speaks_of_rows
from lrp.formats.tables.vocabulary.headers import MOST_COLUMNS, VOCABULARIES, Meaning, is_numeric
from lrp.formats.tables.vocabulary.units import is_unit, read_label
from lrp.formats.tables.vocabulary.words import english_words, folded, listed, tokens
from lrp.problem.validation import MAX_SITES, is_number

MOST_ORDERS = 200_000  # Rows of a table of orders beside the customers.
_HIDDEN_ROWS = "hidden rows"  # Their name for --ignore.
_LEADING_COLUMNS = {"depots": "id, x, y", "customers": "id, x, y, demand", "vehicles": "id, capacity"}
_BEGINS_A_NUMBER = re.compile(r"[-+−.'$€£(\[ ]*\d")
_LIKE_A_NOTE = re.compile(r"[*#(†]|.*[:：]|(\S+ +){4}")  # It begins with a mark, has a colon, or runs to five words.


@dataclass
class SectionGrid:
    """The rows under a header, and the texts around them."""

    section: str
    body: Body
    rows: list[SheetRow]
    captions: list[Caption] = field(default_factory=list)
    spent: set[int] = field(default_factory=set)  # Columns that have been obeyed, and so give no field.
    mixed: bool = False  # The rows were sorted out of one table of all sites.

    @property
    def place(self) -> str:
        """The table's place, for a message."""
        return self.body.sheet.place

    @property
    def header_place(self) -> str:
        """The header's place, for a message."""
        return self.body.place(self.body.header)

    def cells_at(self, position: int) -> list[Any]:
        """One column's cells."""
        return [row.at(position) for row in self.rows]

    def headers(self, findings: Findings) -> dict[int, Any]:
        """The headers by position, but for those that are spent, or that the user has silenced."""
        headers = enumerate(self.body.header.cells[:MOST_COLUMNS])
        return {
            place: header for place, header in headers if place not in self.spent and not findings.is_silenced(header)
        }

    def meanings(self, findings: Findings, *fields: str) -> dict[int, Meaning]:
        """The likeliest meaning of each header that has one, by position. With `fields`, only those among them."""
        found = VOCABULARIES[self.section].likeliest(self.body.header.cells)
        wanted = (place for place in self.headers(findings) if place in found)
        return {place: found[place] for place in wanted if not fields or found[place].field.name in fields}

    def spend(self, position: int | None, findings: Findings) -> None:
        """Record that a column, if there is one, has been obeyed."""
        if position is not None:
            self.spent.add(position)
            findings.obeyed.add(VOCABULARIES[self.section].choice_for(self.body.header.at(position)))

    def names_of(self, rows: Sequence[SheetRow], findings: Findings) -> str:
        """Some rows for a message, by their ids or else by their numbers."""
        position = min(self.meanings(findings, "id"), default=None)
        if position is None:
            return f"row {some_of([row.number for row in rows])}"
        return some_of([row.at(position) for row in rows])


def read_grid(section: str, source: TableSource, findings: Findings, most_rows: int = MAX_SITES) -> SectionGrid:
    """Find a table's header, and take the rows under it that count."""
    body = source.sheet.find_header(VOCABULARIES[section].score)
    if body is None:
        raise InputError(
            f"{source.sheet.place}: found no header row, expected one such as {_LEADING_COLUMNS[section]}; "
            f'for other headers, give --column "HEADER={section}.FIELD"'
        )
    grid = SectionGrid(section, body, [], _captions_above(source, body))
    for row in body.rows():
        findings.faults += body.overflow(row)
        grid.rows.append(row._replace(cells=row.cells[:MOST_COLUMNS]))
        if any(row.cells[MOST_COLUMNS:]):
            findings.pass_over("columns from", column_letters(MOST_COLUMNS), f"on of the {section}")
        body.check_size(row, len(grid.rows), len(findings.faults), most_rows)
    for header in body.header.cells:
        if isinstance(header, Unreadable):
            findings.faults.append(f"{grid.header_place}: found {shown(header)}, expected a header")
    _join_second_header(grid, findings)
    _take_out_notes(grid, findings)
    _take_out_hidden(grid, findings)
    _take_out_inactive(grid, findings)
    _join_unit_columns(grid, findings)
    return grid


def _captions_above(source: TableSource, body: Body) -> list[Caption]:
    """Titles cover all columns. In the row next to the header, a text covers the columns up to the next text."""
    captions = [Caption(text) for text in (source.title, *source.captions)]
    for row in body.rows_above():
        texts = [(position, str(cell)) for position, cell in enumerate(row.cells[:MOST_COLUMNS]) if not is_blank(cell)]
        if row.number == body.header.number - 1 and texts and not texts[0][1].rstrip().endswith(":"):
            ends = [*(position - 1 for position, _ in texts[1:]), math.inf]
            is_a_title = len(texts) == 1 and _LIKE_A_NOTE.match(texts[0][1])
            captions += [
                Caption(text, 0 if is_a_title else first, last) for (first, text), last in zip(texts, ends, strict=True)
            ]
        else:
            captions.append(Caption(": ".join(text for _, text in texts)))
    return captions


def _join_second_header(grid: SectionGrid, findings: Findings) -> None:
    """Put a row of units, or of subheaders, into the header: `capacity` over `kg` becomes `capacity (kg)`.

    Such a row has no number in it, and no id of its own. A header also covers the blank ones to its right.
    """
    if not grid.rows or any(map(_is_data, grid.rows[0].cells)):
        return
    top, second = grid.body.header, grid.rows[0]
    meanings = grid.meanings(findings)
    for position, meaning in meanings.items():
        cell = second.at(position)
        if meaning.field.name == "id" and not (is_blank(cell) or cell == top.at(position) or _heads_units(cell)):
            return
    if not any(is_numeric(each.field) and not cells.says_nothing(second.at(place)) for place, each in meanings.items()):
        return
    headers: list[Any] = []
    group = None
    for position in range(max(len(top.cells), len(second.cells))):
        own, lower = top.at(position), second.at(position)
        group = own if not is_blank(own) or is_blank(lower) else group
        if cells.says_nothing(lower) or lower == own or _heads_units(lower) or f"({lower})" in str(own):
            headers.append(own)
        else:
            headers.append(findings.marked(lower if is_blank(group) else f"{group} ({lower.strip('()[] ')})", own))
    grid.body = grid.body._replace(header=SheetRow(top.number, headers))
    del grid.rows[0]


def _is_data(cell: Any) -> bool:
    """Whether a cell holds a number, or what stands for one. A unit such as "1000 kg" or "£000" is none."""
    if not isinstance(cell, str):
        return cell is not None
    is_a_unit = "000" in cell and not cell.strip().isdigit() and is_unit(tokens(cell))
    return cells.says_no_limit(cell) or (_BEGINS_A_NUMBER.match(cell) is not None and not is_a_unit)


def _heads_units(cell: Any) -> bool:
    return bool(english_words(cell)) and listed("headers", "of_units").issuperset(english_words(cell))


def _take_out_notes(grid: SectionGrid, findings: Findings) -> None:
    """Footnotes and subheadings are named, and serve as captions. One that could change its rows' meaning is refused.

    A lone text is a note if it looks like one, or if the table is such that no row could do with a name alone.
    """
    needs_more = grid.section == "vehicles" or bool(grid.meanings(findings, "x", "lat", "position"))
    last_data = max((row.number for row in grid.rows if any(map(_is_data, row.cells))), default=math.inf)
    kept: list[SheetRow] = []
    for row in grid.rows:
        texts = row.filled()
        is_text = all(isinstance(cell, str) for cell in texts) and not any(map(_is_data, texts))
        follows_on = row.number == (kept[-1] if kept else grid.body.header).number + 1
        may_be_a_depot = grid.section == "depots" and follows_on and not needs_more  # A name is all that one needs.
        is_a_note = texts and is_text and (_LIKE_A_NOTE.match(texts[0]) or (len(texts) == 1 and needs_more))
        if may_be_a_depot or not is_a_note:
            kept.append(row)
            continue
        text = ", ".join(texts)
        findings.pass_over("row", text, f"of the {grid.section}")
        if row.number > last_data:
            grid.captions.append(Caption(text))
        elif speaks_of_rows(text) and not findings.is_silenced(text):
            findings.faults.append(
                f"{grid.body.place(row)}: the subheading {shown(text)} may change what the rows under it mean; "
                f"say it in a column, or give {flag('--ignore', text)}"
            )
    grid.rows = kept


def _take_out_hidden(grid: SectionGrid, findings: Findings) -> None:
    """Rows that a filter hides may be meant or not, so the user has to say. Other hidden rows count, aloud."""
    hidden = grid.body.sheet.hidden()
    if struck := [row for row in grid.rows if row.number in hidden.struck_rows]:
        findings.notes.append(f"{grid.place}: {grid.names_of(struck, findings)} has cells crossed out, which are read")
    rows = [row for row in grid.rows if row.number in hidden.rows]
    if not rows:
        return
    said = f"{grid.place}: the rows of {grid.names_of(rows, findings)} are hidden"
    remedy = f"to leave them out, give {flag('--ignore', _HIDDEN_ROWS)}"
    if findings.is_silenced(_HIDDEN_ROWS):
        grid.rows = [row for row in grid.rows if row.number not in hidden.rows]
    elif hidden.is_filtered:
        findings.faults.append(f"{said} by a filter; to have them read, clear the filter; {remedy}")
    else:
        findings.notes.append(f"{said}, and are read; {remedy}")


def _take_out_inactive(grid: SectionGrid, findings: Findings) -> None:
    """Obey a column that says which rows count. A blank says the opposite of the marks, if those are all alike."""
    for position, meaning in grid.meanings(findings, "active", "inactive", "status").items():
        header = grid.body.header.at(position)
        marks = [_is_active(cell, meaning.field.name) for cell in grid.cells_at(position)]
        known = set(marks) - {None}
        if not known or (meaning.field.name == "status" and known == {True} and None in marks):
            continue
        for index, row in enumerate(grid.rows):
            if marks[index] is None and is_blank(row.at(position)) and len(known) == 1:
                marks[index] = False in known
            elif marks[index] is None:
                findings.faults.append(
                    f"{grid.body.place(row)}, {header}: found {shown(row.at(position) or None)}, expected yes or no; "
                    f"to read every row, give {flag('--ignore', header)}"
                )
        if left_out := [row for row, mark in zip(grid.rows, marks, strict=True) if mark is False]:
            names = grid.names_of(left_out, findings)
            findings.notes.append(f"{grid.place}: left out, as the column {shown(header)} says: {names}")
        grid.rows = [row for row, mark in zip(grid.rows, marks, strict=True) if mark is not False]
        grid.spend(position, findings)


def _is_active(cell: Any, column: str) -> bool | None:
    for state in ("active", "inactive"):
        if isinstance(cell, str) and folded(cell) in listed("cells", state):
            return state == "active"
    is_yes = cells.attempt(cells.to_flag, cell)
    return None if is_yes is None or column == "status" else is_yes == (column == "active")


def _join_unit_columns(grid: SectionGrid, findings: Findings) -> None:
    """Move each cell of a column of units to the numbers that it qualifies, as if those had read "12 kg"."""
    for position, header in grid.headers(findings).items():
        labels = {cell for cell in map(str, filter(None, grid.cells_at(position))) if not is_blank(cell)}
        if listed("headers", "of_units").isdisjoint(english_words(header)) or not labels or any(map(_is_data, labels)):
            continue
        if targets := _qualified_by(position, labels, grid, findings):
            grid.rows = [_with_label(row, position, targets) for row in grid.rows]
            grid.spend(position, findings)


def _qualified_by(position: int, labels: set[str], grid: SectionGrid, findings: Findings) -> list[int]:
    """The columns that a column of units is about: those that its header names, or else the nearest that it suits."""
    top = grid.body.header
    words = set(english_words(top.at(position)))
    name = words - listed("headers", "of_units") - listed("headers", "with_units")
    units = {place: each.field.unit for place, each in grid.meanings(findings).items() if place != position}
    measured = [place for place, unit in units.items() if unit not in (None, "degrees", "time")]
    if name:
        return [place for place in measured if name.issubset(english_words(top.at(place)))]
    suited = [place for place in measured if any(read_label(label, units[place]) for label in labels)]
    if "currency" in words:
        return [place for place in suited if str(units[place]).startswith("money")]
    suited.sort(key=lambda place: (place > position, abs(place - position)))
    by_scenario = [place for place, each in grid.meanings(findings).items() if each.scenario]
    if suited and suited[0] in by_scenario:
        return by_scenario
    return suited[:1] or [place for place in measured if place == position - 1 and units[place] != "coordinate"]


def _with_label(row: SheetRow, position: int, targets: Sequence[int]) -> SheetRow:
    label = row.at(position)
    if cells.says_nothing(label):
        return row
    joined = list(row.cells)
    for target in targets:
        cell = row.at(target)
        if is_number(cell):
            joined[target] = LabelledNumber(cell, label)
        elif isinstance(cell, LabelledNumber) and folded(cell.label) != folded(label):
            joined[target] = cell._replace(label=f"{cell.label} {label}")
        elif isinstance(cell, str) and any(map(str.isdigit, cell)) and not folded(cell).endswith(folded(label)):
            joined[target] = f"{cell} {label}"
    return SheetRow(row.number, joined)


def column_letters(position: int) -> str:
    """A column as a spreadsheet names it: A for the first, AA for the 27th."""
    before, last = divmod(position, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)
