"""The rules on costs and choices: open routes, wages, skills, handling and optional customers.

Each is set against the rival (see `yardstick`). They add only whole numbers to an instance of whole numbers.
"""

import math
from collections import Counter
from dataclasses import replace

from lrp.generator.yardstick import Yardstick, with_customer_values, with_service_times
from lrp.problem.instance import Instance

_WAGES = (1, 2)  # The cost of a unit of time, over that of a unit of distance.
_SKILLS = ("chilled", "tail lift")
_SKILLED_SHARE = 0.3  # Of the customers.
_SKILL_SURCHARGE = 0.25  # On a skilled vehicle's fixed cost, as a share of the cost of a mean route.
# Handling costs, over the rival's routing cost for each unit of demand.
_HANDLING = (0.1, 0.8)
_HANDLING_AT_BUSIEST_DEPOT = (1.0, 2.0)
_OPTIONAL_SHARE = 0.5
_SKIP_COSTS = (0.2, 1.6)  # Over a customer's share of the cost of its route.


def add_open_routes(instance: Instance, yardstick: Yardstick) -> Instance:
    """The first vehicle type does not return.

    An open route takes no pickups. So with pickups a hired copy of that type is the one that does not return, and
    every other customer has no pickup.
    """
    van, *others = instance.vehicles
    if "pickups" not in instance.rules:
        return replace(instance, vehicles=(replace(van, returns=False), *others))
    pickups = [0 if position % 2 else customer.pickup for position, customer in enumerate(instance.customers)]
    hired = replace(van, id="hired", returns=False)
    return replace(with_customer_values(instance, pickup=pickups), vehicles=(*instance.vehicles, hired))


def add_time_costs(instance: Instance, yardstick: Yardstick) -> Instance:
    """A wage, the same on every vehicle type, that makes time about as dear as distance."""
    wage = yardstick.rng.choice(_WAGES) * instance.vehicles[0].distance_cost
    vehicles = tuple(replace(vehicle, time_cost=wage) for vehicle in instance.vehicles)
    return replace(with_service_times(instance), vehicles=vehicles)


def add_skills(instance: Instance, yardstick: Yardstick) -> Instance:
    """Some customers need skills. The first vehicle type has them all, at a price, and a new basic type has none."""
    rng = yardstick.rng
    count = len(instance.customers)
    needs: list[tuple[str, ...]] = [()] * count
    for customer in rng.sample(range(count), math.ceil(_SKILLED_SHARE * count)):
        needs[customer] = rng.choice([_SKILLS[:1], _SKILLS[1:], _SKILLS])

    van, *others = instance.vehicles
    surcharge = math.ceil(_SKILL_SURCHARGE * yardstick.rival_cost() / len(yardstick.rival.routes))
    vehicles = (
        replace(van, skills=_SKILLS, fixed_cost=van.fixed_cost + surcharge),
        *(replace(vehicle, skills=(rng.choice(_SKILLS),)) for vehicle in others),
        replace(van, id="basic"),
    )
    return with_customer_values(replace(instance, vehicles=vehicles), skills=needs)


def add_handling_costs(instance: Instance, yardstick: Yardstick) -> Instance:
    """Handling costs of the order of the routing cost, highest at the depot that the rival uses most."""
    total_demand = sum(customer.demand for customer in instance.customers)
    unit = max(yardstick.rival_cost(), 1) / max(total_demand, 1)
    ((busiest, _),) = Counter(yardstick.rival.depot_of).most_common(1)
    steps_per_unit = 1 if _has_whole_distances(instance) else 100
    depots = []
    for position, depot in enumerate(instance.depots):
        price = unit * yardstick.rng.uniform(*(_HANDLING_AT_BUSIEST_DEPOT if position == busiest else _HANDLING))
        depots.append(replace(depot, handling_cost=math.ceil(price * steps_per_unit) / steps_per_unit))
    return replace(instance, depots=tuple(depots))


def add_skip_costs(instance: Instance, yardstick: Yardstick) -> Instance:
    """Half of the customers are optional, at about their share of the cost of their route in the rival."""
    shares: dict[int, float] = {}
    for stops, driven in zip(yardstick.rival_routes(), yardstick.rival_schedules(instance), strict=True):
        shares |= dict.fromkeys(stops, driven.cost / len(stops))
    count = len(instance.customers)
    skip_costs: list[int | None] = [None] * count
    for customer in yardstick.rng.sample(range(count), math.ceil(_OPTIONAL_SHARE * count)):
        skip_costs[customer] = round(shares[customer] * yardstick.rng.uniform(*_SKIP_COSTS))
    return with_customer_values(instance, skip_cost=skip_costs)


def _has_whole_distances(instance: Instance) -> bool:
    lengths = instance.matrix()
    return bool((lengths == lengths.round()).all())
