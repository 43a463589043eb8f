"""Routing sets of depots within one budget, keeping the best plan and the trace of its improvements."""

import math
from dataclasses import dataclass

import numpy as np

from heuristics.tabu.routing.annealing import Mix, Record, anneal, keep_if_best, opening_cost
from heuristics.tabu.routing.layout import STOP, restore, store
from heuristics.tabu.routing.problem import Problem
from heuristics.tabu.routing.repair import repair
from heuristics.tabu.routing.state import new_state, remeasure, settle
from lrp.problem.plan import Improvement
from lrp.solving.clock import Clock

Depots = frozenset[int]
CHUNK = 1000  # Iterations between looks at the clock.
LONGEST_PERIOD = 50  # Iterations between changes to the penalties.
CARRIED = (0.5, 0.2)  # How far one annealing's vehicle and depot penalties pull those that a new set starts with.


@dataclass(frozen=True)
class Routed:
    """A set of depots with its best feasible plan or, at infinite cost, the overloaded one it was left with.

    `promise` ranks sets. It is the lower of the cost and the last plan's cost with its overloads priced: a
    brief search seldom packs depots that are just large enough, and those are often the best.
    """

    depots: Depots
    cost: float
    layout: np.ndarray
    penalties: tuple[float, float] | None = None
    promise: float = math.inf

    @property
    def fitness(self) -> float:
        return self.cost if self.cost < math.inf else self.promise * 1.002


def unrouted(depots: Depots) -> Routed:
    return Routed(depots, math.inf, np.zeros(0, STOP))


class Router:
    """With a budget of iterations the clock only ever stops the search, so that the seed decides the plan."""

    def __init__(self, problem: Problem, mix: Mix, seed: int, clock: Clock, budget: int | None) -> None:
        self.problem, self.mix, self.clock, self.budget = problem, mix, clock, budget
        self.state = new_state(problem, seed)
        self.iterations = 0
        self.best = unrouted(frozenset())
        self.trace: list[Improvement] = []
        self._rate = 100_000.0  # Iterations a second, as last measured.
        self._leg = _typical_leg(problem)
        self._unit_penalty = self._leg / _typical_demand(problem)
        self.strict = (1e9 * self._unit_penalty, 1e9 * self._unit_penalty)  # Penalties that outweigh any cost.
        self._penalties = (3 * self._unit_penalty, 3 * self._unit_penalty)

    def left(self) -> int:
        """The iterations that the budget still holds."""
        if self.clock.stopped:
            return 0
        if self.budget is not None:
            return max(0, self.budget - self.iterations)
        return int(min(self.clock.left * self._rate, 2**62))

    def spent(self) -> float:
        """The share of the budget that is gone."""
        if self.left() == 0:
            return 1.0
        return self.clock.elapsed / self.clock.limit if self.budget is None else self.iterations / self.budget

    def route(self, start: Routed, share: float, heat: float, chill: float) -> Routed:
        """Anneal from a plan, whole or partial, for a share of the budget. Temperatures are in typical legs."""
        problem, state = self.problem, self.state
        record = Record(
            np.zeros(len(problem.demand), STOP), np.full(1, np.inf), np.zeros(CHUNK, np.int64), np.zeros(CHUNK)
        )
        end = self.spent() + share
        restore(problem, state, sorted(start.depots), start.layout)
        # The very first plan avoids overloads at any price, so that the shortest run has something to return.
        penalties = start.penalties or self._penalties
        self._set_penalties(penalties if self.trace else self.strict)
        repair(problem, state, self.mix.near, math.inf)
        remeasure(problem, state)
        settle(problem, state, True)
        self._set_penalties(penalties)
        if keep_if_best(problem, state, record):
            self._note(self.iterations, self.clock.elapsed, record.cost[0])

        temperature = heat * self._leg
        period = min(LONGEST_PERIOD, max(2, self._until(end) // 6))  # Even the briefest annealing has to adapt.
        while (remaining := self._until(end)) > 0:
            count = min(remaining, CHUNK)
            cooling = (chill * self._leg / temperature) ** (1 / remaining)
            began = self.clock.elapsed
            found = anneal(problem, state, self.mix, record, count, temperature, cooling, self._unit_penalty, period)
            pace = (self.clock.elapsed - began) / count
            for iteration, cost in zip(record.iterations[:found].tolist(), record.costs[:found].tolist(), strict=True):
                self._note(self.iterations + iteration, began + iteration * pace, cost)
            self.iterations += count
            self._rate += (1 / max(pace, 1e-8) - self._rate) * 0.3 * count / CHUNK
            temperature *= cooling**count
            if count == remaining:
                break

        totals = state.totals[0]
        penalties = float(totals["vehicle_penalty"]), float(totals["depot_penalty"])
        usual = zip(self._penalties, penalties, CARRIED, strict=True)
        vehicle_penalty, depot_penalty = (before ** (1 - share) * now**share for before, now, share in usual)
        self._penalties = vehicle_penalty, depot_penalty
        priced = totals["cost"] + penalties[0] * totals["vehicle_excess"] + penalties[1] * totals["depot_excess"]
        cost = float(record.cost[0])
        if math.isinf(cost):
            store(state, record.layout)
        routed = Routed(start.depots, cost, record.layout, penalties, min(cost, priced + opening_cost(problem, state)))
        if routed.cost < self.best.cost:
            self.best = routed
        return routed

    def _until(self, end: float) -> int:
        if self.budget is not None:
            return min(self.left(), round(end * self.budget) - self.iterations)
        return min(self.left(), int((end * self.clock.limit - self.clock.elapsed) * self._rate))

    def _set_penalties(self, penalties: tuple[float, float]) -> None:
        self.state.totals["vehicle_penalty"], self.state.totals["depot_penalty"] = penalties

    def _note(self, iteration: int, seconds: float, cost: float) -> None:
        if not self.trace or cost < self.trace[-1].cost * (1 - 1e-13):
            self.trace.append(Improvement(iteration, seconds, float(cost)))


def _typical_demand(problem: Problem) -> float:
    """The mean, unless one giant sets it: overloading by any of the others would then be all but free."""
    positive = problem.demand[problem.demand > 0]
    return float(min(problem.demand.mean(), 10 * np.quantile(positive, 0.5, method="lower"))) if len(positive) else 1.0


def _typical_leg(problem: Problem) -> float:
    """The cost of a leg in a good plan, roughly. Medians keep entries that mean "no road" out of it."""
    first, vehicles = len(problem.depot_limit), problem.vehicles
    sites = np.arange(first, len(problem.outward))
    near = problem.neighbours[:, 1:6] + first
    legs = np.minimum(problem.outward[sites[:, None], near], problem.inward[sites[:, None], near]).ravel()
    stems = np.sort(problem.outward[:first, first:], axis=0)[:2].ravel()
    share = min(1.0, float(problem.demand.mean() / (vehicles["limit"].max() or 1.0)))
    lengths = [float(np.quantile(part[part > 0], 0.5, method="lower")) if part.any() else 0.0 for part in (legs, stems)]
    length = min(lengths[0] or math.inf, 10 * lengths[1] or math.inf)
    length = 0.0 if math.isinf(length) else length + min(share * lengths[1], 10 * length)
    return length * float(vehicles["distance_cost"].mean()) or 0.1 * float(vehicles["fixed_cost"].max()) or 1.0
