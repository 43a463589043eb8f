"""Road distances in a table: a square labelled by id in any order, or rows of from, to and distance."""

from collections.abc import Sequence
from itertools import permutations
from typing import Any

import numpy as np

from lrp.errors import InputError, shown
from lrp.formats.tables import cells
from lrp.formats.tables.cells import CellError, is_blank
from lrp.formats.tables.headers import word
from lrp.formats.tables.labels import Labels
from lrp.formats.tables.sheets import Body, Row, Sheet
from lrp.problem.validation import LARGEST

MOST_FAULTS = 1000  # A matrix that is wrong throughout needs no million messages.
_PAIR_HEADERS = (("from", "origin", "source"), ("to", "destination", "target"), ("distance", "cost", "km", "length"))
_PAIR_HEADER_SEARCH = 20  # Columns.


def read_matrix(
    sheet: Sheet, labels: Labels, decimal: str | None, marks_elsewhere: set[str], faults: list[str]
) -> np.ndarray:
    """The distances, of shape (sites, sites) with row = from; zero where a cell has a fault."""

    def score(header: Sequence[Any]) -> int:
        if _is_pair_header(header, labels):
            return len(labels.ids) + 1
        return min(labels.sites_named(header), len(labels.ids))

    body = sheet.find_header(score)
    if body is None:
        raise InputError(*faults, f"{sheet.place}: found no header row, expected one with the ids of the sites")
    if _is_pair_header(body.header.cells, labels):
        start, end, value = _pair_columns(body.header.cells)
        entries = _Entries(body, [start, end], decimal, marks_elsewhere, faults)
        return _read_pairs(body, labels, entries, start, end, value)
    margin = _margin(body, labels)
    return _read_square(body, labels, _Entries(body, [margin], decimal, marks_elsewhere, faults), margin)


class _Entries:
    """Reads the cells of one matrix as distances, and collects their faults."""

    def __init__(
        self,
        body: Body,
        label_columns: Sequence[int],
        decimal: str | None,
        marks_elsewhere: set[str],
        faults: list[str],
    ) -> None:
        self.body = body
        self.decimal = decimal
        self.marks = cells.likely_marks(_marks_shown(body, label_columns), marks_elsewhere, body.delimiter)
        self.faults = faults

    def fault(self, message: str) -> None:
        self.faults.append(message)
        if len(self.faults) > MOST_FAULTS:
            raise InputError(*self.faults)

    def one(self, row: Row, column: int, on_diagonal: bool) -> float:
        cell = None if is_blank(row.at(column)) else row.at(column)
        if on_diagonal and cell in (None, "-"):
            return 0.0
        try:
            value = cells.to_number(cell, self.decimal, self.marks)
            if not 0 <= value <= LARGEST:
                raise CellError(f"found {shown(cell)}, expected a finite number that is not negative")
        except CellError as error:
            self.fault(f"{self.body.place(row)}, column {shown(self.body.header.at(column))}: {error}")
            return 0.0
        return value

    def whole_row(self, row: Row, columns: Sequence[int], own_site: int | None) -> np.ndarray:
        """The distances from `own_site` to each site, whose columns are `columns`."""
        entries = [row.at(column) for column in columns]
        if own_site is not None and is_blank(entries[own_site]):
            entries[own_site] = "0" if self.body.delimiter else 0  # Of the others' type, for `to_numbers`.
        values = cells.to_numbers(entries, self.decimal, self.marks)
        if values is not None and ((values >= 0) & (values <= LARGEST)).all():
            return values
        return np.array([self.one(row, column, site == own_site) for site, column in enumerate(columns)], float)


def _marks_shown(body: Body, label_columns: Sequence[int]) -> set[str]:
    """The decimal marks of the first row that shows any."""
    for row in body.rows():
        marks = cells.marks_shown(cell for column, cell in enumerate(row.cells) if column not in label_columns)
        if marks:
            return marks
    return set()


def _margin(body: Body, labels: Labels) -> int:
    """The column of the rows' labels: the first with a site's label in the first row, and none above it."""
    first = next(body.rows(), Row(0, []))
    filled = [column for column, cell in enumerate(first.cells) if not is_blank(cell)]
    for column in filled:
        if labels.is_known(first.at(column)) and not labels.is_known(body.header.at(column)):
            return column
    return filled[0] if filled else 0


