"""The processing of one node: column generation, then reduction, cutting or branching, until the node is settled.

`NodeProcessor.process` is the algorithm. A `Policy` decides what differs between a proof (`proving.py`) and the
making of a certificate (`milp/certifying`).
"""

import copy
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import numpy as np

from lrp.solving.arrays import Tour
from lrp.solving.clock import Clock
from milp.branch_and_price import branching, cuts
from milp.branch_and_price.branching import Candidate
from milp.branch_and_price.clusters import Clusters, find_clusters
from milp.branch_and_price.cuts.fractional_capacity import fractional_capacity_cuts
from milp.branch_and_price.errors import Unfinished
from milp.branch_and_price.master import SCALED_CUTOFF
from milp.branch_and_price.model import has_few_enough_depots
from milp.branch_and_price.node import Node
from milp.branch_and_price.point import Point
from milp.branch_and_price.pricing.pricer import Pricer
from milp.branch_and_price.pricing.state_space import StateSpace
from milp.branch_and_price.relaxation import Relaxation
from milp.branch_and_price.rounds import Rounds
from milp.branch_and_price.rows import MasterRow
from milp.branch_and_price.strategy import Strategy
from milp.network import Network

_LEAST_SCALED_CUTOFF = SCALED_CUTOFF / 20  # Below this, HiGHS's tolerances come too near to the proof's.
_CUTS_ON_LOADS = ("load", "knapsack")
_MOST_ARCS = 20_000_000  # Over all subproblems. Several arrays of this many numbers are held at once.

# Subset-row cuts slow labelling down, so they wait for the robust cuts to dry up, and end once labelling is slow.
_FEW_CUTS = 6
_SUBSET_CUTS_PER_CUSTOMER = 0.7  # In one round.
_FEWEST_SUBSET_CUTS_PER_ROUND = 25
_SUBSET_CUTS_PER_ROUND_IN_POOL = 40
_SHARE_FOR_NODE_MEMORY = 0.3  # Of the slow work. Without windows, such a memory multiplies the labels far more.
_QUICK_LABELS = 10_000
_QUICK_LABELS_PER_ARC_WITH_RESOURCES = 15  # With several resources, their number soars sooner.

# Candidates of each kind for strong branching. Nodes with a pool are too quick to be worth many.
_CANDIDATES = 12
_CANDIDATES_IN_POOL = 3


def fits_tree(network: Network) -> bool:
    """Whether the instance is small enough for the tree's dense arrays."""
    return network.subproblems * network.customers**2 <= _MOST_ARCS and has_few_enough_depots(network)


class Policy(Protocol):
    """The aim of a search, and the steps that it may take towards it."""

    network: Network
    strategy: Strategy

    @property
    def cutoff(self) -> float:
        """A node is pruned once its bound reaches this. It may fall during a search, and never rises."""

    @property
    def tours(self) -> list[Tour]:
        """The best plan that is known. It is empty if none is."""

    def root(self) -> Node:
        """A node that holds every plan."""

    def has_room(self, open_nodes: int) -> bool:
        """Whether the tree may go on growing."""

    def inspect(self, point: Point) -> None:
        """Look for a plan in a solution of the master problem."""

    def reduce(self, relaxation: Relaxation, point: Point, rounds: Rounds) -> bool:
        """Apply reduced-cost fixing and route enumeration, if at all. True if the node has just been enumerated."""

    def split(self, relaxation: Relaxation, candidate: Candidate) -> list[Node]:
        """The children in which a fractional quantity is rounded down, and up."""

    def last_resort(self, relaxation: Relaxation, point: Point, traces: Candidate | None) -> list[Node]:
        """Children for an integer solution that does not prune its node, or none if the policy has no way to go on.

        `traces` is a quantity that only routes of tiny weight make fractional, if there is one.
        """


