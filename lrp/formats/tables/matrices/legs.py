"""The cells of a matrix as lengths or times, and what the gaps between them mean."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from lrp.errors import InputError, shown
from lrp.formats.tables import cells, times
from lrp.formats.tables.cells import CellError, Notation, is_blank
from lrp.formats.tables.findings import Findings
from lrp.formats.tables.matrices.labels import MatrixLabels
from lrp.formats.tables.sheets import Body, SheetRow
from lrp.formats.tables.vocabulary.units import MINUTE, Amount, Unit
from lrp.formats.tables.vocabulary.words import folded, listed
from lrp.problem.fields import LARGEST

NO_ROAD = "no road"  # As we write it.
MOST_FAULTS = 1000  # A matrix that is wrong throughout needs no million messages.


class Matrix(NamedTuple):
    """Distances or durations, of shape (sites, sites) with row = from. Infinity stands for no road."""

    values: np.ndarray
    unit: Unit | None
    place: str


class Legs:
    """Reads the cells of one matrix, and collects their faults. A cell that says nothing is read as NaN.

    `quantity` is "distance" or "duration". `unit` is the matrix's: from its header, or else from its first cells.
    """

    def __init__(self, body: Body, quantity: str, unit: Unit | None, notation: Notation, findings: Findings) -> None:
        self.body = body
        self.quantity = quantity
        self.unit = unit
        self.notation = notation
        self.findings = findings

    def fault(self, message: str) -> None:
        """Record a fault, and give up if there are very many."""
        self.findings.faults.append(message)
        if len(self.findings.faults) > MOST_FAULTS:
            raise InputError(*self.findings.faults)

    def find_unit(self, sample: Iterable[Any]) -> None:
        """Without a unit in the header, take the largest in these cells: "850 m" stands among "12.3 km"."""
        if self.unit is not None:
            return
        amounts = (cells.attempt(self._amount, cell) for cell in sample)
        units = [amount.unit for amount in amounts if isinstance(amount, Amount)]
        if units:
            self.unit = MINUTE if self.quantity == "duration" else max(units, key=lambda unit: unit.size)

    def one(self, row: SheetRow, column: int) -> float:
        """The value in one cell; 0 if it has a fault."""
        cell = row.at(column)
        if cells.says_nothing(cell):
            return math.nan
        if (isinstance(cell, float) and cell == math.inf) or (
            isinstance(cell, str) and folded(cell) in listed("cells", "no_road")
        ):
            return math.inf
        try:
            value = self._amount(cell)
            if isinstance(value, Amount):
                self.unit = self.unit or value.unit
                value = value.to(self.unit)
            if not 0 <= value <= LARGEST:
                raise CellError(f"found {shown(cell)}, expected a number that is not negative, or a blank for no road")
        except CellError as error:
            self.fault(f"{self.body.place(row)}, column {shown(self.body.header.at(column))}: {error}")
            return 0.0
        return value

    def whole_row(self, row: SheetRow, columns: Sequence[int]) -> np.ndarray:
        """The values in some columns. Plain numbers and empty cells are read all at once."""
        entries = row.pick(columns)
        are_numbers = set(map(type, entries)) <= {int, float}
        empty = [] if are_numbers else [position for position, cell in enumerate(entries) if is_blank(cell)]
        for position in empty:
            entries[position] = "0" if self.body.delimiter else 0  # Of the others' type, for `to_numbers`.
        values = cells.to_numbers(entries, self.notation.decimal, self.notation.marks)
        if values is None or not ((values >= 0) & (values <= LARGEST)).all():
            return np.array([self.one(row, column) for column in columns], float)
        values[empty] = math.nan
        return values

    def _amount(self, cell: Any) -> float | Amount:
        if isinstance(cell, cells.LabelledNumber) and not cell.label:
            cell = cell.number
        if self.quantity == "duration":
            return times.to_duration(cell, self.unit, self.notation)
        return cells.to_amount(cell, "distance", self.notation)


def notation_of(body: Body, columns: Sequence[int], usual: Notation) -> Notation:
    """The notation of a matrix, by the first row that shows a decimal mark in these columns, or else the `usual`."""
    shown_here: set[str] = set()
    for row in body.rows():
        shown_here = cells.marks_shown(cell for cell in row.pick(columns) if isinstance(cell, str))
        if shown_here:
            break
    return Notation(usual.decimal, cells.likely_marks(shown_here, set(usual.marks), body.delimiter), shown_here)


def between_depots(labels: MatrixLabels) -> np.ndarray:
    """A mask of the entries that no route drives: those from depot to depot, and the diagonal."""
    mask = np.eye(len(labels.ids), dtype=bool)
    mask[: labels.depot_count, : labels.depot_count] = True
    return mask


def mirror(values: np.ndarray, given: np.ndarray, place: str, findings: Findings) -> None:
    """Give each leg that is not `given` the value of the way back."""
    np.copyto(values, values.T.copy(), where=~given)
    findings.notes.append(f"{place}: each pair of sites has one direction only, so the way back is taken as the same")


def close_gaps(values: np.ndarray, labels: MatrixLabels, place: str, findings: Findings) -> None:
    """Turn each NaN into no road, aloud, or into 0 where no route could drive it anyway."""
    gaps = np.isnan(values)
    values[gaps & between_depots(labels)] = 0
    gaps = np.isnan(values)
    if gaps.any():
        start, end = divmod(int(gaps.argmax()), len(values))
        others = f", and for {gaps.sum() - 1:,} more" if gaps.sum() > 1 else ""
        leg = f"from {shown(labels.ids[start])} to {shown(labels.ids[end])}"
        findings.notes.append(f"{place}: there is no value for the leg {leg}{others}; that is taken as no road")
        values[gaps] = math.inf


def name_strangers(strangers: Iterable[Any], title: str, findings: Findings) -> None:
    """Name the labels that are no site of the instance. They may be customers that were forgotten."""
    names = list(dict.fromkeys(str(label) for label in strangers if not is_blank(label)))
    names = [name for name in names if not findings.is_silenced(name)]
    if names:
        others = f"and {len(names) - 1} more " if len(names) > 1 else ""
        findings.pass_over("site", names[0], f"{others}in the {title}")
