"""The rows that a certificate may name. It gives only a kind and its sets; the numbers are worked out here.

Each function's docstring says why every plan satisfies its row. An optional depot counts as open if it has a route.
"""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import accumulate
from typing import Any

from lrp.certificates.document import Rejected, items, positions, record, whole
from lrp.certificates.problem import DepotAndType, ScaledInstance
from lrp.certificates.work import WorkLimit
from lrp.errors import shown
from lrp.problem.tolerances import limit_of

PARTS = range(1, 101)  # A `load` row may cut a depot's limit into this many.
WEIGHTS = range(1001)  # A `cover` row may give a depot such a weight.


@dataclass(frozen=True, kw_only=True)
class Constraint:
    """A row of the master problem, which says that a sum lies between `at_least` and `at_most`.

    The sum has a coefficient for each route of the `subproblems`, and one for each open depot.
    """

    subproblems: Collection[DepotAndType] = ()
    # A route's coefficient is the sum of what the next five fields give it.
    per_visit: Mapping[int, Fraction | int] = field(default_factory=dict)  # By customer; from 0 to 1.
    entered: Sequence[int] = ()  # It gets 1 each time that it enters this set of customers.
    paired: Sequence[int] = ()  # It gets 1 for every second visit to this set...
    memory: Sequence[int] = ()  # ...counted anew after each stop outside this one.
    load_steps: Sequence[int] = ()  # It gets 1 for each of these that its load exceeds.
    per_depot: Mapping[int, int] = field(default_factory=dict)
    at_least: int | None = None
    at_most: int | None = None


def _subproblems(
    problem: ScaledInstance, depots: Collection[int], vehicles: Collection[int] | None = None
) -> set[DepotAndType]:
    chosen_depots = set(depots)
    chosen_types = set(problem.vehicles if vehicles is None else vehicles)
    return {each for each in problem.subproblems if each.depot in chosen_depots and each.vehicle in chosen_types}


# Quantities that are whole in every plan. Branches split them.


def visits(
    problem: ScaledInstance, customers: list[int], depots: Sequence[int], vehicles: list[int] | None = None
) -> Constraint:
    """How many of the customers are served from these depots by these vehicle types."""
    return Constraint(subproblems=_subproblems(problem, depots, vehicles), per_visit=dict.fromkeys(customers, 1))


def entries(
    problem: ScaledInstance, customers: Sequence[int], depots: Sequence[int], vehicles: list[int] | None = None
) -> Constraint:
    """How often such routes enter the set of customers. For the set of all customers, that is the number of routes."""
    return Constraint(subproblems=_subproblems(problem, depots, vehicles), entered=customers)


def open_depots(problem: ScaledInstance, depots: Sequence[int]) -> Constraint:
    """How many of the depots are open."""
    return Constraint(per_depot=dict.fromkeys(depots, 1))


# The model.


def served_once(problem: ScaledInstance, customer: int) -> Constraint:
    """A customer is visited once."""
    return replace(visits(problem, [customer], problem.depots), at_least=1, at_most=1)


def depot_capacity(problem: ScaledInstance, depot: int) -> Constraint:
    """The shares of a depot that its customers take add up to at most 1, and to 0 if it is closed."""
    limit = problem.depot_limit[depot]
    shares = {customer: Fraction(min(demand, limit), limit or 1) for customer, demand in enumerate(problem.demand)}
    return Constraint(subproblems=_subproblems(problem, [depot]), per_visit=shares, per_depot={depot: -1}, at_most=0)


def depot_used(problem: ScaledInstance, depot: int) -> Constraint:
    """An optional depot is open only if it has a route."""
    if problem.instance.depots[depot].required:
        raise Rejected("the depot is required, so it may be open without a route")
    return replace(entries(problem, problem.customers, [depot]), per_depot={depot: -1}, at_least=0)


def fleet(problem: ScaledInstance, vehicle: int) -> Constraint:
    """A vehicle type drives no more routes than its count."""
    count = problem.at_most_one_each(problem.instance.vehicles[vehicle].count)
    return replace(entries(problem, problem.customers, problem.depots, [vehicle]), at_most=count)


def max_routes(problem: ScaledInstance, depot: int) -> Constraint:
    """A depot has no more routes than its max_routes, and none if it is closed."""
    most = problem.at_most_one_each(problem.instance.depots[depot].max_routes)
    return replace(entries(problem, problem.customers, [depot]), per_depot={depot: -most}, at_most=0)


def max_depots(problem: ScaledInstance) -> Constraint:
    """No more depots are open than max_depots."""
    most = problem.instance.max_depots
    return replace(open_depots(problem, problem.depots), at_most=len(problem.depots) if most is None else int(most))


def fewest_routes(problem: ScaledInstance) -> Constraint:
    """Fewer routes cannot carry the demand, even if they are the largest."""
    limits = []
    for kind, vehicle in enumerate(problem.instance.vehicles):
        largest = max(map(problem.route_limit, _subproblems(problem, problem.depots, [kind])), default=0)
        limits += [largest] * problem.at_most_one_each(vehicle.count)
    return replace(entries(problem, problem.customers, problem.depots), at_least=_fewest(problem, limits))


