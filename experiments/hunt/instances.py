"""The instances that the hunt tries."""

import random
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from experiments.gate.families import Family
from lrp import Instance, generate

FIRST_SIZE = 5
GROWING_INSTANCES = 90  # By then the sizes have reached the most customers that were asked for.
LEAST_GROWTH = 15  # Customers, over those instances.
CUSTOMERS_PER_FURTHER_DEPOT = 6
PLAIN_FIRST = 40  # Instances before the first with a mixed fleet, a matrix, a required depot or a zero demand.
ODDITY_RATE = 0.2  # Of each of those four.


def growing_instances(family: Family, seed: int, most_customers: int, plain_only: bool) -> Iterator[Instance]:
    """Endless instances, small ones first: they are quick to prove, and their faults are easy to read."""
    rng = random.Random(seed)
    growth = max(LEAST_GROWTH, most_customers - FIRST_SIZE)
    for number in count():
        largest = min(most_customers, FIRST_SIZE + growth * number // GROWING_INSTANCES)
        customers = rng.randint(max(1, largest // 2), largest)
        may_be_odd = family.problem == "lrp" and number >= PLAIN_FIRST and not plain_only
        yield _draw(rng, family, customers, may_be_odd)


def _draw(rng: random.Random, family: Family, customers: int, may_be_odd: bool) -> Instance:
    mixed_fleet, asymmetric, required_depot, zero_demand = (may_be_odd and rng.random() < ODDITY_RATE for _ in range(4))
    depots = rng.randint(2, 3 + customers // CUSTOMERS_PER_FURTHER_DEPOT)
    instance = generate(
        customers,
        1 if family.problem == "cvrp" else depots,
        seed=rng.randrange(10**6),
        mixed_fleet=mixed_fleet,
        asymmetric=asymmetric,
        problem=family.problem,
        rules=family.rules,
    )
    if required_depot:
        instance = replace(instance, depots=(replace(instance.depots[0], required=True), *instance.depots[1:]))
    if zero_demand:
        instance = replace(instance, customers=(replace(instance.customers[0], demand=0), *instance.customers[1:]))
    return instance
