"""The rows that a certificate may name. It gives only a kind and its sets; the numbers are worked out here.

Each function's docstring says why every plan satisfies its row. An optional depot counts as open if it has a route.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import accumulate
from typing import Any

from lrp.certificates.document import Rejected, positions, record, whole
from lrp.certificates.problem import Lane, Problem
from lrp.errors import shown
from lrp.problem.tolerances import limit_of

PARTS = range(1, 101)  # Into which a `load` row may cut a depot's limit.


@dataclass(frozen=True, kw_only=True)
class Row:
    """at_least <= (the coefficients of the routes in `lanes`) + (those of the open depots) <= at_most.

    A route's coefficient is the sum of what the four fields after `lanes` give it.
    """

    lanes: Collection[Lane] = ()
    per_visit: Mapping[int, Fraction | int] = field(default_factory=dict)  # By customer; from 0 to 1.
    entered: Sequence[int] = ()  # 1 each time that it enters this set of customers.
    paired: Sequence[int] = ()  # 1 for every second visit to this set, counted anew on leaving `memory`.
    load_steps: Sequence[int] = ()  # 1 for each of these that its load exceeds.
    memory: Sequence[int] = ()
    per_depot: Mapping[int, int] = field(default_factory=dict)
    at_least: int | None = None
    at_most: int | None = None


def _lanes(problem: Problem, depots: Collection[int], vehicles: Collection[int] | None = None) -> set[Lane]:
    return {lane for lane in problem.lanes if lane.depot in depots and (vehicles is None or lane.vehicle in vehicles)}


# Quantities that are whole in every plan. Branches split them.


def visits(problem: Problem, customers: list[int], depots: Sequence[int], vehicles: list[int] | None = None) -> Row:
    """How many of the customers are served from these depots by these vehicle types."""
    return Row(lanes=_lanes(problem, depots, vehicles), per_visit=dict.fromkeys(customers, 1))


def entries(
    problem: Problem, customers: Sequence[int], depots: Sequence[int], vehicles: list[int] | None = None
) -> Row:
    """How often such routes enter the set of customers. For the set of all customers, that is the number of routes."""
    return Row(lanes=_lanes(problem, depots, vehicles), entered=customers)


def open_depots(problem: Problem, depots: Sequence[int]) -> Row:
    """How many of the depots are open."""
    return Row(per_depot=dict.fromkeys(depots, 1))


# The model.


def served_once(problem: Problem, customer: int) -> Row:
    """A customer is visited once."""
    return replace(visits(problem, [customer], problem.depots), at_least=1, at_most=1)


def depot_capacity(problem: Problem, depot: int) -> Row:
    """The shares of a depot that its customers take add up to at most 1, and to 0 if it is closed."""
    limit = problem.depot_limit[depot]
    shares = {customer: Fraction(min(demand, limit), limit or 1) for customer, demand in enumerate(problem.demand)}
    return Row(lanes=_lanes(problem, [depot]), per_visit=shares, per_depot={depot: -1}, at_most=0)


def depot_used(problem: Problem, depot: int) -> Row:
    """An optional depot is open only if it has a route."""
    if problem.instance.depots[depot].required:
        raise Rejected("the depot is required, so it may be open without a route")
    return replace(entries(problem, problem.customers, [depot]), per_depot={depot: -1}, at_least=0)


def fleet(problem: Problem, vehicle: int) -> Row:
    """A vehicle type drives no more routes than its count."""
    count = problem.at_most_one_each(problem.instance.vehicles[vehicle].count)
    return replace(entries(problem, problem.customers, problem.depots, [vehicle]), at_most=count)


def max_routes(problem: Problem, depot: int) -> Row:
    """A depot has no more routes than its max_routes, and none if it is closed."""
    most = problem.at_most_one_each(problem.instance.depots[depot].max_routes)
    return replace(entries(problem, problem.customers, [depot]), per_depot={depot: -most}, at_most=0)


def max_depots(problem: Problem) -> Row:
    """No more depots are open than max_depots."""
    most = problem.instance.max_depots
    return replace(open_depots(problem, problem.depots), at_most=len(problem.depots) if most is None else int(most))


def fewest_routes(problem: Problem) -> Row:
    """Fewer routes cannot carry the demand, even if they are the largest."""
    limits = []
    for kind, vehicle in enumerate(problem.instance.vehicles):
        largest = max(map(problem.load_limit, _lanes(problem, problem.depots, [kind])), default=0)
        limits += [largest] * problem.at_most_one_each(vehicle.count)
    return replace(entries(problem, problem.customers, problem.depots), at_least=_fewest(problem, limits))


def fewest_depots(problem: Problem) -> Row:
    """Fewer depots cannot hold the demand, even if they are the largest."""
    return replace(open_depots(problem, problem.depots), at_least=_fewest(problem, problem.depot_limit))


def _fewest(problem: Problem, limits: Iterable[int]) -> int:
    if not problem.customers:
        return 0
    demand = sum(problem.demand)
    return 1 + sum(held < demand for held in accumulate(sorted(limits, reverse=True)))


# The cuts.


def link(problem: Problem, depot: int, customer: int) -> Row:
    """A depot serves a customer only if it is open."""
    return replace(visits(problem, [customer], [depot]), per_depot={depot: -1}, at_most=0)


def capacity(problem: Problem, customers: list[int], depots: list[int]) -> Row:
    """What the other depots cannot hold of the customers' demand comes from these, on routes that enter the set."""
    row = entries(problem, customers, depots)
    others = {lane.depot for lane in problem.lanes} - set(depots)
    left = sum(problem.demand[customer] for customer in customers) - sum(problem.depot_limit[at] for at in others)
    largest = max([1, *map(problem.load_limit, row.lanes)])
    return replace(row, at_least=math.ceil(Fraction(left, largest)))


