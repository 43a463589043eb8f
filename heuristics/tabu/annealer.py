"""Routing one set of depots after another, keeping the best plan and the trace of its improvements."""

import math

import numpy as np

from heuristics.tabu.budget import BATCH_SIZE, SearchBudget
from heuristics.tabu.model.matrices import OutOfTime
from heuristics.tabu.model.penalties import DEPOT_LOAD, DEPOT_PICKUPS, DEPOT_ROUTES, Adaptation
from heuristics.tabu.model.problem import ProblemData
from heuristics.tabu.model.state import UNPLACED, new_state
from heuristics.tabu.routing.annealing import IMPROVED, Batch, BestPlan, Moves, anneal
from heuristics.tabu.routing.scales import new_penalties, typical_leg
from heuristics.tabu.routing.stops import STOP, restore, store
from heuristics.tabu.rules.tables import Rules
from heuristics.tabu.solution import Solution
from heuristics.tabu.tuning import Tuning
from lrp.problem.plan import Improvement

# Iterations between changes to the penalties. Even the briefest annealing has a few periods in which to adapt.
SHORTEST_PERIOD = 2
LONGEST_PERIOD = 50
FEWEST_PERIODS = 6
# Paced weights change by a factor of e in as many periods as there are customers.
LEAST_E_FOLDINGS = 3  # They can do so this often in any annealing, or a brief one would never become feasible.
PATIENT_SHARE = 0.1  # Of those periods: how long the rules may be violated in turns.

COMPLETION = Batch(iterations=1, temperature=1.0, cooling=1.0, period=LONGEST_PERIOD)  # Repairs a restored plan.

# With this many sites an iteration may take a millisecond, so the clock is looked at more often.
MANY_SITES = 2000
SHORT_BATCH_SIZE = 100

FIRST_WEIGHT = 3  # In units; see PENALTY.
STRICT_WEIGHT = 1e9  # Outweighs any cost.
# How far an annealing's last weights pull those with which a new set of depots starts.
CARRIED = 0.5
CARRIED_FOR_DEPOTS = 0.2  # What binds a depot differs most from set to set.


