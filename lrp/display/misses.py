"""Why a plan is dearer than the optimal one."""

from dataclasses import replace
from typing import NamedTuple

from lrp.display.columns import figure
from lrp.problem.checker import check
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Route

_CUSTOMERS_SHOWN = 5
_ROUTES_SHOWN = 3
_NOWHERE = "no depot"  # Of a customer that is skipped.


class Diagnosis(NamedTuple):
    """The first decision in which a plan differs from the optimum: "depots", "assignment" or "routes".

    Serving other customers than the optimum does is a miss in the assignment.
    """

    kind: str
    sentence: str


def diagnose(instance: Instance, optimal: Plan, found: Plan) -> Diagnosis:
    """Compare two valid plans."""
    best = check(instance, optimal)
    own = check(instance, found)
    costs = f"cost {figure(own.cost)} against the optimum {figure(best.cost)}"
    if own.depot_loads.keys() != best.depot_loads.keys():
        opened = f"it opens {', '.join(own.depot_loads)}, and the optimum opens {', '.join(best.depot_loads)}"
        return Diagnosis("depots", f"The miss lies in the depots chosen: {opened} ({costs}).")
    if moved := _moved_customers(optimal, found):
        return Diagnosis("assignment", f"The miss lies in the assignment: it serves customer {moved} ({costs}).")
    detail = f"each customer has the optimum's own depot; {_other_routes(optimal, found)}"
    return Diagnosis("routes", f"The miss lies in the routes: {detail} ({costs}).")


def _moved_customers(optimal: Plan, found: Plan) -> str:
    """The customers that are served from another depot than in the optimum, in words."""
    right = _depot_by_customer(optimal)
    given = _depot_by_customer(found)
    visits = [visit for visit in right | given if given.get(visit) != right.get(visit)]
    moved = [f"{visit} from {given.get(visit, _NOWHERE)}, not {right.get(visit, _NOWHERE)}" for visit in visits]
    if len(moved) > _CUSTOMERS_SHOWN:
        moved[_CUSTOMERS_SHOWN:] = [f"and {len(moved) - _CUSTOMERS_SHOWN} more"]
    return "; ".join(moved)


def _depot_by_customer(plan: Plan) -> dict[str, str]:
    return {f"{stop}{_when(route)}": route.depot for route in plan.routes for stop in route.customers}


def _when(route: Route) -> str:
    return "" if route.scenario is None else f" in {route.scenario}"


def _other_routes(optimal: Plan, found: Plan) -> str:
    """The routes that the optimum drives in neither direction, in words."""
    others = [route for route in found.routes if route not in optimal.routes and _reversed(route) not in optimal.routes]
    if not others:
        return "a route runs the dearer way round"
    listed = (f"{route.depot}{_when(route)}: {' > '.join(route.customers)}" for route in others[:_ROUTES_SHOWN])
    return f"the optimum does not drive {'; '.join(listed)}"


def _reversed(route: Route) -> Route:
    return replace(route, customers=route.customers[::-1])
