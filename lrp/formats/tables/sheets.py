"""A grid of cells as people keep it, in a worksheet, a CSV file or a frame: finding its header and its columns."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, islice
from typing import Any, NamedTuple

from lrp.errors import InputError, shown
from lrp.formats.tables.cells import is_blank
from lrp.formats.tables.vocabulary.headers import MOST_COLUMNS, Vocabulary, misspelt_field
from lrp.problem.fields import Field
from lrp.problem.validation import MAX_SITES

HEADER_SEARCH = 30  # Rows that may stand above a header, empty ones aside.
_HEADERS_SHOWN = 20


class SheetRow(NamedTuple):
    """A row that is not empty, with the number that its owner sees."""

    number: int
    cells: Sequence[Any]

    def at(self, column: int) -> Any:
        """A cell, or None past the row's end."""
        return self.cells[column] if column < len(self.cells) else None

    def filled(self) -> list[Any]:
        """The cells that are not blank."""
        return [cell for cell in self.cells if not is_blank(cell)]

    def pick(self, columns: Sequence[int]) -> list[Any]:
        """The cells of some columns, which are in rising order."""
        padded = [*self.cells, *[None] * (columns[-1] + 1 - len(self.cells))]
        return [padded[column] for column in columns]


@dataclass
class Hidden:
    """The rows, by number, and the columns, by position, that a worksheet does not show, or shows crossed out."""

    rows: set[int] = dataclasses.field(default_factory=set)
    columns: set[int] = dataclasses.field(default_factory=set)
    struck_rows: set[int] = dataclasses.field(default_factory=set)
    is_filtered: bool = False


@dataclass(frozen=True)
class Sheet:
    """A worksheet, a CSV file or a frame. `place` names it in messages.

    `readings` are the ways to split it into rows, by delimiter; the one that shows a header is right.
    """

    place: str
    readings: Mapping[str, Callable[[], Iterator[SheetRow]]]
    hidden: Callable[[], Hidden] = Hidden
    is_visible: bool = True

    def part(self, rows: Sequence[SheetRow], delimiter: str) -> "Sheet":
        """Some of the rows, as a sheet of their own."""
        return replace(self, readings={delimiter: lambda: iter(rows)})

    def is_empty(self) -> bool:
        """Whether it holds nothing at all."""
        try:
            return next(next(iter(self.readings.values()))(), None) is None
        except InputError:
            return False

    def find_header(self, score: Callable[[Sequence[Any]], int]) -> "Body | None":
        """What stands under the first of the rows with the highest score, or None if every score is 0."""
        best_score = 0
        body = None
        failures = []
        for delimiter, rows in self.readings.items():
            try:
                for position, row in enumerate(islice(rows(), HEADER_SEARCH)):
                    row_score = score(row.cells)
                    if row_score > best_score:
                        best_score = row_score
                        body = Body(self, delimiter, position, row)
            except InputError as error:  # The wrong delimiter can leave a quote open.
                failures.append(error)
        if failures and body is None:
            raise failures[0]
        return body


class Body(NamedTuple):
    """A sheet whose header has been found."""

    sheet: Sheet
    delimiter: str  # Empty for a worksheet or a frame.
    position: int  # Of the header, among the rows that are not empty.
    header: SheetRow

    def rows(self) -> Iterator[SheetRow]:
        """The rows under the header."""
        return islice(self.sheet.readings[self.delimiter](), self.position + 1, None)

    def rows_above(self) -> Iterator[SheetRow]:
        """The titles and remarks over the header."""
        return islice(self.sheet.readings[self.delimiter](), self.position)

    def place(self, row: SheetRow) -> str:
        """A row's place, for a message."""
        return f"{self.sheet.place}, row {row.number}"

    def overflow(self, row: SheetRow) -> list[str]:
        """The fault of a CSV row that is longer than its header, if it is."""
        width = len(self.header.cells)
        if not self.delimiter or all(map(is_blank, row.cells[width:])):
            return []
        return [
            f"{self.place(row)}: found {len(row.cells)} cells under a header of {width}; "
            f"put quotes around a value that holds {self.delimiter!r}"
        ]

    def rival_columns(self, field: str, first: Any, second: Any) -> str:
        """The fault of two headers with an equal claim to a field."""
        rivals = f"{shown(first)} and {shown(second)}"
        return f"{self.place(self.header)}: the columns {rivals} both give {field}"

    def header_faults(
        self, unknown: Sequence[Any], absent: Sequence[str], needed: Sequence[str]
    ) -> dict[str, tuple[Any, str]]:
        """The faults of unknown headers that are nearly an absent field's name, and of absent needed fields.

        Each comes under its field, after the header that was likely meant, or a placeholder.
        """
        place = self.place(self.header)
        found = ", ".join(shown(cell) for cell in self.header.cells[:_HEADERS_SHOWN] if not is_blank(cell))
        faults = {
            field: ("HEADER", f"{place}: there is no column {field!r} among {found}")
            for field in needed
            if field in absent
        }
        for header in unknown:
            if field := misspelt_field(header, absent):
                faults[field] = (header, f"{place}: unknown column {shown(header)}; did you mean {field!r}?")
        return faults

    def check_size(self, row: SheetRow, rows_read: int, faults_found: int, most: int = MAX_SITES) -> None:
        """Stop reading a table that is too long, or wrong throughout."""
        if rows_read > most or rows_read + faults_found > most + MAX_SITES:
            raise InputError(f"{self.place(row)}: too many rows: the limit is {most:,}")


class Columns(NamedTuple):
    """The cells of a table that has no units and no rules: a plan, or a list of costs."""

    body: Body
    positions: dict[str, int]  # Of each field's column.
    records: list[tuple[int, dict[str, Any]]]  # Each row's number, and its cells that are not blank.


def read_columns(
    sheet: Sheet, vocabulary: Vocabulary | Mapping[str, str], needed: Sequence[str], faults: list[str]
) -> Columns:
    """Read the columns of some fields, adding to `faults`.

    In place of a vocabulary, a mapping may give each field's synonyms, with a "|" between their groups.
    """
    if not isinstance(vocabulary, Vocabulary):
        vocabulary = Vocabulary((), {Field(name=name): groups.split("|") for name, groups in vocabulary.items()}, {})
    body = sheet.find_header(vocabulary.score)
    if body is None:
        raise InputError(f"{sheet.place}: found no header row, expected one with {', '.join(needed)}")
    headers = body.header.cells[:MOST_COLUMNS]
    meanings = vocabulary.likeliest(headers)
    claims = sorted((each.field.name, each.rank, each.reworded, column) for column, each in meanings.items())
    positions = {}
    for field, group in groupby(claims, key=lambda claim: claim[0]):
        first, *others = group
        positions[field] = first[-1]
        if others and others[0][:-1] == first[:-1]:
            faults.append(f"{body.rival_columns(field, headers[first[-1]], headers[others[0][-1]])}; rename one")
    unknown = [header for header in headers if not vocabulary.meanings(header)]
    absent = [field for field in vocabulary.fields if field not in positions]
    faults += [fault for _, fault in body.header_faults(unknown, absent, needed).values()]

    records = []
    for row in body.rows():
        faults += body.overflow(row)
        record = {field: row.at(column) for field, column in positions.items() if not is_blank(row.at(column))}
        if record:
            records.append((row.number, record))
        body.check_size(row, len(records), len(faults))
    return Columns(body, positions, records)
