"""A plan as tables of plain values. Each column says what kind of figure it holds, from which its format follows."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from math import fsum
from typing import Any, Literal, NamedTuple

from lrp.formats.tables.vocabulary.headers import PLAN
from lrp.formats.tables.vocabulary.words import word
from lrp.problem.breakdown import (
    DrivenRoute,
    cost_parts,
    driven_routes,
    quantities_in_use,
    share_of,
    verdicts_by_scenario,
)
from lrp.problem.checker import check
from lrp.problem.ids import respelt
from lrp.problem.instance import Customer, Depot, Instance
from lrp.problem.plan import Plan
from lrp.problem.ranking import Ranking
from lrp.problem.schedule import Stop
from lrp.problem.tolerances import relative_gap

FigureKind = Literal["id", "plain", "load", "volume", "distance", "duration", "time", "money", "share"]

_QUANTITY_KINDS: dict[str, FigureKind] = {"demand": "load", "pickup": "load", "volume": "volume"}


class Heading(NamedTuple):
    """A column's name, and the kind of its values."""

    name: str
    kind: FigureKind = "plain"


class PlanSheet(NamedTuple):
    """A table. An empty cell is None."""

    headings: list[Heading]
    rows: list[list[Any]]


class Visit(NamedTuple):
    """One stop of a route."""

    route: DrivenRoute
    number: int
    customer: Customer
    stop: Stop


_Columns = dict[Heading, Callable[[Any], Any]]  # How each column's cell follows from a row's subject.


class PlanTables:
    """The tables of a plan that has a cost."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        plan = respelt(instance, plan)
        self.instance = instance
        self.verdict = check(instance, plan)
        self.driven = list(driven_routes(instance, plan, self.verdict))
        self._quantities = quantities_in_use(self.driven)

    def stops(self) -> PlanSheet:
        """A row for each stop. A route's legs, with the return leg in its last row, add up to its length."""
        columns = {heading: _of_its_route(cell) for heading, cell in self._route_names().items()}
        columns |= {
            Heading("stop"): lambda visit: visit.number,
            Heading("customer", "id"): lambda visit: visit.customer.id,
        }
        columns |= self._amounts() | {
            Heading("load", "load"): lambda visit: visit.stop.load,
            Heading("leg", "distance"): lambda visit: visit.stop.leg,
            Heading("return_leg", "distance"): _return_leg,
        }
        if self.instance.has_times:
            columns |= {
                Heading("arrival", "time"): lambda visit: visit.stop.arrival,
                Heading("wait", "duration"): lambda visit: visit.stop.wait,
                Heading("start", "time"): lambda visit: visit.stop.start,
                Heading("departure", "time"): lambda visit: visit.stop.start + visit.customer.service_time,
            }
        columns |= self._windows()
        return _listing(columns | self._further(columns), (visit for route in self.driven for visit in _visits(route)))

    def for_the_driver(self, route: DrivenRoute) -> PlanSheet:
        """The stops of one route, with only what its driver needs."""
        columns: _Columns = {
            Heading("stop"): lambda visit: visit.number,
            Heading("customer", "id"): lambda visit: visit.customer.id,
        }
        columns |= self._further(columns)
        if self.instance.has_times:
            columns[Heading("arrival", "time")] = lambda visit: visit.stop.arrival
        columns |= self._windows() | self._amounts() | {Heading("leg", "distance"): lambda visit: visit.stop.leg}
        return _listing(columns, _visits(route))

    def routes(self) -> PlanSheet:
        """A row for each route, with its cost by part."""
        rules = self.instance.rules
        columns = self._route_names() | {
            Heading("stops"): lambda route: len(route.customers),
            Heading("load", "load"): lambda route: route.schedule.load,
            Heading("full", "share"): lambda route: share_of(route.peak_load, route.vehicle.capacity),
            Heading("length", "distance"): lambda route: route.schedule.length,
        }
        if self.instance.has_times:
            columns |= {
                Heading("departure", "time"): lambda route: route.schedule.departure,
                Heading("return", "time"): lambda route: route.schedule.back if route.vehicle.returns else None,
                Heading("duration", "duration"): lambda route: route.schedule.duration,
            }
        columns[Heading("vehicle_cost", "money")] = lambda route: route.vehicle.fixed_cost if route.customers else 0
        columns[Heading("distance_cost", "money")] = lambda route: route.vehicle.distance_cost * route.schedule.length
        if "hourly" in rules:
            columns[Heading("time_cost", "money")] = lambda route: route.vehicle.time_cost * route.schedule.duration
        if "handling" in rules:
            columns[Heading("handling_cost", "money")] = lambda route: route.depot.handling_cost * route.schedule.load
        columns[Heading("cost", "money")] = lambda route: route.schedule.cost
        if self.instance.scenarios:
            columns[Heading("weighted_cost", "money")] = lambda route: route.weight * route.schedule.cost
        return _listing(columns, self.driven)

    def depots(self) -> PlanSheet:
        """The open depots, and then the closed ones. Their `cost` takes in their routes', and so adds up to the plan's.

        Only the cost of skipped customers belongs to no depot.
        """
        loads = self.verdict.depot_loads
        costs: dict[str, list[float]] = defaultdict(list)
        for route in self.driven:
            if route.customers:
                costs[route.depot.id].append(route.weight * route.schedule.cost)

        def paid(depot: Depot) -> float:
            return depot.opening_cost if depot.id in loads else 0

        columns: _Columns = {
            Heading("depot", "id"): lambda depot: depot.id,
            Heading("status"): lambda depot: "open" if depot.id in loads else "closed",
            Heading("peak_load" if self.instance.scenarios else "load", "load"): lambda depot: loads.get(depot.id, 0),
            Heading("capacity", "load"): lambda depot: depot.capacity,
            Heading("full", "share"): lambda depot: share_of(loads.get(depot.id, 0), depot.capacity),
            Heading("opening_cost", "money"): paid,
            Heading("routes"): lambda depot: len(costs[depot.id]),
            Heading("route_cost", "money"): lambda depot: fsum(costs[depot.id]),
            Heading("cost", "money"): lambda depot: fsum([paid(depot), *costs[depot.id]]),
            Heading("cost_to_open", "money"): lambda depot: None if depot.id in loads else depot.opening_cost,
        }
        return _listing(columns, sorted(self.instance.depots, key=lambda depot: depot.id not in loads))

    def scenarios(self) -> PlanSheet:
        """A row for each scenario, with the cost of its routes by part."""
        labels = [label for label in cost_parts(self.instance, self.verdict) if label != "depots"]
        headings = [Heading("scenario", "id"), Heading("weight"), Heading("routes"), Heading("load", "load")]
        headings += [Heading(label, "money") for label in (*labels, "cost", "weighted_cost")]
        rows = []
        for scenario in self.instance.scenarios:
            own = self.verdict.scenarios[scenario.id]
            parts = cost_parts(self.instance, own)
            routes = sum(bool(schedule.stops) for schedule in own.schedules)
            costs = [*(parts[label] for label in labels), own.cost, scenario.weight * (own.cost or 0.0)]
            rows.append([scenario.id, scenario.weight, routes, fsum(own.route_loads), *costs])
        return PlanSheet(headings, rows)

    def skipped(self) -> PlanSheet:
        """A row for each customer that is left out, in each scenario."""
        customers = {customer.id: customer for customer in self.instance.customers}
        columns: _Columns = {Heading("scenario", "id"): lambda skip: skip.scenario} if self.instance.scenarios else {}
        columns[Heading("customer", "id")] = lambda skip: skip.customer.id
        columns[Heading("skip_cost", "money")] = lambda skip: skip.customer.skip_cost
        verdicts = verdicts_by_scenario(self.verdict)
        skips = (_Skip(scenario, customers[name]) for scenario, own in verdicts.items() for name in own.skipped)
        return _listing(columns | self._further(columns), skips)

    def _route_names(self) -> _Columns:
        columns: _Columns = {Heading("route"): lambda route: int(route.name) if _is_count(route.name) else route.name}
        if self.instance.scenarios:
            columns[Heading("scenario", "id")] = lambda route: route.scenario
        return columns | {
            Heading("depot", "id"): lambda route: route.depot.id,
            Heading("vehicle", "id"): lambda route: route.vehicle.id,
        }

    def _amounts(self) -> _Columns:
        def amount(name: str) -> Callable[[Visit], float]:
            return lambda visit: getattr(visit.customer, name)

        return {Heading(name, _QUANTITY_KINDS[name]): amount(name) for name in self._quantities}

    def _windows(self) -> _Columns:
        if "windows" not in self.instance.rules:
            return {}
        return {
            Heading("ready_time", "time"): lambda visit: visit.customer.ready_time,
            Heading("due_time", "time"): lambda visit: visit.customer.due_time,
        }

    def _further(self, ours: _Columns) -> _Columns:
        """The user's own columns. One that could be taken for one of ours is called `your ...`."""
        further = self.instance.reading.further_columns
        taken = {word(heading.name) for heading in ours}.union(PLAN.fields)

        def cell(header: str) -> Callable[[Any], Any]:
            return lambda subject: further.get(subject.customer.id, {}).get(header)

        def name(header: str) -> str:
            return f"your {header}" if word(header) in taken else header

        headers = dict.fromkeys(header for cells in further.values() for header in cells)
        return {Heading(name(header)): cell(header) for header in headers}


