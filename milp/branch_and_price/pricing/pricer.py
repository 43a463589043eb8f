"""Pricing for a node of the tree: columns of negative reduced cost, reduced-cost fixing of arcs, and enumeration."""

import contextlib
import copy
import math
from typing import NamedTuple

import numpy as np

from lrp.solving.clock import Clock
from milp.branch_and_price.errors import Unfinished
from milp.branch_and_price.pricing.charges import Charges, no_charges, without_pairs
from milp.branch_and_price.pricing.enumeration import Listing
from milp.branch_and_price.pricing.fixing import cheapest_through_arcs
from milp.branch_and_price.pricing.graph import BUCKETS, cheapest_successors, no_second_bounds
from milp.branch_and_price.pricing.joint_bounds import joint_bounds
from milp.branch_and_price.pricing.labeller import CompletionBounds, Labeller, no_completion_bounds
from milp.branch_and_price.pricing.labels import COST_DOMINANCE
from milp.branch_and_price.pricing.lister import Lister
from milp.branch_and_price.pricing.neighbourhoods import Neighbourhoods
from milp.branch_and_price.pricing.passes import Passes, PricedRoutes, Wanted
from milp.branch_and_price.pricing.prices import Prices
from milp.branch_and_price.pricing.problem import PricingProblem
from milp.branch_and_price.pricing.state_space import StateSpace
from milp.branch_and_price.routes import Routes, join
from milp.branch_and_price.strategy import Strategy
from milp.network import Network

_NEIGHBOURS_FOR_FIXING = 5  # Without subset-row cuts, these fix nearly as many arcs in far less time.
_WORK_PER_LABEL = 100  # About, in a pass of a few thousand labels.
_SMALL_CUSTOMERS = 50  # With more, a proof is worth more work in each pass: by the fourth power of their number...
_MOST_ALLOWANCE_FACTOR = 16  # ...up to this many times as much.
_MORE_WORK = 4  # The allowance grows by this factor if the weakest state space needs it.
_MORE_WORK_WHEN_WEAK = 6
_WORK_FOR_FIXING = 3  # Allowances, since it labels whole routes in both directions.
_QUICK_SHARE = 0.3  # Pricing is quick while it takes less than this share of its allowance.

# The routes that a pass returns, and the share of the least reduced cost that they must reach. See `Harvest`.
_EXACT_HARVEST = (150, 0.1)
_HEURISTIC_HARVEST = (60, 0.2)

# A large enumeration is first tried with a share of the gap and of the paths, so that a hopeless one fails soon.
_PATHS_FOR_A_PILOT = 150_000
_PILOTS = ((0.3, 1 / 40), (0.6, 1 / 6))
_PILOTS_FOR_HALVES = ((0.3, 1 / 8),)  # Their number grows far less with the gap.


class Effort(NamedTuple):
    """How hard heuristic pricing looks."""

    successors: int  # Of each customer, the cheapest.
    dominance_limit: int  # See `labels.py`.
    buckets: int = BUCKETS


COARSE = Effort(successors=10, dominance_limit=COST_DOMINANCE, buckets=64)
FINE = Effort(successors=14, dominance_limit=2, buckets=128)
THOROUGH = Effort(successors=20, dominance_limit=12)


