"""Running calls on this machine's cores, in processes that may die.

The standard pools do not know which item a dead worker held. They also run the caller's main script again in each
worker, which fails for a script on standard input or one without a `__main__` guard.
"""

import queue
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from lrp.errors import InputError
from lrp.solving.workers.process import GONE, Reply, Worker
from lrp.solving.workers.protocol import WAKE_SECONDS, Died, Item, never
from lrp.solving.workers.serving import RAISED

_ATTEMPTS = 2  # A worker may have been killed for a reason that is not its item's.


class _Assignment(NamedTuple):
    item: Any
    attempt: int = 1


class Pool:
    """At most `jobs` processes, started as they are needed. One that dies is replaced."""

    def __init__(self, jobs: int) -> None:
        self.jobs = jobs
        self._idle: list[Worker] = []
        self._busy: dict[Worker, _Assignment] = {}
        self._replies: queue.SimpleQueue[Reply] = queue.SimpleQueue()

    def map(
        self, function: Callable[[Item], Any], items: Iterable[Item], stopped: Callable[[], bool] = never
    ) -> Iterator[tuple[Item, Any]]:
        """As `Workers.map`. An exception in a worker is raised here."""
        waiting = map(_Assignment, items)
        try:
            self._fill(function, waiting)
            while self._busy and (finished := self._next_finished(function, stopped)):
                self._fill(function, waiting)
                yield finished
        finally:
            while self._busy:
                self._busy.popitem()[0].end()

    def close(self) -> None:
        """End every worker."""
        for worker in (*self._idle, *self._busy):
            worker.end()
        self._idle.clear()
        self._busy.clear()

    def _fill(self, function: Callable[[Item], Any], waiting: Iterator[_Assignment]) -> None:
        while len(self._busy) < self.jobs and (assignment := next(waiting, None)):
            self._assign(function, assignment)

    def _assign(self, function: Callable[[Item], Any], assignment: _Assignment) -> None:
        """A second attempt gets a new process, since an idle one may have died of the same cause."""
        is_reused = self._idle and assignment.attempt == 1
        worker = self._idle.pop() if is_reused else Worker(self._replies)
        self._busy[worker] = assignment
        worker.send(function, assignment.item)

    def _next_finished(self, function: Callable[[Item], Any], stopped: Callable[[], bool]) -> tuple[Any, Any] | None:
        while not stopped():
            try:
                worker, kind, value = self._replies.get(timeout=WAKE_SECONDS)
            except queue.Empty:
                continue
            assignment = self._busy.pop(worker, None)
            if assignment is None:  # An idle worker has died, or one that an earlier call ended has had its last word.
                self._idle = [other for other in self._idle if other is not worker]
                worker.end()
                continue
            if kind != GONE:
                self._idle.append(worker)
                if kind == RAISED:
                    raise value
                return assignment.item, value

            exit_code = worker.end()
            if assignment.attempt < _ATTEMPTS:
                self._assign(function, _Assignment(assignment.item, assignment.attempt + 1))
            elif worker.has_started:
                return assignment.item, Died(f"its worker died twice, with exit code {exit_code}")
            else:
                raise InputError(f"cannot start a worker process: {sys.executable} ended with exit code {exit_code}")
        return None