class _Skip(NamedTuple):
    scenario: str | None
    customer: Customer


def ranking_listing(ranking: Ranking) -> PlanSheet:
    """A row for each set of depots."""
    headings = [
        Heading("rank"),
        Heading("open_depots"),
        *(Heading(name, "money") for name in ("cost", "over_the_best", "bound")),
    ]
    rows = []
    for place, each in enumerate(ranking.sets, 1):
        gap = relative_gap(each.cost, each.bound) if each.bound > 0 or each.proven else None
        rows.append([place, ", ".join(each.open_depots), each.cost, each.cost - ranking.sets[0].cost, each.bound, gap])
    return PlanSheet([*headings, Heading("gap", "share")], rows)


def _listing(columns: _Columns, subjects: Iterable[Any]) -> PlanSheet:
    return PlanSheet(list(columns), [[cell(subject) for cell in columns.values()] for subject in subjects])


def _visits(route: DrivenRoute) -> list[Visit]:
    stops = zip(route.customers, route.schedule.stops, strict=True)
    return [Visit(route, number, customer, stop) for number, (customer, stop) in enumerate(stops, 1)]


def _of_its_route(cell: Callable[[DrivenRoute], Any]) -> Callable[[Visit], Any]:
    return lambda visit: cell(visit.route)


def _return_leg(visit: Visit) -> float | None:
    route = visit.route
    return route.schedule.last_leg if visit.number == len(route.customers) and route.vehicle.returns else None


def _is_count(name: str) -> bool:
    return name.isascii() and name.isdigit() and not name.startswith("0") and len(name) < 10