def fewest_depots(problem: ScaledInstance) -> Constraint:
    """Fewer depots cannot hold the demand, even if they are the largest."""
    return replace(open_depots(problem, problem.depots), at_least=_fewest(problem, problem.depot_limit))


def _fewest(problem: ScaledInstance, limits: Iterable[int]) -> int:
    if not problem.customers:
        return 0
    demand = sum(problem.demand)
    return 1 + sum(held < demand for held in accumulate(sorted(limits, reverse=True)))


# The cuts.


def link(problem: ScaledInstance, depot: int, customer: int) -> Constraint:
    """Strong linking: a depot serves a customer only if it is open."""
    return replace(visits(problem, [customer], [depot]), per_depot={depot: -1}, at_most=0)


def capacity(problem: ScaledInstance, customers: list[int], depots: list[int]) -> Constraint:
    """Rounded capacity: routes from these depots enter the set, to bring what the other depots cannot hold of it."""
    row = entries(problem, customers, depots)
    others = {subproblem.depot for subproblem in problem.subproblems} - set(depots)
    left = sum(problem.demand[customer] for customer in customers) - sum(problem.depot_limit[at] for at in others)
    largest = max([1, *map(problem.route_limit, row.subproblems)])
    return replace(row, at_least=math.ceil(Fraction(left, largest)))


def load(problem: ScaledInstance, depot: int, parts: int) -> Constraint:
    """Chvátal-Gomory rounding of a depot's capacity: its routes' loads exceed fewer than all its equal parts."""
    steps = [problem.depot_limit[depot] * part // parts for part in range(1, parts)]
    return Constraint(
        subproblems=_subproblems(problem, [depot]), load_steps=steps, per_depot={depot: 1 - parts}, at_most=0
    )


def cover(problem: ScaledInstance, weights: list[int]) -> Constraint:
    """The open depots hold all the demand, so they weigh at least as much as the lightest set of depots that does."""
    demand = sum(problem.demand)
    most_held = {0: 0}  # By the weight of a set of depots.
    for weight, limit in zip(weights, problem.depot_limit, strict=True):
        for weight_without, held_without in list(most_held.items()):
            weight_with = weight_without + weight
            most_held[weight_with] = max(most_held.get(weight_with, 0), held_without + limit)
    lightest = min((weight for weight, held in most_held.items() if held >= demand), default=0)
    return Constraint(per_depot=dict(enumerate(weights)), at_least=lightest)


def overload(problem: ScaledInstance, depot: int, customers: list[int]) -> Constraint:
    """A depot does not serve all of a set whose demand the checker would not let it hold."""
    instance = problem.instance
    if math.fsum(instance.customers[at].demand for at in customers) <= limit_of(instance.depots[depot].capacity):
        raise Rejected("the depot can hold these customers")
    return replace(visits(problem, customers, [depot]), at_most=len(customers) - 1)


def subset(problem: ScaledInstance, customers: list[int], memory: list[int]) -> Constraint:
    """Limited-memory subset row: the pairs that routes serve are disjoint, so at most half as many as customers."""
    return Constraint(
        subproblems=set(problem.subproblems), paired=customers, memory=memory, at_most=len(customers) // 2
    )


Kinds = dict[str, tuple[Callable[..., Constraint], tuple[str, ...]]]  # By name: the function, and its fields.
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
    "cover": (cover, ("weights",)),
    "overload": (overload, ("depot", "customers")),
    "subset": (subset, ("customers", "memory")),
}


def build(problem: ScaledInstance, definition: Any, kinds: Kinds, work: WorkLimit) -> Constraint:
    """The row, or the quantity, that a definition names."""
    kind = definition.get("kind") if isinstance(definition, dict) else None
    if not isinstance(kind, str) or kind not in kinds:
        raise Rejected(f"found {shown(definition)}, expected an object whose kind is one of {', '.join(kinds)}")
    function, fields = kinds[kind]
    record(definition, "kind", *fields)
    values = {name: _read_field(problem, name, definition[name]) for name in fields}
    work.spend_in_python(len(problem.customers) + len(problem.depots) * len(problem.vehicles))
    if isinstance(weights := values.get("weights"), list):
        work.spend_in_python(len(problem.depots) * sum(weights) // 4)
    return function(problem, **values)


def _read_field(problem: ScaledInstance, name: str, value: Any) -> int | list[int]:
    if name == "weights":
        return [whole(weight, WEIGHTS) for weight in items(value, len(problem.depots))]
    numbers = {"customer": problem.customers, "depot": problem.depots, "vehicle": problem.vehicles, "parts": PARTS}
    if name in numbers:
        return whole(value, numbers[name])
    sets = {
        "customers": problem.customers,
        "memory": problem.customers,
        "depots": problem.depots,
        "vehicles": problem.vehicles,
    }
    return positions(value, sets[name])
