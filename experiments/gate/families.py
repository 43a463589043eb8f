"""Families of generated instances: for each problem and set of rules, an endless numbered sequence.

Shipped suites and users' baselines store a number in place of an instance, so what a number stands for must not change.
"""

import random
from functools import lru_cache
from typing import NamedTuple

from lrp import Instance, generate

CORE_SIZE = 80  # The first instances of a family. They are enough for a solver whose runs vary with the seed.

_TINY_INSTANCES = 2  # The very first, which even `three-index` proves in a moment.
_TINY_SIZE = 5
_CORE_SIZES = range(12, 31)
_FURTHER_SIZES = range(10, 22)  # Thousands of these are proven, so they are smaller.
_SHOPS_SIZES = range(10, 21)  # They are harder to prove, and each run of the gate proves a sample anew.
_CUSTOMERS_PER_FURTHER_DEPOT = 6
_FIRST_SEED = 1_000_000  # Far from the seeds that solvers are tuned on.
_MIXED_FLEET_EVERY = 4
_ASYMMETRIC_EVERY = 5
_CACHED_INSTANCES = 4096


class Family(NamedTuple):
    """What `--problem` and `--rules` choose."""

    problem: str = "lrp"
    rules: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        """Such as "cvrp-windows"."""
        return "-".join([self.problem, *self.rules])

    def __str__(self) -> str:
        problem = f"--problem {self.problem}"
        return f"{problem} --rules {','.join(self.rules)}" if self.rules else problem


@lru_cache(maxsize=_CACHED_INSTANCES)
def member(family: Family, number: int) -> Instance:
    """The family's instance of this number."""
    rng = random.Random(number)
    customers = _customers(family, number)
    depots = 1 if family.problem == "cvrp" else rng.randint(2, 2 + customers // _CUSTOMERS_PER_FURTHER_DEPOT)
    whole_problem = family.problem == "lrp"
    return generate(
        customers,
        depots,
        seed=_FIRST_SEED + number,
        mixed_fleet=whole_problem and rng.randrange(_MIXED_FLEET_EVERY) == 0,
        asymmetric=whole_problem and rng.randrange(_ASYMMETRIC_EVERY) == 0,
        problem=family.problem,
        rules=family.rules,
    )


def _customers(family: Family, number: int) -> int:
    if number < _TINY_INSTANCES:
        return _TINY_SIZE
    if family.problem == "shops":
        return _SHOPS_SIZES[number % len(_SHOPS_SIZES)]
    sizes = _CORE_SIZES if number < CORE_SIZE else _FURTHER_SIZES
    return sizes[number % len(sizes)]
