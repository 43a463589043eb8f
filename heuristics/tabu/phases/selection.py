"""The phases that choose among sets of depots. None of them lists all sets."""

import math
from itertools import cycle, islice

import numpy as np

from heuristics.tabu.location.tabu_search import walk
from heuristics.tabu.run import Run
from heuristics.tabu.solution import Depots, Solution

# The walk on the estimate.
ESTIMATE_WIDTH = 24  # Neighbours estimated at each step.
ESTIMATE_TENURE = 2
ESTIMATE_SHARE = 0.08  # Of a time limit, at most.
# Its steps are not iterations, so it is given as many as take about a tenth of their time.
ITERATIONS_PER_STEP = 4000  # And one more for each pair of a customer and a depot.

WALK_CANDIDATES = 32  # Neighbours among which the estimate picks those to route.
FALLBACK_SHARE = 0.1
RACE_ROUNDS = 2


def try_ranked_sets(run: Run) -> None:
    """Route briefly, from nothing, the sets that look best by the estimate."""
    tuning = run.tuning
    share = _trial_share(run)
    for depots in _rank_by_estimate(run)[: max(1, round(tuning.ranked_share / share))]:
        run.route(Solution(depots), share, tuning.start_temperature)
        if run.budget.left() == 0:
            break
    if not run.router.best.feasible:
        # The estimate knows nothing of packing. The largest set of depots is the likeliest to have a plan.
        run.route(Solution(run.choices.largest()), FALLBACK_SHARE, tuning.start_temperature)


def walk_on_real_costs(run: Run) -> None:
    """A tabu search from the best set so far, which routes each promising neighbour briefly from the current plan."""
    tuning = run.tuning
    end = run.budget.spent() + tuning.walk_share
    best = run.ranking()[0]
    current = best.depots
    run.routed.setdefault(current, best)

    def neighbours(depots: Depots) -> list[Depots]:
        candidates = sorted(run.estimate.neighbours(depots, WALK_CANDIDATES, large_enough=True), key=run.estimate)
        known = [candidate for candidate in candidates if candidate in run.routed]
        new = [candidate for candidate in candidates if candidate not in run.routed]
        return known + new[: tuning.walk_width]

    def cost(depots: Depots) -> float:
        if depots not in run.routed and run.budget.spent() < end:
            run.route(relocated(run, run.routed[current], depots), _trial_share(run), tuning.warm_temperature)
        return run.routed[depots].penalised_cost if depots in run.routed else math.inf

    for step, reached in enumerate(walk(current, neighbours, cost, tuning.tenure)):
        if run.budget.spent() >= end or step > _trials(run):
            break
        current = reached


def race(run: Run, until: float, plans: int) -> None:
    """Rounds of longer annealings, each with the best sets of the last. Each leaves at least `plans` plans."""
    size = max(2, round(len(run.routed) * run.tuning.survivors))
    for rounds_left in range(RACE_ROUNDS, 0, -1):
        entrants = run.ranking()[:size]
        annealings = max(len(entrants), plans)
        share = (until - run.budget.spent()) / rounds_left / annealings
        for entrant in islice(cycle(entrants), annealings):
            if share <= 0 or run.budget.left() == 0:
                return
            run.routed[entrant.depots] = entrant
            run.route(entrant, share, run.tuning.start_temperature)
        size = max(1, round(size * run.tuning.survivors))


def relocated(run: Run, solution: Solution, depots: Depots) -> Solution:
    """A start for other depots: the plan less the customers of closed depots, and those nearer to a new one."""
    stops = solution.stops
    distance = run.problem.outward
    sites = len(run.problem.depot_limit) + stops["customer"]
    stays = np.isin(stops["depot"], list(depots))
    for opened in depots - solution.depots:
        stays &= distance[stops["depot"], sites] <= distance[opened, sites]
    return Solution(depots, stops[stays])


def _rank_by_estimate(run: Run) -> list[Depots]:
    """The sets that a tabu search on the estimate comes across and that hold the demand, best first."""
    estimate = run.estimate
    depots = len(run.choices.usable)
    affordable = run.budget.size / (ITERATIONS_PER_STEP + run.customers * depots)
    steps = int(min(run.tuning.estimate_steps, depots**2, max(depots, affordable)))

    def neighbours(current: Depots) -> list[Depots]:
        return estimate.neighbours(current, ESTIMATE_WIDTH, large_enough=False)

    start = estimate.cheapest_capacity()
    estimate(start)
    for _ in islice(walk(start, neighbours, estimate, ESTIMATE_TENURE), steps):
        if run.budget.spent() > ESTIMATE_SHARE:
            break
    return sorted(filter(run.choices.large_enough, estimate.values), key=estimate) or [run.choices.largest()]


def _trials(run: Run) -> int:
    """How many sets the budget can try briefly."""
    tuning = run.tuning
    iterations = (tuning.ranked_share + tuning.walk_share) * run.budget.size
    return int(max(2, min(tuning.most_sets, iterations / (tuning.trial_iterations * run.customers))))


def _trial_share(run: Run) -> float:
    return (run.tuning.ranked_share + run.tuning.walk_share) / _trials(run)
