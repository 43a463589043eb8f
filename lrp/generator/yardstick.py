"""What the generator sets a rule by, so that the instance keeps a plan and its optimum is likely to change.

The *witness* is an assignment of customers to depots. Every rule allows each customer a route of its own from its
witness depot, in the first vehicle type, so a plan exists. The *rival* is a good plan without the rules. Each rule is
set to forbid it, or to make it dear.
"""

import math
import random
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from lrp.files import PathLike
from lrp.generator.problems import CEIL100_SCALE
from lrp.generator.savings import SavingsPlan, assign, assign_cheaply, savings_plan, stops_of, trip_of
from lrp.problem.instance import Instance
from lrp.problem.schedule import Schedule, schedule

SERVICE_TIME = 10  # As in Solomon's set R1.
_TIGHTENING = (0.65, 0.85)  # A limit, as a share of the most that a route of the rival needs.


@dataclass
class Yardstick:
    """The two plans that rules are set by, and the source of the random draws."""

    rng: random.Random
    witness: list[int]  # [customer], its depot
    rival: SavingsPlan
    solomon_file: PathLike | None

    @classmethod
    def of(cls, instance: Instance, rng: random.Random, solomon_file: PathLike | None, few_depots: bool) -> "Yardstick":
        """The yardstick of an instance with customers. With `few_depots`, the witness leaves some depots closed."""
        every_depot = range(len(instance.depots))
        nearest = assign(instance, every_depot)
        assert nearest is not None, "the depots are drawn to hold even shares"
        rival = savings_plan(instance, assign_cheaply(instance, every_depot) or nearest)
        witness = _away_from_busiest_depot(instance, rival) if few_depots else nearest
        return cls(rng, list(witness), rival, solomon_file)

    def tightened(self, most: float, least: float) -> int:
        """A whole limit somewhat under `most`, and no less than `least`."""
        return math.ceil(max(self.rng.uniform(*_TIGHTENING) * most, least))

    def rival_routes(self) -> list[list[int]]:
        """The customers of each of the rival's routes."""
        return [stops_of(trip) for trip in self.rival.routes]

    def rival_cost(self) -> float:
        """What the rival's routes cost, without its depots."""
        return sum(schedule(trip).cost for trip in self.rival.routes)

    def rival_schedules(self, instance: Instance) -> list[Schedule]:
        """The rival's routes, as they would be driven now."""
        depot_of = self.rival.depot_of
        return [schedule(trip_of(instance, depot_of[stops[0]], stops)) for stops in self.rival_routes()]

    def lone_schedules(self, instance: Instance) -> list[Schedule]:
        """For each customer, a route of its own from its witness depot."""
        return [schedule(trip_of(instance, depot, [customer])) for customer, depot in enumerate(self.witness)]


def _away_from_busiest_depot(instance: Instance, rival: SavingsPlan) -> list[int]:
    """An assignment to few depots which, if it can, does without the one that the rival uses most."""
    busiest, _ = Counter(rival.depot_of).most_common(1)[0]
    others = [depot for depot in range(len(instance.depots)) if depot != busiest]
    return assign_cheaply(instance, others) or rival.depot_of


def with_customer_values(instance: Instance, **values: Sequence[Any]) -> Instance:
    """Set fields of the customers, each from a list with a value for every customer."""
    customers = tuple(
        replace(customer, **{name: column[position] for name, column in values.items()})
        for position, customer in enumerate(instance.customers)
    )
    return replace(instance, customers=customers)


def with_vehicle_values(instance: Instance, **values: Any) -> Instance:
    """Set fields of every vehicle type."""
    return replace(instance, vehicles=tuple(replace(vehicle, **values) for vehicle in instance.vehicles))


def time_scale(instance: Instance) -> int:
    """Time equals distance, so it has the distances' scale."""
    return CEIL100_SCALE if isinstance(instance.distance, str) and instance.distance == "ceil100" else 1


def with_service_times(instance: Instance) -> Instance:
    """The instance with the usual service time at every customer, unless it has service times."""
    if any(customer.service_time for customer in instance.customers):
        return instance
    return with_customer_values(instance, service_time=[SERVICE_TIME * time_scale(instance)] * len(instance.customers))
