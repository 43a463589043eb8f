"""Pricing: find routes of negative reduced cost, rule out arcs, and list the routes within a gap."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lrp.solving.clock import Clock
from milp.branch_and_price.pricing.charges import no_charges
from milp.branch_and_price.pricing.enumeration import Listing
from milp.branch_and_price.pricing.fixing import cheapest_through_arcs
from milp.branch_and_price.pricing.graph import BUCKETS
from milp.branch_and_price.pricing.lister import Lister
from milp.branch_and_price.pricing.neighbourhoods import Neighbourhoods
from milp.branch_and_price.pricing.passes import Labeller, Problem
from milp.branch_and_price.pricing.prices import Prices
from milp.branch_and_price.routes import Routes, join
from milp.branch_and_price.strategy import Strategy
from milp.network import Network

_NEIGHBOURS_FOR_FIXING = 5  # Joining needs no close bounds, and these rule out nearly as many arcs in far less time.


class Effort(NamedTuple):
    """How hard a rough pass looks."""

    successors: int  # Of each customer, the cheapest.
    most_cheaper: int  # See `Pass`.


QUICK = Effort(successors=12, most_cheaper=0)
THOROUGH = Effort(successors=20, most_cheaper=12)


class Pricer:
    """`live` is [subproblem]: whether to price it. An exact step raises `Unfinished` if room or time runs out."""

    def __init__(self, network: Network, clock: Clock, strategy: Strategy | None = None) -> None:
        strategy = strategy or Strategy()
        self.network = network
        self.clock = clock
        self.neighbourhoods = Neighbourhoods(network)
        self.labels_made = 0  # In the last search for the cheapest routes.
        self.labels_within_gap = 0  # In the last search for arcs to rule out.
        self.labeller = Labeller(network, self.neighbourhoods, clock)
        may_join = network.symmetric and not network.needs_resources
        self.joins_halves = may_join and network.customers >= strategy.customers_to_join
        # Where windows are wide, a loose pass runs through so many cycles that it costs more than it saves.
        self._labels_to_loosen = np.inf if network.needs_resources else strategy.labels_to_loosen
        self._labels_are_many = False

    def rough_routes(self, prices: Prices, live: np.ndarray, threshold: float, effort: Effort = QUICK) -> Routes:
        """Some routes with a reduced cost under the threshold, quickly. Finding none proves nothing."""
        parts = []
        for subproblem in np.flatnonzero(live).tolist():
            problem = self.labeller.problem(subproblem, prices.arcs[subproblem], prices.charges, effort.successors)
            parts.append(self.labeller.label_roughly(problem, threshold, effort.most_cheaper))
        return join(parts, self.network.home)

    def cheapest_routes(self, prices: Prices, live: np.ndarray, threshold: float) -> tuple[Routes, float]:
        """The cheapest routes under the threshold, and a reduced cost that no route is under."""
        labeller = self.labeller
        labels_before = labeller.labels_counted
        passes = []
        for subproblem in np.flatnonzero(live).tolist():
            problem = labeller.problem(subproblem, prices.arcs[subproblem], prices.charges)
            if self._labels_are_many and labeller.is_own_reverse(problem):
                passes.append(labeller.label_loosely_first(problem, threshold))
            else:
                passes.append(labeller.label_exactly(problem, threshold, collect=True))
        self.labels_made = labeller.labels_counted - labels_before
        self._labels_are_many = self.labels_made > self._labels_to_loosen * len(passes)
        routes = join([labelled.routes for labelled in passes], self.network.home)
        return routes, min((labelled.least for labelled in passes), default=threshold)

    def rule_out_arcs(self, prices: Prices, live: np.ndarray, gap: float, costs: np.ndarray) -> dict[int, np.ndarray]:
        """Make infinite the `costs` of arcs on no route within the gap. Returns each subproblem's completion bounds."""
        labeller = self.labeller
        labels_before = labeller.labels_counted
        completions = {}
        for subproblem in np.flatnonzero(live).tolist():
            problem = labeller.problem(subproblem, prices.arcs[subproblem], prices.charges)
            if self._labels_are_many and self._can_join(problem):
                problem = problem.loosened(_NEIGHBOURS_FOR_FIXING)
            forward = labeller.label_exactly(problem, gap, collect=False).arrivals
            completions[subproblem] = labeller.ways_home(problem, gap, forward)
            through = np.full(problem.graph.arcs.shape, np.inf)
            cheapest_through_arcs(problem.graph, forward, completions[subproblem], through)
            if labeller.is_own_reverse(problem):
                through = np.minimum(through, through.T)  # So that it stays so, whatever rounding does.
            costs[subproblem][through >= gap] = np.inf
        self.labels_within_gap = labeller.labels_counted - labels_before
        return completions

    def enumerate(
        self,
        prices: Prices,
        costs: np.ndarray,
        joined: Sequence[tuple[int, int]],
        completions: dict[int, np.ndarray],
        gap: float,
        most_paths: int,
    ) -> Routes:
        """For each subproblem and set of customers, the cheapest route within the gap.

        Routes that differ in which of the `joined` pairs they keep together cannot replace each other.
        """
        marks = np.zeros(costs.shape[1:], np.uint64)
        for bit, (first, second) in enumerate(joined):
            marks[first, second] = marks[second, first] = 1 << bit
        jobs = []
        for subproblem, bounds in completions.items():
            arcs = np.where(np.isinf(costs[subproblem]), np.inf, prices.arcs[subproblem])
            problem = self.labeller.problem(subproblem, arcs, prices.charges)
            halves_only = self._can_join(problem)
            jobs.append((problem, Listing(costs[subproblem], marks, bounds, gap, halves_only)))
        return join(Lister(most_paths, self.clock).routes(jobs), self.network.home)

    def all_routes(self, costs: np.ndarray, live: np.ndarray, most_paths: int) -> Routes:
        """For each subproblem and set of customers, the cheapest route that keeps the rules."""
        no_bounds = np.zeros((BUCKETS + 1, self.network.customers))
        completions = dict.fromkeys(np.flatnonzero(live).tolist(), no_bounds)
        prices = Prices(costs, no_charges(self.network.home + 1, self.network.subproblems))
        return self.enumerate(prices, costs, (), completions, np.inf, most_paths)

    def _can_join(self, problem: Problem) -> bool:
        return self.joins_halves and self.labeller.is_own_reverse(problem)
