"""The ng-neighbourhoods: whom each customer remembers (Baldacci, Mingozzi and Roberti 2011).

An ng-route may come back to a customer, but only after passing one that does not remember it. Every real route is
an ng-route, whatever the neighbourhoods. They grow where a solution has cycles (Roberti and Mingozzi 2014).
"""

from typing import NamedTuple

import numpy as np

from lrp.solving.compiled import kernel
from milp.branch_and_price.routes import Routes
from milp.network import Network

FIRST_NEIGHBOURS = 8
MOST_NEIGHBOURS = 64  # An ng-memory is one word.

_ROWS_AT_ONCE = 256  # Of the distance matrix, so that no second matrix is held.


class _Cycle(NamedTuple):
    customer: int  # Who is visited again.
    between: list[int]


class Neighbourhoods:
    """Each customer's neighbours, numbered from 0, which is itself. These numbers are the bits of an ng-memory."""

    def __init__(self, network: Network) -> None:
        customers = network.customers
        self.neighbour = np.zeros((customers, MOST_NEIGHBOURS), np.int16)  # [customer, bit]
        self.bit = np.full((customers, customers), -1, np.int8)  # [customer, other]: -1 if it is no neighbour.
        self._sizes = np.zeros(customers, np.int64)
        self._nearest = _nearest(network.arrays.distance[network.depots :, network.depots :])
        self.reset(FIRST_NEIGHBOURS)

    def reset(self, size: int) -> None:
        """Give each customer only itself and its nearest others, this many in all."""
        nearest = self._nearest[:, :size]
        customers, size = nearest.shape
        self.neighbour[:, :size] = nearest
        self.bit.fill(-1)
        self.bit[np.arange(customers)[:, None], nearest] = np.arange(size)
        self._sizes.fill(size)

    @property
    def nearest(self) -> np.ndarray:
        """[customer]: its nearest other customer, or itself if it is the only one."""
        return self._nearest[:, :2][:, -1]

    @property
    def largest(self) -> int:
        """The most neighbours that any customer has."""
        return int(self._sizes.max())

    def as_lists(self) -> list[list[int]]:
        """Each customer's neighbours, itself first."""
        return [self.neighbour[customer, :size].tolist() for customer, size in enumerate(self._sizes)]

    def forbid_cycles(self, routes: Routes, most: int, per_route: int = 1) -> bool:
        """Grow, up to `most` neighbours each, so that each route's shortest cycles cannot recur. True if any grew."""
        grown = False
        for path in routes[~routes.elementary()].paths():
            for cycle in sorted(_cycles(path), key=lambda cycle: len(cycle.between))[:per_route]:
                forgetful = {stop for stop in cycle.between if self.bit[stop, cycle.customer] < 0}
                if all(self._sizes[stop] < most for stop in forgetful):
                    for stop in forgetful:
                        self._add(stop, cycle.customer)
                        grown = True
        return grown

    def admits(self, routes: Routes) -> np.ndarray:
        """[route]: whether it is still an ng-route."""
        admitted = np.ones(len(routes), np.bool_)
        _reject_remembered_cycles(self.bit, routes.stops, admitted)
        return admitted

    def _add(self, customer: int, other: int) -> None:
        bit = self._sizes[customer]
        self.neighbour[customer, bit] = other
        self.bit[customer, other] = bit
        self._sizes[customer] += 1


def _nearest(between: np.ndarray) -> np.ndarray:
    """[customer, rank]: itself, and then its nearest others in either direction."""
    parts = []
    for first in range(0, len(between), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        distance = np.minimum(between[rows], between[:, rows].T)
        np.fill_diagonal(distance[:, rows], -1.0)
        parts.append(np.argsort(distance, axis=1, kind="stable")[:, :FIRST_NEIGHBOURS].copy())
    return np.vstack(parts)


def _cycles(path: list[int]) -> list[_Cycle]:
    cycles = []
    last_place: dict[int, int] = {}
    for place, stop in enumerate(path):
        if stop in last_place:
            cycles.append(_Cycle(stop, between=path[last_place[stop] + 1 : place]))
        last_place[stop] = place
    return cycles


@kernel
def _reject_remembered_cycles(bit: np.ndarray, stops: np.ndarray, admitted: np.ndarray) -> None:
    home = len(bit)
    for route in range(len(stops)):
        path = stops[route]
        for first in range(len(path)):
            customer = path[first]
            if customer == home:
                break
            later = first + 1
            while path[later] != home and path[later] != customer and bit[path[later], customer] >= 0:
                later += 1
            if path[later] == customer:
                admitted[route] = False
