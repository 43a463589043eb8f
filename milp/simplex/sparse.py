"""A matrix in compressed sparse columns, and the changes that column generation and cutting make to it."""

from typing import NamedTuple

import numpy as np


class SparseColumns(NamedTuple):
    """The entries that are not zero, column by column."""

    first: np.ndarray  # [column]: the place of its first entry, and then one more for the end.
    row: np.ndarray  # [place]
    entry: np.ndarray  # [place]

    @property
    def columns(self) -> int:
        """How many there are."""
        return len(self.first) - 1

    @property
    def _column(self) -> np.ndarray:
        """[place]."""
        return np.repeat(np.arange(self.columns), np.diff(self.first))

    def with_columns(self, matrix: np.ndarray) -> "SparseColumns":
        """With more columns at the end. `matrix` is [column, row]."""
        column, row = np.nonzero(matrix)
        new = _from_entries(len(matrix), column, row, matrix[column, row])
        first = np.append(self.first, self.first[-1] + new.first[1:])
        return SparseColumns(first, np.append(self.row, new.row), np.append(self.entry, new.entry))

    def with_rows(self, matrix: np.ndarray, first_row: int) -> "SparseColumns":
        """With more rows, from this number on. `matrix` is [row, column]."""
        column, row = np.nonzero(matrix.T)
        places = self.first[column + 1]
        first = self.first + np.searchsorted(column, np.arange(len(self.first)))
        entry = np.insert(self.entry, places, matrix[row, column])
        return SparseColumns(first, np.insert(self.row, places, first_row + row), entry)

    def only_columns(self, keep: np.ndarray) -> "SparseColumns":
        """`keep` is [column], true or false."""
        lengths = np.diff(self.first)
        kept = np.repeat(keep, lengths)
        return SparseColumns(np.append(0, lengths[keep].cumsum()), self.row[kept], self.entry[kept])

    def only_rows(self, keep: np.ndarray) -> "SparseColumns":
        """`keep` is [row], true or false."""
        kept = keep[self.row]
        new_number = keep.cumsum() - 1
        return _from_entries(self.columns, self._column[kept], new_number[self.row[kept]], self.entry[kept])

    def dense(self, rows: int) -> np.ndarray:
        """[row, column]."""
        matrix = np.zeros((rows, self.columns))
        matrix[self.row, self._column] = self.entry
        return matrix


def no_columns() -> SparseColumns:
    """The empty matrix."""
    return _from_entries(0, np.zeros(0), np.zeros(0), np.zeros(0))


def _from_entries(columns: int, column: np.ndarray, row: np.ndarray, entry: np.ndarray) -> SparseColumns:
    """The entries are in order of column."""
    return SparseColumns(np.searchsorted(column, np.arange(columns + 1)), row.astype(np.uint32), entry.astype(float))
