"""Sets of generated instances."""

import random

from lrp import Instance, generate, read


def spread(count: int, smallest: int, largest: int, *, seed: int = 0, mixed_fleets: bool = False) -> list[Instance]:
    """Sizes in even steps. Every fifth instance is asymmetric and, if asked, every fourth has a mixed fleet."""
    instances = []
    for number in range(count):
        customers = smallest + round(number * (largest - smallest) / max(count - 1, 1))
        most = min(2 + customers // 6, 6 + customers // 25)
        depots = random.Random(f"{seed} {number}").randint(max(2, most // 2), most)
        mixed = mixed_fleets and number % 4 == 1
        instances.append(generate(customers, depots, seed=seed + number, mixed_fleet=mixed, asymmetric=number % 5 == 2))
    return instances


def default_suite() -> list[Instance]:
    return [read("paper-8"), read("paper-25"), *spread(9, 5, 25)]
