"""Plans and results in JSON."""

import difflib
import sys
from typing import Any

from lrp.errors import InputError, shown
from lrp.formats.json.documents import as_id, unknown_fields
from lrp.problem.plan import Plan, Result, Route
from lrp.problem.validation import is_number


def parse_plan(document: Any, place: object) -> Plan:
    """Other fields are the author's own and are passed over, unless they look like a misspelling of ours."""
    if not isinstance(document, dict):
        raise InputError(f"{place}: found {shown(document)}, expected an object with routes")
    faults = _misspelt(document, ("routes", "cost", "open_depots"), str(place))

    def name(value: Any, where: str) -> str:
        if not isinstance(text := as_id(value), str):
            faults.append(f"{place}, {where}: found {shown(value)}, expected an id")
        return text

    def items(value: Any, where: str) -> list[Any]:
        if isinstance(value, list | tuple):
            return list(value)
        faults.append(f"{place}, {where}: found {shown(value)}, expected a list")
        return []

    def names(value: Any, where: str) -> tuple[str, ...]:
        return tuple(name(item, f"{where}[{position}]") for position, item in enumerate(items(value, where)))

    routes = []
    for position, route in enumerate(items(document.get("routes"), "routes")):
        where = f"routes[{position}]"
        if not isinstance(route, dict):
            faults.append(f"{place}, {where}: found {shown(route)}, expected an object with depot and customers")
            continue
        faults += _misspelt(route, ("depot", "customers", "vehicle"), f"{place}, {where}")
        routes.append(
            Route(
                depot=name(route.get("depot"), f"{where}.depot"),
                customers=names(route.get("customers"), f"{where}.customers"),
                vehicle=None if route.get("vehicle") is None else name(route["vehicle"], f"{where}.vehicle"),
            )
        )
    cost, stated = document.get("cost"), document.get("open_depots")
    if cost is not None and not (is_number(cost) and abs(cost) <= sys.float_info.max):
        faults.append(f"{place}, cost: found {shown(cost)}, expected a finite number")
    open_depots = None if stated is None else names(stated, "open_depots")
    if faults:
        raise InputError(*faults)
    return Plan(tuple(routes), open_depots, None if cost is None else float(cost))


def _misspelt(record: dict[str, Any], known: tuple[str, ...], place: str) -> list[str]:
    absent = [field for field in known if field not in record]
    near = {key: None for key in record if difflib.get_close_matches(str(key)[:100].lower(), absent, cutoff=0.75)}
    return unknown_fields(near, known, place)


def plan_document(plan: Plan | None) -> dict[str, Any]:
    if plan is None:
        return {"open_depots": [], "routes": []}
    routes = [{"depot": r.depot, "vehicle": r.vehicle, "customers": list(r.customers)} for r in plan.routes]
    return {"open_depots": None if plan.open_depots is None else list(plan.open_depots), "routes": routes}


def result_document(result: Result) -> dict[str, Any]:
    return {
        "status": result.status,
        "cost": result.cost,
        "bound": result.bound,
        **plan_document(result.plan),
        "seconds": round(result.seconds, 6),
        **({"reason": result.reason} if result.reason else {}),
    }