class Pricer:
    """The pricing of one tree, with the state-space relaxation that its nodes share.

    `live` is always [subproblem]: whether to price it. An exact step raises `Unfinished` if room or time runs out.
    """

    def __init__(self, network: Network, clock: Clock, strategy: Strategy | None = None) -> None:
        strategy = strategy or Strategy()
        self.network = network
        self.clock = clock
        self.state_space = StateSpace(network)
        self._labels_to_relax = strategy.labels_to_relax
        self.labeller = self._new_labeller()
        self.labels_made = 0  # In the last search for the cheapest routes.
        self.labels_within_gap = 0  # In the last search for arcs to fix.
        may_join = network.symmetric and not network.needs_resources
        self.joins_halves = may_join and network.customers >= strategy.customers_to_join
        self._labels_are_many = False
        self._work_allowed = strategy.work_allowed * _allowance_factor(network.customers)  # For one subproblem.
        self.total_work = 0  # In the last search for the cheapest routes.
        self._most_work = 0  # Of one subproblem, in the last search for the cheapest routes.
        if strategy.defers_loads:
            self.state_space.defer_loads()
        if strategy.starts_weak:
            self.state_space.relax(neighbours=1)

    def _new_labeller(self) -> Labeller:
        return Labeller(self.network, self.state_space, self.clock, _WORK_PER_LABEL * self._labels_to_relax)

    def copy(self) -> "Pricer":
        """One that shares nothing which pricing changes."""
        other = copy.copy(self)
        other.state_space = self.state_space.copy()
        other.labeller = other._new_labeller()
        return other

    @property
    def neighbourhoods(self) -> Neighbourhoods:
        """Those of the state space."""
        return self.state_space.neighbourhoods

    @property
    def passes(self) -> Passes:
        """Those of the labeller."""
        return self.labeller.passes

    @property
    def is_quick(self) -> bool:
        """Whether exact pricing has room for a tighter state space."""
        return self._most_work < _QUICK_SHARE * self._allowance

    @property
    def _allowance(self) -> float:
        """A weak state space has more, since all that it has been tightened by was needed."""
        return self._work_allowed * (_MORE_WORK_WHEN_WEAK if self.state_space.is_weak else 1)

    def heuristic_routes(self, prices: Prices, live: np.ndarray, threshold: float, effort: Effort = COARSE) -> Routes:
        """Some routes with a reduced cost under the threshold, quickly. Finding none proves nothing."""
        parts = []
        for subproblem in np.flatnonzero(live).tolist():
            problem = self._problem(subproblem, prices.arcs[subproblem], prices.charges, effort.successors)
            if effort.buckets < BUCKETS:
                problem = problem.coarsened(effort.buckets)
            parts.append(
                self.labeller.find_heuristically(
                    problem,
                    Wanted(threshold, *_HEURISTIC_HARVEST),
                    effort.dominance_limit,
                    bidirectional=self.state_space.is_weak,
                )
            )
        return join(parts, self.network.home)

    def cheapest_routes(self, prices: Prices, live: np.ndarray, threshold: float) -> tuple[Routes, float]:
        """The cheapest routes under the threshold, and a reduced cost that no real route is under."""
        labels_before = self.passes.labels_made
        work_before = self.passes.work
        self._most_work = 0
        found = [self._cheapest_of(subproblem, prices, threshold) for subproblem in np.flatnonzero(live).tolist()]
        self.labels_made = self.passes.labels_made - labels_before
        self.total_work = self.passes.work - work_before
        self._labels_are_many = self.labels_made > self._labels_to_relax * len(found)
        routes = join([each.routes for each in found], self.network.home)
        return routes, min((each.least for each in found), default=threshold)

    def _cheapest_of(self, subproblem: int, prices: Prices, threshold: float) -> PricedRoutes:
        """If this takes more than the allowance of work, the state space is weakened until it does not.

        Subset-row cuts have no allowance: they are only added while pricing is quick, and dropped if room runs out.
        """
        has_relaxed = False
        while True:
            allowed = math.inf if len(prices.charges.pair_price) else self._allowance
            problem = self._problem(subproblem, prices.arcs[subproblem], prices.charges)
            has_relaxed |= self.labeller.would_relax(problem)
            work_before = self.passes.work
            try:
                with self.passes.within(allowed):
                    found = self.labeller.find_exactly(problem, Wanted(threshold, *_EXACT_HARVEST))
            except Unfinished:
                if self.passes.must_stop or math.isinf(allowed):
                    raise
                is_worth_a_retry = not has_relaxed and self.labeller.would_relax(problem)
                if not (is_worth_a_retry or self.state_space.weaken(subproblem)):
                    if self.passes.work - work_before <= allowed:
                        raise  # It is room that ran out.
                    self._work_allowed *= _MORE_WORK
                continue
            self._most_work = max(self._most_work, self.passes.work - work_before)
            return found

    def allow_more_work(self) -> None:
        """For a state space that had to be tightened whatever it costs, and must not be weakened again and again."""
        self._work_allowed *= 2
        self.state_space.retry_slow_rules()

    def fix_arcs(self, prices: Prices, live: np.ndarray, gap: float, costs: np.ndarray) -> dict[int, CompletionBounds]:
        """Make infinite the `costs` of arcs on no route within the gap. Returns each subproblem's completion bounds."""
        labels_before = self.passes.labels_made
        bounds = {}
        for subproblem in np.flatnonzero(live).tolist():
            problem = self._problem(subproblem, prices.arcs[subproblem], prices.charges)
            if self.state_space.is_weak and self.network.needs_resources:
                bounds[subproblem] = self._fix_arcs_by_two_resources(problem, gap, costs[subproblem])
                continue
            if self._labels_are_many and self._can_join(problem) and not len(prices.charges.pair_price):
                problem = problem.with_neighbours(_NEIGHBOURS_FOR_FIXING)
            by_main = self._fix_arcs_of(problem, gap, costs[subproblem])
            bounds[subproblem] = CompletionBounds(by_main, no_second_bounds(problem.home))
        self.labels_within_gap = self.passes.labels_made - labels_before
        return bounds

    def _fix_arcs_by_two_resources(self, problem: PricingProblem, gap: float, costs: np.ndarray) -> CompletionBounds:
        """A weak state space may leave out what binds most. Each resource alone serves if both are too slow."""
        by_second = no_second_bounds(problem.home)
        if other := self.state_space.second_resource(self.state_space.with_all_resources(problem)):
            few_neighbours = problem.with_neighbours(_NEIGHBOURS_FOR_FIXING)
            by_second = other.bounds(self._fix_arcs_of(few_neighbours.with_only(other), gap, costs))
        if problem.binned_by is not None and not problem.is_own_reverse:
            with contextlib.suppress(Unfinished), self.passes.within(_WORK_FOR_FIXING * self._allowance):
                by_main = self._fix_arcs_of(problem._replace(charges=without_pairs(problem.charges)), gap, costs)
                return CompletionBounds(by_main, joint_bounds(problem, *self.passes.backward_labels()))
        return CompletionBounds(self._fix_arcs_of(problem.with_only(problem.main), gap, costs), by_second)

    def _fix_arcs_of(self, problem: PricingProblem, gap: float, costs: np.ndarray) -> np.ndarray:
        forward = self.labeller.arrivals(problem, gap)
        completions = self.labeller.ways_home(problem, gap, forward)
        through = np.full(costs.shape, np.inf)
        cheapest_through_arcs(problem.graph, forward, completions, through)
        if problem.is_own_reverse:
            through = np.minimum(through, through.T)  # So that it stays so, whatever rounding does.
        costs[through >= gap] = np.inf
        return completions

    def enumerate(
        self,
        prices: Prices,
        costs: np.ndarray,
        marks: np.ndarray | None,
        bounds: dict[int, CompletionBounds] | dict[int, None],
        gap: float,
        most_paths: int,
    ) -> Routes:
        """For each subproblem of `bounds` and each set of customers, the cheapest route within the gap.

        Routes that differ in their sums of `marks`, which is [from, to], cannot replace each other.
        """
        marks = np.zeros(costs.shape[1:], np.uint64) if marks is None else marks
        jobs = []
        for subproblem, own_bounds in bounds.items():
            arcs = np.where(np.isinf(costs[subproblem]), np.inf, prices.arcs[subproblem])
            problem = self.state_space.with_all_resources(self._problem(subproblem, arcs, prices.charges))
            by_main, by_second = own_bounds or no_completion_bounds(problem)
            jobs.append((problem, Listing(costs[subproblem], marks, by_main, by_second, gap, self._can_join(problem))))
        if most_paths > _PATHS_FOR_A_PILOT and gap < math.inf:
            for share_of_gap, share_of_paths in _PILOTS_FOR_HALVES if self.joins_halves else _PILOTS:
                narrowed = [(problem, listing._replace(gap=share_of_gap * gap)) for problem, listing in jobs]
                Lister(int(share_of_paths * most_paths), self.clock).routes(narrowed)
        return join(Lister(most_paths, self.clock).routes(jobs), self.network.home)

    def all_routes(self, costs: np.ndarray, live: np.ndarray, most_paths: int) -> Routes:
        """For each subproblem and set of customers, the cheapest route that keeps the rules."""
        prices = Prices(costs, no_charges(self.network.home + 1, self.network.subproblems))
        return self.enumerate(prices, costs, None, dict.fromkeys(np.flatnonzero(live).tolist()), np.inf, most_paths)

    def _can_join(self, problem: PricingProblem) -> bool:
        return self.joins_halves and problem.is_own_reverse

    def _problem(
        self, subproblem: int, arcs: np.ndarray, charges: Charges, successors: int | None = None
    ) -> PricingProblem:
        """With only the cheapest few successors of each customer, or with all."""
        arcs = np.ascontiguousarray(arcs)
        chosen = cheapest_successors(arcs, successors)
        return self.state_space.problem(subproblem, arcs, chosen, charges, is_symmetric=np.array_equal(arcs, arcs.T))


def _allowance_factor(customers: int) -> float:
    return min(max(1.0, customers / _SMALL_CUSTOMERS) ** 4, _MOST_ALLOWANCE_FACTOR)
