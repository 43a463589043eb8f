"""Stopping a solver at its time limit or on Ctrl-C, even in the middle of compiled code."""

import contextlib
import math
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from lrp.problem.plan import Result

_WAKE_SECONDS = 0.25  # On Windows, Ctrl-C is heard only between two waits.


class Clock:
    """Tells a solver the time, and when to stop. Compiled code polls `flag[0]`, which is 1 once it should.

    A solver with a budget of iterations keeps `share_done` up to date, from 0 to 1. A clock that runs `within`
    another stops when that one does.
    """

    def __init__(self, time_limit: float | None = None, within: "Clock | None" = None) -> None:
        self.limit = math.inf if time_limit is None else time_limit
        self.flag = np.zeros(1, dtype=np.int64)
        self.share_done = 0.0
        self._outer = within
        self._start = time.perf_counter()
        self._paused_at: float | None = None

    @property
    def elapsed(self) -> float:
        """Seconds since the solve began, without the pauses."""
        return (self._paused_at or time.perf_counter()) - self._start

    @property
    def left(self) -> float:
        """Seconds until the limit; 0 once it has passed, or after `stop`."""
        if self.flag[0] or (self._outer is not None and self._outer.stopped):
            return 0.0
        return max(0.0, self.limit - self.elapsed)

    @property
    def stopped(self) -> bool:
        """Whether the solver should return what it has."""
        return self.left == 0.0

    def stop(self) -> None:
        """Tell the solver to return what it has."""
        self.flag[0] = 1

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        """Leave out the time spent inside, such as that of compiling, here and on the clocks around this one."""
        if self._paused_at is not None:
            yield
            return
        self._paused_at = began = time.perf_counter()
        try:
            with self._outer.paused() if self._outer else contextlib.nullcontext():
                yield
        finally:
            self._start += time.perf_counter() - began
            self._paused_at = None


def supervise(work: Callable[[], Result], clock: Clock) -> Result:
    """Run `work` in a thread, since only a main thread that is in Python code hears Ctrl-C.

    The first Ctrl-C asks for the best result so far. A second one is raised.
    """
    outcome: list[Result | BaseException] = []
    done = threading.Event()

    def run() -> None:
        try:
            outcome.append(work())
        except BaseException as error:
            outcome.append(error)
        done.set()

    interrupted = False
    threading.Thread(target=run, daemon=True).start()
    try:
        while not clock.stopped and not done.wait(min(clock.left, _WAKE_SECONDS)):
            pass
    except KeyboardInterrupt:
        interrupted = True
    clock.stop()
    while not done.wait(_WAKE_SECONDS):
        pass
    if isinstance(outcome[0], BaseException):
        raise outcome[0]
    return replace(outcome[0], interrupted=interrupted or outcome[0].interrupted)
