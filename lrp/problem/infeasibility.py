"""Reasons why no plan exists that fit in a sentence. Each is a proof."""

from math import fsum

from lrp.problem.instance import Instance
from lrp.problem.tolerances import load_limit


def simple_reason(instance: Instance) -> str | None:
    if not instance.customers:
        return None
    fleet = [vehicle for vehicle in instance.vehicles if vehicle.count != 0]
    if not fleet:
        return "there is no vehicle: every count is 0"
    heaviest = max(instance.customers, key=lambda customer: customer.demand)
    for kind, holders in (("vehicle", fleet), ("depot", instance.depots)):
        largest = max(holder.capacity for holder in holders)
        if heaviest.demand > load_limit(largest):
            others = sum(customer.demand > load_limit(largest) for customer in instance.customers) - 1
            return (
                f"customer {heaviest.id} fits no {kind}: its demand is {heaviest.demand:.12g}, "
                f"and the largest {kind} holds {largest:.12g}" + (f" (nor do {others} more)" if others else "")
            )
    total = fsum(customer.demand for customer in instance.customers)
    rooms = {"all depots": fsum(min(depot.capacity, total) for depot in instance.depots)}
    rooms["the fleet"] = fsum(
        min(vehicle.capacity, total) * (vehicle.count or len(instance.customers)) for vehicle in fleet
    )
    for holder, room in rooms.items():
        if total > load_limit(room):
            return f"the total demand {total:.12g} exceeds the capacity of {holder}, {room:.12g}, by {total - room:.6g}"
    return None
