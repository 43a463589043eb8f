"""Solving one pricing subproblem: the order in which passes of labelling bound each other."""

import math
from typing import NamedTuple

import numpy as np

from lrp.solving.clock import Clock
from milp.branch_and_price.pricing.graph import SecondBounds, no_second_bounds
from milp.branch_and_price.pricing.labels import EXACT_DOMINANCE
from milp.branch_and_price.pricing.passes import KnownRest, Passes, PricedRoutes, Wanted
from milp.branch_and_price.pricing.problem import PricingProblem
from milp.branch_and_price.pricing.state_space import StateSpace
from milp.branch_and_price.routes import Routes
from milp.network import Network

# The ng-neighbourhoods of a relaxed pass. With fewer it bounds too little; with more it costs more than it saves.
_RELAXED_NEIGHBOURS = 3
_RELAXED_NEIGHBOURS_WITH_RESOURCES = 5
_FORGETTING = 0.9  # The work of the way not taken is marked down by this, so that it gets another try in the end.

_IMBALANCE = 1.5  # The halfway point moves once one direction takes this many times the work of the other.
_HALFWAY_STEP = 0.015  # Of the main resource, for each factor of e in the imbalance.
_MOST_HALFWAY_STEP = 0.045
_LEAST_HALF = 0.05


class CompletionBounds(NamedTuple):
    """Bounds on the rest of any route whose reduced cost is under a threshold."""

    main: np.ndarray  # [spare bucket, customer]
    second: SecondBounds


