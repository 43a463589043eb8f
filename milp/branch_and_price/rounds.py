"""What the rounds of cutting at one node have shown."""

import math
from collections import Counter
from dataclasses import dataclass, field

# Cutting has stalled once two rounds close less than this share of the gap.
_STALL = 0.04
_STALL_WITH_SLOW_PRICING = 0.12  # A round then takes about as long as a child does.
_STALL_IN_POOL = 0.22  # There, a child is as quick as a round, and each cut slows the linear program.
_STALL_WITH_FRACTIONAL_DEPOTS = 0.15

_GAP_FOR_NEXT_BOUND = 0.75  # Of the last gap. Until then, a bound would fix few further arcs.
_ROUNDS_OF_REST = 2  # For a family of cuts that has found none. It seldom does in the next rounds.


@dataclass
class Rounds:
    """The history of cutting in one visit to one node, by which tailing off is seen."""

    subset_cuts_allowed: bool
    objectives: list[float] = field(default_factory=list)
    gap_when_reduced: float = math.inf
    gap_to_report: float = math.inf  # Until the master's objective is this near to the cutoff, no bound is needed.
    stalled: bool = False
    _depots_were_whole: bool = False
    _rest: Counter[str] = field(default_factory=Counter)  # [family of cuts]: the rounds that it still sits out.

    def record(
        self, objective: float, gap: float, depots_whole: bool, in_pool: bool = False, prices_slowly: bool = False
    ) -> None:
        """Note a round's objective, and whether cutting has stalled."""
        if depots_whole and not self._depots_were_whole:
            self._depots_were_whole = True
            self.objectives.clear()  # Subset-row cuts are yet to have their turn.
        self.objectives.append(objective)
        share = _STALL_IN_POOL if in_pool else _STALL_WITH_SLOW_PRICING if prices_slowly else _STALL
        least_rise = gap * (share if depots_whole else _STALL_WITH_FRACTIONAL_DEPOTS)
        self.stalled = len(self.objectives) > 2 and self.objectives[-1] - self.objectives[-3] < least_rise

    def note_bound(self, gap: float, may_go_without: bool) -> None:
        """Say that a round was solved to the end, and whether the next rounds may stop short until the gap shrinks."""
        self.gap_to_report = _GAP_FOR_NEXT_BOUND * gap if may_go_without else math.inf

    def start_anew(self) -> None:
        """For a node that has just been enumerated."""
        self.objectives.clear()
        self.gap_to_report = math.inf

    def ask_for_bound(self) -> None:
        """Have the last round solved to the end. It is then recorded anew."""
        self.objectives.pop()
        self.gap_to_report = math.inf

    def takes_turn(self, family: str) -> bool:
        """Whether to look for these cuts in this round."""
        self._rest[family] -= 1
        return self._rest[family] < 0

    def rest(self, family: str) -> None:
        """Leave out these cuts for a few rounds."""
        self._rest[family] = _ROUNDS_OF_REST
