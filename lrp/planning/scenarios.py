"""`exact` and `tabu` on an instance with scenarios. `lrp.solve` comes here, and checks what it gets back."""

import math
from dataclasses import replace

from lrp.planning.two_stage.ledger import Ledger
from lrp.planning.two_stage.problem import TwoStageProblem
from lrp.planning.two_stage.proof import DepotTree
from lrp.planning.two_stage.search import DepotSearch, search_before_proof
from lrp.planning.two_stage.subproblems import SubproblemRunner, load_solvers, start_runner
from lrp.problem.ids import respelt
from lrp.problem.instance import Instance
from lrp.problem.plan import Result, Settings
from lrp.problem.tolerances import cheaper
from lrp.solving import starts
from lrp.solving.clock import Clock

NO_PLAN = "no set of depots serves all the customers of every scenario"
_ITERATIONS_PER_CUSTOMER = 3000  # In each scenario, for a search that is given no budget.
_MOST_DEFAULT_ITERATIONS = 10_000_000


def warm_up(solver: str, instance: Instance) -> None:
    """Compile what the scenarios' plain instances need."""
    load_solvers(TwoStageProblem(instance), proving=solver == "exact")


def solve(solver: str, instance: Instance, settings: Settings, clock: Clock) -> Result:
    """Choose the depots on all scenarios together. The result is never worse than `settings.start`."""
    problem = TwoStageProblem(instance)
    ledger = Ledger(problem)
    if settings.start is not None:
        ledger.add_whole_plan(respelt(instance, settings.start))
    with start_runner(clock, settings.jobs, settings.cluster) as runner:
        return (_prove if solver == "exact" else _search)(ledger, runner, settings, clock)


def _search(ledger: Ledger, runner: SubproblemRunner, settings: Settings, clock: Clock) -> Result:
    iterations = settings.iterations
    if iterations is None and settings.time_limit is None:
        iterations = min(_ITERATIONS_PER_CUSTOMER * sum(ledger.problem.sizes), _MOST_DEFAULT_ITERATIONS)
    search = DepotSearch(ledger, runner, clock, iterations=iterations, seed=settings.seed, progress=settings.progress)
    search.run()
    effort = Result(status="unknown", iterations=search.budget.iterations, trace=tuple(search.trace))
    for depots in ledger.leaders(1):
        return replace(effort, status="feasible", plan=ledger.whole_plan(depots))
    return replace(effort, reason="the search found no depots with a plan for every scenario")


def _prove(ledger: Ledger, runner: SubproblemRunner, settings: Settings, clock: Clock) -> Result:
    if settings.options.get(starts.OPTION, True):
        search_before_proof(ledger, runner, clock, seed=settings.seed, progress=settings.progress)
    proof = DepotTree(ledger, runner, gap=settings.gap, seed=settings.seed, progress=settings.progress)
    proof.run(clock)
    bound = proof.bound
    if math.isinf(bound):
        return Result(status="infeasible", reason=NO_PLAN)
    reason = "stopped before the proof was complete" if clock.stopped else "the proof ran out of room or precision"
    for depots in ledger.leaders(1):
        cost = ledger.cost(depots)
        if proof.closes(bound, cost):
            reason = "" if not cheaper(bound, cost) else "the gap that was asked for is reached"
        return Result(status="feasible", plan=ledger.whole_plan(depots), bound=min(bound, cost), reason=reason)
    return Result(status="unknown", bound=bound, reason=reason)
