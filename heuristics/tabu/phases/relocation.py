"""The sets of depots that a child may move to. A poor estimate or trial delays a set's turn, but never rules it out."""

from heuristics.tabu.run import SearchRun
from heuristics.tabu.solution import Depots, Solution

CANDIDATES = 16  # The number of sets from which a child's is drawn.
LONG_SHOT_RATE = 0.25  # The share of revivals that draw from all routed sets, and not only from the best.
UNTRIED_RATE = 0.1  # The share of children that go to a set that has never been routed, however far it is.


def other_depots(run: SearchRun, parent: Solution) -> list[Depots]:
    """Sets for a child of this parent, best first: those routed before, those never routed, or those one move away."""
    own = run.depots_of(parent.stops) or parent.depots
    draw = run.random.random()
    if draw < run.tuning.revival_rate:
        ranked = sorted(run.routed, key=lambda depots: run.routed[depots].penalised_cost)
        others = [depots for depots in ranked if depots != own]
        return others if run.random.random() < LONG_SHOT_RATE else others[:CANDIDATES]
    if draw > 1 - UNTRIED_RATE and (
        untried := [depots for depots in run.estimate.ranking() if depots not in run.routed]
    ):
        return untried[:CANDIDATES]
    return sorted(run.estimate.neighbours(own, CANDIDATES, large_enough=True), key=run.estimate)
