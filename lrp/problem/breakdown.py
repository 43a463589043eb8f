"""A checked plan taken apart, as summaries, pages and workbooks show it: its cost by part, and its routes."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from lrp.problem.checker import Verdict
from lrp.problem.instance import Customer, Depot, Instance, Vehicle
from lrp.problem.parts import QUANTITIES
from lrp.problem.plan import Plan
from lrp.problem.schedule import Schedule
from lrp.problem.variants import in_scenario

_WHOLE_FROM = 1000

# Each part of the cost: its label, its name in a verdict, and the rule without which it is always 0.
_PARTS = (
    ("depots", "depot_cost", None),
    ("vehicles", "vehicle_cost", None),
    ("distance", "distance_cost", None),
    ("time", "time_cost", "hourly"),
    ("handling", "handling_cost", "handling"),
    ("skipped", "skip_cost", "optional"),
)


class DrivenRoute(NamedTuple):
    """A route with its ids looked up. Its customers have the quantities of its scenario."""

    name: str
    scenario: str | None
    weight: float
    depot: Depot
    vehicle: Vehicle
    customers: tuple[Customer, ...]
    schedule: Schedule

    @property
    def peak_load(self) -> float:
        """The most that is on board at any time."""
        return max([self.schedule.load, *(stop.load for stop in self.schedule.stops)])


def cost_parts(instance: Instance, verdict: Verdict) -> dict[str, float]:
    """The parts of a verdict's cost by their labels, without those that the instance cannot have."""
    return {label: getattr(verdict, name) for label, name, rule in _PARTS if rule is None or rule in instance.rules}


def driven_routes(instance: Instance, plan: Plan, verdict: Verdict) -> Iterator[DrivenRoute]:
    """The routes of a plan that has a cost, in its order."""
    depots = {depot.id: depot for depot in instance.depots}
    vehicles = {None: instance.vehicles[0]} | {vehicle.id: vehicle for vehicle in instance.vehicles}
    weights = {None: 1.0} | {scenario.id: scenario.weight for scenario in instance.scenarios}
    customers = customers_by_scenario(instance)
    for number, (route, schedule) in enumerate(zip(plan.routes, verdict.schedules, strict=True), 1):
        scenario = route.scenario or next(iter(customers))
        yield DrivenRoute(
            name=route.name or str(number),
            scenario=scenario,
            weight=weights[scenario],
            depot=depots[route.depot],
            vehicle=vehicles[route.vehicle],
            customers=tuple(customers[scenario][stop] for stop in route.customers),
            schedule=schedule,
        )


def customers_by_scenario(instance: Instance) -> dict[str | None, dict[str, Customer]]:
    """Each scenario's customers by id, with its quantities. Without scenarios, the one key is None."""
    plain: dict[str | None, Instance] = {each.id: in_scenario(instance, each.id) for each in instance.scenarios}
    return {name: {each.id: each for each in own.customers} for name, own in (plain or {None: instance}).items()}


def verdicts_by_scenario(verdict: Verdict) -> dict[str | None, Verdict]:
    """Each scenario's own verdict. Without scenarios, the one key is None."""
    own: dict[str | None, Verdict] = dict(verdict.scenarios.items())
    return own or {None: verdict}


def quantities_in_use(routes: list[DrivenRoute]) -> list[str]:
    """`demand`, and those of `pickup` and `volume` that some stop has."""
    stops = [customer for route in routes for customer in route.customers]
    return [name for name in QUANTITIES if name == "demand" or any(getattr(customer, name) for customer in stops)]


def share_of(amount: float, limit: float | None) -> float | None:
    """How much of a limit is used; None where there is no limit, or it is 0."""
    return amount / limit if limit else None


def decimals_for(size: float) -> int:
    """The decimals with which figures of about this size are shown: none in the thousands, and else two or more."""
    if abs(size) >= _WHOLE_FROM or size == 0:
        return 0
    return max(2, 2 - math.floor(math.log10(abs(size))))
