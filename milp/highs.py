"""Every contact with HiGHS: the linear program of column generation, and the Pyomo model's MIP."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import highspy
import numpy as np

from lrp.errors import SolverError
from lrp.solving.clock import Clock

_STATUS = highspy.HighsModelStatus
_NO_SOLUTION = (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible)  # No cost is negative: never unbounded.
_BOUND_HOLDS = (_STATUS.kOptimal, _STATUS.kTimeLimit, _STATUS.kInterrupt)
_BASIC = highspy.HighsBasisStatus.kBasic
_NOT_BASIC = highspy.HighsBasisStatus.kNonbasic

# Values of HiGHS's options.
_PRIMAL_SIMPLEX = 4
_DEVEX = 1
_STEEPEST_EDGE = 2
_DUAL_SIMPLEX = 1
_NO_ITERATION_LIMIT = 2**31 - 1
_NO_TIME_LIMIT = 1e9


def _configure(highs: Any, **options: object) -> None:
    """Set options. HiGHS itself would only log one that it does not know."""
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise SolverError(f"HiGHS refused the option {name}={value}")


def _accepted(status: Any) -> None:
    """HiGHS drops rows that it dislikes without raising, and then solves what is left."""
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused a change to the model")


def _run(highs: Any) -> None:
    """Solve, and leave no trace in this thread.

    HiGHS keeps the number of threads that a thread first asked for, and solves nothing when asked for another.
    Without the resets, the caller's own HiGHS and ours would break each other.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        highs.run()
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def _seconds_left(clock: Clock) -> float:
    return min(clock.left, _NO_TIME_LIMIT)


class _Sparse(NamedTuple):
    """A matrix in compressed rows, in the order of HiGHS's arguments."""

    entries: int
    starts: np.ndarray
    indices: np.ndarray
    values: np.ndarray


def _sparse(matrix: np.ndarray) -> _Sparse:
    rows, columns = np.nonzero(matrix)
    starts = np.searchsorted(rows, np.arange(len(matrix)))
    return _Sparse(len(columns), starts.astype(np.int32), columns.astype(np.int32), matrix[rows, columns])


def _are_basic(statuses: list[Any]) -> np.ndarray:
    return np.array([status.value for status in statuses], np.int64) == _BASIC.value


def _statuses(basic: np.ndarray) -> list[Any]:
    return [_BASIC if is_basic else _NOT_BASIC for is_basic in basic.tolist()]


@dataclass(frozen=True)
class LpSolution:
    """An optimal solution of a linear program, with its dual."""

    objective: float
    values: np.ndarray  # [column]
    reduced_costs: np.ndarray  # [column]
    duals: np.ndarray  # [row]
    is_held_back: bool = False  # Whether a penalty on the duals binds. The values then keep the rows only roughly.


class Basis(NamedTuple):
    """Which variables the simplex method solves for; the others rest at a bound."""

    columns: np.ndarray  # [column], true or false
    rows: np.ndarray  # [row], true or false: its slack.


class Probe(NamedTuple):
    """A row to try out, with each pair of bounds that it is to have in turn."""

    coefficients: np.ndarray  # [column]
    sides: list[tuple[float, float]]


