"""The branch-and-bound tree: it takes open nodes in turn, and gives each to a node processor.

One invariant makes it a proof: if any plan costs less than the cutoff, some open or running node holds a cheapest plan.
"""

import math
import threading
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from typing import NamedTuple

from milp.branch_and_price.errors import StartAgain, Unfinished
from milp.branch_and_price.node import Node, OpenNodes
from milp.branch_and_price.processor import NodeProcessor
from milp.threads import InlineExecutor


class _Task(NamedTuple):
    """A node that is being processed."""

    node: Node
    processor: NodeProcessor
    restarts: int  # Of the search, before it began.


class Tree:
    """The search for a plan under the cutoff, among those of the policy's root node.

    Up to `jobs` nodes are processed at a time, by the executor. Each has a processor of its own.
    """

    def __init__(self, processor: NodeProcessor, executor: Executor | None = None, jobs: int = 1) -> None:
        self.processor = processor
        self.policy = processor.policy
        self._executor = executor or InlineExecutor()
        self._jobs = jobs
        self._idle_processors = [processor]
        self._open = OpenNodes()
        self._open.push([self.policy.root()])
        self._running: dict[NodeProcessor, Node] = {}
        self._restarts = 0
        self._abandoned_bound = math.inf  # The least bound of any node that could not be finished.
        self._lock = threading.Lock()  # Any thread may ask for the bound, and must not miss a node that is moving.

    def run(self) -> None:
        """Process nodes while any is open, and while time and room last."""
        tasks: dict[Future[list[Node]], _Task] = {}
        while True:
            while len(tasks) < self._jobs and (task := self._next_task()):
                tasks[self._executor.submit(task.processor.process, task.node)] = task
            if not tasks:
                return
            for future in wait(tasks, return_when=FIRST_COMPLETED).done:
                self._finish(tasks.pop(future), future)

    def _next_task(self) -> _Task | None:
        with self._lock:
            while self._open and self.policy.has_room(len(self._open)) and not self.processor.clock.stopped:
                node = self._open.pop()
                if node.bound < self.policy.cutoff:
                    processor = self._take_processor(is_needed_again=len(self._open) > 0)
                    self._running[processor] = node
                    return _Task(node, processor, self._restarts)
        return None

    def _take_processor(self, is_needed_again: bool) -> NodeProcessor:
        """The last idle one is copied first if another node can follow, since its state changes once it runs."""
        processor = self._idle_processors.pop()
        if is_needed_again and not self._idle_processors and len(self._running) + 1 < self._jobs:
            self._idle_processors.append(processor.copy())
        return processor

    def _finish(self, task: _Task, children: Future[list[Node]]) -> None:
        with self._lock:
            del self._running[task.processor]
            self._idle_processors.append(task.processor)
            try:
                nodes = children.result()
            except Unfinished:
                self._abandoned_bound = min(self._abandoned_bound, task.node.bound)
            except StartAgain:
                self._restarts += 1
                self._open = OpenNodes()
                self._open.push([self.policy.root()])
            else:
                if task.restarts == self._restarts:  # Otherwise the new root holds all their plans.
                    self._open.push(nodes)

    @property
    def bound(self) -> float:
        """No plan under the cutoff costs less than this. It is infinite once every node is pruned."""
        with self._lock:
            least = min(self._open.bound, self._abandoned_bound, *(node.bound for node in self._running.values()))
        return least if least < self.policy.cutoff else math.inf
