"""Sets of generated instances."""

import random
from collections.abc import Sequence

from lrp import Instance, generate, read

_ASYMMETRIC_EVERY = 5
_MIXED_EVERY = 4


def spread(
    count: int,
    smallest: int,
    largest: int,
    *,
    seed: int = 0,
    mixed_fleets: bool = False,
    problem: str = "lrp",
    rules: Sequence[str] = (),
) -> list[Instance]:
    """Sizes in even steps. Every fourth has a mixed fleet, if asked, and every fifth "lrp" is asymmetric."""
    instances = []
    for number in range(count):
        customers = smallest + round(number * (largest - smallest) / max(count - 1, 1))
        depots = 1 if problem == "cvrp" else _draw_depots(random.Random(f"{seed} {number}"), customers)
        instance = generate(
            customers,
            depots,
            seed=seed + number,
            mixed_fleet=mixed_fleets and number % _MIXED_EVERY == 1,
            asymmetric=problem == "lrp" and number % _ASYMMETRIC_EVERY == 2,
            problem=problem,
            rules=rules,
        )
        instances.append(instance)
    return instances


def _draw_depots(rng: random.Random, customers: int) -> int:
    """Up to 7 candidates for 30 customers, and then slowly up to 10 for 100, as in the published sets."""
    most = min(2 + customers // 6, 6 + customers // 25)
    return rng.randint(max(2, most // 2), most)


def default_suite() -> list[Instance]:
    """What `compare` takes if it is given no instance."""
    return [read("paper-8"), read("paper-25"), read("paper-50"), *spread(8, 5, 40)]
