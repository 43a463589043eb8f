"""Large maps, drawn as Uchoa, Pecin, Pessoa, Poggi, Vidal and Subramanian (2017) drew those of their X set."""

import math
import random
from collections.abc import Sequence

Point = tuple[float, float, float]  # x, y, demand
Place = tuple[int, int]

WIDTH = 1000
STOPS = {"short": (3.0, 7.0), "medium": (7.0, 16.0), "long": (16.0, 40.0)}  # Customers per vehicle.

_CLUSTERED_SHARES = (0.0, 0.5, 1.0)  # Of the customers.
_CLUSTERS = (3, 8)  # The fewest and the most.
_DECAY = 40  # Over this distance from a cluster's centre, the density falls by a factor of e.
_DEMANDS = ((1, 1), (1, 10), (5, 10), (1, 100), (50, 100))
_SMALL_DEMANDS = (1, 10)
_LARGE_DEMANDS = (50, 100)
_SMALL_SHARE = (0.7, 0.95)  # Of the customers, where many are small and a few large.
_MIXED_RATE = 0.2  # The share of the instances that have such demands.


def x_points(rng: random.Random, customers: int, depots: int) -> list[Point]:
    """The depots, and then the customers. The first depot is in the centre, in a corner or anywhere."""
    first = rng.choice([(WIDTH // 2, WIDTH // 2), (0, 0), anywhere(rng)])
    depot_places = [first, *(anywhere(rng) for _ in range(depots - 1))]
    centres = [anywhere(rng) for _ in range(rng.randint(*_CLUSTERS))]
    places = customer_places(rng, customers, centres)
    demands = _demands(rng, customers)
    return [(x, y, demand) for (x, y), demand in zip(depot_places + places, [0] * depots + demands, strict=True)]


def customer_places(rng: random.Random, customers: int, centres: Sequence[Place]) -> list[Place]:
    """Places of which none, half or all are in clusters around these centres."""
    share = rng.choice(_CLUSTERED_SHARES)
    return [near(rng, rng.choice(centres)) if rng.random() < share else anywhere(rng) for _ in range(customers)]


def anywhere(rng: random.Random) -> Place:
    """A place on the map."""
    return rng.randint(0, WIDTH), rng.randint(0, WIDTH)


def near(rng: random.Random, centre: Place) -> Place:
    """A place on the map, with a density that falls exponentially with the distance from the centre."""
    while True:
        x, y = anywhere(rng)
        if rng.random() < math.exp(-math.dist((x, y), centre) / _DECAY):
            return x, y


def _demands(rng: random.Random, customers: int) -> list[int]:
    if rng.random() < _MIXED_RATE:
        share = rng.uniform(*_SMALL_SHARE)
        return [rng.randint(*(_SMALL_DEMANDS if rng.random() < share else _LARGE_DEMANDS)) for _ in range(customers)]
    least, most = rng.choice(_DEMANDS)
    return [rng.randint(least, most) for _ in range(customers)]
