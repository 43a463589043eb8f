"""Making a counter-example smaller and rounder while its fault lasts."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from itertools import chain, combinations
from typing import Any

import numpy as np

from lrp import Instance

_ROUNDED_FIELDS = {
    "depots": ("x", "y", "capacity", "opening_cost"),
    "customers": ("x", "y", "demand"),
    "vehicles": ("capacity", "fixed_cost"),
}
_GRAINS = (100, 10, 1)
_COARSEST = _GRAINS[0]  # It would turn most distances, coordinates and demands into 0.
_HALVED_FROM = 4  # Customers.
_PAIRS_UP_TO = 10  # Customers. More have too many pairs to try.


def shrink(instance: Instance, faulty: Callable[[Instance], bool], more_time: Callable[[], bool]) -> Instance:
    """Take the first step that keeps the fault, again and again. Each leaves fewer sites, features or digits."""
    tried: set[str] = set()
    while True:
        for candidate in chain(_plainer(instance), _smaller(instance), _rounder(instance)):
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


def _plainer(instance: Instance) -> Iterator[Instance]:
    """The instance without one of its features."""
    if not isinstance(instance.distance, str):
        yield replace(instance, distance="euclidean")
    if len(instance.vehicles) > 1:
        for vehicle in instance.vehicles:
            yield replace(instance, vehicles=(vehicle,))
    if any(depot.required for depot in instance.depots):
        yield replace(instance, depots=tuple(replace(depot, required=False) for depot in instance.depots))


def _smaller(instance: Instance) -> Iterator[Instance]:
    """The instance without some of its sites. One depot and one customer always stay."""
    depots = range(len(instance.depots))
    customers = range(len(depots), len(instance.sites))
    if len(customers) >= _HALVED_FROM:
        yield _without(instance, customers[::2])
        yield _without(instance, customers[1::2])
    if len(customers) > 1:
        yield from (_without(instance, [site]) for site in customers)
    if len(depots) > 1:
        yield from (_without(instance, [site]) for site in depots)
    if len(customers) > 1:
        for site in customers:
            yield from _without_customer_and_its_room(instance, site)
    if 2 < len(customers) <= _PAIRS_UP_TO:
        yield from (_without(instance, pair) for pair in combinations(customers, 2))


def _without(instance: Instance, sites: Collection[int]) -> Instance:
    kept = [site for site in range(len(instance.sites)) if site not in sites]
    first_customer = len(instance.depots)
    return replace(
        instance,
        depots=tuple(instance.depots[site] for site in kept if site < first_customer),
        customers=tuple(instance.customers[site - first_customer] for site in kept if site >= first_customer),
        distance=instance.distance if isinstance(instance.distance, str) else instance.distance[np.ix_(kept, kept)],
    )


def _without_customer_and_its_room(instance: Instance, site: int) -> Iterator[Instance]:
    """A fault that needs full depots or vehicles goes with the customer, unless they shrink by its demand too."""
    smaller = _without(instance, [site])
    demand = instance.customers[site - len(instance.depots)].demand
    for section in ("depots", "vehicles"):
        capacities = {at: max(0, item.capacity - demand) for at, item in enumerate(getattr(smaller, section))}
        yield _with_values(smaller, section, "capacity", capacities)


def _with_values(instance: Instance, section: str, field: str, values: dict[int, Any]) -> Instance:
    """The instance with a field changed in some items of a section. `values` are by position."""
    items = list(getattr(instance, section))
    for position, value in values.items():
        items[position] = replace(items[position], **{field: value})
    changes: dict[str, Any] = {section: items}
    return replace(instance, **changes)


def _rounder(instance: Instance) -> Iterator[Instance]:
    """The instance with a field rounded: in all items at once, and then in each alone."""
    for grain in _GRAINS:
        if grain != _COARSEST and not isinstance(instance.distance, str):
            yield replace(instance, distance=np.round(instance.distance / grain) * grain)
        for section, fields in _ROUNDED_FIELDS.items():
            for field in fields:
                rounded = _rounder_values(getattr(instance, section), field, grain)
                if rounded:
                    yield _with_values(instance, section, field, rounded)
                for position, value in rounded.items():
                    yield _with_values(instance, section, field, {position: value})


def _rounder_values(items: tuple[Any, ...], field: str, grain: int) -> dict[int, float]:
    """The values of a field that rounding makes shorter, by position."""
    may_vanish = grain != _COARSEST or field.endswith("cost")
    values = {}
    for position, item in enumerate(items):
        value = getattr(item, field)
        rounded = round(value / grain) * grain
        if _digits(rounded) < _digits(value) and (rounded != 0 or may_vanish):
            values[position] = rounded
    return values


def _digits(value: float) -> int:
    """How hard a number is to read: its significant digits, and one more for a decimal point."""
    significant = f"{abs(value):.10g}".replace(".", "").strip("0")
    return len(significant) + (0 if value == int(value) else 1)
