"""From whatever a user's solver gives back to a result. Its plan is checked, and its proofs are kept as claims."""

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from lrp.errors import InputError, InvalidPlanError, SolverError, UnsupportedError, shown
from lrp.formats.json.plan import parse_plan
from lrp.formats.stated_costs import has_its_decimals
from lrp.problem.instance import Instance
from lrp.problem.plan import Improvement, Plan, Result, Route, Settings
from lrp.problem.stated_costs import agrees
from lrp.solving import checking
from lrp.solving.external.crashes import describe_exception

NO_PLAN = Result(status="unknown", reason="the solver found no plan")

_STATUSES_WITHOUT_PLAN = ("unknown", "infeasible", "unsupported")
_CLAIMS = ("optimal", "infeasible")
_LONGEST_REASON = 500


def call(function: Callable[[Instance, Settings], Any], instance: Instance, settings: Settings) -> Result:
    """Call a function in this process. Whatever goes wrong in it becomes a `SolverError`, unless it declines."""
    try:
        answer = function(instance, settings)
    except UnsupportedError as error:
        raise _declined(str(error)) from error
    except (Exception, SystemExit) as error:
        package = str(getattr(getattr(function, "func", function), "__module__", "")).partition(".")[0]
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
    if answer is None:
        return NO_PLAN
    fields = _fields_of(answer) if isinstance(answer, Result) else _json_form(answer)
    if isinstance(fields, dict) and _status(fields) == "unsupported":
        raise _declined(fields.get("reason"))
    if says_no_plan(fields):
        return with_claims(NO_PLAN, fields)
    try:
        plan = parse_plan(fields, "the solver's answer")
    except InputError as error:
        raise InvalidPlanError("; ".join(error.faults[:3])) from error
    return with_claims(Result(status="feasible", plan=plan), fields)


def says_no_plan(fields: Any) -> bool:
    """Whether an answer's JSON form says that there is no plan, or gives a bound and no routes."""
    if not isinstance(fields, dict) or fields.get("routes"):
        return False
    has_only_a_bound = "bound" in fields and fields.get("routes") is None and "route" not in fields
    return has_only_a_bound or _status(fields) in _STATUSES_WITHOUT_PLAN


def with_claims(result: Result, fields: Mapping[str, Any]) -> Result:
    """The result with the status and the bound that an answer claims, and its record of the search."""
    status: Any = _status(fields)
    bound = _bound(fields.get("bound"))
    if status == "optimal" and result.plan is None and bound is None:
        bound = _bound(fields.get("cost"))  # Without a plan, the optimum that it names is all that can be judged.
    iterations = _as_number(fields.get("iterations"))
    return replace(
        result,
        claimed_status=status if status in _CLAIMS else result.claimed_status,
        claimed_bound=result.claimed_bound if bound is None else bound,
        iterations=int(iterations) if math.isfinite(iterations) else result.iterations,
        trace=_trace(fields.get("trace")) or result.trace,
        reason="the solver says that there is no plan" if status == "infeasible" and not result.plan else result.reason,
    )


def checked(instance: Instance, result: Result) -> Result:
    """The checked result, with only those improvements that lead to its plan. No plan backs a lower cost."""
    result = checking.checked(instance, result)
    trace: list[Improvement] = []
    for entry in sorted(result.trace, key=lambda entry: entry.seconds):
        if result.cost is None or not math.isfinite(entry.cost):
            continue
        is_the_last = agrees(entry.cost, result.cost) or has_its_decimals(entry.cost, result.cost)
        cost = result.cost if is_the_last else entry.cost
        if result.cost <= cost < (trace[-1].cost if trace else math.inf):
            trace.append(entry._replace(cost=cost))
    return replace(result, trace=tuple(trace))


def _declined(reason: object) -> UnsupportedError:
    """A plain error of our own class, which any process can unpickle."""
    declined = UnsupportedError()
    if not reason or reason == str(declined):
        return declined
    return UnsupportedError(f"{declined}: {' '.join(str(reason).split())[:_LONGEST_REASON]}")


def _status(fields: Mapping[str, Any]) -> str:
    return str(fields.get("status")).strip().lower()


def _as_number(value: Any) -> float:
    """NaN for anything that is no number, nor the text of one."""
    try:
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _bound(value: Any) -> float | None:
    """MIP solvers give an infinite number, or NaN, where they have no bound."""
    bound = _as_number(value)
    if math.isnan(bound) and value is not None and str(value).lower() != "nan":
        warnings.warn(f"the solver's bound is not judged: found {shown(value)}, expected a number", stacklevel=2)
    return bound if math.isfinite(bound) else None


def _trace(entries: Any) -> tuple[Improvement, ...]:
    """A trace in another form may be the author's own field of that name, and does not spoil the answer."""
    try:
        return () if entries is None else tuple(map(_improvement, entries))
    except (TypeError, ValueError, KeyError, OverflowError):
        expected = "a list of [seconds, cost], or of [iteration, seconds, cost]"
        warnings.warn(f"the solver's trace is not read: found {shown(entries)}, expected {expected}", stacklevel=2)
        return ()


def _improvement(entry: Any) -> Improvement:
    if isinstance(entry, Mapping):
        entry = entry.get("iteration", 0), entry["seconds"], entry["cost"]
    iteration, seconds, cost = map(_as_number, (0, *entry) if len(entry) == 2 else entry)
    if not (0 <= seconds < math.inf) or math.isnan(cost):
        raise ValueError(entry)
    return Improvement(int(iteration), seconds, cost)


def _fields_of(result: Result) -> dict[str, Any]:
    """A result in the JSON form of an answer. One that `lrp.solve` gave may carry another solver's claims."""
    fields = {name: getattr(result, name) for name in ("reason", "trace", "iterations")}
    fields["status"] = result.claimed_status or result.status
    fields["bound"] = result.claimed_bound if result.bound is None else result.bound
    if result.plan is not None:
        fields |= _json_form(result.plan)
    if result.cost is not None:
        fields["cost"] = result.cost
    return fields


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
