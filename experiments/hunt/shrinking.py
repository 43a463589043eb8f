"""Making a counter-example smaller and rounder while its fault lasts."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from itertools import chain, combinations, islice
from typing import Any

import numpy as np

from experiments.hunt.problems import Change, fields_of_instance, kept_within, without_rule
from lrp import InputError, Instance, Scenario
from lrp.problem.fields import fields_of
from lrp.problem.parts import QUANTITIES, SECTIONS
from lrp.problem.rules import in_order
from lrp.problem.variants import in_scenario, with_customers

_GRAINS = (100, 10, 1)
_COARSEST = _GRAINS[0]  # It would turn most distances, coordinates and demands into 0.
_MOST_CHUNKS = 8  # Of each length. A fault that needs many customers would otherwise cost a run for each of them.
_PAIRS_UP_TO = 10  # Customers. More have too many pairs to try.


def shrink(
    instance: Instance,
    problem: str,
    first_faulty: Callable[[Sequence[Instance]], Instance | None],
    batch: int,
    more_time: Callable[[], bool],
) -> Instance:
    """Take the first step that keeps the fault, again and again. Each leaves fewer sites, features or digits.

    Args:
        instance: One that shows the fault.
        problem: The problem that every step has to stay within.
        first_faulty: Gives the first of some instances that shows the fault, or None.
        batch: How many instances it can try at once.
        more_time: Whether to go on.
    """
    tried = {instance.fingerprint}

    def is_new(candidate: Instance) -> bool:
        was_tried = candidate.fingerprint in tried
        tried.add(candidate.fingerprint)
        return not was_tried

    candidates = filter(is_new, steps(instance, problem))
    while more_time() and (some := list(islice(candidates, batch))):
        if simpler := first_faulty(some):
            instance = simpler
            candidates = filter(is_new, steps(instance, problem))
    return instance


def steps(instance: Instance, problem: str) -> Iterator[Instance]:
    """The simpler instances of the same problem, the boldest first.

    None has a new zero distance, which would make the picture unreadable and might bring out another fault.
    """
    zeros = _zero_distances(instance)
    fewest_depots = 2 if problem == "mdvrp" else 1
    for change in chain(_plainer(instance), _smaller(instance, fewest_depots), _rounder(instance)):
        try:
            simpler = _renumbered(kept_within(problem, replace(instance, **change)))
        except InputError:  # Such as a window that rounding has turned inside out.
            continue
        if _zero_distances(simpler) <= zeros:
            yield simpler


def _zero_distances(instance: Instance) -> int:
    """The number of arcs of length 0."""
    if isinstance(instance.distance, str):
        return sum(sites * (sites - 1) for sites in Counter(instance.points).values())
    return int((instance.matrix() == 0).sum()) - len(instance.sites)


def _renumbered(instance: Instance) -> Instance:
    """With ids that count from 1, so that the picture names the sites as a `.sol` or `.dat` file does."""
    depot_ids = {depot.id: str(number) for number, depot in enumerate(instance.depots, 1)}
    customer_ids = {customer.id: str(number) for number, customer in enumerate(instance.customers, 1)}

    def tied_as_before(item: Any) -> Any:
        return replace(item, depot=depot_ids.get(item.depot))

    def renamed(scenario: Scenario) -> Scenario:
        amounts: dict[str, Any] = {
            name: {customer_ids[key]: value for key, value in getattr(scenario, name).items()} for name in QUANTITIES
        }
        return replace(scenario, absent=tuple(customer_ids[name] for name in scenario.absent), **amounts)

    return replace(
        instance,
        depots=tuple(replace(depot, id=depot_ids[depot.id]) for depot in instance.depots),
        customers=tuple(tied_as_before(replace(each, id=customer_ids[each.id])) for each in instance.customers),
        vehicles=tuple(map(tied_as_before, instance.vehicles)),
        scenarios=tuple(map(renamed, instance.scenarios)),
    )


def _plainer(instance: Instance) -> Iterator[Change]:
    """Dropping a rule or a feature."""
    for rule in in_order(instance.rules - {"scenarios"}):
        yield without_rule(instance, rule)
    for scenario in instance.scenarios:
        if len(scenario.absent) < len(instance.customers):
            yield fields_of_instance(in_scenario(instance, scenario.id))
    if len(instance.scenarios) > 2:
        for scenario in instance.scenarios:
            yield {"scenarios": [other for other in instance.scenarios if other is not scenario]}
    if not isinstance(instance.distance, str):
        yield {"distance": "euclidean"}
    if len(instance.vehicles) > 1:
        for vehicle in instance.vehicles:
            yield {"vehicles": [vehicle]}
    yield {"vehicles": [replace(vehicle, count=None) for vehicle in instance.vehicles]}
    yield {"depots": [replace(depot, required=False) for depot in instance.depots]}
    yield {"customers": [replace(customer, service_time=0) for customer in instance.customers]}


def _smaller(instance: Instance, fewest_depots: int) -> Iterator[Change]:
    """Dropping sites, in ever shorter chunks as in delta debugging. One customer always stays."""
    customers = [customer.id for customer in instance.customers]
    yield from (_without_customers(instance, chunk) for chunk in _chunks(customers))
    if len(instance.depots) > fewest_depots:
        yield from (_without_depot(instance, position) for position in range(len(instance.depots)))
    if len(customers) > 1:
        yield from (_without_customers(instance, [name]) for name in customers)
        for position in range(len(customers)):
            yield from _without_customer_and_its_room(instance, position)
    if 2 < len(customers) <= _PAIRS_UP_TO:
        yield from (_without_customers(instance, pair) for pair in combinations(customers, 2))


def _chunks(customers: Sequence[str]) -> Iterator[Sequence[str]]:
    """The halves, the quarters, and so on down to pairs."""
    length = len(customers) // 2
    while length > 1:
        stride = max(length, len(customers) // _MOST_CHUNKS)
        yield from (customers[start : start + length] for start in range(0, len(customers) - length + 1, stride))
        length //= 2


def _without_customers(instance: Instance, ids: Collection[str]) -> Change:
    kept = {customer.id for customer in instance.customers}.difference(ids)
    return fields_of_instance(with_customers(instance, kept))


def _without_depot(instance: Instance, position: int) -> Change:
    """What was tied to it is then free."""
    removed = instance.depots[position]

    def untied(item: Any) -> Any:
        return replace(item, depot=None) if item.depot == removed.id else item

    change: Change = {
        "depots": [depot for depot in instance.depots if depot is not removed],
        "customers": list(map(untied, instance.customers)),
        "vehicles": list(map(untied, instance.vehicles)),
    }
    if not isinstance(instance.distance, str):
        change["distance"] = np.delete(np.delete(instance.distance, position, axis=0), position, axis=1)
    return change


def _without_customer_and_its_room(instance: Instance, position: int) -> Iterator[Change]:
    """A fault that needs full depots or vehicles goes with the customer, unless they shrink by its demand too."""
    customer = instance.customers[position]
    smaller = _without_customers(instance, [customer.id])
    for section in ("depots", "vehicles"):
        items = smaller[section]
        yield smaller | {section: [replace(item, capacity=max(0, item.capacity - customer.demand)) for item in items]}


def _rounder(instance: Instance) -> Iterator[Change]:
    """Rounding a field: in all items at once, and then in each alone."""
    for grain in _GRAINS:
        if grain != _COARSEST and not isinstance(instance.distance, str):
            yield {"distance": np.round(instance.distance / grain) * grain}
        for section, kind in SECTIONS.items():
            items = getattr(instance, section)
            for field in _rounded_fields(kind):
                rounded = _rounder_values(items, field, grain)
                if rounded:
                    yield {section: _with_values(items, field, rounded)}
                for position, value in rounded.items():
                    yield {section: _with_values(items, field, {position: value})}


def _rounded_fields(kind: type) -> list[str]:
    """Every amount but a rate, which rounding would turn into nothing."""
    fields = fields_of(kind).values()
    return [field.name for field in fields if field.kind == "number" and not str(field.unit).startswith("money per")]


def _with_values(items: tuple[Any, ...], field: str, values: dict[int, Any]) -> list[Any]:
    """The items with a field changed in some of them. `values` are by position."""
    return [replace(item, **{field: values[at]}) if at in values else item for at, item in enumerate(items)]


def _rounder_values(items: tuple[Any, ...], field: str, grain: int) -> dict[int, float]:
    """The values of a field that rounding makes shorter, by position."""
    may_vanish = field.endswith("cost") or (grain != _COARSEST and field != "demand")
    values = {}
    for position, item in enumerate(items):
        value = getattr(item, field)
        if value is None:
            continue
        rounded = round(value / grain) * grain
        if _digits(rounded) < _digits(value) and (rounded != 0 or may_vanish):
            values[position] = rounded
    return values


def _digits(value: float) -> int:
    """How hard a number is to read: its significant digits, and one more for a decimal point."""
    significant = f"{abs(value):.10g}".replace(".", "").strip("0")
    return len(significant) + (0 if value == int(value) else 1)
