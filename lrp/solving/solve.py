"""`solve`: find a solver by name, run it, and check what it returns."""

import importlib
import math
import time
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import cache
from numbers import Integral
from types import ModuleType
from typing import Any

from lrp.errors import InputError, InvalidPlanError, SolverError, shown, suggestion
from lrp.problem.checker import check
from lrp.problem.infeasibility import simple_reason
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Result, Settings
from lrp.problem.tolerances import COST_TOLERANCE, cheaper
from lrp.problem.validation import is_number
from lrp.solving.clock import supervise

Solver = str | Callable[[Instance, Settings], Any]

# Each module has OPTIONS (their names), warm_up() and solve(instance, settings, clock).
BUILT_IN = {
    "tabu": "heuristics.tabu.solver",
    "tabu-paper": "heuristics.paper.solver",
    "exact": "milp.exact",
    "three-index": "milp.three_index.solver",
}
PROVERS = ("exact", "three-index")
# A foreign solver may call one of ours. Its host then stops the clock while ours compiles.
while_loading: Callable[[], AbstractContextManager[None]] = nullcontext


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
    if isinstance(solver, str) and solver in BUILT_IN:
        result = _run_built_in(solver, instance, settings)
    else:
        from lrp.solving.external import runner as foreign

        result = foreign.run(check_name(solver) if isinstance(solver, str) else solver, instance, settings, timeout)
    return _checked(instance, result)


def check_name(solver: str) -> str:
    if solver not in BUILT_IN and ":" not in solver:
        raise InputError(
            f"unknown solver {shown(solver)}; {suggestion(solver, BUILT_IN)} "
            "Your own is named module:function or cmd:COMMAND."
        )
    return solver


@cache
def load(solver: str) -> ModuleType:
    """Import a built-in solver and compile it, so that no run's clock sees either."""
    with while_loading():
        module = importlib.import_module(BUILT_IN[solver])
        module.warm_up()
    return module


def check_budget(seed: Any, time_limit: Any, iterations: Any) -> None:
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"seed: found {shown(seed)}, expected a whole number, 0 or more")
    if time_limit is not None and not (is_number(time_limit) and 0 <= time_limit < math.inf):
        raise InputError(f"time limit: found {shown(time_limit)}, expected a finite number of seconds, 0 or more")
    if iterations is not None and not (isinstance(iterations, Integral) and 0 <= int(iterations) < 2**62):
        raise InputError(f"iterations: found {shown(iterations)}, expected a whole number, 0 or more")


def _run_built_in(solver: str, instance: Instance, settings: Settings) -> Result:
    known = importlib.import_module(BUILT_IN[solver]).OPTIONS
    for option in settings.options:
        if option not in known:
            raise InputError(f"{solver} has no option {shown(option)}; {suggestion(option, known)}")
    if reason := simple_reason(instance):
        return Result(status="infeasible", reason=reason)
    if not instance.customers:
        return Result(status="optimal", plan=Plan(()), bound=check(instance, Plan(())).cost)
    module = load(solver)
    began = time.perf_counter()
    result = supervise(lambda clock: module.solve(instance, settings, clock), settings.time_limit)
    return replace(result, seconds=time.perf_counter() - began)


def _checked(instance: Instance, result: Result) -> Result:
    if result.plan is None:
        return result
    verdict = check(instance, result.plan)
    if not verdict or verdict.cost is None:
        error = InvalidPlanError("invalid plan: " + "; ".join(verdict.violations[:5]))
        error.plan = result.plan
        raise error
    cost, bound = verdict.cost, result.bound
    if bound is not None and cheaper(cost, bound):
        raise SolverError(f"the solver's lower bound {bound!r} exceeds the cost {cost!r} of its own plan")
    # "Optimal" is never taken on a solver's word: its bound has to meet the checker's cost.
    proven = bound is not None and bound >= cost * (1 - COST_TOLERANCE)
    routes = tuple(
        replace(route, vehicle=route.vehicle or instance.vehicles[0].id)
        for route in result.plan.routes
        if route.customers
    )
    return replace(
        result,
        status="optimal" if proven else "feasible",
        plan=Plan(routes, tuple(verdict.depot_loads)),
        cost=cost,
        bound=cost if proven else bound,
    )
