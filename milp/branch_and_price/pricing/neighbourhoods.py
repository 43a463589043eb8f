"""Whom each customer remembers on an ng-route (Baldacci, Mingozzi and Roberti 2011).

An ng-route may come back to a customer, but only after passing one that does not remember it. Every real route is
an ng-route, whatever the neighbourhoods. They start small, and grow where a solution has cycles.
"""

from typing import NamedTuple

import numpy as np

from milp.branch_and_price.routes import Routes
from milp.network import Network

FIRST_NEIGHBOURS = 8
MOST_NEIGHBOURS = 64  # A memory is one word.


class _Cycle(NamedTuple):
    customer: int  # Who is visited again.
    between: list[int]


class Neighbourhoods:
    """Each customer's neighbours are numbered from 0, which is itself. These numbers are the bits of a memory."""

    def __init__(self, network: Network) -> None:
        customers = network.customers
        self.neighbour = np.zeros((customers, MOST_NEIGHBOURS), np.int16)  # [customer, bit]
        self.bit = np.full((customers, customers), -1, np.int8)  # [customer, other]: -1 if it is no neighbour.
        self._sizes = [0] * customers
        between = network.arrays.distance[network.depots :, network.depots :]
        nearest_first = np.argsort(np.minimum(between, between.T), axis=1, kind="stable")
        for customer in range(customers):
            for other in (customer, *nearest_first[customer, :FIRST_NEIGHBOURS]):
                if self._sizes[customer] < FIRST_NEIGHBOURS and not self._remembers(customer, other):
                    self._add(customer, other)

    def as_lists(self) -> list[list[int]]:
        """Each customer's neighbours, itself first."""
        return [self.neighbour[customer, :size].tolist() for customer, size in enumerate(self._sizes)]

    def forbid_cycles(self, routes: Routes, most: int) -> bool:
        """Grow, up to `most` neighbours each, so that each route's shortest cycle cannot recur. True if any grew."""
        grown = False
        for path in routes.paths():
            shortest = min(_cycles(path), key=lambda cycle: len(cycle.between), default=None)
            if shortest is None:
                continue
            forgetful = {stop for stop in shortest.between if not self._remembers(stop, shortest.customer)}
            if all(self._sizes[stop] < most for stop in forgetful):
                for stop in forgetful:
                    self._add(stop, shortest.customer)
                    grown = True
        return grown

    def admits(self, routes: Routes) -> np.ndarray:
        """[route]: whether it is still an ng-route."""
        admitted = routes.elementary()
        cyclic = np.flatnonzero(~admitted)
        for position, path in zip(cyclic, routes[cyclic].paths(), strict=True):
            admitted[position] = all(self._forgets(cycle) for cycle in _cycles(path))
        return admitted

    def _forgets(self, cycle: _Cycle) -> bool:
        return not all(self._remembers(stop, cycle.customer) for stop in cycle.between)

    def _remembers(self, customer: int, other: int) -> bool:
        return bool(self.bit[customer, other] >= 0)

    def _add(self, customer: int, other: int) -> None:
        bit = self._sizes[customer]
        self.neighbour[customer, bit] = other
        self.bit[customer, other] = bit
        self._sizes[customer] += 1


def _cycles(path: list[int]) -> list[_Cycle]:
    cycles = []
    for place, stop in enumerate(path):
        rest = path[place + 1 :]
        if stop in rest:
            cycles.append(_Cycle(stop, between=rest[: rest.index(stop)]))
    return cycles
