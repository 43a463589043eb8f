"""Two things that can end a proof sooner, each taken once the proof has run for long enough to be worth it."""

import math
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import Executor, Future
from functools import cached_property

import numpy as np

from lrp.errors import SolverError
from lrp.problem.plan import Plan
from lrp.problem.tolerances import cheaper
from lrp.solving.arrays import to_tours
from lrp.solving.clock import Clock
from milp.branch_and_price.errors import Unfinished
from milp.branch_and_price.point import fractional_depots
from milp.incumbent import Incumbent
from milp.subsets import MOST_CUSTOMERS, Recursion

_STEPS_PER_SECOND = 4e8  # The recursion's speed.
_AT_ONCE_SECONDS = 0.1  # A recursion this short is not worth putting off.
_AT_ONCE_CUSTOMERS = 16  # With more, even counting its steps takes a while.
_COUNT_STEPS_AFTER_SECONDS = 1.0

_TINY_CUSTOMERS = 12  # The tree is as quick without a plan, so such a proof does not wait for the heuristic to load.
_TINY_DEPOTS = 20

# The first call, and the first on each set of depots, is brief: it comes within a per cent or so in milliseconds.
_BRIEF_ITERATIONS_PER_ARC = 8
_BRIEF_SHARE_OF_REST = 0.1
_BRIEF_SECONDS_PER_CUSTOMER = 0.003  # At the most.
_BRIEF_CALLS_SHARE = 0.1  # They are put off while they have had more than this share of the time so far.

# The heuristic searches all depots, or one set on which the proof has settled. There it does far more with its time.
_FIRST_CALL_AFTER_SECONDS = 2.0
_FIRST_CALL_IN_SET_AFTER_SECONDS = 1.0
_SHARE = 0.2  # The heuristic gets this share of the time that the proof has spent among the depots...
_SHARE_IN_SET = 0.3  # ...or this share of its time on the set.
_ENOUGH_SECONDS_PER_ARC = 2e-4  # With this much, it seldom gains from more...
_LEAST_SHARE = 0.07  # ...and then gets only this share.
_NEXT_CALL_FACTOR = 4  # It is called again once the proof's time has grown by this factor.
_MOST_SECONDS = 30.0
_MOST_SHARE_OF_REST = 0.25

# On a large instance, one long call does far better than several short ones.
_LONG_SECONDS_PER_ARC = 4e-4
_LONG_SHARE_OF_LIMIT = 1 / 3

Depots = tuple[int, ...]
ANY_DEPOTS: Depots = ()


def settled_depots(opened: np.ndarray) -> Depots:
    """The depots that a solution of the master problem opens, or ANY_DEPOTS if it opens some in part."""
    return ANY_DEPOTS if fractional_depots(opened).any() else tuple(np.flatnonzero(opened > 0.5).tolist())


class RecursionSchedule:
    """When to run the recursion over sets of customers, which settles a small instance without the tree."""

    def __init__(self, incumbent: Incumbent, clock: Clock, enabled: bool) -> None:
        self._incumbent = incumbent
        self._network = incumbent.network
        self._clock = clock
        self.is_untried = enabled and self._network.customers <= MOST_CUSTOMERS

    def run_if_due(self) -> None:
        """If it runs and succeeds, the incumbent is proven."""
        if self.is_untried and self._is_due():
            self.is_untried = False
            self._run()

    @cached_property
    def _recursion(self) -> Recursion:
        return Recursion(self._network, self._clock)

    @cached_property
    def _seconds(self) -> float:
        return self._recursion.steps() / _STEPS_PER_SECOND

    def _is_due(self) -> bool:
        """Once the proof has taken as long as the recursion would, so that neither wastes more than half the time."""
        elapsed = self._clock.elapsed
        if self._network.customers > _AT_ONCE_CUSTOMERS and elapsed < _COUNT_STEPS_AFTER_SECONDS:
            return False
        return self._seconds <= max(_AT_ONCE_SECONDS, min(elapsed, self._clock.left))

    def _run(self) -> None:
        """Proves nothing if the checker rejects the plan, which may use too many vehicles or fit only when scaled."""
        try:
            tours = self._recursion.optimal_tours()
        except Unfinished:
            return
        optimum = math.inf if tours is None else self._network.cost(tours)
        if tours is not None and math.isinf(optimum):
            return
        if cheaper(self._incumbent.cost, than=optimum):
            raise SolverError(f"the recursion gives {optimum!r}, but a valid plan costs {self._incumbent.cost!r}")
        self._incumbent.offer(tours or [])
        self._incumbent.proven = True


