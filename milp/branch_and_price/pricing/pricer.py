"""Pricing, lane by lane: find routes of negative reduced cost, rule out arcs, and list the routes within a gap."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lrp.solving.clock import Clock
from milp.branch_and_price.errors import Unfinished
from milp.branch_and_price.pricing import enumeration, heap
from milp.branch_and_price.pricing.charges import Charges
from milp.branch_and_price.pricing.fixing import cheapest_through_arcs
from milp.branch_and_price.pricing.graph import BUCKETS, Graph
from milp.branch_and_price.pricing.labelling import KEPT, LABEL, MIRRORED, OUT_OF_ROOM, Pass, Workspace, label_paths
from milp.branch_and_price.pricing.neighbourhoods import Neighbourhoods
from milp.branch_and_price.pricing.prices import Prices
from milp.branch_and_price.routes import Routes, from_labels, join
from milp.network import Network

MOST_LABELS = 4_000_000

_ROUTES_PER_LANE = 40  # From one pass.
_ROUGH_SUCCESSORS = 12
_LIGHT_VISITS_PER_CUSTOMER = 4  # A customer is light if a vehicle holds this many times n visits to it.


class _Labelled(NamedTuple):
    """What a pass of labelling found."""

    arrivals: np.ndarray  # [bucket, customer]; see `Pass`.
    routes: Routes  # The cheapest under the threshold, if it collected them.
    least: float  # The least reduced cost among them, or the threshold.


class Pricer:
    """`live` is always [lane]: whether to price it. An exact step raises `Unfinished` if room or time runs out."""

    def __init__(self, network: Network, clock: Clock) -> None:
        self.network = network
        self.clock = clock
        self.neighbourhoods = Neighbourhoods(network)
        self.labels_made = 0  # Since the last search for the cheapest routes began.
        # Untouched pages cost nothing, so the room for the worst case is set aside once.
        self._labels = np.zeros(MOST_LABELS, LABEL)
        self._waiting = np.zeros(MOST_LABELS, heap.ENTRY)
        self._kept = np.zeros((network.customers, MOST_LABELS // 2 // network.customers), KEPT)
        self._unpaired = np.zeros((MOST_LABELS, 0), np.uint64)

    def rough_routes(self, prices: Prices, live: np.ndarray, threshold: float) -> Routes:
        """Some routes with a reduced cost under the threshold, quickly. Finding none proves nothing."""
        parts = []
        for lane in np.flatnonzero(live).tolist():
            graph = self._graph(lane, prices.arcs[lane], successors=_ROUGH_SUCCESSORS)
            parts.append(self._label(graph, prices.charges, threshold, collect=True, rough=True).routes)
        return join(parts, self.network.home)

    def cheapest_routes(self, prices: Prices, live: np.ndarray, threshold: float) -> tuple[Routes, float]:
        """The cheapest routes under the threshold, and a reduced cost that no route is under."""
        self.labels_made = 0
        passes = [
            self._label_exactly(self._graph(lane, prices.arcs[lane]), prices.charges, threshold, collect=True)
            for lane in np.flatnonzero(live).tolist()
        ]
        routes = join([labelled.routes for labelled in passes], self.network.home)
        return routes, min((labelled.least for labelled in passes), default=threshold)

    def rule_out_arcs(self, prices: Prices, live: np.ndarray, gap: float, costs: np.ndarray) -> dict[int, np.ndarray]:
        """Make infinite the `costs` of arcs on no route within the gap. Returns each lane's completion bounds."""
        completions = {}
        for lane in np.flatnonzero(live).tolist():
            graph = self._graph(lane, prices.arcs[lane])
            mirrored = self._is_own_reverse(graph)
            forward = backward = self._label_exactly(graph, prices.charges, gap, collect=False).arrivals
            if not mirrored:
                backward = self._label(self._reversed(graph), prices.charges, gap, forward, BUCKETS).arrivals
            through = np.full(graph.arcs.shape, np.inf)
            cheapest_through_arcs(graph, forward, backward, through)
            if mirrored:
                through = np.minimum(through, through.T)  # So that it stays so, whatever rounding does.
            costs[lane][through >= gap] = np.inf
            completions[lane] = backward
        return completions

    def enumerate(
        self,
        prices: Prices,
        costs: np.ndarray,
        joined: Sequence[tuple[int, int]],
        completions: dict[int, np.ndarray],
        gap: float,
        most_paths: int,
    ) -> Routes:
        """For each lane and set of customers, the cheapest route within the gap.

        Routes that differ in which of the `joined` pairs they keep together cannot replace each other.
        """
        home = self.network.home
        marks = np.zeros(costs.shape[1:], np.uint64)
        for bit, (first, second) in enumerate(joined):
            marks[first, second] = marks[second, first] = 1 << bit
        parts = []
        for lane, bounds in completions.items():
            graph = self._graph(lane, np.where(np.isinf(costs[lane]), np.inf, prices.arcs[lane]))
            listing = enumeration.Listing(costs[lane], marks, bounds, gap)
            work = enumeration.room_for(most_paths, home, prices.charges, self.clock.flag)
            count = enumeration.enumerate_paths(graph, prices.charges, listing, work)
            if count == enumeration.OUT_OF_ROOM:
                raise Unfinished
            most_paths = max(0, most_paths - count)
            parent = work.paths["parent"]
            node = work.paths["node"]
            closed = 1 + np.flatnonzero(node[1:count] == home)
            parts.append(from_labels(lane, parent, node, parent[closed], home))
        return join(parts, home)

    def _graph(self, lane: int, arcs: np.ndarray, successors: int | None = None) -> Graph:
        """With only the cheapest few `successors` of each customer, or with all."""
        demand = self.network.demand
        limit = int(self.network.limit[lane])
        cheapest_first = np.argsort(arcs[:-1, :-1], axis=1)
        return Graph(
            lane=lane,
            arcs=np.ascontiguousarray(arcs),
            successors=np.ascontiguousarray(cheapest_first[:, :successors]),
            demand=demand,
            limit=limit,
            shift=(limit // BUCKETS).bit_length(),
            light=(demand <= limit // (_LIGHT_VISITS_PER_CUSTOMER * len(demand))).astype(np.int8),
            neighbour=self.neighbourhoods.neighbour,
            bit=self.neighbourhoods.bit,
        )

    def _reversed(self, graph: Graph) -> Graph:
        return self._graph(graph.lane, graph.arcs.T)

    def _is_own_reverse(self, graph: Graph) -> bool:
        return np.array_equal(graph.arcs, graph.arcs.T)

    def _label_exactly(self, graph: Graph, charges: Charges, threshold: float, collect: bool) -> _Labelled:
        """Past half load, what is left of a route is a light path on the reversed graph, and those are all known."""
        if self._is_own_reverse(graph):
            return self._label(graph, charges, threshold, known_buckets=MIRRORED, collect=collect)
        half = (graph.limit >> graph.shift) // 2 + 1
        backward = self._label(self._reversed(graph), charges, threshold, last_bucket=half)
        return self._label(graph, charges, threshold, backward.arrivals, known_buckets=half, collect=collect)

    def _label(
        self,
        graph: Graph,
        charges: Charges,
        threshold: float,
        completions: np.ndarray | None = None,
        known_buckets: int = 0,
        last_bucket: int = BUCKETS,
        collect: bool = False,
        rough: bool = False,
    ) -> _Labelled:
        """One pass. `Pass` says what the arguments mean."""
        arrivals = np.full((BUCKETS + 1, self.network.customers), np.inf)
        job = Pass(
            threshold=float(threshold),
            arrivals=arrivals,
            completions=arrivals if completions is None else completions,
            known_buckets=known_buckets,
            last_bucket=last_bucket,
            collect=collect,
            rough=rough,
        )
        work = self._workspace(charges, threshold)
        count = label_paths(graph, charges, job, work)
        if count == OUT_OF_ROOM and (self.clock.stopped or not rough):
            raise Unfinished
        if not rough:
            self.labels_made += count
        ends = work.found[work.found_cost < threshold]
        routes = from_labels(graph.lane, self._labels["parent"], self._labels["node"], ends, self.network.home)
        return _Labelled(arrivals, routes, least=float(work.found_cost[0]))

    def _workspace(self, charges: Charges, threshold: float) -> Workspace:
        customers = self.network.customers
        words = charges.members.shape[1]
        if self._unpaired.shape[1] < words:
            self._unpaired = np.zeros((MOST_LABELS, words), np.uint64)
        return Workspace(
            labels=self._labels,
            unpaired=self._unpaired,
            waiting=self._waiting,
            kept=self._kept,
            kept_count=np.zeros(customers, np.int64),
            cheapest=np.zeros((customers, BUCKETS), np.int32),
            found=np.zeros(_ROUTES_PER_LANE, np.int64),
            found_cost=np.full(_ROUTES_PER_LANE, threshold),
            stop=self.clock.flag,
        )
