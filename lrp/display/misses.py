"""Why a plan is dearer than the optimal one."""

from dataclasses import replace

from lrp.console import figure
from lrp.problem.checker import check
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Route


def diagnose(instance: Instance, optimal: Plan, found: Plan) -> tuple[str, str]:
    """The first decision in which two valid plans differ, "depots", "assignment" or "routes", and a sentence."""
    best, own = check(instance, optimal), check(instance, found)
    costs = f"cost {figure(own.cost)} against the optimum {figure(best.cost)}"
    if own.depot_loads.keys() != best.depot_loads.keys():
        opened = f"it opens {', '.join(own.depot_loads)}, and the optimum opens {', '.join(best.depot_loads)}"
        return "depots", f"The miss lies in the depots chosen: {opened} ({costs})."
    right, given = (
        {stop: route.depot for route in plan.routes for stop in route.customers} for plan in (optimal, found)
    )
    if moved := [f"{stop} from {given[stop]}, not {right[stop]}" for stop in right if given[stop] != right[stop]]:
        more = f"; and {len(moved) - 5} more" if len(moved) > 5 else ""
        return (
            "assignment",
            f"The miss lies in the assignment: it serves customer {'; '.join(moved[:5])}{more} ({costs}).",
        )
    odd = [
        f"{route.depot}: {' > '.join(route.customers)}"
        for route in found.routes
        if route not in optimal.routes and not _reversed_in(route, optimal)
    ]
    detail = f"; the optimum does not drive {'; '.join(odd[:3])}" if odd else "; a route runs the dearer way round"
    return ("routes", f"The miss lies in the routes: each customer has the optimum's own depot{detail} ({costs}).")


def _reversed_in(route: Route, plan: Plan) -> bool:
    return replace(route, customers=route.customers[::-1]) in plan.routes
