"""What happens along one route: its legs, its loads and its times. The checker's rules read these."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from lrp.problem.instance import Customer, Depot, Instance, Vehicle
from lrp.problem.rules import TIME_RULES


class Stop(NamedTuple):
    """A visit to a customer.

    Attributes:
        customer: Its id.
        leg: The distance from the site before.
        arrival: When the vehicle gets there.
        wait: How long it waits for the window to open.
        start: When the service starts.
        load: What is on board after the visit.
    """

    customer: str
    leg: float
    arrival: float
    wait: float
    start: float
    load: float


class Schedule(NamedTuple):
    """A route as it is driven. It leaves at the earliest time that makes it as short as its windows allow.

    Attributes:
        departure: When it leaves the depot.
        load: What is on board then.
        stops: Its visits, in order.
        last_leg: The distance back to the depot; 0 on an open route.
        back: The time of return or, on an open route, the end of the last service.
        length: The distance that it drives.
        cost: All that it costs: its vehicle, its distance, its duration and the handling of its load.
        duration: The time from `departure` to `back`.
    """

    departure: float
    load: float
    stops: tuple[Stop, ...]
    last_leg: float
    back: float
    length: float
    cost: float
    duration: float


class RouteCosts(NamedTuple):
    """The parts of a route's cost, by the names that a verdict gives their sums."""

    vehicle_cost: float
    distance_cost: float
    time_cost: float
    handling_cost: float


@dataclass(frozen=True)
class Trip:
    """A route with its ids looked up. `sites` are positions in the instance, in the order that it drives them."""

    instance: Instance
    name: str
    depot: Depot
    vehicle: Vehicle
    customers: tuple[Customer, ...]
    sites: tuple[int, ...]

    @classmethod
    def at(cls, instance: Instance, depot: int, vehicle: int, stops: Sequence[int], name: str = "1") -> "Trip":
        """The trip of a depot, a vehicle type and customers, each by its position in its own section."""
        way_back = (depot,) if instance.vehicles[vehicle].returns else ()
        return cls(
            instance=instance,
            name=name,
            depot=instance.depots[depot],
            vehicle=instance.vehicles[vehicle],
            customers=tuple(instance.customers[stop] for stop in stops),
            sites=(depot, *(len(instance.depots) + stop for stop in stops), *way_back),
        )

    def along_legs(self, measure: Callable[[int, int], float]) -> list[float]:
        """A distance or a time for each leg, and last for the way back, which is 0 on an open route.

        A leg with no road counts as 0, so that other faults still show.
        """
        if not self.customers:
            return [0.0]
        values = (0.0 if start == end else measure(start, end) for start, end in pairwise(self.sites))
        driven = [0.0 if math.isinf(value) else value for value in values]
        return driven if self.vehicle.returns else [*driven, 0.0]

    @property
    def closing_time(self) -> float | None:
        """When it has to be back. The depot's due time does not bind an open route."""
        return self.depot.due_time if self.vehicle.returns else None

    def costs(self, length: float, duration: float, load: float) -> RouteCosts:
        """What it costs at this length, this duration and this load at departure."""
        return RouteCosts(
            vehicle_cost=self.vehicle.fixed_cost,
            distance_cost=self.vehicle.distance_cost * length,
            time_cost=self.vehicle.time_cost * duration,
            handling_cost=self.depot.handling_cost * load,
        )


def schedule(trip: Trip) -> Schedule:
    """Drive a route."""
    legs = trip.along_legs(trip.instance.length)
    loads = _loads(trip)
    timing = _Timing(trip)
    departure = timing.departure(latest=timing.number)
    arrivals, starts, back = timing.drive(departure)
    stops = tuple(
        Stop(customer.id, leg, float(arrival), float(start - arrival), float(start), load)
        for customer, leg, arrival, start, load in zip(trip.customers, legs, arrivals, starts, loads[1:], strict=False)
    )
    length = math.fsum(legs)
    duration = float(back - departure)
    return Schedule(
        departure=float(departure),
        load=loads[0],
        stops=stops,
        last_leg=legs[-1],
        back=float(back),
        length=length,
        cost=math.fsum(trip.costs(length, duration, loads[0])) if stops else 0.0,
        duration=duration,
    )


def least_duration(trip: Trip) -> float:
    """The shortest that a route can take, if it makes full use of the tolerance on its due times."""
    timing = _Timing(trip)
    origin = _exact(trip.instance.time_origin)
    departure = timing.departure(latest=lambda due_time: origin + _exact(trip.instance.due_limit(due_time)))
    _, _, back = timing.drive(departure)
    return float(back - departure)


def missed_windows(trip: Trip) -> Iterator[tuple[Customer | Depot, float]]:
    """Each site that a route reaches after its due time, though it leaves at once, with the time that it gets there."""
    instance = trip.instance
    timing = _Timing(trip)
    origin = timing.number(instance.time_origin)
    _, starts, back = timing.drive(timing.number(trip.depot.ready_time))
    for customer, start in zip(trip.customers, starts, strict=True):
        if float(start - origin) > instance.due_limit(customer.due_time):
            yield customer, float(start)
    if float(back - origin) > instance.due_limit(trip.closing_time):
        yield trip.depot, float(back)


def _exact(value: float) -> Fraction:
    return Fraction(float(value))


def _loads(trip: Trip) -> list[float]:
    """The load at departure, and after each stop. Each is the exact sum, rounded once."""
    demands = [customer.demand for customer in trip.customers]
    if "pickups" not in trip.instance.rules and all(float(demand).is_integer() for demand in demands):
        changes: list[Any] = [-int(float(demand)) for demand in demands]  # As exact as fractions, and far quicker.
        at_departure = -sum(changes)
    else:
        changes = [_exact(customer.pickup) - _exact(customer.demand) for customer in trip.customers]
        at_departure = sum(map(_exact, demands))
    return [float(load) for load in accumulate(changes, initial=at_departure)]


class _Timing:
    """The times along a route. Where a rule depends on them they are fractions, so no order of summing matters."""

    def __init__(self, trip: Trip) -> None:
        self.trip = trip
        self.number: Callable[[float], Any] = _exact if trip.instance.rules & TIME_RULES else float
        self.travel = [self.number(time) for time in trip.along_legs(trip.instance.time)]

    def departure(self, latest: Callable[[float], Any]) -> Any:
        """Leave late enough never to wait, unless that misses a window; and not before the depot opens.

        `latest` turns a due time into the last moment that counts as on time.
        """
        never_waiting = opening = self.number(self.trip.depot.ready_time)
        deadlines = []
        elapsed = self.number(0)  # Driving and service since the departure.
        for customer, travel in zip(self.trip.customers, self.travel, strict=False):
            elapsed += travel
            never_waiting = max(never_waiting, self.number(customer.ready_time) - elapsed)
            if customer.due_time is not None:
                deadlines.append(latest(customer.due_time) - elapsed)
            elapsed += self.number(customer.service_time)
        if self.trip.closing_time is not None:
            deadlines.append(latest(self.trip.closing_time) - elapsed - self.travel[-1])
        return max(opening, min([never_waiting, *deadlines]))

    def drive(self, departure: Any) -> tuple[list[Any], list[Any], Any]:
        """The arrival and the start of service at each customer, and the time of return."""
        arrivals = []
        starts = []
        now = departure
        for customer, travel in zip(self.trip.customers, self.travel, strict=False):
            arrivals.append(now + travel)
            starts.append(max(arrivals[-1], self.number(customer.ready_time)))
            now = starts[-1] + self.number(customer.service_time)
        return arrivals, starts, now + self.travel[-1]
