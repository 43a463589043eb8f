"""Branch, cut and price. `Tree.run` and `Tree._process` are the algorithm; the detail is below them.

One invariant makes it a proof: if any plan costs less than the cutoff, some open node holds a cheapest plan.
"""

import math
from collections import Counter
from collections.abc import Callable

import numpy as np

from lrp.solving.clock import Clock
from milp.branch_and_price import branching, cuts
from milp.branch_and_price.errors import Unfinished
from milp.branch_and_price.master import SCALED_CUTOFF
from milp.branch_and_price.narrowing import Narrowing
from milp.branch_and_price.node import Node, OpenNodes, root
from milp.branch_and_price.point import Point, fractional_depots
from milp.branch_and_price.pricing.neighbourhoods import MOST_NEIGHBOURS
from milp.branch_and_price.pricing.pricer import Pricer
from milp.branch_and_price.relaxation import Relaxation
from milp.branch_and_price.rounds import Rounds
from milp.branch_and_price.rows import Row
from milp.branch_and_price.strategy import Strategy
from milp.incumbent import Incumbent
from milp.network import Network

_LEAST_SCALED_CUTOFF = SCALED_CUTOFF / 20  # Below this, HiGHS's tolerances come too near to the proof's.
_USUAL_NEIGHBOURS = 14  # The size to which ng-neighbourhoods grow while there are other ways forward.

# Subset-row cuts slow labelling down, so they wait for the other cuts to dry up, and end once it is slow.
_FEW_CUTS = 6
_SUBSET_CUTS_PER_ROUND = 25
_SUBSET_CUTS_PER_ROUND_IN_POOL = 40
_QUICK_LABELS = 10_000
_QUICK_LABELS_PER_ARC = 30
_QUICK_LABELS_PER_ARC_WITH_RESOURCES = 15  # No loose pass then keeps their number from soaring.

# Candidates of each kind for strong branching. Nodes with a pool are too quick to be worth many.
_CANDIDATES = 6
_CANDIDATES_IN_POOL = 3


