"""The two steps that raise a node's bound scenario by scenario: relaxations, and for a single set, proofs.

A step is a generator of subproblems. Each is made only when it can be started, from all that is known by then.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from lrp.planning.two_stage.ledger import Ledger
from lrp.planning.two_stage.problem import DepotNode, Depots
from lrp.planning.two_stage.subproblems import Subproblem, SubproblemRunner, answer, start_iterations
from lrp.problem.tolerances import COST_TOLERANCE
from lrp.solving.clock import Clock

_PROOF_SHARE = 0.5  # Of the time that is left, for one pass over the scenarios.
_RETRY_GROWTH = 2  # A task starts from nothing, so a second try needs clearly more time than the first.

Step = Iterator[Subproblem]


class Refiner:
    """Plans steps and carries them out. It remembers what has been tried, and tries again only with more time.

    `closing` is the share of a cost that a bound must reach to prove it. `has_timed_out` says that some task ran out
    of time, and `proofs_begun` holds the sets that have had a proof in some scenario.
    """

    def __init__(self, ledger: Ledger, runner: SubproblemRunner, gap: float | None, seed: int) -> None:
        self.closing = (1 - COST_TOLERANCE / 2) / (1 + (gap or 0.0))
        self.has_timed_out = False
        self.proofs_begun: set[Depots] = set()
        self._ledger = ledger
        self._problem = ledger.problem
        self._runner = runner
        self._gap = gap
        self._seed = seed
        # By step, node and scenario. It is infinite if more time would not help.
        self._seconds_tried: dict[tuple[str, DepotNode, int], float] = defaultdict(float)

    def take(self, steps: Iterable[Step]) -> None:
        """Carry out steps, side by side where there are jobs for that, and tell the ledger what comes of them."""
        for task, reply in self._runner.map(answer, itertools.chain.from_iterable(steps)):
            self._ledger.record(task, reply)
            attempt = (task.step, task.node, task.scenario)
            if task.step == "prove":
                self.proofs_begun.add(task.node.opened)
            if reply.timed_out:
                self.has_timed_out = True
                self._seconds_tried[attempt] = task.seconds
            elif task.step == "relax" or reply.constant < task.cutoff:  # It is solved, or ran out of room.
                self._seconds_tried[attempt] = math.inf

    def relaxations(self, node: DepotNode, cutoff: float, share: float, clock: Clock) -> Step | None:
        """The scenarios' relaxations, until the bound reaches the cutoff. None if none can take it further.

        They get a share of the whole time limit. Shares of what is left would dwindle until no bound came of them.
        """
        scenarios = self._by_open_gap(node)
        seconds = self._runner.clock_for(share, clock).limit
        fair = self._runner.time_slice(seconds, len(self._problem.ids))
        waiting = [each for each in scenarios if _RETRY_GROWTH * self._seconds_tried["relax", node, each] < fair]
        return self._relaxations(node, waiting, cutoff, share, clock) if waiting else None

    def proofs(self, depots: Depots, cutoff: float, clock: Clock) -> Step | None:
        """The scenarios' proofs, until the set's bound reaches the cutoff. None if no proof can take it further."""
        node = DepotNode.of(depots)
        waiting = [each for each in self._by_open_gap(node) if self._seconds_tried["prove", node, each] < math.inf]
        return self._proofs(node, waiting, cutoff, clock) if waiting and self._ledger.bound(depots) < cutoff else None

    def proofs_up_to(self, depots: Depots, targets: np.ndarray, share: float, clock: Clock) -> Step:
        """Proofs that raise the bounds to `targets`, [scenario]. Those that add more get more of the time.

        Together they get a share of the whole time limit.
        """
        node = DepotNode.of(depots)
        own_clock = self._runner.clock_for(share, clock)
        gains = self._problem.weights * (targets - self._ledger.lower(depots))
        waiting = [int(scenario) for scenario in np.argsort(gains, kind="stable") if gains[scenario] > 0]
        for position, scenario in enumerate(waiting):
            if own_clock.stopped:
                return
            rest = waiting[position:]
            fair = self._runner.time_slice(own_clock.left, len(rest)) * gains[scenario] / gains[rest].mean()
            yield self._proof(node, scenario, float(fair), float(targets[scenario]))

    def _relaxations(self, node: DepotNode, waiting: list[int], cutoff: float, share: float, clock: Clock) -> Step:
        ledger, problem = self._ledger, self._problem
        own_clock = self._runner.clock_for(share, clock)
        for position, scenario in enumerate(waiting):
            if clock.stopped or (position and ledger.least_cost(node) >= cutoff):
                return
            start = ledger.plan(scenario, node.allowed)
            yield Subproblem(
                scenario=scenario,
                node=node,
                instance=problem.subproblem(scenario, node),
                step="relax",
                start=start,
                iterations=0 if start and node.undecided else start_iterations(problem.plain[scenario]),
                seed=self._seed,
                seconds=self._runner.time_slice(own_clock.left, len(waiting) - position),
            )

    def _proofs(self, node: DepotNode, waiting: list[int], cutoff: float, clock: Clock) -> Step:
        ledger, depots = self._ledger, node.opened
        for position, scenario in enumerate(waiting):
            if clock.stopped or (bound := ledger.bound(depots)) >= cutoff:
                return
            fair = self._runner.time_slice(_PROOF_SHARE * clock.left, len(waiting) - position)
            seconds = min(clock.left, max(fair, _RETRY_GROWTH * self._seconds_tried["prove", node, scenario]))
            own_cutoff = ledger.lower(depots)[scenario] + (cutoff - bound) / self._problem.weights[scenario]
            yield self._proof(node, scenario, seconds, float(own_cutoff))

    def _proof(self, node: DepotNode, scenario: int, seconds: float, cutoff: float) -> Subproblem:
        return Subproblem(
            scenario=scenario,
            node=node,
            instance=self._problem.subproblem(scenario, node),
            step="prove",
            start=self._ledger.plan(scenario, node.allowed),
            iterations=start_iterations(self._problem.plain[scenario]),
            seed=self._seed,
            seconds=seconds,
            cutoff=cutoff,
            gap=self._gap,
        )

    def _by_open_gap(self, node: DepotNode) -> list[int]:
        """The scenarios, those first whose bounds may rise most. For one set, those that are proven are left out."""
        problem = self._problem
        lower, upper = self._ledger.lower(node.allowed), self._ledger.upper(node.allowed)
        is_open = lower < upper * self.closing
        gaps = problem.weights * np.subtract(upper, lower, out=np.zeros_like(upper), where=is_open)
        scenarios = problem.scenarios if node.undecided else np.flatnonzero(is_open).tolist()
        return sorted(scenarios, key=lambda scenario: (-gaps[scenario], -problem.loads[scenario]))
