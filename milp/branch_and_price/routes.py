"""Many routes in two arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lrp.solving.arrays import Tour
from milp.branch_and_price.coefficients import sum_arcs, trace_paths
from milp.network import Network


@dataclass(frozen=True)
class Routes:
    """A batch of columns. They are ng-routes, so one may visit a customer twice."""

    subproblem: np.ndarray  # [route]
    stops: np.ndarray  # [route, position]: its customers, and then `home` at least once.
    home: int  # The depot's number in a subproblem's graph.

    def __len__(self) -> int:
        return len(self.subproblem)

    def __getitem__(self, chosen: np.ndarray) -> "Routes":
        return Routes(self.subproblem[chosen], self.stops[chosen], self.home)

    def trimmed(self) -> "Routes":
        """The same routes, without the positions that none of them needs."""
        width = 1 + int((self.stops != self.home).any(axis=0).sum())
        return Routes(self.subproblem, np.ascontiguousarray(self.stops[:, :width]), self.home)

    def sums(self, arcs: np.ndarray) -> np.ndarray:
        """[route]: the total over its arcs, from an array [subproblem, from, to]."""
        totals = np.empty(len(self))
        sum_arcs(self.subproblem, self.stops, arcs, totals)
        return totals

    def visits(self) -> np.ndarray:
        """[route, customer]: the number of visits."""
        counts = np.zeros((len(self), self.home + 1), np.int64)
        np.add.at(counts, (np.arange(len(self))[:, None], self.stops), 1)
        return np.ascontiguousarray(counts[:, : self.home])

    def elementary(self) -> np.ndarray:
        """[route]: whether it visits no customer twice."""
        ordered = np.sort(self.stops, axis=1)
        repeated = (ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] != self.home)
        return ~repeated.any(axis=1)

    def paths(self) -> list[list[int]]:
        """Each route's customers."""
        return [row[: row.index(self.home)] for row in self.stops.tolist()]

    def tours(self, network: Network) -> list[Tour]:
        """The routes with their depots and vehicle types."""
        return [
            Tour(depot=subproblem // network.types, vehicle=subproblem % network.types, stops=tuple(path))
            for subproblem, path in zip(self.subproblem.tolist(), self.paths(), strict=True)
        ]


def from_tours(network: Network, tours: Sequence[Tour]) -> Routes:
    """The inverse of `Routes.tours`."""
    width = 1 + max((len(tour.stops) for tour in tours), default=0)
    stops = np.full((len(tours), width), network.home, np.int16)
    for row, tour in zip(stops, tours, strict=True):
        row[: len(tour.stops)] = tour.stops
    subproblems = np.array([tour.depot * network.types + tour.vehicle for tour in tours], np.int64)
    return Routes(subproblems, stops, network.home)


def join(parts: Sequence[Routes], home: int) -> Routes:
    """All the routes of the parts, in order."""
    width = max((part.stops.shape[1] for part in parts), default=1)
    count = sum(map(len, parts))
    subproblems = np.empty(count, np.int64)
    stops = np.full((count, width), home, np.int16)
    first = 0
    for part in parts:
        rows = slice(first, first + len(part))
        subproblems[rows] = part.subproblem
        stops[rows, : part.stops.shape[1]] = part.stops
        first = rows.stop
    return Routes(subproblems, stops, home)


def out_and_back(out: Routes, back: Routes) -> Routes:
    """For each position, the stops of one route and then those of the other, backwards."""
    home = out.home
    padded = np.hstack([out.stops, back.stops[:, ::-1]])
    is_stop = padded != home
    lengths = is_stop.sum(axis=1)
    stops = np.full((len(out), lengths.max(initial=0) + 1), home, np.int16)
    stops[np.arange(stops.shape[1]) < lengths[:, None]] = padded[is_stop]
    return Routes(out.subproblem, stops, home)


def from_labels(subproblem: int, labels: np.ndarray, ends: np.ndarray, home: int) -> Routes:
    """The paths of the labels `ends`. Each label has a `node` and a `parent`, and label 0 is the empty path."""
    parent = labels["parent"]
    node = labels["node"]
    ends = ends.astype(np.int64)
    longest = trace_paths(parent, node, ends, np.empty((0, 0), np.int16))
    stops = np.full((len(ends), longest + 1), home, np.int16)
    trace_paths(parent, node, ends, stops)
    return Routes(np.full(len(ends), subproblem, np.int64), stops, home)