class Annealer:
    """The Python side of the annealing: it starts the kernels, a batch at a time, and watches the budget."""

    def __init__(
        self, problem: ProblemData, rules: Rules | None, tuning: Tuning, seed: int, budget: SearchBudget
    ) -> None:
        self.problem = problem
        self.rules = rules
        self.tuning = tuning
        self.budget = budget
        self.best = Solution(frozenset())
        self.trace: list[Improvement] = []
        self._state = new_state(problem, new_penalties(problem, rules, tuning.surcharge), seed, budget.clock.flag)
        self._leg = typical_leg(problem, rules)
        self._batch_size = BATCH_SIZE if problem.distances.sites < MANY_SITES else SHORT_BATCH_SIZE
        self._usual_weights = FIRST_WEIGHT * self._state.penalties["unit"]
        self.strict_weights = STRICT_WEIGHT * self._state.penalties["unit"]

    def route(
        self, start: Solution, share: float, temperature: float, moves: Moves, *, pays_for_depots: bool = False
    ) -> Solution:
        """Anneal from a plan, whole or partial, for a share of the budget. The temperature is in typical legs.

        The plan may use any of `start.depots`. Unless `pays_for_depots`, their opening costs are taken as sunk.
        """
        end = self.budget.spent() + share
        incumbent = BestPlan(
            stops=np.zeros(len(self.problem.demand), STOP),
            cost=np.full(1, np.inf),
            improved_at=np.zeros(BATCH_SIZE, np.int64),
            improved_to=np.zeros(BATCH_SIZE),
        )
        self._complete(start, incumbent)
        self._state.in_focus[:] = True if start.focus is None else start.focus
        self._state.totals["pays_for_depots"] = pays_for_depots
        self._anneal(incumbent, end, temperature * self._leg, moves)
        solution = self._outcome(start, incumbent)
        self._carry_weights()
        self.keep_if_best(solution)
        return solution

    def keep_if_best(self, solution: Solution) -> None:
        """Make a plan the best one, if it is cheaper."""
        if solution.cost < self.best.cost:
            self.best = solution

    def _complete(self, start: Solution, incumbent: BestPlan) -> None:
        """Load a plan into the state, and insert the customers that it lacks. Raises `OutOfTime` if cut short."""
        problem, state, rules = self.problem, self._state, self.rules
        weights = self._usual_weights if start.weights is None else start.weights
        # The very first plan keeps the rules at any price, so that the shortest run has something to return.
        state.penalties["weight"] = weights if self.trace else self.strict_weights
        restore(problem, state, rules, sorted(start.depots), start.stops)
        if anneal(problem, state, rules, self.tuning.moves, self.tuning.adaptation, COMPLETION, incumbent):
            self._note(Improvement(self.budget.iterations, self.budget.clock.elapsed, float(incumbent.cost[0])))
        if (state.nodes["route"][: len(problem.demand)] == UNPLACED).any():
            raise OutOfTime
        state.penalties["weight"] = weights

    def _anneal(self, incumbent: BestPlan, end: float, temperature: float, moves: Moves) -> None:
        """Cool down to the final temperature just as the share `end` of the budget is gone."""
        final_temperature = self.tuning.final_temperature * self._leg
        period = min(LONGEST_PERIOD, max(SHORTEST_PERIOD, self.budget.until(end) // FEWEST_PERIODS))
        adaptation = self._adaptation(self.budget.until(end) / period)
        while (remaining := self.budget.until(end)) > 0:
            cooling = (final_temperature / temperature) ** (1 / remaining)
            batch = Batch(min(remaining, self._batch_size), temperature, cooling, period)
            self._run_batch(batch, moves, adaptation, incumbent)
            temperature *= cooling**batch.iterations
            if batch.iterations == remaining:
                break

    def _adaptation(self, periods: float) -> Adaptation:
        """How the weights change in an annealing of this many periods."""
        usual = self.tuning.adaptation
        if not self.tuning.paces_penalties:
            return usual
        # Weights that change faster than the ruins get round a large plan swing wildly, and wreck it.
        steps = min(len(self.problem.demand), max(1.0, periods / LEAST_E_FOLDINGS))
        return usual._replace(
            penalty_step=min(usual.penalty_step, 1 + 1 / steps), patience=max(usual.patience, PATIENT_SHARE * steps)
        )

    def _run_batch(self, batch: Batch, moves: Moves, adaptation: Adaptation, incumbent: BestPlan) -> None:
        budget = self.budget
        self._state.penalties["feasible_iterations"] = 0
        self._state.penalties["infeasible_periods"] = 0
        began = budget.clock.elapsed
        improvements = anneal(self.problem, self._state, self.rules, moves, adaptation, batch, incumbent)
        seconds = budget.clock.elapsed - began
        for number in range(improvements):
            iteration = int(incumbent.improved_at[number])
            when = began + seconds * iteration / batch.iterations
            self._note(Improvement(budget.iterations + iteration, when, float(incumbent.improved_to[number])))
        budget.spend(batch.iterations, seconds)

    def _outcome(self, start: Solution, incumbent: BestPlan) -> Solution:
        state = self._state
        cost = float(incumbent.cost[0])
        if math.isinf(cost):
            store(self.problem, state, incumbent.stops)
        penalties = state.penalties["weight"] * state.penalties["excess"]
        last_cost = state.totals[0].opening_cost + state.totals[0].cost + penalties.sum()
        return Solution(
            depots=start.depots,
            stops=incumbent.stops,
            cost=cost,
            penalised_cost=min(cost, float(last_cost)),
            weights=state.penalties["weight"].copy(),
        )

    def _carry_weights(self) -> None:
        for rule, weight in enumerate(self._state.penalties["weight"].tolist()):
            usual = float(self._usual_weights[rule])
            carried = CARRIED_FOR_DEPOTS if rule in (DEPOT_LOAD, DEPOT_PICKUPS, DEPOT_ROUTES) else CARRIED
            self._usual_weights[rule] = usual ** (1 - carried) * weight**carried

    def _note(self, improvement: Improvement) -> None:
        if not self.trace or improvement.cost < self.trace[-1].cost * IMPROVED:
            self.trace.append(improvement)
