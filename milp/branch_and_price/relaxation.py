"""One node's linear relaxation: generate routes until none is missing, then narrow down what can still matter."""

from dataclasses import replace

import numpy as np

from lrp.solving.clock import Clock
from milp.branch_and_price.cuts.separation import Fractional
from milp.branch_and_price.master import POSITIVE, Master
from milp.branch_and_price.node import Node
from milp.branch_and_price.pricing.pricer import Pricer, Unfinished
from milp.branch_and_price.pricing.prices import Prices, to_prices
from milp.branch_and_price.routes import Routes
from milp.branch_and_price.rows import PAIRS
from milp.incumbent import Incumbent
from milp.network import Network

NEGATIVE = 1e-6  # In the master's unit.
SMOOTHING = 0.7
POOL_BATCH = 150


class Relaxation:
    """Raises `node.bound` as it goes, and only ever to a value from a pricing pass that finished."""

    def __init__(
        self, network: Network, costs: np.ndarray, node: Node, pricer: Pricer, incumbent: Incumbent, clock: Clock
    ) -> None:
        self.network, self.node, self.pricer, self.incumbent, self.clock = (network, node, pricer, incumbent, clock)
        # No cost is negative, so an arc that alone reaches the cutoff is in no plan under it.
        usable = node.arcs(costs.shape) & node.may_open[network.depot, None, None] & (costs < incumbent.cutoff)
        self.costs = np.where(usable, costs, np.inf)
        self._restart()

    def _restart(self) -> None:
        self.master = Master(self.network, self.node, self.costs, self.incumbent.cutoff, self.clock)

    @property
    def closed(self) -> bool:
        return self.node.bound >= self.incumbent.cutoff

    @property
    def gap(self) -> float:
        """A route whose reduced cost, at the last prices, is this or more is in no plan under the cutoff."""
        return self.incumbent.cutoff - self._bound + 1e-7 * self.master.unit

    @property
    def live(self) -> np.ndarray:
        return np.asarray(np.isfinite(self.costs[:, -1]).any(axis=1))

    def point(self, least: float = POSITIVE) -> Fractional:
        return Fractional(self.network, self.master.opened, *self.master.support(least))

    def _price(self, duals: np.ndarray) -> Prices:
        return to_prices(self.costs, self.live, self.master.table, duals, self.network.demand)

    def converge(self) -> None:
        """Solve the relaxation, or stop once its bound closes the node."""
        master, centre = self.master, None
        last_bound = self.clock.elapsed
        while not self.closed:
            if self.clock.stopped:
                raise Unfinished
            master.solve()
            below = -NEGATIVE * master.unit
            actual = self._price(master.duals)
            # A time limit should find a recent bound, even if rough passes would go on finding routes.
            due = self.clock.elapsed - last_bound > max(self.clock.left / 3, self.clock.limit / 50)
            if self.node.pool is None and not due:
                # Prices nearer to the last ones swing less, and draw routes that last (Wentges 1997).
                if centre is not None:
                    centre = SMOOTHING * centre + (1 - SMOOTHING) * master.duals
                    routes, _ = self.pricer.cheapest(self._price(centre), self.live, below, rough=True)
                    if self._add(routes[actual.of(routes, self.network.demand) < below]):
                        continue
                centre = master.duals
                if self._add(self.pricer.cheapest(actual, self.live, below, rough=True)[0]):
                    continue
            routes, least = self._cheapest(actual, below)
            self._prices, self._bound = actual, master.bound(master.duals, least)
            if not np.isfinite(self._bound):
                raise Unfinished
            self.node.bound, last_bound = max(self.node.bound, self._bound), self.clock.elapsed
            if not (self.closed or self._add(routes) or (master.artificial and master.raise_artificial_cost())):
                return

    def _cheapest(self, prices: Prices, below: float) -> tuple[Routes, float]:
        if self.node.pool is None:
            return self.pricer.cheapest(prices, self.live, below, rough=False)
        self._pool_prices = reduced = prices.of(self.node.pool, self.network.demand)
        negative = np.flatnonzero(reduced < below)
        return self.node.pool[negative[np.argsort(reduced[negative])[:POOL_BATCH]]], float(reduced.min(initial=0.0))

    def _add(self, routes: Routes) -> bool:
        master = self.master
        if len(routes) and len(master.routes) > 6 * len(master.rows) + 600:
            keep = self._promising(3 * len(master.rows) + 300)
            master.keep_routes(keep)
            master.weights, master.reduced_costs = master.weights[keep], master.reduced_costs[keep]
        return master.add_routes(routes) > 0

    def _promising(self, count: int) -> np.ndarray:
        reduced = self.master.reduced_costs
        limit = np.partition(reduced, count)[count] if len(reduced) > count else np.inf
        return reduced <= max(limit, NEGATIVE * self.master.unit)

    def drop_slack_cuts(self) -> None:
        master = self.master
        master.keep_rows(~(np.array([row.cut for row in master.rows]) & (master.slack > 1e-3)))

    def fix_depots(self) -> None:
        """Settle each depot whose other choice would lift the bound past the cutoff."""
        node, prices = self.node, self.master.depot_prices(self.master.duals)
        hopeless = ~node.must_open & (prices >= self.gap)
        self.costs[hopeless[self.network.depot]] = np.inf
        node.must_open = node.must_open | (node.may_open & (-prices >= self.gap))
        node.may_open = node.may_open & ~hopeless

    def shrink_pool(self) -> None:
        assert self.node.pool is not None
        self.node.pool = self.node.pool[self._pool_prices < self.gap]

    def narrow(self, most_paths: int) -> bool:
        """Rule out arcs, and try to list the routes that are left. True if the node now has a pool."""
        node = self.node
        try:
            completions = self.pricer.rule_out(self._prices, self.live, self.gap, self.costs)
            if len(node.joined) > 64 or most_paths == 0:
                return False
            # A cheaper tour of the same customers may replace a route only if it keeps the joined pairs.
            marks = np.zeros(self.costs.shape[1:], np.uint64)
            for bit, (first, second) in enumerate(node.joined):
                marks[first, second] = marks[second, first] = 1 << bit
            pool = self.pricer.enumerate(self._prices, self.costs, marks, completions, self.gap, most_paths)
        except Unfinished:
            return False
        everyone = np.arange(self.network.customers + 1) < self.network.customers
        node.rows = [replace(row, memory=everyone) if row.kind == PAIRS else row for row in self.master.rows]
        node.pool = pool
        node.routes = pool[np.argsort(self._prices.of(pool, self.network.demand))[: 3 * len(node.rows)]]
        self._restart()
        return True

    def snapshot(self) -> Node:
        """The node as it now stands, for its children to start from."""
        master = self.master
        rows = [row for row, slack in zip(master.rows, master.slack, strict=True) if not row.cut or slack <= 1e-3]
        routes = master.routes[self._promising(4 * len(rows))]
        return replace(self.node, rows=rows, routes=routes, allowed=np.packbits(np.isfinite(self.costs)))
