"""What the rounds of cutting at one node have shown."""

import math
from collections import Counter
from dataclasses import dataclass, field

# Cutting has stalled once two rounds close less than this share of the gap.
_STALL = 0.04
_STALL_IN_POOL = 0.22  # There, a child is as quick as a round, and each cut slows the linear program.
_STALL_WITH_FRACTIONAL_DEPOTS = 0.15

_ROUNDS_OF_REST = 2  # For a family of cuts that has found none. It seldom does in the next rounds.


@dataclass
class Rounds:
    """The history of cutting in one visit to one node, by which tailing off is seen."""

    subset_cuts_allowed: bool
    bounds: list[float] = field(default_factory=list)
    gap_when_reduced: float = math.inf
    stalled: bool = False
    _depots_were_whole: bool = False
    _rest: Counter[str] = field(default_factory=Counter)  # [family of cuts]: the rounds that it still sits out.

    def record(self, bound: float, gap: float, depots_whole: bool, in_pool: bool = False) -> None:
        """Note a round's bound, and whether cutting has stalled."""
        if depots_whole and not self._depots_were_whole:
            self._depots_were_whole = True
            self.bounds.clear()  # Subset-row cuts are yet to have their turn.
        self.bounds.append(bound)
        share = _STALL_IN_POOL if in_pool else _STALL
        least_rise = gap * (share if depots_whole else _STALL_WITH_FRACTIONAL_DEPOTS)
        self.stalled = len(self.bounds) > 2 and self.bounds[-1] - self.bounds[-3] < least_rise

    def takes_turn(self, family: str) -> bool:
        """Whether to look for these cuts in this round."""
        self._rest[family] -= 1
        return self._rest[family] < 0

    def rest(self, family: str) -> None:
        """Leave out these cuts for a few rounds."""
        self._rest[family] = _ROUNDS_OF_REST
