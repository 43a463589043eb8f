"""The algorithm. A tabu search chooses depots, simulated annealing routes them, and a genetic search combines plans."""

from collections.abc import Iterator
from dataclasses import replace

from heuristics.tabu.budget import ALL_THAT_IS_LEFT
from heuristics.tabu.phases.genetic import evolve, population_size
from heuristics.tabu.phases.partitioning import solve_set_partitioning
from heuristics.tabu.phases.selection import race, try_ranked_sets
from heuristics.tabu.run import SearchRun
from heuristics.tabu.solution import Solution


def search(run: SearchRun, start: Solution | None = None) -> None:
    """Spend the budget, some of it on improving `start`. The best plan is then `run.annealer.best`."""
    for _ in phases(run, start):
        pass


def phases(run: SearchRun, start: Solution | None) -> Iterator[str]:
    """The search, which pauses after a phase and yields its name. Runs on other cores may then hand it their plans."""
    tuning = run.tuning
    if start is not None:
        run.route(start, tuning.start_share, tuning.child_temperature, may_shake=False)
    try_ranked_sets(run)
    yield "trials"

    polish_from = 1 - tuning.polish_share
    parents = population_size(run)
    if parents > 1:
        race(run, until=polish_from - tuning.genetic_share, plans=parents)
        yield "racing"
        evolve(run, until=polish_from, size=parents)
        yield "genetic search"
    else:
        race(run, until=polish_from, plans=1)
        yield "racing"

    if tuning.partitions > 0:
        solve_set_partitioning(run)
    if run.budget.left() > 0:
        _polish(run)


def _polish(run: SearchRun) -> None:
    """Spend what is left on a cool annealing of the best plan or, if there is none yet, on finding one at any cost."""
    if run.annealer.best.feasible:
        run.route(run.annealer.best, ALL_THAT_IS_LEFT, run.tuning.child_temperature, may_shake=False)
        return
    start = replace(run.ranking()[0], weights=run.annealer.strict_weights)
    largest = run.choices.largest()
    if start.depots.issubset(largest):  # Else `max_depots` leaves no room for more.
        start = replace(start, depots=largest)
    run.route(start, ALL_THAT_IS_LEFT, run.tuning.start_temperature)
