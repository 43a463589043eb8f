"""The tables of `bench`: gaps to best known costs."""

from collections.abc import Sequence
from statistics import fmean

from experiments.reporting.tables import Cell, Table, count, percent, seconds
from experiments.study.cases import Case, gap
from lrp.console import figure

TITLE = "Gaps to best known costs"


def tables(cases: Sequence[Case], solvers: Sequence[str]) -> list[Table]:
    """By instance, and overall."""
    return [_instance_table(cases, solvers), _overall_table(cases, solvers)]


def _instance_table(cases: Sequence[Case], solvers: Sequence[str]) -> Table:
    header = ["instance", "best known", "solver", "mean cost", "best cost", "mean gap", "reached", "mean time"]
    with_bounds = any(run.bound is not None for case in cases for runs in case.runs.values() for run in runs)
    if with_bounds:
        header += ["proven", "bound", "bound to best known"]
    note = "A run has reached the best known cost if it is no dearer, within the last decimal published."
    table = Table("By instance", header, left=(0, 2), note=note)
    for solver in solvers:
        for case in cases:
            if solver in case.runs:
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
    runs = case.runs[solver]
    bound = max((run.bound for run in runs if run.bound is not None), default=None)
    proven = sum(run.status == "optimal" for run in runs)
    return [f"{proven}/{len(runs)}", figure(bound), percent(gap(bound, known.cost)) if known and bound else ""]


def _overall_table(cases: Sequence[Case], solvers: Sequence[str]) -> Table:
    table = Table("Overall", ["solver", "instances with a gap", "mean gap", "reached", "runs without a plan"])
    for solver in solvers:
        ran = [case for case in cases if solver in case.runs]
        runs = [run for case in ran for run in case.runs[solver]]
        judged = [case for case in ran if case.listing.best_known]
        gaps = [mean for case in judged if (mean := _mean_gap(case, solver)) is not None]
        reached = sum(_reached(case, solver) for case in judged)
        table.rows.append(
            [
                solver,
                count(len(judged)),
                percent(fmean(gaps), 3) if gaps else "",
                f"{reached}/{sum(len(case.runs[solver]) for case in judged)}",
                count(sum(run.cost is None for run in runs)),
            ]
        )
    return table


def _mean_gap(case: Case, solver: str) -> float | None:
    known = case.listing.best_known
    return gap(case.mean_cost(solver), known.cost) if known else None


def _reached(case: Case, solver: str) -> int:
    known = case.listing.best_known
    return sum(map(known.is_reached_by, case.costs(solver))) if known else 0
