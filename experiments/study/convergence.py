"""A run's primal gap over time, and its primal integral (Berthold 2013, "Measuring the impact of primal heuristics").

The primal gap at a moment is the gap of the run's best plan so far to the cheapest cost known. It is at most 100%,
which is also its value before the first plan. A run without a trace has its one plan only when it ends.
"""

from statistics import fmean

import numpy as np

from experiments.study.cases import Case, Run, gap

_WITHOUT_A_PLAN = 1.0


def is_timed(case: Case, solver: str) -> bool:
    """Whether a solver's runs have primal gaps: some cost is known, and its plans were not made elsewhere, untimed."""
    runs = case.runs.get(solver, [])
    return case.upper_bound is not None and any(run.seconds > 0 or run.cost is None for run in runs)


def mean_primal_gaps(case: Case, solver: str, moments: np.ndarray) -> np.ndarray:
    """The primal gap at each of these seconds, as a mean over a solver's runs."""
    curves = [
        _steps(case, run)[np.searchsorted(run.incumbents[:, 0], moments, side="right")] for run in case.runs[solver]
    ]
    return np.mean(curves, axis=0)


def primal_integrals(case: Case, time_limit: float | None) -> dict[str, float]:
    """For each timed solver, the mean over its runs of the primal integral, divided by the time that it spans.

    That time is the same for all: `time_limit` or, without one, the longest run that found a plan for this instance.
    """
    with_plans = (run.seconds for runs in case.runs.values() for run in runs if run.cost is not None)
    horizon = time_limit or max(with_plans, default=0.0)
    if not horizon:
        return {}
    return {
        solver: fmean(_primal_integral(case, run, horizon) for run in runs) / horizon
        for solver, runs in case.runs.items()
        if is_timed(case, solver)
    }


def _primal_integral(case: Case, run: Run, horizon: float) -> float:
    moments = np.minimum([0.0, *run.incumbents[:, 0], horizon], horizon)
    return float(np.diff(moments) @ _steps(case, run))


def _steps(case: Case, run: Run) -> np.ndarray:
    """The primal gap before the first plan, and after each."""
    best = case.upper_bound
    assert best is not None
    return np.clip([_WITHOUT_A_PLAN, *(gap(cost, best) for cost in run.incumbents[:, 1].tolist())], 0, _WITHOUT_A_PLAN)
