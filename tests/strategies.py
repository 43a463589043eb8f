"""Tiny instances with everything awkward: zero and fractional demands, matrices, mixed fleets, no plan at all.

One recipe serves both `instances`, in which Hypothesis draws each field so that a failure shrinks, and `awkward`,
which makes the same instance from the same seed.
"""

import random

from hypothesis import strategies as st

from lrp import Customer, Depot, Instance, Vehicle

GIANT = 1e6  # How much heavier than the others the first customer of a lopsided instance is.
UNLIMITED = 1e15  # What people write for a capacity that does not matter.


@st.composite
def instances(draw, most=5, mixed=True):
    """Instances of up to `most` customers, with one vehicle type unless `mixed`."""
    choices = HypothesisChoices(draw)
    lopsided = choices.choice([False, False, False, False, True])
    return _instance(choices, "drawn", most, mixed, lopsided)


def awkward(seed, most=5, mixed=True, lopsided=False):
    """The instance of a seed. Tests name seeds that once went wrong, so the recipe must keep its order of draws."""
    return _instance(random.Random(seed), f"awkward-{seed}", most, mixed, lopsided)


class HypothesisChoices:
    """The methods of `random.Random` that the recipe uses, each as one draw. Choices shrink to the first option."""

    def __init__(self, draw):
        self.draw = draw

    def randint(self, low, high):
        return self.draw(st.integers(low, high))

    def choice(self, options):
        return options[self.randint(0, len(options) - 1)]

    def sample(self, options, count):
        return self.draw(st.permutations(options))[:count]

    def random(self):
        return 1 - self.randint(1, 20) / 20


def _instance(choices, name, most, mixed, lopsided):
    customers = choices.randint(max(1, most - 3), most)
    depots = choices.randint(1, 3)
    load_unit = choices.choice([1, 1, 0.1, 1e-6, 1e7])
    cost_unit = choices.choice([1, 1, 1, 1e-5, 1e6])
    demands = [load_unit * choices.choice([0, 1, 1, 2, 3, 3, 4, 2.5]) for _ in range(customers)]
    if lopsided:
        demands[0] *= GIANT
    total = sum(demands)

    def place():
        return {"x": cost_unit * choices.randint(0, 9), "y": cost_unit * choices.randint(0, 9)}

    def capacity(usual):
        exactly_some_customers = sum(choices.sample(demands, choices.randint(1, customers)))
        return choices.choice([*usual, *usual, total, UNLIMITED, exactly_some_customers])

    def depot(number):
        return Depot(
            id=str(number),
            **place(),
            capacity=capacity([0.6 * total, 0.8 * total, total / depots + load_unit]),
            opening_cost=cost_unit * choices.choice([0, 3, 10, 10.5, 40, 1e7]),
            required=choices.random() < 0.15,
        )

    def vehicle(number):
        return Vehicle(
            id=str(number),
            capacity=capacity([4 * load_unit, 5 * load_unit, 7 * load_unit]),
            fixed_cost=cost_unit * choices.choice([0, 0, 2, 15]),
            count=choices.choice([None, None, None, 0, 1, 2, 2, 3, 3]),
            distance_cost=choices.choice([1, 1, 1, 0, 1.5]),
        )

    lengths = choices.choice([[0, 1, 2, 5, 9, 30], [1.5, 2.25, 7.1, 20.3, 3.3], [1, 2, 3, 4, 8, 1e9]])
    matrix = _matrix(choices, customers + depots, [cost_unit * length for length in lengths])
    return Instance(
        name=name,
        depots=[depot(number) for number in range(depots)],
        customers=[Customer(id=str(number), **place(), demand=demand) for number, demand in enumerate(demands)],
        vehicles=[vehicle(number) for number in range(choices.choice([1, 1, 2]) if mixed else 1)],
        distance=choices.choice(["euclidean", "euclidean", "ceil100", matrix, matrix]),
    )


def _matrix(choices, size, entries):
    """Neither symmetric nor metric."""
    return [[choices.choice(entries) for _ in range(size)] for _ in range(size)]
