"""Instances drawn as in the paper: Solomon points picked at random, some of them turned into depots."""

import math
import random
import warnings
from dataclasses import replace
from functools import cache
from pathlib import Path

from lrp.errors import InputError, shown, suggestion
from lrp.files import PathLike
from lrp.formats import read
from lrp.formats.benchmarks.plain import read_solomon
from lrp.problem.instance import Customer, Depot, Instance, Vehicle
from lrp.problem.validation import MAX_SITES, too_many_sites

Point = tuple[float, float, float]  # x, y, demand

POOLS = {"R101": ("paper-25", "paper-8"), "C101": ("paper-100", "paper-50")}
DEPOT_ROOM = {"tight": (1.0, 1.03), "medium": (1.15, 1.5), "loose": (2.0, 4.0)}  # Over a depot's share.
ROUTES = {"short": (2.5, 4.0), "medium": (4.0, 7.0), "long": (7.0, 12.0)}  # Customers per vehicle.
OPENING = {"cheap": (0.1, 0.4), "medium": (0.8, 2.0), "dear": (4.0, 10.0)}  # In widths of the map.


def generate(
    customers: int,
    depots: int,
    *,
    seed: int = 0,
    source: PathLike | None = None,
    depot_room: str | None = None,
    routes: str | None = None,
    opening: str | None = None,
    mixed_fleet: bool = False,
    asymmetric: bool = False,
) -> Instance:
    """A feasible instance. The seed chooses whatever is left as None.

    `source` is "R101", "C101" or a Solomon file; `depot_room` tight, medium or loose; `routes` short, medium
    or long; `opening` cheap, medium or dear.
    """
    if customers < 0 or depots < 1:
        raise InputError(f"found {customers} customers and {depots} depots, expected at least 0 and 1")
    if customers + depots > MAX_SITES:
        raise InputError(too_many_sites(customers + depots))
    rng = random.Random(f"{customers} {depots} {seed}")
    room, stops, price = (
        _setting(rng, "depot_room", depot_room, DEPOT_ROOM),
        _setting(rng, "routes", routes, ROUTES),
        _setting(rng, "opening", opening, OPENING),
    )
    points, source_name = _pick_points(rng, source, customers + depots)
    demands = [demand for _, _, demand in points[depots:]]
    width = max(1.0, *(max(axis) - min(axis) for axis in list(zip(*points, strict=True))[:2]))

    # Feasible by construction: the customers split into this many shares, every depot holds any one share,
    # and the first vehicle type carries any one customer and has no count.
    shares = [0.0] * rng.randint(min(2, depots), max(min(2, depots), math.ceil(0.6 * depots)))
    for demand in sorted(demands, reverse=True):
        shares[shares.index(min(shares))] += demand
    capacity = math.ceil(max([rng.uniform(*stops) * sum(demands) / max(customers, 1), *demands, 1]))
    van = Vehicle(id="van", capacity=capacity, fixed_cost=round(width * rng.choice((0, 0.2, 0.5))))
    lorry = Vehicle(
        id="lorry",
        capacity=math.ceil(1.6 * capacity),
        fixed_cost=round(1.2 * van.fixed_cost),
        count=1 + customers // 20,
        distance_cost=1.15,
    )
    instance = Instance(
        name=f"{source_name}-{customers}x{depots}-{seed}" + "m" * mixed_fleet + "a" * asymmetric,
        depots=tuple(
            Depot(
                id=str(number),
                x=x,
                y=y,
                capacity=math.ceil(max(shares) * rng.uniform(*room)),
                opening_cost=round(width * sum(price) / 2 * rng.uniform(0.75, 1.25)),
            )
            for number, (x, y, _) in enumerate(points[:depots], 1)
        ),
        customers=tuple(
            Customer(id=str(number), x=x, y=y, demand=demand)
            for number, (x, y, demand) in enumerate(points[depots:], 1)
        ),
        vehicles=(van, lorry) if mixed_fleet else (van,),
    )
    if not asymmetric:
        return instance
    matrix = instance.matrix()
    for row in matrix:
        row[:] = [round(length * rng.uniform(1.0, 1.6), 2) for length in row.tolist()]
    return replace(instance, distance=matrix)


def _setting(
    rng: random.Random, name: str, choice: str | None, ranges: dict[str, tuple[float, float]]
) -> tuple[float, float]:
    drawn = rng.choice(list(ranges))  # Always drawn, so that fixing one setting leaves the others as they were.
    if choice is not None and choice not in ranges:
        raise InputError(f"{name}: found {shown(choice)}; {suggestion(str(choice), ranges)}")
    return ranges[choice or drawn]


def _pick_points(rng: random.Random, source: PathLike | None, count: int) -> tuple[list[Point], str]:
    drawn = rng.choice([name for name in POOLS if len(_pool(name)) >= count] or ["C101"])
    name = drawn if source is None else str(source)
    pool = _pool(name.upper()) if name.upper() in POOLS else read_solomon(Path(name))
    points = rng.sample(pool, min(count, len(pool)))
    if source is not None and count > len(pool):
        warnings.warn(f"{name} has {len(pool)} points; the others are scattered around them", stacklevel=3)
    while len(points) < count:
        x, y, demand = rng.choice(pool)
        points.append((round(x + rng.uniform(-10, 10), 1), round(y + rng.uniform(-10, 10), 1), demand))
    rng.shuffle(points)
    return points, Path(name).stem


@cache
def _pool(name: str) -> list[Point]:
    """The points of the paper's cases. One that is only ever a depot there gets the median demand."""
    cases = [read(case) for case in POOLS[name]]
    demands = {(site.x or 0.0, site.y or 0.0): site.demand for case in cases for site in case.customers}
    median = sorted(demands.values())[len(demands) // 2]
    for case in cases:
        for depot in case.depots:
            demands.setdefault((depot.x or 0.0, depot.y or 0.0), median)
    return [(x, y, demand) for (x, y), demand in sorted(demands.items())]
