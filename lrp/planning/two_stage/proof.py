"""Branch and bound on the depots, with Benders cuts (the integer L-shaped method; Laporte and Louveaux 1993).

Nodes are taken in the order of their bounds. A node with many sets in the race has each scenario's relaxation solved,
which gives cuts, and is then split. Single sets are screened by their root bounds. Only one that is then still in the
race has its routes proven, scenario by scenario, each under the cutoff that the bounds of the others leave it.

The nodes always partition the sets, and none is ever dropped for its bound. So cutoffs only save time: if one turns
out too low, the nodes above it are taken up again.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from lrp.planning.two_stage.ledger import Ledger
from lrp.planning.two_stage.problem import DepotNode, Depots
from lrp.planning.two_stage.screening import Screener
from lrp.planning.two_stage.subproblems import Subproblem, SubproblemRunner, answer, start_iterations
from lrp.problem.tolerances import COST_TOLERANCE, cheaper, relative_gap
from lrp.solving.clock import Clock

# Shares of the time that is left, for one pass over the scenarios.
_LEADERS_SHARE = 0.6  # For the relaxations of all leaders together, whose bounds are the ones that are shown.
_ROOT_SHARE = 0.4
_NODE_SHARE = 0.15
_PROOF_SHARE = 0.5
_SCREENING_SHARE = 0.5
_MOST_SCREENED = 64  # Sets in one batch. A node with no more in the race is not worth a relaxation of its own.
_MOST_LISTED_DEPOTS = 9  # A node with more undecided depots has too many sets to go through.
_RETRY_GROWTH = 2  # A proof starts from nothing, so a second try needs clearly more time than the first.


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
        self._top = top
        self._lists = lists
        self._gap = gap
        self._closing = (1 - COST_TOLERANCE / 2) / (1 + (gap or 0.0))  # The share of a cost that a bound must reach.
        self._seed = seed
        self._progress = progress
        self._clock = Clock(0)
        self._open: list[tuple[float, int, DepotNode]] = []
        self._numbers = itertools.count()
        self._finished: list[Depots] = []  # Sets of which nothing more can be proven.
        self._relaxed: set[tuple[DepotNode, int]] = set()
        self._seconds_tried: dict[tuple[Depots, int], float] = {}  # Infinite if more time would not help.
        self._screener = Screener(ledger, runner)
        root = problem.root
        if not lists and problem.max_depots >= len(root.allowed):
            # Opening a depot that is free never makes a set dearer.
            root = DepotNode(
                root.opened | {each for each in root.allowed if not problem.opening_cost[each]}, root.allowed
            )
        self._root = root
        self._push(root, 0.0)

    def run(self, clock: Clock) -> None:
        """Work until all is proven, or nothing more can be, or the clock stops. It may be called again."""
        self._clock = clock
        leaders = [] if self._screener.is_quick else self._ledger.leaders(self._top)
        for rank, depots in enumerate(leaders):
            self._relax(DepotNode.of(depots), math.inf, _LEADERS_SHARE / (len(leaders) - rank))
        if self._screener.is_quick and 0 < len(self._root.undecided) <= _MOST_LISTED_DEPOTS:
            self._relax(DepotNode.of(self._root.allowed), math.inf, _ROOT_SHARE)  # Its bounds hold for every set.
        while not clock.stopped:
            cutoff = self._cutoff()
            self._report(cutoff)
            if self._open and not self.closes(self._open[0][0], cutoff):
                bound, _, node = heapq.heappop(self._open)
                self._process(node, bound, cutoff)
            elif not any(self._refine(*doubt) for doubt in self._listing_doubts()):
                return

    def settle(self, depots: Depots, clock: Clock) -> None:
        """Prove the cost of one set, whatever its rank, as far as the clock allows."""
        self._clock = clock
        while not clock.stopped and self._refine(depots, math.inf):
            pass

    def closes(self, bound: float, cost: float) -> bool:
        """Whether a bound is near enough to a cost to prove it."""
        return bound >= cost * self._closing

    def _process(self, node: DepotNode, bound: float, cutoff: float) -> None:
        """Take one step with a node, and put it, or its children, back."""
        if self._bound_of(node) > bound:  # Cuts from other nodes have raised it.
            self._push(node, bound)
        elif not node.undecided:
            self._ledger.sets.setdefault(node.opened)
            if self._screen(node.opened, cutoff) or self._refine(node.opened, cutoff):
                self._push(node, bound)
            else:
                self._finished.append(node.opened)
        elif self._has_few_rivals(node, cutoff):
            for depots in node.sets():
                self._push(DepotNode.of(depots), bound)
        elif self._relax(node, cutoff, _ROOT_SHARE if node == self._root else _NODE_SHARE):
            self._push(node, bound)
        else:
            depot = self._branching_depot(node, cutoff)
            self._push(DepotNode(node.opened | {depot}, node.allowed), bound)
            self._push(DepotNode(node.opened, node.allowed - {depot}), bound)

    @property
    def bound(self) -> float:
        """No set costs less. It is infinite if no set has a plan."""
        waiting = (max(bound, self._bound_of(node)) for bound, _, node in self._open)
        return min(itertools.chain(waiting, map(self._ledger.bound, self._finished)), default=math.inf)

    def bound_beside(self, listed: list[Depots]) -> float:
        """No other set that a ranking could list costs less."""
        ledger = self._ledger
        is_listed = {DepotNode.of(depots) for depots in listed}
        waiting = (max(bound, self._bound_of(node)) for bound, _, node in self._open if node not in is_listed)
        rivals = (
            ledger.bound(depots)
            for depots in self._finished
            if depots not in listed and not (self.is_settled(depots) and ledger.idle_depot(depots) is not None)
        )
        return min(itertools.chain(waiting, rivals), default=math.inf)

    def is_settled(self, depots: Depots) -> bool:
        """Whether a set's routing cost is proven in every scenario, or it is proven to have no plan."""
        lower = self._ledger.lower(depots)
        return bool(np.isinf(lower).any() or (lower >= self._ledger.upper(depots) * self._closing).all())

    @property
    def listing_is_proven(self) -> bool:
        """Whether each optional depot of each leader is proven to lower its routing cost."""
        return not any(self._listing_doubts())

    def _listing_doubts(self) -> Iterator[tuple[Depots, float]]:
        """Each leader without one depot, where that may be as cheap to route, with a cutoff that would settle it."""
        ledger, problem = self._ledger, self._problem
        for depots in ledger.leaders(self._top) if self._lists else ():
            routing = ledger.routing(depots)
            for depot in sorted(depots - problem.required):
                without = depots - {depot}
                if not problem.may_hold_a_plan(DepotNode.of(without)) or self.is_settled(without):
                    continue
                if not cheaper(routing, float(problem.weights @ ledger.lower(without))):
                    # Where the routes cost nothing, no margin separates them, and the proof needs no cutoff.
                    margin = 4 * COST_TOLERANCE * (routing + problem.opening(without)) or math.inf
                    yield without, problem.opening(without) + routing + margin

    def _cutoff(self) -> float:
        leaders = self._ledger.leaders(self._top)
        return self._ledger.cost(leaders[-1]) if len(leaders) == self._top else math.inf

    def _push(self, node: DepotNode, inherited: float) -> None:
        if len(node.opened) == self._problem.max_depots:
            node = DepotNode.of(node.opened)
        if self._problem.may_hold_a_plan(node) and (bound := max(inherited, self._bound_of(node))) < math.inf:
            heapq.heappush(self._open, (bound, next(self._numbers), node))

    def _bound_of(self, node: DepotNode) -> float:
        return self._ledger.node_bound(node).value if node.undecided else self._ledger.bound(node.opened)

    def _has_few_rivals(self, node: DepotNode, cutoff: float) -> bool:
        """Whether one batch could screen all of a node's sets that are still in the race."""
        if not self._screener.is_quick or len(node.undecided) > _MOST_LISTED_DEPOTS:
            return False
        possible = (depots for depots in node.sets() if self._problem.may_hold_a_plan(DepotNode.of(depots)))
        return sum(self._ledger.bound(depots) < cutoff for depots in possible) <= _MOST_SCREENED

    def _screen(self, depots: Depots, cutoff: float) -> bool:
        """Screen a set together with its nearest rivals. Leaders are left out: their proofs solve the root anyway."""
        leaders = self._ledger.leaders(self._top)
        waiting = (node.opened for bound, _, node in sorted(self._open) if bound < cutoff and not node.undecided)
        rivals = (each for each in (depots, *waiting) if each not in leaders and self._screener.can_raise(each, cutoff))
        batch = list(itertools.islice(rivals, _MOST_SCREENED))
        if batch:
            self._screener.run(batch, cutoff, Clock(_SCREENING_SHARE * self._clock.left, within=self._clock))
        return bool(batch)

    def _branching_depot(self, node: DepotNode, cutoff: float) -> int:
        """One that its reduced cost all but fixes, or else the dearest, whose choice moves the bound most."""
        bound, reduced_costs = self._ledger.node_bound(node)
        surest = max(node.undecided, key=lambda depot: abs(reduced_costs[depot]))
        if bound + abs(reduced_costs[surest]) >= cutoff:
            return surest
        leader = frozenset().union(*self._ledger.leaders(1))
        return max(node.undecided, key=lambda depot: (depot in leader, self._problem.opening_cost[depot]))

    def _refine(self, depots: Depots, cutoff: float) -> bool:
        """Take the next step towards a set's cost. False if there is none to take."""
        if self.is_settled(depots):
            return False
        has_relaxed = not self._screener.is_quick and self._relax(DepotNode.of(depots), cutoff, _NODE_SHARE)
        return has_relaxed or self._prove(depots, cutoff)

    def _relax(self, node: DepotNode, cutoff: float, share: float) -> bool:
        """Solve the scenarios' relaxations until the node's bound reaches the cutoff. False if all are solved."""
        problem = self._problem
        waiting = [scenario for scenario in self._by_open_gap(node) if (node, scenario) not in self._relaxed]
        step = Clock(share * self._clock.left, within=self._clock)

        def tasks() -> Iterator[Subproblem]:
            for position, scenario in enumerate(waiting):
                if self._clock.stopped or (position and self._bound_of(node) >= cutoff):
                    return
                self._relaxed.add((node, scenario))
                start = self._ledger.plan(scenario, node.allowed)
                yield Subproblem(
                    scenario=scenario,
                    node=node,
                    instance=problem.subproblem(scenario, node),
                    step="relax",
                    start=start,
                    iterations=0 if start else start_iterations(problem.plain[scenario]),
                    seed=self._seed,
                    seconds=self._runner.time_slice(step.left, len(waiting) - position),
                )

        for task, reply in self._runner.map(answer, tasks()):
            self._ledger.record(task, reply)
        return bool(waiting)

    def _prove(self, depots: Depots, cutoff: float) -> bool:
        """Prove the scenarios' routes until the set's bound reaches the cutoff. False if no proof can go further."""
        ledger, problem = self._ledger, self._problem
        node = DepotNode.of(depots)
        waiting = [each for each in self._by_open_gap(node) if self._seconds_tried.get((depots, each), 0) < math.inf]

        def tasks() -> Iterator[Subproblem]:
            for position, scenario in enumerate(waiting):
                room = cutoff - ledger.bound(depots)
                if self._clock.stopped or not room > 0:
                    return
                left = self._clock.left
                fair = self._runner.time_slice(_PROOF_SHARE * left, len(waiting) - position)
                yield Subproblem(
                    scenario=scenario,
                    node=node,
                    instance=problem.subproblem(scenario, node),
                    step="prove",
                    start=ledger.plan(scenario, depots),
                    iterations=start_iterations(problem.plain[scenario]),
                    seed=self._seed,
                    seconds=min(left, max(fair, _RETRY_GROWTH * self._seconds_tried.get((depots, scenario), 0))),
                    cutoff=float(ledger.lower(depots)[scenario] + room / problem.weights[scenario]),
                    gap=self._gap,
                )

        has_worked = False
        for task, reply in self._runner.map(answer, tasks()):
            has_worked = True
            ledger.record(task, reply)
            if reply.timed_out:
                self._seconds_tried[depots, task.scenario] = task.seconds
            elif reply.constant < task.cutoff:  # It has ended for good: with the optimum, or out of room.
                self._seconds_tried[depots, task.scenario] = math.inf
        return has_worked or (self._clock.stopped and bool(waiting))

    def _by_open_gap(self, node: DepotNode) -> list[int]:
        """The scenarios, those first whose bounds may rise most. For one set, those that are proven are left out."""
        lower, upper = self._ledger.lower(node.allowed), self._ledger.upper(node.allowed)
        is_open = lower < upper * self._closing
        problem = self._problem
        with np.errstate(invalid="ignore"):
            gaps = np.where(is_open, problem.weights * (upper - lower), 0.0)
        scenarios = [scenario for scenario in problem.scenarios if node.undecided or is_open[scenario]]
        return sorted(scenarios, key=lambda scenario: (-gaps[scenario], -problem.loads[scenario]))

    def _report(self, cutoff: float) -> None:
        if self._progress and self._open:
            bound = min(self._open[0][0], cutoff)
            plan = f"best {cutoff:.8g}, gap {relative_gap(cutoff, bound):.2%}" if cutoff < math.inf else "no plan yet"
            if self._lists:
                plan = f"number {self._top} costs {cutoff:.8g}" if cutoff < math.inf else "too few sets yet"
            self._progress(f"bound {bound:.8g}, {plan}, {len(self._relaxed)} relaxations")
