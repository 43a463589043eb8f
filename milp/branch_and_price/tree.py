"""The branch-and-bound tree: it takes open nodes in turn, and gives each to the node processor.

One invariant makes it a proof: if any plan costs less than the cutoff, some open node holds a cheapest plan.
"""

import math

from milp.branch_and_price.errors import StartAgain, Unfinished
from milp.branch_and_price.node import Node, OpenNodes
from milp.branch_and_price.processor import NodeProcessor


class Tree:
    """The search for a plan under the cutoff, among those of the policy's root node."""

    def __init__(self, processor: NodeProcessor) -> None:
        self.processor = processor
        self.policy = processor.policy
        self._open = OpenNodes()
        self._open.push([self.policy.root()])
        self._current: Node | None = None
        self._abandoned_bound = math.inf  # The least bound of any node that could not be finished.

    def run(self) -> None:
        """Process nodes while any is open, and while time and room last."""
        while self._open and self.policy.has_room(len(self._open)) and not self.processor.clock.stopped:
            node = self._current = self._open.pop()
            try:
                if node.bound < self.policy.cutoff:
                    self._open.push(self.processor.process(node))
            except Unfinished:
                self._abandoned_bound = min(self._abandoned_bound, node.bound)
            except StartAgain:
                self._open = OpenNodes()
                self._open.push([self.policy.root()])
            self._current = None

    @property
    def bound(self) -> float:
        """No plan under the cutoff costs less than this. It is infinite once every node is pruned."""
        current = math.inf if self._current is None else self._current.bound
        least = min(self._open.bound, current, self._abandoned_bound)
        return least if least < self.policy.cutoff else math.inf
