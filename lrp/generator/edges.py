"""Small instances on the edges of the rules, where a wrong model or a wrong comparison shows.

Typical instances hide such slips: a cut with `>=` for `>` is harmless unless the optimum fills a vehicle exactly. Here
the map, the demands, the depots and the times are each drawn from a few extreme patterns. The instance is then proven,
and its limits are moved onto its optimal plan (see `tightening`).
"""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

from lrp.generator import tightening
from lrp.generator.drawing import lorry_beside, with_detours
from lrp.generator.problems import SPECIAL_CASES, as_problem
from lrp.generator.rules import with_rules
from lrp.generator.savings import assign
from lrp.generator.shops import OWN_RULES
from lrp.generator.yardstick import time_scale, with_customer_values
from lrp.problem.instance import Customer, Depot, Instance, Vehicle
from lrp.problem.plan import Plan
from lrp.problem.rules import TIME_RULES, in_order
from lrp.problem.variants import with_scaled_demand
from lrp.solving.solve import solve

Place = tuple[int, int]
Packing = tuple[list[int], int]  # The demands, and the capacity of a vehicle.

_PROOF_SECONDS = 3.0  # Nearly all proofs take milliseconds. An instance that takes longer is left as it was drawn.
_TWIST_RATE = 0.2  # Of each twist: a zero demand, a required depot, and so on.
_ONE_SHORT_RATE = 0.2
_WIDTH = 100  # Of the usual map.
# Large numbers expose a big-M that is a constant. These are still so small that a MIP solver's tolerances let no
# whole unit through a big-M that is right.
_LARGE_MAP = 20
_LARGE_LOADS = 300
_FRACTIONAL_LOADS = 0.25  # It is exact in binary, so a solver that adds up floats is not at fault.
_LATE_OPENINGS = (60, 480, 2000)
_LONGEST_SERVICE = 40
_SCENARIOS = 2


def edge_instance(
    rng: random.Random, customers: int, problem: str = "lrp", rules: Sequence[str] = (), *, plain: bool = False
) -> Instance:
    """An instance that has a plan, and whose optimal plan is likely to lie on one of its limits.

    Args:
        rng: The source of every draw.
        customers: The number of customers, at least 1. Each instance is proven, so more than 20 are slow.
        problem: One of `PROBLEMS`. The instance keeps all that defines it.
        rules: The names of the rules that it may have.
        plain: Whether to do without zero demands, zero distances, fractional loads, required depots, counts,
            mixed fleets and matrices, unless the problem or a rule needs them.
    """
    rules = in_order([*rules, *OWN_RULES]) if problem == "shops" else rules
    is_general = problem not in SPECIAL_CASES and not plain
    instance = _without_rules(rng, customers, problem, plain)
    if is_general:
        instance = _with_general_features(rng, instance)
    instance = with_rules(_with_room_for_a_witness(as_problem(instance, problem)), rules, rng, scenarios=_SCENARIOS)
    if is_general and _twist(rng):
        instance = _with_fractional_loads(instance)

    instance, optimal = _first_with_a_plan(_with_twisted_rules(rng, instance), instance)
    if optimal is None:
        return instance
    limits = tightening.limits_of(instance, problem, with_counts=is_general)
    tight = tightening.onto_the_limits(instance, optimal, limits, rng)
    if rng.random() < _ONE_SHORT_RATE:
        tight, _ = _first_with_a_plan(tightening.one_short(tight, optimal, limits, rng), tight)
    return tight


def _twist(rng: random.Random) -> bool:
    """Hypothesis shrinks a draw towards 0, which is then the plainer instance."""
    return rng.random() > 1 - _TWIST_RATE


def _first_with_a_plan(risky: Instance, safe: Instance) -> tuple[Instance, Plan | None]:
    """`risky` if it has a plan, and otherwise `safe`, with the best plan that was found for it."""
    if plan := solve(risky, "exact", time_limit=_PROOF_SECONDS).plan:
        return risky, plan
    return safe, solve(safe, "exact", time_limit=_PROOF_SECONDS).plan


