"""The instances that the hunt tries: most of them on the edges of the rules, and some typical ones."""

import random
from typing import NamedTuple

from experiments.gate.families import Family
from experiments.hunt.budgets import LARGEST_PROVEN
from lrp import Instance, generate
from lrp.generator.edges import edge_instance

_LARGEST_EDGE = 14  # Customers. An edge instance is proven while it is drawn.
_MOSTLY_EDGES_UP_TO = 9
_TYPICAL_RATES = (0.15, 0.6)  # Up to that size, and above it, where heuristics begin to miss.
_PLAIN_FIRST = 5  # The first instances of each size are plain, since a fault is easiest to read on those.
_ODDITY_RATE = 0.2  # Of a mixed fleet, and of a matrix, among typical instances.
_CUSTOMERS_PER_FURTHER_DEPOT = 6
_MOST_DEPOTS = 20


class InstanceDrawer(NamedTuple):
    """What decides the hunt's instances. `plain` is as in `edge_instance`."""

    family: Family
    seed: int = 0
    plain: bool = False

    def draw(self, sizes: range, number: int) -> Instance:
        """The instance of this number, among those with so many customers."""
        rng = random.Random(f"{self.seed} {sizes.start} {number}")
        is_only_one = number == 0 and sizes[-1] > LARGEST_PROVEN  # There may be no time for a second so large.
        customers = sizes[-1] if is_only_one else rng.choice(sizes)
        plain = self.plain or number < _PLAIN_FIRST
        typical_rate = _TYPICAL_RATES[customers > _MOSTLY_EDGES_UP_TO]
        if customers > _LARGEST_EDGE or rng.random() < typical_rate:
            return self._typical(rng, customers, plain)
        return edge_instance(rng, customers, self.family.problem, self.family.rules, plain=plain)

    def _typical(self, rng: random.Random, customers: int, plain: bool) -> Instance:
        problem, rules = self.family.problem, self.family.rules
        may_be_odd = problem == "lrp" and not plain
        most_depots = min(_MOST_DEPOTS, 3 + customers // _CUSTOMERS_PER_FURTHER_DEPOT)
        return generate(
            customers,
            1 if problem == "cvrp" else rng.randint(2, most_depots),
            seed=rng.randrange(10**6),
            mixed_fleet=may_be_odd and rng.random() < _ODDITY_RATE,
            asymmetric=may_be_odd and rng.random() < _ODDITY_RATE,
            problem=problem,
            rules=rules,
        )
