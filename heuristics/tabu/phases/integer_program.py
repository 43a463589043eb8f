"""Every contact of `tabu` with HiGHS: a program in which each column is taken or not."""

from typing import Any, NamedTuple

import highspy
import numpy as np

from lrp.solving.clock import Clock

MOST_NODES = 100  # Of the branching. A count, unlike a time, gives the same answer on every machine.
NO_TIME_LIMIT = 1e9


class Program(NamedTuple):
    """Minimise the costs of the columns taken, with each row's sum between its bounds."""

    costs: np.ndarray  # [column]
    matrix: np.ndarray  # [column, row]
    lower: np.ndarray  # [row]
    upper: np.ndarray  # [row]


def relax(program: Program, clock: Clock, seconds: float) -> tuple[float, np.ndarray] | None:
    """The value of the linear relaxation and each column's reduced cost; None if it was not solved."""
    highs = _model(program, integer=False)
    _run(highs, clock, seconds, presolve="off")
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    return highs.getInfo().objective_function_value, np.array(highs.getSolution().col_dual)


def improve(program: Program, start: np.ndarray, clock: Clock, seconds: float) -> np.ndarray:
    """[column], true or false: the best choice that a short search finds from a feasible `start`."""
    highs = _model(program, integer=True)
    solution = highspy.HighsSolution()
    solution.col_value = start.astype(float)
    highs.setSolution(solution)
    # Restarts, strong branching and a large pool of cuts pay only in a search that is to end in a proof.
    _run(
        highs,
        clock,
        seconds,
        mip_max_nodes=MOST_NODES,
        mip_rel_gap=0.0,
        mip_allow_restart=False,
        mip_pscost_minreliable=0,
        mip_pool_soft_limit=10,
        mip_detect_symmetry=False,
        mip_heuristic_run_feasibility_jump=False,
        mip_heuristic_run_rens=False,
        mip_heuristic_run_rins=False,
        mip_heuristic_run_root_reduced_cost=False,
        presolve="off",
    )
    found = highs.getSolution()
    return np.array(found.col_value) > 0.5 if found.value_valid else start


def _model(program: Program, *, integer: bool) -> Any:
    count = len(program.costs)
    columns, rows = np.nonzero(program.matrix)
    starts = np.searchsorted(columns, np.arange(count))
    nothing = np.zeros(0, np.int32)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.addRows(len(program.lower), program.lower, program.upper, 0, nothing, nothing, np.zeros(0))
    highs.addCols(
        count,
        program.costs,
        np.zeros(count),
        np.ones(count),
        len(rows),
        starts.astype(np.int32),
        rows.astype(np.int32),
        program.matrix[columns, rows].astype(float),
    )
    if integer:
        highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8))
    return highs


def _run(highs: Any, clock: Clock, seconds: float, **options: object) -> None:
    """HiGHS keeps the number of threads that a thread first asked for. The resets protect a caller's own HiGHS."""

    def interrupt_if_stopped(event: Any) -> None:
        if clock.stopped:
            event.interrupt()

    highs.cbMipInterrupt.subscribe(interrupt_if_stopped)
    for name, value in {"threads": 1, "time_limit": min(seconds, clock.left, NO_TIME_LIMIT), **options}.items():
        highs.setOptionValue(name, value)
    highspy.Highs.resetGlobalScheduler(True)
    try:
        highs.run()
    finally:
        highspy.Highs.resetGlobalScheduler(True)
