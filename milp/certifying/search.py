"""Branch, cut and price once more, with the bound to reach known in advance.

Nothing is fixed or enumerated, since each such step would need its reason stored. A branch is a row, or closes or
opens depots. Each leaf keeps the duals that gave its bound.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lrp.certificates.problem import Problem
from lrp.certificates.verifier import MOST_BRANCHES, target_of
from lrp.errors import SolverError
from lrp.problem.instance import Instance
from lrp.problem.plan import Result
from lrp.problem.tolerances import COST_TOLERANCE, cheaper
from lrp.solving.arrays import to_tours
from lrp.solving.clock import Clock
from milp import exact
from milp.branch_and_price import branching, cuts
from milp.branch_and_price.coefficients import VISITS
from milp.branch_and_price.errors import Unfinished
from milp.branch_and_price.node import Node, root
from milp.branch_and_price.point import Point
from milp.branch_and_price.pricing.neighbourhoods import MOST_NEIGHBOURS
from milp.branch_and_price.pricing.pricer import Pricer
from milp.branch_and_price.relaxation import Evidence, Relaxation
from milp.branch_and_price.rows import Row, make_row
from milp.branch_and_price.strategy import Strategy
from milp.certifying.encoding import FAMILIES, Proof, Subtree, encode, without_rows
from milp.network import Network

_ROUNDING = COST_TOLERANCE / 10  # Relative. By this much the verifier's bound may fall short of the one found here.
_OVER_A_WHOLE_COST = 0.01  # Where all costs are whole, a bound this far over one of them excludes it.
_MOST_LEAVES = 2500  # More would hardly fit in a file that the verifier reads.

# When to cut and when to branch. These are apart from the first proof's, which has enumeration to fall back on, and
# no verifier that must price every cut and neighbour again.
_STALL = 0.04  # Cutting has stalled once two rounds close less than this share of the gap.
_STALL_WITH_FRACTIONAL_DEPOTS = 0.15
_USUAL_NEIGHBOURS = 14  # The size to which ng-neighbourhoods grow while there are other ways forward.
_FEW_CUTS = 10  # Subset-row cuts slow labelling down, so they wait until a round finds fewer others.
_SUBSET_CUTS_PER_ROUND = 25
_QUICK_LABELS_PER_ARC = 15  # Subset-row cuts end once a pass makes more labels than both of these allow.
_QUICK_LABELS = 10_000
_CANDIDATES = 8  # Of each kind, for strong branching.


class _Goal(NamedTuple):
    """A leaf is done once its bound reaches the cutoff."""

    cutoff: float


class _Split(NamedTuple):
    """Nodes in which a quantity is at most k, and at least k + 1; and each side as a row."""

    nodes: list[Node]
    sides: list[Row]


def prove(instance: Instance, result: Result, clock: Clock, progress: Callable[[str], None] | None = None) -> Proof:
    """Prove a result's bound, or its infeasibility, or as much of that as the time allows."""
    if len(instance.depots) * len(instance.vehicles) * len(instance.customers) ** 2 > exact.MOST_ARCS:
        return Proof(reason="the instance is too large for a certificate")
    problem = Problem(instance)
    target = float(target_of(problem, result.status, result.bound))
    if not instance.customers or target <= 0:
        return without_rows(len(instance.customers), target)

    cutoff = target * (1 + _ROUNDING)
    if problem.has_whole_costs():
        cutoff = math.ceil(target) - 1 + max(_OVER_A_WHOLE_COST, target * _ROUNDING)
    search = _Search(instance, result, _Goal(cutoff), clock)
    bound = search.run(progress or (lambda _: None))
    proof = encode(search.tree, search.network, search.pricer.neighbourhoods.as_lists(), target)
    if bound >= cutoff:
        return proof

    reason = "the second proof was stopped" if clock.stopped else "the second proof ran out of room or precision"
    if bound <= 0:
        return Proof(reason=f"{reason} before it had any bound")
    bound *= 1 - COST_TOLERANCE
    return replace(proof, bound=float(math.ceil(bound)) if problem.has_whole_costs() else bound, reason=reason)


