"""The policy of a proof: every step is allowed, and the cutoff falls as better plans are found."""

import contextlib

from lrp.solving.arrays import Tour
from milp.branch_and_price import branching
from milp.branch_and_price.branching import Candidate
from milp.branch_and_price.diving import Diving
from milp.branch_and_price.errors import StartAgain, Unfinished
from milp.branch_and_price.node import Node, WarmStart, root
from milp.branch_and_price.point import Point
from milp.branch_and_price.pricing.pricer import Pricer
from milp.branch_and_price.reduction import Reduction
from milp.branch_and_price.relaxation import Relaxation
from milp.branch_and_price.rounds import Rounds
from milp.branch_and_price.routes import Routes
from milp.branch_and_price.strategy import Strategy
from milp.incumbent import Incumbent

_PATHS_FOR_ALL_ROUTES = 8_000_000  # Over all subproblems, which are listed one at a time.


class Proving:
    """The `Policy` that searches for a plan under the incumbent's cutoff."""

    def __init__(self, incumbent: Incumbent, strategy: Strategy) -> None:
        self.incumbent = incumbent
        self.network = incumbent.network
        self.strategy = strategy
        self._reduction = Reduction(strategy)
        self._diving = Diving(incumbent)
        self._all_routes: Routes | None = None
        self.root_bound = 0.0  # One that is known by other means.
        self.warm_start: WarmStart | None = None

    @property
    def cutoff(self) -> float:
        return self.incumbent.cutoff

    @property
    def tours(self) -> list[Tour]:
        return self.incumbent.tours

    def root(self) -> Node:
        node = root(self.network, self.tours)
        node.bound = max(node.bound, self.root_bound)
        if self.warm_start is not None:
            node.start_from(self.warm_start)
        if self._reduction.most_paths:
            node.pool = self._all_routes
        return node

    def list_all_routes(self, pricer: Pricer) -> None:
        """Give each later root a pool of all routes, unless they are too many."""
        with contextlib.suppress(Unfinished):
            self._all_routes = pricer.all_routes(self.network.arc_costs(), self.network.usable, _PATHS_FOR_ALL_ROUTES)

    def has_room(self, open_nodes: int) -> bool:
        return open_nodes <= self.strategy.most_nodes

    def inspect(self, point: Point) -> None:
        self.incumbent.offer(point.rounded().tours(self.network))

    def reduce(self, relaxation: Relaxation, point: Point, rounds: Rounds) -> bool:
        if point.depots_whole:
            self._diving.run_if_due(relaxation)
        return not relaxation.pruned and self._reduction.apply(relaxation, point, rounds)

    def split(self, relaxation: Relaxation, candidate: Candidate) -> list[Node]:
        return branching.split_by_arcs(relaxation.snapshot(), self.network, candidate)

    def last_resort(self, relaxation: Relaxation, point: Point, traces: Candidate | None) -> list[Node]:
        node = relaxation.snapshot()
        if children := branching.on_rejected_route(node, point):
            if node.pool is not None:
                # A route that the checker rejects may have taken the place of a valid one in any pool.
                self._reduction.most_paths = 0
                raise StartAgain
            return children
        if traces is not None:
            return self.split(relaxation, traces)
        return branching.on_whole_plan(node, point)
