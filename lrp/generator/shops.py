"""The family `shops`: a day's deliveries to a chain of shops, in kilometres, minutes and kilograms.

Shops cluster in towns and have wide opening hours. Drivers work a shift, and a truck's fixed cost is as much as some
hundreds of kilometres. Routes are long and no one resource limits them, which is what makes labelling hard.

Every instance has a plan. The small truck has no count and carries any one order, a shift is long enough for a round
trip between any two points of the map, and every depot holds any one of a few even shares of the demand.
"""

import math
import random
from collections.abc import Sequence

from lrp.generator.savings import even_shares
from lrp.problem.instance import Customer, Depot, Instance, Vehicle

Range = tuple[float, float]
Position = tuple[float, float]

OWN_RULES = ("windows", "duration")
STOPS = {"short": (8.0, 11.0), "medium": (11.0, 16.0), "long": (16.0, 25.0)}  # The orders that fill a large truck.
RENTS = {"cheap": (100.0, 300.0), "medium": (400.0, 1200.0), "dear": (1500.0, 4000.0)}
USUAL_ROOM = (1.05, 3.5)  # A depot's capacity, over its share of the demand.

# The map's diagonal is under 250 km, so the longest round trip with its service takes under 570 minutes.
_MAP = (165, 115)  # Towns lie within this width and height.
_TOWN_RADIUS = 17
_MINUTES_PER_KM = 1.1
_SHIFT = 600

_FEWEST_TOWNS = 6
_SHOPS_PER_FURTHER_TOWN = 25
_OPENING_HOURS = ((360, 600), (420, 720), (480, 1020), (540, 960))
_OPENING_HOURS_WEIGHTS = (1, 1, 2, 1)
_SERVICE_TIMES = (10, 15, 20)
_ORDER_SPREAD = (0.3, 1.7)  # An order, over the mean.
_DEPOT_SHARES = 3  # So many of the smallest depots hold all the demand.

_SMALL_TRUCK = Vehicle(id="small", capacity=2800, fixed_cost=190, distance_cost=0.48, max_duration=_SHIFT)
_LARGE_CAPACITY = 9000
_SPARE_LARGE_TRUCKS = 2
_LOAD_PER_LARGE_TRUCK = 10_500  # More than one holds, so the count binds on large instances.


def draw_shops(rng: random.Random, customers: int, depots: int, *, stops: Range, room: Range, rents: Range) -> Instance:
    """An instance of the family.

    Args:
        rng: The source of every draw.
        customers: The number of shops.
        depots: The number of candidate depots.
        stops: The range of the number of mean orders that fill a large truck.
        room: The range of a depot's capacity, over its share of the demand.
        rents: The range of a depot's opening cost.
    """
    town_count = _FEWEST_TOWNS + customers // _SHOPS_PER_FURTHER_TOWN
    towns = [(rng.uniform(0, _MAP[0]), rng.uniform(0, _MAP[1])) for _ in range(town_count)]
    mean_order = _LARGE_CAPACITY / rng.uniform(*stops)
    shops = tuple(_shop(rng, number, towns, mean_order) for number in range(1, customers + 1))
    demands = [shop.demand for shop in shops]
    _, shares = even_shares(demands, min(_DEPOT_SHARES, depots))
    return Instance(
        name="shops",
        depots=tuple(_depot(rng, number, towns, max(shares), room, rents) for number in range(1, depots + 1)),
        customers=shops,
        vehicles=(_SMALL_TRUCK, _large_truck(sum(demands))),
        travel_time=_MINUTES_PER_KM,
    )


def _in_a_town(rng: random.Random, towns: Sequence[Position]) -> Position:
    x, y = (round(centre + rng.triangular(-_TOWN_RADIUS, _TOWN_RADIUS), 2) for centre in rng.choice(towns))
    return x, y


def _shop(rng: random.Random, number: int, towns: Sequence[Position], mean_order: float) -> Customer:
    x, y = _in_a_town(rng, towns)
    ((opens, closes),) = rng.choices(_OPENING_HOURS, _OPENING_HOURS_WEIGHTS)
    return Customer(
        id=str(number),
        x=x,
        y=y,
        demand=round(mean_order * rng.uniform(*_ORDER_SPREAD)),
        ready_time=opens,
        due_time=closes,
        service_time=rng.choice(_SERVICE_TIMES),
    )


def _depot(
    rng: random.Random, number: int, towns: Sequence[Position], share: float, room: Range, rents: Range
) -> Depot:
    x, y = _in_a_town(rng, towns)
    capacity = math.ceil(share * rng.uniform(*room))
    return Depot(id=str(number), x=x, y=y, capacity=capacity, opening_cost=round(rng.uniform(*rents)))


def _large_truck(total_demand: float) -> Vehicle:
    return Vehicle(
        id="large",
        capacity=_LARGE_CAPACITY,
        fixed_cost=265,
        count=_SPARE_LARGE_TRUCKS + int(total_demand // _LOAD_PER_LARGE_TRUCK),
        distance_cost=0.74,
        max_duration=_SHIFT,
    )
