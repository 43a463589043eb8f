"""From whatever a user's solver gives back to a result. Its plan is checked later; its proofs count for nothing."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from lrp.errors import InputError, InvalidPlanError, SolverError, UnsupportedError
from lrp.formats.json.plan import parse_plan
from lrp.problem.instance import Instance
from lrp.problem.plan import Improvement, Plan, Result, Route, Settings
from lrp.solving.external.crashes import describe_exception

STATUSES_WITHOUT_PLAN = ("unknown", "infeasible", "unsupported")
_LONGEST_REASON = 500
_NO_PLAN = Result(status="unknown", reason="the solver found no plan")


def call(function: Callable[[Instance, Settings], Any], instance: Instance, settings: Settings) -> Result:
    """Call a function in this process. Whatever goes wrong in it becomes a `SolverError`, unless it declines."""
    try:
        answer = function(instance, settings)
    except UnsupportedError as error:
        raise _declined(str(error)) from error
    except (Exception, SystemExit) as error:
        package = str(getattr(function, "__module__", "")).partition(".")[0]
        raise SolverError(f"the solver crashed: {describe_exception(error, package)}") from error
    try:
        return interpret(answer)
    except UnsupportedError:
        raise
    except (TypeError, ValueError, AttributeError) as error:
        raise InvalidPlanError(f"the solver's answer is not a plan: {error}") from error


def interpret(answer: Any) -> Result:
    """Take a result, a plan, a plan's JSON form, a list of routes, or None for "found nothing".

    Raises `UnsupportedError` for the status "unsupported".
    """
    fields = vars(answer) if isinstance(answer, Result) else answer
    if isinstance(fields, dict) and fields.get("status") == "unsupported":
        raise _declined(fields.get("reason"))
    if isinstance(answer, Result):
        return _interpret_result(answer)
    if answer is None or _says_no_plan(answer):
        return _NO_PLAN
    try:
        return Result(status="feasible", plan=parse_plan(_json_form(answer), "the solver's answer"))
    except InputError as error:
        raise InvalidPlanError("; ".join(error.faults[:3])) from error


def _declined(reason: object) -> UnsupportedError:
    """A plain error of our own class, which any process can unpickle."""
    declined = UnsupportedError()
    if not reason or reason == str(declined):
        return declined
    return UnsupportedError(f"{declined}: {' '.join(str(reason).split())[:_LONGEST_REASON]}")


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
    return isinstance(answer, dict) and answer.get("status") in STATUSES_WITHOUT_PLAN and not answer.get("routes")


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
