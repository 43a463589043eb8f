"""From whatever a user's solver gives back to a result. Its plan is checked later; its proofs count for nothing."""

import traceback
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from lrp.errors import InputError, InvalidPlanError, SolverError
from lrp.formats.json.plan import parse_plan
from lrp.problem.instance import Instance
from lrp.problem.plan import Improvement, Plan, Result, Route, Settings

_NO_PLAN = Result(status="unknown", reason="the solver found no plan")


def call(function: Callable[[Instance, Settings], Any], instance: Instance, settings: Settings) -> Result:
    """Call a function in this process. Whatever goes wrong in it becomes a `SolverError`."""
    try:
        answer = function(instance, settings)
    except (Exception, SystemExit) as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        where = f"{frame.filename}, line {frame.lineno}"
        raise SolverError(f"the solver crashed: {type(error).__name__}: {error} ({where})") from error
    try:
        return interpret(answer)
    except (TypeError, ValueError, AttributeError) as error:
        raise InvalidPlanError(f"the solver's answer is not a plan: {error}") from error


def interpret(answer: Any) -> Result:
    """Take a result, a plan, a plan's JSON form, a list of routes, or None for "found nothing"."""
    if isinstance(answer, Result):
        return _interpret_result(answer)
    if answer is None or _says_no_plan(answer):
        return _NO_PLAN
    try:
        return Result(status="feasible", plan=parse_plan(_json_form(answer), "the solver's answer"))
    except InputError as error:
        raise InvalidPlanError("; ".join(error.faults[:3])) from error


def _interpret_result(result: Result) -> Result:
    """Keep the plan with its stated cost, and the record of the search. Drop the status and the bound."""
    document = _json_form(result.plan)
    if document is not None and result.cost is not None:
        document = document | {"cost": result.cost}
    trace = tuple(Improvement(int(iteration), float(seconds), float(cost)) for iteration, seconds, cost in result.trace)
    iterations = None if result.iterations is None else int(result.iterations)
    plain = interpret(document)
    return plain if plain.plan is None else replace(plain, iterations=iterations, trace=trace)


def _says_no_plan(answer: Any) -> bool:
    return isinstance(answer, dict) and answer.get("status") in ("unknown", "infeasible") and not answer.get("routes")


def _json_form(plan: Any) -> Any:
    """Plans and routes as dictionaries, so that one parser checks every kind of answer."""
    if isinstance(plan, Plan):
        plan = vars(plan)
    elif isinstance(plan, list | tuple):
        plan = {"routes": plan}
    if isinstance(plan, dict) and isinstance(plan.get("routes"), list | tuple):
        routes = [vars(route) if isinstance(route, Route) else route for route in plan["routes"]]
        return plan | {"routes": routes}
    return plan
