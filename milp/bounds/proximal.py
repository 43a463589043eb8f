"""The restricted master problem with a proximal term on its duals, solved by coordinate descent.

It maximises the master's dual objective less |duals - centre|^2 / (2 step), as a proximal bundle method does. In the
primal that is an augmented Lagrangian, which is minimised one column at a time (Hildreth 1957). There is no basis to
factorise, so a solve takes milliseconds where the simplex method takes seconds. No bound rests on its accuracy.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from lrp.solving.compiled import below, inline, kernel, random_state
from milp.bounds.sparse_rows import Compressed, SparseRows, compressed
from milp.branch_and_price.point import Point
from milp.branch_and_price.routes import Routes, from_tours, join
from milp.branch_and_price.rows import MasterRow
from milp.network import Network

_SWEEPS = 60  # In one solve. The next one goes on from there.
_SWEEPS_PER_SCAN = 10  # Sweeps over the columns in use, for each one over all columns.
_LEAST_WEIGHT = 1e-3  # Of a route that counts as used.
_COLUMNS_PER_CUSTOMER = 4  # The master keeps about this many, and these besides:
_COLUMNS_BESIDES = 500

# The step, in the unit that the master is given.
_FIRST_STEP = 0.3
_LEAST_STEP = 0.02
_LEAST_STEP_WITH_DEPOTS = 0.15  # The duals of the link cuts have far to go, until they share out the opening costs.
_GREATEST_STEP = 1.0
# It grows by a factor if new columns undo less than the first share of a step's gain, and shrinks beyond the second.
_STEP_FACTOR = 1.15
_LOSS_TO_LENGTHEN = 0.2
_LOSS_TO_SHORTEN = 0.6


class _Columns(NamedTuple):
    """Variables of the master, each with its coefficients."""

    matrix: Compressed  # [column, row]
    cost: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray
    value: np.ndarray
    stiffness: np.ndarray  # The sum of its squared coefficients, each times its row's step.


class ProximalMaster:
    """The restricted master of dual ascent, with its stability centre and its step.

    Its columns are the depots, the skipping of each optional customer, a slack for each row, and the routes.
    """

    def __init__(self, network: Network, rows: list[MasterRow], centre: np.ndarray, step_unit: float) -> None:
        self.network = network
        self.rows = SparseRows(network, rows)
        self.step = _FIRST_STEP * step_unit  # How far a dual leaves the centre for each unit of its row's violation.
        self._step_unit = step_unit
        self._least_step = step_unit * (_LEAST_STEP if network.arrays.required.all() else _LEAST_STEP_WITH_DEPOTS)
        self.centre = centre
        self.duals = centre.copy()  # [row], each of the right sign
        self.opened = network.arrays.required.astype(float)  # [depot]
        self.routes = from_tours(network, [])
        self.weights = np.zeros(0)  # [route]
        self._costs = np.zeros(0)  # [route]
        self._matrix = self.rows.coefficients(self.routes)
        self._slack = np.zeros(len(rows))  # [row]: its side, less its activity.
        self._skipped = np.zeros(network.optional.sum())  # [optional customer]
        self._random = random_state(0)
        self._set_sides()

    def _set_sides(self) -> None:
        sides = self.rows.sides
        self._sides = np.where(np.isinf(sides.lower), sides.upper, sides.lower)
        parts = [
            sparse.csr_array(sides.opening.T),
            sparse.csr_array(sides.skipping.T),
            sparse.eye_array(len(self.rows)),
        ]
        self._side_matrix = sparse.vstack(parts, format="csr")

    def solve(self) -> None:
        """Improve the solution over the routes that are there."""
        network = self.network
        rows = self.rows.sides
        depots = network.depots
        choices = depots + len(self._skipped)
        skip_cost = network.skip_cost[network.optional]
        sides = self._columns(
            self._side_matrix,
            cost=np.concatenate([network.arrays.opening_cost, skip_cost, np.zeros(len(self.rows))]),
            lowest=np.concatenate([network.arrays.required, np.zeros(len(skip_cost)), self._sides - rows.upper]),
            highest=np.append(np.ones(choices), self._sides - rows.lower),
            value=np.concatenate([self.opened, self._skipped, self._slack]),
        )
        count = len(self.routes)
        routes = self._columns(self._matrix, self._costs, np.zeros(count), np.full(count, np.inf), self.weights)
        activity = self.weights @ self._matrix + sides.value @ self._side_matrix
        duals = self.centre + self.step * (self._sides - activity)
        _descend(routes, sides, self.step, _SWEEPS, duals, np.zeros(count, np.int64), self._random)
        self.opened, self._skipped, self._slack = np.split(sides.value, [depots, choices])
        self.duals = rows.with_right_signs(duals)

    def _columns(
        self, matrix: sparse.csr_array, cost: np.ndarray, lowest: np.ndarray, highest: np.ndarray, value: np.ndarray
    ) -> _Columns:
        squares = np.add.reduceat(np.append(matrix.data**2, 0.0), matrix.indptr[:-1])
        return _Columns(compressed(matrix), cost, lowest, highest, value, self.step * np.maximum(squares, 1.0))

    @property
    def gain(self) -> float:
        """By how much the last duals beat the centre, at least, over the routes that were there."""
        return float(((self.duals - self.centre) ** 2).sum() / self.step)

    def take_step(self, loss: float) -> None:
        """Move the centre, unless new columns undo the gain. `loss` is what they take off the objective."""
        gain = self.gain
        if loss <= gain:
            self.centre = self.duals.copy()
        if loss <= _LOSS_TO_LENGTHEN * gain:
            self.step = min(self.step * _STEP_FACTOR, _GREATEST_STEP * self._step_unit)
        elif loss > _LOSS_TO_SHORTEN * gain:
            self.step = max(self.step / _STEP_FACTOR, self._least_step)

    def revive_step(self, stage: int) -> None:
        """New cuts need room for their duals, though less with each stage."""
        self.step = max(self.step, _FIRST_STEP * self._step_unit / (2 + stage))

    def add_routes(self, routes: Routes, costs: np.ndarray, duals: np.ndarray | None = None) -> np.ndarray:
        """Add columns at the end. Returns their reduced costs, at these duals or at the master's own."""
        matrix = self.rows.coefficients(routes)
        self.routes = join([self.routes, routes], routes.home)
        self.weights = np.append(self.weights, np.zeros(len(routes)))
        self._costs = np.append(self._costs, costs)
        self._matrix = sparse.vstack([self._matrix, matrix], format="csr")
        return np.asarray(costs - matrix @ (self.duals if duals is None else duals))

    def keep_routes(self, keep: np.ndarray) -> None:
        """Delete the others. `keep` is [route], true or false."""
        self.routes = self.routes[keep].trimmed()
        self.weights = self.weights[keep]
        self._costs = self._costs[keep]
        self._matrix = self._matrix[np.flatnonzero(keep)]

    def purge(self, count: int | None = None) -> None:
        """Keep the routes that are in use, and about this many of least reduced cost."""
        count = count or _COLUMNS_PER_CUSTOMER * self.network.customers + _COLUMNS_BESIDES
        if len(self.routes) > count:
            reduced = self._costs - self._matrix @ self.duals
            self.keep_routes((self.weights > 0) | (reduced < np.partition(reduced, count)[count]))

    def replace_cuts(self, new: list[MasterRow]) -> None:
        """Add these cuts, and drop those that are slack."""
        is_cut = np.array([row.cut for row in self.rows.rows])
        keep = ~is_cut | (self._slack == 0) | (self.centre != 0)
        kept = [row for row, is_kept in zip(self.rows.rows, keep, strict=True) if is_kept]
        self.rows = SparseRows(self.network, kept + new)
        self.centre, self.duals, self._slack = (
            np.append(values[keep], np.zeros(len(new))) for values in (self.centre, self.duals, self._slack)
        )
        self._matrix = self.rows.coefficients(self.routes)
        self._set_sides()

    def point(self) -> Point:
        """The last solution, which keeps the rows only roughly."""
        used = self.weights > _LEAST_WEIGHT
        return Point(self.network, self.opened, self.routes[used], self.weights[used])


