"""Studies from Python, with their results as DataFrames."""

import json
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from experiments.execution.tasks import Budget
from experiments.reporting.frames import Study, to_study
from experiments.reporting.outputs import write_outputs
from experiments.reporting.summary import summarise
from experiments.study import actions, configurations, running
from experiments.study.configurations import Configuration
from experiments.study.design import (
    USUAL_BENCH_RUNS,
    USUAL_CROSS_CHECK,
    USUAL_PROOF_TIME_LIMIT,
    USUAL_RUNS,
    Design,
    Execution,
)
from experiments.study.inputs import Inputs, gather
from experiments.study.reopening import reopened
from lrp import InputError, Instance, SolverError
from lrp.errors import shown
from lrp.files import PathLike
from lrp.problem.claims import CLAIM_TOLERANCE
from lrp.solving.external.names import name_of
from lrp.solving.solve import check_budget

__all__ = ["Study", "read_study", "run_bench", "run_study"]

Solver = str | Callable[..., Any]
Solvers = Solver | Iterable[Solver] | Mapping[str, Solver]
Instances = Instance | PathLike | Iterable[Instance | PathLike]
Options = Mapping[str, Mapping[str, Any]]


def run_study(
    instances: Instances,
    solvers: Solvers = ("tabu",),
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
    options: Options | None = None,
    claim_tolerance: float = CLAIM_TOLERANCE,
    best_known: PathLike | None = None,
    reading: Mapping[str, Any] | None = None,
    tours: Mapping[str, PathLike] | None = None,
) -> Study:
    """Do what `lrp compare` does: prove optima, run solvers many times, and count how often each reaches them.

    Args:
        instances: Instances, and the paths of files and of folders; or else the path of one .npz batch.
        solvers: Names, or functions that other processes can import, which may be a `functools.partial`. A mapping
            gives each a label. For a batch there may be none.
        runs: How many seeds each solver gets on each instance, counted from 0.
        out: The study's folder. Runs that it already has are not made again.
        time_limit: Seconds for each run.
        iterations: Iterations for each run. With neither limit, each solver has its own default.
        timeout: Seconds after which a run of your own solver is ended.
        proof_time_limit: Seconds for each proof.
        cross_check: The most customers at which `three-index` gives a second proof.
        certify: Whether to make, verify and keep a certificate of each proof.
        jobs: The number of processes. None gives one for each core.
        cluster: The address of a Dask scheduler, whose workers are used instead.
        retry: Whether to make the crashed, timed-out and invalid runs again.
        options: Each label's options, as in `{"mine": {"alpha": [0.1, 0.5], "order": "random"}}`. A list, a range
            or an array makes a sweep, so an option that is itself a list goes inside another.
        claim_tolerance: By what share a checked plan has to be cheaper than a solver's claim to refute it.
        best_known: A CSV file with the columns `file` and `cost`. Plans beside the instances are found without it.
        reading: Arguments of `lrp.read` for every file, such as `{"distance": "round"}`.
        tours: By label, .npz files with tours for the batch, which are scored like a solver's plans.

    Raises:
        InputError: For a bad argument, before anything is written.
        SolverError: Where the command would exit with 1, as for a refuted claim. `read_study` then has the results.
    """
    check_budget(0, proof_time_limit, None)
    inputs = _inputs(instances, best_known, reading)
    design = Design(
        kind="compare",
        inputs=inputs,
        solvers=_configurations(solvers, options, may_be_none=inputs.is_batch),
        runs=_positive("runs", runs),
        budget=_budget(time_limit, iterations, timeout),
        proof_time_limit=float(proof_time_limit),
        cross_check=cross_check,
        certify=certify,
        claim_tolerance=_share("claim_tolerance", claim_tolerance),
    )
    design = replace(design, answers=actions.read_all(tours or {}, design))
    return _carry_out(design, Execution(out=Path(out), command="run_study", jobs=jobs, cluster=cluster, retry=retry))


def run_bench(
    instances: Instances,
    solvers: Solvers = ("tabu",),
    runs: int = USUAL_BENCH_RUNS,
    out: PathLike = "results/latest/bench",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    timeout: float | None = None,
    jobs: int | None = 1,
    cluster: str | None = None,
    retry: bool = False,
    options: Options | None = None,
    claim_tolerance: float = CLAIM_TOLERANCE,
    best_known: PathLike | None = None,
    reading: Mapping[str, Any] | None = None,
) -> Study:
    """Do what `lrp bench` does: run solvers, and give their gaps to the best known costs. It makes no proofs.

    Args:
        instances: Instances, and the paths of files and of folders.
        solvers: Names or functions, or a mapping of labels to them, as for `run_study`.
        runs: How many seeds each solver gets on each instance, counted from 0.
        out: The study's folder. Runs that it already has are not made again.
        time_limit: Seconds for each run.
        iterations: Iterations for each run. With neither limit, each solver has its own default.
        timeout: Seconds after which a run of your own solver is ended.
        jobs: The number of processes. The default of one keeps timed runs from disturbing each other.
        cluster: The address of a Dask scheduler, whose workers are used instead.
        retry: Whether to make the crashed, timed-out and invalid runs again.
        options: Each label's options, as for `run_study`. Several values make a sweep.
        claim_tolerance: By what share a checked plan has to be cheaper than a solver's claim to refute it.
        best_known: A CSV file with the columns `file` and `cost`. Plans beside the instances are found without it.
        reading: Arguments of `lrp.read` for every file, such as `{"distance": "round"}`.

    Raises:
        InputError: For a bad argument, before anything is written.
        SolverError: Where the command would exit with 1, as for a refuted claim. `read_study` then has the results.
    """
    design = Design(
        kind="bench",
        inputs=_inputs(instances, best_known, reading),
        solvers=_configurations(solvers, options),
        runs=_positive("runs", runs),
        budget=_budget(time_limit, iterations, timeout),
        claim_tolerance=_share("claim_tolerance", claim_tolerance),
    )
    return _carry_out(design, Execution(out=Path(out), command="run_bench", jobs=jobs, cluster=cluster, retry=retry))


