"""The master problem: a linear program over depots and routes, and the Lagrangian bound."""

import math
from itertools import compress

import numpy as np

from lrp.solving.clock import Clock
from milp.branch_and_price.coefficients import RowTable
from milp.branch_and_price.errors import Unfinished
from milp.branch_and_price.lagrangian import RowSides, lagrangian_bound
from milp.branch_and_price.node import Node, ParentBasis
from milp.branch_and_price.point import Point
from milp.branch_and_price.route_rules import waiting_costs
from milp.branch_and_price.routes import Routes, from_tours, join
from milp.branch_and_price.rows import MasterRow, coefficients, stack
from milp.highs import Basis, LinearProgram, Probe
from milp.network import Network
from milp.simplex.program import DenseProgram

SCALED_CUTOFF = 2e5  # HiGHS's tolerances are absolute. At this size they are far below the proof's.
POSITIVE = 1e-7  # The least weight that counts.

_ARTIFICIAL_IN_USE = 1e-9
_FIRST_ARTIFICIAL_COST = SCALED_CUTOFF / 2
_MOST_ARTIFICIAL_COST = 1e4 * SCALED_CUTOFF  # Beyond this, HiGHS loses the real costs in rounding.
_ARTIFICIAL_COST_STEP = 8
_MOST_DENSE_ROWS = 800  # With more, a dense inverse is slower than the sparse factors of HiGHS.


