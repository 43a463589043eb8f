"""`solve`: find a solver by name, run it, and check what it returns."""

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

from lrp.errors import InputError, shown
from lrp.problem.checker import check
from lrp.problem.claims import Claim, refutation
from lrp.problem.instance import Instance
from lrp.problem.placeholders import placeholder_warning
from lrp.problem.plan import Plan, Result, Settings
from lrp.problem.validation import is_number
from lrp.solving import built_in
from lrp.solving.clock import Clock
from lrp.solving.progress import with_budget
from lrp.solving.registry import BUILT_IN, MODULES, PROVERS, check_name

Solver = str | Callable[[Instance, Settings], Any]

_MOST_ITERATIONS = 2**62  # Compiled code counts them in 64 bits.


def solve(
    instance: Instance,
    solver: Solver = "tabu",
    seed: int = 0,
    time_limit: float | None = None,
    iterations: int | None = None,
    *,
    start: Plan | None = None,
    options: Mapping[str, Any] | None = None,
    progress: Callable[[str], None] | None = None,
    timeout: float | None = None,
    gap: float | None = None,
    jobs: int = 1,
    cluster: str | None = None,
) -> Result:
    """Solve an instance. Any plan in the result has passed the checker.

    Args:
        instance: The problem.
        solver: A built-in solver's name, "module:function", "cmd:COMMAND" or a function.
        seed: The seed of the solver's random choices.
        time_limit: Seconds for the whole solve, compiling aside.
        iterations: A heuristic's budget. With it, a seed fixes the plan.
        start: A valid plan to start from.
        options: The solver's own options, by name.
        progress: A function that is given a line of news now and then.
        timeout: Seconds after which the process of a "module:function" or a command is ended. By default, well past
            `time_limit`.
        gap: A prover stops once (cost - bound) / bound is at most this. The status is then "feasible".
        jobs: How many cores the solve may use.
        cluster: The address of a Dask scheduler, on which scenarios are solved.

    Raises:
        InputError: An argument is bad. `UnsupportedError`, a kind of it, says that the solver cannot take the instance.
        SolverError: The solver crashed, hung or returned an invalid plan.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"instance: found {shown(instance)}, expected an Instance, such as lrp.read gives")
    check_budget(seed, time_limit, iterations)
    _check_gap_and_jobs(gap, jobs)
    if cluster is not None and not instance.scenarios:
        raise InputError(f"a cluster shares out scenarios, and {instance.name} has none; use jobs for its cores")
    if start is not None and not (verdict := check(instance, start)):
        raise InputError(*(f"the starting plan: {violation}" for violation in verdict.violations))
    settings = Settings(
        seed=int(seed),
        time_limit=time_limit,
        iterations=None if iterations is None else int(iterations),
        start=start,
        options=dict(options or {}),
        progress=progress,
        gap=gap,
        jobs=int(jobs),
        cluster=cluster,
    )
    if isinstance(solver, str) and check_name(solver) in MODULES:
        result = _run_built_in(solver, instance, settings)
    else:
        result = _run_external(solver, instance, settings, timeout)
    if result.plan is not None and (warning := placeholder_warning(instance, result.plan)):
        warnings.warn(warning, stacklevel=2)
    return replace(result, ignored=instance.ignored)


def check_budget(seed: Any, time_limit: Any, iterations: Any) -> None:
    """Raise `InputError` unless these can be given to `solve`."""
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"seed: found {shown(seed)}, expected a whole number, 0 or more")
    if time_limit is not None and not (is_number(time_limit) and 0 <= time_limit < math.inf):
        raise InputError(f"time limit: found {shown(time_limit)}, expected a finite number of seconds, 0 or more")
    if iterations is not None and not (isinstance(iterations, Integral) and 0 <= int(iterations) < _MOST_ITERATIONS):
        raise InputError(f"iterations: found {shown(iterations)}, expected a whole number, 0 or more")


def _check_gap_and_jobs(gap: Any, jobs: Any) -> None:
    if gap is not None and not (is_number(gap) and 0 <= gap < math.inf):
        raise InputError(f"gap: found {shown(gap)}, expected a fraction, 0 or more, such as 0.01 for 1%")
    if not isinstance(jobs, Integral) or int(jobs) < 1:
        raise InputError(f"jobs: found {shown(jobs)}, expected a whole number, 1 or more")


def _run_built_in(solver: str, instance: Instance, settings: Settings) -> Result:
    if settings.gap is not None and solver not in PROVERS:
        warnings.warn(f"{solver} proves no bound, so it cannot stop at a gap; exact can", stacklevel=3)
    built_in.check_request(solver, instance, settings.options)
    clock = Clock(settings.time_limit)
    with with_budget(settings.progress, clock, silent_solver=solver not in BUILT_IN) as progress:
        return built_in.run(solver, instance, replace(settings, progress=progress), clock)


def _run_external(solver: Solver, instance: Instance, settings: Settings, timeout: float | None) -> Result:
    from lrp.solving.external import runner

    with with_budget(settings.progress, Clock(settings.time_limit), silent_solver=True) as progress:
        result = runner.run(solver, instance, replace(settings, progress=progress), timeout)
    if refuted := refutation(Claim.of(result), result.cost):
        return replace(result, reason=refuted)
    return result
