"""Several runs of the search on as many threads: an island model (Whitley, Rana and Heckendorn 1999).

The runs meet only between phases, and exchange plans in a fixed order. So the threads' timing never decides a plan.
"""

import contextlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from heuristics.tabu.model.matrices import OutOfTime
from heuristics.tabu.run import SearchRun
from heuristics.tabu.search import phases
from heuristics.tabu.solution import Solution
from lrp.problem.plan import Improvement

MIGRANTS = 12  # The plans that a run takes in at a meeting: about as many as it has parents.


def search_together(runs: list[SearchRun], start: Solution | None) -> None:
    """Let each run spend its own budget. The kernels release Python's lock, so each keeps a core busy."""
    searches = [phases(run, start) for run in runs]
    with ThreadPoolExecutor(len(runs)) as threads:
        while all(list(threads.map(_advance, searches))):
            _meet(runs)


def joint_trace(runs: list[SearchRun]) -> tuple[Improvement, ...]:
    """The improvements on the best plan of all runs. Each has the iteration of the run that made it, or a later one."""
    trace: list[Improvement] = []
    for found in sorted((found for run in runs for found in run.annealer.trace), key=lambda found: found.seconds):
        if not trace:
            trace.append(found)
        elif found.cost < trace[-1].cost:
            trace.append(Improvement(max(found.iteration, trace[-1].iteration), found.seconds, found.cost))
    return tuple(trace)


def _advance(search: Iterator[str]) -> bool:
    """Carry out a phase, and say whether more may follow."""
    with contextlib.suppress(OutOfTime):
        return next(search, None) is not None
    return False


def _meet(runs: list[SearchRun]) -> None:
    """Each run takes in the best of the plans that the others have in hand."""
    in_hand = [{plan.cost: plan for plan in (*run.population, run.annealer.best) if plan.feasible} for run in runs]
    everyones = {cost: plan for plans in in_hand for cost, plan in plans.items()}
    for run, own in zip(runs, in_hand, strict=True):
        run.adopt([everyones[cost] for cost in sorted(everyones.keys() - own.keys())[:MIGRANTS]])
