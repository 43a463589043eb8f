"""The phases that choose among sets of depots. None of them lists all sets."""

from itertools import cycle, islice

from heuristics.tabu.location.tabu_search import walk
from heuristics.tabu.run import Run
from heuristics.tabu.solution import Depots, Solution

# The walk on the estimate.
ESTIMATE_WIDTH = 24  # Neighbours estimated at each step.
ESTIMATE_SHARE = 0.08  # Of a time limit, at most.
# Its steps are not iterations, so it is given as many as take about a tenth of their time.
ITERATIONS_PER_STEP = 4000  # And one more for each pair of a customer and a depot.

FALLBACK_SHARE = 0.1
RACE_ROUNDS = 2
FEWEST_TRIALS = 4  # However far the estimate puts one set ahead, if the budget pays for them.


def try_ranked_sets(run: Run) -> None:
    """Route briefly, from nothing, the sets that look best by the estimate."""
    tuning = run.tuning
    iterations = tuning.trial_iterations * run.customers
    trials = int(max(2, min(tuning.most_sets, tuning.trial_share * run.budget.size / iterations)))
    ranked = _rank_by_estimate(run)[:trials]
    most = run.ceiling(run.estimate(ranked[0]), ranked[0], tuning.trial_margin)
    entrants = ranked[:FEWEST_TRIALS] + [depots for depots in ranked[FEWEST_TRIALS:] if run.estimate(depots) <= most]
    trials = max(len(entrants), trials // tuning.trial_stretch)
    for depots in entrants:
        run.route(Solution(depots), tuning.trial_share / trials, tuning.start_temperature)
        if run.budget.left() == 0:
            break
    if not run.router.best.feasible:
        # The estimate knows nothing of packing. The largest set of depots is the likeliest to have a plan.
        run.route(Solution(run.choices.largest()), FALLBACK_SHARE, tuning.start_temperature)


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
    for _ in islice(walk(start, neighbours, estimate, run.tuning.tenure), steps):
        if run.budget.spent() > ESTIMATE_SHARE:
            break
    return sorted(filter(run.choices.large_enough, estimate.values), key=estimate) or [run.choices.largest()]