class NodeProcessor:
    """Solves the nodes of one tree, and holds the pricing state that they share: the state-space relaxation.

    `counts` says how often each step was taken, and how many cuts of each family were added. `after_master` is called
    after each round of column generation, with each depot's value, and may lower the policy's cutoff.
    """

    def __init__(self, policy: Policy, clock: Clock) -> None:
        self.policy = policy
        self.network = policy.network
        self.strategy = policy.strategy
        self.clock = clock
        self.costs = self.network.arc_costs()
        self.pricer = Pricer(self.network, clock, self.strategy)
        self.counts: Counter[str] = Counter()
        self.after_master: Callable[[np.ndarray], None] = lambda opened: None

    @property
    def _state_space(self) -> StateSpace:
        return self.pricer.state_space

    @property
    def _prices_slowly(self) -> bool:
        return self.pricer.total_work > self.strategy.slow_work

    @property
    def _memory(self) -> cuts.Memory:
        """That of new subset-row cuts, outside a pool."""
        share = 1 if self.network.needs_resources else _SHARE_FOR_NODE_MEMORY
        return cuts.Memory.ARCS if self.pricer.total_work > share * self.strategy.slow_work else cuts.Memory.NODES

    def copy(self) -> "NodeProcessor":
        """One for another thread. It shares the policy and the counts, and starts from the same state space."""
        other = copy.copy(self)
        other.pricer = self.pricer.copy()
        return other

    def process(self, node: Node) -> list[Node]:
        """Prune a node, or return nodes that hold all its plans under the cutoff between them.

        Raises `node.bound` as it goes. Raises `Unfinished` if time, room or precision runs out.
        """
        self.counts["nodes"] += 1
        relaxation = self.relax(node)
        rounds = Rounds(subset_cuts_allowed="subset" in self.strategy.cuts)
        if node.pool is None and self.policy.tours:
            self.cut_with_heuristic_pricing(relaxation, rounds)
        while True:
            is_solved = self._generate_columns(relaxation, rounds)
            self.after_master(relaxation.master.opened)
            if relaxation.pruned:
                return []
            point = relaxation.point()
            self.policy.inspect(point)
            if relaxation.pruned:
                return []
            if self._needs_new_scale(relaxation):
                return [relaxation.snapshot()]
            objective = relaxation.master.objective
            in_pool = node.pool is not None
            rounds.record(objective, self.policy.cutoff - objective, point.depots_whole, in_pool, self._prices_slowly)
            if not is_solved:
                if not self._cut(relaxation, point, rounds):
                    rounds.ask_for_bound()
                continue
            rounds.note_bound(relaxation.gap, may_go_without=point.depots_whole and not in_pool)

            if self.strategy.fixing:
                relaxation.fix_depots()
            if children := self._branch_on_idle_depots(relaxation, point):
                return children
            if self._reduce(relaxation, point, rounds) or relaxation.pruned or self._cut(relaxation, point, rounds):
                continue
            if self._state_space.is_weak and node.pool is None and not rounds.stalled:
                rounds.stalled = True  # Nothing is left to cut with, so this is the last chance to enumerate.
                if self._reduce(relaxation, point, rounds):
                    continue
            if children := self._branch(relaxation, point):
                return children
            if not self._refine(relaxation, point):
                return self._last_resort(relaxation, point)

    def relax(self, node: Node) -> Relaxation:
        """The node's linear relaxation, not yet solved."""
        node.rows = [row for row in node.rows if not cuts.is_spent(row, node)]
        if node.pool is None:  # The state space may have been tightened since the node was made.
            node.routes = node.routes[self._state_space.admits(node.routes)]
        relaxation = Relaxation(self.network, self.costs, node, self.pricer, self.policy, self.clock)
        relaxation.may_stop_short = True
        relaxation.meanwhile = self.after_master
        return relaxation

    def cut_with_heuristic_pricing(self, relaxation: Relaxation, rounds: Rounds) -> None:
        """The first rounds of cuts need no bound, and so no exact pricing."""
        while relaxation.generate_columns_heuristically():
            self.after_master(relaxation.master.opened)
            point = relaxation.point()
            objective = relaxation.master.objective
            rounds.record(objective, self.policy.cutoff - objective, depots_whole=False)
            rows = [] if rounds.stalled or relaxation.pruned else self.separate_cheap_cuts(point, rounds)
            if not rows:
                return
            relaxation.drop_idle_cuts(but_subset_cuts=True)  # Once lost, those may be too slow to find again.
            self._add_cuts(relaxation, rows)

    def _generate_columns(self, relaxation: Relaxation, rounds: Rounds) -> bool:
        """True if the relaxation is solved. If labelling runs out of room, the node goes on without subset-row cuts."""
        try:
            is_solved = relaxation.generate_columns(rounds.gap_to_report)
        except Unfinished:
            if self.clock.stopped or not relaxation.drop_subset_cuts():
                raise
            rounds.subset_cuts_allowed = False
            is_solved = relaxation.generate_columns()
        while not relaxation.pruned and not self._prices_loads(relaxation) and relaxation.drop_load_cuts():
            is_solved = relaxation.generate_columns()
        return is_solved

    def _prices_loads(self, relaxation: Relaxation) -> bool:
        return relaxation.node.pool is not None or self._state_space.knows_loads(relaxation.live)

    def _reduce(self, relaxation: Relaxation, point: Point, rounds: Rounds) -> bool:
        """True if the node has just been enumerated."""
        if not self.policy.reduce(relaxation, point, rounds):
            return False
        self.counts["enumerations"] += 1
        rounds.start_anew()
        return True

    def _needs_new_scale(self, relaxation: Relaxation) -> bool:
        """Whether the cutoff has fallen far since the master's costs were scaled to it."""
        return self.policy.cutoff < _LEAST_SCALED_CUTOFF * relaxation.master.unit

    # Cutting.

    def _cut(self, relaxation: Relaxation, point: Point, rounds: Rounds) -> bool:
        """Cut off the present solution by rows, or by a tighter state space. False if neither does."""
        node = relaxation.node
        rows = cuts.overload_cuts(point)
        is_tighter = node.pool is None and self._state_space.enforce_deferred(point.routes)
        if not rounds.stalled:
            rows = rows or self.separate_cheap_cuts(point, rounds)
            if self._can_afford_slower_pricing(node, point):
                is_tighter |= node.pool is None and self._state_space.tighten(point.routes)
                has_many_cheap_cuts = len(rows) >= _FEW_CUTS and not relaxation.has_subset_cuts
                has_other_ways = has_many_cheap_cuts or (is_tighter and self._state_space.is_weak)
                if rounds.subset_cuts_allowed and not has_other_ways:
                    rows += self._separate_subset_cuts(relaxation, point)
        if rows or is_tighter:
            relaxation.drop_idle_cuts()
        if is_tighter:
            self.counts["tightenings"] += 1
            self._drop_forbidden_routes(relaxation)
        if rows:
            self._add_cuts(relaxation, rows)
        return bool(rows) or is_tighter

    def _can_afford_slower_pricing(self, node: Node, point: Point) -> bool:
        """Branching on depots gains more. So does branching on the fleet, where the state space had to be weakened."""
        if self._state_space.is_weak and node.pool is None:
            return point.depots_whole and self.pricer.is_quick and not branching.fleet_candidates(point)
        return point.depots_whole

    def separate_cheap_cuts(self, point: Point, rounds: Rounds) -> list[MasterRow]:
        """Violated cuts that hardly slow pricing down: the robust ones, and those on a route's load."""
        rows = []
        if self._state_space.is_weak and "capacity" in self.strategy.cuts:
            rows += fractional_capacity_cuts(point)
        for name, separate in cuts.FAMILIES.items():
            if name in _CUTS_ON_LOADS and not self._state_space.knows_loads(point.opened[self.network.depot] > 0):
                continue
            if name in self.strategy.cuts and rounds.takes_turn(name):
                found = separate(point, self.clock)
                if not found and point.depots_whole and name in cuts.SLOW_TO_FIND:
                    rounds.rest(name)
                rows += found
        return rows

    def _separate_subset_cuts(self, relaxation: Relaxation, point: Point) -> list[MasterRow]:
        if relaxation.node.pool is not None:
            return cuts.subset_cuts(point, _SUBSET_CUTS_PER_ROUND_IN_POOL, cuts.Memory.EVERYTHING)
        per_arc = self.strategy.quick_labels_per_arc
        if self.network.needs_resources:
            per_arc = min(per_arc, _QUICK_LABELS_PER_ARC_WITH_RESOURCES)
        if self.pricer.labels_made >= max(_QUICK_LABELS, per_arc * self.network.customers**2):
            return []
        most = max(_FEWEST_SUBSET_CUTS_PER_ROUND, int(_SUBSET_CUTS_PER_CUSTOMER * self.network.customers))
        return cuts.subset_cuts(point, most, self._memory, relaxation.master.rows)

    def _add_cuts(self, relaxation: Relaxation, rows: list[MasterRow]) -> None:
        self.counts.update(row.family for row in rows)
        self.counts.update("arc memories" for row in rows if row.edges.any())
        relaxation.add_cuts(rows)

    def _drop_forbidden_routes(self, relaxation: Relaxation) -> None:
        master = relaxation.master
        master.keep_routes(self._state_space.admits(master.routes))

    # Branching.

    def _branch_on_idle_depots(self, relaxation: Relaxation, point: Point) -> list[Node]:
        """Dear depots that the relaxation does not use would be priced in vain. One child is soon rid of them all."""
        node = relaxation.node
        dear = self.network.arrays.opening_cost > relaxation.gap / 2
        idle = node.may_open & (point.opened < 0.5) & dear
        if node.pool is None and point.depots_whole and idle.any():
            return self.policy.split(relaxation, branching.any_open(self.network, idle))
        return []

    def _branch(self, relaxation: Relaxation, point: Point) -> list[Node]:
        """Strong branching on depots first, and then on routes. No children if every candidate is integer."""
        node = relaxation.node
        master = relaxation.master
        self.counts["branchings"] += 1
        tries = _CANDIDATES if node.pool is None else _CANDIDATES_IN_POOL
        candidates = branching.depot_candidates(point, node.undecided)
        if self._state_space.is_weak and node.pool is None:
            candidates = candidates or branching.fleet_candidates(point)
        candidates = candidates or self._route_candidates(point, tries)
        if candidates:
            strongest = branching.strongest(candidates, master, relaxation.gap)
            if 2 < strongest.row.members.sum() < self.network.customers:
                self.counts["branchings on clusters"] += 1
            return self.policy.split(relaxation, strongest)
        if node.undecided.any():
            first_undecided = np.arange(self.network.depots) == np.argmax(node.undecided)
            return self.policy.split(relaxation, branching.any_open(self.network, first_undecided))
        if master.undecided.any():
            # The node starts again, with the depots that were fixed after its master was built.
            return [relaxation.snapshot()]
        return []

    def _route_candidates(self, point: Point, tries: int) -> list[Candidate]:
        candidates = branching.route_candidates(point, tries)
        if candidates and self.network.customers >= self.strategy.customers_to_cluster:
            candidates = branching.cluster_candidates(point, self._clusters, tries) + candidates
        return candidates

    @cached_property
    def _clusters(self) -> Clusters:
        return find_clusters(self.network)

    def _refine(self, relaxation: Relaxation, point: Point) -> bool:
        """For a solution that looks integer: shut out its invalid routes, or have HiGHS tolerate less, if not done."""
        if self._state_space.shut_out(point.routes):
            if self._state_space.is_weak:
                self.pricer.allow_more_work()
            self._drop_forbidden_routes(relaxation)
            return True
        return relaxation.master.sharpen()

    def _last_resort(self, relaxation: Relaxation, point: Point) -> list[Node]:
        """Children for an integer solution that does not prune its node, which only rounding can bring about."""
        traces = branching.trace_candidate(relaxation.point(least_weight=0.0))
        if children := self.policy.last_resort(relaxation, point, traces):
            return children
        raise Unfinished
