"""Scenarios in which demand moves about the map, so that no one of them need choose the depots that suit them all.

The first scenario is the peak: every customer, with the quantities that the other rules were set for. Each other one
has a busy region, and less demand and more absences the farther a customer is from it. So the witness's routes, less
the absent customers, are a plan for every scenario. A customer's own quantities become its mean ones.
"""

import math
import random
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from lrp.generator.savings import savings_plan, stops_of, trip_of
from lrp.generator.yardstick import Yardstick, with_customer_values
from lrp.problem.checker import route_is_valid
from lrp.problem.instance import Instance, Scenario
from lrp.problem.parts import QUANTITIES
from lrp.problem.schedule import Trip

_LEAST_LEVEL = 0.35  # Of the peak's quantities, at the customer farthest from the busy region.
_NOISE = (0.8, 1.0)
_MOST_ABSENCE = 0.4  # The chance that this customer is absent.
_FREQUENCIES = (1, 4)  # How often a scenario happens, before the weights are made to add up to 1.
_WEIGHT_DECIMALS = 6


def add_scenarios(instance: Instance, yardstick: Yardstick, count: int) -> Instance:
    """The instance with so many scenarios. Their weights add up to 1, so opening costs weigh as they did."""
    rng = yardstick.rng
    routes = savings_plan(instance, yardstick.witness).routes
    frequencies = [rng.randint(*_FREQUENCIES) for _ in range(count)]
    scenarios = []
    for number, frequency in enumerate(frequencies, 1):
        levels = [1.0] * len(instance.customers)
        absent: list[str] = []
        if number > 1:
            remoteness = _remoteness(instance, rng)
            levels = [(1 - (1 - _LEAST_LEVEL) * each) * rng.uniform(*_NOISE) for each in remoteness]
            absent = _absences(routes, remoteness, rng)
        weight = round(frequency / sum(frequencies), _WEIGHT_DECIMALS)
        quantities = _quantities(instance, levels, set(absent))
        scenarios.append(Scenario(id=str(number), weight=weight, absent=tuple(absent), **quantities))
    return replace(_with_mean_quantities(instance, scenarios), scenarios=tuple(scenarios))


def _remoteness(instance: Instance, rng: random.Random) -> list[float]:
    """Each customer's distance from a random one, as a share of the greatest."""
    places = [(customer.x or 0, customer.y or 0) for customer in instance.customers]
    centre = rng.choice(places)
    distances = [math.dist(place, centre) for place in places]
    farthest = max(distances) or 1
    return [distance / farthest for distance in distances]


def _absences(routes: Sequence[Trip], remoteness: Sequence[float], rng: random.Random) -> list[str]:
    """The ids of absent customers. One stays if its route would be invalid without it, as where a road is closed."""
    absent = []
    for trip in routes:
        present = stops_of(trip)
        for customer in stops_of(trip):
            if rng.random() >= _MOST_ABSENCE * remoteness[customer]:
                continue
            others = [stop for stop in present if stop != customer]
            if not others or route_is_valid(trip_of(trip.instance, trip.sites[0], others)):
                present = others
                absent.append(trip.instance.customers[customer].id)
    return absent


def _quantities(instance: Instance, levels: Sequence[float], absent: set[str]) -> dict[str, Any]:
    """A scenario's demands, pickups and volumes, each by customer id. They are whole, or else those of the peak."""
    return {
        name: {
            customer.id: min(peak, math.ceil(level * peak))
            for customer, level in zip(instance.customers, levels, strict=True)
            if (peak := getattr(customer, name)) and customer.id not in absent
        }
        for name in QUANTITIES
    }


def _with_mean_quantities(instance: Instance, scenarios: Sequence[Scenario]) -> Instance:
    def mean(name: str, customer_id: str) -> int:
        amounts = [getattr(scenario, name).get(customer_id, 0) for scenario in scenarios]
        return math.ceil(sum(amounts) / len(amounts))

    means = {name: [mean(name, customer.id) for customer in instance.customers] for name in QUANTITIES}
    return with_customer_values(instance, **means)
