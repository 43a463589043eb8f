"""The policy of the certifying run: branch-cut-and-price once more, with the bound to reach known in advance.

Nothing is fixed or enumerated, since each such step would need its reason stored. Every branch is a pair of rows,
and each leaf keeps the duals that gave its bound.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lrp.certificates.problem import ScaledInstance
from lrp.certificates.verifier import MOST_BRANCHES, target_of
from lrp.errors import SolverError
from lrp.problem.instance import Instance
from lrp.problem.plan import Result
from lrp.problem.tolerances import COST_TOLERANCE, cheaper
from lrp.solving.arrays import to_tours
from lrp.solving.clock import Clock
from milp.branch_and_price import branching
from milp.branch_and_price.branching import Candidate
from milp.branch_and_price.errors import Unfinished
from milp.branch_and_price.node import DualSolution, Node, root
from milp.branch_and_price.point import Point
from milp.branch_and_price.processor import NodeProcessor, fits_tree
from milp.branch_and_price.relaxation import Relaxation
from milp.branch_and_price.rounds import Rounds
from milp.branch_and_price.strategy import Strategy
from milp.branch_and_price.tree import Tree
from milp.certifying.encoding import FAMILIES, EncodedProof, Subtree, encode, without_rows
from milp.network import Network

_ROUNDING = COST_TOLERANCE / 10  # The verifier's bound may fall short of the one found here by this share.
_OVER_A_WHOLE_COST = 0.01  # Where all costs are whole, a bound this far over one of them excludes it.
_MOST_LEAVES = 2500  # More would hardly fit in a file that the verifier reads.
_MOST_DEPOTS_FOR_COVERS = 40  # With more, the verifier's knapsack for each cover cut takes too much of its work.

# The verifier knows these cuts. It must price them all again, and has no relaxed pricing, so our count of labels has
# to stand for its work.
_STRATEGY = Strategy(
    cuts=("link", "capacity", "load", "subset"),
    quick_labels_per_arc=15,
    fixing=False,
    labels_to_relax=math.inf,
)


class Certifying:
    """The `Policy` that proves a known result by steps that the verifier can check, and records them in `record`."""

    def __init__(self, instance: Instance, result: Result, cutoff: float) -> None:
        self.network = Network(instance, tighten=False)
        has_few_depots = self.network.depots <= _MOST_DEPOTS_FOR_COVERS
        self.strategy = replace(_STRATEGY, cuts=("cover", *_STRATEGY.cuts)) if has_few_depots else _STRATEGY
        self.cutoff = cutoff
        self.tours = [] if result.plan is None else to_tours(instance, result.plan)
        self._claimed_bound = result.bound
        node = root(self.network, self.tours)
        node = replace(node, bound=0.0, rows=[row for row in node.rows if row.family in FAMILIES])
        self._refute_too_many_required_depots(node)
        self.record = Subtree(node)
        self.leaves = {id(node): self.record}

    def _refute_too_many_required_depots(self, node: Node) -> None:
        """Then no linear program can be solved, and the one row that says so is the whole proof."""
        for row in node.rows:
            if row.family == "max_depots" and node.must_open.sum() > row.upper:
                node.dual_solution = DualSolution([row], np.array([-2 * self.cutoff]))
                node.bound = self.cutoff

    def root(self) -> Node:
        return self.record.node

    def has_room(self, open_nodes: int) -> bool:
        return len(self.leaves) < _MOST_LEAVES

    def inspect(self, point: Point) -> None:
        cost = self.network.cost(point.rounded().tours(self.network))
        bound = self._claimed_bound
        if cheaper(cost, math.inf if bound is None else bound):
            claim = "that no plan exists" if bound is None else f"of the bound {bound!r}"
            raise SolverError(f"the proof {claim} is wrong: the certifying run found a plan that costs {cost!r}")

    def reduce(self, relaxation: Relaxation, point: Point, rounds: Rounds) -> bool:
        return False

    def split(self, relaxation: Relaxation, candidate: Candidate) -> list[Node]:
        if len(self.leaves[id(relaxation.node)].branches) == MOST_BRANCHES:
            raise Unfinished
        parent = self.leaves.pop(id(relaxation.node))
        sides = branching.sides(candidate)
        children = branching.split_by_rows(relaxation.snapshot(), *sides)
        for child, side in zip(children, sides, strict=True):
            self.leaves[id(child)] = leaf = Subtree(child, (*parent.branches, side))
            parent.children.append(leaf)
        return children

    def last_resort(self, relaxation: Relaxation, point: Point, traces: Candidate | None) -> list[Node]:
        return [] if traces is None else self.split(relaxation, traces)


def prove(
    instance: Instance, result: Result, clock: Clock, progress: Callable[[str], None] | None = None
) -> EncodedProof:
    """Prove a result's bound, or its infeasibility, or as much of that as the time allows."""
    if not fits_tree(Network(instance)):
        return EncodedProof(reason="the instance is too large for a certificate")
    problem = ScaledInstance(instance)
    target = float(target_of(problem, result.status, result.bound))
    if not instance.customers or target <= 0:
        return without_rows(len(instance.customers), target)

    cutoff = target * (1 + _ROUNDING)
    if problem.has_whole_costs():
        cutoff = math.ceil(target) - 1 + max(_OVER_A_WHOLE_COST, target * _ROUNDING)
    policy = Certifying(instance, result, cutoff)
    processor = NodeProcessor(policy, clock)
    tree = Tree(processor)
    if progress is not None:
        processor.after_master = lambda _: progress(
            f"certifying: bound {min(tree.bound, target):.8g}, {len(policy.leaves)} leaves"
        )
    tree.run()
    proof = encode(policy.record, policy.network, processor.pricer.neighbourhoods.as_lists(), target)
    if tree.bound >= cutoff:
        return proof

    reason = "the second proof was stopped" if clock.stopped else "the second proof ran out of room or precision"
    if tree.bound <= 0:
        return EncodedProof(reason=f"{reason} before it had any bound")
    bound = tree.bound * (1 - COST_TOLERANCE)
    return replace(proof, bound=float(math.ceil(bound)) if problem.has_whole_costs() else bound, reason=reason)
