"""A bound that is linear in the open depots, from the duals of the root node. It is a Benders optimality cut."""

import contextlib
import math

import numpy as np

from lrp.solving.arrays import Tour
from lrp.solving.clock import Clock
from milp.bounds.ascent import DualAscent, fits_ascent
from milp.bounds.combinatorial import combinatorial_bound
from milp.branch_and_price.errors import Unfinished
from milp.branch_and_price.lagrangian import LinearBound
from milp.branch_and_price.processor import NodeProcessor, fits_tree
from milp.branch_and_price.proving import Proving
from milp.branch_and_price.relaxation import Relaxation
from milp.branch_and_price.rounds import Rounds
from milp.branch_and_price.strategy import Strategy
from milp.incumbent import Incumbent
from milp.network import Network

_ROUNDING = 1e-13  # A sum may be off by this share of the sizes of its terms.
_CUSTOMERS_TO_ASCEND = 70  # Sooner than in a proof: only the root is wanted, and often without a plan.
_ASSUMED_GAP = 0.05  # Without a plan, tailing off is judged as if the bound were this far from the optimum.

ROBUST_ROOT = Strategy(cuts=("cover", "fleet_cover", "link", "route_count", "capacity"), defers_loads=False)


class _ForEveryPlan(Proving):
    """A policy whose cutoff stays above every plan, so that no step relies on a plan being cheap."""

    def __init__(self, network: Network, tours: list[Tour]) -> None:
        super().__init__(Incumbent(network), ROBUST_ROOT)
        self._tours = tours

    @property
    def tours(self) -> list[Tour]:
        return self._tours


def best_linear_bound(network: Network, tours: list[Tour], clock: Clock) -> LinearBound:
    """From the root's linear program or, if the instance is large, from dual ascent. `tours` are as in `_from_root`."""
    if network.customers < _CUSTOMERS_TO_ASCEND and fits_tree(network):
        return _from_root(network, tours, clock)
    floor = combinatorial_bound(network)
    if fits_ascent(network) and math.isfinite(floor):
        ascent = DualAscent(network, clock)
        while not ascent.converged:
            ascent.climb()
        if ascent.bound >= network.ceiling():
            floor = math.inf
        if ascent.best is not None and ascent.bound >= floor:
            return ascent.best.linear
    return LinearBound(floor, np.zeros(network.depots))


def _from_root(network: Network, tours: list[Tour], clock: Clock) -> LinearBound:
    """Solve the root with robust cuts until they tail off. `tours` are a valid plan to start from, or empty."""
    policy = _ForEveryPlan(network, tours)
    node = policy.root()
    floor = combinatorial_bound(network)
    node.bound = 0.0
    if floor >= policy.cutoff:
        return LinearBound(math.inf, np.zeros(network.depots))
    processor = NodeProcessor(policy, clock)
    with contextlib.suppress(Unfinished):
        cut_until_stalled(processor, processor.relax(node), network.cost(tours))
    if node.bound >= policy.cutoff:
        return LinearBound(math.inf, np.zeros(network.depots))
    if node.dual_solution is None or node.bound < floor * (1 - _ASSUMED_GAP):
        return LinearBound(floor, np.zeros(network.depots))

    rows, duals = node.dual_solution
    opening = np.array([row.opening for row in rows])
    prices = network.arrays.opening_cost - duals @ opening
    best_opened = np.where(prices < 0, node.may_open, node.must_open)
    size = node.bound + network.arrays.opening_cost.sum() + (np.abs(duals) @ np.abs(opening)).sum()
    return LinearBound(float(node.bound - prices @ best_opened - _ROUNDING * size), prices)


def cut_until_stalled(processor: NodeProcessor, relaxation: Relaxation, best_cost: float) -> None:
    """Generate columns and add robust cuts, until they tail off or the bound reaches `best_cost`."""
    rounds = Rounds(subset_cuts_allowed=False)
    while True:
        relaxation.generate_columns()
        bound = relaxation.node.bound
        if relaxation.pruned or bound >= best_cost:
            return
        point = relaxation.point()
        rounds.record(bound, min(best_cost - bound, _ASSUMED_GAP * bound), point.depots_whole)
        rows = [] if rounds.stalled else processor.separate_cheap_cuts(point, rounds)
        if not rows:
            return
        relaxation.drop_idle_cuts()
        relaxation.master.add_rows(rows)
