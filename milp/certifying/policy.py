"""The policy of the certifying run: branch-cut-and-price once more, with the bound to reach known in advance.

Nothing is fixed or enumerated, since each such step would need its reason stored. Every branch is a pair of rows,
and each leaf keeps the duals that gave its bound.
"""

import math
from dataclasses import replace

import numpy as np

from lrp.certificates.verifier import MOST_BRANCHES
from lrp.errors import SolverError
from lrp.problem.plan import Result
from lrp.problem.tolerances import cheaper
from lrp.solving.arrays import to_tours
from milp.branch_and_price import branching
from milp.branch_and_price.branching import Candidate
from milp.branch_and_price.errors import Unfinished
from milp.branch_and_price.node import DualSolution, Node, root
from milp.branch_and_price.point import Point
from milp.branch_and_price.relaxation import Relaxation
from milp.branch_and_price.rounds import Rounds
from milp.branch_and_price.strategy import Strategy
from milp.certifying.encoding import FAMILIES, Subtree
from milp.network import Network

_MOST_LEAVES = 2500  # More would hardly fit in a file that the verifier reads.
_MOST_DEPOTS_FOR_COVERS = 40  # With more, the verifier's knapsack for each cover cut takes too much of its work.


def checkable_cuts(network: Network) -> tuple[str, ...]:
    """The families of cuts that the verifier knows."""
    cover = ("cover",) if network.depots <= _MOST_DEPOTS_FOR_COVERS else ()
    return (*cover, "link", "capacity", "load", "subset")


class Certifying:
    """The `Policy` that proves a known result by steps that the verifier can check, and records them."""

    def __init__(self, network: Network, result: Result, cutoff: float) -> None:
        self.network = network
        # The verifier must price every subset-row cut again, so our count of labels has to stand for its work.
        self.strategy = Strategy(
            cuts=checkable_cuts(network),
            quick_labels_per_arc=15,
            slow_work=math.inf,  # The verifier knows no arc memories.
            fixing=False,
            defers_loads=False,
            labels_to_relax=math.inf,
            work_allowed=math.inf,
        )
        self.cutoff = cutoff
        self.tours = [] if result.plan is None else to_tours(network.instance, result.plan)
        self._claimed_bound = result.bound
        node = root(network, self.tours)
        self._root = replace(node, bound=0.0, rows=[row for row in node.rows if row.family in FAMILIES])
        self._refute_too_many_required_depots(self._root)
        self._record = Subtree()
        self._leaves = {id(self._root): (self._root, self._record)}  # A node is not hashable, so it goes by its `id`.

    @property
    def leaves(self) -> int:
        """How many the tree has now."""
        return len(self._leaves)

    def record(self) -> Subtree:
        """The tree as it stands. Each leaf has the best duals of its node, whether that is pruned, open or given up."""
        for node, leaf in self._leaves.values():
            leaf.dual_solution = node.dual_solution
        return self._record

    def _refute_too_many_required_depots(self, node: Node) -> None:
        """Then no linear program can be solved, and the one row that says so is the whole proof."""
        for row in node.rows:
            if row.family == "max_depots" and node.must_open.sum() > row.upper:
                node.dual_solution = DualSolution([row], np.array([-2 * self.cutoff]))
                node.bound = self.cutoff

    def root(self) -> Node:
        return self._root

    def has_room(self, open_nodes: int) -> bool:
        return self.leaves < _MOST_LEAVES

    def inspect(self, point: Point) -> None:
        cost = self.network.cost(point.rounded().tours(self.network))
        bound = self._claimed_bound
        if cheaper(cost, math.inf if bound is None else bound):
            claim = "that no plan exists" if bound is None else f"of the bound {bound!r}"
            raise SolverError(f"the proof {claim} is wrong: the certifying run found a plan that costs {cost!r}")

    def reduce(self, relaxation: Relaxation, point: Point, rounds: Rounds) -> bool:
        return False

    def split(self, relaxation: Relaxation, candidate: Candidate) -> list[Node]:
        _, parent = self._leaves[id(relaxation.node)]
        if len(parent.branches) == MOST_BRANCHES:
            raise Unfinished
        del self._leaves[id(relaxation.node)]
        sides = branching.sides(candidate)
        children = branching.split_by_rows(relaxation.snapshot(), *sides)
        for child, side in zip(children, sides, strict=True):
            leaf = Subtree(branches=(*parent.branches, side))
            self._leaves[id(child)] = (child, leaf)
            parent.children.append(leaf)
        return children

    def last_resort(self, relaxation: Relaxation, point: Point, traces: Candidate | None) -> list[Node]:
        return [] if traces is None else self.split(relaxation, traces)
