"""Sums without rounding errors, so that the search and the checker never disagree on whether a limit is kept."""

import math
from typing import NamedTuple

import numpy as np

EXACT_BITS = 51  # Two fewer than a float has, which leaves room for rounding up and for a sum of two totals.


class ExactGrid(NamedTuple):
    """The multiples of a power of two, among which adding and subtracting are exact: running sums never drift.

    Amounts are rounded up and limits down, so what fits on the grid fits for the checker.
    """

    step: float

    @classmethod
    def reaching(cls, total: float) -> "ExactGrid":
        """The finest grid on which sums up to `total` are exact."""
        _, exponent = math.frexp(total)
        return cls(max(2.0 ** (exponent - EXACT_BITS), math.ulp(0.0)))

    def up(self, amounts: np.ndarray) -> np.ndarray:
        """Each amount, or the next multiple above it."""
        steps = np.ceil(amounts / self.step)
        return np.where((steps == 0) & (amounts > 0), 1.0, steps) * self.step  # The quotient may have underflowed.

    def down(self, limits: np.ndarray) -> np.ndarray:
        """Each limit, or the next multiple below it. One that no sum can reach may become infinite."""
        with np.errstate(over="ignore"):
            return np.floor(limits / self.step) * self.step
