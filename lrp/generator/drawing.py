"""`generate`. The order of the random draws is fixed: the same arguments give the same instance in every release."""

import math
import random
from collections.abc import Iterable, Sequence
from dataclasses import replace

from lrp.errors import InputError, shown, suggestion
from lrp.files import PathLike
from lrp.generator.points import Point, is_file, pick_points
from lrp.generator.problems import as_problem, check_problem, default_depots
from lrp.generator.rules import with_rules
from lrp.generator.witness import even_shares
from lrp.problem.instance import Customer, Depot, Instance, Vehicle
from lrp.problem.rules import parse_rules
from lrp.problem.validation import MAX_SITES, too_many_sites

Range = tuple[float, float]

DEPOT_ROOM = {"tight": (1.0, 1.03), "medium": (1.15, 1.5), "loose": (2.0, 4.0)}  # Over a depot's share.
ROUTES = {"short": (2.5, 4.0), "medium": (4.0, 7.0), "long": (7.0, 12.0)}  # Customers per vehicle.
OPENING = {"cheap": (0.1, 0.4), "medium": (0.8, 2.0), "dear": (4.0, 10.0)}  # In widths of the map.

_MOST_DEPOTS_NEEDED = 0.6  # As a share of all, so that there is a choice among them.
_OPENING_SPREAD = (0.75, 1.25)
_FIXED_COSTS = (0, 0.2, 0.5)  # Of a van, in widths of the map.
_DETOUR = (1.0, 1.6)  # An asymmetric leg, over the straight line.
# A lorry beside a van: much larger and a little dearer, so that it is worth having, and too rare to do all the work.
_LORRY_CAPACITY = 1.6
_LORRY_FIXED_COST = 1.2
_LORRY_DISTANCE_COST = 1.15
_CUSTOMERS_PER_LORRY = 20


def generate(
    customers: int,
    depots: int | None = None,
    *,
    seed: int = 0,
    source: PathLike | None = None,
    depot_room: str | None = None,
    routes: str | None = None,
    opening: str | None = None,
    mixed_fleet: bool = False,
    asymmetric: bool = False,
    problem: str = "lrp",
    rules: str | Iterable[str] = (),
) -> Instance:
    """A feasible instance. The seed chooses each setting that is left as None; `depots` follows from the size.

    `source` is "R101", "C101" or a Solomon file; `depot_room` tight, medium or loose; `routes` short, medium
    or long; `opening` cheap, medium or dear. `problem` is lrp, clrp, mdvrp or cvrp. `rules` are any of windows,
    duration, length, pickups, volume, homes, limits and roads.
    """
    rule_names = parse_rules(rules)
    if depots is None:
        depots = default_depots(problem, customers)
    _check_size(customers, depots)
    check_problem(problem, depots, mixed_fleet=mixed_fleet, asymmetric=asymmetric)

    rng = random.Random(f"{customers} {depots} {seed}")
    room = _setting(rng, "depot_room", depot_room, DEPOT_ROOM)
    stops = _setting(rng, "routes", routes, ROUTES)
    price = _setting(rng, "opening", opening, OPENING)
    points, source_name = pick_points(rng, source, customers + depots)
    demands = [demand for _, _, demand in points[depots:]]
    width = _width(points)

    # Feasible by construction: the customers split into a few shares, every depot holds any one share,
    # and the van carries any one customer and has no count.
    share = _largest_share(rng, demands, depots)
    van = _van(rng, demands, stops, width)
    instance = Instance(
        name=f"{source_name}-{customers}x{depots}-{seed}" + "m" * mixed_fleet + "a" * asymmetric,
        depots=_depots(rng, points[:depots], share, room, width * sum(price) / 2),
        customers=tuple(
            Customer(id=str(number), x=x, y=y, demand=demand)
            for number, (x, y, demand) in enumerate(points[depots:], 1)
        ),
        vehicles=(van, _lorry(van, customers)) if mixed_fleet else (van,),
    )
    if asymmetric:
        instance = _with_detours(rng, instance)
    instance = as_problem(instance, problem)
    if rule_names:
        instance = with_rules(instance, rule_names, rng, solomon_file=source if is_file(source) else None)
    return instance


def _check_size(customers: int, depots: int) -> None:
    if customers < 0 or depots < 1:
        raise InputError(f"found {customers} customers and {depots} depots, expected at least 0 and 1")
    if customers + depots > MAX_SITES:
        raise InputError(too_many_sites(customers + depots))


def _setting(rng: random.Random, name: str, choice: str | None, ranges: dict[str, Range]) -> Range:
    drawn = rng.choice(list(ranges))  # Always drawn, so that fixing one setting leaves the others as they were.
    if choice is not None and choice not in ranges:
        raise InputError(f"{name}: found {shown(choice)}; {suggestion(str(choice), ranges)}")
    return ranges[choice or drawn]


def _width(points: Sequence[Point]) -> float:
    xs = [x for x, _, _ in points]
    ys = [y for _, y, _ in points]
    return max(1.0, max(xs) - min(xs), max(ys) - min(ys))


def _largest_share(rng: random.Random, demands: Sequence[float], depots: int) -> float:
    fewest = min(2, depots)
    most = max(fewest, math.ceil(_MOST_DEPOTS_NEEDED * depots))
    _, loads = even_shares(demands, rng.randint(fewest, most))
    return max(loads)


def _van(rng: random.Random, demands: Sequence[float], stops: Range, width: float) -> Vehicle:
    typical_load = rng.uniform(*stops) * sum(demands) / max(len(demands), 1)
    capacity = math.ceil(max([typical_load, *demands, 1]))
    return Vehicle(id="van", capacity=capacity, fixed_cost=round(width * rng.choice(_FIXED_COSTS)))


def _lorry(van: Vehicle, customers: int) -> Vehicle:
    return Vehicle(
        id="lorry",
        capacity=math.ceil(_LORRY_CAPACITY * van.capacity),
        fixed_cost=round(_LORRY_FIXED_COST * van.fixed_cost),
        count=1 + customers // _CUSTOMERS_PER_LORRY,
        distance_cost=_LORRY_DISTANCE_COST,
    )


def _depots(rng: random.Random, points: Sequence[Point], share: float, room: Range, price: float) -> tuple[Depot, ...]:
    return tuple(
        Depot(
            id=str(number),
            x=x,
            y=y,
            capacity=math.ceil(share * rng.uniform(*room)),
            opening_cost=round(price * rng.uniform(*_OPENING_SPREAD)),
        )
        for number, (x, y, _) in enumerate(points, 1)
    )


def _with_detours(rng: random.Random, instance: Instance) -> Instance:
    matrix = instance.matrix()
    for row in matrix:
        row[:] = [round(length * rng.uniform(*_DETOUR), 2) for length in row.tolist()]
    return replace(instance, distance=matrix)
