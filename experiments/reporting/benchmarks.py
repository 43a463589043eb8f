"""The tables of `bench`: gaps to best known costs."""

from collections.abc import Iterator, Sequence
from statistics import fmean, median

from experiments.reporting.tables import Cell, Table, count, percent, seconds
from experiments.study.cases import PROVEN, Case, Run, gap
from experiments.study.oracle import proven_bound
from lrp.display.columns import figure

TITLE = "Gaps to best known costs"


def tables(cases: Sequence[Case], solvers: Sequence[str]) -> list[Table]:
    """By instance, and overall."""
    return [_instance_table(cases), _overall_table(cases, solvers)]


def contradictions(cases: Sequence[Case]) -> Iterator[str]:
    """A sentence for each bound above a published cost. Some plan has that cost, so no bound may exceed it."""
    for case in cases:
        for solver in case.runs:
            if (known := case.listing.best_known) and _bound_is_above(case, solver):
                yield (
                    f"{solver}'s bound for {case.name}, {figure(_bound(case, solver))}, is above the best known cost, "
                    f"{figure(known.cost)}. The bound is wrong, or that cost is for another problem: see --distance."
                )


def _instance_table(cases: Sequence[Case]) -> Table:
    header = ["instance", "best known", "solver", "mean cost", "best cost", "mean gap", "reached", "mean time"]
    with_bounds = _has_bounds(cases)
    if with_bounds:
        header += ["proven", "bound", "bound to best known"]
    note = "A run has reached the best known cost if it is no dearer, within the last decimal published."
    table = Table("By instance", header, left=(0, 2), note=note)
    for case in cases:
        for solver in case.runs:
            row = _cost_cells(case, solver)
            if with_bounds:
                row += _bound_cells(case, solver)
            table.rows.append(row)
    return table


def _cost_cells(case: Case, solver: str) -> list[Cell]:
    known = case.listing.best_known
    runs = case.runs[solver]
    return [
        case.name,
        figure(known.cost) if known else "",
        solver,
        figure(case.mean_cost(solver)),
        figure(min(case.costs(solver), default=None)),
        percent(_mean_gap(case, solver), 3),
        f"{_reached(case, solver)}/{len(runs)}" if known else "",
        seconds(fmean(run.seconds for run in runs)),
    ]


def _bound_cells(case: Case, solver: str) -> list[Cell]:
    known = case.listing.best_known
    bound = _bound(case, solver)
    excess = percent(gap(bound, known.cost)) if known and bound else ""
    return [_proven(case.runs[solver]), figure(bound), excess]


def _overall_table(cases: Sequence[Case], solvers: Sequence[str]) -> Table:
    header = ["solver", "instances with a gap", "mean gap", "reached", "runs without a plan", "median time", "worst"]
    with_bounds = _has_bounds(cases)
    if with_bounds:
        header += ["proven", "bounds above the best known"]
    table = Table("Overall", header)
    for solver in solvers:
        ran = [case for case in cases if solver in case.runs]
        if not ran:
            continue
        runs = [run for case in ran for run in case.runs[solver]]
        times = [run.seconds for run in runs]
        row = [solver, *_gap_cells(ran, solver), count(sum(run.cost is None for run in runs))]
        row += [seconds(median(times)), seconds(max(times))]
        if with_bounds:
            row += [_proven(runs), count(sum(_bound_is_above(case, solver) for case in ran))]
        table.rows.append(row)
    return table


def _gap_cells(cases: Sequence[Case], solver: str) -> list[Cell]:
    judged = [case for case in cases if case.listing.best_known]
    if not judged:
        return [count(0), "", ""]
    gaps = [mean for case in judged if (mean := _mean_gap(case, solver)) is not None]
    reached = sum(_reached(case, solver) for case in judged)
    runs = sum(len(case.runs[solver]) for case in judged)
    return [count(len(judged)), percent(fmean(gaps), 3), f"{reached}/{runs}"]


def _has_bounds(cases: Sequence[Case]) -> bool:
    return any(_bound(case, solver) is not None for case in cases for solver in case.runs)


def _bound(case: Case, solver: str) -> float | None:
    """The highest of a solver's bounds; infinite if it says that there is no plan."""
    runs = [run for run in case.runs[solver] if run.bound is not None or run.status == "infeasible"]
    return max((proven_bound(run.status, run.bound) for run in runs), default=None)


def _bound_is_above(case: Case, solver: str) -> bool:
    known = case.listing.best_known
    bound = _bound(case, solver)
    return known is not None and bound is not None and not known.is_reached_by(bound)


def _proven(runs: Sequence[Run]) -> str:
    return f"{sum(run.status in PROVEN for run in runs)}/{len(runs)}"


def _mean_gap(case: Case, solver: str) -> float | None:
    known = case.listing.best_known
    return gap(case.mean_cost(solver), known.cost) if known else None


def _reached(case: Case, solver: str) -> int:
    known = case.listing.best_known
    return sum(map(known.is_reached_by, case.costs(solver))) if known else 0
