"""Running one pass of labelling, in room that is set aside once."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from lrp.solving.clock import Clock
from milp.branch_and_price.errors import Unfinished
from milp.branch_and_price.pricing import heap
from milp.branch_and_price.pricing.concatenation import FOUND, Backward, Harvest
from milp.branch_and_price.pricing.graph import BUCKETS, SecondBounds, no_second_bounds
from milp.branch_and_price.pricing.labelling import OUT_OF_ROOM, Pass, Workspace, label_paths
from milp.branch_and_price.pricing.labels import (
    BIN,
    BIN_BITS,
    BY_MEMORY,
    COST_DOMINANCE,
    EXACT_DOMINANCE,
    LABEL,
    LATE,
    SETTLED,
    WORK,
    Labels,
)
from milp.branch_and_price.pricing.problem import PricingProblem
from milp.branch_and_price.routes import Routes, from_labels, out_and_back
from milp.network import Network
from milp.resources import DIGEST_BITS, RESOURCES

MOST_LABELS = 4_000_000  # In one direction.

_PLACES_PER_LABEL = 2  # For settled labels, which are fewer than all, and take up to four places each.
_ROUTES_PER_CUSTOMER = 6  # At least. Few customers are near the halfway point of a long route that is negative.
_NO_LIMIT = 2**62


class Wanted(NamedTuple):
    """Which routes a pass is to find."""

    threshold: float  # Their reduced cost is under this.
    most: int = 40  # No more are returned.
    share: float = 0.3  # See `Harvest`.


class PricedRoutes(NamedTuple):
    """The routes that a pass found."""

    routes: Routes  # The cheapest first.
    least: float  # The least reduced cost among them, or the threshold.


class KnownRest(NamedTuple):
    """What a pass knows of the rest of a route when it starts."""

    completions: np.ndarray | None = None  # [spare bucket, customer]: completion bounds from a relaxation.
    second_bounds: SecondBounds | None = None
    opposite: np.ndarray | None = None  # The arrivals of the last pass in the other direction...
    known_buckets: int = 0  # ...and how many of their rows are final.


class _Room:
    """Room for the labels of one direction. Untouched pages cost nothing, so the worst case is set aside once."""

    last: Labels  # Those of the last pass...
    count = 0  # ...and their number.

    def __init__(self, resources: int) -> None:
        self._labels = np.zeros(MOST_LABELS, LABEL)
        self._states = np.zeros((MOST_LABELS, resources), np.int64)
        self._unpaired = np.zeros((MOST_LABELS, 0), np.uint64)
        self._settled = np.zeros(_PLACES_PER_LABEL * MOST_LABELS, SETTLED)

    def emptied(self, problem: PricingProblem, has_bins: bool, halfway: int) -> Labels:
        """For a new pass. No label of a level over `halfway` will be the rest of another's route."""
        words = problem.charges.members.shape[1]
        if self._unpaired.shape[1] < words:
            self._unpaired = np.zeros((MOST_LABELS, words), np.uint64)
        resource = problem.binned_by
        self.last = Labels(
            labels=self._labels,
            states=self._states,
            unpaired=self._unpaired,
            settled=self._settled,
            bins=np.zeros((problem.home, 2 * LATE if has_bins else 1), BIN),
            bin_shift=BY_MEMORY if resource is None else 8 * resource + DIGEST_BITS - BIN_BITS,
            halfway=halfway,
            cheapest=np.zeros((problem.home, problem.graph.levels.buckets), np.int32),
            totals=np.zeros(2, np.int64),
        )
        return self.last


