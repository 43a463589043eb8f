"""Which heuristics price a node's columns, and when they hand over to exact pricing. No proof rests on this."""

from collections.abc import Iterator

import numpy as np

from milp.branch_and_price.pricing.pricer import COARSE, FINE, THOROUGH, Effort, Pricer
from milp.branch_and_price.pricing.prices import Prices
from milp.branch_and_price.routes import Routes

_QUICK_LABELS_PER_CUSTOMER = 1500  # An exact pass with fewer is about as quick as a thorough heuristic one.

# A step of column generation, without exact pricing, takes about as long as this much work of labelling.
_WORK_PER_STEP = 6e5
_WORK_PER_SQUARED_ROW = 25
_MOST_SHARE_OF_LEAST = 0.4


class HeuristicPricing:
    """The heuristics for one node, and what they have learnt from its passes."""

    def __init__(self, pricer: Pricer) -> None:
        self._pricer = pricer
        self._fruitful = np.ones(pricer.network.subproblems, np.bool_)  # Whether each gave columns in the last pass.
        self.least_reduced_cost = 0.0  # In the last exact pass, or 0 if there was none since the rows changed.

    def searches(self, prices: Prices, live: np.ndarray, threshold: float, rows: int) -> Iterator[Routes]:
        """What each heuristic finds, from the quickest on, for a master with this many rows."""
        threshold = min(threshold, self._worthwhile(rows))
        for effort in self._efforts(live):
            yield self._search(prices, live, threshold, effort)

    def _worthwhile(self, rows: int) -> float:
        """The reduced cost at which a step with heuristic pricing gains as much for its work as one with exact."""
        step = _WORK_PER_STEP + _WORK_PER_SQUARED_ROW * rows**2
        return self.least_reduced_cost * min(_MOST_SHARE_OF_LEAST, step / (step + self._pricer.total_work))

    def _efforts(self, live: np.ndarray) -> tuple[Effort, ...]:
        pricer = self._pricer
        if pricer.state_space.is_weak:
            # With the main resource alone, exact pricing is about as quick as a finer heuristic.
            return (COARSE, FINE, THOROUGH) if pricer.state_space.enforces_rules else (COARSE,)
        exact_may_be_slow = pricer.labels_made > _QUICK_LABELS_PER_CUSTOMER * pricer.network.customers * live.sum()
        return (COARSE, THOROUGH) if exact_may_be_slow else (COARSE,)

    def _search(self, prices: Prices, live: np.ndarray, threshold: float, effort: Effort) -> Routes:
        """From the subproblems that gave some last time, if they still do."""
        for subproblems in (live & self._fruitful, live & ~self._fruitful):
            routes = self._pricer.heuristic_routes(prices, subproblems, threshold, effort)
            if len(routes):
                self._fruitful = np.bincount(routes.subproblem, minlength=len(live)) > 0
                return routes
        self._fruitful = live
        return routes
