"""CVRPLIB's `.sol` text: a line `Route #1: 4 2 7` for each route, with customers numbered from 1, and `Cost 784`.

The format names neither depots nor vehicle types, and there are two ways to do so. In PyVRP's, route k is driven by
vehicle k of the instance's file, and all sites are numbered from 0. In ours, the lines `Depots: 1 1 2` and
`Vehicles: 2 1 1` give one for each route, numbered from 1. Other readers of the format pass over such lines.
"""

import math
import re
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from lrp.errors import InputError, shown
from lrp.formats.benchmarks.vehicle_lists import Fleet, assign_vehicles, vehicles_in_its_file
from lrp.formats.text import NUMBER, numbered_lines, printed_cost
from lrp.problem.instance import Customer, Depot, Instance, Vehicle
from lrp.problem.plan import Plan, Route
from lrp.problem.validation import MAX_SITES

# A line that goes on with a word, such as "Route #1: load 95", belongs to a log.
_ROUTE = re.compile(r"route\s*(?:#\s*)?(?P<label>\d{1,9})\s*:(?!\s*[a-z])(?P<stops>.*)", re.IGNORECASE | re.ASCII)
_STANDARD_ROUTE = re.compile(r"^[ \t]*route ?#\d+ ?:[ \t]*\d", re.IGNORECASE | re.MULTILINE)
_CHOICES = re.compile(r"(depots|vehicles)\s*:([\d\s]*)", re.IGNORECASE | re.ASCII)
_COST = re.compile(r"cost[\s:=]+(\S+)", re.IGNORECASE)
_MOST_ROUTES = 10 * MAX_SITES  # PyVRP also prints the empty route of each idle vehicle.


class _RouteLine(NamedTuple):
    line: int
    label: int  # The number after "Route #".
    stops: str


@dataclass
class _SolutionLines:
    """The lines of one solution. `choices` has the words of the lines "depots" and "vehicles"."""

    routes: list[_RouteLine] = field(default_factory=list)
    choices: dict[str, str] = field(default_factory=dict)
    cost: str | None = None


def is_solution(text: str) -> bool:
    """Whether the text has a line that gives a route."""
    return any(_ROUTE.fullmatch(line) for _, line in numbered_lines(text))


def parse(text: str, instance: Instance, place: object, fleet: Fleet | None = None) -> Plan:
    """The last solution in a text, with the instance's own ids. Other lines are passed over.

    `fleet` is the list of vehicles that its author was given, if that was not in the instance's own file.
    """
    (solution,) = deque(_solutions(text, place), maxlen=1)
    may_have_no_route = all(customer.skip_cost is not None for customer in instance.customers)
    if not solution.routes and instance.customers and not (may_have_no_route and solution.cost):
        raise InputError(f"{place}: found no line such as 'Route #1: 4 2 7'")
    tours = [_numbers(route.stops, f"{place}, line {route.line}") for route in solution.routes]
    if len(instance.depots) == 1:
        tours = [_without_depot(tour) for tour in tours]
    if _goes_by_vehicle(solution, tours, instance, fleet is not None or bool(instance.vehicle_order)):
        tours = [[stop - len(instance.depots) + 1 for stop in tour] for tour in tours]
        depots, vehicles = _of_listed_vehicles(solution, tours, fleet or vehicles_in_its_file(instance), place)
    else:
        depots = _chosen(solution, "depots", instance.depots, place)
        vehicles = _chosen(solution, "vehicles", instance.vehicles, place)
    routes = []
    for route, tour, depot, vehicle in zip(solution.routes, tours, depots, vehicles, strict=True):
        customers = _ids(tour, instance.customers, "customers", f"{place}, line {route.line}")
        if customers:
            routes.append(Route(depot=depot, customers=customers, vehicle=vehicle))
    return Plan(tuple(routes), cost=_stated_cost(solution, place))


def line_spans(text: str, place: object) -> Iterator[tuple[int, int]]:
    """For each solution in a text, the numbers of the lines of its first and its last route."""
    for solution in _solutions(text, place):
        if solution.routes:
            yield solution.routes[0].line, solution.routes[-1].line


def states_no_plan(text: str, place: object) -> bool:
    """Whether the last solution has an infinite cost, which is how PyVRP marks one that it knows to be infeasible."""
    (solution,) = deque(_solutions(text, place), maxlen=1)
    return str(solution.cost).lower() in ("inf", "infinity")


def format_plan(instance: Instance, plan: Plan, cost: float, place: object) -> str:
    """The text of a valid plan, whose ids are spelt as the instance's. It goes by vehicle if their file did."""
    lines = _lines_by_vehicle(instance, plan, place) if instance.vehicle_order else _lines_by_route(instance, plan)
    return "\n".join([*lines, f"Cost {printed_cost(cost)}", ""])


def _lines_by_vehicle(instance: Instance, plan: Plan, place: object) -> Iterator[str]:
    customers = _numbers_by_id(instance.customers, first=len(instance.depots))
    routes = assign_vehicles(instance, plan, place)
    for label, vehicle in enumerate(vehicles_in_its_file(instance), 1):
        stops = routes[vehicle.number].customers if vehicle and vehicle.number in routes else ()
        yield " ".join([f"Route #{label}:", *(customers[stop] for stop in stops)])


