"""Instances that are made from another: one of its scenarios, some of its sites, or a what-if."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import compress
from typing import Any

import numpy as np

from lrp.errors import InputError, shown, suggestion
from lrp.problem.ids import Spellings
from lrp.problem.instance import Customer, Instance, Scenario
from lrp.problem.parts import QUANTITIES


def in_scenario(instance: Instance, scenario_id: str) -> Instance:
    """The plain instance of one scenario: its customers, with its quantities.

    Depots and their opening costs stay as they are, and the scenario's weight is not applied.
    """
    scenarios = {scenario.id: scenario for scenario in instance.scenarios}
    [name] = _known("scenario", [scenario_id], scenarios)
    scenario = scenarios[name]
    absent = set(scenario.absent)
    is_present = [customer.id not in absent for customer in instance.customers]
    return replace(
        instance,
        customers=tuple(_as_in(scenario, customer) for customer in compress(instance.customers, is_present)),
        scenarios=(),
        **_matrices_of(instance, [True] * len(instance.depots) + is_present),
    )


def with_customers(instance: Instance, ids: Collection[str]) -> Instance:
    """The instance with only these of its customers, in its own order. Depots and vehicles stay as they are."""
    kept = set(ids)
    is_kept = [customer.id in kept for customer in instance.customers]
    return replace(
        instance,
        customers=tuple(compress(instance.customers, is_kept)),
        scenarios=tuple(_about(scenario, kept) for scenario in instance.scenarios),
        **_matrices_of(instance, [True] * len(instance.depots) + is_kept),
    )


def with_open(instance: Instance, ids: Collection[str]) -> Instance:
    """The instance in which these depots are required. The others stay as they are."""
    opened = _known("depot", ids, [depot.id for depot in instance.depots])
    depots = tuple(replace(depot, required=True) if depot.id in opened else depot for depot in instance.depots)
    return replace(instance, depots=depots)


def with_closed(instance: Instance, ids: Collection[str]) -> Instance:
    """The instance in which these depots cannot be used, even if they were required.

    They are removed, with the vehicles that are tied to them. One that the instance cannot do without, as when a
    customer is tied to it, stays with `max_routes` 0.
    """
    closed = _known("depot", ids, [depot.id for depot in instance.depots])
    removed = closed - {customer.depot for customer in instance.customers}
    if len(removed) == len(instance.depots) or all(vehicle.depot in removed for vehicle in instance.vehicles):
        removed = set()
    is_kept = [depot.id not in removed for depot in instance.depots]
    return replace(
        instance,
        depots=tuple(
            replace(depot, required=False, max_routes=0) if depot.id in closed else depot
            for depot in compress(instance.depots, is_kept)
        ),
        vehicles=tuple(vehicle for vehicle in instance.vehicles if vehicle.depot not in removed),
        **_matrices_of(instance, is_kept + [True] * len(instance.customers)),
    )


def with_scaled_demand(instance: Instance, factor: float) -> Instance:
    """The instance with every demand, pickup and volume times a factor, in every scenario.

    A capacity that only stands for "no limit" grows along.
    """

    def scaled(amount: float) -> float:
        """In decimals, so that 1.1 times 10 is the whole number 11."""
        return float(Decimal(str(float(amount))) * Decimal(str(float(factor))))

    customers = []
    for customer in instance.customers:
        amounts: dict[str, Any] = {name: scaled(getattr(customer, name)) for name in QUANTITIES}
        customers.append(replace(customer, **amounts))
    scenarios = []
    for scenario in instance.scenarios:
        amounts = {name: {key: scaled(value) for key, value in getattr(scenario, name).items()} for name in QUANTITIES}
        scenarios.append(replace(scenario, **amounts))
    limits: dict[str, Any] = {
        section: tuple(
            replace(item, capacity=scaled(item.capacity)) if item.id in ids and factor > 1 else item
            for item in getattr(instance, section)
        )
        for section, ids in instance.reading.unlimited.items()
    }
    return replace(instance, customers=tuple(customers), scenarios=tuple(scenarios), **limits)


def with_skip_cost(instance: Instance, cost: float) -> Instance:
    """The instance in which every customer is optional. One that has a `skip_cost` keeps it."""
    customers = tuple(
        replace(customer, skip_cost=cost) if customer.skip_cost is None else customer for customer in instance.customers
    )
    return replace(instance, customers=customers)


def _known(noun: str, names: Collection[str], ids: Collection[str]) -> set[str]:
    """The ids that these names stand for. A name that is none of them raises `InputError`."""
    found = set(map(Spellings(ids).correct, names))
    if unknown := sorted(found.difference(ids), key=str):
        hint = suggestion(str(unknown[0]), ids) if ids else f"the instance has no {noun}s"
        raise InputError(f"there is no {noun} {shown(unknown[0])}; {hint}")
    return found


def _as_in(scenario: Scenario, customer: Customer) -> Customer:
    stated = {name: getattr(scenario, name) for name in QUANTITIES}
    amounts = {name: amount_of[customer.id] for name, amount_of in stated.items() if customer.id in amount_of}
    return replace(customer, **amounts) if amounts else customer


def _about(scenario: Scenario, customers: Collection[str]) -> Scenario:
    """The scenario without what it says of other customers."""
    amounts: dict[str, Any] = {
        name: {key: value for key, value in getattr(scenario, name).items() if key in customers} for name in QUANTITIES
    }
    return replace(scenario, absent=tuple(name for name in scenario.absent if name in customers), **amounts)


def _matrices_of(instance: Instance, is_kept: Sequence[bool]) -> dict[str, Any]:
    """The instance's matrices that change when only some sites are kept, by the name of their field."""
    if all(is_kept):
        return {}
    sites = np.flatnonzero(is_kept)
    return {
        name: matrix[np.ix_(sites, sites)]
        for name in ("distance", "travel_time")
        if isinstance(matrix := getattr(instance, name), np.ndarray)
    }
