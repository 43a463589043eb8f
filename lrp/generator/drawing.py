"""`generate`. The order of the random draws is fixed: the same arguments give the same instance in every release."""

import math
import random
from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Integral
from typing import NamedTuple

from lrp.errors import InputError, shown, suggestion
from lrp.files import PathLike
from lrp.generator import maps, smio
from lrp.generator.maps import Point
from lrp.generator.points import SMIO, X, is_file, pick_points
from lrp.generator.problems import as_problem, check_problem, default_depots
from lrp.generator.rules import USUAL_SCENARIOS, with_rules
from lrp.generator.savings import even_shares
from lrp.generator.shops import OWN_RULES, RENTS, STOPS, USUAL_ROOM, Range, draw_shops
from lrp.problem.instance import Customer, Depot, Instance, Vehicle
from lrp.problem.rules import parse_rules
from lrp.problem.validation import MAX_SITES, too_many_sites

DEPOT_ROOM = {"tight": (1.0, 1.03), "medium": (1.15, 1.5), "loose": (2.0, 4.0)}  # Over a depot's share.
ROUTES = {"short": (2.5, 4.0), "medium": (4.0, 7.0), "long": (7.0, 12.0)}  # Customers per vehicle.
OPENING = {"cheap": (0.1, 0.4), "medium": (0.8, 2.0), "dear": (4.0, 10.0)}  # In widths of the map.

_MOST_SCENARIOS = 1000
_MOST_DEPOTS_NEEDED = 0.6  # As a share of all, so that there is a choice among them.
_OPENING_SPREAD = (0.75, 1.25)
_FIXED_COSTS = (0, 0.2, 0.5)  # Of a van, in widths of the map.
_DETOUR = (1.0, 1.6)  # An asymmetric leg, over the straight line.
# A lorry beside a van: much larger and a little dearer, so that it is worth having, and too rare to do all the work.
_LORRY_CAPACITY = 1.6
_LORRY_FIXED_COST = 1.2
_LORRY_DISTANCE_COST = 1.15
_CUSTOMERS_PER_LORRY = 20


class _Settings(NamedTuple):
    """The caller's choices of ranges, each None if it is left to the generator."""

    depot_room: str | None
    routes: str | None
    opening: str | None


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
    scenarios: int | None = None,
) -> Instance:
    """Draw an instance that has a plan. The same arguments give the same instance in every release.

    Args:
        customers: The number of customers.
        depots: The number of candidate depots. By default it follows from the number of customers.
        seed: Decides every draw. It also chooses each of `depot_room`, `routes` and `opening` that is None.
        source: Where the points come from: "R101", "C101" or the path of a Solomon file. For large instances, "X"
            draws maps and routes like those of the X set, and "SMIO" many small depots with limits on their routes.
        depot_room: The depots' capacities: "tight", "medium" or "loose".
        routes: The number of customers that fill a vehicle: "short", "medium" or "long".
        opening: The depots' opening costs: "cheap", "medium" or "dear".
        mixed_fleet: Whether to add a few vehicles of a larger type. `shops` always has them.
        asymmetric: Whether to lengthen each arc by a detour of its own, in a matrix.
        problem: "lrp", or its special case "clrp", "mdvrp" or "cvrp"; or "shops", which has towns, opening hours,
            a shift and two types of truck.
        rules: The rules to add, as a list or with commas between them, such as "windows,pickups".
        scenarios: The number of scenarios. Giving it adds the rule `scenarios`, which by itself draws three.

    Raises:
        InputError: If an argument is unknown, or does not go with the problem.
    """
    rule_names = parse_rules(rules)
    if scenarios is not None:
        _check_scenarios(scenarios)
        rule_names = parse_rules([*rule_names, "scenarios"])
    is_smio = str(source).upper() == SMIO
    if is_smio and (problem != "lrp" or rule_names or mixed_fleet):
        raise InputError("the source SMIO sets its own limits, and takes no other problem, no rules and no mixed fleet")
    if depots is None:
        depots = smio.usual_depots(customers) if is_smio else default_depots(problem, customers)
    _check_size(customers, depots)
    check_problem(problem, depots, mixed_fleet=mixed_fleet, asymmetric=asymmetric)

    rng = random.Random(f"{customers} {depots} {seed}")
    settings = _Settings(depot_room, routes, opening)
    if problem == "shops":
        if source is not None:
            raise InputError("shops draws its own towns, and takes no source")
        instance = _shops(rng, customers, depots, settings)
        rule_names = tuple(rule for rule in rule_names if rule not in OWN_RULES)
        suffix = ""
    else:
        if is_smio:
            instance = _smio(rng, customers, depots, settings)
        else:
            instance = _from_points(rng, customers, depots, settings, source, mixed_fleet)
        suffix = "m" * mixed_fleet + "a" * asymmetric
    instance = replace(instance, name=f"{instance.name}-{customers}x{depots}-{seed}{suffix}")
    if asymmetric:
        instance = with_detours(rng, instance)
    instance = as_problem(instance, problem)
    if rule_names:
        solomon_file = source if is_file(source) else None
        instance = with_rules(instance, rule_names, rng, solomon_file, scenarios or USUAL_SCENARIOS)
    return instance


