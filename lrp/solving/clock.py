"""Stopping a solver at its time limit or on Ctrl-C, even in the middle of compiled code."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lrp.problem.plan import Result


class Clock:
    """Tells a solver the time, and when to stop. Compiled code polls `flag`; HiGHS is told by `on_stop`."""

    def __init__(self, time_limit: float | None = None) -> None:
        self.limit = math.inf if time_limit is None else time_limit
        self.flag = np.zeros(1, dtype=np.int64)
        self.on_stop: Callable[[], object] | None = None
        self._start = time.perf_counter()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    @property
    def left(self) -> float:
        return 0.0 if self.flag[0] else max(0.0, self.limit - self.elapsed)

    @property
    def stopped(self) -> bool:
        return self.left == 0.0

    def stop(self) -> None:
        self.flag[0] = 1
        if cancel := self.on_stop:
            cancel()


def supervise(work: Callable[[Clock], Result], time_limit: float | None) -> Result:
    """Run `work` in a thread, since only a main thread that is in Python code hears Ctrl-C.

    The first Ctrl-C asks for the best result so far. A second one is raised.
    """
    clock = Clock(time_limit)
    outcome: list[Result | BaseException] = []
    done = threading.Event()

    def run() -> None:
        try:
            outcome.append(work(clock))
        except BaseException as error:
            outcome.append(error)
        done.set()

    interrupted = False
    threading.Thread(target=run, daemon=True).start()
    try:
        while not clock.stopped and not done.wait(min(clock.left, 0.25)):
            pass
    except KeyboardInterrupt:
        interrupted = True
    while not done.is_set():
        clock.stop()  # Said again and again: the solver may have been between two calls to HiGHS.
        done.wait(0.02)
    if isinstance(outcome[0], BaseException):
        raise outcome[0]
    return replace(outcome[0], interrupted=interrupted)
