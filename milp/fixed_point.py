"""Loads, lengths and times as whole numbers of scaled units, so that no sum depends on the order of its terms.

The checker adds exactly, rounds once, and compares with a limit. Here each amount is rounded down to a unit, and
each limit becomes the last unit that the checker accepts. So whatever the checker accepts fits in scaled units too.
The converse fails only within a few scaled units of a limit, and only if some amount is not a whole number of them.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

BITS = 59  # Of the largest sum. Labelling doubles such sums and adds a few together, in 63 bits.


@dataclass(frozen=True)
class FixedPoint:
    """A scale for sums of up to `largest`. A scaled unit is a power of two."""

    largest: float

    @property
    def _exponent(self) -> int:
        return BITS - math.frexp(self.largest)[1]

    @property
    def unit(self) -> float:
        """What one scaled unit stands for."""
        return math.ldexp(1.0, -self._exponent)

    def amounts(self, values: np.ndarray) -> np.ndarray:
        """Rounded down. A value over the largest sum counts as that sum."""
        return np.floor(np.ldexp(np.minimum(values, self.largest), self._exponent)).astype(np.int64)

    def limits(self, values: np.ndarray) -> np.ndarray:
        """For each limit, the greatest sum that is not over it once it is rounded to a float."""
        return np.array([self._limit(min(value, self.largest)) for value in values.tolist()], np.int64)

    def _limit(self, value: float) -> int:
        unit = Fraction(2) ** -self._exponent
        halfway_to_next = Fraction(value) + Fraction(math.ulp(value)) / 2
        count = halfway_to_next // unit
        return count if float(count * unit) <= value else count - 1
