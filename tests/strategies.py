"""Tiny instances with everything awkward: zero and fractional demands, matrices, mixed fleets, no plan at all."""

import random

from hypothesis import strategies as st

from lrp import Customer, Depot, Instance, Vehicle


def awkward(seed, most=5, mixed=True, lopsided=False):
    draw = random.Random(seed)
    customers, depots = draw.randint(max(1, most - 3), most), draw.randint(1, 3)
    unit, price = draw.choice([1, 1, 0.1, 1e-6, 1e7]), draw.choice([1, 1, 1, 1e-5, 1e6])
    demands = [unit * draw.choice([0, 1, 1, 2, 3, 3, 4, 2.5]) for _ in range(customers)]
    demands[0] *= 1e6 if lopsided else 1
    total = sum(demands)

    def place():
        return {"x": price * draw.randint(0, 9), "y": price * draw.randint(0, 9)}

    def room(usual):
        return draw.choice([*usual, *usual, total, 1e15, sum(draw.sample(demands, draw.randint(1, customers)))])

    lengths = draw.choice([[0, 1, 2, 5, 9, 30], [1.5, 2.25, 7.1, 20.3, 3.3], [1, 2, 3, 4, 8, 1e9]])
    matrix = [[price * draw.choice(lengths) for _ in range(customers + depots)] for _ in range(customers + depots)]
    return Instance(
        name=f"awkward-{seed}",
        depots=[
            Depot(
                id=str(number),
                **place(),
                capacity=room([0.6 * total, 0.8 * total, total / depots + unit]),
                opening_cost=price * draw.choice([0, 3, 10, 10.5, 40, 1e7]),
                required=draw.random() < 0.15,
            )
            for number in range(depots)
        ],
        customers=[Customer(id=str(number), **place(), demand=demand) for number, demand in enumerate(demands)],
        vehicles=[
            Vehicle(
                id=str(number),
                capacity=room([4 * unit, 5 * unit, 7 * unit]),
                fixed_cost=price * draw.choice([0, 0, 2, 15]),
                count=draw.choice([None, None, None, 0, 1, 2, 2, 3, 3]),
                distance_cost=draw.choice([1, 1, 1, 0, 1.5]),
            )
            for number in range(draw.choice([1, 1, 2]) if mixed else 1)
        ],
        distance=draw.choice(["euclidean", "euclidean", "ceil100", matrix, matrix]),
    )


def instances(most=5, mixed=True):
    return st.integers(0, 10**9).map(lambda seed: awkward(seed, most, mixed, lopsided=seed % 5 == 4))