class _Search:
    """Grows `tree`, always at the leaf of least bound."""

    def __init__(self, instance: Instance, result: Result, goal: _Goal, clock: Clock) -> None:
        self.result = result
        self.goal = goal
        self.clock = clock
        self.network = Network(instance, tighten=False)
        self.costs = self.network.arc_costs()
        # The verifier makes no loose passes, and our count of labels has to stand for its work.
        self.pricer = Pricer(self.network, clock, Strategy(labels_to_loosen=math.inf))
        self.tree = Subtree(bound=0.0)
        node = root(self.network, self.costs, to_tours(instance, result.plan) if result.plan else [])
        self.root = replace(node, bound=0.0, rows=[row for row in node.rows if row.family in FAMILIES])

    def run(self, report: Callable[[str], None]) -> float:
        """Returns the least bound of a leaf."""
        if self._has_too_many_required_depots():
            return math.inf
        arrivals = itertools.count()
        waiting = [(0.0, next(arrivals), self.tree, self.root)]
        leaves = 1
        abandoned_bound = math.inf
        while waiting and not self.clock.stopped and leaves < _MOST_LEAVES:
            bound, _, leaf, node = heapq.heappop(waiting)
            report(f"certifying: bound {bound:.8g}, {leaves - len(waiting) - 1} of {leaves} leaves done")
            try:
                split = self._process(leaf, node)
            except Unfinished:
                abandoned_bound = min(abandoned_bound, leaf.bound)
                continue
            if split is not None:
                leaves += 1
                for child, child_node in zip(leaf.split(split.sides), split.nodes, strict=True):
                    heapq.heappush(waiting, (child.bound, -next(arrivals), child, child_node))
        return min([abandoned_bound, *(bound for bound, *_ in waiting)])

    def _has_too_many_required_depots(self) -> bool:
        """Then no linear program can be solved, and the one row that says so is the whole proof."""
        for row in self.root.rows:
            if row.family == "max_depots" and self.root.must_open.sum() > row.upper:
                self.tree.evidence = Evidence([row], np.array([-2 * self.goal.cutoff]))
                return True
        return False

    def _process(self, leaf: Subtree, node: Node) -> _Split | None:
        """Bring a leaf's bound up to the cutoff, or say how to split it."""
        relaxation = Relaxation(self.network, self.costs, node, self.pricer, self.goal, self.clock)
        bounds: list[float] = []
        with_subsets = True
        while True:
            with_subsets &= self._converge(leaf, relaxation)
            if relaxation.closed:
                return None
            point = relaxation.point()
            self._look_for_a_refutation(point)
            if len(leaf.branches) == MOST_BRANCHES:
                raise Unfinished

            bounds.append(node.bound)
            least_rise = relaxation.gap * (_STALL if point.depots_whole else _STALL_WITH_FRACTIONAL_DEPOTS)
            stalled = len(bounds) > 2 and bounds[-1] - bounds[-3] < least_rise
            if split := self._set_idle_depots_aside(relaxation, point):
                return split
            if self._cut(relaxation, point, stalled, with_subsets):
                continue
            if split := self._branch(relaxation, point) or self._last_resort(relaxation, point):
                return split

    def _converge(self, leaf: Subtree, relaxation: Relaxation) -> bool:
        """Generate routes, and keep the best duals. False if labelling ran out of room with the subset-row cuts."""
        try:
            relaxation.converge()
        except Unfinished:
            if self.clock.stopped or not relaxation.drop_subset_cuts():
                raise
            relaxation.converge()
            return False
        finally:
            leaf.bound = relaxation.node.bound
            leaf.evidence = relaxation.evidence or leaf.evidence
        return True

    def _look_for_a_refutation(self, point: Point) -> None:
        cost = self.network.cost(point.rounded().tours(self.network))
        bound = self.result.bound
        if cheaper(cost, math.inf if bound is None else bound):
            claim = "that no plan exists" if bound is None else f"of the bound {bound!r}"
            raise SolverError(f"the proof {claim} is wrong: the certifying run found a plan that costs {cost!r}")

    def _set_idle_depots_aside(self, relaxation: Relaxation, point: Point) -> _Split | None:
        """Dear depots that the relaxation does not use would be priced in vain, here and by the verifier."""
        dear = self.network.arrays.opening_cost > relaxation.gap / 2
        idle = relaxation.node.may_open & (point.opened < 0.5) & dear
        return self._on_depots(relaxation.snapshot(), idle) if point.depots_whole and idle.any() else None

    def _cut(self, relaxation: Relaxation, point: Point, stalled: bool, with_subsets: bool) -> bool:
        """Get rid of the present solution by rows, or by larger ng-neighbourhoods. False if neither does."""
        rows = cuts.overload_cuts(point)
        if not rows and not stalled:
            rows = cuts.link_cuts(point) + cuts.capacity_cuts(point) + cuts.load_cuts(point)
            is_quick = self.pricer.labels_made < max(_QUICK_LABELS, _QUICK_LABELS_PER_ARC * self.network.customers**2)
            if with_subsets and is_quick and point.depots_whole and len(rows) < _FEW_CUTS:
                rows += cuts.subset_cuts(point, _SUBSET_CUTS_PER_ROUND, limited_memory=True)
        rows = [row for row in rows if row.family in FAMILIES]
        may_grow = point.depots_whole and not stalled
        grown = may_grow and self.pricer.neighbourhoods.forbid_cycles(point.routes, _USUAL_NEIGHBOURS)
        if rows or grown:
            relaxation.drop_slack_cuts()
            relaxation.master.keep_routes(self.pricer.neighbourhoods.admits(relaxation.master.routes))
        if rows:
            relaxation.master.add_rows(rows)
        return bool(rows) or grown

    def _branch(self, relaxation: Relaxation, point: Point) -> _Split | None:
        """None if all that can be branched on is whole."""
        node = relaxation.snapshot()
        depots = np.arange(self.network.depots)
        if (depot := branching.fractional_depot(point, node.undecided)) is not None:
            return self._on_depots(node, depots == depot)
        if candidate := branching.strongest_candidate(point, relaxation.master, relaxation.gap, _CANDIDATES):
            return self._on_routes(node, candidate)
        if node.undecided.any():
            return self._on_depots(node, depots == np.argmax(node.undecided))
        return None

    def _last_resort(self, relaxation: Relaxation, point: Point) -> _Split | None:
        """For a solution that looks whole and does not close its leaf. None if the leaf can go on."""
        neighbourhoods = self.pricer.neighbourhoods
        neighbourhoods.forbid_cycles(point.routes, MOST_NEIGHBOURS)
        if not neighbourhoods.admits(point.routes).all():
            relaxation.master.keep_routes(neighbourhoods.admits(relaxation.master.routes))
            return None
        if relaxation.master.sharpen():
            return None
        if candidate := branching.trace_candidate(relaxation.point(least_weight=0.0)):
            return self._on_routes(relaxation.snapshot(), candidate)
        raise Unfinished

    def _on_depots(self, node: Node, chosen: np.ndarray) -> _Split:
        """None of the chosen depots is open, or at least one is."""
        opening = dict.fromkeys(np.flatnonzero(chosen).tolist(), 1.0)
        none_open = make_row(self.network, "branch", VISITS, [], opening=opening, upper=0)
        some_open = make_row(self.network, "branch", VISITS, [], opening=opening, lower=1)
        closed = replace(node, may_open=node.may_open & ~chosen)
        opened = replace(node, must_open=node.must_open | chosen) if len(opening) == 1 else node.with_row(some_open)
        return _Split([closed, opened], [none_open, some_open])

    def _on_routes(self, node: Node, candidate: branching.Candidate) -> _Split:
        sides = list(branching.sides(candidate))
        return _Split([node.with_row(side) for side in sides], sides)
