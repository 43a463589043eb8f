"""Passes of labelling over one subproblem: the room that they need, and the order in which they bound each other."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from lrp.solving.clock import Clock
from milp.branch_and_price.errors import Unfinished
from milp.branch_and_price.pricing import heap
from milp.branch_and_price.pricing.charges import Charges, load_charges, without_pairs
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
from milp.branch_and_price.pricing.levels import subproblem_levels
from milp.branch_and_price.pricing.neighbourhoods import Neighbourhoods
from milp.branch_and_price.routes import Routes, from_labels
from milp.network import Network
from milp.resources import RESOURCES, Resources

MOST_LABELS = 4_000_000

_ROUTES_PER_SUBPROBLEM = 40  # From one pass.
_LOOSE_NEIGHBOURS = 3  # With fewer, a loose pass bounds too little; with more, it costs more than it saves.


class Problem(NamedTuple):
    """What the kernels need to know of one subproblem in one direction."""

    graph: Graph
    resources: Resources | None
    charges: Charges

    @property
    def home(self) -> int:
        """The depot's node, and the number of customers."""
        return len(self.graph.arcs) - 1

    def loosened(self, neighbours: int) -> "Problem":
        """With small neighbourhoods and no charges for pairs: every route, at no greater cost, from few labels."""
        bit = np.where(self.graph.bit < neighbours, self.graph.bit, np.int8(-1))
        return Problem(self.graph._replace(bit=bit), self.resources, without_pairs(self.charges))


class Labelled(NamedTuple):
    """What a pass of labelling found."""

    arrivals: np.ndarray  # [bucket, customer]; see `Pass`.
    routes: Routes  # The cheapest under the threshold, if it collected them.
    least: float  # The least reduced cost among them, or the threshold.


class _Direction(NamedTuple):
    """Routes as they are driven, or as they are read backwards."""

    resources: Resources | None  # None where a route's only rule is its load.
    levels: list[Levels]  # [subproblem]


