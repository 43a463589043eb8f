"""Which other sets of depots are worth a child."""

from heuristics.tabu.run import Run
from heuristics.tabu.solution import Depots, Solution

CANDIDATES = 16  # Sets of depots from which a child's is drawn.
LONG_SHOT_RATE = 0.25  # How often a revival looks beyond the best sets.
LAST_MARGIN = 0.3  # Of the first margin, added to what is left of it.


def other_depots(run: Run, parent: Solution, progress: float) -> list[Depots]:
    """Sets for a child of this parent, best first. `progress` is the share of the breeding that is over."""
    return _within_reach(run, _candidates(run, run.depots_of(parent.stops)), progress)


def _candidates(run: Run, own: Depots) -> list[Depots]:
    """The sets one move away or else, as a revival, those that were routed before."""
    if run.random.random() < run.tuning.revival_rate:
        ranked = sorted(run.routed, key=lambda depots: run.routed[depots].penalised_cost)
        others = [depots for depots in ranked if depots != own]
        return others if run.random.random() < LONG_SHOT_RATE else others[:CANDIDATES]
    return sorted(run.estimate.neighbours(own, CANDIDATES, large_enough=True), key=run.estimate)


def _within_reach(run: Run, candidates: list[Depots], progress: float) -> list[Depots]:
    """Those that are behind the best plan by less than better routes could make up in the time that is left."""
    leader = run.router.best
    if not leader.feasible:
        return candidates
    own = run.depots_of(leader.stops)
    most_cost = run.ceiling(leader.cost, own, run.tuning.relocation_margin * (1 - progress + LAST_MARGIN))
    most_estimate = run.ceiling(run.estimate(own), own, run.tuning.trial_margin)

    def is_near(depots: Depots) -> bool:
        if depots in run.routed:
            return run.routed[depots].penalised_cost <= most_cost
        return run.estimate(depots) <= most_estimate

    return list(filter(is_near, candidates))
