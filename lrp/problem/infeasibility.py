"""Reasons why no plan exists that fit in a sentence. Each is a proof, over all plans that the checker accepts.

Only customers that must be served count. An optional one may still lie on the way to another.
"""

import math
from collections.abc import Iterator, Sequence
from math import fsum

from lrp.problem.instance import Customer, Instance, Vehicle
from lrp.problem.reach import obstacles, surely_over
from lrp.problem.tolerances import limit_of
from lrp.problem.variants import in_scenario

_MOST_EXPLAINED = 5  # Customers whose reasons are spelt out. The others are only named.
_MOST_NAMED = 200


def simple_reason(instance: Instance) -> str | None:
    """Why the instance has no plan, if a quick test can tell. None says nothing."""
    required = sum(depot.required for depot in instance.depots)
    if instance.max_depots is not None and required > instance.max_depots:
        return f"max_depots is {instance.max_depots:g}, and {required} of the depots must be open"
    if instance.scenarios:
        return _reason_in_scenarios(instance)
    return _reason_in_the_routing(instance)


def _reason_in_the_routing(instance: Instance, share: float = 1.0) -> str | None:
    if not _mandatory(instance):
        return None
    if not _fleet(instance):
        return "there is no vehicle: every count is 0"
    if reasons := unservable(instance, share):
        sentences = list(reasons.values())[:_MOST_EXPLAINED]
        if others := list(reasons)[_MOST_EXPLAINED:]:
            sentences.append(f"nor can these be served: {_listed(others)}")
        return "; ".join(sentences)
    return next(_totals_too_big(instance), None)


def unservable(instance: Instance, share: float = 1.0) -> dict[str, str]:
    """By id, a sentence for each customer that must be served and that no route can serve.

    The instance has no scenarios, and at least one vehicle. `share` is the part of the usual work to spend.
    """
    reasons = dict(_too_big_for_all(instance))
    if instance.rules:
        left = {customer.id for customer in _mandatory(instance)} - reasons.keys()
        for name, obstacle in obstacles(instance, left, share):
            reasons[name] = f"customer {name!r} cannot be served: {obstacle}"
    return {customer.id: reasons[customer.id] for customer in instance.customers if customer.id in reasons}


def _reason_in_scenarios(instance: Instance) -> str | None:
    reasons = {}
    for scenario in instance.scenarios:
        if reason := _reason_in_the_routing(in_scenario(instance, scenario.id), share=1 / len(instance.scenarios)):
            reasons[scenario.id] = reason
    if not reasons:
        return None
    first, *others = reasons
    rest = f"; these scenarios fail too: {_listed(others)}" if others else ""
    return f"in scenario {first!r}, {reasons[first]}{rest}"


def _listed(names: Sequence[str]) -> str:
    rest = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(map(repr, names[:_MOST_NAMED])) + rest


def _mandatory(instance: Instance) -> list[Customer]:
    return [customer for customer in instance.customers if customer.skip_cost is None]


def _fleet(instance: Instance) -> list[Vehicle]:
    return [vehicle for vehicle in instance.vehicles if vehicle.count != 0]


def _volume_of(vehicle: Vehicle) -> float:
    return math.inf if vehicle.max_volume is None else vehicle.max_volume


def _too_big_for_all(instance: Instance) -> Iterator[tuple[str, str]]:
    """Each customer that no vehicle, or no depot, could take even alone: its id, and a sentence."""
    largest_vehicle = max(vehicle.capacity for vehicle in _fleet(instance))
    largest_depot = max(depot.capacity for depot in instance.depots)
    tests = [
        ("demand", "vehicle", largest_vehicle),
        ("demand", "depot", largest_depot),
        ("pickup", "vehicle", largest_vehicle),
        ("pickup", "depot", largest_depot),
        ("volume", "vehicle", max(map(_volume_of, _fleet(instance)))),
    ]
    for customer in _mandatory(instance):
        for measure, holder, largest in tests:
            amount = float(getattr(customer, measure))
            if amount > limit_of(largest):
                sizes = f"its {measure} is {amount:.12g}, and the largest {holder} holds {largest:.12g}"
                yield customer.id, f"customer {customer.id} fits no {holder}: {sizes}"
                break


def _totals_too_big(instance: Instance) -> Iterator[str]:
    """More to carry than all depots, or all vehicles, hold together."""
    customers = _mandatory(instance)
    of_whom = "" if len(customers) == len(instance.customers) else " of the customers that must be served"
    for measure in ("demand", "pickup", "volume"):
        total = fsum(getattr(customer, measure) for customer in customers)
        rooms = {} if measure == "volume" else _depot_rooms(instance, total)
        rooms["the fleet"] = fsum(
            min(_volume_of(vehicle) if measure == "volume" else vehicle.capacity, total)
            * (vehicle.count or len(customers))
            for vehicle in _fleet(instance)
        )
        for holder, room in rooms.items():
            if surely_over(total, limit_of(room)):
                yield (
                    f"the total {measure} {total:.12g}{of_whom} exceeds the capacity of {holder}, {room:.12g}, "
                    f"by {total - room:.6g}"
                )


def _depot_rooms(instance: Instance, total: float) -> dict[str, float]:
    capacities = sorted(
        (min(depot.capacity, total) for depot in instance.depots if depot.max_routes != 0), reverse=True
    )
    rooms = {"all depots" if len(capacities) == len(instance.depots) else "the depots that may open": fsum(capacities)}
    if instance.max_depots is not None:
        most = int(instance.max_depots)
        rooms[f"the largest depots that max_depots {most} allows"] = fsum(capacities[:most])
    return rooms
