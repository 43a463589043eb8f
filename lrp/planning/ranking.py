"""`rank`: the cheapest sets of depots, with or without scenarios."""

import math
from collections.abc import Callable
from dataclasses import replace
from numbers import Integral

from lrp.errors import InputError, InvalidPlanError, shown
from lrp.planning.scenarios import NO_PLAN
from lrp.planning.two_stage.information import Information
from lrp.planning.two_stage.ledger import Ledger
from lrp.planning.two_stage.problem import Depots, TwoStageProblem
from lrp.planning.two_stage.proof import DepotTree
from lrp.planning.two_stage.search import search_before_proof
from lrp.planning.two_stage.subproblems import SubproblemRunner, load_solvers, start_runner, supervised
from lrp.problem.checker import check
from lrp.problem.infeasibility import simple_reason
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan
from lrp.problem.ranking import RankedSet, Ranking
from lrp.problem.tolerances import cheaper
from lrp.solving import registry
from lrp.solving.clock import Clock
from lrp.solving.progress import with_budget
from lrp.solving.solve import check_budget

DEFAULT_TOP = 3

# Shares of the time that is left. The ranking then has the rest, since measuring may have found it a new leader.
_RANKING_SHARE = 0.7
_INFORMATION_SHARE = 0.7

Progress = Callable[[str], None] | None


def rank(
    instance: Instance,
    top: int = DEFAULT_TOP,
    time_limit: float | None = None,
    *,
    seed: int = 0,
    jobs: int = 1,
    cluster: str | None = None,
    progress: Progress = None,
) -> Ranking:
    """List the cheapest sets of depots, and prove their order where the time allows.

    A set costs its opening costs plus its least weighted routing cost. It is listed only if each of its optional
    depots lowers that routing cost.

    Args:
        instance: The instance, with or without scenarios.
        top: The most sets to list.
        time_limit: Seconds for the whole ranking. Without one, it runs until the ranking is proven.
        seed: The seed of the searches for plans.
        jobs: How many processes share the work.
        cluster: The address of a Dask scheduler, whose workers then do it.
        progress: Takes a line of news now and then.

    Returns:
        The sets, each with a checked plan and a bound. With scenarios, also what planning on average demand would
        have cost, and what perfect foresight would save.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"instance: found {shown(instance)}, expected an Instance, such as lrp.read gives")
    check_budget(seed, time_limit, None)
    for name, value in (("top", top), ("jobs", jobs)):
        if not isinstance(value, Integral) or value < 1:
            raise InputError(f"{name}: found {shown(value)}, expected a whole number, 1 or more")
    problem = TwoStageProblem(instance)
    for plain in problem.plain:
        registry.check_rules("exact", plain)
    if reason := simple_reason(instance):
        return Ranking(status="infeasible", reason=reason, ignored=instance.ignored)
    load_solvers(problem, proving=True)

    clock = Clock(time_limit)
    with with_budget(progress, clock) as tell, start_runner(clock, int(jobs), cluster) as runner:
        ranking, interrupted = supervised(
            lambda: _rank(Ledger(problem), runner, clock, int(top), int(seed), tell), clock
        )
    return replace(ranking, seconds=clock.elapsed, interrupted=interrupted, ignored=instance.ignored)


def _rank(ledger: Ledger, runner: SubproblemRunner, clock: Clock, top: int, seed: int, progress: Progress) -> Ranking:
    search_before_proof(ledger, runner, clock, top=top, seed=seed, progress=progress)
    proof = DepotTree(ledger, runner, top=top, lists=True, seed=seed, progress=progress)
    information = None
    if len(ledger.problem.ids) > 1:
        proof.run(Clock(_RANKING_SHARE * clock.left, within=clock))
        if ledger.leaders(1) and not clock.stopped:
            information = Information(ledger, runner, proof)
            information.measure(Clock(_INFORMATION_SHARE * clock.left, within=clock))
    proof.run(clock)

    leaders = ledger.leaders(top)
    bound = proof.bound
    if math.isinf(bound):
        reason = NO_PLAN if ledger.problem.instance.scenarios else "no set of depots serves all the customers"
        return Ranking(status="infeasible", reason=reason)
    reason = "stopped before the proof was complete" if clock.stopped else "the proof ran out of room or precision"
    if not leaders:
        return Ranking(status="unknown", bound=bound, reason=reason)
    sets = tuple(_ranked_set(ledger, depots, bound) for depots in leaders)
    is_proven = (
        all(each.proven for each in sets)
        and proof.closes(proof.bound_beside(leaders), sets[-1].cost if len(sets) == top else math.inf)
        and proof.listing_is_proven
    )
    return Ranking(
        status="optimal" if is_proven else "feasible",
        sets=sets,
        bound=_snapped(bound, sets[0].cost),
        average=information.average if information else None,
        foresight=information.foresight if information else None,
        reason="" if is_proven else reason,
    )


def _ranked_set(ledger: Ledger, depots: Depots, least_bound: float) -> RankedSet:
    problem = ledger.problem
    plan = Plan(ledger.whole_plan(depots).routes, problem.names(depots))
    verdict = check(problem.instance, plan)
    if not verdict or verdict.cost is None:
        raise InvalidPlanError("invalid plan: " + "; ".join(verdict.violations))
    bound = _snapped(max(least_bound, ledger.bound(depots)), verdict.cost)
    return RankedSet(open_depots=problem.names(depots), cost=verdict.cost, bound=bound, plan=plan)


def _snapped(bound: float, cost: float) -> float:
    """A bound that meets a cost within the tolerance of a proof is that cost."""
    return bound if cheaper(bound, cost) else cost
