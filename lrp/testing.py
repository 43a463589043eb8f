"""For a solver's own tests: assertions on its plans and its claims, and instances to make them on."""

import random
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any, NamedTuple

from lrp.display.misses import diagnose
from lrp.errors import InputError, SolverError, UnsupportedError
from lrp.files import PathLike
from lrp.formats import read
from lrp.generator.edges import edge_instance
from lrp.generator.problems import check_problem_name
from lrp.problem.checker import check
from lrp.problem.claims import CLAIM_TOLERANCE, Claim, refutation
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Result
from lrp.problem.rules import parse_rules
from lrp.problem.tolerances import cheaper, relative_gap
from lrp.solving.solve import Solver, solve

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

__all__ = ["ProvenInstance", "assert_claims_hold", "assert_reaches_optimum", "instances", "proven_instances"]

_SHOWN_MISSES = 5
_SHOWN_ROUTES = 10
_KEPT_PROOFS = 256  # Several tests often share an instance.
_MOST_CUSTOMERS = 20  # Of a drawn instance, since each one is proven.
_DRAWN_PROOF_SECONDS = 60.0


class ProvenInstance(NamedTuple):
    """An instance whose optimum is known.

    Attributes:
        instance: The instance.
        optimum: The least cost of a plan, as `exact` has proven it.
        plan: A plan of that cost.
    """

    instance: Instance
    optimum: float
    plan: Plan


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
    options: Mapping[str, Any] | None = None,
    claim_tolerance: float = CLAIM_TOLERANCE,
) -> None:
    """Prove the optimum, and fail unless the solver reaches it often enough.

    A crash, an invalid plan, a refuted claim or a declined instance fails whatever the rate, and so does an instance
    that cannot be proven in time. On an infeasible instance the solver has to return no plan.

    Args:
        solver: A function, or a name as in `lrp.solve`.
        instance: An instance, or the path of its file.
        seeds: The number of seeds, or the seeds themselves.
        min_hit_rate: The share of the seeds that has to reach the optimum.
        iterations: The iterations of each run.
        time_limit: The seconds of each run.
        timeout: The seconds that a run may take beyond `time_limit`.
        proof_time_limit: The seconds for the proof.
        options: The solver's options.
        claim_tolerance: The share by which a plan has to be cheaper than a claim to refute it.

    Raises:
        AssertionError: If the solver fails the test.
    """
    __tracebackhide__ = True
    instance = instance if isinstance(instance, Instance) else read(instance)
    seeds = _seed_list(seeds)
    if not 0 < min_hit_rate <= 1:
        raise InputError(f"min_hit_rate: found {min_hit_rate}, expected a share over 0 and at most 1")
    proof = _prove(instance, proof_time_limit)
    if proof.status not in ("optimal", "infeasible"):
        raise AssertionError(f"the optimum of {instance.name} was not proven, so nothing can be judged: {proof.reason}")

    misses = []
    for seed, result in _runs(solver, instance, seeds, time_limit, iterations, timeout, options):
        _assert_not_refuted(f"{_name(solver)} with seed {seed}", instance, result, [proof.plan], claim_tolerance)
        if miss := _miss(instance, proof, result):
            misses.append(f"seed {seed}: {miss}")

    hits = len(seeds) - len(misses)
    if hits / len(seeds) < min_hit_rate:
        headline = (
            f"{_name(solver)} reached the optimum {proof.cost:.6f} of {instance.name} in {hits} of {len(seeds)} runs, "
            f"under the rate {min_hit_rate:.0%}"
        )
        raise AssertionError("\n  ".join([headline, *misses[:_SHOWN_MISSES]]))


def assert_claims_hold(
    solver: Solver,
    instance: Instance | PathLike,
    *,
    plans: Iterable[Plan] = (),
    seeds: int | Iterable[int] = 1,
    iterations: int | None = None,
    time_limit: float | None = None,
    timeout: float | None = 60.0,
    proof_time_limit: float | None = 10.0,
    options: Mapping[str, Any] | None = None,
    claim_tolerance: float = CLAIM_TOLERANCE,
) -> None:
    """Fail if a checked plan refutes the solver's "optimal", its "infeasible" or its bound.

    That needs no proof, so it works at any size. A crash, an invalid plan or a declined instance fails too, and so
    does a solver that claims nothing with any seed.

    Args:
        solver: A function, or a name as in `lrp.solve`.
        instance: An instance, or the path of its file.
        plans: Valid plans to hold the claims against, beside the solver's own and the best that `exact` finds.
        seeds: The number of seeds, or the seeds themselves.
        iterations: The iterations of each run.
        time_limit: The seconds of each run.
        timeout: The seconds that a run may take beyond `time_limit`.
        proof_time_limit: The seconds that `exact` gets.
        options: The solver's options.
        claim_tolerance: The share by which a plan has to be cheaper than a claim to refute it.

    Raises:
        AssertionError: If the solver fails the test.
    """
    __tracebackhide__ = True
    instance = instance if isinstance(instance, Instance) else read(instance)
    given = list(plans)
    for plan in given:
        if not (verdict := check(instance, plan)):
            raise InputError(f"plans: one is not valid for {instance.name}: {verdict.violations[0]}")
    runs = list(_runs(solver, instance, _seed_list(seeds), time_limit, iterations, timeout, options))
    if all(_claim(result).lower_bound is None for _, result in runs):
        raise AssertionError(f"{_name(solver)} claims nothing on {instance.name}: no proven status, and no bound")
    known = [_prove(instance, proof_time_limit).plan, *given, *(result.plan for _, result in runs)]
    for seed, result in runs:
        _assert_not_refuted(f"{_name(solver)} with seed {seed}", instance, result, known, claim_tolerance)