@kernel
def _descend(
    routes: _Columns,
    sides: _Columns,
    step: float,
    sweeps: int,
    duals: np.ndarray,
    in_use: np.ndarray,
    random: np.ndarray,
) -> None:
    """Sweep over the routes in random order, and over the other columns. `in_use` is [route], room to work in."""
    count = 0
    for sweep in range(sweeps):
        if sweep % _SWEEPS_PER_SCAN == 0:
            count = 0
            for route in range(len(routes.cost)):
                _minimise_along(routes, route, step, duals)
                in_use[count] = route
                count += routes.value[route] > 0
        for place in range(count):
            other = place + below(random, count - place)
            in_use[place], in_use[other] = in_use[other], in_use[place]
            _minimise_along(routes, in_use[place], step, duals)
        for column in range(len(sides.cost)):
            _minimise_along(sides, column, step, duals)


@inline
def _minimise_along(columns: _Columns, column: int, step: float, duals: np.ndarray) -> None:
    """Give one column the value at which its reduced cost is zero, or the nearest that it may have."""
    matrix = columns.matrix
    reduced_cost = columns.cost[column]
    for entry in range(matrix.starts[column], matrix.starts[column + 1]):
        reduced_cost -= matrix.values[entry] * duals[matrix.indices[entry]]
    old = columns.value[column]
    new = min(max(old - reduced_cost / columns.stiffness[column], columns.lowest[column]), columns.highest[column])
    if new != old:
        columns.value[column] = new
        change = step * (new - old)
        for entry in range(matrix.starts[column], matrix.starts[column + 1]):
            duals[matrix.indices[entry]] -= change * matrix.values[entry]