def _lines_by_route(instance: Instance, plan: Plan) -> Iterator[str]:
    routes = [route for route in plan.routes if route.customers]
    customers = _numbers_by_id(instance.customers)
    for label, route in enumerate(routes, 1):
        yield f"Route #{label}: {' '.join(customers[stop] for stop in route.customers)}"
    if len(instance.depots) > 1:
        depots = _numbers_by_id(instance.depots)
        yield f"Depots: {' '.join(depots[route.depot] for route in routes)}"
    if len(instance.vehicles) > 1:
        vehicles = _numbers_by_id(instance.vehicles)
        yield f"Vehicles: {' '.join(vehicles[str(route.vehicle)] for route in routes)}"


def _solutions(text: str, place: object) -> Iterator[_SolutionLines]:
    """At least one. A search may print each improvement: where a route's label comes again, a new solution begins."""
    needs_hash = bool(_STANDARD_ROUTE.search(text))  # Beside "Route #1:", a line "Route 1:" belongs to a log.
    solution = _SolutionLines()
    labels: set[int] = set()
    for number, line in numbered_lines(text):
        if (route := _ROUTE.fullmatch(line)) and ("#" in line or not needs_hash):
            label = int(route["label"])
            if label in labels or not labels:  # A banner may say "Vehicles: 5", or give the cost of a search's start.
                yield solution
                solution = _SolutionLines()
                labels = set()
            labels.add(label)
            solution.routes.append(_RouteLine(number, label, route["stops"]))
        elif choices := _CHOICES.fullmatch(line):
            solution.choices.setdefault(choices[1].lower(), choices[2])
        elif (cost := _COST.fullmatch(line)) and solution.cost is None:
            solution.cost = cost[1]
        if len(solution.routes) > _MOST_ROUTES:
            raise InputError(f"{place}, line {number}: too many routes: the limit is {_MOST_ROUTES:,}")
    yield solution


def _without_depot(tour: list[int]) -> list[int]:
    """Some programs print the only depot, as 0, at both ends of a route."""
    if tour[:1] == [0] and tour[-1:] == [0]:
        return tour[1:-1]
    return tour


def _numbers(words: str, place: str) -> list[int]:
    found = [match[0] for match in islice(re.finditer(r"[^\s,]+", words), _MOST_ROUTES + 1)]
    if len(found) > _MOST_ROUTES or not all(re.fullmatch(r"\d{1,9}", word, re.ASCII) for word in found):
        raise InputError(f"{place}: found {shown(words.strip())}, expected whole numbers, one for each stop or route")
    return [int(word) for word in found]


def _goes_by_vehicle(solution: _SolutionLines, tours: list[list[int]], instance: Instance, is_listed: bool) -> bool:
    """Whether a solution leaves it to its labels to say from which depot, and in which type, a route is driven."""
    has_depots, has_types = len(instance.depots) > 1, len(instance.vehicles) > 1
    if not (has_depots or has_types) or ("depots" if has_depots else "vehicles") in solution.choices:
        return False
    stops = {stop for tour in tours for stop in tour}
    numbers = set(range(len(instance.depots), len(instance.sites)))
    lists_idle_vehicles = not all(tours) and len(tours) == len(vehicles_in_its_file(instance))
    if is_listed or lists_idle_vehicles:
        return stops <= numbers
    return stops == numbers and not has_types  # With several depots, no plan of ours has just those numbers.


def _of_listed_vehicles(
    solution: _SolutionLines, tours: list[list[int]], fleet: Fleet, place: object
) -> tuple[list[str], list[str]]:
    """The ids of each route's depot and vehicle type."""
    depots, vehicles = [], []
    for route, tour in zip(solution.routes, tours, strict=True):
        vehicle = fleet[route.label - 1] if 1 <= route.label <= len(fleet) else None
        if tour and vehicle is None:
            raise InputError(f"{place}, line {route.line}: there is no vehicle {route.label}")
        depots.append(vehicle.depot.id if vehicle else "")
        vehicles.append(vehicle.type.id if vehicle else "")
    return depots, vehicles


def _chosen(solution: _SolutionLines, kind: str, options: Sequence[Depot | Vehicle], place: object) -> list[str]:
    """The id of each route's depot, or of its vehicle type."""
    if len(options) == 1 or not solution.routes:
        return [options[0].id] * len(solution.routes)
    where = f"{place}, {kind.title()}"
    numbers = _numbers(solution.choices.get(kind, ""), where)
    if len(numbers) != len(solution.routes):
        raise InputError(
            f"{place}: the instance has {len(options)} {kind} to choose from, so expected a line such as "
            f"'{kind.title()}: 1 1 2' after the routes, with a number for each route"
        )
    return list(_ids(numbers, options, kind, where))


def _ids(numbers: list[int], items: Sequence[Customer | Depot | Vehicle], kind: str, place: str) -> tuple[str, ...]:
    for number in numbers:
        if not 1 <= number <= len(items):
            raise InputError(f"{place}: found {number}, but .sol numbers the {kind} from 1 to {len(items)}")
    return tuple(items[number - 1].id for number in numbers)


def _numbers_by_id(items: Sequence[Customer | Depot | Vehicle], first: int = 1) -> dict[str, str]:
    return {item.id: str(number) for number, item in enumerate(items, first)}


def _stated_cost(solution: _SolutionLines, place: object) -> float | None:
    if solution.cost is None:
        return None
    if not NUMBER.fullmatch(solution.cost) or not math.isfinite(float(solution.cost)):
        raise InputError(f"{place}, Cost: found {shown(solution.cost)}, expected a finite number")
    return float(solution.cost)
