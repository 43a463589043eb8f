"""Cordeau's `.res` files: a line with the cost, and then `depot vehicle duration load stops...` for each route.

The stops stand between two zeros, or two ids of the depot, or after the number of the depot at which the route ends.
With time windows, each is followed by its time in brackets. Durations, loads and times follow from the stops.
"""

import re
from collections import Counter

from lrp.errors import InputError, UnsupportedError, shown
from lrp.formats.benchmarks.coverage import refusal
from lrp.formats.records import plain
from lrp.formats.text import NUMBER, finite_numbers, numbered_lines, opening_lines, printed_cost
from lrp.problem.checker import Verdict
from lrp.problem.instance import Depot, Instance
from lrp.problem.plan import Plan, Route

_COLUMNS_BEFORE_STOPS = 4
_TIME = re.compile(r"\([-+.\d\s]*\)")


def is_plan(text: str) -> bool:
    """Whether the text opens as these files do: with a number alone, and then a line of many."""
    lines = opening_lines(text)[:2]
    if len(lines) < 2 or len(lines[0]) != 1 or len(lines[1]) <= _COLUMNS_BEFORE_STOPS:
        return False
    return all(map(NUMBER.fullmatch, lines[0] + lines[1][:_COLUMNS_BEFORE_STOPS]))


def parse(text: str, instance: Instance, place: object) -> Plan:
    """The plan in a file's text. Depots and customers are each numbered from 1, in the instance's order."""
    lines = numbered_lines(text)
    number, line = next(lines, (1, ""))
    if not (cost := finite_numbers(line, 1)):
        raise InputError(f"{place}, line {number}: found {shown(line)}, expected the cost alone")
    rows = {number: _row(line, instance, f"{place}, line {number}") for number, line in lines}
    tours = _without_depots(list(rows.values()), instance)
    routes = []
    for (number, (depot, _)), tour in zip(rows.items(), tours, strict=True):
        if strangers := [stop for stop in tour if not 1 <= stop <= len(instance.customers)]:
            known = f".res numbers the customers from 1 to {len(instance.customers)}"
            raise InputError(f"{place}, line {number}: found {strangers[0]}, but {known}")
        home = instance.depots[depot - 1]
        customers = tuple(instance.customers[stop - 1].id for stop in tour)
        routes.append(Route(depot=home.id, customers=customers, vehicle=_only_type(home, instance, place)))
    return Plan(tuple(routes), cost=cost[0])


def _row(line: str, instance: Instance, place: str) -> tuple[int, list[int]]:
    """The number of a route's depot, and all the numbers after its load."""
    numbers = finite_numbers(_TIME.sub(" ", line), len(instance.sites) + 2 * _COLUMNS_BEFORE_STOPS) or []
    stops = numbers[_COLUMNS_BEFORE_STOPS:]
    if len(numbers) < _COLUMNS_BEFORE_STOPS or not all(stop.is_integer() for stop in stops):
        raise InputError(f"{place}: found {shown(line)}, expected depot, vehicle, duration, load, and the stops")
    if numbers[0] not in range(1, len(instance.depots) + 1):
        raise InputError(f"{place}: found the depot {plain(numbers[0])}, expected 1 to {len(instance.depots)}")
    return int(numbers[0]), [int(stop) for stop in stops]


def _without_depots(rows: list[tuple[int, list[int]]], instance: Instance) -> list[list[int]]:
    customers = len(instance.customers)
    has_a_surplus = sum(len(stops) for _, stops in rows) > customers
    # Only by its surplus can a plan that repeats each route's depot be told from one that starts with those customers.
    if has_a_surplus and all(stops[:1] == [depot] for depot, stops in rows):
        return [stops[1:] for _, stops in rows]
    tours = []
    for depot, stops in rows:
        marks = (0, customers + depot)
        inner = stops[1:] if stops and stops[0] in marks else stops
        tours.append(inner[:-1] if inner and inner[-1] in marks else inner)
    return tours


def _only_type(depot: Depot, instance: Instance, place: object) -> str:
    types = [vehicle.id for vehicle in instance.vehicles if vehicle.depot in (None, depot.id)]
    if len(types) != 1:
        raise UnsupportedError(refusal(place, "Cordeau", ["a mixed fleet"]))
    return types[0]


def format_plan(instance: Instance, plan: Plan, verdict: Verdict, place: object) -> str:
    """The text of a valid plan, whose ids are spelt as the instance's."""
    depots = {depot.id: number for number, depot in enumerate(instance.depots, 1)}
    customers = {customer.id: str(number) for number, customer in enumerate(instance.customers, 1)}
    driven: Counter[str] = Counter()
    lines = [printed_cost(verdict.cost or 0), ""]
    for route, schedule in zip(plan.routes, verdict.schedules, strict=True):
        if route.customers:
            _only_type(instance.depots[depots[route.depot] - 1], instance, place)
            driven[route.depot] += 1
            stops = " ".join(["0", *(customers[stop] for stop in route.customers), "0"])
            totals = f"{schedule.duration:.2f}\t{plain(schedule.load)}"
            lines.append(f"{depots[route.depot]}\t{driven[route.depot]}\t{totals}\t{stops}")
    return "\n".join([*lines, ""])
