"""A regression test on optimality, in one line."""

from collections.abc import Iterable
from functools import lru_cache

from lrp.display.misses import diagnose
from lrp.errors import InputError, SolverError
from lrp.files import PathLike
from lrp.formats import read
from lrp.problem.instance import Instance
from lrp.problem.plan import Result
from lrp.problem.tolerances import cheaper
from lrp.solving.solve import Solver, solve

__all__ = ["assert_reaches_optimum"]


def assert_reaches_optimum(
    solver: Solver,
    instance: Instance | PathLike,
    *,
    seeds: int | Iterable[int] = 1,
    min_hit_rate: float = 1.0,
    iterations: int | None = None,
    time_limit: float | None = None,
    timeout: float | None = 60.0,
    proof_time_limit: float | None = 600.0,
) -> None:
    """Prove the optimum, and fail unless the solver reaches it on at least `min_hit_rate` of the seeds.

    `seeds` is a count or the seeds themselves. A crash or an invalid plan fails whatever the rate, and so does an
    instance that cannot be proven in time. On an infeasible instance the solver has to return no plan.
    """
    __tracebackhide__ = True
    instance = instance if isinstance(instance, Instance) else read(instance)
    seeds = list(range(seeds) if isinstance(seeds, int) else seeds)
    if not seeds or not 0 < min_hit_rate <= 1:
        raise InputError("expected at least one seed, and a min_hit_rate over 0 and at most 1")
    proof = _prove(instance, proof_time_limit)
    if proof.status not in ("optimal", "infeasible"):
        raise AssertionError(f"the optimum of {instance.name} was not proven, so nothing can be judged: {proof.reason}")
    name, misses = getattr(solver, "__name__", solver), []
    for seed in seeds:
        try:
            result = solve(
                instance, solver, seed, time_limit, iterations, timeout=timeout and timeout + (time_limit or 0)
            )
        except SolverError as error:
            raise AssertionError(f"{name} failed on {instance.name} with seed {seed}: {error}") from error
        if result.interrupted:
            raise KeyboardInterrupt
        if result.cost is not None and (proof.cost is None or cheaper(result.cost, proof.cost)):
            raise AssertionError(
                f"THE PROOF IS WRONG on {instance.name}: {result.plan} costs {result.cost}, under {proof.cost}"
            )
        if proof.plan is not None and proof.cost is not None:
            if result.plan is None or result.cost is None:
                misses.append(f"seed {seed}: no plan: {result.reason}.")
            elif cheaper(proof.cost, result.cost):
                gap = f"{result.cost / proof.cost - 1:.3%} too dear. " if proof.cost else ""
                misses.append(f"seed {seed}: {gap}{diagnose(instance, proof.plan, result.plan)[1]}")
    hits = len(seeds) - len(misses)
    if hits / len(seeds) < min_hit_rate:
        head = f"{name} reached the optimum {proof.cost:.6f} of {instance.name} in {hits} of {len(seeds)} runs"
        raise AssertionError("\n  ".join([f"{head}, under the rate {min_hit_rate:.0%}", *misses[:5]]))


@lru_cache(maxsize=256)
def _prove(instance: Instance, time_limit: float | None) -> Result:
    result = solve(instance, "exact", time_limit=time_limit)
    if result.interrupted:
        raise KeyboardInterrupt
    return result
