"""Instances like those of the SMIO-Hexaly challenge: many small depots, most of which open, each with few routes."""

import math
import random
from collections.abc import Sequence

from lrp.generator.maps import anywhere, customer_places, near
from lrp.generator.shops import Range
from lrp.problem.instance import Customer, Depot, Instance, Vehicle

ROOM = {"tight": (1.05, 1.2), "medium": (1.3, 1.6), "loose": (2.0, 3.0)}  # Of all depots, over all demand.
STOPS = {"short": (4.0, 6.0), "medium": (6.0, 9.0), "long": (9.0, 15.0)}  # Customers per vehicle.
RENTS = {"cheap": (300.0, 900.0), "medium": (700.0, 1900.0), "dear": (1500.0, 4000.0)}

_CUSTOMERS_PER_DEPOT = 30
_FEWEST_DEPOTS = 5
_CLUSTERS = (4, 10)  # The fewest and the most.
_DEPOTS_IN_CLUSTERS = (0.0, 1.0)  # The shares to choose from.
_DEMANDS = (1, 20)
_FIXED_COSTS = (10, 35)
_SIZES = (1.0, 4.0)  # The depots' relative sizes lie between these.
# Factors on a depot's capacity and on its routes. Both limits bind, or only one of them does.
_SLACKS = ((1, 1), (1, 1), (1, 2), (2, 1))


def usual_depots(customers: int) -> int:
    """How many depots an instance gets if the caller does not say."""
    return max(_FEWEST_DEPOTS, customers // _CUSTOMERS_PER_DEPOT)


def draw_smio(rng: random.Random, customers: int, depots: int, *, stops: Range, room: Range, rents: Range) -> Instance:
    """An instance that has a plan: the customers are packed into vehicles, and each depot can take some of those."""
    centres = [anywhere(rng) for _ in range(rng.randint(*_CLUSTERS))]
    places = customer_places(rng, customers, centres)
    demands = [rng.randint(*_DEMANDS) for _ in places]
    capacity = max(_DEMANDS[1], round(rng.uniform(*stops) * sum(_DEMANDS) / 2))
    shares = _dealt(rng, _first_fit(demands, capacity), depots)

    in_clusters = rng.choice(_DEPOTS_IN_CLUSTERS)
    load_slack, route_slack = rng.choice(_SLACKS)
    drawn = []
    for number, loads in enumerate(shares, 1):
        x, y = near(rng, rng.choice(centres)) if rng.random() < in_clusters else anywhere(rng)
        held = math.ceil(rng.uniform(*room) * max(sum(loads), capacity))
        routes = max(len(loads), math.ceil(held / capacity))
        drawn.append(
            Depot(
                id=str(number),
                x=x,
                y=y,
                capacity=load_slack * held,
                opening_cost=round(rng.uniform(*rents)),
                max_routes=route_slack * routes,
            )
        )
    return Instance(
        name="SMIO",
        depots=tuple(drawn),
        customers=tuple(
            Customer(id=str(number), x=x, y=y, demand=demand)
            for number, ((x, y), demand) in enumerate(zip(places, demands, strict=True), 1)
        ),
        vehicles=(Vehicle(id="van", capacity=capacity, fixed_cost=rng.randint(*_FIXED_COSTS)),),
        distance="round0.1",
    )


def _first_fit(demands: Sequence[int], capacity: int) -> list[int]:
    """The loads of the vehicles, if each demand goes into the first that has room."""
    loads: list[int] = []
    for demand in demands:
        vehicle = next((vehicle for vehicle, load in enumerate(loads) if load + demand <= capacity), len(loads))
        if vehicle == len(loads):
            loads.append(0)
        loads[vehicle] += demand
    return loads


def _dealt(rng: random.Random, loads: Sequence[int], depots: int) -> list[list[int]]:
    """The loads, dealt out among depots of random sizes."""
    sizes = [rng.uniform(*_SIZES) for _ in range(depots)]
    shares: list[list[int]] = [[] for _ in sizes]
    for load in loads:
        rng.choices(shares, sizes)[0].append(load)
    return shares