class HeuristicSchedule:
    """When to call the primal heuristic, on which depots, and for how long. Its plans lower the cutoff.

    The executor makes the calls. If it has threads, they run beside the proof, one at a time.
    """

    def __init__(
        self, incumbent: Incumbent, clock: Clock, find_start: Callable[..., Plan | None] | None, executor: Executor
    ) -> None:
        self._executor = executor
        self._last_call: Future[None] | None = None
        self._while_wanted = Clock(within=clock)
        self._incumbent = incumbent
        self._network = incumbent.network
        self._clock = clock
        self._find_start = find_start
        self._seconds_on: dict[Depots, float] = defaultdict(float)  # The proof's own time, by its open depots.
        self._next_call_at: dict[Depots, float] = {ANY_DEPOTS: _FIRST_CALL_AFTER_SECONDS}
        self._counted_until = 0.0
        self._called_briefly: set[Depots] = set()
        self._brief_seconds = 0.0

    def call_at_start(self) -> None:
        """Get a first plan, before the root is solved."""
        self._call_briefly(ANY_DEPOTS)
        self.wait()

    def wait(self) -> None:
        """Return once no call is running. Raises what the last one did."""
        if self._last_call is not None:
            self._last_call.result()

    def stop(self) -> None:
        """End the call that is running, and take its plan."""
        self._while_wanted.stop()
        self.wait()

    def call_at_length(self) -> None:
        """Get as good a plan of a large instance as the time limit allows for."""
        most = _LONG_SHARE_OF_LIMIT * self._clock.limit if math.isfinite(self._clock.limit) else _MOST_SECONDS
        self.call_for(min(most, _LONG_SECONDS_PER_ARC * self._network.customers**2))

    def call_for(self, seconds: float) -> None:
        """Search all depots. No shorter call on all of them follows."""
        self._call(seconds, ANY_DEPOTS)
        self._next_call_at[ANY_DEPOTS] = max(self._next_call_at[ANY_DEPOTS], seconds / _SHARE)

    def skip_time(self) -> None:
        """The time so far does not count as the tree's."""
        self._counted_until = self._clock.elapsed

    def call_if_due(self, depots: Depots) -> None:
        """`depots` are those on which the last solution of the master problem has settled."""
        if self._incumbent.proven or not (self._last_call is None or self._last_call.done()):
            return
        if not self._incumbent.tours:
            depots = ANY_DEPOTS
        self._seconds_on[depots] += self._clock.elapsed - self._counted_until
        if self._seconds_on[depots] >= self._next_call_at.get(depots, _FIRST_CALL_IN_SET_AFTER_SECONDS):
            self._next_call_at[depots] = _NEXT_CALL_FACTOR * self._seconds_on[depots]
            self._call(self._seconds_for(depots), depots)
        elif depots not in self._called_briefly and self._brief_seconds < _BRIEF_CALLS_SHARE * self._clock.elapsed:
            self._call_briefly(depots)
        self._counted_until = self._clock.elapsed

    def _call_briefly(self, depots: Depots) -> None:
        self._called_briefly.add(depots)
        customers = self._network.customers
        if customers > _TINY_CUSTOMERS or self._network.depots > _TINY_DEPOTS:
            seconds = min(max(1.0, _BRIEF_SECONDS_PER_CUSTOMER * customers), _BRIEF_SHARE_OF_REST * self._clock.left)
            self._call(seconds, depots, iterations=_BRIEF_ITERATIONS_PER_ARC * customers**2)

    def _call(self, seconds: float, depots: Depots, iterations: int | None = None) -> None:
        """Only a brief call has `iterations`."""
        self.wait()
        self._last_call = self._executor.submit(self._search, seconds, depots, iterations)

    def _search(self, seconds: float, depots: Depots, iterations: int | None) -> None:
        if self._find_start is None or self._while_wanted.stopped:
            return
        instance = self._network.instance
        started = self._clock.elapsed
        ids = [instance.depots[depot].id for depot in depots]
        plan = self._find_start(seconds, ids, iterations=iterations, within=self._while_wanted)
        if plan is not None:
            self._incumbent.offer(to_tours(instance, plan))
        if iterations is not None:
            self._brief_seconds += self._clock.elapsed - started

    def _seconds_for(self, depots: Depots) -> float:
        spent = self._seconds_on[depots]
        share = _SHARE_IN_SET if depots else _SHARE
        seconds = min(share * spent, _MOST_SECONDS, _MOST_SHARE_OF_REST * self._clock.left)
        if not self._incumbent.tours:
            return seconds
        enough = _ENOUGH_SECONDS_PER_ARC * self._network.customers**2
        return min(seconds, max(enough, _LEAST_SHARE * spent))
