"""A linear program that our own simplex method solves, with HiGHS behind it.

On a master of a few hundred rows, a general solver spends its time on sparse factors that are not sparse, and on
starting afresh after each change. An explicit inverse, and edge weights that outlive a solve, need neither.
"""

import numpy as np

from lrp.solving.clock import Clock
from lrp.solving.compiled import random_state
from milp.highs import Basis, LinearProgram, LpSolution, Probe
from milp.simplex.basis import AT_LOWER, AT_UPPER, BASIC, UNIT_SIGNS, UNKNOWN_WEIGHT, Columns, Factored, Scratch
from milp.simplex.method import INFEASIBLE, OPTIMAL, STALE, optimise
from milp.simplex.sparse import no_columns

_TOLERANCE = 1e-8  # For values...
_SHARP_TOLERANCE = 1e-10  # ...and one that is under the tolerance on loads.
_STEPS_PER_ROW = 40  # A solve that takes more is left to HiGHS.
_STEPS_BETWEEN_LOOKS = 80
_GOLDEN_RATIO = 0.6180339887  # Its multiples have fractional parts that are all different, and well spread.


class DenseProgram:
    """A minimisation with the methods of `milp.highs.LinearProgram`, which says what each does."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._tolerance = _TOLERANCE
        self._random = random_state(0)
        self._columns = Columns(no_columns(), np.zeros(0), np.zeros(0), np.zeros(0))
        self._reset_basis(np.zeros(0, np.int8), rows=0)

    @property
    def _rows(self) -> int:
        return len(self._basis.basic)

    @property
    def _units(self) -> int:
        """The number of variables that come before the columns."""
        return len(UNIT_SIGNS) * self._rows

    def _reset_basis(self, state: np.ndarray, rows: int) -> None:
        """The next solve inverts the basis that these states describe."""
        self._basis = Factored(
            state=state.astype(np.int8),
            basic=np.arange(rows),
            inverse=np.empty((rows, rows)),
            values=np.zeros(len(state)),
            reduced_costs=np.zeros(len(state)),
            weights=np.full(len(state), UNKNOWN_WEIGHT),
            pivots=np.array([STALE]),
        )

    # Columns.

    def add_columns(self, costs: np.ndarray, lower: np.ndarray, upper: np.ndarray, matrix: np.ndarray) -> None:
        old, basis = self._columns, self._basis
        self._columns = Columns(
            matrix=old.matrix.with_columns(matrix),
            cost=np.append(old.cost, costs),
            lower=np.append(old.lower, lower),
            upper=np.append(old.upper, upper),
        )
        self._basis = basis._replace(
            state=np.append(basis.state, np.full(len(costs), AT_LOWER, np.int8)),
            values=np.append(basis.values, lower),
            reduced_costs=np.append(basis.reduced_costs, costs),
            weights=np.append(basis.weights, np.full(len(costs), UNKNOWN_WEIGHT)),
        )

    def add_nonnegative_columns(self, costs: np.ndarray | float, matrix: np.ndarray) -> None:
        count = len(matrix)
        self.add_columns(np.full(count, costs), np.zeros(count), np.full(count, np.inf), np.asarray(matrix, float))

    def delete_columns(self, columns: np.ndarray) -> None:
        old, basis = self._columns, self._basis
        keep = np.ones(len(old.cost), np.bool_)
        keep[self._units + columns] = False
        matrix = old.matrix.only_columns(keep[self._units :])
        self._columns = Columns(matrix, old.cost[keep], old.lower[keep], old.upper[keep])
        if (basis.state[~keep] == BASIC).any():
            self._reset_basis(basis.state[keep], self._rows)
            return
        self._basis = basis._replace(
            state=basis.state[keep],
            basic=(keep.cumsum() - 1)[basis.basic],
            values=basis.values[keep],
            reduced_costs=basis.reduced_costs[keep],
            weights=basis.weights[keep],
        )

    def set_costs(self, columns: np.ndarray, costs: np.ndarray) -> None:
        self._columns.cost[self._units + columns] = costs

    def set_upper_bounds(self, columns: np.ndarray, upper: np.ndarray) -> None:
        variables = self._units + columns
        self._columns.upper[variables] = upper
        self._basis.state[variables[np.isinf(upper) & (self._basis.state[variables] == AT_UPPER)]] = AT_LOWER

    # Rows.

    def add_rows(self, lower: np.ndarray, upper: np.ndarray, matrix: np.ndarray) -> None:
        old, count = self._columns, len(lower)
        ends_of_blocks = np.repeat(self._rows * np.arange(1, 1 + len(UNIT_SIGNS)), count)

        def extended(by_variable: np.ndarray, for_logicals: np.ndarray | float, for_penalties: float) -> np.ndarray:
            new = np.full(len(ends_of_blocks), for_penalties, by_variable.dtype)
            new[:count] = for_logicals
            return np.insert(by_variable, ends_of_blocks, new)

        self._columns = Columns(
            matrix=old.matrix.with_rows(matrix, first_row=self._rows),
            cost=extended(old.cost, 0, 0),
            lower=extended(old.lower, lower, 0),
            upper=extended(old.upper, upper, 0),
        )
        self._reset_basis(extended(self._basis.state, BASIC, AT_LOWER), self._rows + count)

    def delete_rows(self, rows: np.ndarray) -> None:
        if len(rows):
            matrix, *by_variable = self._columns
            keep = np.ones(self._rows, np.bool_)
            keep[rows] = False
            variables = np.append(np.tile(keep, len(UNIT_SIGNS)), np.ones(matrix.columns, np.bool_))
            self._columns = Columns(matrix.only_rows(keep), *(each[variables] for each in by_variable))
            self._reset_basis(self._basis.state[variables], self._rows - len(rows))

    def penalise_duals(self, lowest: np.ndarray, highest: np.ndarray, penalty: float) -> None:
        """Each dual pays about this penalty for each unit outside its box. The ends are [row], and NaN for no box.

        In the primal, a row may then be missed by as much as the penalty. They differ a little, to break ties.
        """
        penalties = slice(self._rows, self._units)
        ends = np.append(highest, -lowest)
        has_box = ~np.isnan(ends)
        self._columns.cost[penalties] = np.where(has_box, ends, 0.0)
        self._columns.upper[penalties] = penalty * has_box * (1 + np.arange(len(ends)) * _GOLDEN_RATIO % 1)

    # Solving.

    def basis(self) -> Basis:
        is_basic = self._basis.state == BASIC
        return Basis(is_basic[self._units :], is_basic[: self._units].reshape(len(UNIT_SIGNS), -1).any(axis=0))

    def start_from(self, basis: Basis) -> None:
        is_basic = np.concatenate([basis.rows, np.zeros(self._units - self._rows, np.bool_), basis.columns])
        resting = np.where(np.isinf(self._columns.lower), AT_UPPER, AT_LOWER)
        self._reset_basis(np.where(is_basic, BASIC, resting), self._rows)

    def sharpen(self) -> bool:
        was_sharp = self._tolerance == _SHARP_TOLERANCE
        self._tolerance = _SHARP_TOLERANCE
        return not was_sharp

    def solve(self) -> LpSolution | None:
        basis, rows, units = self._basis, self._rows, self._units
        if self._optimise(basis, _STEPS_PER_ROW * rows) != OPTIMAL or not np.isfinite(basis.reduced_costs).all():
            return None if self._clock.stopped else self._solve_by_highs()
        values, reduced_costs = basis.values.copy(), basis.reduced_costs.copy()
        return LpSolution(
            objective=float((self._columns.cost * values).sum()),
            values=values[units:],
            reduced_costs=reduced_costs[units:],
            duals=reduced_costs[:rows],
            is_held_back=bool((values[rows:units] > _TOLERANCE).any()),
        )

    def seems_over(self, limit: float) -> bool:
        """Take dual steps towards the optimum, and say whether the objective passed a limit on the way. No proof."""
        for _ in range(_STEPS_PER_ROW * self._rows // _STEPS_BETWEEN_LOOKS):
            outcome = self._optimise(self._basis, _STEPS_BETWEEN_LOOKS)
            if outcome == INFEASIBLE or (self._columns.cost * self._basis.values).sum() > limit:
                return True
            if outcome == OPTIMAL:
                break
        return False

    def probe(self, probes: list[Probe], iterations: int) -> list[list[float]]:
        """All the rows are added at once, without bounds, so that one inversion serves them all."""
        columns, basis, first = self._columns, self._basis, self._rows
        unbounded = np.full(len(probes), np.inf)
        self.add_rows(-unbounded, unbounded, np.array([probe.coefficients for probe in probes]))
        self._optimise(self._basis, _STEPS_PER_ROW * first)
        objectives = [
            [self._objective_within(first + place, lower, upper, iterations) for lower, upper in probe.sides]
            for place, probe in enumerate(probes)
        ]
        self._columns, self._basis = columns, basis
        return objectives

    def _objective_within(self, row: int, lower: float, upper: float, iterations: int) -> float:
        columns = self._columns
        basis = Factored(*(array.copy() for array in self._basis))
        basis.pivots[0] = 0  # No probe is worth an inversion.
        columns.lower[row], columns.upper[row] = lower, upper
        outcome = self._optimise(basis, iterations)
        columns.lower[row], columns.upper[row] = -np.inf, np.inf
        return np.inf if outcome == INFEASIBLE else float((columns.cost * basis.values).sum())

    def _optimise(self, basis: Factored, most_steps: int) -> int:
        column, row, projection = np.empty((3, self._rows))
        candidates, pivot_row = np.empty(len(basis.state), np.int64), np.empty(len(basis.state))
        scratch = Scratch(column, row, projection, candidates, pivot_row, self._random, self._clock.flag)
        return int(optimise(self._columns, basis, scratch, self._tolerance, most_steps))

    def _solve_by_highs(self) -> LpSolution | None:
        """For a program that is infeasible, or too ill-conditioned for an explicit inverse. It has no penalties."""
        matrix, cost, lower, upper = self._columns
        rows, units = self._rows, self._units
        highs = LinearProgram(self._clock)
        highs.add_columns(cost[units:], lower[units:], upper[units:], np.zeros((len(cost) - units, 0)))
        highs.add_rows(lower[:rows], upper[:rows], matrix.dense(rows))
        if self._tolerance == _SHARP_TOLERANCE:
            highs.sharpen()
        solution = highs.solve()
        if solution is not None:
            self.start_from(highs.basis())
        return solution