def read_study(folder: PathLike) -> Study:
    """The results of the last study that ran in a folder, which may still be under way. Nothing is run or written.

    Args:
        folder: The `out` of `run_study` or `run_bench`, or the `--out` of a command.
    """
    with reopened(Path(folder)) as study:
        return to_study(Path(folder), summarise(study))


def _carry_out(design: Design, execution: Execution) -> Study:
    """`execution.command` is the name of the function that was called. The report shows its chief arguments too."""
    if execution.jobs is not None:
        _positive("jobs", execution.jobs)
    time_limit, iterations, _ = design.budget
    arguments = f"{[solver.label for solver in design.solvers]}, runs={design.runs}, {time_limit=}, {iterations=}"
    execution = replace(execution, command=f"experiments.{execution.command}(..., {arguments})")
    with running.completed(design, execution) as (study, workers):
        summary = write_outputs(study, workers)
    if summary.faults:
        raise SolverError(f"{' '.join(summary.faults)} The reasons are in {execution.out / 'summary.md'}.")
    return to_study(execution.out, summary)


def _positive(name: str, number: object) -> int:
    if not isinstance(number, Integral) or number < 1:
        raise InputError(f"{name}: found {shown(number)}, expected a whole number, 1 or more")
    return int(number)


def _share(name: str, number: object) -> float:
    if not isinstance(number, Real) or not 0 <= float(number) <= 1:
        raise InputError(f"{name}: found {shown(number)}, expected a number from 0 to 1")
    return float(number)


def _budget(time_limit: float | None, iterations: int | None, timeout: float | None) -> Budget:
    """Stored runs are found by their budget as text, in which 1 and 1.0 differ, so each part gets one type."""
    for seconds in (time_limit, timeout):
        check_budget(0, seconds, iterations)
    return Budget(
        time_limit=None if time_limit is None else float(time_limit),
        iterations=None if iterations is None else int(iterations),
        timeout=None if timeout is None else float(timeout),
    )


def _inputs(given: Instances, table: PathLike | None, reading: Mapping[str, Any] | None) -> Inputs:
    items = [given] if isinstance(given, Instance | str | os.PathLike) else list(given)
    keywords = {name: value for name, value in (reading or {}).items() if value is not None}
    if not items:
        raise InputError("instances: found none, expected at least one")
    if keywords and any(isinstance(item, Instance) for item in items):
        raise InputError("reading: it says how files are read, and an Instance is among the instances")
    return gather(items, table, keywords)


def _configurations(given: Solvers, options: Options | None, *, may_be_none: bool = False) -> list[Configuration]:
    if isinstance(given, Mapping):
        pairs = [(str(label), _name(solver)) for label, solver in given.items()]
    else:
        solvers = [given] if isinstance(given, str) or callable(given) else given
        pairs = [configurations.label_and_name(_name(solver)) for solver in solvers]
    if not pairs and not may_be_none:
        raise InputError("solvers: found none, expected at least one")
    grids = {label: _grid(label, grid) for label, grid in (options or {}).items()}
    return list(configurations.checked(configurations.sweep(configurations.labelled(pairs), grids)))


def _name(solver: Solver) -> str:
    return solver if isinstance(solver, str) else name_of(solver)


def _grid(label: str, options: object) -> configurations.Grid:
    if not isinstance(options, Mapping):
        raise InputError(f"options: found {shown(options)} for {shown(label)}, expected {{LABEL: {{KEY: VALUES}}}}")
    return {str(key): _values(f"options: {label}.{key}", values) for key, values in options.items()}


def _values(place: str, given: object) -> list[Any]:
    """The values of one option as JSON values, which is how they are stored."""
    values = list(given) if isinstance(given, list | tuple | range | np.ndarray) else [given]
    if not values:
        raise InputError(f"{place}: found no value, expected at least one")
    try:
        return json.loads(json.dumps(values, allow_nan=False, default=np.generic.item))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{place}: found {shown(given)}, expected finite numbers, text, truth values or lists of them; "
            "bind anything else to the function with functools.partial"
        ) from error
