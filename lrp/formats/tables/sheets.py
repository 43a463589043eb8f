"""A table as people keep it, in a sheet, a CSV file or a frame: finding its header, and its columns by name."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any, NamedTuple

from lrp.errors import InputError, shown
from lrp.problem.validation import MAX_SITES

HEADER_SEARCH = 30  # Rows that may stand above a header, empty ones aside.
_NOT_MISSPELLINGS = {"country", "county", "account", "amount", "discount", "loan", "flat", "late", "last"}


class Row(NamedTuple):
    number: int
    cells: Sequence[Any]

    def at(self, column: int) -> Any:
        return self.cells[column] if column < len(self.cells) else None


@dataclass(frozen=True)
class Table:
    """`readings` are the ways to split it into rows, by delimiter; the one that shows a header is right."""

    place: str
    readings: Mapping[str, Callable[[], Iterator[Row]]]

    def find_header(self, score: Callable[[Sequence[Any]], int]) -> "Body | None":
        best, body, failure = 0, None, None
        for delimiter, rows in self.readings.items():
            try:
                for position, row in enumerate(islice(rows(), HEADER_SEARCH)):
                    if (value := score(row.cells)) > best:
                        best, body = value, Body(self, delimiter, position, row)
            except InputError as error:
                failure = failure or error
        if failure and body is None:
            raise failure
        return body


class Body(NamedTuple):
    table: Table
    delimiter: str  # Empty for a sheet or a frame.
    position: int
    header: Row

    def rows(self) -> Iterator[Row]:
        return islice(self.table.readings[self.delimiter](), self.position + 1, None)

    def overflow(self, row: Row) -> list[str]:
        if not self.delimiter or all(map(is_blank, row.cells[len(self.header.cells) :])):
            return []
        return [
            f"{self.table.place}, row {row.number}: found {len(row.cells)} cells under a header of "
            f"{len(self.header.cells)}; put quotes around a value that holds {self.delimiter!r}"
        ]


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def word(cell: Any) -> str:
    """A name without its case, spacing, punctuation, or unit in brackets."""
    text = unicodedata.normalize("NFKC", cell[:100]).casefold() if isinstance(cell, str) else ""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", text)


class Columns(NamedTuple):
    body: Body
    positions: dict[str, int]
    records: list[tuple[int, dict[str, Any]]]  # Each row's number, and its cells that are not blank.
    unknown: list[str]  # Headers that name no field.


def read_columns(table: Table, names: Mapping[str, str], needed: Sequence[str], faults: list[str]) -> Columns:
    """`names` gives each field's headers, as words. One after a "|" counts only if none before it is there."""
    meanings = {
        name: (field, rank)
        for field, groups in names.items()
        for rank, group in enumerate([word(field), *groups.split("|")])
        for name in group.split()
    }
    body = table.find_header(lambda cells: len({meanings[w][0] for w in map(word, cells[:500]) if w in meanings}))
    if body is None:
        raise InputError(f"{table.place}: found no header row, expected one with {', '.join(needed)}")
    place, headers = f"{table.place}, row {body.header.number}", body.header.cells[:500]
    positions, refusals = {}, []
    for field in names:
        claims = sorted(
            (meanings[w][1], at) for at, w in enumerate(map(word, headers)) if meanings.get(w, " ")[0] == field
        )
        if len(claims) > 1 and claims[0][0] == claims[1][0]:
            first, second = (shown(headers[at]) for _, at in claims[:2])
            refusals.append(f"{place}: the columns {first} and {second} both give {field}; rename or delete one")
        if claims:
            positions[field] = claims[0][1]
    unknown = [header for header in headers if word(header) and word(header) not in meanings]
    absent = {word(field): field for field in names if field not in positions}
    misspelt = set()
    for header in unknown:
        if word(header) not in _NOT_MISSPELLINGS:
            for near in difflib.get_close_matches(word(header), absent, n=1, cutoff=0.8):
                if absent[near] in needed or absent[near] not in ("x", "y", "lat", "lon"):
                    misspelt.add(absent[near])
                    refusals.append(f"{place}: unknown column {shown(header)}; did you mean {absent[near]!r}?")
    for field in needed:
        if field not in positions and field not in misspelt:
            found = ", ".join(shown(header) for header in headers[:20] if not is_blank(header))
            refusals.append(f"{place}: there is no column {field!r} among {found}")
    faults += refusals

    records = []
    for row in body.rows():
        faults += body.overflow(row)
        if record := {field: row.at(at) for field, at in positions.items() if not is_blank(row.at(at))}:
            records.append((row.number, record))
        if len(records) + len(faults) > 2 * MAX_SITES or len(records) > MAX_SITES:
            raise InputError(f"{table.place}, row {row.number}: too many rows: the limit is {MAX_SITES:,} sites")
    return Columns(body, positions, records, unknown)


def from_frame(frame: Any, role: str) -> Table:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{role}: found {shown(frame)}, expected a pandas DataFrame")
    header, (height, width) = list(frame.columns), frame.shape
    if role == "distances":
        with_index = not isinstance(frame.index, pd.RangeIndex) or (
            height == width and word(header[0] if header else "") != "from"
        )
        label = frame.index.name
    else:
        label = frame.index.name or "id"
        named = frame.index.name is not None or not pd.api.types.is_integer_dtype(frame.index)
        with_index = named and word(label) not in map(word, header)

    def rows() -> Iterator[Row]:
        yield Row(0, [label, *header] if with_index else header)
        for number, cells in enumerate(frame.itertuples(index=with_index, name=None), 1):
            yield Row(number, [None if cell is pd.NA or cell is pd.NaT or cell != cell else cell for cell in cells])

    return Table(f"the {role} frame", {"": rows})


def with_header(records: Sequence[Mapping[str, Any]], header: Sequence[str]) -> Iterator[Sequence[Any]]:
    return chain([header], ([record.get(name) for name in header] for record in records))
