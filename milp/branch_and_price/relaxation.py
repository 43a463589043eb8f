"""One node's linear relaxation: column generation, reduced-cost fixing and route enumeration."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np

from lrp.solving.clock import Clock
from milp.branch_and_price.coefficients import LOAD_STEPS, PAIRS, WHOLE_LOAD
from milp.branch_and_price.errors import Unfinished
from milp.branch_and_price.heuristic_pricing import HeuristicPricing
from milp.branch_and_price.master import POSITIVE, Master
from milp.branch_and_price.node import DualSolution, Node
from milp.branch_and_price.point import Point
from milp.branch_and_price.pricing.pricer import Pricer
from milp.branch_and_price.pricing.prices import Prices, to_prices
from milp.branch_and_price.routes import Routes, join
from milp.branch_and_price.rows import MasterRow, customer_mask
from milp.branch_and_price.stabilisation import Stabiliser
from milp.network import Network

# These four are in the master's unit.
_NEGATIVE = 1e-6  # How far below zero a route's reduced cost must be for it to be added.
_GAP_ROUNDING = 1e-7
_IDLE = 1e-9  # A cut with a smaller dual is dropped.
_LEAST_EXCESS = 1.0  # A bound must be this far over the cutoff to spare any, so that the rest outweighs rounding.

# What a bound can spare: this share of its excess over the cutoff or, if it may stop short, of its gap.
_SPARED_EXCESS = 0.9
_SPARED_GAP = 0.06
_MOST_SPARED = 1e-3  # In that case it spares no more than this share of itself: without a plan, the gap is vast.

_SPARED_GAP_WHEN_SLOW = 0.08  # More is spared in a weak state space, where the tail is longer, or near a time limit.
_MOST_SPARED_WHEN_SLOW = 4e-3

# Column generation tails off. These are shares of the gap.
_NEAR_ENOUGH_TO_CUT = 0.05  # What the columns of the last exact pass have gained.
_NEAR_ENOUGH_TO_STOP = 0.1  # What the bound falls short of the objective.
_NEAR_ENOUGH_TO_RELENT = 0.3  # The least reduced cost...
_WIDEST_GAP_TO_RELENT = 0.01  # ...where the gap counts as no more than this share of the cutoff.

_SECONDS_BETWEEN_CALLS = 1.0
_POOL_BATCH = 300  # The most routes that one scan of a pool adds.
_WORK_FOR_EARLY_BOUND = 2e8  # About a second of labelling.
_MOST_NEW_COLUMNS = 500  # In one round. Very many depots would otherwise bring tens of thousands.
_TAIL = 0.015  # Heuristic passes gain little once the last few have gained less than this share of the gap.
_TAIL_PASSES = 3
_HOPELESS_GROWTH = 8  # If the gap lets in this many times the labels, the routes within it are too many to enumerate...
_FEW_PATHS = 100_000  # ...unless the instance is so small that this many paths will do.

# Once the master has more routes than a purge would leave twice over, the dearest are purged.
_KEPT_PER_ROW = 3
_KEPT_BESIDES = 200
_MORE_KEPT = 1.5  # If the objective has not moved since the last purge, the same routes may be coming and going.
_INHERITED_PER_ROW = 4  # The routes that a child starts with.


class HasCutoff(Protocol):
    """All that a relaxation knows of its search."""

    @property
    def cutoff(self) -> float:
        """Only plans that cost less than this are still wanted. Another thread may lower it between any two reads."""


class Relaxation:
    """The linear relaxation of one node, solved by column generation.

    It raises `node.bound` as it goes, and only ever to the Lagrangian bound of an exact pricing pass that finished.
    """

    _duals: np.ndarray  # [row]: those that are being priced.

    # From the last pricing pass that finished.
    _prices: Prices
    _bound: float
    _pool_prices: np.ndarray  # [route of the pool]

    def __init__(
        self, network: Network, costs: np.ndarray, node: Node, pricer: Pricer, search: HasCutoff, clock: Clock
    ) -> None:
        self.network = network
        self.node = node
        self.pricer = pricer
        self._search = search
        self.clock = clock
        # No cost is negative, so an arc that alone reaches the cutoff is in no plan under it.
        usable = node.arcs(network) & node.may_open[network.depot, None, None] & (costs < search.cutoff)
        self.costs = np.where(usable, costs, np.inf)
        self.master = self._new_master()
        self.centre = node.centre  # Of stabilisation.
        self.may_stop_short = False  # Whether the bound may end a little low, to save the last steps.
        self.meanwhile: Callable[[np.ndarray], None] = lambda opened: None  # Called now and then in a long solve.
        self._heard_from_at = clock.elapsed
        self._room = 1.0  # The master keeps this many times the usual number of routes.
        self._objective_when_purged = np.inf
        self._heuristics = HeuristicPricing(pricer)
        self._solved_at = clock.elapsed  # When column generation last ran to its end.
        self._priced_at = clock.elapsed  # When a bound was last sought.

    def _new_master(self) -> Master:
        return Master(self.network, self.node, self.costs, self.cutoff, self.clock)

    @property
    def cutoff(self) -> float:
        """Only plans that cost less than this are still wanted."""
        return self._search.cutoff

    @property
    def pruned(self) -> bool:
        """Whether the node holds no plan under the cutoff."""
        return self.node.bound >= self.cutoff

    @property
    def gap(self) -> float:
        """A route whose reduced cost, at the last prices, is this or more is in no plan under the cutoff."""
        return self.cutoff - self._bound + _GAP_ROUNDING * self.master.unit

    @property
    def live(self) -> np.ndarray:
        """[subproblem]: whether any arc still leaves its depot."""
        return np.asarray(np.isfinite(self.costs[:, self.network.home]).any(axis=1))

    @property
    def share_of_arcs_left(self) -> float:
        """Of all pairs of nodes, in the live subproblems."""
        live = self.live
        return float(np.isfinite(self.costs[live]).mean()) if live.any() else 0.0

    def point(self, least_weight: float = POSITIVE) -> Point:
        """The master's last solution."""
        return self.master.point(least_weight)

    def generate_columns(self, gap_to_report: float = math.inf) -> bool:
        """Solve the relaxation, or stop once its bound prunes the node. True if it did either.

        While the master's objective is further than `gap_to_report` from the cutoff, no bound is needed. It then stops
        as soon as the columns of an exact pass have gained little, which is near enough to separate cuts.
        """
        master = self.master
        stabiliser = self._new_stabiliser()
        objective_when_priced = math.inf
        is_solved = True
        while not self.pruned:
            prices = self._solve(stabiliser)
            if self.pruned:  # No column may follow the last solve.
                break
            if self.node.pool is None and self._add_heuristic_columns(prices):
                continue
            if self._has_few_columns_left() and stabiliser.relent():
                continue
            gap = self.cutoff - master.objective
            needs_bound = gap <= gap_to_report or self._bound_is_stale()
            if not needs_bound and objective_when_priced - master.objective < _NEAR_ENOUGH_TO_CUT * gap:
                stabiliser.release()
                is_solved = False
                break
            objective_when_priced = master.objective
            routes = self._price_exactly(prices)
            if self.pruned or self._add(routes) or stabiliser.relent():
                continue
            was_held_back = master.is_held_back
            stabiliser.release()
            if was_held_back and not self._is_close_enough():
                continue
            if not (master.uses_artificials and master.raise_artificial_cost()):
                break
        self.centre = stabiliser.centre
        if is_solved:
            self._solved_at = self.clock.elapsed
        return is_solved

    def _has_few_columns_left(self) -> bool:
        """Whether the last exact pass found routes, but none that was far below zero."""
        gap = min(self.cutoff - self.master.objective, _WIDEST_GAP_TO_RELENT * self.cutoff)
        return -_NEAR_ENOUGH_TO_RELENT * gap < self._heuristics.least_reduced_cost < 0

    def _is_close_enough(self) -> bool:
        """Whether the last bound is so near to the master's objective that further columns would add little."""
        objective = self.master.objective
        return self.may_stop_short and objective - self._bound < _NEAR_ENOUGH_TO_STOP * (self.cutoff - objective)

    def _new_stabiliser(self) -> Stabiliser:
        self._heuristics.least_reduced_cost = 0.0
        return Stabiliser(self.master, self.centre if self.node.pool is None else None)

    def generate_columns_heuristically(self) -> bool:
        """Add columns from heuristic pricing until it tails off. That proves nothing, but shows which cuts are needed.

        True if the master's objective is then under the cutoff, so that the node is unlikely to be pruned as it is.
        """
        master = self.master
        stabiliser = self._new_stabiliser()
        objectives: list[float] = []
        while not self.pruned:
            prices = self._solve(stabiliser)
            if self.pruned:
                break
            objectives.append(master.objective)
            gain = abs(objectives[-1 - _TAIL_PASSES] - master.objective) if len(objectives) > _TAIL_PASSES else np.inf
            has_tailed_off = gain < _TAIL * (self.cutoff - master.objective)
            if not has_tailed_off and self._add_heuristic_columns(prices):
                continue
            if not stabiliser.relent():
                stabiliser.release()
                self.centre = stabiliser.centre
                return not self.pruned and master.objective < self.cutoff
        return False

    def _solve(self, stabiliser: Stabiliser) -> Prices:
        """Solve the master over the routes that it has. If a bound is due, try exact pricing too."""
        if self.clock.stopped:
            raise Unfinished
        stabiliser.solve()
        if self.clock.elapsed > self._heard_from_at + _SECONDS_BETWEEN_CALLS:
            self.meanwhile(self.master.opened)
            self._heard_from_at = self.clock.elapsed
        self._duals = self._sufficient_duals()
        prices = self._price(self._duals)
        if self.node.pool is None and self._bound_is_due():
            self._try_for_bound(prices)
        return prices

    def _sufficient_duals(self) -> np.ndarray:
        """The master's duals, with the customers' lowered by what the bound can spare.

        Fewer routes are then negative, so that the last steps to the optimum, which are the slowest, can be left out.
        """
        master = self.master
        if self.node.pool is not None or self.pruned:
            return master.duals
        hoped_for = master.bound(master.duals, least=0.0)
        excess = hoped_for - self.cutoff
        is_slow = self.pricer.state_space.is_weak or self._bound_is_stale()
        spare = 0.0
        if excess > _LEAST_EXCESS * master.unit:
            spare = _SPARED_EXCESS * excess
        elif self.may_stop_short and is_slow and -excess > _MOST_SPARED_WHEN_SLOW * hoped_for > 0:
            spare = min(_SPARED_GAP_WHEN_SLOW * -excess, _MOST_SPARED_WHEN_SLOW * hoped_for)
        elif excess < 0 and self.may_stop_short:
            spare = min(_SPARED_GAP * -excess, _MOST_SPARED * abs(hoped_for))
        duals = master.duals.copy()
        duals[: self.network.customers] -= spare / self.network.customers
        return duals

    def _try_for_bound(self, prices: Prices) -> None:
        """Far from the optimal prices, labelling can take very long."""
        with contextlib.suppress(Unfinished), self.pricer.passes.within(_WORK_FOR_EARLY_BOUND):
            self._price_exactly(prices)
        self._priced_at = self.clock.elapsed

    def _bound_is_due(self) -> bool:
        """A time limit should find a recent bound, even if heuristic pricing would go on finding routes."""
        is_affordable = self.pricer.total_work < _WORK_FOR_EARLY_BOUND / 2
        return is_affordable and self.clock.elapsed - self._priced_at > max(self.clock.left / 3, self.clock.limit / 50)

    def _bound_is_stale(self) -> bool:
        """Whether column generation should now run to its end, and soon, for the sake of a time limit."""
        return self.clock.elapsed - self._solved_at > self.clock.left / 2

    def _price(self, duals: np.ndarray) -> Prices:
        return to_prices(self.costs, self.live, self.master.table, duals, self.network.amounts)

    @property
    def _threshold(self) -> float:
        """The reduced cost that a route must be under to be added."""
        return -_NEGATIVE * self.master.unit

    def _add_heuristic_columns(self, prices: Prices) -> bool:
        """False if no heuristic finds routes that are worth putting off exact pricing for."""
        searches = self._heuristics.searches(prices, self.live, self._threshold, len(self.master.rows))
        return any(self._add(routes) for routes in searches)

    def _price_exactly(self, prices: Prices) -> Routes:
        """Price every route, raise the node's bound if that gives a higher one, and return the cheapest routes."""
        if self.node.pool is None:
            routes, least = self.pricer.cheapest_routes(prices, self.live, self._threshold)
            self._heuristics.least_reduced_cost = least
        else:
            routes, least = self._scan_pool(self.node.pool, prices)
        self._priced_at = self.clock.elapsed
        self._prices = prices
        self._bound = self.master.bound(self._duals, least)
        if not np.isfinite(self._bound):
            raise Unfinished
        if self._bound > self.node.bound:
            self.node.bound = self._bound
            self.node.dual_solution = DualSolution(self.master.rows, self._duals)
        return routes

    def _scan_pool(self, pool: Routes, prices: Prices) -> tuple[Routes, float]:
        self._pool_prices = reduced = prices.of(pool, self.network)
        negative = np.flatnonzero(reduced < self._threshold)
        cheapest = negative[np.argsort(reduced[negative])[:_POOL_BATCH]]
        return pool[cheapest], float(reduced.min(initial=0.0))

    def _add(self, routes: Routes) -> bool:
        """False if the master has them all already."""
        master = self.master
        if len(routes) > _MOST_NEW_COLUMNS:
            reduced_costs = self._price(self._duals).of(routes, self.network)
            routes = routes[np.argsort(reduced_costs, kind="stable")[:_MOST_NEW_COLUMNS]]
        kept = int(self._room * (_KEPT_PER_ROW * len(master.rows) + _KEPT_BESIDES))
        if len(routes) and len(master.routes) > 2 * kept:
            if abs(master.objective - self._objective_when_purged) < master.unit:
                self._room *= _MORE_KEPT
            else:
                master.keep_routes(self._promising(kept))
                self._objective_when_purged = master.objective
        return master.add_routes(routes) > 0

    def _promising(self, count: int) -> np.ndarray:
        """[route]: whether it is among about this many of least reduced cost. Those in use always are."""
        reduced = self.master.reduced_costs
        limit = np.partition(reduced, count)[count] if len(reduced) > count else np.inf
        return reduced <= max(limit, -self._threshold)

    def _needed_rows(self) -> np.ndarray:
        """[row]: false for a cut without a dual. Many cuts are tight in a degenerate master, and yet do nothing."""
        is_cut = np.array([row.cut for row in self.master.rows])
        return ~is_cut | (np.abs(self.master.duals) > _IDLE * self.master.unit)

    def drop_idle_cuts(self, but_subset_cuts: bool = False) -> None:
        """Keep the master small."""
        spared = but_subset_cuts & (self.master.table.kind == PAIRS)
        self.master.keep_rows(self._needed_rows() | spared)

    def add_cuts(self, cuts: list[MasterRow]) -> None:
        """A subset-row cut takes the place of one on the same customers, whose memory it includes."""
        master = self.master
        renewed = {cut.members.tobytes() for cut in cuts if cut.kind == PAIRS}
        if renewed:
            master.keep_rows(
                np.array([row.kind != PAIRS or row.members.tobytes() not in renewed for row in master.rows])
            )
        master.add_rows(cuts)

    @property
    def has_subset_cuts(self) -> bool:
        """Whether the master has any."""
        return bool((self.master.table.kind == PAIRS).any())

    def drop_subset_cuts(self) -> bool:
        """They are what makes labelling hard. False if there are none."""
        subset_cuts = self.master.table.kind == PAIRS
        self.master.keep_rows(~subset_cuts)
        return bool(subset_cuts.any())

    def drop_load_cuts(self) -> bool:
        """Pricing that does not know a route's load cannot charge for it. False if there are none."""
        load_cuts = np.isin(self.master.table.kind, (WHOLE_LOAD, LOAD_STEPS))
        if load_cuts.any():
            self.master.keep_rows(~load_cuts)
        return bool(load_cuts.any())

    def fix_depots(self) -> None:
        """Reduced-cost fixing: settle each depot whose other choice would lift the bound past the cutoff."""
        node = self.node
        prices = self.master.depot_prices(self._duals)
        too_dear = ~node.must_open & (prices >= self.gap)
        too_useful = node.may_open & (-prices >= self.gap)
        self.costs[too_dear[self.network.depot]] = np.inf
        node.must_open = node.must_open | too_useful
        node.may_open = node.may_open & ~too_dear

    def shrink_pool(self) -> None:
        """Drop the enumerated routes that are no longer within the gap, from the master too."""
        assert self.node.pool is not None
        self.node.pool = self.node.pool[self._pool_prices < self.gap]
        self.master.keep_routes(self.master.reduced_costs <= max(self.gap, -self._threshold))

    def fix_arcs_and_enumerate(self, most_paths: int) -> bool:
        """Fix arcs by reduced cost, and try to enumerate the routes that are left. True if the node now has a pool."""
        node = self.node
        try:
            completions = self.pricer.fix_arcs(self._prices, self.live, self.gap, self.costs)
            marks = node.order_marks(self.network)
            if most_paths == 0 or marks is None:
                return False
            is_hopeless = self.pricer.labels_within_gap > _HOPELESS_GROWTH * self.pricer.labels_made
            if is_hopeless and not self.pricer.state_space.is_weak:
                most_paths = min(most_paths, _FEW_PATHS)
            pool = self.pricer.enumerate(self._prices, self.costs, marks, completions, self.gap, most_paths)
        except Unfinished:
            return False
        self._start_on(pool)
        return True

    def _start_on(self, pool: Routes) -> None:
        """A pool keeps one order of each set of customers, so no row may go on depending on the order by a memory."""
        node = self.node
        node.pool = pool
        node.rows = self.master.rows
        node.basis = self.master.basis_for_children()
        node.routes = self.cheapest_of(pool, _KEPT_PER_ROW * len(node.rows))
        full = _without_memories(node, self.network)
        node.rows, node.basis = full.rows, full.basis
        self.master = self._new_master()

    def enumerator(self, widest_gap: float, most_paths: int) -> Callable[[float], Routes]:
        """A function from a gap to the routes within it, which raises `Unfinished` if they are too many.

        The node stays as it is.
        """
        costs = self.costs.copy()
        completions = self.pricer.fix_arcs(self._prices, self.live, widest_gap, costs)
        return lambda gap: self.pricer.enumerate(self._prices, costs, None, completions, gap, most_paths)

    def cheapest_of(self, routes: Routes, count: int) -> Routes:
        """Those of least reduced cost, at the last prices."""
        return routes[np.argsort(self._prices.of(routes, self.network))[:count]]

    def restricted_master(self, routes: Routes) -> Master:
        """A new master with the rows that bind here, and these routes besides the valid ones that are in use."""
        node = self.snapshot()
        in_use = self.point().routes
        is_valid = np.array([self.network.accepts(tour) for tour in in_use.tours(self.network)], np.bool_)
        routes = join([in_use[is_valid & in_use.elementary()], routes], self.network.home)
        return Master(
            self.network,
            _without_memories(replace(node, routes=routes), self.network),
            self.costs,
            self.cutoff,
            self.clock,
        )

    def snapshot(self) -> Node:
        """The node as it now stands, for its children to start from."""
        rows = [row for row, needed in zip(self.master.rows, self._needed_rows(), strict=True) if needed]
        routes = self.master.routes[self._promising(_INHERITED_PER_ROW * len(rows))]
        node = replace(self.node, rows=rows, routes=routes, basis=self.master.basis_for_children(), centre=self.centre)
        return node.with_arcs(np.isfinite(self.costs))


def _without_memories(node: Node, network: Network) -> Node:
    """The same node, with subset-row cuts that remember every route in full."""
    assert node.basis is not None
    everyone = customer_mask(network)
    new = {row: replace(row, memory=everyone) if row.kind == PAIRS else row for row in node.rows}
    tight_rows = frozenset(new[row] for row in node.basis.tight_rows if row in new)
    return replace(node, rows=list(new.values()), basis=node.basis._replace(tight_rows=tight_rows))
