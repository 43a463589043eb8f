"""A regression test on optimality, in one line."""

from collections.abc import Iterable
from functools import lru_cache

from lrp.display.misses import diagnose
from lrp.errors import InputError, SolverError, UnsupportedError
from lrp.files import PathLike
from lrp.formats import read
from lrp.problem.instance import Instance
from lrp.problem.plan import Result
from lrp.problem.tolerances import cheaper
from lrp.solving.solve import Solver, solve

__all__ = ["assert_reaches_optimum"]

_SHOWN_MISSES = 5
_KEPT_PROOFS = 256  # Several tests often share an instance.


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

    `seeds` is a count or the seeds themselves. A crash, an invalid plan or a declined instance fails whatever the
    rate, and so does an instance that cannot be proven in time. On an infeasible instance the solver has to return
    no plan. `timeout` is the time that a run may take beyond `time_limit`.
    """
    __tracebackhide__ = True
    instance = instance if isinstance(instance, Instance) else read(instance)
    seeds = list(range(seeds) if isinstance(seeds, int) else seeds)
    if not seeds or not 0 < min_hit_rate <= 1:
        raise InputError("expected at least one seed, and a min_hit_rate over 0 and at most 1")
    proof = _prove(instance, proof_time_limit)
    if proof.status not in ("optimal", "infeasible"):
        raise AssertionError(f"the optimum of {instance.name} was not proven, so nothing can be judged: {proof.reason}")

    name = getattr(solver, "__name__", solver)
    whole_timeout = timeout + (time_limit or 0) if timeout else timeout
    misses = []
    for seed in seeds:
        try:
            result = solve(instance, solver, seed, time_limit, iterations, timeout=whole_timeout)
        except UnsupportedError as error:
            raise AssertionError(f"{name} declined {instance.name}: {error}") from error
        except SolverError as error:
            raise AssertionError(f"{name} failed on {instance.name} with seed {seed}: {error}") from error
        if result.interrupted:
            raise KeyboardInterrupt
        if miss := _miss(instance, proof, result):
            misses.append(f"seed {seed}: {miss}")

    hits = len(seeds) - len(misses)
    if hits / len(seeds) < min_hit_rate:
        headline = (
            f"{name} reached the optimum {proof.cost:.6f} of {instance.name} in {hits} of {len(seeds)} runs, "
            f"under the rate {min_hit_rate:.0%}"
        )
        raise AssertionError("\n  ".join([headline, *misses[:_SHOWN_MISSES]]))


@lru_cache(maxsize=_KEPT_PROOFS)
def _prove(instance: Instance, time_limit: float | None) -> Result:
    result = solve(instance, "exact", time_limit=time_limit)
    if result.interrupted:
        raise KeyboardInterrupt
    return result


def _miss(instance: Instance, proof: Result, result: Result) -> str | None:
    """How a run falls short of the proof, if it does."""
    __tracebackhide__ = True
    if result.plan is None or result.cost is None:
        return None if proof.status == "infeasible" else f"no plan: {result.reason}."
    if proof.plan is None or proof.cost is None or cheaper(result.cost, proof.cost):
        raise AssertionError(
            f"THE PROOF IS WRONG on {instance.name}: {result.plan} costs {result.cost}, under {proof.cost}"
        )
    if not cheaper(proof.cost, result.cost):
        return None
    _, cause = diagnose(instance, proof.plan, result.plan)
    return f"{result.cost / proof.cost - 1:.3%} too dear. {cause}" if proof.cost else cause
