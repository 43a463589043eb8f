"""A tabu search over sets of depots, in which a set costs what `tabu` finds for its routes in all scenarios.

Single scenarios propose the first sets. A move adds, drops or swaps a depot, and a set that has been routed is tabu.
A new set is routed briefly in a few scenarios, and in the others only if it is then near the leaders. Last, the best
sets race by successive halving (Jamieson and Talwalkar 2016), so a brief trial decides nothing that is close.

Tasks go out in batches that do not depend on the number of jobs. So a seed and a number of iterations fix the plan.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from lrp.planning.two_stage.estimate import RadialEstimate
from lrp.planning.two_stage.ledger import Ledger
from lrp.planning.two_stage.problem import DepotNode, Depots
from lrp.planning.two_stage.subproblems import Subproblem, SubproblemRunner, answer
from lrp.problem.plan import Improvement, Plan
from lrp.solving.clock import Clock

# Shares of the budget.
_PROPOSAL_SHARE = 0.12
_TRIAL_SHARE = 0.012  # For routing one set in all scenarios.
_MOVES_END = 0.5
_RACE_END = 0.85  # The leaders have the rest.

_PROPOSERS = 6  # Scenarios.
_SCREENED = 3  # Scenarios in which a new set is routed first.
_NEAR = 0.03  # Of the routing cost. A set that its screening puts further behind the leaders waits for the race.
_MOVES_PER_STEP = 4
_SWAPS_PER_DEPOT = 20  # With many depots, only the most promising ones are swapped in.
_RACERS = 6  # Beside the leaders.
_LEAST_ITERATIONS = 50
_SECONDS_FOR_A_PLAN = 1.0
_SHARE_BEFORE_PROOF = 0.3  # Of a proof's time limit.
_MOST_ITERATIONS_BEFORE_PROOF = 30_000_000
_CAUTIOUS_RATE = 50_000  # Iterations a second on one core. It errs on the slow side.


class _Effort:
    """Iterations or, if there is no limit on those, the clock's time."""

    def __init__(self, clock: Clock, limit: int | None) -> None:
        self.clock = clock
        self.iterations = 0
        self.limit = limit

    @property
    def spent(self) -> float:
        """The share that is gone."""
        if self.clock.stopped or self.limit == 0:
            return 1.0
        return self.iterations / self.limit if self.limit else self.clock.elapsed / self.clock.limit

    @property
    def rate(self) -> float:
        """Iterations a second so far."""
        return self.iterations / self.clock.elapsed if self.iterations else 0.0


