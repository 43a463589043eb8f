"""Branch and bound on the depots, with Benders cuts (the integer L-shaped method; Laporte and Louveaux 1993).

Nodes are taken in the order of their bounds. A node with many sets in the race has each scenario's relaxation solved,
which gives cuts, and is then split. Single sets are screened by their root bounds. Only one that is then still in the
race has its routes proven, scenario by scenario, each under the cutoff that the bounds of the others leave it.
Where screening would leave many sets, proofs with all depots open come first: see `superset.py`.

The nodes always partition the sets, and none is ever dropped for its bound. So cutoffs only save time: if one turns
out too low, the nodes above it are taken up again.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator

from lrp.planning.two_stage.ledger import Ledger
from lrp.planning.two_stage.problem import DepotNode, Depots
from lrp.planning.two_stage.refining import Refiner, Step
from lrp.planning.two_stage.screening import Screener
from lrp.planning.two_stage.subproblems import SubproblemRunner
from lrp.planning.two_stage.superset import superset_targets
from lrp.problem.tolerances import COST_TOLERANCE, cheaper, relative_gap
from lrp.solving.clock import Clock

# Shares of the whole time limit, for one pass over the scenarios.
_LEADERS_SHARE = 0.3  # For all the sets of a ranking together, whose bounds are the ones that are shown.
_ROOT_SHARE = 0.4
_NODE_SHARE = 0.15
_SUPERSET_SHARE = 0.6

# A stage closes this share of the gap, and no less than this share of the cutoff: each proof starts from nothing.
_STAGE = 0.3
_LEAST_STAGE = 0.005

_SUBSET_ROOT_GAP = 0.5  # The root of a smaller set has at least this share of the gap that all depots together have.

_MOST_SCREENED = 64  # Sets in one batch. A node with no more in the race is not worth a relaxation of its own.
_MOST_LISTED_DEPOTS = 9  # A node with more undecided depots has too many sets to go through.


class DepotTree:
    """Proves the `top` cheapest sets, each to within a relative `gap`.

    For a ranking, `lists` is true: it is then also proven that no listed set has an idle depot.
    """

    def __init__(
        self,
        ledger: Ledger,
        runner: SubproblemRunner,
        *,
        top: int = 1,
        lists: bool = False,
        gap: float | None = None,
        seed: int = 0,
        progress: Callable[[str], None] | None = None,
    ) -> None:
        self._ledger = ledger
        self._problem = problem = ledger.problem
        self._runner = runner
        self._refiner = Refiner(ledger, runner, gap, seed)
        self._screener = Screener(ledger, runner)
        self._top = top
        self._lists = lists
        self._progress = progress
        self._clock = Clock(0)
        self._open: list[tuple[float, int, DepotNode]] = []
        self._numbers = itertools.count()
        self._finished: list[Depots] = []  # Sets of which nothing more can be proven.
        self._has_weighed_superset = False
        self._root = root = problem.root
        if not lists and problem.max_depots >= len(root.allowed):
            # Opening a depot that is free never makes a set dearer.
            free = {depot for depot in root.allowed if problem.opening_cost[depot] == 0}
            self._root = DepotNode(root.opened | free, root.allowed)
        self._push(self._root, 0.0)

    def run(self, clock: Clock) -> None:
        """Work until all is proven, or nothing more can be, or the clock stops. It may be called again."""
        self._clock = clock
        while not clock.stopped:
            leaders = self._ledger.leaders(self._top)
            cutoff = self._ledger.cost(leaders[-1]) if len(leaders) == self._top else math.inf
            self._report(cutoff)
            if steps := self._first_bounds(leaders):
                self._refiner.take(steps)
            elif self._starts_from_superset and not self._has_weighed_superset:
                self._prove_superset(leaders, cutoff)
            elif self._has_node_under(cutoff):
                self._process_nodes(cutoff)
            elif step := next(filter(None, itertools.starmap(self._step_for_set, self._unproven_listings())), None):
                self._refiner.take([step])
            else:
                return

    def settle(self, depots: Depots, clock: Clock) -> None:
        """Prove the cost of one set, whatever its rank, as far as the clock allows."""
        self._clock = clock
        while not clock.stopped and (step := self._step_for_set(depots, math.inf)):
            self._refiner.take([step])

    # What is proven.

    @property
    def bound(self) -> float:
        """No set costs less. It is infinite if no set has a plan."""
        waiting = (max(bound, self._ledger.least_cost(node)) for bound, _, node in self._open)
        return min(itertools.chain(waiting, map(self._ledger.bound, self._finished)), default=math.inf)

    def bound_beside(self, listed: list[Depots]) -> float:
        """No other set that a ranking could list costs less."""
        ledger = self._ledger
        listed_nodes = set(map(DepotNode.of, listed))
        waiting = (max(bound, ledger.least_cost(node)) for bound, _, node in self._open if node not in listed_nodes)
        rivals = (
            ledger.bound(depots)
            for depots in self._finished
            if depots not in listed and not (self.is_settled(depots) and ledger.idle_depot(depots) is not None)
        )
        return min(itertools.chain(waiting, rivals), default=math.inf)

    def closes(self, bound: float, cost: float) -> bool:
        """Whether a bound is near enough to a cost to prove it."""
        return bound >= cost * self._refiner.closing

    def is_settled(self, depots: Depots) -> bool:
        """Whether a set's routing cost is proven in every scenario, or it is proven to have no plan."""
        lower = self._ledger.lower(depots)
        return math.inf in lower or all(map(self.closes, lower, self._ledger.upper(depots)))

    @property
    def listing_is_proven(self) -> bool:
        """Whether each optional depot of each leader is proven to lower its routing cost."""
        return not any(self._unproven_listings())

    def _unproven_listings(self) -> Iterator[tuple[Depots, float]]:
        """Each leader without one depot, where that may be as cheap to route, with a cutoff that would settle it."""
        ledger, problem = self._ledger, self._problem
        for depots in ledger.leaders(self._top) if self._lists else ():
            routing = ledger.routing(depots)
            for depot in sorted(depots - problem.required):
                without = depots - {depot}
                if not problem.may_hold_a_plan(DepotNode.of(without)) or self.is_settled(without):
                    continue
                if not cheaper(routing, float(problem.weights @ ledger.lower(without))):
                    cost = problem.opening(without) + routing
                    # No margin separates a cost of 0 from the next, so that proof gets no cutoff.
                    yield without, cost * (1 + 4 * COST_TOLERANCE) or math.inf

    # The search.

    def _first_bounds(self, leaders: list[Depots]) -> list[Step]:
        """Steps that come before any node: for all depots together, which bounds every set, and for listed sets."""
        if self._starts_from_superset:
            superset = DepotNode.of(self._root.allowed)
            if step := self._refiner.relaxations(superset, math.inf, _ROOT_SHARE, self._clock):
                return [step]
        return list(filter(None, map(self._first_step_for_listed_set, leaders if self._lists else ())))

    def _first_step_for_listed_set(self, depots: Depots) -> Step | None:
        """Its bound is shown, so it must not wait behind a cheaper set whose proof may never end."""
        refiner = self._refiner
        share = _LEADERS_SHARE / self._top
        if not self._screener.is_quick:
            return refiner.relaxations(DepotNode.of(depots), math.inf, share, self._clock)
        if refiner.has_timed_out and depots not in refiner.proofs_begun and not self.is_settled(depots):
            return refiner.proofs_up_to(depots, self._ledger.upper(depots), share, self._clock)
        return None

    @property
    def _starts_from_superset(self) -> bool:
        return self._screener.is_quick and bool(self._open) and 0 < len(self._root.undecided) <= _MOST_LISTED_DEPOTS

    def _prove_superset(self, leaders: list[Depots], cutoff: float) -> None:
        """Bound every set by proofs with all depots open, if the roots of many would leave them in the race."""
        self._has_weighed_superset = True
        if targets := superset_targets(self._ledger, self._root, leaders, cutoff):
            step = self._refiner.proofs_up_to(self._root.allowed, targets.bounds, _SUPERSET_SHARE, self._clock)
            self._refiner.take([step])
            self._screener.root_gaps = _SUBSET_ROOT_GAP * targets.root_gaps

    def _has_node_under(self, cutoff: float) -> bool:
        return bool(self._open) and not self.closes(self._open[0][0], cutoff)

    def _process_nodes(self, cutoff: float) -> None:
        """Take a step with the best node or, if it has too few scenarios to keep all jobs busy, with several."""
        aim = self._aim(cutoff)
        nodes, steps = [], []
        while self._has_node_under(aim) and not self._clock.stopped:
            bound, _, node = heapq.heappop(self._open)
            if step := self._process(node, bound, cutoff, aim):
                nodes.append((node, bound))
                steps.append(step)
            if not steps or len(steps) * len(self._problem.ids) >= self._runner.jobs:
                break
        self._refiner.take(steps)
        for node, bound in nodes:
            self._push(node, bound)

    def _aim(self, cutoff: float) -> float:
        """How far the lowest sets are raised now.

        Where they are hard to put out, a time limit may come first. They then rise in stages, so that none is left low.
        """
        is_hard = self._refiner.has_timed_out or self._screener.root_gaps.any()
        if not is_hard or math.isinf(self._runner.time_limit):
            return cutoff
        lowest = self._open[0][0]
        aim = lowest + max(_STAGE * (cutoff - lowest), _LEAST_STAGE * cutoff)
        return cutoff if self.closes(lowest, aim) else min(aim, cutoff)

    def _process(self, node: DepotNode, bound: float, cutoff: float, aim: float) -> Step | None:
        """The node's next step. If it has none, the node is put back, or split, or finished."""
        if self._ledger.least_cost(node) > bound:  # Cuts from other nodes have raised it.
            self._push(node, bound)
        elif not node.undecided:
            self._ledger.sets.setdefault(node.opened)
            if self._screen(node.opened, cutoff, aim):
                self._push(node, bound)
            elif step := self._step_for_set(node.opened, aim):
                return step
            else:
                self._finished.append(node.opened)
        elif self._has_few_rivals(node, cutoff):
            for depots in node.sets():
                self._push(DepotNode.of(depots), bound)
        else:
            share = _ROOT_SHARE if node == self._root else _NODE_SHARE
            if step := self._refiner.relaxations(node, cutoff, share, self._clock):
                return step
            depot = self._branching_depot(node, cutoff)
            self._push(DepotNode(node.opened | {depot}, node.allowed), bound)
            self._push(DepotNode(node.opened, node.allowed - {depot}), bound)
        return None

    def _step_for_set(self, depots: Depots, cutoff: float) -> Step | None:
        """The next step towards a set's cost, if there is one to take."""
        if self.is_settled(depots):
            return None
        node = DepotNode.of(depots)
        relaxing = (
            None if self._screener.is_quick else self._refiner.relaxations(node, cutoff, _NODE_SHARE, self._clock)
        )
        return relaxing or self._refiner.proofs(depots, cutoff, self._clock)

    def _has_few_rivals(self, node: DepotNode, cutoff: float) -> bool:
        """Whether one batch could screen all of a node's sets that are still in the race."""
        if not self._screener.is_quick or len(node.undecided) > _MOST_LISTED_DEPOTS:
            return False
        if self._screener.root_gaps.any():  # The superset is proven further than a node's relaxation would go.
            return True
        possible = (depots for depots in node.sets() if self._problem.may_hold_a_plan(DepotNode.of(depots)))
        return sum(self._ledger.bound(depots) < cutoff for depots in possible) <= _MOST_SCREENED

    def _screen(self, depots: Depots, cutoff: float, aim: float) -> bool:
        """Screen a set together with its nearest rivals. Leaders are left out: their proofs solve the root anyway."""
        leaders = self._ledger.leaders(self._top)
        waiting = (node.opened for bound, _, node in sorted(self._open) if bound < aim and not node.undecided)
        rivals = (each for each in (depots, *waiting) if each not in leaders and self._screener.can_raise(each, aim))
        batch = list(itertools.islice(rivals, _MOST_SCREENED))
        if batch:
            self._screener.run(batch, cutoff, aim, self._clock)
        return bool(batch)

    def _branching_depot(self, node: DepotNode, cutoff: float) -> int:
        """One that its reduced cost all but fixes, or else the leader's dearest, whose choice moves the bound most."""
        bound, reduced_costs = self._ledger.node_bound(node)
        surest = max(node.undecided, key=lambda depot: abs(reduced_costs[depot]))
        if bound + abs(reduced_costs[surest]) >= cutoff:
            return surest
        leader = frozenset().union(*self._ledger.leaders(1))
        return max(node.undecided, key=lambda depot: (depot in leader, self._problem.opening_cost[depot]))

    def _push(self, node: DepotNode, inherited: float) -> None:
        if len(node.opened) == self._problem.max_depots:
            node = DepotNode.of(node.opened)
        if self._problem.may_hold_a_plan(node) and (bound := max(inherited, self._ledger.least_cost(node))) < math.inf:
            heapq.heappush(self._open, (bound, next(self._numbers), node))

    def _report(self, cutoff: float) -> None:
        if self._progress is None or not self._open:
            return
        bound = min(self._open[0][0], cutoff)
        if math.isinf(cutoff):
            standing = "too few sets yet" if self._lists else "no plan yet"
        elif self._lists:
            standing = f"number {self._top} costs {cutoff:.8g}"
        else:
            standing = f"best {cutoff:.8g}" + (f", gap {relative_gap(cutoff, bound):.2%}" if bound > 0 else "")
        self._progress(f"bound {bound:.8g}, {standing}")
