"""When to fix arcs by reduced cost, and when to try route enumeration. No proof rests on these choices."""

import math

from milp.branch_and_price.branching import fleet_candidates
from milp.branch_and_price.point import Point
from milp.branch_and_price.relaxation import Relaxation
from milp.branch_and_price.rounds import Rounds
from milp.branch_and_price.strategy import Strategy

_WIDE_GAP = 0.03  # A gap of this share of the cutoff fixes too few arcs to pay for labelling at every depot.
_GAP_TO_TRY_AGAIN = 0.8  # The gap must fall to this share of what it was at the last try.
_FUTILE_SHARE = 0.8  # If more than this share of all arcs is left, fixing has not paid.

# An enumeration may make this many paths for each label of the last pricing pass.
_PATHS_PER_LABEL = 20
_PATHS_PER_LABEL_WHEN_STALLED = 80
_MORE_PATHS_WITHOUT_JOINING = 2  # Times as many. Few of them are routes, and they make a pool no larger.
_FEWEST_PATHS = 20_000
_PATHS_WHEN_WEAK = 800_000  # They take about as long as a node does.
_NARROW_GAP = 0.03  # Of the cutoff. Completion bounds in two resources then make enumeration worth a try at once.
_MORE_PATHS = 3  # At much the same gap, one that failed is tried again only with this many times the paths.


class Reduction:
    """The schedule of reduced-cost fixing and route enumeration, for all the nodes of one tree."""

    def __init__(self, strategy: Strategy) -> None:
        self.most_paths = strategy.most_paths
        self._at_once = strategy.enumerate_at_once
        self._futile_gap = math.inf  # The least that has ruled out too few arcs to pay, in any node.

    def apply(self, relaxation: Relaxation, point: Point, rounds: Rounds) -> bool:
        """Drop what the gap rules out. True if the routes that are left have just been enumerated."""
        node = relaxation.node
        if node.pool is not None:
            relaxation.shrink_pool()
            return False
        gap = relaxation.gap
        too_early = not point.depots_whole and gap > _WIDE_GAP * relaxation.cutoff
        if too_early and not self._at_once:
            return False

        last_chance = rounds.stalled and point.depots_whole
        most_paths = self._paths_allowed(relaxation, point, rounds)
        may_enumerate = most_paths > 0 and (last_chance or gap < _GAP_TO_TRY_AGAIN * rounds.gap_when_reduced)
        may_fix = gap < _GAP_TO_TRY_AGAIN * min(node.gap_when_fixed, self._futile_gap)
        if not (may_enumerate or may_fix):
            return False

        node.gap_when_fixed = rounds.gap_when_reduced = gap
        if relaxation.fix_arcs_and_enumerate(most_paths):
            return True
        if most_paths:
            node.overflowed_at = (gap, most_paths)
        if relaxation.share_of_arcs_left > _FUTILE_SHARE:
            self._futile_gap = min(self._futile_gap, gap)
        return False

    def _paths_allowed(self, relaxation: Relaxation, point: Point, rounds: Rounds) -> int:
        if self._at_once:
            return self.most_paths
        if not point.depots_whole:
            return 0
        per_label = _PATHS_PER_LABEL_WHEN_STALLED if rounds.stalled else _PATHS_PER_LABEL
        if not relaxation.pricer.joins_halves:
            per_label *= _MORE_PATHS_WITHOUT_JOINING
        allowed = min(self.most_paths, max(_FEWEST_PATHS, per_label * relaxation.pricer.labels_made))
        if relaxation.pricer.state_space.is_weak:  # Its labels say little, and only a pool enforces every rule.
            if fleet_candidates(point):
                allowed = 0
            elif relaxation.gap < _NARROW_GAP * relaxation.cutoff and relaxation.pricer.state_space.enforces_rules:
                allowed = self.most_paths
            else:
                allowed = min(self.most_paths, _PATHS_WHEN_WEAK) if rounds.stalled else 0
        failed_gap, failed_paths = relaxation.node.overflowed_at
        little_has_changed = relaxation.gap > _GAP_TO_TRY_AGAIN * failed_gap and allowed < _MORE_PATHS * failed_paths
        return 0 if little_has_changed else allowed
