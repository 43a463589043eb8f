"""Quick plans for the generator: a greedy assignment of customers to depots, and routes by the savings heuristic.

A plan here gives each customer a depot, by position, and uses only the first vehicle type, which has no count.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lrp.problem.checker import route_is_valid
from lrp.problem.instance import Instance
from lrp.problem.schedule import Trip

_NEIGHBOURS = 12  # Savings are tried between a customer and so many of the nearest others.


class SavingsPlan(NamedTuple):
    """A plan, by position."""

    depot_of: list[int]  # [customer]
    routes: list[Trip]


def even_shares(demands: Sequence[float], count: int) -> tuple[list[int], list[float]]:
    """Split demands evenly, largest first: the share of each, and each share's load."""
    share_of = [0] * len(demands)
    loads = [0.0] * count
    for customer in _largest_first(demands):
        share_of[customer] = loads.index(min(loads))
        loads[share_of[customer]] += demands[customer]
    return share_of, loads


def _largest_first(demands: Sequence[float]) -> list[int]:
    return sorted(range(len(demands)), key=lambda customer: -demands[customer])


def round_trips(instance: Instance) -> np.ndarray:
    """[depot, customer]: the distance there and back."""
    matrix = instance.matrix()
    depots = len(instance.depots)
    return matrix[:depots, depots:] + matrix[depots:, :depots].T


def assign(instance: Instance, depots: Sequence[int]) -> list[int] | None:
    """For each customer the nearest of these depots that has room or, failing that, even shares."""
    demands = [customer.demand for customer in instance.customers]
    room = {depot: instance.depots[depot].capacity for depot in depots}
    distance = round_trips(instance)
    depot_of = [0] * len(demands)
    for customer in _largest_first(demands):
        with_room = [depot for depot in depots if room[depot] >= demands[customer]]
        if not with_room:
            return _assign_evenly(instance, depots)
        depot_of[customer] = min(with_room, key=lambda depot: distance[depot, customer])
        room[depot_of[customer]] -= demands[customer]
    return depot_of


def _assign_evenly(instance: Instance, depots: Sequence[int]) -> list[int] | None:
    demands = [customer.demand for customer in instance.customers]
    for count in range(len(depots), 0, -1):
        share_of, loads = even_shares(demands, count)
        if all(load <= instance.depots[depot].capacity for depot, load in zip(depots, loads, strict=False)):
            return [depots[share] for share in share_of]
    return None


def assign_cheaply(instance: Instance, candidates: Sequence[int]) -> list[int] | None:
    """Open the most promising of these depots, one by one, until they hold the demand and no other pays."""
    total = sum(customer.demand for customer in instance.customers)
    stops_per_route = min(
        len(instance.customers), instance.vehicles[0].capacity * len(instance.customers) / (total or 1)
    )
    driving = round_trips(instance) / max(stops_per_route, 1)

    def estimate(depots: list[int]) -> float:
        return sum(instance.depots[depot].opening_cost for depot in depots) + driving[depots].min(axis=0).sum()

    opened = [depot for depot in candidates if instance.depots[depot].required]
    while closed := [depot for depot in candidates if depot not in opened]:
        best = min(closed, key=lambda depot: estimate([*opened, depot]))
        pays = not opened or estimate([*opened, best]) < estimate(opened)
        if not pays and (depot_of := assign(instance, opened)):
            return depot_of
        opened.append(best)
    return assign(instance, opened) if opened else None


def savings_plan(instance: Instance, depot_of: list[int]) -> SavingsPlan:
    """Routes for an assignment, by the savings of Clarke and Wright (1964). Each customer must be valid alone."""
    route_of: list[tuple[int, ...]] = [(customer,) for customer in range(len(depot_of))]
    for last, first in _links_by_saving(instance, depot_of):
        head = route_of[last]
        tail = route_of[first]
        if head is tail or head[-1] != last or tail[0] != first:
            continue
        joined = head + tail
        if route_is_valid(trip_of(instance, depot_of[last], joined)):
            for customer in joined:
                route_of[customer] = joined
    routes = [trip_of(instance, depot_of[stops[0]], stops) for stops in dict.fromkeys(route_of)]
    return SavingsPlan(depot_of, routes)


def _links_by_saving(instance: Instance, depot_of: list[int]) -> list[tuple[int, int]]:
    """Legs between near customers of one depot, the one that saves most first."""
    matrix = instance.matrix()
    depots = len(instance.depots)
    homes = np.array(depot_of)
    savings = {}
    for last, home in enumerate(depot_of):
        onward = np.where(homes == home, matrix[depots + last, depots:], np.inf)
        onward[last] = np.inf
        for first in np.argsort(onward, kind="stable")[:_NEIGHBOURS].tolist():
            if np.isfinite(onward[first]):
                savings[last, first] = matrix[depots + last, home] + matrix[home, depots + first] - onward[first]
    return sorted(savings, key=lambda link: -savings[link])


def trip_of(instance: Instance, depot: int, stops: Sequence[int]) -> Trip:
    """A route of the first vehicle type."""
    return Trip.at(instance, depot, 0, stops)


def stops_of(trip: Trip) -> list[int]:
    """A route's customers, by their positions among the customers."""
    return [site - len(trip.instance.depots) for site in trip.sites[1:-1]]