def _from_points(
    rng: random.Random, customers: int, depots: int, settings: _Settings, source: PathLike | None, mixed_fleet: bool
) -> Instance:
    """An instance drawn as in the paper, and named after the source of its points."""
    is_x = str(source).upper() == X
    room = _setting(rng, "depot_room", settings.depot_room, DEPOT_ROOM)
    stops = _setting(rng, "routes", settings.routes, maps.STOPS if is_x else ROUTES)
    price = _setting(rng, "opening", settings.opening, OPENING)
    if is_x:
        points, source_name = maps.x_points(rng, customers, depots), X
    else:
        points, source_name = pick_points(rng, source, customers + depots)
    demands = [demand for _, _, demand in points[depots:]]
    width = _width(points)

    # Feasible by construction: the customers split into a few shares, every depot holds any one share,
    # and the van carries any one customer and has no count.
    share = _largest_share(rng, demands, depots)
    van = _van(rng, demands, stops, width)
    return Instance(
        name=source_name,
        depots=_depots(rng, points[:depots], share, room, width * sum(price) / 2),
        customers=tuple(
            Customer(id=str(number), x=x, y=y, demand=demand)
            for number, (x, y, demand) in enumerate(points[depots:], 1)
        ),
        vehicles=(van, lorry_beside(van, customers)) if mixed_fleet else (van,),
    )


def _smio(rng: random.Random, customers: int, depots: int, settings: _Settings) -> Instance:
    room = _setting(rng, "depot_room", settings.depot_room, smio.ROOM)
    stops = _setting(rng, "routes", settings.routes, smio.STOPS)
    rents = _setting(rng, "opening", settings.opening, smio.RENTS)
    return smio.draw_smio(rng, customers, depots, stops=stops, room=room, rents=rents)


def _shops(rng: random.Random, customers: int, depots: int, settings: _Settings) -> Instance:
    """Here the seed chooses only the length of the routes. The depots of one instance vary widely as it is."""
    stops = _setting(rng, "routes", settings.routes, STOPS)
    room = _range("depot_room", settings.depot_room, DEPOT_ROOM) if settings.depot_room else USUAL_ROOM
    rents = _range("opening", settings.opening or "medium", RENTS)
    return draw_shops(rng, customers, depots, stops=stops, room=room, rents=rents)


def _check_size(customers: int, depots: int) -> None:
    if customers < 0 or depots < 1:
        raise InputError(f"found {customers} customers and {depots} depots, expected at least 0 and 1")
    if customers + depots > MAX_SITES:
        raise InputError(too_many_sites(customers + depots))


def _check_scenarios(scenarios: int) -> None:
    if not isinstance(scenarios, Integral) or not 1 <= scenarios <= _MOST_SCENARIOS:
        raise InputError(f"scenarios: found {shown(scenarios)}, expected a whole number from 1 to {_MOST_SCENARIOS:,}")


def _setting(rng: random.Random, name: str, choice: str | None, ranges: dict[str, Range]) -> Range:
    drawn = rng.choice(list(ranges))  # Always drawn, so that fixing one setting leaves the others as they were.
    return _range(name, drawn if choice is None else choice, ranges)


def _range(name: str, choice: str, ranges: dict[str, Range]) -> Range:
    if choice not in ranges:
        raise InputError(f"{name}: found {shown(choice)}; {suggestion(str(choice), ranges)}")
    return ranges[choice]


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


def lorry_beside(van: Vehicle, customers: int) -> Vehicle:
    """The second type of a mixed fleet."""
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


def with_detours(rng: random.Random, instance: Instance) -> Instance:
    """The instance with an asymmetric matrix, in which each arc is longer than the straight line."""
    matrix = instance.matrix()
    for row in matrix:
        row[:] = [round(length * rng.uniform(*_DETOUR), 2) for length in row.tolist()]
    return replace(instance, distance=matrix)