class DepotSearch:
    """Looks for the `top` cheapest sets. Its plans go to the ledger, and each new best cost to `trace`."""

    def __init__(
        self,
        ledger: Ledger,
        runner: SubproblemRunner,
        clock: Clock,
        *,
        iterations: int | None,
        top: int = 1,
        seed: int = 0,
        progress: Callable[[str], None] | None = None,
    ) -> None:
        self.trace: list[Improvement] = []
        self.budget = _Effort(clock, iterations)
        self._ledger = ledger
        self._problem = problem = ledger.problem
        self._runner = runner
        self._top = top
        self._random = np.random.default_rng(seed)
        self._progress = progress
        self._radial = RadialEstimate(problem)
        self._order = _spread([int(scenario) for scenario in np.argsort(-problem.loads, kind="stable")])
        self._routed: dict[Depots, int] = {}  # In how many scenarios, from the first of `_order` on.

    def run(self) -> None:
        """Spend the budget."""
        proposals = self._proposals()
        self._try(proposals[:1])  # On its own, so that there is soon a plan for every scenario.
        self._try(proposals[1:])
        self._move()
        self._race()

    def complete_a_plan(self) -> None:
        """Route, as briefly as can be, the scenarios that lack a plan from the set in which fewest do."""
        candidates = filter(self._is_allowed, [*self._ledger.sets, self._roomiest()])
        for depots in sorted(candidates, key=lambda each: (np.isinf(self._ledger.upper(each)).sum(), -len(each)))[:1]:
            lacking = np.flatnonzero(np.isinf(self._ledger.upper(depots))).tolist()
            self._route(self._pairs([depots], lacking), share=0.0)

    def _proposals(self) -> list[Depots]:
        """The depots that some scenarios would choose for themselves, and all of those together."""
        problem = self._problem
        proposers = self._order[:_PROPOSERS]
        self._route([(problem.root, scenario) for scenario in proposers], _PROPOSAL_SHARE)
        proposed = list(self._ledger.sets)
        together = problem.required.union(*proposed)
        return [depots for depots in dict.fromkeys([together, *proposed]) if self._is_allowed(depots)]

    def _move(self) -> None:
        """Route the most promising neighbours of the best set that has any left."""
        if not self._ledger.leaders(1) and self._is_allowed(self._roomiest()):
            self._try([self._roomiest()])
        while self.budget.spent < _MOVES_END:
            moves = next(filter(None, map(self._neighbours, self._ranking())), None)
            if moves is None:
                return
            self._try(moves[:_MOVES_PER_STEP])

    def _race(self) -> None:
        racers = self._ranking()[: self._top + _RACERS]
        rounds = max(0, math.ceil(math.log2(len(racers) / self._top))) if racers else 0
        for rounds_left in range(rounds, 0, -1):
            self._route_in_full(racers, (_RACE_END - self.budget.spent) / rounds_left)
            racers = self._ranking()[: max(self._top, math.ceil(len(racers) / 2))]
        for share in (0.4, 0.95, 1.0):  # In steps, between which the lead may change.
            leaders = self._ledger.leaders(self._top) or self._ranking()[:1]
            self._route_in_full(leaders, share * (1 - self.budget.spent))

    def _try(self, sets: Sequence[Depots]) -> None:
        """Screen new sets, and complete those that come near the leaders."""
        sets = [depots for depots in sets if depots not in self._routed]
        screened = self._order[:_SCREENED]
        trial_share = _TRIAL_SHARE / len(self._order)
        self._route(self._pairs(sets, screened), trial_share * len(sets) * len(screened))
        self._routed |= dict.fromkeys(sets, len(screened))
        rest = self._order[_SCREENED:]
        for depots in [depots for depots in self._ranking() if depots in sets]:
            if rest and self._is_near(depots):
                self._route(self._pairs([depots], rest), trial_share * len(rest))
                self._routed[depots] = len(self._order)

    def _is_near(self, depots: Depots) -> bool:
        leaders = self._ledger.leaders(self._top)
        if len(leaders) < self._top:
            return self._estimate(depots, leaders) < math.inf
        last = leaders[-1]
        return self._estimate(depots, leaders) < self._ledger.cost(last) + _NEAR * self._ledger.routing(last)

    def _ranking(self) -> list[Depots]:
        """The routed sets, the best first. Those that have plans as cheap without one of their depots come last."""
        ledger = self._ledger
        leaders = ledger.leaders(self._top)
        for depots in leaders:
            self._routed.setdefault(depots, len(self._order))

        def order(depots: Depots) -> tuple[float, int]:
            return self._estimate(depots, leaders), -len(depots)  # Without any plan, more depots are the better hope.

        return sorted(self._routed, key=order)

    def _estimate(self, depots: Depots, leaders: Sequence[Depots]) -> float:
        """A set's cost, if it compares with the leader in the other scenarios as it does in the routed ones."""
        weights = self._problem.weights
        routed = self._order[: self._routed[depots]]
        usual = self._ledger.upper(leaders[0]) if leaders else np.ones(len(weights))
        part = float(weights[routed] @ usual[routed])
        scale = float(weights @ usual) / part if part else 1.0
        estimate = self._problem.opening(depots) + scale * float(weights[routed] @ self._ledger.upper(depots)[routed])
        return min(estimate, self._ledger.cost(depots))

    def _neighbours(self, depots: Depots) -> list[Depots]:
        """The sets one move away that have not been routed, the most promising first."""
        closed = sorted(self._problem.usable - depots)
        added = sorted((depots | {depot} for depot in closed), key=self._radial)
        optional = sorted(depots - self._problem.required)
        dropped = (larger - {depot} for larger in (depots, *added[:_SWAPS_PER_DEPOT]) for depot in optional)
        moves = (moved for moved in itertools.chain(added, dropped) if moved not in self._routed)
        return sorted(filter(self._is_allowed, moves), key=self._radial)

    def _roomiest(self) -> Depots:
        """The required depots, and as many of the largest others as may be open."""
        problem = self._problem
        largest = sorted(problem.root.undecided, key=lambda depot: -problem.instance.depots[depot].capacity)
        return problem.required.union(largest[: max(0, problem.max_depots - len(problem.required))])

    def _is_allowed(self, depots: Depots) -> bool:
        return self._problem.may_hold_a_plan(DepotNode.of(depots))

    def _route_in_full(self, sets: Sequence[Depots], share: float) -> None:
        if share > 0:
            self._route(self._pairs(sets, self._order), share)
            self._routed |= dict.fromkeys(sets, len(self._order))

    def _pairs(self, sets: Iterable[Depots], scenarios: Sequence[int]) -> list[tuple[DepotNode, int]]:
        return [(DepotNode.of(depots), scenario) for depots in sets for scenario in scenarios]

    def _route(self, pairs: Sequence[tuple[DepotNode, int]], share: float) -> None:
        """Spend a share of the budget on searches in these nodes and scenarios, each from its best plan."""
        if not pairs:
            return
        ledger, clock = self._ledger, self.budget.clock
        batch = Clock(share * clock.limit if share else 0.0, within=clock)
        even_slice = self._runner.time_slice(batch.limit, len(pairs))
        seeds = self._random.integers(2**31, size=len(pairs)).tolist()

        def tasks() -> Iterator[Subproblem]:
            for position, ((node, scenario), seed) in enumerate(zip(pairs, seeds, strict=True)):
                if clock.stopped:
                    return
                start = ledger.plan(scenario, node.allowed)
                time_slice = min(even_slice, self._runner.time_slice(batch.left, len(pairs) - position))
                iterations = self._iterations(share / len(pairs), time_slice, has_start=start is not None)
                yield Subproblem(
                    scenario=scenario,
                    node=node,
                    instance=self._problem.subproblem(scenario, node, limited=bool(node.undecided)),
                    step="search",
                    start=start,
                    iterations=iterations,
                    seed=seed,
                    seconds=time_slice if iterations is None else clock.left,
                )

        # The ledger learns nothing until the batch is done, so no task depends on the order in which others finish.
        found: dict[tuple[DepotNode, int], Plan] = {}
        for task, reply in self._runner.map(answer, tasks()):
            self.budget.iterations += reply.iterations
            if reply.plan is not None and reply.plan != task.start:
                found[task.node, task.scenario] = reply.plan
        for node, scenario in pairs:
            if (plan := found.get((node, scenario))) is not None:
                ledger.add_plan(scenario, plan)
            if not node.undecided:
                ledger.sets.setdefault(node.opened)
        self._note_best()

    def _iterations(self, share: float, seconds: float, *, has_start: bool) -> int | None:
        """One task's iterations, or None if it goes by its seconds. Too few of those could end it before any plan.

        It gets as many iterations as would fit in them, so that a set without a start is not judged on less.
        """
        if self.budget.limit is not None:
            return max(_LEAST_ITERATIONS, int(share * self.budget.limit))
        if has_start or seconds > _SECONDS_FOR_A_PLAN:
            return None
        rate = max(_CAUTIOUS_RATE, self.budget.rate / self._runner.jobs)
        return max(_LEAST_ITERATIONS, int(seconds * rate))

    def _note_best(self) -> None:
        best = min(map(self._ledger.cost, self._ledger.leaders(1)), default=math.inf)
        if best < (self.trace[-1].cost if self.trace else math.inf):
            self.trace.append(Improvement(self.budget.iterations, self.budget.clock.elapsed, best))
        if self._progress:
            plan = f"best {best:.8g}" if best < math.inf else "no plan yet"
            self._progress(f"{plan}, {len(self._routed)} sets of depots routed")


