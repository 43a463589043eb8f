"""Pricing: find routes of negative reduced cost, rule out arcs, and list the routes within a gap."""

import numpy as np

from lrp.solving.clock import Clock
from milp.branch_and_price.enumeration import PATH, Paths, enumerate_paths
from milp.branch_and_price.pricing.labelling import (
    BUCKETS,
    KEPT,
    LABEL,
    QUEUED,
    Graph,
    Workspace,
    label_paths,
    rule_out_arcs,
)
from milp.branch_and_price.pricing.prices import Prices
from milp.branch_and_price.routes import Routes, from_labels, join
from milp.network import Network

MAX_LABELS = 4_000_000
ROUTES_PER_LANE = 40
ROUGH_SUCCESSORS = 12
FIRST_MEMORY = 8


class Unfinished(Exception):
    """Room or time ran out, so nothing follows about the routes that were not seen."""


class Pricer:
    def __init__(self, network: Network, clock: Clock) -> None:
        n = network.customers
        self.network, self.clock = network, clock
        self.labels_made = 0  # In the last exact pass.
        self._near, self._bit = np.zeros((n, 64), np.int16), np.full((n, n), -1, np.int8)
        self._sizes = [0] * n
        between = network.arrays.distance[network.depots :, network.depots :]
        for customer, order in enumerate(np.argsort(np.minimum(between, between.T), axis=1, kind="stable")):
            for other in (customer, *order[:FIRST_MEMORY]):
                self._remember(customer, other, FIRST_MEMORY)
        # Untouched pages cost nothing, so the room for the worst case is set aside once.
        self._labels, self._queue = np.zeros(MAX_LABELS, LABEL), np.zeros(MAX_LABELS, QUEUED)
        self._kept = np.zeros((n, MAX_LABELS // 2 // n), KEPT)
        self._odd = np.zeros((MAX_LABELS, 0), np.uint64)

    def _remember(self, customer: int, other: int, most: int) -> bool:
        if self._bit[customer, other] >= 0 or self._sizes[customer] >= most:
            return False
        self._near[customer, self._sizes[customer]], self._bit[customer, other] = other, self._sizes[customer]
        self._sizes[customer] += 1
        return True

    def forbid_cycles(self, routes: Routes, most: int) -> bool:
        """Lengthen memories, up to `most` each, so that each route's shortest cycle cannot recur."""
        changed = False
        for path in routes.paths():
            if cycles := _cycles(path):
                again, *between = min(cycles, key=len)
                if all(self._sizes[stop] < most or self._bit[stop, again] >= 0 for stop in between):
                    changed |= sum(self._remember(stop, again, most) for stop in between) > 0
        return changed

    def admits(self, routes: Routes) -> np.ndarray:
        """Which routes are still ng-routes."""
        admitted = routes.elementary()
        cyclic = np.flatnonzero(~admitted)
        for position, path in zip(cyclic, routes[cyclic].paths(), strict=True):
            admitted[position] = all((self._bit[between, again] < 0).any() for again, *between in _cycles(path))
        return admitted

    def cheapest(self, prices: Prices, live: np.ndarray, below: float, rough: bool) -> tuple[Routes, float]:
        """Routes with a reduced cost under `below`; and, unless `rough`, a value that no route is under."""
        parts, least = [], below
        self.labels_made = self.labels_made if rough else 0
        for lane in np.flatnonzero(live).tolist():
            graph = self._graph(prices.arcs[lane], lane, rough)
            if rough:
                _, work = self._label(graph, prices, below, known=0, collect=True, rough=True)
            else:
                _, work = self._label_exactly(graph, prices, below, collect=True)
            least = min(least, float(work.found_cost[0]))
            ends = work.found[work.found_cost < below]
            parts.append(from_labels(lane, self._labels["parent"], self._labels["node"], ends, self.network.customers))
        return join(parts, self.network.customers), least

    def rule_out(self, prices: Prices, live: np.ndarray, gap: float, costs: np.ndarray) -> dict[int, np.ndarray]:
        """Make infinite the `costs` of arcs on no route within the gap. Returns each lane's completion bounds."""
        completions = {}
        for lane in np.flatnonzero(live).tolist():
            graph = self._graph(prices.arcs[lane], lane)
            backward = forward = self._label_exactly(graph, prices, gap, collect=False)[0]
            symmetric = np.array_equal(graph.arcs, graph.arcs.T)
            if not symmetric:
                backward, _ = self._label(self._graph(graph.arcs.T, lane), prices, gap, forward, BUCKETS)
            reduced = costs[lane].copy()
            rule_out_arcs(graph, forward, backward, gap, reduced)
            # Labelling relies on a symmetric graph staying so, whatever rounding does to the two directions.
            costs[lane] = np.minimum(reduced, reduced.T) if symmetric else reduced
            completions[lane] = backward
        return completions

    def enumerate(
        self,
        prices: Prices,
        costs: np.ndarray,
        marks: np.ndarray,
        completions: dict[int, np.ndarray],
        gap: float,
        most: int,
    ) -> Routes:
        """For each lane, set of customers and set of marked arcs, the cheapest route within the gap."""
        n, parts = self.network.customers, []
        for lane, table in completions.items():
            graph = self._graph(np.where(np.isinf(costs[lane]), np.inf, prices.arcs[lane]), lane)
            work = Paths(
                np.zeros(most + n + 3, PATH),
                np.zeros((most + n + 3, 2 + n // 64), np.uint64),
                np.zeros((most + n + 3, prices.charges.members.shape[1]), np.uint64),
                np.zeros(2 << (most + n + 3).bit_length(), np.int32),
                self.clock.flag,
            )
            count = enumerate_paths(graph, prices.charges, costs[lane], marks, table, gap, work)
            if count < 0:
                raise Unfinished
            most = max(0, most - count)
            parent, node = work.paths["parent"], work.paths["node"]
            parts.append(from_labels(lane, parent, node, parent[1 + np.flatnonzero(node[1:count] == n)], n))
        return join(parts, n)

    def _graph(self, arcs: np.ndarray, lane: int, rough: bool = False) -> Graph:
        demand, limit = self.network.demand, int(self.network.limit[lane])
        successors = np.argsort(arcs[:-1, :-1], axis=1)[:, : ROUGH_SUCCESSORS if rough else None]
        light = (demand <= limit // (4 * len(demand))).astype(np.int8)
        arcs, successors = np.ascontiguousarray(arcs), np.ascontiguousarray(successors)
        shift = (limit // BUCKETS).bit_length()
        return Graph(arcs, successors, demand, light, self._near, self._bit, limit, shift, lane)

    def _label_exactly(self, graph: Graph, prices: Prices, below: float, collect: bool) -> tuple[np.ndarray, Workspace]:
        """Past half load, what is left of a route is a light path on the reversed graph, and those are all known."""
        if np.array_equal(graph.arcs, graph.arcs.T):
            return self._label(graph, prices, below, known=-1, collect=collect)
        half = (graph.limit >> graph.shift) // 2 + 1
        backward, _ = self._label(self._graph(graph.arcs.T, graph.lane), prices, below, known=0, last=half)
        return self._label(graph, prices, below, backward, half, collect=collect)

    def _label(
        self,
        graph: Graph,
        prices: Prices,
        below: float,
        completions: np.ndarray | None = None,
        known: int = 0,
        last: int = BUCKETS,
        collect: bool = False,
        rough: bool = False,
    ) -> tuple[np.ndarray, Workspace]:
        n = self.network.customers
        if self._odd.shape[1] < prices.charges.members.shape[1]:
            self._odd = np.zeros((MAX_LABELS, prices.charges.members.shape[1]), np.uint64)
        work = Workspace(
            self._labels,
            self._odd,
            self._queue,
            self._kept,
            np.zeros(n, np.int64),
            np.zeros((n, BUCKETS), np.int32),
            np.zeros(ROUTES_PER_LANE, np.int64),
            np.full(ROUTES_PER_LANE, below),
            self.clock.flag,
        )
        arrivals = np.full((BUCKETS + 1, n), np.inf)
        completions = arrivals if completions is None else completions
        count = label_paths(graph, prices.charges, work, arrivals, completions, known, last, below, collect, rough)
        if count < 0 and (self.clock.stopped or not rough):
            raise Unfinished
        self.labels_made += 0 if rough else count
        return arrivals, work


def _cycles(path: list[int]) -> list[list[int]]:
    """Each customer that is visited again, followed by the stops in between."""
    return [path[at : path.index(stop, at + 1)] for at, stop in enumerate(path) if stop in path[at + 1 :]]
