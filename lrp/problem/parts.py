"""Depots, customers, vehicle types and scenarios. Each field is declared here, and nowhere else."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field

from lrp.problem.fields import LARGEST, declare, documented

_ANY_CAPACITY = sys.float_info.max  # People type a huge number for "no limit".


@dataclass(frozen=True, kw_only=True)
class Site:
    """A place. It needs the coordinates that the instance's distance rule uses, and with a matrix none."""

    id: str = declare("Its name.", kind="id")
    x: float | None = declare("Position on a plane, to the east.", default=None, unit="coordinate", low=-LARGEST)
    y: float | None = declare("Position on a plane, to the north.", default=None, unit="coordinate", low=-LARGEST)
    lat: float | None = declare("Latitude.", default=None, unit="degrees", low=-90, high=90)
    lon: float | None = declare("Longitude.", default=None, unit="degrees", low=-180, high=180)


@documented
@dataclass(frozen=True, kw_only=True)
class Depot(Site):
    """A candidate depot. A required one is open, and paid for, whether it is used or not."""

    capacity: float = declare(
        "The most that it delivers and, separately, the most that it collects.", unit="load", high=_ANY_CAPACITY
    )
    opening_cost: float = declare("Paid if it is open.", unit="money")
    required: bool = declare("Open and paid for, whether it is used or not.", default=False, kind="flag")
    ready_time: float = declare("Its routes leave no earlier.", default=0, unit="time", rule="windows")
    due_time: float | None = declare("Its routes are back no later.", default=None, unit="time", rule="windows")
    max_routes: int | None = declare(
        "The most routes that leave it, of all vehicle types together.", default=None, kind="whole", rule="limits"
    )
    handling_cost: float = declare(
        "Paid for each unit of demand that it delivers.", default=0, unit="money per load", rule="handling"
    )


@documented
@dataclass(frozen=True, kw_only=True)
class Customer(Site):
    """A site that one route visits once."""

    demand: float = declare("What is delivered to it.", unit="load")
    ready_time: float = declare(
        "Service starts no earlier. A vehicle that comes early waits.",
        default=0,
        unit="time",
        rule="windows",
    )
    due_time: float | None = declare("Service starts no later.", default=None, unit="time", rule="windows")
    service_time: float = declare("How long the visit takes.", default=0, unit="duration")
    pickup: float = declare("Taken on at the same visit, and carried home.", default=0, unit="load", rule="pickups")
    volume: float = declare("A second measure of what is delivered.", default=0, unit="volume")
    depot: str | None = declare("Only this depot may serve it.", default=None, kind="depot", rule="homes")
    skip_cost: float | None = declare(
        "It may be left out, at this cost: a carrier's price, or a lost prize.",
        default=None,
        unit="money",
        rule="optional",
    )
    skills: tuple[str, ...] = declare(
        "Only a vehicle that has all of these may serve it.", default=(), kind="names", rule="skills"
    )

    def __post_init__(self) -> None:
        _freeze_list(self, "skills")


@documented
@dataclass(frozen=True, kw_only=True)
class Vehicle:
    """A type of vehicle. `count` is shared by all depots; None means as many as are needed."""

    id: str = declare("Its name.", kind="id")
    capacity: float = declare("The most on board, on leaving and after every stop.", unit="load", high=_ANY_CAPACITY)
    fixed_cost: float = declare("Paid for each route.", unit="money")
    count: int | None = declare(
        "How many there are, for all depots together. Each drives one route.", default=None, kind="whole"
    )
    distance_cost: float = declare("Paid for each unit of distance.", default=1.0, unit="money per distance")
    max_distance: float | None = declare("The longest route.", default=None, unit="distance", rule="length")
    max_duration: float | None = declare(
        "The most time from leaving to returning: driving, service and waiting.",
        default=None,
        unit="duration",
        rule="duration",
    )
    max_volume: float | None = declare(
        "The most volume on one route.", default=None, unit="volume", high=_ANY_CAPACITY, rule="volume"
    )
    depot: str | None = declare("It leaves only from this depot.", default=None, kind="depot", rule="homes")
    skills: tuple[str, ...] = declare("What it has, of the skills that customers need.", default=(), kind="names")
    returns: bool = declare(
        "If false, its route ends when the last service does, and it takes no pickups.",
        default=True,
        kind="flag",
        rule="open",
    )
    time_cost: float = declare(
        "Paid for each unit of a route's duration, waiting included.",
        default=0,
        unit="money per duration",
        rule="hourly",
    )

    def __post_init__(self) -> None:
        _freeze_list(self, "skills")


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """One realisation of demand, such as a weekday. Depots are chosen once for all scenarios, and routes for each.

    Attributes:
        id: Its name.
        weight: How often it happens, over 0: a probability, or days in a year. Its routing cost counts this often.
        demand: Demands by customer id. A customer that is not named keeps its own.
        pickup: Pickups, likewise.
        volume: Volumes, likewise.
        absent: The ids of the customers that are not visited.
    """

    id: str
    weight: float
    demand: Mapping[str, float] = field(default_factory=dict, hash=False)
    pickup: Mapping[str, float] = field(default_factory=dict, hash=False)
    volume: Mapping[str, float] = field(default_factory=dict, hash=False)
    absent: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        _freeze_list(self, "absent")
        for name in QUANTITIES:
            # A copy, so that a later edit of the caller's mapping or pandas series changes no instance.
            if hasattr(amounts := getattr(self, name), "items"):
                object.__setattr__(self, name, dict(amounts.items()))


def _freeze_list(item: object, name: str) -> None:
    """Keep a list or a set as a tuple. Anything else is left for validation to name."""
    value = getattr(item, name)
    if isinstance(value, list):
        object.__setattr__(item, name, tuple(value))
    elif isinstance(value, set | frozenset):
        object.__setattr__(item, name, tuple(sorted(value, key=str)))


SECTIONS: dict[str, type] = {"depots": Depot, "customers": Customer, "vehicles": Vehicle}
QUANTITIES = ("demand", "pickup", "volume")  # The fields of a customer that a scenario may change.
