"""Passes over matrices of all sites. At 10,000 sites one takes 800 MB, so they are read a block of rows at a time."""

from collections.abc import Iterator

import numpy as np

from lrp.problem.distances import Matrix
from lrp.solving.clock import Clock

BLOCK_CELLS = 2**16  # A block and its temporaries then fit in the processor's cache.
SAMPLED_SITES = 1000  # A median is taken over about this many rows and columns, at most.
GRACE_SECONDS = 0.5  # Setting up may overrun the time limit by this much, since a plan follows soon after it.


class OutOfTime(Exception):
    """The time limit passed while the search, or one of its annealings, was being set up."""


def row_blocks(rows: int, clock: Clock) -> Iterator[slice]:
    """The rows of a square matrix, in blocks. Raises `OutOfTime` between two of them if the limit is long past."""
    height = max(1, BLOCK_CELLS // rows)
    for first in range(0, rows, height):
        if first > 0 and clock.elapsed > clock.limit + GRACE_SECONDS:
            raise OutOfTime
        yield slice(first, min(first + height, rows))


def sample(matrix: Matrix, sites: int) -> np.ndarray:
    """The rows and columns of the first sites or, if those are many, evenly spaced ones."""
    step = max(1, sites // SAMPLED_SITES)
    return matrix[:sites:step, :sites:step]


def transposed(matrix: np.ndarray, clock: Clock) -> np.ndarray:
    """The transpose, with contiguous rows. A symmetric matrix is its own, and takes no more memory."""
    blocks = row_blocks(len(matrix), clock)
    if all(np.array_equal(matrix[rows, rows.start :], matrix[rows.start :, rows].T) for rows in blocks):
        return matrix
    result = np.empty_like(matrix)
    for rows in row_blocks(len(matrix), clock):
        result[rows] = matrix[:, rows].T
    return result


def positive_median(values: np.ndarray) -> float:
    """The median of the finite values above zero; zero if there is none."""
    positive = values[(values > 0) & (values < np.inf)]
    return float(np.quantile(positive, 0.5, method="lower")) if len(positive) else 0.0