class Master:
    """The restricted master problem of one node. `solve` sets the attributes that are declared here.

    Its columns are the depots, an artificial for each customer, one artificial for all other rows, the skipping
    of each optional customer, and then the routes. The artificial columns keep the program feasible.
    """

    objective: float
    opened: np.ndarray  # [depot]
    weights: np.ndarray  # [route]
    reduced_costs: np.ndarray  # [route]
    duals: np.ndarray  # [row], each of the right sign
    uses_artificials: bool
    is_held_back: bool  # Whether a penalty on the duals binds.

    def __init__(self, network: Network, node: Node, costs: np.ndarray, cutoff: float, clock: Clock) -> None:
        if cutoff <= 0:  # Another thread has just found a plan that costs nothing, so there is no scale for the costs.
            raise Unfinished
        self.network = network
        self.node = node
        self.opened = node.must_open.astype(float)  # Until the first solve.
        self.undecided = node.undecided  # As the linear program has them; the node may fix more depots.
        self.unit = cutoff / SCALED_CUTOFF  # The cost that HiGHS sees as 1.
        self.rows: list[MasterRow] = []
        self.table: RowTable  # The same rows, for compiled code.
        self.routes = from_tours(network, [])
        self._costs = costs
        self._keys: list[tuple[int, ...]] = []  # [route]: what tells its column from the others.
        self._first_skip = network.depots + network.customers + 1
        self._first_route = self._first_skip + int(network.optional.sum())
        self._artificial_cost = _FIRST_ARTIFICIAL_COST
        self._lp = DenseProgram(clock) if len(node.rows) <= _MOST_DENSE_ROWS else LinearProgram(clock)

        artificials = network.customers + 1
        opening_cost = np.minimum(network.arrays.opening_cost, 2 * cutoff)  # Dearer would only upset the scale.
        self._lp.add_columns(
            costs=np.append(opening_cost / self.unit, np.full(artificials, self._artificial_cost)),
            lower=np.append(node.must_open, np.zeros(artificials)),
            upper=np.append(node.may_open, np.full(artificials, np.inf)),
            matrix=np.zeros((self._first_skip, 0)),
        )
        skip_cost = np.minimum(network.skip_cost[network.optional], 2 * cutoff)
        self._lp.add_nonnegative_columns(skip_cost / self.unit, np.zeros((len(skip_cost), 0)))
        self.add_rows(node.rows)
        self.add_routes(node.routes)
        if node.basis is not None:
            self.start_from(node.basis)

    def start_from(self, start: ParentBasis) -> None:
        """Have the next solve begin at this basis."""
        routes = np.array([key in start.routes for key in self._keys], np.bool_)
        rows = np.array([row not in start.tight_rows for row in self.rows])
        self._lp.start_from(Basis(np.append(start.first_columns, routes), rows))

    def basis_for_children(self) -> ParentBasis:
        """The basis of the last solve."""
        columns, rows = self._lp.basis()
        return ParentBasis(
            first_columns=columns[: self._first_route],
            routes=frozenset(compress(self._keys, columns[self._first_route :])),
            tight_rows=frozenset(compress(self.rows, ~rows)),
        )

    def add_rows(self, rows: list[MasterRow]) -> None:
        """Add rows at the end."""
        table = stack(rows)
        self._lp.add_rows(table.lower, table.upper, self._row_matrix(table))
        self.table = RowTable(*map(np.concatenate, zip(self.table, table, strict=True))) if self.rows else table
        self.rows = self.rows + rows

    def _row_matrix(self, table: RowTable) -> np.ndarray:
        """[row, column]."""
        customers = self.network.customers
        artificial = np.zeros((len(table.kind), customers + 1))
        # A row with no lower bound is kept by driving no route, unless depots that must be open count against it.
        against_depots = np.where((table.opening > 0).any(axis=1), -1, 0)
        artificial[:, -1] = np.where(np.isinf(table.lower), against_depots, 1)
        if not self.rows:  # The first rows are the customers'.
            artificial[:customers] = np.eye(customers, customers + 1)
        routes = coefficients(table, self.routes, self.network.amounts).T
        return np.hstack([table.opening, artificial, table.skipping[:, self.network.optional], routes])

    def add_routes(self, routes: Routes) -> int:
        """Add those that are new and drive only allowed arcs. Returns how many."""
        if len(routes) == 0:
            return 0
        costs = (routes.sums(self._costs) + waiting_costs(self.network, routes)) / self.unit
        known = set(self._keys)
        chosen = []
        for position, (subproblem, path) in enumerate(zip(routes.subproblem.tolist(), routes.paths(), strict=True)):
            if self.network.symmetric:
                path = min(path, path[::-1])  # Both directions make the same column.
            key = (subproblem, *path)
            if key not in known and costs[position] < np.inf:
                known.add(key)
                self._keys.append(key)
                chosen.append(position)
        if chosen:
            new = routes[np.array(chosen)]
            matrix = coefficients(self.table, new, self.network.amounts)
            self._lp.add_nonnegative_columns(costs[chosen], matrix)
            self.routes = join([self.routes, new], new.home)
        return len(chosen)

    def keep_routes(self, keep: np.ndarray) -> None:
        """Delete the others, after a solve and before any route is added. `keep` is [route], true or false."""
        self._lp.delete_columns(self._first_route + np.flatnonzero(~keep))
        self.routes = self.routes[keep]
        self.weights = self.weights[keep]
        self.reduced_costs = self.reduced_costs[keep]
        self._keys = [key for key, kept in zip(self._keys, keep.tolist(), strict=True) if kept]

    def keep_rows(self, keep: np.ndarray) -> None:
        """Delete the others. `keep` is [row], true or false."""
        self._lp.delete_rows(np.flatnonzero(~keep))
        self.rows = [row for row, kept in zip(self.rows, keep.tolist(), strict=True) if kept]
        self.table = RowTable(*(field[keep] for field in self.table))

    def solve(self) -> None:
        """Solve over the routes that are there."""
        solution = self._lp.solve()
        if solution is None:
            raise Unfinished
        depots = self.network.depots
        self.objective = solution.objective * self.unit
        self.opened = solution.values[:depots]
        self.uses_artificials = bool(solution.values[depots : self._first_skip].max() > _ARTIFICIAL_IN_USE)
        self.is_held_back = solution.is_held_back
        self.weights = solution.values[self._first_route :]
        self.reduced_costs = solution.reduced_costs[self._first_route :] * self.unit
        self.duals = self._sides.with_right_signs(solution.duals * self.unit)

    def solve_under(self, cutoff: float) -> bool:
        """Solve, unless the objective seems to end over the cutoff. True if it is under. This is for heuristics."""
        if isinstance(self._lp, DenseProgram) and self._lp.seems_over(cutoff / self.unit):
            return False
        self.solve()
        return self.objective < cutoff

    def allow_only(self, routes: np.ndarray) -> None:
        """Hold the weights of the others at zero. `routes` is [route], true or false."""
        self._lp.set_upper_bounds(self._first_route + np.arange(len(routes)), np.where(routes, np.inf, 0.0))

    @property
    def _sides(self) -> RowSides:
        table = self.table
        return RowSides(table.lower, table.upper, table.opening, table.skipping[:, self.network.optional])

    def point(self, least_weight: float = POSITIVE) -> Point:
        """The last solution."""
        used = self.weights > least_weight
        return Point(self.network, self.opened, self.routes[used], self.weights[used])

    def sharpen(self) -> bool:
        """Have HiGHS tolerate less from now on. False if it already does."""
        return self._lp.sharpen()

    def penalise_duals(self, centre: np.ndarray, width: float, penalty: float) -> None:
        """Make each dual pay this penalty for each unit by which it is further than `width` from its centre.

        `centre` is [row], and NaN where there is none. A master that is too large for our simplex method takes none.
        """
        if isinstance(self._lp, DenseProgram):
            self._lp.penalise_duals((centre - width) / self.unit, (centre + width) / self.unit, penalty)

    def raise_artificial_cost(self) -> bool:
        """False if it is as high as it can be."""
        if self._artificial_cost > _MOST_ARTIFICIAL_COST:
            return False
        self._artificial_cost *= _ARTIFICIAL_COST_STEP
        columns = np.arange(self.network.depots, self._first_skip)
        self._lp.set_costs(columns, np.full(len(columns), self._artificial_cost))
        return True

    def depot_prices(self, duals: np.ndarray) -> np.ndarray:
        """[depot]: the reduced cost of opening it."""
        return self.network.arrays.opening_cost - (duals[:, None] * self.table.opening).sum(axis=0)

    def bound(self, duals: np.ndarray, least: float) -> float:
        """The Lagrangian bound on every plan in the node, given that no route's reduced cost is under `least`."""
        node = self.node
        linear = lagrangian_bound(self.network, self._sides, duals, least, node.may_open)
        return linear.least(node.must_open, node.may_open)

    def probe(self, rows: list[MasterRow], values: list[float], iterations: int) -> np.ndarray:
        """[row, side]: how far the objective rises, without new routes, if the row's value is rounded down, or up."""
        probes = [
            Probe(coefficients, [(-math.inf, float(math.floor(value))), (float(math.ceil(value)), math.inf)])
            for coefficients, value in zip(self._row_matrix(stack(rows)), values, strict=True)
        ]
        return np.array(self._lp.probe(probes, iterations)) * self.unit - self.objective