class Tree:
    """The search for a plan cheaper than the incumbent. `counts` says how often each step was taken."""

    def __init__(self, network: Network, incumbent: Incumbent, clock: Clock, strategy: Strategy) -> None:
        self.network = network
        self.incumbent = incumbent
        self.clock = clock
        self.strategy = strategy
        self.costs = network.arc_costs()
        self.pricer = Pricer(network, clock, strategy)
        self.counts: Counter[str] = Counter()
        self._opened = np.zeros(network.depots)  # [depot], in the last solution of a relaxation.
        self._open = OpenNodes()
        self._root = root(network, self.costs, incumbent.tours)
        self._open.push([self._root])
        self._current: Node | None = None
        self._abandoned_bound = math.inf  # The least of any node that could not be finished.
        self._narrowing = Narrowing(strategy)

    def run(self, after_relaxation: Callable[[], None]) -> None:
        """Process nodes while any is left, and time and room last. `after_relaxation` may improve the incumbent."""
        while 0 < len(self._open) <= self.strategy.most_nodes and not self.clock.stopped:
            node = self._current = self._open.pop()
            if node.bound < self.incumbent.cutoff:
                self.counts["nodes"] += 1
                try:
                    children = self._process(node, after_relaxation)
                    self._open.push(children)
                except Unfinished:
                    self._abandoned_bound = min(self._abandoned_bound, node.bound)
            self._current = None

    def _process(self, node: Node, after_relaxation: Callable[[], None]) -> list[Node]:
        """Close a node, or return nodes that hold all its plans under the cutoff between them."""
        relaxation = self._relax(node)
        rounds = Rounds(subset_cuts_allowed="subset" in self.strategy.cuts)
        self._cut_roughly(relaxation, rounds, after_relaxation)
        while True:
            self._generate_columns(relaxation, rounds)
            self._opened = relaxation.master.opened
            after_relaxation()
            if relaxation.closed:
                return []
            point = relaxation.point()
            self._look_for_plans(node, point)
            if relaxation.closed:
                return []
            if self._needs_new_scale(relaxation):
                return [relaxation.snapshot()]
            rounds.record(node.bound, relaxation.gap, point.depots_whole, in_pool=node.pool is not None)

            relaxation.fix_depots()
            if children := self._set_idle_depots_aside(relaxation, point):
                return children
            if self._narrowing.narrow(relaxation, point, rounds):
                self.counts["enumerations"] += 1
                rounds.bounds.clear()
                continue
            if self._cut(relaxation, point, rounds):
                continue
            if children := self._branch(relaxation, point):
                return children
            if not self._refine(relaxation, point):
                return self._last_resort(relaxation, point)

    @property
    def bound(self) -> float:
        """No plan costs less. Once the tree is exhausted this is the incumbent's cost, or infinite without one."""
        current = math.inf if self._current is None else self._current.bound
        least = min(self._open.bound, current, self._abandoned_bound)
        return least if least < self.incumbent.cutoff else self.incumbent.cost

    @property
    def open_depots(self) -> tuple[int, ...]:
        """In the last solution of a relaxation; none if some were fractional."""
        return () if fractional_depots(self._opened).any() else tuple(np.flatnonzero(self._opened > 0.5).tolist())

    def _relax(self, node: Node) -> Relaxation:
        """The root has no parent's routes to steady its first duals, so the incumbent caps them."""
        node.rows = [row for row in node.rows if not cuts.is_spent(row, node)]
        relaxation = Relaxation(self.network, self.costs, node, self.pricer, self.incumbent, self.clock)
        relaxation.may_stop_short = True
        if node is self._root and self.incumbent.tours:
            relaxation.master.cap_duals(self.incumbent.cost_shares())
        return relaxation

    def _cut_roughly(self, relaxation: Relaxation, rounds: Rounds, after_relaxation: Callable[[], None]) -> None:
        """The first rounds of cuts need no bound, and so no exact pricing."""
        if relaxation.node.pool is not None or not self.incumbent.tours:
            return
        while relaxation.converge_roughly():
            self._opened = relaxation.master.opened
            after_relaxation()
            point = relaxation.point()
            objective = relaxation.master.objective
            rounds.record(objective, self.incumbent.cutoff - objective, depots_whole=False)
            rows = [] if rounds.stalled or relaxation.closed else self._arc_cuts(point, rounds)
            if not rows:
                return
            self.counts.update(row.family for row in rows)
            relaxation.drop_slack_cuts(but_subset_cuts=True)  # Once lost, those may be too slow to find again.
            relaxation.master.add_rows(rows)

    def _generate_columns(self, relaxation: Relaxation, rounds: Rounds) -> None:
        """If labelling runs out of room, the node goes on without subset-row cuts."""
        try:
            relaxation.converge()
        except Unfinished:
            if self.clock.stopped or not relaxation.drop_subset_cuts():
                raise
            rounds.subset_cuts_allowed = False
            relaxation.converge()

    def _look_for_plans(self, node: Node, point: Point) -> None:
        self.incumbent.offer(point.rounded().tours(self.network))
        if self.strategy.own_search and node.pool is None:
            self.incumbent.search_with(point.rounded_depots(), point.patched_tours() if point.depots_whole else [])

    def _needs_new_scale(self, relaxation: Relaxation) -> bool:
        """Whether the cutoff has fallen far since the master's costs were scaled to it."""
        return self.incumbent.cutoff < _LEAST_SCALED_CUTOFF * relaxation.master.unit

    def _set_idle_depots_aside(self, relaxation: Relaxation, point: Point) -> list[Node]:
        """Dear depots that the relaxation does not use would be priced in vain. One child is soon rid of them all."""
        node = relaxation.node
        dear = self.network.arrays.opening_cost > relaxation.gap / 2
        idle = node.may_open & (point.opened < 0.5) & dear
        if node.pool is None and point.depots_whole and idle.any():
            return branching.on_idle_depots(self.network, relaxation.snapshot(), idle)
        return []

    def _cut(self, relaxation: Relaxation, point: Point, rounds: Rounds) -> bool:
        """Get rid of the present solution by rows, or by larger ng-neighbourhoods. False if neither does."""
        node = relaxation.node
        rows = cuts.overload_cuts(point)
        if not rows and not rounds.stalled:
            rows = self._separate(node, point, rounds)
        may_grow = node.pool is None and point.depots_whole and not rounds.stalled
        grown = may_grow and self.pricer.neighbourhoods.forbid_cycles(point.routes, _USUAL_NEIGHBOURS)
        if rows or grown:
            relaxation.drop_slack_cuts()
        if grown:
            self._drop_forbidden_routes(relaxation)
        if rows:
            relaxation.master.add_rows(rows)
        return bool(rows) or grown

    def _arc_cuts(self, point: Point, rounds: Rounds) -> list[Row]:
        """Those that hardly slow pricing down."""
        rows = []
        for name, family in cuts.FAMILIES.items():
            if name in self.strategy.cuts and rounds.takes_turn(name):
                found = family(point)
                if not found and point.depots_whole and name in cuts.SLOW_TO_FIND:
                    rounds.rest(name)
                rows += found
        return rows

    def _separate(self, node: Node, point: Point, rounds: Rounds) -> list[Row]:
        rows = self._arc_cuts(point, rounds)
        if rounds.subset_cuts_allowed and point.depots_whole and len(rows) < _FEW_CUTS:
            per_arc = _QUICK_LABELS_PER_ARC_WITH_RESOURCES if self.network.needs_resources else _QUICK_LABELS_PER_ARC
            quick_labels = max(_QUICK_LABELS, per_arc * self.network.customers**2)
            if node.pool is not None:
                rows += cuts.subset_cuts(point, _SUBSET_CUTS_PER_ROUND_IN_POOL, limited_memory=False)
            elif self.pricer.labels_made < quick_labels:
                rows += cuts.subset_cuts(point, _SUBSET_CUTS_PER_ROUND, limited_memory=True)
        self.counts.update(row.family for row in rows)
        return rows

    def _drop_forbidden_routes(self, relaxation: Relaxation) -> None:
        master = relaxation.master
        master.keep_routes(self.pricer.neighbourhoods.admits(master.routes))

    def _branch(self, relaxation: Relaxation, point: Point) -> list[Node]:
        """No children if all that can be branched on is whole."""
        node = relaxation.snapshot()
        self.counts["branchings"] += 1
        if children := branching.on_fractional_depots(node, point, relaxation.master, relaxation.gap):
            return children
        tries = _CANDIDATES if node.pool is None else _CANDIDATES_IN_POOL
        if candidate := branching.strongest_candidate(point, relaxation.master, relaxation.gap, tries):
            return branching.split(node, self.network, candidate)
        if node.undecided.any():
            return branching.on_depot(node, int(np.argmax(node.undecided)))
        if relaxation.master.undecided.any():
            return [node]  # Start again, with the depots that have been fixed since the master was built.
        return []

    def _refine(self, relaxation: Relaxation, point: Point) -> bool:
        """For a solution that looks whole: forbid its cycles, or have HiGHS tolerate less. False if both are done."""
        neighbourhoods = self.pricer.neighbourhoods
        neighbourhoods.forbid_cycles(point.routes, MOST_NEIGHBOURS)
        if not neighbourhoods.admits(point.routes).all():
            self._drop_forbidden_routes(relaxation)
            return True
        return relaxation.master.sharpen()

    def _last_resort(self, relaxation: Relaxation, point: Point) -> list[Node]:
        """Children for a solution that is whole and does not close its node. There always are some."""
        node = relaxation.snapshot()
        if children := branching.on_rejected_route(node, point):
            if node.pool is not None:
                return self._start_again_without_pools()
            return children
        if children := branching.on_traces(node, relaxation.point(least_weight=0.0)):
            return children
        if children := branching.on_whole_plan(node, point):
            return children
        raise Unfinished

    def _start_again_without_pools(self) -> list[Node]:
        """A route that the checker rejects may have taken the place of a valid one in any pool."""
        self._narrowing.most_paths = 0
        self._open = OpenNodes()
        return [root(self.network, self.costs, self.incumbent.tours)]