def load(problem: Problem, depot: int, parts: int) -> Row:
    """Cut a depot's limit into equal parts. The parts that its routes' loads exceed are fewer than all of them."""
    steps = [problem.depot_limit[depot] * part // parts for part in range(1, parts)]
    return Row(lanes=_lanes(problem, [depot]), load_steps=steps, per_depot={depot: 1 - parts}, at_most=0)


def overload(problem: Problem, depot: int, customers: list[int]) -> Row:
    """A depot does not serve all of a set whose demand the checker would not let it hold."""
    instance = problem.instance
    if math.fsum(instance.customers[at].demand for at in customers) <= limit_of(instance.depots[depot].capacity):
        raise Rejected("the depot can hold these customers")
    return replace(visits(problem, customers, [depot]), at_most=len(customers) - 1)


def subset(problem: Problem, customers: list[int], memory: list[int]) -> Row:
    """The pairs that routes serve are disjoint, so there are at most half as many as customers."""
    return Row(lanes=set(problem.lanes), paired=customers, memory=memory, at_most=len(customers) // 2)


Kinds = dict[str, tuple[Callable[..., Row], tuple[str, ...]]]  # By name: the function, and its fields.
QUANTITIES: Kinds = {
    "visits": (visits, ("customers", "depots", "vehicles")),
    "entries": (entries, ("customers", "depots", "vehicles")),
    "open_depots": (open_depots, ("depots",)),
}
ROWS: Kinds = {
    "customer": (served_once, ("customer",)),
    "depot_capacity": (depot_capacity, ("depot",)),
    "depot_used": (depot_used, ("depot",)),
    "fleet": (fleet, ("vehicle",)),
    "max_routes": (max_routes, ("depot",)),
    "max_depots": (max_depots, ()),
    "fewest_routes": (fewest_routes, ()),
    "fewest_depots": (fewest_depots, ()),
    "link": (link, ("depot", "customer")),
    "capacity": (capacity, ("customers", "depots")),
    "load": (load, ("depot", "parts")),
    "overload": (overload, ("depot", "customers")),
    "subset": (subset, ("customers", "memory")),
}


def build(problem: Problem, definition: Any, kinds: Kinds) -> Row:
    """The row, or the quantity, that a definition names."""
    kind = definition.get("kind") if isinstance(definition, dict) else None
    if not isinstance(kind, str) or kind not in kinds:
        raise Rejected(f"found {shown(definition)}, expected an object whose kind is one of {', '.join(kinds)}")
    function, fields = kinds[kind]
    record(definition, "kind", *fields)
    numbers = {"customer": problem.customers, "depot": problem.depots, "vehicle": problem.vehicles, "parts": PARTS}
    sets = {
        "customers": problem.customers,
        "memory": problem.customers,
        "depots": problem.depots,
        "vehicles": problem.vehicles,
    }
    values = {
        name: whole(definition[name], numbers[name]) if name in numbers else positions(definition[name], sets[name])
        for name in fields
    }
    return function(problem, **values)
