"""The phases that choose among sets of depots. None of them lists all sets."""

import math
from itertools import cycle, islice

from heuristics.tabu.location.tabu_search import walk
from heuristics.tabu.run import SearchRun
from heuristics.tabu.solution import Depots, Solution

# The walk on the estimate.
ESTIMATE_WIDTH = 24  # Neighbours estimated at each step.
ESTIMATE_SHARE = 0.08  # Of a time limit, at most.
# Its steps are not iterations, so it is given as many as take about a tenth of their time.
ITERATIONS_PER_STEP = 4000  # And one more for each pair of a customer and a depot.

FALLBACK_SHARE = 0.1
RACE_ROUNDS = 2


def try_ranked_sets(run: SearchRun) -> None:
    """Route briefly, from nothing, the sets that look best by the estimate.

    If some get no trial, a joint trial of many depots stands in for them: its annealing closes depots itself.
    """
    tuning = run.tuning
    iterations = tuning.trial_iterations * run.customers
    trials = int(max(2, min(tuning.most_sets, tuning.trial_share * run.budget.size / iterations)))
    ranked = _rank_by_estimate(run)
    share = tuning.trial_share / trials
    for depots in ranked[:trials]:
        run.route(Solution(depots), share, tuning.start_temperature)
        if run.budget.left() == 0:
            break
    if len(ranked) > trials and tuning.joint_trial > 0 and run.budget.left() > 0:
        run.route_and_locate(_union(run, ranked[: max(trials, tuning.joint_sets)]), tuning.joint_trial * share)
    if not run.annealer.best.feasible:
        # The estimate knows nothing of packing. The largest set of depots is the likeliest to have a plan.
        run.route(Solution(run.choices.largest()), FALLBACK_SHARE, tuning.start_temperature)


def _union(run: SearchRun, sets: list[Depots]) -> Depots:
    """The depots of as many of these sets as may be open together."""
    union = sets[0]
    for depots in sets:
        if len(union | depots) <= run.choices.most:
            union |= depots
    return union


def race(run: SearchRun, until: float, plans: int) -> None:
    """Rounds of longer annealings, each with the best sets of the last. Each leaves at least `plans` plans."""
    size = max(2, round(len(run.routed) * run.tuning.survivors))
    for rounds_left in range(RACE_ROUNDS, 0, -1):
        entrants = run.ranking()[:size]
        annealings = max(len(entrants), plans)
        is_decided = annealings == 1  # Then one long annealing does better than two short ones.
        share = (until - run.budget.spent()) / (1 if is_decided else rounds_left) / annealings
        for entrant in islice(cycle(entrants), annealings):
            if share <= 0 or run.budget.left() == 0:
                return
            run.routed[entrant.depots] = entrant
            run.route(entrant, share, run.tuning.start_temperature)
        if is_decided:
            return
        size = max(1, round(size * run.tuning.survivors))


def _rank_by_estimate(run: SearchRun) -> list[Depots]:
    """The sets that a tabu search on the estimate comes across and that hold the demand, best first."""
    estimate, budget = run.estimate, run.budget
    if run.choices.forced == run.choices.usable:
        return [run.choices.forced]
    depots = len(run.choices.usable)
    affordable = budget.size / (ITERATIONS_PER_STEP + run.customers * depots)
    steps = int(min(run.tuning.estimate_steps, depots**2, max(depots, affordable)))
    end = budget.spent() + ESTIMATE_SHARE

    def neighbours(current: Depots) -> list[Depots]:
        return estimate.neighbours(current, ESTIMATE_WIDTH, large_enough=False) if budget.spent() <= end else []

    def cost(depots: Depots) -> float:
        return estimate(depots) if budget.spent() <= end else math.inf

    start = estimate.cheapest_capacity()
    estimate(start)
    for _ in islice(walk(start, neighbours, cost, run.tuning.tenure), steps):
        pass
    return estimate.ranking() or [run.choices.largest()]
