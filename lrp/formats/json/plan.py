"""Plans, results and the checker's verdicts in JSON."""

import difflib
import math
import sys
from typing import Any

from lrp.errors import InputError, shown
from lrp.formats.json.documents import as_id, unknown_fields
from lrp.problem.checker import Verdict
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Result, Route
from lrp.problem.validation import is_number

_MISSPELT_SIMILARITY = 0.75  # "route" and "costs" are misspellings; "status" and "seconds" are not.
_COMPARED_CHARACTERS = 100
_MICROSECONDS = 6


def parse_plan(document: Any, place: object) -> Plan:
    """Other fields are the author's own and are passed over, unless they look like a misspelling of ours."""
    if not isinstance(document, dict):
        raise InputError(f"{place}: found {shown(document)}, expected an object with routes")
    reader = _PlanReader(place)
    plan = reader.plan(document)
    if reader.faults:
        raise InputError(*reader.faults)
    return plan


class _PlanReader:
    """Reads on after a fault, so that all of them can be named at once. `where` is a path in the document."""

    def __init__(self, place: object) -> None:
        self.place = place
        self.faults: list[str] = []

    def plan(self, document: dict[str, Any]) -> Plan:
        self.faults += _misspelt(document, ("routes", "cost", "open_depots"), str(self.place))
        routes = []
        for position, route in enumerate(self.items(document.get("routes"), "routes")):
            if isinstance(route, dict):
                routes.append(self.route(route, f"routes[{position}]"))
            else:
                self.fault(f"routes[{position}]", route, "an object with depot and customers")
        cost = self.cost(document.get("cost"))
        stated = document.get("open_depots")
        open_depots = None if stated is None else self.ids(stated, "open_depots")
        return Plan(tuple(routes), open_depots, cost)

    def route(self, route: dict[str, Any], where: str) -> Route:
        self.faults += _misspelt(route, ("depot", "customers", "vehicle", "scenario"), f"{self.place}, {where}")
        vehicle = route.get("vehicle")
        scenario = route.get("scenario")
        return Route(
            depot=self.id(route.get("depot"), f"{where}.depot"),
            customers=self.ids(route.get("customers"), f"{where}.customers"),
            vehicle=None if vehicle is None else self.id(vehicle, f"{where}.vehicle"),
            scenario=None if scenario is None else self.id(scenario, f"{where}.scenario"),
        )

    def cost(self, value: Any) -> float | None:
        if is_number(value) and abs(value) <= sys.float_info.max:
            return float(value)
        if value is not None:
            self.fault("cost", value, "a finite number")
        return None

    def id(self, value: Any, where: str) -> str:
        text = as_id(value)
        if not isinstance(text, str):
            self.fault(where, value, "an id")
        return text

    def ids(self, value: Any, where: str) -> tuple[str, ...]:
        return tuple(self.id(item, f"{where}[{position}]") for position, item in enumerate(self.items(value, where)))

    def items(self, value: Any, where: str) -> list[Any]:
        if isinstance(value, list | tuple):
            return list(value)
        self.fault(where, value, "a list")
        return []

    def fault(self, where: str, found: object, expected: str) -> None:
        self.faults.append(f"{self.place}, {where}: found {shown(found)}, expected {expected}")


def _misspelt(record: dict[str, Any], known: tuple[str, ...], place: str) -> list[str]:
    absent = [field for field in known if field not in record]

    def is_near(key: object) -> bool:
        word = str(key)[:_COMPARED_CHARACTERS].lower()
        return bool(difflib.get_close_matches(word, absent, cutoff=_MISSPELT_SIMILARITY))

    return unknown_fields(dict.fromkeys(filter(is_near, record)), known, place)


def plan_document(plan: Plan | None) -> dict[str, Any]:
    """A plan's open depots and routes as JSON values. Without a plan both are empty."""
    if plan is None:
        return {"open_depots": [], "routes": []}
    return {
        "open_depots": None if plan.open_depots is None else list(plan.open_depots),
        "routes": [route_document(route) for route in plan.routes],
    }


def route_document(route: Route) -> dict[str, Any]:
    """A route as JSON values."""
    document = {"depot": route.depot, "vehicle": route.vehicle, "customers": list(route.customers)}
    return document if route.scenario is None else {"scenario": route.scenario, **document}


def result_document(result: Result, instance: Instance | None = None) -> dict[str, Any]:
    """A result as JSON values, which read back as a plan. With optional customers, `skipped` is there even if empty."""
    document: dict[str, Any] = {
        "status": result.status,
        "cost": result.cost,
        "bound": result.bound,
        **plan_document(result.plan),
        "seconds": round(result.seconds, _MICROSECONDS),
    }
    if result.skipped or (instance is not None and "optional" in instance.rules):
        document["skipped"] = list(result.skipped)
    if any(result.skipped_by_scenario.values()):
        document["skipped_by_scenario"] = {name: list(ids) for name, ids in result.skipped_by_scenario.items()}
    if result.claimed_status is not None:
        document["claimed_status"] = result.claimed_status
    if result.claimed_bound is not None and math.isfinite(result.claimed_bound):
        document["claimed_bound"] = result.claimed_bound
    if result.reason:
        document["reason"] = result.reason
    if result.ignored:
        document["ignored"] = list(result.ignored)
    return document


def verdict_document(verdict: Verdict, ignored: tuple[str, ...] = ()) -> dict[str, Any]:
    """The checker's verdict as JSON values. `ignored` names what the instance's reader passed over."""
    document = {"valid": verdict.valid, **vars(verdict)}
    document["schedules"] = [
        schedule._asdict() | {"stops": [stop._asdict() for stop in schedule.stops]} for schedule in verdict.schedules
    ]
    document["scenarios"] = {name: _totals_of(each) for name, each in verdict.scenarios.items()}
    if ignored:
        document["ignored"] = list(ignored)
    return document


def _totals_of(verdict: Verdict) -> dict[str, Any]:
    """One scenario's verdict, without what the verdict on the whole plan already lists."""
    listed = ("violations", "depot_cost", "route_loads", "route_lengths", "schedules", "scenarios")
    return {"valid": verdict.valid} | {name: value for name, value in vars(verdict).items() if name not in listed}
