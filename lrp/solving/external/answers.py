"""From whatever a foreign solver gives back to a result. Its plan is checked later; its proofs count for nothing."""

import traceback
from collections.abc import Callable
from typing import Any

from lrp.errors import InputError, InvalidPlanError, SolverError
from lrp.formats.json.plan import parse_plan
from lrp.problem.instance import Instance
from lrp.problem.plan import Improvement, Plan, Result, Route, Settings


def call(function: Callable[[Instance, Settings], Any], instance: Instance, settings: Settings) -> Result:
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
    """A result, a plan, a plan's JSON form, a list of routes, or None for "found nothing"."""
    if isinstance(answer, Result):
        document = _document(answer.plan)
        if document is not None and answer.cost is not None:
            document = document | {"cost": answer.cost}
        trace = tuple(Improvement(int(step), float(at), float(cost)) for step, at, cost in answer.trace)
        plan, iterations = interpret(document).plan, answer.iterations and int(answer.iterations)
        if plan is not None:
            return Result(status="feasible", plan=plan, iterations=iterations, trace=trace)
        answer = None
    gave_up = isinstance(answer, dict) and answer.get("status") in ("unknown", "infeasible")
    if answer is None or (gave_up and not answer.get("routes")):
        return Result(status="unknown", reason="the solver found no plan")
    try:
        return Result(status="feasible", plan=parse_plan(_document(answer), "the solver's answer"))
    except InputError as error:
        raise InvalidPlanError("; ".join(error.faults[:3])) from error


def _document(plan: Any) -> Any:
    if isinstance(plan, Plan | list | tuple):
        plan = vars(plan) if isinstance(plan, Plan) else {"routes": plan}
    if isinstance(plan, dict) and isinstance(routes := plan.get("routes"), list | tuple):
        return plan | {"routes": [vars(route) if isinstance(route, Route) else route for route in routes]}
    return plan
