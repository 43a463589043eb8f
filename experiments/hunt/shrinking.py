"""Making a counter-example smaller and rounder while its fault lasts."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from lrp import Instance

_FIELDS = {
    "depots": ("x", "y", "capacity", "opening_cost"),
    "customers": ("x", "y", "demand"),
    "vehicles": ("capacity", "fixed_cost"),
}


def shrink(instance: Instance, faulty: Callable[[Instance], bool], more_time: Callable[[], bool]) -> Instance:
    """Every step leaves fewer sites, features or digits, so this ends."""
    tried: set[str] = set()

    def step(candidates: Iterator[Instance]) -> Instance | None:
        for candidate in candidates:
            if candidate.fingerprint not in tried and more_time():
                tried.add(candidate.fingerprint)
                if faulty(candidate):
                    return candidate
        return None

    while more_time() and (smaller := step(_smaller(instance)) or step(_rounder(instance))):
        instance = smaller
    return instance


def _without(instance: Instance, sites: tuple[int, ...]) -> Instance:
    kept = [site for site in range(len(instance.sites)) if site not in sites]
    first = len(instance.depots)
    return replace(
        instance,
        depots=tuple(instance.depots[site] for site in kept if site < first),
        customers=tuple(instance.customers[site - first] for site in kept if site >= first),
        distance=instance.distance if isinstance(instance.distance, str) else instance.distance[np.ix_(kept, kept)],
    )


def _smaller(instance: Instance) -> Iterator[Instance]:
    first, size = len(instance.depots), len(instance.sites)
    if not isinstance(instance.distance, str):
        yield replace(instance, distance="euclidean")
    if len(instance.vehicles) > 1:
        yield from (replace(instance, vehicles=(vehicle,)) for vehicle in instance.vehicles)
    if any(depot.required for depot in instance.depots):
        yield replace(instance, depots=tuple(replace(depot, required=False) for depot in instance.depots))
    customers = range(first, size) if size - first > 1 else range(0)
    halves = [tuple(customers[::2]), tuple(customers[1::2])] if len(customers) > 3 else []
    for sites in (*halves, *combinations(customers, 1), *combinations(range(first if first > 1 else 0), 1)):
        yield _without(instance, sites)
    for site in customers:  # A fault that needs full depots or vehicles goes with the customer, unless they shrink too.
        smaller, demand = _without(instance, (site,)), instance.customers[site - first].demand
        for section in ("depots", "vehicles"):
            holders: Any = {
                section: tuple(
                    replace(each, capacity=max(0, each.capacity - demand)) for each in getattr(smaller, section)
                )
            }
            yield replace(smaller, **holders)
    yield from (_without(instance, pair) for pair in (combinations(customers, 2) if 2 < len(customers) <= 10 else ()))


def _digits(value: float) -> int:
    return len(f"{abs(value):.10g}".replace(".", "").strip("0")) + (value != int(value))


def _rounder(instance: Instance) -> Iterator[Instance]:
    for grain in (100, 10, 1):
        if not isinstance(instance.distance, str) and (instance.distance % grain).any() and grain < 100:
            yield replace(instance, distance=np.round(instance.distance / grain) * grain)
        for section, names in _FIELDS.items():
            items = getattr(instance, section)
            for name in names:
                values = [getattr(item, name) for item in items]
                rounded = [round(value / grain) * grain for value in values]
                better = [at for at, value in enumerate(values) if _digits(rounded[at]) < _digits(value)]
                better = [at for at in better if rounded[at] or name.endswith("cost") or grain < 100]
                for chosen in [better, *([at] for at in better)] if better else ():
                    changed: Any = {
                        section: tuple(
                            replace(item, **{name: rounded[at]}) if at in chosen else item
                            for at, item in enumerate(items)
                        )
                    }
                    yield replace(instance, **changed)
