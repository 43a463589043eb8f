"""Every contact with HiGHS: the linear program of column generation, and the Pyomo model's MIP."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from lrp.errors import SolverError
from lrp.solving.clock import Clock

_STATUS = highspy.HighsModelStatus
_NO_SOLUTION = (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible)  # No cost is negative: never unbounded.
_PRIMAL, _DUAL = 4, 1


def _configure(highs: Any, **options: object) -> None:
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


def _sparse(matrix: np.ndarray) -> tuple[int, np.ndarray, np.ndarray, np.ndarray]:
    major, minor = np.nonzero(matrix)
    starts = np.searchsorted(major, np.arange(len(matrix)))
    return len(minor), starts.astype(np.int32), minor.astype(np.int32), matrix[major, minor]


@dataclass(frozen=True)
class LpSolution:
    objective: float
    values: np.ndarray
    reduced_costs: np.ndarray
    activities: np.ndarray
    duals: np.ndarray


class LinearProgram:
    """A minimisation that is changed and solved again thousands of times."""

    def __init__(self, clock: Clock) -> None:
        self._clock, self._highs = clock, highspy.Highs()
        self._method, self._sharp = _DUAL, False
        _configure(
            self._highs, output_flag=False, threads=1, presolve="off", solver="simplex", simplex_scale_strategy=0
        )

    def add_columns(self, costs: np.ndarray, lower: np.ndarray, upper: np.ndarray, matrix: np.ndarray) -> None:
        _accepted(self._highs.addCols(len(costs), costs, lower, upper, *_sparse(matrix)))

    def add_rows(self, lower: np.ndarray, upper: np.ndarray, matrix: np.ndarray) -> None:
        _accepted(self._highs.addRows(len(lower), lower, upper, *_sparse(matrix)))
        self._method = _DUAL

    def delete_columns(self, columns: np.ndarray) -> None:
        _accepted(self._highs.deleteCols(len(columns), columns.astype(np.int32)))

    def delete_rows(self, rows: np.ndarray) -> None:
        _accepted(self._highs.deleteRows(len(rows), rows.astype(np.int32)))

    def set_costs(self, columns: np.ndarray, costs: np.ndarray) -> None:
        _accepted(self._highs.changeColsCost(len(columns), columns.astype(np.int32), costs))

    def sharpen(self) -> bool:
        """Tolerate less than the load tolerance from now on, which is slower. False if that was already so."""
        sharp, self._sharp, self._method = self._sharp, True, _DUAL
        _configure(self._highs, primal_feasibility_tolerance=1e-10)
        return not sharp

    def solve(self) -> LpSolution | None:
        """None if time ran out, or if HiGHS fails even from a fresh start."""
        for method in (self._method, _DUAL, _PRIMAL):
            self._run(method, 2**31 - 1)
            if self._highs.getModelStatus() == _STATUS.kOptimal:
                self._method, found = _PRIMAL, self._highs.getSolution()
                parts = (found.col_value, found.col_dual, found.row_value, found.row_dual)
                return LpSolution(self._highs.getObjectiveValue(), *map(np.array, parts))
            if self._clock.stopped:
                break
            self._highs.clearSolver()
        return None

    def probe(self, coefficients: np.ndarray, sides: list[tuple[float, float]], iterations: int) -> list[float]:
        """Roughly the objective with one more row, for each pair of bounds on it. The program is left as it was."""
        row, before, objectives = self._highs.getNumRow(), self._highs.getBasis(), []
        self.add_rows(np.array([-np.inf]), np.array([np.inf]), coefficients[None])
        start = self._highs.getBasis()
        for lower, upper in sides:
            self._highs.changeRowBounds(row, lower, upper)
            self._highs.setBasis(start)
            self._run(_DUAL, iterations)
            infeasible = self._highs.getModelStatus() == _STATUS.kInfeasible
            objectives.append(np.inf if infeasible else self._highs.getObjectiveValue())
        self.delete_rows(np.array([row]))
        self._highs.setBasis(before)
        return objectives

    def _run(self, method: int, iterations: int) -> None:
        # The time limit counts all solves of one object together.
        limit = self._highs.getRunTime() + min(self._clock.left, 1e9)
        _configure(self._highs, simplex_strategy=method, simplex_iteration_limit=iterations, time_limit=limit)
        _run(self._highs)


@dataclass(frozen=True)
class MipOutcome:
    """Why HiGHS stopped is kept apart from what it found."""

    finished: bool
    bound: float  # Infinite if the model has no solution.
    solutions: list[set[int]]  # Each improvement in turn, as the `id`s of the variables that are over a half.


def solve_mip(model: Any, clock: Clock, start: set[int] | None, report: Callable[[float], None]) -> MipOutcome:
    """Solve a Pyomo model to a gap of zero. `start` is in the form of a solution; `report` hears the bound.

    The model is handed over as a matrix: Pyomo's own interface takes over the process's standard output.
    """
    from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    highs, count, rows = highspy.Highs(), len(form.columns), form.A.tocsr()
    _configure(highs, output_flag=False, threads=1, mip_rel_gap=0.0, mip_abs_gap=1e-6)
    bounds = np.array([variable.bounds for variable in form.columns], dtype=float)
    _accepted(highs.addVars(count, np.nan_to_num(bounds[:, 0], nan=-np.inf), np.nan_to_num(bounds[:, 1], nan=np.inf)))
    _accepted(highs.changeColsCost(count, np.arange(count, dtype=np.int32), form.c.toarray()[0]))
    whole = np.flatnonzero([variable.is_integer() for variable in form.columns]).astype(np.int32)
    _accepted(highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8)))
    sense, side = np.array([row.bound_type for row in form.rows]), np.array(form.rhs, dtype=float)
    lower, upper = np.where(sense <= 0, side, -np.inf), np.where(sense >= 0, side, np.inf)
    _accepted(highs.addRows(len(side), lower, upper, rows.nnz, rows.indptr[:-1], rows.indices, rows.data))
    keys = np.array([id(variable) for variable in form.columns])
    if start is not None:
        _accepted(highs.setSolution(len(whole), whole, np.isin(keys[whole], list(start)).astype(float)))

    solutions: list[set[int]] = []

    def found(values: Any) -> None:
        solutions.append(set(keys[np.asarray(values) > 0.5].tolist()))

    def poll(event: Any) -> None:
        report(event.data_out.mip_dual_bound)
        if clock.stopped:
            event.interrupt()

    highs.cbMipImprovingSolution += lambda event: found(event.data_out.mip_solution)
    highs.cbMipInterrupt += poll
    _configure(highs, time_limit=min(clock.left, 1e9))
    _run(highs)
    if highs.getModelStatus() in _NO_SOLUTION:
        # Presolve has called feasible models infeasible, and no plan can be checked to show that it did.
        highs.clearSolver()
        _configure(highs, presolve="off", time_limit=min(clock.left, 1e9))
        _run(highs)
    status, info = highs.getModelStatus(), highs.getInfo()
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        found(highs.getSolution().col_value)
    if status in _NO_SOLUTION:
        return MipOutcome(True, np.inf, solutions)
    trusted = status in (_STATUS.kOptimal, _STATUS.kTimeLimit, _STATUS.kInterrupt) and info.valid
    return MipOutcome(status == _STATUS.kOptimal, max(0.0, info.mip_dual_bound) if trusted else 0.0, solutions)
