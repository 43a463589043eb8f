"""Whether the cost that a plan states is its true one and, if it is not, what else it may be."""

import math
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from lrp.problem import distances
from lrp.problem.ids import respelt
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan
from lrp.problem.tolerances import COST_TOLERANCE

_FEWEST_DIGITS = 6  # The significant digits that C and C++ print unless told otherwise.
_PRINTED_DECIMALS = 1e-6  # A stated cost may have been rounded to six decimals.
_POWERS = (0, *range(1, 10), *range(-1, -7, -1))  # The powers of ten that solvers and files scale costs by.
_NOISE = 1e-6  # A scaled length that is this near to a whole number is that number.
# The ways in which a solver that counts in whole numbers gets one for a scaled length.
_ROUNDINGS: tuple[Callable[[np.ndarray], np.ndarray], ...] = (
    lambda lengths: np.floor(lengths + 0.5),
    lambda lengths: np.floor(lengths + _NOISE),
    lambda lengths: np.ceil(lengths - _NOISE),
)


class _Leg(NamedTuple):
    start: int  # A position in the instance's sites, as is `end`.
    end: int
    rate: float  # What a unit of its length adds to the plan's cost.


class Reinterpretation(NamedTuple):
    """A stated cost is 10 to the `power` times the plan's cost under the distance `rule` (None: the instance's)."""

    power: int
    rule: str | None

    def __str__(self) -> str:
        cost = "the true cost"
        if self.rule:
            cost = f"the cost under the distance rule {self.rule}, which --distance {self.rule} selects"
        if self.power > 0:
            return f"{10**self.power:,} times {cost}"
        return f"1/{10**-self.power:,} of {cost}" if self.power else cost


def agrees(stated: float, cost: float) -> bool:
    """Whether a stated cost is right to the significant digits that it gives, and to six at least."""
    if not (math.isfinite(stated) and math.isfinite(cost)):
        return False
    if abs(stated - cost) <= _PRINTED_DECIMALS + COST_TOLERANCE * cost:
        return True
    written = Decimal(repr(float(stated))).normalize()
    digits = max(_FEWEST_DIGITS, len(written.as_tuple().digits))
    half_a_digit = 0.5 * 10.0 ** (Decimal(cost).adjusted() + 1 - digits) if cost else 0.0
    return abs(stated - cost) <= half_a_digit + COST_TOLERANCE * cost


def reinterpret(instance: Instance, plan: Plan, cost: float) -> Reinterpretation | None:
    """What a plan's stated cost is, if it is not its true `cost` but that in other units or distances."""
    stated = plan.cost
    if stated is None or not 0 < stated < math.inf:
        return None
    legs = list(_legs(instance, respelt(instance, plan)))
    rates = np.array([leg.rate for leg in legs], dtype=float)
    true_lengths = np.array([instance.length(leg.start, leg.end) for leg in legs])
    other_costs = cost - float(rates @ true_lengths)
    candidates = [(None, true_lengths), *_under_other_rules(instance, legs)]
    # A cost that matches as it stands is a likelier explanation than one that matches once its legs are rounded.
    for rounding, (rule, lengths), power in product((None, *_ROUNDINGS), candidates, _POWERS):
        if rounding and power <= 0:
            continue
        scaled = rounding(10.0**power * lengths) if rounding else 10.0**power * lengths
        if agrees(stated, 10.0**power * other_costs + float(rates @ scaled)):
            return Reinterpretation(power, rule)
    return None


def _legs(instance: Instance, plan: Plan) -> Iterator[_Leg]:
    """The legs of a plan whose ids are all known."""
    depots = {depot.id: site for site, depot in enumerate(instance.depots)}
    customers = {customer.id: site for site, customer in enumerate(instance.customers, len(depots))}
    vehicles = {vehicle.id: vehicle for vehicle in instance.vehicles}
    weights = {scenario.id: scenario.weight for scenario in instance.scenarios}
    for route in (route for route in plan.routes if route.customers):
        vehicle = vehicles[route.vehicle or instance.vehicles[0].id]
        weight = weights[route.scenario or instance.scenarios[0].id] if weights else 1
        home = [depots[route.depot]]
        sites = home + [customers[stop] for stop in route.customers] + (home if vehicle.returns else [])
        yield from (_Leg(start, end, weight * vehicle.distance_cost) for start, end in pairwise(sites) if start != end)


def _under_other_rules(instance: Instance, legs: Sequence[_Leg]) -> Iterator[tuple[str, np.ndarray]]:
    """The lengths of the legs under each rule for which their sites have the coordinates."""
    for rule, coordinates in distances.COORDINATES.items():
        points = np.array([[getattr(site, name) for name in coordinates] for site in instance.sites], dtype=float)
        is_another = not isinstance(instance.distance, str) or rule != instance.distance
        if legs and is_another and not np.isnan(points).any():
            starts, ends = points[[leg.start for leg in legs]], points[[leg.end for leg in legs]]
            yield rule, distances.measure(rule, starts.T, ends.T)
