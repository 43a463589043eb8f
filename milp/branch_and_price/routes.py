"""Many routes in two arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lrp.solving.arrays import Tour
from lrp.solving.compiled import kernel
from milp.network import Network


@dataclass(frozen=True)
class Routes:
    """Each row of `stops` ends with at least one `home`, the depot's number in a lane's graph."""

    lane: np.ndarray
    stops: np.ndarray
    home: int

    def __len__(self) -> int:
        return len(self.lane)

    def __getitem__(self, chosen: np.ndarray) -> "Routes":
        return Routes(self.lane[chosen], self.stops[chosen], self.home)

    def sums(self, arcs: np.ndarray) -> np.ndarray:
        """Each route's total over its arcs, from an array [lane, from, to]."""
        totals = np.empty(len(self))
        _sum_arcs(self.lane, self.stops, arcs, totals)
        return totals

    def visits(self) -> np.ndarray:
        """[route, customer]: the number of visits."""
        counts = np.zeros((len(self), self.home + 1), np.int64)
        np.add.at(counts, (np.arange(len(self))[:, None], self.stops), 1)
        return np.ascontiguousarray(counts[:, :-1])

    def elementary(self) -> np.ndarray:
        ordered = np.sort(self.stops, axis=1)
        return ~((ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] != self.home)).any(axis=1)

    def paths(self) -> list[list[int]]:
        return [row[: row.index(self.home)] for row in self.stops.tolist()]

    def tours(self, network: Network) -> list[Tour]:
        return [
            Tour(lane // network.types, lane % network.types, tuple(path))
            for lane, path in zip(self.lane.tolist(), self.paths(), strict=True)
        ]


def from_tours(network: Network, tours: Sequence[Tour]) -> Routes:
    width = 1 + max((len(tour.stops) for tour in tours), default=0)
    stops = np.full((len(tours), width), network.customers, np.int16)
    for row, tour in zip(stops, tours, strict=True):
        row[: len(tour.stops)] = tour.stops
    lanes = np.array([tour.depot * network.types + tour.vehicle for tour in tours], np.int64)
    return Routes(lanes, stops, network.customers)


def join(parts: Sequence[Routes], home: int) -> Routes:
    width = max((part.stops.shape[1] for part in parts), default=1)
    stops = np.full((sum(map(len, parts)), width), home, np.int16)
    row = 0
    for part in parts:
        stops[row : row + len(part), : part.stops.shape[1]] = part.stops
        row += len(part)
    return Routes(np.concatenate([np.zeros(0, np.int64), *(part.lane for part in parts)]), stops, home)


def from_labels(lane: int, parent: np.ndarray, node: np.ndarray, ends: np.ndarray, home: int) -> Routes:
    """Follow labels back to label 0, which is at the depot and is its own parent."""
    backwards = [node[ends]]
    while ends.any():
        ends = parent[ends]
        backwards.append(node[ends])
    stops = np.stack(backwards, axis=1).astype(np.int16)
    source = (stops != home).sum(axis=1, dtype=np.int16)[:, None] - np.arange(1, len(backwards) + 1, dtype=np.int16)
    stops = np.take_along_axis(stops, np.maximum(source, -1), axis=1)
    return Routes(np.full(len(stops), lane, np.int64), stops, home)


@kernel
def _sum_arcs(lane: np.ndarray, stops: np.ndarray, arcs: np.ndarray, totals: np.ndarray) -> None:
    home = arcs.shape[1] - 1
    for route in range(len(lane)):
        total, last = 0.0, home
        for stop in stops[route]:
            total += arcs[lane[route], last, stop]
            last = stop
            if stop == home:
                break
        totals[route] = total
