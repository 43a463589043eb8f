"""Keeping a shrunken instance within its problem, and taking a rule out of it."""

from dataclasses import replace
from typing import Any

import numpy as np

from lrp import Instance
from lrp.generator.problems import SPECIAL_CASES, WITHOUT_LOCATION
from lrp.problem.fields import fields_of
from lrp.problem.parts import SECTIONS
from lrp.problem.rules import TIME_RULES
from lrp.problem.variants import in_scenario

Change = dict[str, Any]  # New values for fields of an instance.

_DISTANCE_RULES = {"clrp": "ceil100", "mdvrp": "round", "cvrp": "round"}
_QUANTITY_OF_RULE = {"pickups": "pickup", "volume": "volume"}


def fields_of_instance(instance: Instance) -> Change:
    """The change that turns an instance into this one, which has other customers or scenarios."""
    return {name: getattr(instance, name) for name in (*SECTIONS, "scenarios", "distance", "travel_time")}


def kept_within(problem: str, instance: Instance) -> Instance:
    """The instance with all that defines the problem put back, so that the solver is never blamed for another one."""
    if problem not in SPECIAL_CASES:
        return instance
    if problem in WITHOUT_LOCATION:
        days = [in_scenario(instance, scenario.id) for scenario in instance.scenarios] or [instance]
        large_enough = max(
            sum(getattr(customer, load) for customer in day.customers) for day in days for load in ("demand", "pickup")
        )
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
    if field := _QUANTITY_OF_RULE.get(rule):
        unstated: Change = {field: {}}
        change["scenarios"] = [replace(scenario, **unstated) for scenario in instance.scenarios]
    if rule == "skills":  # Neither a vehicle's skills nor a customer's volume is a rule by itself.
        change["vehicles"] = [replace(vehicle, skills=()) for vehicle in change["vehicles"]]
    if rule == "volume":
        change["customers"] = [replace(customer, volume=0) for customer in change["customers"]]
    if instance.rules & TIME_RULES == {rule}:
        change["customers"] = [replace(customer, service_time=0) for customer in change["customers"]]
    return change


def _defaults(kind: type, rule: str) -> Change:
    return {name: field.default for name, field in fields_of(kind).items() if field.rule == rule}
