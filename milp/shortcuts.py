"""Two things that can end a proof sooner, each taken once the proof has run for long enough to be worth it."""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import cached_property

from lrp.errors import SolverError
from lrp.problem.plan import Plan
from lrp.problem.tolerances import cheaper
from lrp.solving.arrays import to_tours
from lrp.solving.clock import Clock
from milp.branch_and_price.errors import Unfinished
from milp.branch_and_price.strategy import Strategy
from milp.incumbent import Incumbent
from milp.subsets import MOST_CUSTOMERS, Recursion

_STEPS_PER_SECOND = 4e8  # Of the recursion.
_AT_ONCE_SECONDS = 0.1  # A recursion this short is not worth putting off.
_AT_ONCE_CUSTOMERS = 16  # With more, even counting its steps takes a while.
_COUNT_STEPS_AFTER_SECONDS = 1.0

# The heuristic searches all depots, or one set on which the proof has settled. There it does far more with its time.
_FIRST_START_AFTER_SECONDS = 2.0
_FIRST_START_IN_SET_AFTER_SECONDS = 3.5
_START_SHARE = 0.2  # The heuristic gets this share of the time that the proof has spent among the depots...
_START_SHARE_IN_SET = 0.6  # ...or this share of its time on the set.
_START_SECONDS_PER_ARC = 2e-4  # With this much, it seldom gains from more...
_LEAST_START_SHARE = 0.07  # ...and then gets only this share.
_NEXT_START_FACTOR = 4  # The time of one start over that of the one before.
_MOST_START_SECONDS = 30.0
_MOST_SHARE_OF_REST = 0.25

Depots = tuple[int, ...]
ANY_DEPOTS: Depots = ()


class Shortcuts:
    """The recursion over sets, which settles a small instance, and a heuristic's plan, which narrows the gap."""

    def __init__(
        self,
        incumbent: Incumbent,
        clock: Clock,
        find_start: Callable[..., Plan | None] | None,
        strategy: Strategy,
    ) -> None:
        self._incumbent = incumbent
        self._network = incumbent.network
        self._clock = clock
        self._find_start = find_start
        self._strategy = strategy
        self._seconds_on: dict[Depots, float] = defaultdict(float)  # The proof's own time, by its open depots.
        self._next_start_at: dict[Depots, float] = {ANY_DEPOTS: _FIRST_START_AFTER_SECONDS}
        self._counted_until = 0.0
        self._recursion_untried = strategy.subsets and self._network.customers <= MOST_CUSTOMERS

    def take_those_due(self, depots: Depots = ANY_DEPOTS) -> None:
        """Improve the incumbent, or prove it. `depots` are those that the last relaxation opened, if it was whole."""
        if self._recursion_untried and self._recursion_is_due():
            self._recursion_untried = False
            self._recurse()
        if not self._incumbent.tours:
            depots = ANY_DEPOTS
        self._seconds_on[depots] += self._clock.elapsed - self._counted_until
        start_is_due = self._seconds_on[depots] >= self._next_start_at.get(depots, _FIRST_START_IN_SET_AFTER_SECONDS)
        if start_is_due and not self._incumbent.proven and not self._recursion_is_near():
            self._ask_for_start(depots)
        self._counted_until = self._clock.elapsed

    @cached_property
    def _recursion(self) -> Recursion:
        return Recursion(self._network, self._clock)

    @cached_property
    def _recursion_seconds(self) -> float:
        return self._recursion.steps() / _STEPS_PER_SECOND

    def _recursion_is_due(self) -> bool:
        """Once the proof has taken as long as the recursion would, so that neither wastes more than half the time."""
        elapsed = self._clock.elapsed
        if self._network.customers > _AT_ONCE_CUSTOMERS and elapsed < _COUNT_STEPS_AFTER_SECONDS:
            return False
        if self._recursion_seconds <= _AT_ONCE_SECONDS:
            return True
        return self._recursion_seconds <= min(elapsed, self._clock.left)

    def _recursion_is_near(self) -> bool:
        """It needs no plan, so none is worth seeking just before it."""
        return self._recursion_untried and self._recursion_seconds <= 2 * self._clock.elapsed

    def _recurse(self) -> None:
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

    def _ask_for_start(self, depots: Depots) -> None:
        instance = self._network.instance
        self._next_start_at[depots] = _NEXT_START_FACTOR * self._seconds_on[depots]
        seconds = self._seconds_for_start(depots)
        plan = None
        if self._find_start is not None and not self._clock.stopped:
            plan = self._find_start(seconds, [instance.depots[depot].id for depot in depots])
        if plan is not None:
            self._incumbent.offer(to_tours(instance, plan))
        elif self._strategy.own_search:
            self._incumbent.search_for(seconds / 2)  # It gains less from its time than the heuristic does.

    def _seconds_for_start(self, depots: Depots) -> float:
        spent = self._seconds_on[depots]
        share = _START_SHARE_IN_SET if depots else _START_SHARE
        seconds = min(share * spent, _MOST_START_SECONDS, _MOST_SHARE_OF_REST * self._clock.left)
        if not self._incumbent.tours:
            return seconds
        enough = _START_SECONDS_PER_ARC * self._network.customers**2
        return min(seconds, max(enough, _LEAST_START_SHARE * spent))