def _without_rules(rng: random.Random, customers: int, problem: str, plain: bool) -> Instance:
    depots = rng.choice({"cvrp": [1], "mdvrp": [2, 3]}.get(problem, [2, 2, 3, 3, 4, 1]))
    places = rng.choice(_MAPS)(rng, depots, customers)
    demands, capacity = rng.choice(_PACKINGS)(rng, customers)
    if plain:
        places = _spread_out(places)
    elif customers > 1:
        _add_zeros(rng, places, demands)
    if problem != "clrp" and _twist(rng):  # Its distances are large as they are.
        places = [(_LARGE_MAP * x, _LARGE_MAP * y) for x, y in places]
    if _twist(rng):
        demands = [_LARGE_LOADS * demand for demand in demands]
        capacity *= _LARGE_LOADS

    width = math.ceil(max(1, *(math.dist(place, places[0]) for place in places)))
    return Instance(
        name=f"edge-{customers}x{depots}",
        depots=_depots(rng, places[:depots], demands, width),
        customers=tuple(
            Customer(id=str(number), x=x, y=y, demand=demand)
            for number, ((x, y), demand) in enumerate(zip(places[depots:], demands, strict=True), 1)
        ),
        vehicles=(Vehicle(id="van", capacity=capacity, fixed_cost=rng.choice([0, 1 + width // 4, 3 * width])),),
    )


def _with_room_for_a_witness(instance: Instance) -> Instance:
    """Rules are set by a greedy assignment to depots, which needs the final distances. If it fails, the depots grow."""
    if assign(instance, range(len(instance.depots))) is not None:
        return instance
    total = sum(customer.demand for customer in instance.customers)
    return replace(instance, depots=tuple(replace(depot, capacity=total) for depot in instance.depots))


# Maps. Each gives the places of the depots, and then those of the customers.


def _square(rng: random.Random, count: int, width: int, corner: Place = (0, 0)) -> list[Place]:
    return [(corner[0] + rng.randint(0, width), corner[1] + rng.randint(0, width)) for _ in range(count)]


def _scattered(rng: random.Random, depots: int, customers: int) -> list[Place]:
    return _square(rng, depots + customers, _WIDTH)


def _cramped(rng: random.Random, depots: int, customers: int) -> list[Place]:
    """Many plans tie, and rounded distances break the triangle inequality."""
    return _square(rng, depots + customers, 2 + customers // 2)


def _on_a_line(rng: random.Random, depots: int, customers: int) -> list[Place]:
    """Unrounded distances are whole too, so a route can meet a limit on its length or its time exactly."""
    return [(rng.randint(0, _WIDTH // 2), 0) for _ in range(depots + customers)]


def _two_towns(rng: random.Random, depots: int, customers: int) -> list[Place]:
    """A route needs an arc to a customer that is none of the nearest, and a vehicle more may pay."""
    width = _WIDTH // 10
    towns = [(0, 0), (_WIDTH, 0)]
    in_towns = [place for number in range(customers) for place in _square(rng, 1, width, towns[number % 2])]
    rng.shuffle(in_towns)
    return _square(rng, depots, _WIDTH) + in_towns


def _around_the_depots(rng: random.Random, depots: int, customers: int) -> list[Place]:
    """Joining two routes saves little, so the fewest vehicles are often not the cheapest."""
    half = _WIDTH // 2
    return _square(rng, depots, _WIDTH // 10) + _square(rng, customers, _WIDTH, corner=(-half, -half))


_MAPS: Sequence[Callable[[random.Random, int, int], list[Place]]] = (
    _scattered,
    _cramped,
    _on_a_line,
    _two_towns,
    _around_the_depots,
)


def _spread_out(places: Sequence[Place]) -> list[Place]:
    """The places, with each that is taken moved east until it is free."""
    spread: list[Place] = []
    for x, y in places:
        while (x, y) in spread:
            x += 1
        spread.append((x, y))
    return spread


def _add_zeros(rng: random.Random, places: list[Place], demands: list[int]) -> None:
    """Perhaps put a customer at another site, and give up to three no demand. One customer keeps its demand."""
    if _twist(rng):
        places[-1] = rng.choice(places[:-1])
    if _twist(rng):
        for customer in rng.sample(range(len(demands)), rng.randint(1, min(3, len(demands) - 1))):
            demands[customer] = 0


# Packings of the demands into vehicles.


def _any_demands(rng: random.Random, customers: int) -> Packing:
    demands = [rng.randint(1, 30) for _ in range(customers)]
    return demands, rng.randint(max(demands), max(*demands, 2 * sum(demands) // 3))


def _perfect_packing(rng: random.Random, customers: int) -> Packing:
    """The demands fill some vehicles exactly, in groups of one to four."""
    capacity = rng.randint(6, 40)
    demands: list[int] = []
    while left := customers - len(demands):
        cuts = sorted(rng.sample(range(1, capacity), rng.randint(1, min(4, left)) - 1))
        demands += [end - start for start, end in pairwise([0, *cuts, capacity])]
    rng.shuffle(demands)
    return demands, capacity


def _wasteful_packing(rng: random.Random, customers: int) -> Packing:
    """Each demand is just over a half or a third of a vehicle, so total demand over capacity is too few vehicles."""
    share = rng.randint(10, 30)
    return [share + rng.randint(1, 2) for _ in range(customers)], share * rng.choice([2, 2, 3])


def _unit_demands(rng: random.Random, customers: int) -> Packing:
    return [1] * customers, rng.randint(1, customers)


def _one_long_route(rng: random.Random, customers: int) -> Packing:
    demands = [rng.randint(1, 30) for _ in range(customers)]
    return demands, sum(demands) * rng.choice([1, 3])


# Slips in the number of vehicles are the rarest to show, so the two packings that expose them count twice.
_PACKINGS: Sequence[Callable[[random.Random, int], Packing]] = (
    _any_demands,
    *(_perfect_packing, _wasteful_packing) * 2,
    _unit_demands,
    _one_long_route,
)


def _depots(rng: random.Random, places: Sequence[Place], demands: Sequence[int], width: int) -> tuple[Depot, ...]:
    """Each holds all the demand, or just that of some customers. It is free, cheap, dear, or too dear ever to open."""
    shares = [0] * len(places)
    for demand in demands:
        shares[rng.randrange(len(places))] += demand
    ample_rate = rng.choice([1, 0.3, 0])
    prices = rng.choice([[0, 1 + width // 10], [width], [width // 4, width, 2 * width], [0, width, 20 * width]])
    return tuple(
        Depot(
            id=str(number),
            x=x,
            y=y,
            capacity=sum(demands) if rng.random() < ample_rate else share or max(demands),
            opening_cost=rng.choice(prices),
        )
        for number, ((x, y), share) in enumerate(zip(places, shares, strict=True), 1)
    )


def _with_general_features(rng: random.Random, instance: Instance) -> Instance:
    """Perhaps a required depot, another cost per distance, a mixed fleet, or a matrix."""
    (van,) = instance.vehicles
    if _twist(rng):
        instance = replace(instance, depots=(replace(instance.depots[0], required=True), *instance.depots[1:]))
    if _twist(rng):
        van = replace(van, distance_cost=rng.choice([0.5, 2]))
    vehicles = (van, lorry_beside(van, len(instance.customers))) if _twist(rng) else (van,)
    instance = replace(instance, vehicles=vehicles)
    return rng.choice([with_detours, _with_shortcuts])(rng, instance) if _twist(rng) else instance


def _with_shortcuts(rng: random.Random, instance: Instance) -> Instance:
    """A matrix in which some arcs are several times as long as a path through another site."""
    matrix = instance.matrix().round()
    for row in matrix:
        row *= [rng.choice([1, 1, 4]) for _ in row]
    return replace(instance, distance=matrix)


def _with_fractional_loads(instance: Instance) -> Instance:
    unit = _FRACTIONAL_LOADS
    vehicles = tuple(
        replace(each, capacity=unit * each.capacity, max_volume=each.max_volume and unit * each.max_volume)
        for each in instance.vehicles
    )
    depots = tuple(replace(depot, capacity=unit * depot.capacity) for depot in instance.depots)
    return replace(with_scaled_demand(instance, unit), depots=depots, vehicles=vehicles)


def _with_twisted_rules(rng: random.Random, instance: Instance) -> Instance:
    """Extreme values for the rules that the instance has. They may leave it without a plan."""
    if "windows" in instance.rules and rng.random() < 1 / 2:
        instance = _with_wide_windows(rng, instance)
    if instance.rules & TIME_RULES and rng.random() < 1 / 2:
        times = [0, time_scale(instance) * rng.randint(1, _LONGEST_SERVICE), instance.customers[0].service_time]
        instance = with_customer_values(instance, service_time=[rng.choice(times) for _ in instance.customers])
    if "windows" in instance.rules and _twist(rng):
        instance = _with_later_clock(instance, rng.choice(_LATE_OPENINGS))
    if "optional" in instance.rules and _twist(rng):
        prices = [0, *(customer.skip_cost for customer in instance.customers if customer.skip_cost is not None)]
        instance = with_customer_values(instance, skip_cost=[rng.choice(prices) for _ in instance.customers])
    if "optional" in instance.rules and _twist(rng):
        instance = _with_one_too_heavy(instance)
    return instance


def _with_wide_windows(rng: random.Random, instance: Instance) -> Instance:
    """A longer day, in which most customers may be served at any time, so that routes can be long."""
    closing = 3 * (instance.depots[0].due_time or 0)
    customers = tuple(
        customer if _twist(rng) else replace(customer, ready_time=0, due_time=closing)
        for customer in instance.customers
    )
    depots = tuple(replace(depot, due_time=closing) for depot in instance.depots)
    return replace(instance, depots=depots, customers=customers)


def _with_later_clock(instance: Instance, delay: int) -> Instance:
    """The same problem, on a clock at which the depots open later than 0."""
    later = {
        section: tuple(
            replace(site, ready_time=site.ready_time + delay, due_time=site.due_time + delay)
            for site in getattr(instance, section)
        )
        for section in ("depots", "customers")
    }
    return replace(instance, depots=later["depots"], customers=later["customers"])


def _with_one_too_heavy(instance: Instance) -> Instance:
    """The first optional customer fits in no vehicle, and has to be skipped."""
    demands = [customer.demand for customer in instance.customers]
    first = next(position for position, customer in enumerate(instance.customers) if customer.skip_cost is not None)
    demands[first] = max(vehicle.capacity for vehicle in instance.vehicles) + 1
    return with_customer_values(instance, demand=demands)
