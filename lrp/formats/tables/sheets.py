"""A grid of cells as people keep it, in a worksheet, a CSV file or a frame: finding its header and its columns."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from lrp.errors import InputError, shown
from lrp.formats.tables.cells import is_blank
from lrp.formats.tables.headers import Meaning, meanings_of, misspelt_field, word
from lrp.problem.validation import MAX_SITES

HEADER_SEARCH = 30  # Rows that may stand above a header, empty ones aside.
MOST_COLUMNS = 500  # Of a table that is no matrix.
_HEADERS_SHOWN = 20
_COORDINATES = ("x", "y", "lat", "lon")  # Too short to tell a misspelling from another word.


class Row(NamedTuple):
    """A row that is not empty, with the number that its owner sees."""

    number: int
    cells: Sequence[Any]

    def at(self, column: int) -> Any:
        """A cell, or None past the row's end."""
        return self.cells[column] if column < len(self.cells) else None


@dataclass(frozen=True)
class Sheet:
    """A worksheet, a CSV file or a frame. `place` names it in messages.

    `readings` are the ways to split it into rows, by delimiter; the one that shows a header is right.
    """

    place: str
    readings: Mapping[str, Callable[[], Iterator[Row]]]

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
        return f"{self.place(self.header)}: the columns {rivals} both give {field}; rename or delete one"

    def misspelt_column(self, field: str, header: Any) -> str:
        """The fault of a header that is nearly a field's name."""
        return f"{self.place(self.header)}: unknown column {shown(header)}; did you mean {field!r}?"

    def check_size(self, row: Row, rows_read: int, faults_found: int) -> None:
        """Stop reading a table that is too long, or wrong throughout."""
        if rows_read > MAX_SITES or rows_read + faults_found > 2 * MAX_SITES:
            raise InputError(f"{self.place(row)}: too many rows: the limit is {MAX_SITES:,} sites")


class Columns(NamedTuple):
    """A table's cells by field."""

    body: Body
    positions: dict[str, int]  # Of each field's column.
    records: list[tuple[int, dict[str, Any]]]  # Each row's number, and its cells that are not blank.
    unknown: list[str]  # Headers that name no field.


def read_columns(sheet: Sheet, synonyms: Mapping[str, str], needed: Sequence[str], faults: list[str]) -> Columns:
    """Read the columns of the fields in `synonyms` (as in `meanings_of`), adding to `faults`."""
    meanings = meanings_of(synonyms)

    def fields_named(cells: Sequence[Any]) -> int:
        return len({meanings[name].field for name in map(word, cells[:MOST_COLUMNS]) if name in meanings})

    body = sheet.find_header(fields_named)
    if body is None:
        raise InputError(f"{sheet.place}: found no header row, expected one with {', '.join(needed)}")
    positions = _positions(body, meanings, faults)
    unknown = [header for header in body.header.cells[:MOST_COLUMNS] if word(header) and word(header) not in meanings]
    absent = [field for field in synonyms if field not in positions]
    faults += _header_faults(body, unknown, absent, needed)

    records = []
    for row in body.rows():
        faults += body.overflow(row)
        record = {field: row.at(column) for field, column in positions.items() if not is_blank(row.at(column))}
        if record:
            records.append((row.number, record))
        body.check_size(row, len(records), len(faults))
    return Columns(body, positions, records, unknown)


def _positions(body: Body, meanings: Mapping[str, Meaning], faults: list[str]) -> dict[str, int]:
    headers = body.header.cells[:MOST_COLUMNS]
    claims = {column: meanings[name] for column, name in enumerate(map(word, headers)) if name in meanings}
    positions = {}
    for field in dict.fromkeys(meaning.field for meaning in meanings.values()):
        ranks = {column: meaning.rank for column, meaning in claims.items() if meaning.field == field}
        best = [column for column, rank in ranks.items() if rank == min(ranks.values())]
        if len(best) > 1:
            faults.append(body.rival_columns(field, headers[best[0]], headers[best[1]]))
        if best:
            positions[field] = best[0]
    return positions


def _header_faults(body: Body, unknown: Sequence[Any], absent: Sequence[str], needed: Sequence[str]) -> list[str]:
    faults = []
    misspelt = set()
    for header in unknown:
        field = misspelt_field(header, absent)
        if field is not None and field not in _COORDINATES:
            misspelt.add(field)
            faults.append(body.misspelt_column(field, header))
    return faults + [body.missing_column(field) for field in needed if field in absent and field not in misspelt]


def from_frame(frame: Any, role: str) -> Sheet:
    """A frame as a sheet."""
    from lrp.formats.tables.frames import _to_sheet

    return _to_sheet(frame, role)
