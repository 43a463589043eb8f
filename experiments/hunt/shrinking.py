"""Making a counter-example smaller and rounder while its fault lasts."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from itertools import chain, combinations
from typing import Any

import numpy as np

from experiments.hunt.problems import Change, kept_within, without_rule
from lrp import InputError, Instance
from lrp.problem.fields import fields_of
from lrp.problem.parts import SECTIONS
from lrp.problem.rules import in_order

_GRAINS = (100, 10, 1)
_COARSEST = _GRAINS[0]  # It would turn most distances, coordinates and demands into 0.
_HALVED_FROM = 4  # Customers.
_PAIRS_UP_TO = 10  # Customers. More have too many pairs to try.


def shrink(
    instance: Instance, problem: str, faulty: Callable[[Instance], bool], more_time: Callable[[], bool]
) -> Instance:
    """Take the first step that keeps the fault, again and again. Each leaves fewer sites, features or digits."""
    tried = {instance.fingerprint}
    while True:
        for candidate in steps(instance, problem):
            if not more_time():
                return instance
            if candidate.fingerprint in tried:
                continue
            tried.add(candidate.fingerprint)
            if faulty(candidate):
                instance = candidate
                break
        else:
            return instance


def steps(instance: Instance, problem: str) -> Iterator[Instance]:
    """The simpler instances of the same problem, the boldest first."""
    fewest_depots = 2 if problem == "mdvrp" else 1
    for change in chain(_plainer(instance), _smaller(instance, fewest_depots), _rounder(instance)):
        try:
            yield _renumbered(kept_within(problem, replace(instance, **change)))
        except InputError:  # Such as a window that rounding has turned inside out.
            continue


def _renumbered(instance: Instance) -> Instance:
    """With ids that count from 1, so that the picture names the sites as a `.sol` or `.dat` file does."""
    depot_ids = {depot.id: str(number) for number, depot in enumerate(instance.depots, 1)}

    def tied_as_before(item: Any) -> Any:
        return replace(item, depot=depot_ids.get(item.depot))

    customers = [replace(customer, id=str(number)) for number, customer in enumerate(instance.customers, 1)]
    return replace(
        instance,
        depots=tuple(replace(depot, id=depot_ids[depot.id]) for depot in instance.depots),
        customers=tuple(map(tied_as_before, customers)),
        vehicles=tuple(map(tied_as_before, instance.vehicles)),
    )


def _plainer(instance: Instance) -> Iterator[Change]:
    """Dropping a rule or a feature."""
    for rule in in_order(instance.rules):
        yield without_rule(instance, rule)
    if not isinstance(instance.distance, str):
        yield {"distance": "euclidean"}
    if len(instance.vehicles) > 1:
        for vehicle in instance.vehicles:
            yield {"vehicles": [vehicle]}
    yield {"depots": [replace(depot, required=False) for depot in instance.depots]}
    yield {"customers": [replace(customer, service_time=0) for customer in instance.customers]}


def _smaller(instance: Instance, fewest_depots: int) -> Iterator[Change]:
    """Dropping sites. One customer always stays."""
    depots = range(len(instance.depots))
    customers = range(len(depots), len(instance.sites))
    if len(customers) >= _HALVED_FROM:
        yield _without(instance, customers[::2])
        yield _without(instance, customers[1::2])
    if len(customers) > 1:
        yield from (_without(instance, [site]) for site in customers)
    if len(depots) > fewest_depots:
        yield from (_without(instance, [site]) for site in depots)
    if len(customers) > 1:
        for site in customers:
            yield from _without_customer_and_its_room(instance, site)
    if 2 < len(customers) <= _PAIRS_UP_TO:
        yield from (_without(instance, pair) for pair in combinations(customers, 2))


def _without(instance: Instance, sites: Collection[int]) -> Change:
    kept = [site for site in range(len(instance.sites)) if site not in sites]
    first_customer = len(instance.depots)
    depots = [instance.depots[site] for site in kept if site < first_customer]
    homes = {depot.id for depot in depots}

    def untied(item: Any) -> Any:
        return item if item.depot in homes else replace(item, depot=None)

    return {
        "depots": depots,
        "customers": [untied(instance.sites[site]) for site in kept if site >= first_customer],
        "vehicles": [untied(vehicle) for vehicle in instance.vehicles],
        "distance": instance.distance if isinstance(instance.distance, str) else instance.distance[np.ix_(kept, kept)],
    }


def _without_customer_and_its_room(instance: Instance, site: int) -> Iterator[Change]:
    """A fault that needs full depots or vehicles goes with the customer, unless they shrink by its demand too."""
    smaller = _without(instance, [site])
    demand = instance.customers[site - len(instance.depots)].demand
    for section in ("depots", "vehicles"):
        yield smaller | {section: [replace(item, capacity=max(0, item.capacity - demand)) for item in smaller[section]]}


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
    return [field.name for field in fields if field.kind == "number" and field.unit != "money per distance"]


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
