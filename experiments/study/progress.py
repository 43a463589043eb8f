"""How much of a study is done, and how long the rest will take."""

import time
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

_SECONDS_BEFORE_AN_ESTIMATE = 2.0  # The first runs also start the workers.


class Work(NamedTuple):
    """Runs of one solver on one instance."""

    solver: str
    customers: int
    runs: int = 1


class Progress:
    """Counts runs as they finish. `time_limits` are by solver, with None where there is none.

    A run on a time limit is taken to last as long as the solver's others; any other, in proportion to its customers.
    """

    def __init__(self, work: Iterable[Work], time_limits: Mapping[str, float | None]) -> None:
        self._time_limits = time_limits
        self._began = time.perf_counter()
        self._total = 0
        self._done = 0
        self._size_left: Counter[str] = Counter()
        self._size_done: Counter[str] = Counter()
        self._seconds = dict.fromkeys(time_limits, 0.0)
        for each in work:
            self._total += each.runs
            self._size_left[each.solver] += self._size(each)

    def finish(self, work: Work, seconds: float) -> str:
        """Count runs that took this long, and return the news."""
        self._done += work.runs
        self._size_left[work.solver] -= self._size(work)
        self._size_done[work.solver] += self._size(work)
        self._seconds[work.solver] += seconds
        news = f"{self._done} of {self._total} runs"
        elapsed = time.perf_counter() - self._began
        if elapsed > _SECONDS_BEFORE_AN_ESTIMATE and (left := self.seconds_left(elapsed)) is not None:
            news += f", about {duration(left)} left"
        return news

    def seconds_left(self, elapsed: float) -> float | None:
        """None until each solver has finished a run or has a time limit.

        The solvers' own seconds are scaled to the clock's, which accounts for the jobs and the overhead.
        """
        solving_left = 0.0
        for solver, size in self._size_left.items():
            pace = self._pace(solver)
            if pace is None:
                return None
            solving_left += size * pace
        solving_so_far = sum(self._seconds.values())
        return solving_left * elapsed / solving_so_far if solving_so_far else None

    def _pace(self, solver: str) -> float | None:
        """Seconds for each unit of size."""
        if self._size_done[solver]:
            return self._seconds[solver] / self._size_done[solver]
        return self._time_limits[solver]

    def _size(self, work: Work) -> int:
        has_limit = self._time_limits[work.solver] is not None
        return work.runs if has_limit else work.runs * max(1, work.customers)


def duration(seconds: float) -> str:
    """A rough length of time."""
    if seconds < 100:
        return f"{seconds:.0f} s"
    if seconds < 100 * 60:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"
