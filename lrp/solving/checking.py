"""The checker's word on what a solver returned."""

from dataclasses import replace

from lrp.errors import InvalidPlanError, SolverError
from lrp.problem.checker import check
from lrp.problem.ids import respelt
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Result, Route
from lrp.problem.tolerances import COST_TOLERANCE, cheaper

_SHOWN_VIOLATIONS = 5


def checked(instance: Instance, result: Result) -> Result:
    """The result with the checker's cost, and the status that its bound earns. An invalid plan raises an error."""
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
    routes = tuple(_in_full(instance, route) for route in respelt(instance, result.plan).routes if route.customers)
    return replace(
        result,
        status="optimal" if proven else "feasible",
        plan=Plan(routes, tuple(verdict.depot_loads)),
        cost=cost,
        bound=cost if proven else bound,
        skipped=verdict.skipped,
        skipped_by_scenario={name: each.skipped for name, each in verdict.scenarios.items()},
    )


def _in_full(instance: Instance, route: Route) -> Route:
    """The route with its vehicle and its scenario, which it may leave out where the instance has only one."""
    only_scenario = instance.scenarios[0].id if instance.scenarios else None
    return replace(route, vehicle=route.vehicle or instance.vehicles[0].id, scenario=route.scenario or only_scenario)
