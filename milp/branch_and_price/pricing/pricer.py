"""Pricing, lane by lane: find routes of negative reduced cost, rule out arcs, and list the routes within a gap."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from lrp.solving.clock import Clock
from milp.branch_and_price.errors import Unfinished
from milp.branch_and_price.pricing import enumeration, heap
from milp.branch_and_price.pricing.charges import Charges, load_charges, no_charges
from milp.branch_and_price.pricing.fixing import cheapest_through_arcs
from milp.branch_and_price.pricing.graph import BUCKETS, Graph, Levels, choose_successors, tabulate_completions
from milp.branch_and_price.pricing.labelling import (
    ALL_RIVALS,
    KEPT,
    LABEL,
    MIRRORED,
    OUT_OF_ROOM,
    Pass,
    Workspace,
    label_paths,
)
from milp.branch_and_price.pricing.levels import lane_levels
from milp.branch_and_price.pricing.neighbourhoods import Neighbourhoods
from milp.branch_and_price.pricing.prices import Prices
from milp.branch_and_price.routes import Routes, from_labels, join
from milp.network import Network
from milp.resources import RESOURCES, Resources

MOST_LABELS = 4_000_000

_ROUTES_PER_LANE = 40  # From one pass.


class Effort(NamedTuple):
    """How hard a rough pass looks."""

    successors: int  # Of each customer, the cheapest.
    most_cheaper: int  # See `Pass`.


QUICK = Effort(successors=12, most_cheaper=0)
THOROUGH = Effort(successors=20, most_cheaper=12)


class _Direction(NamedTuple):
    """Routes as they are driven, or as they are read backwards."""

    resources: Resources | None  # None where a route's only rule is its load.
    levels: list[Levels]  # [lane]


class _Problem(NamedTuple):
    """What the kernels need to know of one lane in one direction."""

    graph: Graph
    resources: Resources | None
    charges: Charges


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
        self.labels_made = 0  # In the last search for the cheapest routes.
        self.labels_within_gap = 0  # In the last search for arcs to rule out.
        self._labels_counted = 0
        self._most_labels = MOST_LABELS

        resources = network.resources if network.needs_resources else None
        backwards = None if resources is None else resources.reversed()
        levels = [lane_levels(network, lane, backwards) for lane in range(network.lanes)]
        self._forwards = _Direction(resources, [forward for forward, _ in levels])
        self._backwards = _Direction(backwards, [backward for _, backward in levels])
        self._reversible = resources is None or resources.reversible()

        # Untouched pages cost nothing, so the room for the worst case is set aside once.
        self._labels = np.zeros(MOST_LABELS, LABEL)
        self._states = np.zeros((MOST_LABELS, 0 if resources is None else RESOURCES), np.int64)
        self._waiting = np.zeros(MOST_LABELS, heap.ENTRY)
        self._kept = np.zeros((network.customers, MOST_LABELS // 2 // network.customers), KEPT)
        self._unpaired = np.zeros((MOST_LABELS, 0), np.uint64)

    def rough_routes(self, prices: Prices, live: np.ndarray, threshold: float, effort: Effort = QUICK) -> Routes:
        """Some routes with a reduced cost under the threshold, quickly. Finding none proves nothing."""
        parts = []
        for lane in np.flatnonzero(live).tolist():
            problem = self._problem(self._forwards, lane, prices.arcs[lane], prices.charges, effort.successors)
            known = MIRRORED if self._is_own_reverse(problem) else 0
            labelled = self._label(problem, threshold, None, known, collect=True, most_cheaper=effort.most_cheaper)
            parts.append(labelled.routes)
        return join(parts, self.network.home)

    def cheapest_routes(self, prices: Prices, live: np.ndarray, threshold: float) -> tuple[Routes, float]:
        """The cheapest routes under the threshold, and a reduced cost that no route is under."""
        self._labels_counted = 0
        passes = []
        for lane in np.flatnonzero(live).tolist():
            problem = self._problem(self._forwards, lane, prices.arcs[lane], prices.charges)
            passes.append(self._label_exactly(problem, threshold, collect=True))
        self.labels_made = self._labels_counted
        routes = join([labelled.routes for labelled in passes], self.network.home)
        return routes, min((labelled.least for labelled in passes), default=threshold)

    @contextmanager
    def within(self, labels: int) -> Iterator[None]:
        """Give each pass no more room than this, for a while."""
        self._most_labels = labels
        try:
            yield
        finally:
            self._most_labels = MOST_LABELS

    def rule_out_arcs(self, prices: Prices, live: np.ndarray, gap: float, costs: np.ndarray) -> dict[int, np.ndarray]:
        """Make infinite the `costs` of arcs on no route within the gap. Returns each lane's completion bounds."""
        completions = {}
        self._labels_counted = 0
        for lane in np.flatnonzero(live).tolist():
            problem = self._problem(self._forwards, lane, prices.arcs[lane], prices.charges)
            mirrored = self._is_own_reverse(problem)
            forward = backward = self._label_exactly(problem, gap, collect=False).arrivals
            if not mirrored:
                backward = self._label(self._reversed(problem), gap, forward, known_buckets=BUCKETS).arrivals
            completions[lane] = np.empty_like(backward)
            tabulate_completions(problem.graph, backward, 0, BUCKETS, completions[lane])
            through = np.full(problem.graph.arcs.shape, np.inf)
            cheapest_through_arcs(problem.graph, forward, completions[lane], through)
            if mirrored:
                through = np.minimum(through, through.T)  # So that it stays so, whatever rounding does.
            costs[lane][through >= gap] = np.inf
        self.labels_within_gap = self._labels_counted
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
            arcs = np.where(np.isinf(costs[lane]), np.inf, prices.arcs[lane])
            problem = self._problem(self._forwards, lane, arcs, prices.charges)
            listing = enumeration.Listing(costs[lane], marks, bounds, gap)
            work = enumeration.room_for(most_paths, home, self._states.shape[1], prices.charges, self.clock.flag)
            count = enumeration.enumerate_paths(*problem, listing, work)
            if count == enumeration.OUT_OF_ROOM:
                raise Unfinished
            most_paths = max(0, most_paths - int(count))
            made = work.paths[1:count]
            last_stops = made["parent"][made["node"] == home]
            parts.append(from_labels(lane, work.paths, last_stops, home))
        return join(parts, home)

    def all_routes(self, costs: np.ndarray, live: np.ndarray, most_paths: int) -> Routes:
        """For each lane and set of customers, the cheapest route that keeps the rules."""
        no_bounds = np.zeros((BUCKETS + 1, self.network.customers))
        completions = dict.fromkeys(np.flatnonzero(live).tolist(), no_bounds)
        prices = Prices(costs, no_charges(self.network.home + 1, self.network.lanes))
        return self.enumerate(prices, costs, (), completions, np.inf, most_paths)

    def _problem(
        self, direction: _Direction, lane: int, arcs: np.ndarray, charges: Charges, successors: int | None = None
    ) -> _Problem:
        """With only the cheapest few `successors` of each customer, or with all."""
        customers = self.network.customers
        arcs = np.ascontiguousarray(arcs)
        chosen = np.empty((customers, min(successors or customers, customers)), np.int16)
        choose_successors(arcs, chosen)
        graph = Graph(
            lane=lane,
            arcs=arcs,
            successors=chosen,
            levels=direction.levels[lane],
            least_charge=_least_charges(direction.levels[lane], charges, lane),
            neighbour=self.neighbourhoods.neighbour,
            bit=self.neighbourhoods.bit,
        )
        return _Problem(graph, direction.resources, charges)

    def _reversed(self, problem: _Problem) -> _Problem:
        return self._problem(self._backwards, problem.graph.lane, problem.graph.arcs.T, problem.charges)

    def _is_own_reverse(self, problem: _Problem) -> bool:
        return self._reversible and np.array_equal(problem.graph.arcs, problem.graph.arcs.T)

    def _label_exactly(self, problem: _Problem, threshold: float, collect: bool) -> _Labelled:
        """Past half of the top level, the rest of a route is a short path on the reversed graph. Those are known."""
        if self._is_own_reverse(problem):
            return self._label(problem, threshold, known_buckets=MIRRORED, collect=collect)
        levels = problem.graph.levels
        half = (levels.top >> levels.shift) // 2 + 1
        backward = self._label(self._reversed(problem), threshold, last_bucket=half)
        return self._label(problem, threshold, backward.arrivals, known_buckets=half, collect=collect)

    def _label(
        self,
        problem: _Problem,
        threshold: float,
        backward: np.ndarray | None = None,
        known_buckets: int = 0,
        last_bucket: int = BUCKETS,
        collect: bool = False,
        most_cheaper: int = ALL_RIVALS,
    ) -> _Labelled:
        """One pass. `Pass` says what the arguments mean."""
        arrivals = np.full((BUCKETS + 1, self.network.customers), np.inf)
        job = Pass(
            threshold=float(threshold),
            arrivals=arrivals,
            backward=arrivals if backward is None else backward,
            known_buckets=known_buckets,
            completions=np.empty_like(arrivals),
            last_bucket=last_bucket,
            collect=collect,
            most_cheaper=most_cheaper,
        )
        work = self._workspace(problem.charges, threshold)
        count = label_paths(*problem, job, work)
        rough = most_cheaper < ALL_RIVALS
        if count == OUT_OF_ROOM and (self.clock.stopped or not rough):
            raise Unfinished
        if not rough:
            self._labels_counted += int(count)
        ends = work.found[work.found_cost < threshold]
        routes = from_labels(problem.graph.lane, self._labels, ends, self.network.home)
        return _Labelled(arrivals, routes, least=float(work.found_cost[0]))

    def _workspace(self, charges: Charges, threshold: float) -> Workspace:
        customers = self.network.customers
        words = charges.members.shape[1]
        if self._unpaired.shape[1] < words:
            self._unpaired = np.zeros((MOST_LABELS, words), np.uint64)
        return Workspace(
            labels=self._labels[: self._most_labels],
            states=self._states,
            unpaired=self._unpaired,
            waiting=self._waiting,
            kept=self._kept,
            kept_count=np.zeros(customers, np.int64),
            cheapest=np.zeros((customers, BUCKETS), np.int32),
            found=np.zeros(_ROUTES_PER_LANE, np.int64),
            found_cost=np.full(_ROUTES_PER_LANE, threshold),
            stop=self.clock.flag,
        )


def _least_charges(levels: Levels, charges: Charges, lane: int) -> np.ndarray:
    """[bucket]; see `Graph`."""
    if not (levels.is_load and len(charges.unit) + len(charges.step_load)):
        return np.zeros(BUCKETS + 1)
    return load_charges(charges, lane, np.arange(BUCKETS + 1) << levels.shift)
