"""What an instance has and a format lacks. A format lists the fields that it holds, so a new one is refused."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence

from lrp.problem.instance import Instance
from lrp.problem.tolerances import limit_of


def fields_beyond(instance: Instance, held: Mapping[str, Collection[str]]) -> Iterator[str]:
    """Words for each field in use that is not among those `held` of its section, with the rule that it belongs to."""
    for section, field in instance.fields_in_use():
        if field.name not in held[section]:
            owner = "the" if section == "instance" else f"the {section}'"
            yield f"{owner} `{field.name}`" + (f" (the rule {field.rule})" if field.rule else "")


def beyond_given_depots(instance: Instance) -> Iterator[str]:
    """Words for what a routing format loses, in which every depot costs nothing and holds everything."""
    if any(depot.opening_cost for depot in instance.depots):
        yield "the depots' `opening_cost`"
    demand = math.fsum(customer.demand for customer in instance.customers)
    pickup = math.fsum(customer.pickup for customer in instance.customers)
    if any(limit_of(depot.capacity) < max(demand, pickup) for depot in instance.depots):
        yield "a depot's `capacity` below the total load"
    if "roads" in instance.rules:
        yield "missing roads (the rule roads)"
    if {"open", "pickups"} <= instance.rules:
        yield "pickups beside routes that do not return (the rule open)"


def refusal(place: object, format_name: str, lost: Sequence[str]) -> str:
    """The message for an instance that has these things, which a format lacks."""
    return f"{place}: the {format_name} format cannot hold {', or '.join(lost)}; JSON and .xlsx hold everything"