def _read_square(body: Body, labels: Labels, entries: _Entries, margin: int) -> np.ndarray:
    header = body.header.cells
    labelled = [column for column, cell in enumerate(header) if column != margin and labels.is_known(cell)]
    column_labels = [labels.label(header[column]) for column in labelled]
    columns = [labelled[position] for position in _locate(column_labels, "column", labels, entries)]
    row_labels: list[str] = []
    rows = []
    for row in body.rows():
        entries.faults += body.overflow(row)
        label = labels.label(row.at(margin))
        if label not in labels.known:
            continue
        if len(rows) == len(labels.ids):
            raise InputError(*entries.faults, f"{body.place(row)}: {shown(label)} has a row already")
        in_order = labels.ids[len(rows)] == label  # Order tells apart a depot and a customer that share an id.
        own_site = len(rows) if in_order else labels.sites.get(label)
        row_labels.append(label)
        rows.append(entries.whole_row(row, columns, own_site))
    return np.array([rows[position] for position in _locate(row_labels, "row", labels, entries)])


def _locate(found: list[str], axis: str, labels: Labels, entries: _Entries) -> list[int]:
    """Where each site stands among the labels found on one axis."""
    if found == labels.ids:
        return list(range(len(found)))
    sites = labels.qualified if sorted(found) == sorted(labels.qualified) else labels.sites
    positions: list[list[int]] = [[] for _ in labels.ids]
    for position, label in enumerate(found):
        if label in sites:
            positions[sites[label]].append(position)
    place = entries.body.sheet.place
    present = set(found)
    faults = []
    for name, own in zip(labels.ids, positions, strict=True):
        if len(own) > 1:
            faults.append(f"{place}: {len(own)} {axis}s are labelled {shown(name)}")
        elif not own and name in present:
            faults.append(_shared_id(place, name))
        elif not own:
            faults.append(f"{place}: there is no {axis} for {shown(name)}")
    if faults:
        raise InputError(*entries.faults, *dict.fromkeys(faults))
    return [own[0] for own in positions]


def _shared_id(place: str, name: str) -> str:
    return f"{place}: {shown(name)} is both a depot and a customer; label them depot:{name} and customer:{name}"


def _is_pair_header(header: Sequence[Any], labels: Labels) -> bool:
    """Whether a row names from, to and distance, other than as the ids of three sites."""
    return len(_pair_columns(header)) == len(_PAIR_HEADERS) > sum(map(labels.is_known, header))


def _pair_columns(header: Sequence[Any]) -> list[int]:
    """The columns of from, to and distance, as far as there are any."""
    words = [word(cell) for cell in header[:_PAIR_HEADER_SEARCH]]
    columns = []
    for names in _PAIR_HEADERS:
        columns += [column for column, name in enumerate(words) if name in names][:1]
    return columns


def _read_pairs(
    body: Body, labels: Labels, entries: _Entries, start_column: int, end_column: int, value_column: int
) -> np.ndarray:
    size = len(labels.ids)
    matrix = np.full((size, size), np.nan)
    for row in body.rows():
        start_label = labels.label(row.at(start_column))
        if start_label in labels.known and start_label not in labels.sites:
            raise InputError(*entries.faults, _shared_id(body.sheet.place, start_label))
        entries.faults += body.overflow(row)
        start = labels.sites.get(start_label)
        end = labels.sites.get(labels.label(row.at(end_column)))
        if start is None or end is None:
            continue
        value = entries.one(row, value_column, start == end)
        if np.isnan(matrix[start, end]):
            matrix[start, end] = value
        elif matrix[start, end] != value:
            entries.fault(f"{body.place(row)}: an earlier row gives another distance for this pair")
    for start, end in permutations(range(size), 2):
        if np.isnan(matrix[start, end]):
            leg = f"from {shown(labels.ids[start])} to {shown(labels.ids[end])}"
            entries.fault(f"{body.sheet.place}: there is no row {leg}")
    return np.nan_to_num(matrix, copy=False)