def search_before_proof(
    ledger: Ledger,
    runner: SubproblemRunner,
    clock: Clock,
    *,
    top: int = 1,
    seed: int,
    progress: Callable[[str], None] | None,
) -> None:
    """Find plans for a proof to start from. The harder the proof is likely to be, the longer this takes."""
    iterations = top * sum(max(size**3 // 2, _LEAST_ITERATIONS * size) for size in ledger.problem.sizes)
    own_clock = Clock(_SHARE_BEFORE_PROOF * clock.left, within=clock)
    is_affordable = iterations < own_clock.limit * _CAUTIOUS_RATE * runner.jobs
    limit = min(iterations, _MOST_ITERATIONS_BEFORE_PROOF) if is_affordable else None
    DepotSearch(ledger, runner, own_clock, iterations=limit, top=top, seed=seed, progress=progress).run()
    if own_clock.stopped and not ledger.leaders(1):  # A plan matters more than a bound, so it may take longer.
        DepotSearch(ledger, runner, clock, iterations=0, seed=seed).complete_a_plan()


def _spread(ranked: list[int]) -> list[int]:
    """The first, the middle one, the quartiles and so on, so that any start of the list is a fair sample of it."""
    bits = len(ranked).bit_length()
    places = (int(f"{number:0{bits}b}"[::-1], 2) * len(ranked) >> bits for number in range(2**bits))
    return [ranked[place] for place in dict.fromkeys(places)]