class LinearProgram:
    """A minimisation that is changed and solved again thousands of times."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._highs = highspy.Highs()
        self._method = _DUAL_SIMPLEX  # New rows leave the basis dual feasible, and new columns primal feasible.
        self._sharp = False
        _configure(self._highs, output_flag=False, threads=1, presolve="off", solver="simplex")
        _configure(self._highs, simplex_scale_strategy=0)

    def add_columns(self, costs: np.ndarray, lower: np.ndarray, upper: np.ndarray, matrix: np.ndarray) -> None:
        """`matrix` is [new column, row]."""
        _accepted(self._highs.addCols(len(costs), costs, lower, upper, *_sparse(matrix)))

    def add_nonnegative_columns(self, costs: np.ndarray | float, matrix: np.ndarray) -> None:
        """Columns with no upper bound. One cost may stand for all of them."""
        count = len(matrix)
        self.add_columns(np.full(count, costs), np.zeros(count), np.full(count, np.inf), np.asarray(matrix, float))

    def add_rows(self, lower: np.ndarray, upper: np.ndarray, matrix: np.ndarray) -> None:
        """`matrix` is [new row, column]."""
        _accepted(self._highs.addRows(len(lower), lower, upper, *_sparse(matrix)))
        self._method = _DUAL_SIMPLEX

    def delete_columns(self, columns: np.ndarray) -> None:
        _accepted(self._highs.deleteCols(len(columns), columns.astype(np.int32)))

    def delete_rows(self, rows: np.ndarray) -> None:
        _accepted(self._highs.deleteRows(len(rows), rows.astype(np.int32)))

    def set_costs(self, columns: np.ndarray, costs: np.ndarray) -> None:
        _accepted(self._highs.changeColsCost(len(columns), columns.astype(np.int32), costs))

    def set_upper_bounds(self, columns: np.ndarray, upper: np.ndarray) -> None:
        """For columns whose lower bound is zero."""
        _accepted(self._highs.changeColsBounds(len(columns), columns.astype(np.int32), np.zeros(len(columns)), upper))

    def basis(self) -> Basis:
        """That of the last solve, with the changes since."""
        basis = self._highs.getBasis()
        return Basis(_are_basic(basis.col_status), _are_basic(basis.row_status))

    def start_from(self, basis: Basis) -> None:
        """The basis may be of a slightly different program. HiGHS makes it fit."""
        guess = highspy.HighsBasis()
        guess.alien = True
        guess.col_status = _statuses(basis.columns)
        guess.row_status = _statuses(basis.rows)
        _accepted(self._highs.setBasis(guess))

    def sharpen(self) -> bool:
        """Tolerate less than the load tolerance from now on, which is slower. False if that was already so."""
        was_sharp = self._sharp
        self._sharp = True
        self._method = _DUAL_SIMPLEX
        _configure(self._highs, primal_feasibility_tolerance=1e-10)
        return not was_sharp

    def solve(self) -> LpSolution | None:
        """None if time ran out, or if HiGHS fails even from a fresh start."""
        for method in (self._method, _DUAL_SIMPLEX, _PRIMAL_SIMPLEX):
            self._simplex(method, _NO_ITERATION_LIMIT)
            if self._highs.getModelStatus() == _STATUS.kOptimal:
                self._method = _PRIMAL_SIMPLEX
                return self._solution()
            if self._clock.stopped:
                break
            self._highs.clearSolver()
        return None

    def probe(self, probes: list[Probe], iterations: int) -> list[list[float]]:
        """[probe, side]: roughly the objective with that one row more. The program is left as it was."""
        return [self._probe(*probe, iterations) for probe in probes]

    def _probe(self, coefficients: np.ndarray, sides: list[tuple[float, float]], iterations: int) -> list[float]:
        row = self._highs.getNumRow()
        basis_without_row = self._highs.getBasis()
        self.add_rows(np.array([-np.inf]), np.array([np.inf]), coefficients[None])
        basis_with_row = self._highs.getBasis()

        objectives = []
        for lower, upper in sides:
            self._highs.changeRowBounds(row, lower, upper)
            self._highs.setBasis(basis_with_row)
            self._simplex(_DUAL_SIMPLEX, iterations)
            infeasible = self._highs.getModelStatus() == _STATUS.kInfeasible
            objectives.append(np.inf if infeasible else self._highs.getObjectiveValue())

        self.delete_rows(np.array([row]))
        self._highs.setBasis(basis_without_row)
        return objectives

    def _simplex(self, method: int, iterations: int) -> None:
        # The time limit counts all solves of one object together.
        time_limit = self._highs.getRunTime() + _seconds_left(self._clock)
        # Steepest-edge weights are made anew after every change, which a few steps cannot pay for.
        weights = _STEEPEST_EDGE if iterations == _NO_ITERATION_LIMIT else _DEVEX
        _configure(self._highs, simplex_dual_edge_weight_strategy=weights)
        _configure(self._highs, simplex_strategy=method, simplex_iteration_limit=iterations, time_limit=time_limit)
        _run(self._highs)

    def _solution(self) -> LpSolution:
        found = self._highs.getSolution()
        return LpSolution(
            objective=self._highs.getObjectiveValue(),
            values=np.array(found.col_value),
            reduced_costs=np.array(found.col_dual),
            duals=np.array(found.row_dual),
        )


Solution = set[int]  # Of a Pyomo model: the `id` of each variable whose value is over a half.


@dataclass(frozen=True)
class MipOutcome:
    """Why HiGHS stopped is kept apart from what it found."""

    finished: bool
    bound: float  # Infinite if the model has no solution.
    solutions: list[Solution]  # Each improvement in turn.


def solve_mip(model: Any, clock: Clock, start: Solution | None, report: Callable[[float], None]) -> MipOutcome:
    """Solve a Pyomo model, none of whose costs is negative, to a gap of zero. `report` hears the bound as it rises."""
    highs = highspy.Highs()
    _configure(highs, output_flag=False, threads=1, mip_rel_gap=0.0, mip_abs_gap=1e-6)
    variable_ids, integer_columns = _pass_model(highs, model)
    if start is not None:
        values = np.isin(variable_ids[integer_columns], list(start)).astype(float)
        _accepted(highs.setSolution(len(integer_columns), integer_columns, values))

    solutions: list[Solution] = []

    def keep(values: Any) -> None:
        solutions.append(set(variable_ids[np.asarray(values) > 0.5].tolist()))

    def poll(event: Any) -> None:
        report(event.data_out.mip_dual_bound)
        if clock.stopped:
            event.interrupt()

    highs.cbMipImprovingSolution += lambda event: keep(event.data_out.mip_solution)
    highs.cbMipInterrupt += poll
    _configure(highs, time_limit=_seconds_left(clock))
    _run(highs)
    if highs.getModelStatus() in _NO_SOLUTION:
        # Presolve has called feasible models infeasible, and no plan can be checked to show that it did.
        highs.clearSolver()
        _configure(highs, presolve="off", time_limit=_seconds_left(clock))
        _run(highs)

    status = highs.getModelStatus()
    info = highs.getInfo()
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        keep(highs.getSolution().col_value)
    if status in _NO_SOLUTION:
        return MipOutcome(finished=True, bound=np.inf, solutions=solutions)
    bound = max(0.0, info.mip_dual_bound) if status in _BOUND_HOLDS and info.valid else 0.0
    return MipOutcome(finished=status == _STATUS.kOptimal, bound=bound, solutions=solutions)


def _pass_model(highs: Any, model: Any) -> tuple[np.ndarray, np.ndarray]:
    """Give HiGHS a Pyomo model. Returns the `id` of each column's variable, and the columns that are integer.

    The model goes over as a matrix, since Pyomo's own interface takes over the process's standard output.
    """
    from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)

    variables = form.columns
    lowest = np.array([-np.inf if variable.lb is None else variable.lb for variable in variables], dtype=float)
    highest = np.array([np.inf if variable.ub is None else variable.ub for variable in variables], dtype=float)
    integer_columns = np.flatnonzero([variable.is_integer() for variable in variables]).astype(np.int32)
    _accepted(highs.addVars(len(variables), lowest, highest))
    _accepted(highs.changeColsCost(len(variables), np.arange(len(variables), dtype=np.int32), form.c.toarray()[0]))
    _accepted(
        highs.changeColsIntegrality(len(integer_columns), integer_columns, np.ones(len(integer_columns), np.uint8))
    )

    sense = np.array([row.bound_type for row in form.rows])  # -1 for >=, 0 for ==, 1 for <=.
    side = np.array(form.rhs, dtype=float)
    lower = np.where(sense <= 0, side, -np.inf)
    upper = np.where(sense >= 0, side, np.inf)
    matrix = form.A.tocsr()
    _accepted(highs.addRows(len(side), lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data))
    return np.array([id(variable) for variable in variables]), integer_columns
