"""Branch, cut and price: the search tree, and what is done at each node."""

import heapq
import itertools
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lrp.solving.clock import Clock
from milp.branch_and_price import branching
from milp.branch_and_price.cuts import separation as cuts
from milp.branch_and_price.cuts.separation import Fractional
from milp.branch_and_price.node import Node
from milp.branch_and_price.pricing.pricer import Pricer, Unfinished
from milp.branch_and_price.relaxation import Relaxation
from milp.branch_and_price.routes import from_tours
from milp.branch_and_price.rows import PAIRS, Row, model_rows
from milp.incumbent import Incumbent
from milp.network import Network


@dataclass(frozen=True)
class Strategy:
    """The optimum depends on none of these. Tests change them to force each path in turn."""

    subsets: bool = True
    own_search: bool = True
    cuts: tuple[str, ...] = ("link", "capacity", "load", "subset")
    most_paths: int = 3_000_000  # In one enumeration; about 80 bytes each.
    enumerate_at_once: bool = False
    most_nodes: int = 30_000  # Waiting at one time.


class Search:
    def __init__(self, network: Network, incumbent: Incumbent, clock: Clock, strategy: Strategy) -> None:
        self.network, self.incumbent, self.clock, self.strategy = network, incumbent, clock, strategy
        self.costs, self.pricer = network.arc_costs(), Pricer(network, clock)
        self.counts: Counter[str] = Counter()
        self._current: Node | None = None
        self._waiting: list[tuple[float, int, Node]] = []  # Least bound first.
        self._pooled: list[Node] = []  # Depth first, so that few pools are held at once.
        self._abandoned = math.inf  # The least bound of a node that could not be finished.
        self._most_paths = strategy.most_paths
        self._order = itertools.count()
        self._searched: Counter[bytes] = Counter()
        self._push([self.root()])

    def root(self) -> Node:
        return Node(
            bound=self.network.floor(),
            must_open=self.network.arrays.required,
            may_open=np.ones(self.network.depots, np.bool_),
            allowed=np.packbits(np.isfinite(self.costs)),
            rows=model_rows(self.network),
            routes=from_tours(self.network, self.incumbent.tours),
        )

    @property
    def bound(self) -> float:
        """No plan costs less. Once the tree is exhausted this is the incumbent's cost, or infinite without one."""
        nodes = [*self._pooled, *(entry[2] for entry in self._waiting[:1]), *filter(None, [self._current])]
        least = min([self._abandoned, *(node.bound for node in nodes)])
        return least if least < self.incumbent.cutoff else self.incumbent.cost

    def run(self, report: Callable[[], None]) -> None:
        while (
            (self._pooled or self._waiting)
            and not self.clock.stopped
            and len(self._waiting) <= self.strategy.most_nodes
        ):
            node = self._current = self._pooled.pop() if self._pooled else heapq.heappop(self._waiting)[2]
            if node.bound < self.incumbent.cutoff:
                self.counts["nodes"] += 1
                try:
                    self._push(self._process(node, report))
                except Unfinished:
                    self._abandoned = min(self._abandoned, node.bound)
            self._current = None

    def _push(self, nodes: list[Node]) -> None:
        for node in nodes:
            if node.pool is None:
                heapq.heappush(self._waiting, (node.bound, -next(self._order), node))
            else:
                self._pooled.append(node)

    def _process(self, node: Node, report: Callable[[], None]) -> list[Node]:
        """Close a node, or return nodes that hold all its plans under the cutoff between them."""
        relaxation = Relaxation(self.network, self.costs, node, self.pricer, self.incumbent, self.clock)
        history: list[float] = []
        ruled_out_at, with_subsets = math.inf, "subset" in self.strategy.cuts
        while True:
            with_subsets &= self._converge(relaxation)
            report()
            if relaxation.closed:
                return []
            point = relaxation.point()
            self.incumbent.offer(point.routes[point.weights > 0.5].tours(self.network))
            settled = not branching.fractional_depots(point)
            if settled and node.pool is None:
                self._search_with(point)
            if relaxation.closed:
                return []
            if self.incumbent.cutoff < 1e4 * relaxation.master.unit:
                return [relaxation.snapshot()]  # The cutoff has fallen so far that the costs need a new scale.
            relaxation.fix_depots()
            gap = relaxation.gap
            history.append(node.bound)
            stalled = len(history) > 2 and history[-1] - history[-3] < (0.04 if settled else 0.15) * gap

            if node.pool is not None:
                relaxation.shrink_pool()
            else:
                idle = node.may_open & (point.opened < 0.5) & (self.network.arrays.opening_cost > gap / 2)
                if settled and idle.any():
                    return branching.on_idle_depots(self.network, relaxation.snapshot(), idle)
                if gap < 0.8 * ruled_out_at or (stalled and settled):
                    ruled_out_at = gap
                    if self._narrow(relaxation, settled, stalled):
                        history.clear()
                        continue
            rows = cuts.overload_cuts(point) or ([] if stalled else self._cuts(point, node, settled and with_subsets))
            if children := self._tighten(relaxation, point, rows, lengthen=settled and not stalled):
                return children

    def _converge(self, relaxation: Relaxation) -> bool:
        """False if labelling ran out of room until the subset-row cuts were dropped."""
        try:
            relaxation.converge()
        except Unfinished:
            hard = relaxation.master.table.kind == PAIRS
            if self.clock.stopped or not hard.any():
                raise
            relaxation.master.keep_rows(~hard)
            relaxation.converge()
            return False
        return True

    def _tighten(self, relaxation: Relaxation, point: Fractional, rows: list[Row], lengthen: bool) -> list[Node]:
        """Get rid of the present solution by rows or longer ng-memories or, failing those, return children."""
        lengthened = lengthen and relaxation.node.pool is None and self.pricer.forbid_cycles(point.routes, 14)
        if not rows and not lengthened:
            if children := self._branch(relaxation, point):
                return children
            if children := branching.on_rejected_route(relaxation.snapshot(), point):
                return children if relaxation.node.pool is None else self._start_without_pools()
            self.pricer.forbid_cycles(point.routes, 64)
            lengthened = not self.pricer.admits(point.routes).all()
            if not lengthened and not relaxation.master.sharpen():
                if children := branching.on_traces(relaxation.snapshot(), relaxation.point(0.0)):
                    return children
                if children := branching.on_whole_plan(relaxation.snapshot(), point):
                    return children
                raise Unfinished  # Rounding keeps the bound from meeting a whole solution.
        relaxation.drop_slack_cuts()
        if lengthened:
            relaxation.master.keep_routes(self.pricer.admits(relaxation.master.routes))
        if rows:
            relaxation.master.add_rows(rows)
        return []

    def _start_without_pools(self) -> list[Node]:
        """A route that the checker rejects may have taken the place of a valid one in any pool."""
        self._most_paths = 0
        self._waiting.clear()
        self._pooled.clear()
        return [self.root()]

    def _search_with(self, point: Fractional) -> None:
        """Look for a plan with the depots that the relaxation opens: again and longer, the more it asks."""
        depots = point.opened > 0.5
        self._searched[depots.tobytes()] += 1
        times = self._searched[depots.tobytes()]
        if self.strategy.own_search and depots.any() and times in (1, 6, 15, 30, 60, 120, 240, 480):
            iterations = int(self.network.customers**2 * 4 * math.sqrt(times))
            self.incumbent.search(depots, iterations, self.clock.left / 10 + 1e-9)

    def _narrow(self, relaxation: Relaxation, settled: bool, stalled: bool) -> bool:
        most = self._most_paths
        if not self.strategy.enumerate_at_once:
            most = min(most, max(20_000, (200 if stalled else 10) * self.pricer.labels_made)) if settled else 0
        pooled = relaxation.narrow(most)
        self.counts["enumerations"] += pooled
        return pooled

    def _cuts(self, point: Fractional, node: Node, with_subsets: bool) -> list[Row]:
        families = {"link": cuts.link_cuts, "capacity": cuts.capacity_cuts, "load": cuts.load_cuts}
        found = {name: family(point) for name, family in families.items() if name in self.strategy.cuts}
        if with_subsets and sum(map(len, found.values())) < 10:
            if node.pool is not None:
                found["subset"] = cuts.subset_cuts(point, 40, forgetful=False)
            elif self.pricer.labels_made < max(10_000, 15 * self.network.customers**2):  # Past that, branch.
                found["subset"] = cuts.subset_cuts(point, 25, forgetful=True)
        self.counts.update({name: len(rows) for name, rows in found.items()})
        return [row for rows in found.values() for row in rows]

    def _branch(self, relaxation: Relaxation, point: Fractional) -> list[Node]:
        node = relaxation.snapshot()
        self.counts["branchings"] += 1
        free = node.may_open & ~node.must_open
        if children := branching.on_fractional_depot(node, point, free):
            return children
        if children := branching.on_routes(
            node, point, relaxation.master, relaxation.gap, 4 if node.pool is not None else 8
        ):
            return children
        if free.any():
            return branching.on_depot(node, int(np.argmax(free)))
        return [node] if relaxation.master.free.any() else []  # Start again, with the depots that were fixed since.
