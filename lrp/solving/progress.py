"""Telling how much of a solve's budget is used, and how long is left."""

import contextlib
import math
import threading
from collections.abc import Callable, Iterator

from lrp.solving.clock import Clock

_REPEAT_SECONDS = 0.5


@contextlib.contextmanager
def with_budget(
    progress: Callable[[str], None] | None, clock: Clock, *, silent_solver: bool = False
) -> Iterator[Callable[[str], None] | None]:
    """Takes a solver's news, and passes it on with the state of the budget, again and again while it lasts.

    Nothing is said before the first news, unless the solver is one that gives none.
    """
    if progress is None:
        yield None
        return
    latest = [""] if silent_solver else []
    finished = threading.Event()

    def tell(news: str) -> None:
        latest[:] = [news]
        progress("; ".join(filter(None, (budget_left(clock), news))))

    def repeat() -> None:
        while not finished.wait(_REPEAT_SECONDS):
            if latest and budget_left(clock):
                tell(latest[0])

    repeater = threading.Thread(target=repeat, daemon=True)
    repeater.start()
    try:
        yield tell
    finally:
        finished.set()
        repeater.join()


def budget_left(clock: Clock) -> str:
    """Such as "40% done, 12 s left", by the time limit or the iterations, whichever ends first. Empty with neither."""
    elapsed = clock.elapsed
    share_of_time = elapsed / clock.limit if 0 < clock.limit < math.inf else 0.0
    done = min(1.0, max(share_of_time, clock.share_done))
    if done == 0:
        return ""
    left = elapsed * (1 - done) / done
    certainty = "about" if clock.share_done > share_of_time else "at most"
    return f"{done:.0%} done, {certainty} {math.ceil(left)} s left"