class Passes:
    """Runs passes. One that is exact raises `Unfinished` if room, time or its allowance of work runs out."""

    def __init__(self, network: Network, clock: Clock) -> None:
        self._clock = clock
        self.labels_made = 0  # In all exact passes.
        self.work = 0  # In all passes; see `Pass.most_work`.
        self._work_limit = _NO_LIMIT
        resources = RESOURCES if network.needs_resources else 0
        self._forward_room = _Room(resources)
        self._backward_room = _Room(resources)
        self._waiting = np.zeros(MOST_LABELS, heap.ENTRY)
        self._shortlist = np.zeros((network.home + 1, network.customers), np.int16)

    @contextmanager
    def within(self, work: float) -> Iterator[None]:
        """Give all passes together no more work than this, for a while."""
        before = self._work_limit
        self._work_limit = int(min(before, self.work + work))
        try:
            yield
        finally:
            self._work_limit = before

    @property
    def must_stop(self) -> bool:
        """Whether the time, or the present allowance of work, is used up."""
        return self._clock.stopped or self.work > self._work_limit

    def tabulate(
        self,
        problem: PricingProblem,
        threshold: float,
        rest: KnownRest,
        last_bucket: int = BUCKETS,
        dominance_limit: int = EXACT_DOMINANCE,
    ) -> np.ndarray:
        """A pass that finds no routes. Returns its arrivals; see `Pass`."""
        job = self._job(problem, threshold, rest)._replace(last_bucket=last_bucket, dominance_limit=dominance_limit)
        self._run(problem, job, rest, Harvest(np.zeros((problem.home, 1), FOUND), share=0.0))
        return job.arrivals

    def find(self, problem: PricingProblem, wanted: Wanted, rest: KnownRest, dominance_limit: int) -> PricedRoutes:
        """A forward pass that finds routes. `labels.py` says what the limit means."""
        least_room = 1 if dominance_limit == COST_DOMINANCE else _ROUTES_PER_CUSTOMER
        found = np.zeros((problem.home, max(least_room, 1 + wanted.most // problem.home)), FOUND)
        found["cost"] = wanted.threshold
        job = self._job(problem, wanted.threshold, rest)
        # What a route pays for waiting depends on both of its parts, so such a path is extended to its end.
        job = job._replace(
            finds_routes=True, concatenates=not problem.pays_for_waiting, dominance_limit=dominance_limit
        )
        backward = self._run(problem, job, rest, Harvest(found, wanted.share))

        found = found[found["cost"] < wanted.threshold]
        found = found[np.argsort(found["cost"], kind="stable")[: wanted.most]]
        subproblem = problem.graph.subproblem
        out = from_labels(subproblem, self._forward_room.last.labels, found["forward"], problem.home)
        back = from_labels(subproblem, backward.store.labels, found["backward"], problem.home)
        return PricedRoutes(out_and_back(out, back), least=float(found["cost"].min(initial=wanted.threshold)))

    def backward_labels(self) -> tuple[np.ndarray, np.ndarray]:
        """The labels of the last pass on a reversed graph, without the empty path, and their states."""
        room = self._backward_room
        return room.last.labels[1 : room.count], room.last.states[1 : room.count]

    def _job(self, problem: PricingProblem, threshold: float, rest: KnownRest) -> Pass:
        arrivals = np.full((problem.graph.levels.buckets + 1, problem.home), np.inf)
        return Pass(
            threshold=float(threshold),
            arrivals=arrivals,
            completions=np.full_like(arrivals, -np.inf) if rest.completions is None else rest.completions,
            second_bounds=rest.second_bounds or no_second_bounds(problem.home),
            known_buckets=rest.known_buckets,
            last_bucket=BUCKETS,
            finds_routes=False,
            concatenates=False,
            dominance_limit=EXACT_DOMINANCE,
            most_work=self._work_limit - self.work,
        )

    def _run(self, problem: PricingProblem, job: Pass, rest: KnownRest, harvest: Harvest) -> Backward:
        """Returns the labels that its routes were concatenated with."""
        rooms = (self._forward_room, self._backward_room)
        own, opposite = rooms[::-1] if problem.is_reversed else rooms
        is_exact = job.dominance_limit == EXACT_DOMINANCE
        # A label is only concatenated with one of the same pass that has a lower level, and the two fit in the top.
        joins_its_own = job.finds_routes and rest.opposite is None and problem.is_own_reverse
        halfway = problem.graph.levels.top // 2 if joins_its_own else _NO_LIMIT
        store = own.emptied(problem, has_bins=is_exact, halfway=halfway)
        if rest.opposite is None:
            backward = Backward(store, job.arrivals, is_mirrored=problem.is_own_reverse)
        else:
            backward = Backward(opposite.last, rest.opposite, is_mirrored=False)
        nodes = problem.home + 1
        work = Workspace(
            waiting=self._waiting,
            shortlist=self._shortlist,
            shortlist_length=np.zeros(nodes, np.int64),
            shortlist_cost=np.full(nodes, np.inf),
            shortlist_bucket=np.zeros(nodes, np.int64),
            ceiling=np.full(store.cheapest.shape if job.dominance_limit != COST_DOMINANCE else (0, 0), np.inf),
            stop=self._clock.flag,
        )
        count = label_paths(problem.graph, problem.resources, problem.charges, job, store, backward, harvest, work)
        own.count = int(count)
        self.work += int(store.totals[WORK])
        if count == OUT_OF_ROOM and (is_exact or self._clock.stopped):
            raise Unfinished
        if is_exact:
            self.labels_made += int(count)
        return backward