def instances(
    problem: str = "lrp", rules: str | Iterable[str] = (), *, max_customers: int = 6, plain: bool = False
) -> "SearchStrategy[Instance]":
    """A Hypothesis strategy for small instances on the edges of the rules. Each has a plan, and a failure shrinks.

    Args:
        problem: As in `lrp.generate`.
        rules: As in `lrp.generate`.
        max_customers: The most customers, up to 20.
        plain: Whether to do without zero demands and distances, mixed fleets, counts, matrices and required depots.

    Raises:
        InputError: If an argument is unknown, or Hypothesis is not installed.
    """
    try:
        from hypothesis import strategies
    except ImportError as error:
        raise InputError("lrp.testing.instances needs Hypothesis: pip install hypothesis") from error
    draw = _drawer(problem, rules, max_customers, plain)

    def once_compiled() -> "SearchStrategy[Instance]":
        draw(random.Random(0), max_customers)  # Hypothesis would take the first compilation for a slow strategy.
        sizes = strategies.integers(1, max_customers)
        return strategies.builds(draw, strategies.randoms(use_true_random=False), sizes)

    return strategies.deferred(once_compiled)


def proven_instances(
    problem: str = "lrp",
    rules: str | Iterable[str] = (),
    *,
    count: int = 50,
    max_customers: int = 6,
    seed: int = 0,
    plain: bool = False,
) -> list[ProvenInstance]:
    """Different small instances on the edges of the rules, each with its optimum, for `pytest.mark.parametrize`.

    They are proven when the list is made. Within one release, the same arguments give the same list.

    Args:
        problem: As in `lrp.generate`.
        rules: As in `lrp.generate`.
        count: The number of instances.
        max_customers: The most customers, up to 20. The sizes go round from 2 to this.
        seed: Another seed gives other instances.
        plain: As in `instances`.
    """
    draw = _drawer(problem, rules, max_customers, plain)
    sizes = range(min(2, max_customers), max_customers + 1)
    proven = []
    for number in range(count):
        drawn = draw(random.Random(f"{seed} {number}"), sizes[number % len(sizes)])
        instance = replace(drawn, name=f"{drawn.name}-{number}")
        proof = _prove(instance, _DRAWN_PROOF_SECONDS)
        if proof.status != "optimal" or proof.cost is None or proof.plan is None:
            raise SolverError(f"{instance.name} was not proven ({proof.reason}); lower max_customers")
        proven.append(ProvenInstance(instance, proof.cost, proof.plan))
    return proven


def _drawer(
    problem: str, rules: str | Iterable[str], max_customers: int, plain: bool
) -> Callable[[random.Random, int], Instance]:
    """A function that draws an edge instance of so many customers."""
    check_problem_name(problem)
    if not 1 <= max_customers <= _MOST_CUSTOMERS:
        raise InputError(f"max_customers: found {max_customers}, expected 1 to {_MOST_CUSTOMERS}")
    return partial(edge_instance, problem=problem, rules=parse_rules(rules), plain=plain)


def _seed_list(seeds: int | Iterable[int]) -> list[int]:
    listed = list(range(seeds) if isinstance(seeds, int) else seeds)
    if not listed:
        raise InputError("expected at least one seed")
    return listed


def _name(solver: Solver) -> str:
    return str(getattr(solver, "__name__", solver))


def _runs(
    solver: Solver,
    instance: Instance,
    seeds: Iterable[int],
    time_limit: float | None,
    iterations: int | None,
    timeout: float | None,
    options: Mapping[str, Any] | None,
) -> Iterator[tuple[int, Result]]:
    """Each seed with its checked result. A run that fails or declines fails the test."""
    __tracebackhide__ = True
    whole_timeout = timeout + (time_limit or 0) if timeout else timeout
    for seed in seeds:
        try:
            result = solve(instance, solver, seed, time_limit, iterations, options=options, timeout=whole_timeout)
        except UnsupportedError as error:
            raise AssertionError(f"{_name(solver)} declined {instance.name}: {error}") from error
        except SolverError as error:
            raise AssertionError(f"{_name(solver)} failed on {instance.name} with seed {seed}: {error}") from error
        if result.interrupted:
            raise KeyboardInterrupt
        yield seed, result


@lru_cache(maxsize=_KEPT_PROOFS)
def _prove(instance: Instance, time_limit: float | None) -> Result:
    result = solve(instance, "exact", time_limit=time_limit)
    if result.interrupted:
        raise KeyboardInterrupt
    return result


def _assert_not_refuted(
    run: str, instance: Instance, result: Result, plans: Iterable[Plan | None], tolerance: float
) -> None:
    """Hold a result's claim against the cheapest of some valid plans, and show that plan if it refutes it."""
    __tracebackhide__ = True
    costed = [(check(instance, plan).cost or 0.0, plan) for plan in (result.plan, *plans) if plan is not None]
    if not costed:
        return
    cost, cheapest = min(costed, key=lambda pair: pair[0])
    if sentence := refutation(_claim(result), cost, tolerance):
        routes = [f"{route.depot}: {' > '.join(route.customers)}" for route in cheapest.routes]
        if len(routes) > _SHOWN_ROUTES:
            routes[_SHOWN_ROUTES:] = [f"and {len(routes) - _SHOWN_ROUTES} more"]
        raise AssertionError(f"{run} on {instance.name}: {sentence}. Its routes: {'; '.join(routes) or 'none'}.")


def _claim(result: Result) -> Claim:
    """A built-in solver's status and bound are held to account like a user's."""
    if result.status == "infeasible" or result.bound is not None:
        return Claim(result.status, result.bound, result.cost)
    return Claim.of(result)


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
    return f"{relative_gap(result.cost, proof.cost):.3%} too dear. {cause}" if proof.cost else cause
