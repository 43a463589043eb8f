"""The two steps that raise a node's bound scenario by scenario: relaxations, and for a single set, proofs.

A step is a generator of subproblems. Each is made only when it can be started, from all that is known by then.
"""

import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np

from lrp.planning.two_stage.ledger import Ledger
from lrp.planning.two_stage.problem import DepotNode, Depots
from lrp.planning.two_stage.subproblems import Subproblem, SubproblemRunner, answer, start_iterations
from lrp.problem.tolerances import COST_TOLERANCE
from lrp.solving.clock import Clock

_PROOF_SHARE = 0.5  # Of the time that is left, for one pass over the scenarios.
_RETRY_GROWTH = 2  # A proof starts from nothing, so a second try needs clearly more time than the first.

Step = Iterator[Subproblem]


class Refiner:
    """Plans steps and carries them out. It remembers what has been tried, so that no step is taken twice.

    `closing` is the share of a cost that a bound must reach to prove it.
    """

    def __init__(self, ledger: Ledger, runner: SubproblemRunner, gap: float | None, seed: int) -> None:
        self.closing = (1 - COST_TOLERANCE / 2) / (1 + (gap or 0.0))
        self._ledger = ledger
        self._problem = ledger.problem
        self._runner = runner
        self._gap = gap
        self._seed = seed
        self._relaxed: set[tuple[DepotNode, int]] = set()
        self._seconds_tried: dict[tuple[Depots, int], float] = {}  # Infinite if more time would not help.

    def take(self, steps: Iterable[Step]) -> None:
        """Carry out steps, side by side where there are jobs for that, and tell the ledger what comes of them."""
        for task, reply in self._runner.map(answer, itertools.chain.from_iterable(steps)):
            self._ledger.record(task, reply)
            if task.step == "prove" and reply.timed_out:
                self._seconds_tried[task.node.opened, task.scenario] = task.seconds
            elif task.step == "prove" and reply.constant < task.cutoff:  # It has the optimum, or ran out of room.
                self._seconds_tried[task.node.opened, task.scenario] = math.inf

    def relaxations(self, node: DepotNode, cutoff: float, share: float, clock: Clock) -> Step | None:
        """The scenarios' relaxations, in a share of the time, until the bound reaches the cutoff; or None."""
        waiting = [scenario for scenario in self._by_open_gap(node) if (node, scenario) not in self._relaxed]
        return self._relaxations(node, waiting, cutoff, share, clock) if waiting else None

    def proofs(self, depots: Depots, cutoff: float, clock: Clock) -> Step | None:
        """The scenarios' proofs, until the set's bound reaches the cutoff. None if no proof can take it further."""
        scenarios = self._by_open_gap(DepotNode.of(depots))
        waiting = [scenario for scenario in scenarios if self._seconds_tried.get((depots, scenario), 0) < math.inf]
        return self._proofs(depots, waiting, cutoff, clock) if waiting and self._ledger.bound(depots) < cutoff else None

    def _relaxations(self, node: DepotNode, waiting: list[int], cutoff: float, share: float, clock: Clock) -> Step:
        ledger, problem = self._ledger, self._problem
        own_clock = Clock(share * clock.left, within=clock)
        for position, scenario in enumerate(waiting):
            if clock.stopped or (position and ledger.least_cost(node) >= cutoff):
                return
            self._relaxed.add((node, scenario))
            start = ledger.plan(scenario, node.allowed)
            yield Subproblem(
                scenario=scenario,
                node=node,
                instance=problem.subproblem(scenario, node),
                step="relax",
                start=start,
                iterations=0 if start else start_iterations(problem.plain[scenario]),
                seed=self._seed,
                seconds=self._runner.time_slice(own_clock.left, len(waiting) - position),
            )

    def _proofs(self, depots: Depots, waiting: list[int], cutoff: float, clock: Clock) -> Step:
        ledger, problem = self._ledger, self._problem
        node = DepotNode.of(depots)
        for position, scenario in enumerate(waiting):
            if clock.stopped or (bound := ledger.bound(depots)) >= cutoff:
                return
            fair = self._runner.time_slice(_PROOF_SHARE * clock.left, len(waiting) - position)
            yield Subproblem(
                scenario=scenario,
                node=node,
                instance=problem.subproblem(scenario, node),
                step="prove",
                start=ledger.plan(scenario, depots),
                iterations=start_iterations(problem.plain[scenario]),
                seed=self._seed,
                seconds=min(clock.left, max(fair, _RETRY_GROWTH * self._seconds_tried.get((depots, scenario), 0))),
                cutoff=float(ledger.lower(depots)[scenario] + (cutoff - bound) / problem.weights[scenario]),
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
