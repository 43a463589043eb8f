"""The single changes that an explanation tries. Each only ever admits more plans as it grows."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from math import fsum, inf
from typing import Any

import numpy as np

from lrp.problem.breakdown import customers_by_scenario
from lrp.problem.fields import LARGEST, fields_of
from lrp.problem.instance import Instance
from lrp.problem.parts import SECTIONS
from lrp.problem.times import shown_time

_DIGITS = 12  # 0.1 + 0.2 is written, and tried, as 0.3.

# The limits that may be moved, in the order in which remedies are listed.
_LIMITS = {
    "vehicles": ("count", "max_duration", "capacity", "max_distance", "max_volume"),
    "depots": ("capacity", "max_routes", "due_time", "ready_time"),
    "customers": ("due_time", "ready_time"),
}


@dataclass(frozen=True)
class Change:
    """A change by an amount, up to `most`, beyond which no further plan is admitted.

    If it is `whole`, only whole amounts are tried.
    """

    apply: Callable[[float], Instance]
    describe: Callable[[float], str]
    most: float
    whole: bool = True


def _more_depots(instance: Instance, allowed: int) -> Change:
    return Change(
        apply=lambda more: replace(instance, max_depots=int(allowed + more)),
        describe=lambda more: f"more depots open: a max_depots of {allowed + more:g}, not {allowed:g}",
        most=len(instance.depots) - allowed,
    )


def _more_vehicles(amount: float, vehicle: str) -> str:
    return f"one more {vehicle}" if amount == 1 else f"{amount:g} more vehicles of the type {vehicle}"


def _switch(instance: Instance, section: str, changed: Any, words: str) -> Change:
    """A change that has no amount."""
    return Change(lambda _: _with_items(instance, section, [changed]), lambda _: words, most=1)


def _with_items(instance: Instance, section: str, changed: list[Any]) -> Instance:
    by_id = {item.id: item for item in changed}
    items: Any = tuple(by_id.get(item.id, item) for item in getattr(instance, section))
    return replace(instance, **{section: items})


def _named(section: str, item: Any) -> str:
    return f"{section.removesuffix('s')} {item.id}"


class Changes:
    """The changes to one instance. Most move a limit outwards: a `ready_time` down, and any other up."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._loads = [amount for customer in _all_orders(instance) for amount in (customer.demand, customer.pickup)]
        customers = len(instance.customers)
        last_opening = max(site.ready_time for site in instance.depots + instance.customers)
        service = fsum(customer.service_time for customer in instance.customers)
        day = last_opening + service + (_longest_route(instance.time_matrix()) if instance.has_times else 0)
        # No route, and no depot, can make use of a greater value.
        self._enough = {
            "count": customers,
            "max_routes": customers,
            "capacity": fsum(self._loads),
            "max_volume": fsum(customer.volume for customer in _all_orders(instance)),
            "max_distance": _longest_route(instance.matrix()) if "length" in instance.rules else 0,
            "max_duration": day,
            "due_time": day,
        }

    def to_vehicles_and_depots(self) -> Iterator[Change]:
        """Each change to one field of one vehicle type or one depot, or to the number of depots."""
        instance = self._instance
        yield from self._to_each("vehicles", instance.vehicles)
        needed = sorted({skill for customer in instance.customers for skill in customer.skills})
        for vehicle in instance.vehicles:
            for skill in (skill for skill in needed if skill not in vehicle.skills):
                skilled = replace(vehicle, skills=(*vehicle.skills, skill))
                yield _switch(instance, "vehicles", skilled, f"the skill {skill} for vehicle {vehicle.id}")
        if instance.max_depots is not None and instance.max_depots < len(instance.depots):
            yield _more_depots(instance, instance.max_depots)
        yield from self._to_each("depots", instance.depots)

    def to_customers(self, ids: Collection[str]) -> Iterator[Change]:
        """Each change to one field of one of these customers."""
        return self._to_each("customers", [customer for customer in self._instance.customers if customer.id in ids])

    def to_whole_columns(self) -> Iterator[Change]:
        """Each change to one limit of all vehicle types, all depots or all customers at once."""
        for section, names in _LIMITS.items():
            for name in names:
                items = [item for item in getattr(self._instance, section) if self._room(name, item) > 0]
                if len(items) > 1:
                    yield self._moving(section, name, items)

    def _to_each(self, section: str, items: Sequence[Any]) -> Iterator[Change]:
        for name in _LIMITS[section]:
            yield from (self._moving(section, name, [item]) for item in items if self._room(name, item) > 0)
        for item in items:
            if home := getattr(item, "depot", None):
                words = f"{_named(section, item)} no longer tied to depot {home}"
                yield _switch(self._instance, section, replace(item, depot=None), words)

    def _room(self, name: str, item: Any) -> float:
        """How far it is worth moving one item's limit."""
        value = getattr(item, name)
        if value is None:
            return 0
        return value if name == "ready_time" else min(self._enough[name], LARGEST / 2) - value

    def _moving(self, section: str, name: str, items: list[Any]) -> Change:
        """The change that moves this limit of all these items by one amount."""

        def apply(amount: float) -> Instance:
            changed = [replace(item, **{name: _moved(name, item, amount)}) for item in items]
            return _with_items(self._instance, section, changed)

        def describe(amount: float) -> str:
            if len(items) == 1:
                return self._one_in_words(section, name, items[0], amount)
            direction = "earlier" if name == "ready_time" else "later" if name == "due_time" else "greater"
            return f"the {name} of every {section.removesuffix('s')} {self._amount(name, amount)} {direction}"

        most = max(self._room(name, item) for item in items)
        return Change(apply, describe, most, self._is_whole(section, name, items))

    def _is_whole(self, section: str, name: str, items: list[Any]) -> bool:
        """Counts are whole, clocks are read to the minute, and whole loads need no fraction of a capacity."""
        field = fields_of(SECTIONS[section])[name]
        if field.unit == "load":
            return all(float(load).is_integer() for load in (*self._loads, *(item.capacity for item in items)))
        return field.kind == "whole" or (field.unit in ("time", "duration") and self._instance.clock_times)

    def _one_in_words(self, section: str, name: str, item: Any, amount: float) -> str:
        who = _named(section, item)
        old, new = getattr(item, name), _moved(name, item, amount)
        if name in ("ready_time", "due_time"):
            verb, direction = ("opens", "earlier") if name == "ready_time" else ("closes", "later")
            times = f"{shown_time(self._instance, new)}, not {shown_time(self._instance, old)}"
            return f"a window of {who} that {verb} {self._amount(name, abs(new - old))} {direction}: at {times}"
        values = f"{self._amount(name, new)}, not {self._amount(name, old)}"
        if name == "count":
            return f"{_more_vehicles(amount, item.id)}: a count of {values}"
        if name == "max_duration":
            return f"a longer shift for {who}: a max_duration of {values}"
        return f"a {name} of {values}, for {who}"

    def _amount(self, name: str, amount: float) -> str:
        if not self._instance.clock_times or name not in ("ready_time", "due_time", "max_duration"):
            return f"{amount:.{_DIGITS}g}"
        hours, minutes = divmod(amount, 60)
        parts = [
            f"{value:g} {unit}{'s' * (value != 1)}" for value, unit in ((hours, "hour"), (minutes, "minute")) if value
        ]
        return " ".join(parts) or "0 minutes"


def _moved(name: str, item: Any, amount: float) -> float:
    value = getattr(item, name)
    moved = max(0, value - amount) if name == "ready_time" else value + amount
    if float(moved).is_integer():
        return int(moved)
    return float(f"{moved:.15g}")


def _all_orders(instance: Instance) -> list[Any]:
    """Each customer as it is in each scenario."""
    return [customer for own in customers_by_scenario(instance).values() for customer in own.values()]


def _longest_route(legs: np.ndarray) -> float:
    """An upper bound: a route leaves each site at most once, by the longest road from there."""
    return float(np.max(legs, axis=1, where=legs < inf, initial=0).sum())
