"""One run of `tabu`: what its phases share."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from heuristics.tabu.annealer import Annealer
from heuristics.tabu.location.estimate import Estimator
from heuristics.tabu.pool import RoutePool
from heuristics.tabu.routing.stops import served
from heuristics.tabu.solution import Depots, Solution

MOST_SHAKEN = 0.6  # The share of annealings, however small the instance.
ALL_BUT_FREE = 1e-3  # An opening cost under this share of the best plan's cost.


class SearchRun:
    """The state of one run of the search: its budget, and every set of depots and plan that it has tried."""

    def __init__(
        self, annealer: Annealer, estimate: Estimator, seed: int, progress: Callable[[str], None] | None
    ) -> None:
        self.annealer = annealer
        self.problem = annealer.problem
        self.tuning = annealer.tuning
        self.budget = annealer.budget
        self.estimate = estimate
        self.choices = estimate.choices
        self.random = np.random.default_rng(seed)
        self.customers = len(self.problem.demand)
        self.skip_cost = estimate.skip_cost
        self.routed: dict[Depots, Solution] = {}  # The best for each set of depots.
        self.population: list[Solution] = []  # Every outcome since the last choice of parents.
        self.pool = RoutePool(self.problem, has_rules=annealer.rules is not None)
        self._progress = progress

    def route(self, start: Solution, share: float, temperature: float, *, may_shake: bool = True) -> None:
        """Anneal from a plan for a share of the budget.

        Some annealings shake the plan: they start hot, and make many moves of whole routes. That is what changes the
        number of routes or their vehicles, where one route is a large part of the cost.
        """
        tuning = self.tuning
        moves = tuning.moves
        if may_shake and self.random.random() < min(MOST_SHAKEN, tuning.shaken_customers / self.customers):
            moves, temperature = tuning.shaking_moves, tuning.shaking_temperature
            start = replace(start, depots=self._with_all_but_free_depots(start.depots), focus=None)
        self._remember(self.annealer.route(start, share, temperature, moves))

    def route_and_locate(self, depots: Depots, share: float) -> None:
        """Anneal from nothing, with opening costs in the objective, so that the search chooses among these depots."""
        temperature, moves = self.tuning.shaking_temperature, self.tuning.shaking_moves
        self._remember(self.annealer.route(Solution(depots), share, temperature, moves, pays_for_depots=True))

    def adopt(self, plans: list[Solution]) -> None:
        """Take in the plans of another run, as if this one had found them."""
        for plan in plans:
            self.annealer.keep_if_best(plan)
            known = self.routed.get(plan.depots, plan)
            self._remember(replace(plan, penalised_cost=min(plan.penalised_cost, known.penalised_cost)))

    def _remember(self, solution: Solution) -> None:
        self.population.append(solution)
        self.pool.add(solution)
        known = self.routed.get(solution.depots)
        if known is not None and known.cost < solution.cost:
            solution = replace(known, penalised_cost=min(known.cost, solution.penalised_cost))
        self.routed[solution.depots] = solution
        if self._progress:
            self._progress(f"best {self.annealer.best.cost:.8g}, {len(self.routed)} sets of depots routed")

    def _with_all_but_free_depots(self, depots: Depots) -> Depots:
        """Where the best plan drives a huge leg that stands for "no road", any depot may be the way to do without."""
        best = self.annealer.best
        if not best.feasible:
            return depots
        opening_cost = self.problem.opening_cost
        widened = depots | {depot for depot in self.choices.usable if opening_cost[depot] < ALL_BUT_FREE * best.cost}
        return widened if len(widened) <= self.choices.most else depots

    def ranking(self) -> list[Solution]:
        """The sets that have been routed, best first. Of sets whose plans use the same depots, only the first."""
        distinct: dict[Depots, Solution] = {}
        for solution in sorted(self.routed.values(), key=lambda solution: solution.penalised_cost):
            if solution.feasible:
                solution = replace(solution, depots=self.depots_of(solution.stops) or solution.depots)
            distinct.setdefault(solution.depots, solution)
        return list(distinct.values())

    def depots_of(self, stops: np.ndarray) -> Depots:
        """The depots that a plan pays for. There may be none, if it skips every customer."""
        return self.choices.forced | set(served(stops)["depot"].tolist())
