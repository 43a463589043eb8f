"""Keeping a shrunken instance within its problem, and taking a rule out of it."""

from dataclasses import replace
from typing import Any

import numpy as np

from lrp import Instance
from lrp.generator.problems import SPECIAL_CASES
from lrp.problem.fields import fields_of
from lrp.problem.parts import SECTIONS
from lrp.problem.rules import TIME_RULES

Change = dict[str, Any]  # New values for fields of an instance.

_DISTANCE_RULES = {"clrp": "ceil100", "mdvrp": "round", "cvrp": "round"}
_WITHOUT_LOCATION = ("mdvrp", "cvrp")


def kept_within(problem: str, instance: Instance) -> Instance:
    """The instance with all that defines the problem put back, so that the solver is never blamed for another one."""
    if problem not in SPECIAL_CASES:
        return instance
    if problem in _WITHOUT_LOCATION:
        deliveries = sum(customer.demand for customer in instance.customers)
        pickups = sum(customer.pickup for customer in instance.customers)
        large_enough = max(deliveries, pickups)
        depots = tuple(replace(depot, capacity=large_enough, required=True) for depot in instance.depots)
        instance = replace(instance, depots=depots)

    from_coordinates = replace(instance, distance=_DISTANCE_RULES[problem])
    if "roads" not in instance.rules:
        return from_coordinates
    return replace(instance, distance=np.where(np.isinf(instance.matrix()), np.inf, from_coordinates.matrix()))


def without_rule(instance: Instance, rule: str) -> Change:
    """The change that puts each field of a rule back to its default."""
    if rule == "roads":
        straight = replace(instance, distance="euclidean").matrix().round(2)
        return {"distance": np.where(np.isinf(instance.matrix()), straight, instance.matrix())}
    change = _defaults(Instance, rule)
    for section, kind in SECTIONS.items():
        change[section] = [replace(item, **_defaults(kind, rule)) for item in getattr(instance, section)]
    if rule == "volume":  # A customer's volume is no rule by itself.
        change["customers"] = [replace(customer, volume=0) for customer in change["customers"]]
    if instance.rules & TIME_RULES == {rule}:
        change["customers"] = [replace(customer, service_time=0) for customer in change["customers"]]
    return change


def _defaults(kind: type, rule: str) -> Change:
    return {name: field.default for name, field in fields_of(kind).items() if field.rule == rule}
