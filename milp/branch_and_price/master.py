"""The master problem: a linear program over depots and routes, and the bound that any dual values give."""

import numpy as np

from lrp.solving.clock import Clock
from milp.branch_and_price.node import Node
from milp.branch_and_price.pricing.pricer import Unfinished
from milp.branch_and_price.routes import Routes, from_tours, join
from milp.branch_and_price.rows import Row, coefficients, stack
from milp.highs import LinearProgram
from milp.network import Network

SCALED_CUTOFF = 2e5  # HiGHS's tolerances are absolute. At this size they are far below the proof's.
POSITIVE = 1e-7


class Master:
    """Columns: depots, one artificial per customer, one artificial for all other rows, then routes."""

    def __init__(self, network: Network, node: Node, costs: np.ndarray, cutoff: float, clock: Clock) -> None:
        self.network, self.node, self._costs = network, node, costs
        self.free = node.may_open & ~node.must_open  # As the linear program has them; the node may fix more.
        self.unit = cutoff / SCALED_CUTOFF
        self.rows: list[Row] = []
        self.routes = from_tours(network, [])
        self._keys: list[tuple[int, ...]] = []
        self._first = network.depots + network.customers + 1
        self._artificial_cost = SCALED_CUTOFF / 2
        self._lp = LinearProgram(clock)
        artificial = np.zeros(network.customers + 1)
        self._lp.add_columns(
            np.append(
                np.minimum(network.arrays.opening_cost, 2 * cutoff) / self.unit, artificial + self._artificial_cost
            ),
            np.append(node.must_open, artificial),
            np.append(node.may_open, artificial + np.inf),
            np.zeros((self._first, 0)),
        )
        self.add_rows(node.rows)
        self.add_routes(node.routes)

    def add_rows(self, rows: list[Row]) -> None:
        table = stack(rows)
        self._lp.add_rows(table.lower, table.upper, self._row_matrix(rows))
        self.rows = self.rows + rows
        self.table = stack(self.rows)

    def _row_matrix(self, rows: list[Row]) -> np.ndarray:
        table, customers = stack(rows), self.network.customers
        artificial = np.zeros((len(rows), customers + 1))
        artificial[:, -1] = np.where(np.isinf(table.lower), 0, np.maximum(table.lower, 1))
        if not self.rows:
            artificial[:customers] = np.eye(customers, customers + 1)
        return np.hstack([table.opening, artificial, coefficients(table, self.routes, self.network.demand).T])

    def add_routes(self, routes: Routes) -> int:
        """Add those that are new, and that could be part of a plan under the cutoff. Returns how many."""
        costs, known, chosen = routes.sums(self._costs) / self.unit, set(self._keys), []
        for position, (lane, path) in enumerate(zip(routes.lane.tolist(), routes.paths(), strict=True)):
            key = (lane, *(min(path, path[::-1]) if self.network.symmetric else path))
            if key not in known and costs[position] < np.inf:
                known.add(key)
                self._keys.append(key)
                chosen.append(position)
        if chosen:
            new = routes[np.array(chosen)]
            matrix = coefficients(self.table, new, self.network.demand)
            self._lp.add_columns(costs[chosen], np.zeros(len(new)), np.full(len(new), np.inf), matrix)
            self.routes = join([self.routes, new], new.home)
        return len(chosen)

    def keep_routes(self, keep: np.ndarray) -> None:
        self._lp.delete_columns(self._first + np.flatnonzero(~keep))
        self.routes = self.routes[keep]
        self._keys = [key for key, kept in zip(self._keys, keep.tolist(), strict=True) if kept]

    def keep_rows(self, keep: np.ndarray) -> None:
        self._lp.delete_rows(np.flatnonzero(~keep))
        self.rows = [row for row, kept in zip(self.rows, keep.tolist(), strict=True) if kept]
        self.table = stack(self.rows)

    def solve(self) -> None:
        solution = self._lp.solve()
        if solution is None:
            raise Unfinished
        table, depots = self.table, self.network.depots
        self.objective = solution.objective * self.unit
        self.opened, self.weights = solution.values[:depots], solution.values[self._first :]
        self.artificial = bool(solution.values[depots : self._first].max() > POSITIVE / 100)
        self.reduced_costs = solution.reduced_costs[self._first :] * self.unit
        self.slack = np.minimum(solution.activities - table.lower, table.upper - solution.activities)
        # A dual value of the wrong sign, however small, would spoil the bound.
        low, high = np.where(np.isinf(table.upper), 0, -np.inf), np.where(np.isinf(table.lower), 0, np.inf)
        self.duals = np.clip(solution.duals * self.unit, low, high)

    def support(self, least: float) -> tuple[Routes, np.ndarray]:
        used = self.weights > least
        return self.routes[used], self.weights[used]

    def sharpen(self) -> bool:
        return self._lp.sharpen()

    def raise_artificial_cost(self) -> bool:
        if self._artificial_cost > 1e4 * SCALED_CUTOFF:
            return False
        self._artificial_cost *= 8
        columns = np.arange(self.network.depots, self._first)
        self._lp.set_costs(columns, np.full(len(columns), self._artificial_cost))
        return True

    def depot_prices(self, duals: np.ndarray) -> np.ndarray:
        return self.network.arrays.opening_cost - (duals[:, None] * self.table.opening).sum(axis=0)

    def bound(self, duals: np.ndarray, least: float) -> float:
        """Lagrange's bound on every plan in the node, given that no route's reduced cost is under `least`.

        It holds for any duals of the right signs, so nothing that HiGHS reports has to be trusted.
        """
        sides = np.where(duals > 0, self.table.lower, np.where(duals < 0, self.table.upper, 0.0))
        prices = self.depot_prices(duals)
        depots = prices * np.where(prices < 0, self.node.may_open, self.node.must_open)
        terms = np.concatenate([duals * sides, depots, [self.network.customers * min(least, 0.0)]])
        size = np.abs(terms).sum() + (np.abs(duals) @ np.abs(self.table.opening)) @ self.node.may_open
        return float(terms.sum() - 1e-14 * size)  # Less an allowance for rounding.

    def probe(self, row: Row, value: float, iterations: int) -> list[float]:
        """How far the objective rises, without new routes, if a row at `value` is rounded down or up."""
        coefficients = self._row_matrix([row])[0]
        sides = [(-np.inf, float(np.floor(value))), (float(np.ceil(value)), np.inf)]
        return [found * self.unit - self.objective for found in self._lp.probe(coefficients, sides, iterations)]
