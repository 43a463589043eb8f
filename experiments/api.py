"""Studies from Python, with their results as DataFrames."""

import os
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path
from statistics import fmean, median
from typing import Any, NamedTuple

import pandas as pd

from experiments.execution.tasks import Budget, check_solvers
from experiments.reporting.outputs import Summary, summarise, write_outputs
from experiments.reporting.tally import tally
from experiments.study import export, running, sources
from experiments.study.cases import Case
from experiments.study.design import USUAL_CROSS_CHECK, USUAL_PROOF_TIME_LIMIT, USUAL_RUNS, Design, Execution
from experiments.study.reopening import reopened
from lrp import InputError, Instance, SolverError
from lrp.errors import shown
from lrp.files import PathLike
from lrp.solving.solve import check_budget

# Any of these columns may have empty cells, which would otherwise change its type.
_RUN_TYPES = dict.fromkeys(("cost", "optimum", "gap", "bound", "seconds_to_optimum"), "float64")
_RUN_TYPES |= {"hit": "boolean", "traced": "boolean", "iterations": "Int64", "depots": "Int64"}


@dataclass(frozen=True, eq=False)
class Study:
    """A study's results.

    `runs` has the columns of runs.csv. `hit_rates` has a row for each solver on each instance with a proven optimum
    that it ran on. `verdict` also counts what is in neither: the instances declined, and the runs not made.
    """

    folder: Path
    verdict: str
    runs: pd.DataFrame = field(repr=False)
    hit_rates: pd.DataFrame = field(repr=False)


class _HitRate(NamedTuple):
    instance: str
    solver: str
    optimum: float | None
    certified: bool
    runs: int
    hits: int
    hit_rate: float
    low: float  # With `high`, Wilson's 95% interval.
    high: float
    mean_gap: float
    worst_gap: float
    seconds: float  # The mean of a run.
    seconds_to_optimum: float  # The median of the hits.


def run_study(
    instances: Iterable[Instance | PathLike],
    solvers: Iterable[str | Callable[..., Any]] = ("tabu",),
    runs: int = USUAL_RUNS,
    out: PathLike = "results/latest",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    timeout: float | None = None,
    proof_time_limit: float = USUAL_PROOF_TIME_LIMIT,
    cross_check: int = USUAL_CROSS_CHECK,
    certify: bool = False,
    jobs: int | None = None,
    cluster: str | None = None,
    retry: bool = False,
) -> Study:
    """Do what `compare` does, with the same files in `out`. The arguments are its flags.

    Raises `SolverError` if no run ends with an answer, or if a proof is refuted.
    """
    for seconds in (time_limit, timeout, proof_time_limit):
        check_budget(0, seconds, iterations)
    for name, number in (("runs", runs), ("jobs", 1 if jobs is None else jobs)):
        if not isinstance(number, Integral) or number < 1:
            raise InputError(f"{name}: found {shown(number)}, expected a whole number, 1 or more")
    names = _solver_names(solvers)
    budget = Budget(_or_none(float, time_limit), _or_none(int, iterations), _or_none(float, timeout))
    design = Design(
        kind="compare",
        instances=_read_instances(instances),
        budgets={solver: budget.for_solver(solver) for solver in names},
        runs=int(runs),
        proof_time_limit=float(proof_time_limit),
        cross_check=cross_check,
        certify=certify,
    )
    command = f"experiments.run_study(..., {names!r}, runs={runs}, time_limit={time_limit}, iterations={iterations})"
    execution = Execution(out=Path(out), command=command, jobs=jobs, cluster=cluster, retry=retry)
    with running.completed(design, execution) as (study, workers):
        summary = write_outputs(study, workers)
    if summary.faults:
        raise SolverError(f"{' '.join(summary.faults)} The reasons are in {Path(out, 'summary.md')}.")
    return _to_study(Path(out), summary)


def read_study(folder: PathLike) -> Study:
    """The results of the last study that ran in a folder. Nothing is run or written."""
    with reopened(Path(folder)) as study:
        return _to_study(Path(folder), summarise(study))


def _or_none(kind: Callable[[Any], Any], value: Any) -> Any:
    """Stored runs are found by their budget as text, in which 1 and 1.0 differ."""
    return None if value is None else kind(value)


def _read_instances(given: Iterable[Instance | PathLike]) -> list[Instance]:
    instances = []
    for item in [given] if isinstance(given, Instance | str | os.PathLike) else given:
        if isinstance(item, Instance):
            instances.append(item)
        elif isinstance(item, str | os.PathLike):
            instances += sources.read_all(sources.instance_paths([os.fspath(item)]))
        else:
            raise InputError(f"instances: found {shown(item)}, expected an Instance or a path")
    if not instances:
        raise InputError("instances: found none, expected at least one")
    return instances


def _solver_names(given: Iterable[str | Callable[..., Any]]) -> list[str]:
    solvers = [given] if isinstance(given, str) or callable(given) else given
    names = list(dict.fromkeys(map(_solver_name, solvers)))
    if not names:
        raise InputError("solvers: found none, expected at least one")
    check_solvers(names)
    return names


def _solver_name(solver: str | Callable[..., Any]) -> str:
    if isinstance(solver, str):
        return solver
    module = getattr(solver, "__module__", "")
    name = getattr(solver, "__name__", "")
    if module == "__main__" or getattr(sys.modules.get(module), name, None) is not solver:
        raise InputError(
            f"solvers: found {shown(solver)}, expected a name or a function that other processes can import; "
            'put it in a file such as mine.py, and name it "mine:solve"'
        )
    return f"{module}:{name}"


def _to_study(folder: Path, summary: Summary) -> Study:
    runs = pd.DataFrame(list(export.rows(summary.cases)), columns=export.Row._fields).astype(_RUN_TYPES)
    hit_rates = pd.DataFrame(_hit_rates(summary.cases), columns=_HitRate._fields)
    return Study(folder=folder, verdict=summary.verdict, runs=runs, hit_rates=hit_rates)


def _hit_rates(cases: Sequence[Case]) -> list[_HitRate]:
    return [_hit_rate(case, solver) for case in cases if case.optimum is not None for solver in case.runs]


def _hit_rate(case: Case, solver: str) -> _HitRate:
    counted = tally([case], solver)
    return _HitRate(
        instance=case.name,
        solver=solver,
        optimum=case.optimum,
        certified=case.is_certified,
        runs=counted.runs,
        hits=counted.hits,
        hit_rate=counted.rate.mean,
        low=counted.rate.low,
        high=counted.rate.high,
        mean_gap=fmean(counted.gaps),
        worst_gap=max(counted.gaps),
        seconds=fmean(counted.run_times),
        seconds_to_optimum=median(counted.times_to_optimum) if counted.hits else float("nan"),
    )
