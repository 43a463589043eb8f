"""`solve`: find a solver by name, run it, and check what it returns."""

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

from lrp.errors import InputError, InvalidPlanError, SolverError, shown, suggestion
from lrp.problem.checker import check
from lrp.problem.ids import respelt
from lrp.problem.infeasibility import simple_reason
from lrp.problem.instance import Instance
from lrp.problem.placeholders import placeholder_warning
from lrp.problem.plan import Plan, Result, Settings
from lrp.problem.tolerances import COST_TOLERANCE, cheaper
from lrp.problem.validation import is_number
from lrp.solving import starts
from lrp.solving.clock import Clock, supervise
from lrp.solving.progress import with_budget
from lrp.solving.registry import BUILT_IN, MODULES, check_name, check_rules, find, load

Solver = str | Callable[[Instance, Settings], Any]

_MOST_ITERATIONS = 2**62  # Compiled code counts them in 64 bits.
_SHOWN_VIOLATIONS = 5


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
) -> Result:
    """Solve an instance. Any plan returned has passed the checker; a solver's fault raises `SolverError`.

    `solver` is a built-in name, "module:function", "cmd:..." or a function. The two named kinds of your own
    run in another process, which is ended after `timeout` seconds (by default, well past `time_limit`).
    A solver that cannot take the instance raises `UnsupportedError`.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"instance: found {shown(instance)}, expected an Instance, such as lrp.read gives")
    check_budget(seed, time_limit, iterations)
    if start is not None and not (verdict := check(instance, start)):
        raise InputError(*(f"the starting plan: {violation}" for violation in verdict.violations))
    settings = Settings(
        seed=int(seed),
        time_limit=time_limit,
        iterations=None if iterations is None else int(iterations),
        start=start,
        options=dict(options or {}),
        progress=progress,
    )
    if isinstance(solver, str) and check_name(solver) in MODULES:
        result = _run_built_in(solver, instance, settings)
    else:
        result = _run_external(solver, instance, settings, timeout)
    result = _checked(instance, result)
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


def _run_built_in(solver: str, instance: Instance, settings: Settings) -> Result:
    _check_options(solver, settings.options)
    check_rules(solver, instance)
    if reason := simple_reason(instance):
        return Result(status="infeasible", reason=reason)
    if not instance.customers:
        return Result(status="optimal", plan=Plan(()), bound=check(instance, Plan(())).cost)

    module = load(solver, instance)
    offers_start = solver == "exact" and settings.start is None and settings.options.get(starts.OPTION, True)
    if offers_start:
        starts.prepare(instance)
    clock = Clock(settings.time_limit)
    if offers_start:
        settings = replace(settings, find_start=starts.finder(instance, settings.seed, clock))
    with with_budget(settings.progress, clock, silent_solver=solver not in BUILT_IN) as progress:
        result = supervise(lambda: module.solve(instance, replace(settings, progress=progress), clock), clock)
    return replace(result, seconds=clock.elapsed)


def _check_options(solver: str, options: Mapping[str, Any]) -> None:
    known = find(solver).OPTIONS + ((starts.OPTION,) if solver == "exact" else ())
    for option in options:
        if option not in known:
            raise InputError(f"{solver} has no option {shown(option)}; {suggestion(option, known)}")


def _run_external(solver: Solver, instance: Instance, settings: Settings, timeout: float | None) -> Result:
    from lrp.solving.external import runner

    with with_budget(settings.progress, Clock(settings.time_limit), silent_solver=True) as progress:
        return runner.run(solver, instance, replace(settings, progress=progress), timeout)


def _checked(instance: Instance, result: Result) -> Result:
    """The result with the checker's cost, and the status that its bound earns."""
    if result.plan is None:
        return result
    verdict = check(instance, result.plan)
    if not verdict or verdict.cost is None:
        error = InvalidPlanError("invalid plan: " + "; ".join(verdict.violations[:_SHOWN_VIOLATIONS]))
        error.plan = result.plan
        raise error
    cost = verdict.cost
    bound = result.bound
    if bound is not None and cheaper(cost, bound):
        raise SolverError(f"the solver's lower bound {bound!r} exceeds the cost {cost!r} of its own plan")
    # "Optimal" is never taken on a solver's word: its bound has to meet the checker's cost.
    proven = bound is not None and bound >= cost * (1 - COST_TOLERANCE)
    routes = tuple(
        replace(route, vehicle=route.vehicle or instance.vehicles[0].id)
        for route in respelt(instance, result.plan).routes
        if route.customers
    )
    return replace(
        result,
        status="optimal" if proven else "feasible",
        plan=Plan(routes, tuple(verdict.depot_loads)),
        cost=cost,
        bound=cost if proven else bound,
    )
