"""The incumbent, and the cutoff that follows from it. No proof rests on the incumbent's quality."""

import math
import threading
from collections.abc import Sequence

from lrp.problem.plan import Improvement
from lrp.problem.tolerances import COST_TOLERANCE
from lrp.solving.arrays import Tour
from lrp.solving.clock import Clock
from milp.network import Network

_ALMOST_ONE = 0.999
_ROUNDING = 1e-15  # Relative. It keeps a bound that is worked out from a gap inside that gap.


class Incumbent:
    """The best valid plan so far. Until there is one, `tours` is empty and `cost` is infinite.

    Args:
        network: The instance.
        wanted_under: The caller has no use for a plan that costs this much or more.
        gap: Nor for one that beats the incumbent by less than this share of its own cost.
        clock: Times the improvements in `trace`.
    """

    def __init__(
        self, network: Network, wanted_under: float = math.inf, gap: float = 0.0, clock: Clock | None = None
    ) -> None:
        self.network = network
        self.tours: list[Tour] = []
        self.cost = math.inf
        self.proven = False  # By other means than the tree: that no plan is cheaper or, without one, that none exists.
        self.trace: list[Improvement] = []
        self._clock = clock or Clock()
        self._wanted_under = wanted_under
        self._gap = gap
        self._ceiling = network.ceiling()
        self._lock = threading.Lock()

    def offer(self, tours: Sequence[Tour]) -> None:
        """Keep these tours if they are a valid plan, and a cheaper one."""
        cost = self.network.cost(tours)
        with self._lock:
            if cost < self.cost:
                self.tours = list(tours)
                self.cost = cost
                self.trace.append(Improvement(iteration=0, seconds=self._clock.elapsed, cost=cost))

    @property
    def cutoff(self) -> float:
        """Only plans that cost less than this are still wanted."""
        if self.proven:
            return -math.inf
        return min(self._cutoff_for_optimality, self._cutoff_for_the_caller)

    @property
    def bound_if_none_under_cutoff(self) -> float:
        """What no plan costs less than, once a search has found none under the cutoff. Infinite if there is no plan."""
        if self.proven or self._cutoff_for_optimality <= self._cutoff_for_the_caller:
            return self.cost
        return self._cutoff_for_the_caller

    @property
    def _cutoff_for_optimality(self) -> float:
        cost = self.cost  # Another thread may lower it.
        if math.isinf(cost):
            return self._ceiling
        margin = cost * COST_TOLERANCE / 2
        almost_a_step = _ALMOST_ONE * self.network.cost_step - margin  # A cheaper plan is cheaper by a whole one.
        return cost - max(margin, almost_a_step)

    @property
    def _cutoff_for_the_caller(self) -> float:
        return min(self._wanted_under, self.cost / (1 + self._gap) * (1 + _ROUNDING))
