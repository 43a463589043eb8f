"""A grid of cells as people keep it, in a worksheet, a CSV file or a frame: finding its header and its columns."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from lrp.errors import InputError, shown
from lrp.formats.tables.cells import is_blank
from lrp.formats.tables.vocabulary.headers import misspelt_field
from lrp.formats.tables.vocabulary.words import word
from lrp.problem.validation import MAX_SITES

HEADER_SEARCH = 30  # Rows that may stand above a header, empty ones aside.
MOST_COLUMNS = 500  # Of a table that is no matrix.
_HEADERS_SHOWN = 20


class Row(NamedTuple):
    """A row that is not empty, with the number that its owner sees."""

    number: int
    cells: Sequence[Any]

    def at(self, column: int) -> Any:
        """A cell, or None past the row's end."""
        return self.cells[column] if column < len(self.cells) else None

    def pick(self, columns: Sequence[int]) -> list[Any]:
        """The cells of some columns, which are in rising order."""
        padded = [*self.cells, *[None] * (columns[-1] + 1 - len(self.cells))]
        return [padded[column] for column in columns]


@dataclass(frozen=True)
class Sheet:
    """A worksheet, a CSV file or a frame. `place` names it in messages.

    `readings` are the ways to split it into rows, by delimiter; the one that shows a header is right.
    `in_bulk` may give the same sheet in a form that is quicker to read to its end, and slower to begin.
    """

    place: str
    readings: Mapping[str, Callable[[], Iterator[Row]]]
    in_bulk: "Callable[[], Sheet | None] | None" = None

    def part(self, rows: Sequence[Row], delimiter: str) -> "Sheet":
        """Some of the rows, as a sheet of their own."""
        return Sheet(self.place, {delimiter: lambda: iter(rows)})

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
    header: Row

    def rows(self) -> Iterator[Row]:
        """The rows under the header."""
        return islice(self.sheet.readings[self.delimiter](), self.position + 1, None)

    def rows_above(self) -> Iterator[Row]:
        """The titles and remarks over the header."""
        return islice(self.sheet.readings[self.delimiter](), self.position)

    def place(self, row: Row) -> str:
        """A row's place, for a message."""
        return f"{self.sheet.place}, row {row.number}"

    def overflow(self, row: Row) -> list[str]:
        """The fault of a CSV row that is longer than its header, if it is."""
        width = len(self.header.cells)
        if not self.delimiter or all(map(is_blank, row.cells[width:])):
            return []
        return [
            f"{self.place(row)}: found {len(row.cells)} cells under a header of {width}; "
            f"put quotes around a value that holds {self.delimiter!r}"
        ]

    def missing_column(self, field: str) -> str:
        """The fault of a header that lacks a field."""
        found = ", ".join(shown(cell) for cell in self.header.cells[:_HEADERS_SHOWN] if not is_blank(cell))
        return f"{self.place(self.header)}: there is no column {field!r} among {found}"

    def rival_columns(self, field: str, first: Any, second: Any) -> str:
        """The fault of two headers with an equal claim to a field."""
        rivals = f"{shown(first)} and {shown(second)}"
        return f"{self.place(self.header)}: the columns {rivals} both give {field}; rename one, or name it in --ignore"

    def header_faults(self, unknown: Sequence[Any], absent: Sequence[str], needed: Sequence[str]) -> list[str]:
        """The faults of unknown headers that are nearly an absent field's name, and of absent needed fields."""
        faults = []
        misspelt = set()
        for header in unknown:
            if field := misspelt_field(header, absent):
                misspelt.add(field)
                faults.append(f"{self.place(self.header)}: unknown column {shown(header)}; did you mean {field!r}?")
        return faults + [self.missing_column(field) for field in needed if field in absent and field not in misspelt]

    def check_size(self, row: Row, rows_read: int, faults_found: int) -> None:
        """Stop reading a table that is too long, or wrong throughout."""
        if rows_read > MAX_SITES or rows_read + faults_found > 2 * MAX_SITES:
            raise InputError(f"{self.place(row)}: too many rows: the limit is {MAX_SITES:,} sites")


class Columns(NamedTuple):
    """The cells of a table that has no units and no rules: a plan, or a list of costs."""

    body: Body
    positions: dict[str, int]  # Of each field's column.
    records: list[tuple[int, dict[str, Any]]]  # Each row's number, and its cells that are not blank.


def read_columns(sheet: Sheet, synonyms: Mapping[str, str], needed: Sequence[str], faults: list[str]) -> Columns:
    """Read the columns of some fields, adding to `faults`.

    `synonyms` gives each field's other headers, with a "|" before each group that is read only for want of a better.
    """
    ranks = {field: _ranks(field, groups) for field, groups in synonyms.items()}

    def fields_named(cells: Sequence[Any]) -> int:
        names = set(map(word, cells[:MOST_COLUMNS]))
        return sum(not names.isdisjoint(own) for own in ranks.values())

    body = sheet.find_header(fields_named)
    if body is None:
        raise InputError(f"{sheet.place}: found no header row, expected one with {', '.join(needed)}")
    positions = _positions(body, ranks, faults)
    unknown = [header for header in body.header.cells[:MOST_COLUMNS] if not fields_named([header])]
    faults += body.header_faults(unknown, [field for field in synonyms if field not in positions], needed)

    records = []
    for row in body.rows():
        faults += body.overflow(row)
        record = {field: row.at(column) for field, column in positions.items() if not is_blank(row.at(column))}
        if record:
            records.append((row.number, record))
        body.check_size(row, len(records), len(faults))
    return Columns(body, positions, records)


def _ranks(field: str, groups: str) -> dict[str, int]:
    return {name: rank for rank, group in enumerate([word(field), *groups.split("|")]) for name in group.split()}


def _positions(body: Body, ranks: Mapping[str, Mapping[str, int]], faults: list[str]) -> dict[str, int]:
    headers = body.header.cells[:MOST_COLUMNS]
    positions = {}
    for field, own in ranks.items():
        claims = {column: own[name] for column, name in enumerate(map(word, headers)) if name in own}
        best = [column for column, rank in claims.items() if rank == min(claims.values())]
        if len(best) > 1:
            faults.append(body.rival_columns(field, headers[best[0]], headers[best[1]]))
        if best:
            positions[field] = best[0]
    return positions
