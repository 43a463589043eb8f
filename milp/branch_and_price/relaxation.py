"""One node's linear relaxation: column generation, reduced-cost fixing and route enumeration."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np

from lrp.solving.clock import Clock
from milp.branch_and_price.coefficients import LOAD_STEPS, PAIRS, WHOLE_LOAD
from milp.branch_and_price.errors import Unfinished
from milp.branch_and_price.master import POSITIVE, Master
from milp.branch_and_price.node import DualSolution, Node
from milp.branch_and_price.point import Point, fractional_depots
from milp.branch_and_price.pricing.pricer import COARSE, FINE, QUICK, THOROUGH, Effort, Pricer
from milp.branch_and_price.pricing.prices import Prices, to_prices
from milp.branch_and_price.routes import Routes
from milp.branch_and_price.rows import customer_mask
from milp.network import Network

# These three are in the master's unit.
_NEGATIVE = 1e-6  # How far below zero a route's reduced cost must be for it to be added.
_GAP_ROUNDING = 1e-7
_LEAST_EXCESS = 1.0  # A bound must be this far over the cutoff to spare any, so that the rest outweighs rounding.

# What a bound can spare: this share of its excess over the cutoff or, if it may stop short, of its gap.
_SPARED_EXCESS = 0.9
_SPARED_GAP = 0.03
_MOST_SPARED = 1e-3  # In that case it spares no more than this share of itself: without a plan, the gap is vast.

_SPARED_GAP_WHEN_WEAK = 0.08  # In a weak state space column generation tails off for longer, so more is spared.
_MOST_SPARED_WHEN_WEAK = 4e-3

_SMOOTHING = 0.5  # The weight of the last prices beside the new ones.
_SMOOTHING_WHEN_WEAK = 0.75  # Routes are then long, and the duals swing more.
_SECONDS_BETWEEN_CALLS = 1.0
_POOL_BATCH = 300  # The most routes that one scan of a pool adds.
_WORK_FOR_EARLY_BOUND = 2e8  # About a second of labelling.
_MOST_NEW_COLUMNS = 500  # In one round. Very many depots would otherwise bring tens of thousands.
_QUICK_LABELS_PER_CUSTOMER = 1500  # An exact pass with fewer is about as quick as a thorough heuristic one.
_TAIL = 0.015  # Heuristic passes gain little once the last few have gained less than this share of the gap.
_TAIL_PASSES = 3
_SLACK = 1e-3  # A cut with more is dropped.
_HOPELESS_GROWTH = 8  # If the gap lets in this many times the labels, the routes within it are too many to enumerate...
_FEW_PATHS = 100_000  # ...unless the instance is so small that this many paths will do.
_MOST_JOINED_PAIRS = 64  # Enumeration gives each a bit of one word.

# Once the master has more routes than a purge would leave twice over, the dearest are purged.
_KEPT_PER_ROW = 3
_KEPT_BESIDES = 200
_MORE_KEPT = 1.5  # If the objective has not moved since the last purge, the same routes may be coming and going.
_INHERITED_PER_ROW = 4  # The routes that a child starts with.


class HasCutoff(Protocol):
    """All that a relaxation knows of its search."""

    @property
    def cutoff(self) -> float:
        """Only plans that cost less than this are still wanted."""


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
        self.may_stop_short = False  # Whether the bound may end a little low while the depots are fractional.
        self.meanwhile: Callable[[np.ndarray], None] = lambda opened: None  # Called now and then in a long solve.
        self._heard_from_at = clock.elapsed
        self._room = 1.0  # The master keeps this many times the usual number of routes.
        self._objective_when_purged = np.inf
        self._fruitful = self.live  # [subproblem]: whether it gave columns in the last heuristic pass.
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

    def generate_columns(self) -> None:
        """Solve the relaxation, or stop once its bound prunes the node."""
        master = self.master
        self._smoothed: np.ndarray | None = None
        while not self.pruned:
            prices = self._solve()
            if self.node.pool is None and (self._add_heuristic_columns(prices) or master.loosen_caps()):
                continue
            routes = self._price_exactly(prices)
            if self.pruned or self._add(routes):
                continue
            if not (master.uses_artificials and master.raise_artificial_cost()):
                return

    def generate_columns_heuristically(self) -> bool:
        """Add columns from heuristic pricing until it tails off. That proves nothing, but shows which cuts are needed.

        True if the master's objective is then under the cutoff, so that the node is unlikely to be pruned as it is.
        """
        master = self.master
        self._smoothed = None
        objectives: list[float] = []
        while not self.pruned:
            prices = self._solve()
            objectives.append(master.objective)
            gap = 0.0 if master.capped else self.cutoff - master.objective
            gain = objectives[-1 - _TAIL_PASSES] - master.objective if len(objectives) > _TAIL_PASSES else np.inf
            if gap > 0 and gain < _TAIL * gap:
                return True
            if not (self._add_heuristic_columns(prices) or master.loosen_caps()):
                return master.objective < self.cutoff
        return False

    def _solve(self) -> Prices:
        """Solve the master over the routes that it has. If a bound is due, try exact pricing too."""
        if self.clock.stopped:
            raise Unfinished
        self.master.solve()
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
        if self.node.pool is not None or master.capped or self.pruned:
            return master.duals
        hoped_for = master.bound(master.duals, least=0.0)
        excess = hoped_for - self.cutoff
        is_weak = self.pricer.state_space.is_weak
        spare = 0.0
        if excess > _LEAST_EXCESS * master.unit:
            spare = _SPARED_EXCESS * excess
        elif self.may_stop_short and is_weak and -excess > _MOST_SPARED_WHEN_WEAK * hoped_for > 0:
            spare = min(_SPARED_GAP_WHEN_WEAK * -excess, _MOST_SPARED_WHEN_WEAK * hoped_for)
        elif excess < 0 and self.may_stop_short and fractional_depots(master.opened).any():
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
        return self.clock.elapsed - self._priced_at > max(self.clock.left / 3, self.clock.limit / 50)

    def _price(self, duals: np.ndarray) -> Prices:
        return to_prices(self.costs, self.live, self.master.table, duals, self.network.amounts)

    @property
    def _threshold(self) -> float:
        """The reduced cost that a route must be under to be added."""
        return -_NEGATIVE * self.master.unit

    def _add_heuristic_columns(self, prices: Prices) -> bool:
        """Dual smoothing (Wentges 1997) is tried first: duals near the last ones swing less, and draw better routes."""
        duals = self._duals
        is_weak = self.pricer.state_space.is_weak
        quick = COARSE if is_weak or self.network.needs_resources else QUICK
        if self._smoothed is not None:
            weight = _SMOOTHING_WHEN_WEAK if is_weak else _SMOOTHING
            self._smoothed = weight * self._smoothed + (1 - weight) * duals
            routes = self._price_heuristically(self._price(self._smoothed), quick)
            if self._add(routes[prices.of(routes, self.network) < self._threshold]):
                return True
        self._smoothed = duals
        if self._add(self._price_heuristically(prices, quick)):
            return True
        if is_weak:
            # With the main resource alone, exact pricing is about as quick as a finer heuristic.
            efforts = (FINE, THOROUGH) if self.pricer.state_space.enforces_rules else ()
            return any(self._add(self._price_heuristically(prices, effort)) for effort in efforts)
        labels_per_subproblem = self.pricer.labels_made / max(1, self.live.sum())
        exact_may_be_slow = labels_per_subproblem > _QUICK_LABELS_PER_CUSTOMER * self.network.customers
        return exact_may_be_slow and self._add(self._price_heuristically(prices, THOROUGH))

    def _price_heuristically(self, prices: Prices, effort: Effort) -> Routes:
        """From the subproblems that gave some last time, if they still do."""
        live = self.live
        for subproblems in (live & self._fruitful, live & ~self._fruitful):
            routes = self.pricer.heuristic_routes(prices, subproblems, self._threshold, effort)
            if len(routes):
                self._fruitful = np.bincount(routes.subproblem, minlength=len(live)) > 0
                return routes
        self._fruitful = live
        return routes

    def _price_exactly(self, prices: Prices) -> Routes:
        """Price every route, raise the node's bound if that gives a higher one, and return the cheapest routes."""
        if self.node.pool is None:
            routes, least = self.pricer.cheapest_routes(prices, self.live, self._threshold)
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
        """[row]: false for a cut that is slack."""
        is_cut = np.array([row.cut for row in self.master.rows])
        return ~is_cut | (self.master.slack <= _SLACK)

    def drop_slack_cuts(self, but_subset_cuts: bool = False) -> None:
        """Keep the master small."""
        spared = but_subset_cuts & (self.master.table.kind == PAIRS)
        self.master.keep_rows(self._needed_rows() | spared)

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
            if most_paths == 0 or len(node.joined) > _MOST_JOINED_PAIRS:
                return False
            is_hopeless = self.pricer.labels_within_gap > _HOPELESS_GROWTH * self.pricer.labels_made
            if is_hopeless and not self.pricer.state_space.is_weak:
                most_paths = min(most_paths, _FEW_PATHS)
            pool = self.pricer.enumerate(self._prices, self.costs, node.joined, completions, self.gap, most_paths)
        except Unfinished:
            return False
        self._start_on(pool)
        return True

    def _start_on(self, pool: Routes) -> None:
        """A pool keeps one order of each set of customers, so no row may go on depending on the order by a memory."""
        node = self.node
        everyone = customer_mask(self.network)
        node.rows = [replace(row, memory=everyone) if row.kind == PAIRS else row for row in self.master.rows]
        node.pool = pool
        node.basis = None
        cheapest_first = np.argsort(self._prices.of(pool, self.network))
        node.routes = pool[cheapest_first[: _KEPT_PER_ROW * len(node.rows)]]
        self.master = self._new_master()

    def snapshot(self) -> Node:
        """The node as it now stands, for its children to start from."""
        rows = [row for row, needed in zip(self.master.rows, self._needed_rows(), strict=True) if needed]
        routes = self.master.routes[self._promising(_INHERITED_PER_ROW * len(rows))]
        node = replace(self.node, rows=rows, routes=routes, basis=self.master.basis_for_children(), is_root=False)
        return node.with_arcs(np.isfinite(self.costs))
