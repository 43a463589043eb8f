"""The order of a proof's steps. Each gives a valid bound, so whenever the clock stops there is the best one so far.

1. The recursion over sets of customers settles a small instance.
2. The combinatorial bound is there at once.
3. Dual ascent bounds the root of a larger instance.
4. Branch-cut-and-price goes on from there, until it has a proof.
"""

import math
from collections import Counter

import numpy as np

from lrp.problem.plan import Settings
from lrp.problem.tolerances import relative_gap
from lrp.solving.clock import Clock
from milp.bounds.ascent import DualAscent, fits_ascent
from milp.bounds.combinatorial import combinatorial_bound
from milp.branch_and_price.processor import NodeProcessor, fits_tree
from milp.branch_and_price.proving import Proving
from milp.branch_and_price.strategy import Strategy
from milp.branch_and_price.tree import Tree
from milp.incumbent import Incumbent
from milp.shortcuts import HeuristicSchedule, RecursionSchedule, settled_depots

_LARGE_CUSTOMERS = 140  # From here on a proof is rare, so the time goes to the bound and to the plan.

# On an instance that the tree may well prove, dual ascent ends after this share of the time limit, or these seconds,
# or once two stages close less than this share of the gap.
_SHARE_FOR_SHORT_ASCENT = 0.5
_MOST_SECONDS_FOR_SHORT_ASCENT = 10.0
_GAIN_TO_GO_ON = 0.3


class Proof:
    """One run of `exact`. `counts` says how often each step was taken."""

    def __init__(self, incumbent: Incumbent, settings: Settings, clock: Clock, strategy: Strategy) -> None:
        self._incumbent = incumbent
        self._network = incumbent.network
        self._progress = settings.progress
        self._clock = clock
        self._strategy = strategy
        self._recursion = RecursionSchedule(incumbent, clock, enabled=strategy.subsets)
        self._heuristic = HeuristicSchedule(incumbent, clock, settings.find_start)
        self._root_bound = 0.0
        self._tree: Tree | None = None
        self.counts: Counter[str] = Counter()

    @property
    def bound(self) -> float:
        """No plan costs less. It is infinite if there is no plan."""
        incumbent = self._incumbent
        least = max(self._root_bound, 0.0 if self._tree is None else self._tree.bound)
        if least < incumbent.cutoff:
            return least
        return min(incumbent.cost, max(self._root_bound, incumbent.bound_if_none_under_cutoff))

    @property
    def _is_settled(self) -> bool:
        return self._root_bound >= self._incumbent.cutoff

    def run(self) -> str:
        """Take the steps in turn. Returns why the bound may be under the incumbent's cost."""
        self._recursion.run_if_due()
        if not self._is_settled:
            self._root_bound = combinatorial_bound(self._network)
            self._heuristic.call_at_start()
        ascent = self._ascend()
        has_tree = fits_tree(self._network)
        if has_tree and not (self._is_settled or self._clock.stopped):
            self._search_tree(ascent)
        elif not self._is_settled and math.isfinite(self._clock.left):
            self._heuristic.call_for(self._clock.left)

        if self.bound >= self._incumbent.cutoff:
            return "no plan is cheaper by more than the gap, or under the cutoff"
        if not has_tree:
            return "the instance is too large for a proof"
        if self._clock.stopped:
            return "stopped before the proof was complete"
        return "the proof ran out of room or precision"

    def _ascend(self) -> DualAscent | None:
        """A large instance gets a first bound, then a good plan, and then as good a bound as dual ascent can give."""
        network = self._network
        is_large = network.customers >= _LARGE_CUSTOMERS
        is_wanted = network.customers >= self._strategy.customers_to_ascend or not fits_tree(network)
        if self._is_settled or self._clock.stopped or not is_wanted:
            return None
        if not fits_ascent(network):
            if math.isinf(self._clock.left):
                self._heuristic.call_at_length()
            return None

        ascent = DualAscent(network, self._clock)
        self._climb(ascent)
        if is_large and not self._is_settled:
            self._heuristic.call_at_length()
        while not (self._is_settled or self._clock.stopped or ascent.converged):
            if not is_large and fits_tree(network) and self._is_time_for_tree(ascent):
                break
            self._climb(ascent)
        return ascent

    def _is_time_for_tree(self, ascent: DualAscent) -> bool:
        gap = min(self._incumbent.cutoff - ascent.bound, ascent.bound)
        seconds = min(_SHARE_FOR_SHORT_ASCENT * self._clock.limit, _MOST_SECONDS_FOR_SHORT_ASCENT)
        return self._clock.elapsed > seconds or (ascent.recent_gain < _GAIN_TO_GO_ON * gap and not ascent.is_settling)

    def _climb(self, ascent: DualAscent) -> None:
        ascent.climb()
        self.counts["ascents"] += 1
        self._root_bound = max(self._root_bound, ascent.bound)
        self._report()

    def _search_tree(self, ascent: DualAscent | None) -> None:
        policy = Proving(self._incumbent, self._strategy)
        processor = NodeProcessor(policy, self._clock)
        processor.counts = self.counts
        processor.after_master = self._after_master
        policy.root_bound = self._root_bound
        if ascent is not None:
            routes = ascent.promising_routes()
            policy.start_from(routes[processor.pricer.state_space.admits(routes)], ascent.binding_cuts())
        self._heuristic.skip_time()
        self._tree = Tree(processor)
        self._tree.run()

    def _after_master(self, opened: np.ndarray) -> None:
        self._recursion.run_if_due()
        self._heuristic.call_if_due(settled_depots(opened))
        self._report()

    def _report(self) -> None:
        if self._progress is not None:
            bound, cost = self.bound, self._incumbent.cost
            plan = f"best {cost:.8g}, gap {relative_gap(cost, bound):.2%}" if cost < math.inf else "no plan yet"
            self._progress(f"bound {bound:.8g}, {plan}, {self.counts['nodes']} nodes")