class Labeller:
    """Solves the subproblems of one network. `work_to_relax` is the least work that relaxed pricing can save."""

    def __init__(self, network: Network, state_space: StateSpace, clock: Clock, work_to_relax: float) -> None:
        self.passes = Passes(network, clock)
        self._state_space = state_space
        self._work_to_relax = work_to_relax
        self._backward_share = np.full(network.subproblems, 0.5)  # Of the main resource, up to the halfway point.
        self._work = np.tile([0.0, work_to_relax], (network.subproblems, 1))  # Without relaxed pricing, and with it.

    def find_heuristically(
        self, problem: PricingProblem, wanted: Wanted, dominance_limit: int, bidirectional: bool = False
    ) -> Routes:
        """Some of the wanted routes. `labels.py` says what the limit means."""
        rest = KnownRest()
        if bidirectional and not problem.is_own_reverse:
            rest = self._with_backward_half(rest, problem, wanted.threshold, KnownRest(), dominance_limit)
        return self.passes.find(problem, wanted, rest, dominance_limit).routes

    def find_exactly(self, problem: PricingProblem, wanted: Wanted) -> PricedRoutes:
        """The cheapest routes, by bidirectional labelling. Relaxed pricing goes first if that was less work before."""
        work = self._work[problem.graph.subproblem]
        relaxes = self.would_relax(problem)
        work_before = self.passes.work
        try:
            forward, backward = self._relaxed_rests(problem, wanted.threshold) if relaxes else [KnownRest()] * 2
            return self._find_bidirectionally(problem, wanted, forward, backward)
        finally:
            if self._work_to_relax:
                work *= _FORGETTING
                work[int(relaxes)] = self.passes.work - work_before
                work[1] = max(work[1], self._work_to_relax)

    def would_relax(self, problem: PricingProblem) -> bool:
        """Whether `find_exactly` would now begin with relaxed pricing."""
        without, with_it = self._work[problem.graph.subproblem]
        is_relaxed_already = problem.resources is None and self._state_space.is_weak
        return bool(with_it <= without) and not (is_relaxed_already and not len(problem.charges.pair_price))

    def arrivals(self, problem: PricingProblem, threshold: float) -> np.ndarray:
        """[bucket, customer]: the arrival costs of the paths that may be on a route under the threshold; see `Pass`."""
        rest = KnownRest()
        if not problem.is_own_reverse:
            rest = self._with_backward_half(rest, problem, threshold, KnownRest())
        return self.passes.tabulate(problem, threshold, rest)

    def ways_home(self, problem: PricingProblem, threshold: float, forward: np.ndarray) -> np.ndarray:
        """[spare bucket, customer]: completion bounds for any route under the threshold, given the arrivals."""
        if problem.is_own_reverse:
            return problem.completions(forward)
        rest = KnownRest(opposite=forward, known_buckets=problem.graph.levels.buckets)
        return problem.completions(self.passes.tabulate(problem.reversed(), threshold, rest))

    def _find_bidirectionally(
        self, problem: PricingProblem, wanted: Wanted, forward: KnownRest, backward: KnownRest
    ) -> PricedRoutes:
        if problem.is_own_reverse:
            return self.passes.find(problem, wanted, forward, EXACT_DOMINANCE)
        work_at_start = self.passes.work
        work_at_half = None
        try:
            forward = self._with_backward_half(forward, problem, wanted.threshold, backward)
            work_at_half = self.passes.work
            return self.passes.find(problem, wanted, forward, EXACT_DOMINANCE)
        finally:
            work_at_half = work_at_half or self.passes.work
            self._balance(problem, self.passes.work - work_at_half, work_at_half - work_at_start)

    def _with_backward_half(
        self,
        forward: KnownRest,
        problem: PricingProblem,
        threshold: float,
        backward: KnownRest,
        dominance_limit: int = EXACT_DOMINANCE,
    ) -> KnownRest:
        """Label the reversed graph up to the halfway point, and add that to what the forward pass knows."""
        buckets = problem.graph.levels.buckets
        half = min(int(self._backward_share[problem.graph.subproblem] * buckets) + 1, buckets)
        arrivals = self.passes.tabulate(problem.reversed(), threshold, backward, half, dominance_limit)
        return forward._replace(opposite=arrivals, known_buckets=half)

    def _balance(self, problem: PricingProblem, work_forwards: int, work_backwards: int) -> None:
        """A dynamic halfway point (Tilk, Rothenbächer, Gschwind and Irnich 2017), moved between two solves."""
        ratio = (work_forwards + 1) / (work_backwards + 1)
        if not 1 / _IMBALANCE < ratio < _IMBALANCE:
            step = np.clip(_HALFWAY_STEP * math.log(ratio), -_MOST_HALFWAY_STEP, _MOST_HALFWAY_STEP)
            subproblem = problem.graph.subproblem
            share = self._backward_share[subproblem] + step
            self._backward_share[subproblem] = np.clip(share, _LEAST_HALF, 1 - _LEAST_HALF)

    def _relaxed_rests(self, problem: PricingProblem, threshold: float) -> list[KnownRest]:
        """Relaxed pricing: completion bounds for the forward and the backward pass, from one resource at a time."""
        neighbours = _RELAXED_NEIGHBOURS if problem.resources is None else _RELAXED_NEIGHBOURS_WITH_RESOURCES
        relaxed = problem.with_neighbours(neighbours)
        by_main = self._both_ways(relaxed.with_only(problem.main), threshold)
        second = self._state_space.second_resource(problem)
        if second is None:
            return [KnownRest(completions) for completions in by_main]
        by_second = self._both_ways(relaxed.with_only(second), threshold)
        return [
            KnownRest(completions, second.bounds(others))
            for completions, others in zip(by_main, by_second, strict=True)
        ]

    def _both_ways(self, problem: PricingProblem, threshold: float) -> tuple[np.ndarray, np.ndarray]:
        forward = self.arrivals(problem, threshold)
        ahead = self.ways_home(problem, threshold, forward)
        return ahead, ahead.copy() if problem.is_own_reverse else problem.completions(forward)


def no_completion_bounds(problem: PricingProblem) -> CompletionBounds:
    """For real costs, none of which is negative."""
    return CompletionBounds(np.zeros((problem.graph.levels.buckets + 1, problem.home)), no_second_bounds(problem.home))