class Labeller:
    """A pass that is not rough raises `Unfinished` if room or time runs out."""

    def __init__(self, network: Network, neighbourhoods: Neighbourhoods, clock: Clock) -> None:
        self._network = network
        self._neighbourhoods = neighbourhoods
        self._clock = clock
        self.labels_counted = 0  # In all passes that were not rough.
        self._most_labels = MOST_LABELS

        resources = network.resources if network.needs_resources else None
        backwards = None if resources is None else resources.reversed()
        levels = [subproblem_levels(network, subproblem, backwards) for subproblem in range(network.subproblems)]
        self._forwards = _Direction(resources, [forward for forward, _ in levels])
        self._backwards = _Direction(backwards, [backward for _, backward in levels])
        self._reversible = resources is None or resources.reversible()

        # Untouched pages cost nothing, so the room for the worst case is set aside once.
        self._labels = np.zeros(MOST_LABELS, LABEL)
        self._states = np.zeros((MOST_LABELS, 0 if resources is None else RESOURCES), np.int64)
        self._waiting = np.zeros(MOST_LABELS, heap.ENTRY)
        self._kept = np.zeros((network.customers, MOST_LABELS // 2 // network.customers), KEPT)
        self._unpaired = np.zeros((MOST_LABELS, 0), np.uint64)

    @contextmanager
    def within(self, labels: int) -> Iterator[None]:
        """Give each pass no more room than this, for a while."""
        self._most_labels = labels
        try:
            yield
        finally:
            self._most_labels = MOST_LABELS

    def problem(self, subproblem: int, arcs: np.ndarray, charges: Charges, successors: int | None = None) -> Problem:
        """With only the cheapest few `successors` of each customer, or with all."""
        return self._problem(self._forwards, subproblem, arcs, charges, successors)

    def is_own_reverse(self, problem: Problem) -> bool:
        """Whether each route may as well be driven backwards."""
        return self._reversible and np.array_equal(problem.graph.arcs, problem.graph.arcs.T)

    def label_roughly(self, problem: Problem, threshold: float, most_cheaper: int) -> Routes:
        """Some routes under the threshold. `Pass` says what `most_cheaper` means."""
        known = MIRRORED if self.is_own_reverse(problem) else 0
        return self._label(problem, threshold, known_buckets=known, collect=True, most_cheaper=most_cheaper).routes

    def label_exactly(self, problem: Problem, threshold: float, collect: bool) -> Labelled:
        """Past half of the top level, the rest of a route is a short path on the reversed graph. Those are known."""
        if self.is_own_reverse(problem):
            return self._label(problem, threshold, known_buckets=MIRRORED, collect=collect)
        levels = problem.graph.levels
        half = (levels.top >> levels.shift) // 2 + 1
        backward = self._label(self._reversed(problem), threshold, last_bucket=half)
        return self._label(problem, threshold, backward.arrivals, known_buckets=half, collect=collect)

    def label_loosely_first(self, problem: Problem, threshold: float) -> Labelled:
        """Exactly, for a problem that is its own reverse. A loose pass bounds the long rest of each short path."""
        loose = problem.loosened(_LOOSE_NEIGHBOURS)
        bounds = _completions(loose, self.label_exactly(loose, threshold, collect=False).arrivals)
        return self._label(problem, threshold, known_buckets=MIRRORED, bounds=bounds, collect=True)

    def ways_home(self, problem: Problem, threshold: float, forward: np.ndarray) -> np.ndarray:
        """[spare bucket, customer]: bounds on what is left of any route under the threshold, given the arrivals."""
        if self.is_own_reverse(problem):
            return _completions(problem, forward)
        backward = self._label(self._reversed(problem), threshold, forward, known_buckets=BUCKETS)
        return _completions(problem, backward.arrivals)

    def _problem(
        self, direction: _Direction, subproblem: int, arcs: np.ndarray, charges: Charges, successors: int | None = None
    ) -> Problem:
        customers = self._network.customers
        arcs = np.ascontiguousarray(arcs)
        chosen = np.empty((customers, min(successors or customers, customers)), np.int16)
        choose_successors(arcs, chosen)
        graph = Graph(
            subproblem=subproblem,
            arcs=arcs,
            successors=chosen,
            levels=direction.levels[subproblem],
            least_charge=_least_charges(direction.levels[subproblem], charges, subproblem),
            neighbour=self._neighbourhoods.neighbour,
            bit=self._neighbourhoods.bit,
        )
        return Problem(graph, direction.resources, charges)

    def _reversed(self, problem: Problem) -> Problem:
        return self._problem(self._backwards, problem.graph.subproblem, problem.graph.arcs.T, problem.charges)

    def _label(
        self,
        problem: Problem,
        threshold: float,
        backward: np.ndarray | None = None,
        known_buckets: int = 0,
        bounds: np.ndarray | None = None,
        last_bucket: int = BUCKETS,
        collect: bool = False,
        most_cheaper: int = ALL_RIVALS,
    ) -> Labelled:
        """One pass. `bounds` are its first `completions`; `Pass` says what the other arguments mean."""
        arrivals = np.full((BUCKETS + 1, self._network.customers), np.inf)
        job = Pass(
            threshold=float(threshold),
            arrivals=arrivals,
            backward=arrivals if backward is None else backward,
            known_buckets=known_buckets,
            completions=np.full_like(arrivals, -np.inf) if bounds is None else bounds,
            last_bucket=last_bucket,
            collect=collect,
            most_cheaper=most_cheaper,
        )
        work = self._workspace(problem.charges, threshold)
        count = label_paths(*problem, job, work)
        rough = most_cheaper < ALL_RIVALS
        if count == OUT_OF_ROOM and (self._clock.stopped or not rough):
            raise Unfinished
        if not rough:
            self.labels_counted += int(count)
        ends = work.found[work.found_cost < threshold]
        routes = from_labels(problem.graph.subproblem, self._labels, ends, self._network.home)
        return Labelled(arrivals, routes, least=float(work.found_cost[0]))

    def _workspace(self, charges: Charges, threshold: float) -> Workspace:
        customers = self._network.customers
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
            found=np.zeros(_ROUTES_PER_SUBPROBLEM, np.int64),
            found_cost=np.full(_ROUTES_PER_SUBPROBLEM, threshold),
            stop=self._clock.flag,
        )


def _completions(problem: Problem, backward: np.ndarray) -> np.ndarray:
    """[spare bucket, customer], from the arrivals on the reversed graph."""
    completions = np.full_like(backward, -np.inf)
    levels = problem.graph.levels
    tabulate_completions(problem.graph, backward, 0, (levels.top >> levels.shift) + 1, completions)
    return completions


def _least_charges(levels: Levels, charges: Charges, subproblem: int) -> np.ndarray:
    """[bucket]; see `Graph`."""
    if not (levels.is_load and len(charges.unit) + len(charges.step_load)):
        return np.zeros(BUCKETS + 1)
    return load_charges(charges, subproblem, np.arange(BUCKETS + 1) << levels.shift)
