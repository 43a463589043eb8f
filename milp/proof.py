"""The order of a proof's steps. Each gives a valid bound, so whenever the clock stops there is the best one so far.

1. The recursion over sets of customers settles a small instance.
2. The combinatorial bound is there at once.
3. Dual ascent bounds the root of a larger instance.
4. Branch-cut-and-price goes on from there, until it has a proof.
"""

import math
import threading
from collections import Counter
from functools import cached_property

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
from milp.threads import executor_for

# On an instance that the tree may well prove, dual ascent ends after this share of the time that is left, or these
# seconds, or once two stages close less than this share of the gap.
_SHARE_FOR_SHORT_ASCENT = 0.5
_MOST_SECONDS_FOR_SHORT_ASCENT = 10.0
_GAIN_TO_GO_ON = 0.3
_SECONDS_FOR_ROOT = 4.0
_POOR_BOUND = 0.9  # Of the cutoff.

# If labelling takes long on a small instance whose fleet is full, the tree starts again with a pool of all routes.
_MOST_CUSTOMERS_TO_LIST = 24
_FULL_FLEET = 1.03  # Its capacity, over the demand.
_WORK_BEFORE_LISTING = 1e8


class Proof:
    """One run of `exact`. `counts` says how often each step was taken."""

    def __init__(self, incumbent: Incumbent, settings: Settings, clock: Clock, strategy: Strategy) -> None:
        self._incumbent = incumbent
        self._network = incumbent.network
        self._progress = settings.progress
        self._clock = clock
        self._strategy = strategy
        self._recursion = RecursionSchedule(incumbent, clock, enabled=strategy.subsets)
        self._jobs = 1 if self._recursion.is_untried else settings.jobs  # The recursion must not end a running node.
        self._executor = executor_for(self._jobs)
        self._heuristic = HeuristicSchedule(incumbent, clock, settings.find_start, self._executor)
        self._after_master_lock = threading.Lock()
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

    @property
    def _goes_on(self) -> bool:
        return not (self._is_settled or self._clock.stopped)

    def run(self) -> str:
        """Take the steps in turn. Returns why the bound may be under the incumbent's cost."""
        with self._executor:
            try:
                self._take_steps()
            finally:
                self._heuristic.stop()

        if self.bound >= self._incumbent.cutoff:
            return "no plan is cheaper by more than the gap, or under the cutoff"
        if not fits_tree(self._network):
            return "the instance is too large for a proof"
        if self._clock.stopped:
            return "stopped before the proof was complete"
        return "the proof ran out of room or precision"

    def _take_steps(self) -> None:
        self._recursion.run_if_due()
        if not self._is_settled:
            self._root_bound = combinatorial_bound(self._network)
            self._heuristic.call_at_start()
        if self._goes_on:
            self._ascend_first()
        if fits_tree(self._network) and self._goes_on:
            self._search_tree()
        elif not self._is_settled:
            self._heuristic.wait()
            if math.isfinite(self._clock.left):
                self._heuristic.call_for(self._clock.left)
                self._heuristic.wait()

    def _ascend_first(self) -> None:
        """A large instance gets a first bound, then a good plan, and then as good a bound as dual ascent can give."""
        network = self._network
        if network.customers < self._strategy.customers_to_ascend and fits_tree(network):
            return
        if fits_ascent(network):
            self._climb()
            if self._goes_on:
                self._heuristic.call_at_length()
            if self._goes_on and network.needs_resources and self.bound < _POOR_BOUND * self._incumbent.cutoff:
                self._try_second_resource()
            while self._goes_on and not self._ascent.converged and self.counts["ascents"] < self._strategy.most_ascents:
                self._climb()
        elif math.isinf(self._clock.left):
            self._heuristic.call_at_length()

    def _try_second_resource(self) -> None:
        """Pricing may only afford one resource, and the wrong one was perhaps chosen. The better ascent goes on."""
        first = self._ascent
        self._ascent = DualAscent(self._network, self._clock, swaps_resources=True)
        self._climb()
        if self._ascent.bound <= first.bound:
            self._ascent = first

    def _ascend_briefly(self) -> None:
        """For an instance that the tree may well prove."""
        clock = self._clock
        until = clock.elapsed + min(_SHARE_FOR_SHORT_ASCENT * clock.left, _MOST_SECONDS_FOR_SHORT_ASCENT)
        while self._goes_on and fits_ascent(self._network):
            self._climb()
            ascent = self._ascent
            gap = min(self._incumbent.cutoff - ascent.bound, ascent.bound)
            gains_little = ascent.recent_gain < _GAIN_TO_GO_ON * gap and not ascent.is_settling
            if gains_little or ascent.converged or clock.elapsed > until:
                break

    @cached_property
    def _ascent(self) -> DualAscent:
        return DualAscent(self._network, self._clock)

    def _climb(self) -> None:
        self._ascent.climb()
        self.counts["ascents"] += 1
        self._root_bound = max(self._root_bound, self._ascent.bound)
        self._report()

    def _search_tree(self) -> None:
        policy = Proving(self._incumbent, self._strategy)
        processor = NodeProcessor(policy, self._clock)
        processor.counts = self.counts
        processor.after_master = self._after_master
        policy.root_bound = self._root_bound
        if self.counts["ascents"]:
            policy.warm_start = self._ascent.warm_start(processor.pricer.state_space)
        self._heuristic.skip_time()
        if self._is_small_packing():
            with processor.pricer.passes.within(_WORK_BEFORE_LISTING):
                self._run_tree(processor)
            if self.bound >= self._incumbent.cutoff or self._clock.stopped:
                return
            policy.root_bound = self._root_bound = self.bound
            policy.list_all_routes(processor.pricer)
        self._run_tree(processor)

    def _run_tree(self, processor: NodeProcessor) -> None:
        self._tree = Tree(processor, self._executor, self._jobs)
        self._tree.run()

    def _is_small_packing(self) -> bool:
        """Whether the fleet is all but full. The duals then follow the demands, and no label dominates another."""
        network = self._network
        room = sum(network.vehicle_limits(network.loads.deliveries).tolist())
        is_small = network.customers <= _MOST_CUSTOMERS_TO_LIST and self._strategy.most_paths > 0
        return is_small and room <= _FULL_FLEET * network.total

    def _after_master(self, opened: np.ndarray) -> None:
        with self._after_master_lock:
            self._recursion.run_if_due()
            self._heuristic.call_if_due(settled_depots(opened))
            if self._root_is_late():
                self._ascend_briefly()
                self._heuristic.skip_time()
            self._report()

    def _root_is_late(self) -> bool:
        """Whether the tree is still at its root, with a poor bound that dual ascent has not yet tried to raise."""
        seconds = min(_SECONDS_FOR_ROOT, self._clock.limit / 2)
        is_first_try = self.counts["nodes"] == 1 and not self.counts["ascents"]
        return is_first_try and self._clock.elapsed > seconds and self.bound < _POOR_BOUND * self._incumbent.cutoff

    def _report(self) -> None:
        if self._progress is not None:
            bound, cost = self.bound, self._incumbent.cost
            plan = f"best {cost:.8g}, gap {relative_gap(cost, bound):.2%}" if cost < math.inf else "no plan yet"
            self._progress(f"bound {bound:.8g}, {plan}, {self.counts['nodes']} nodes")
