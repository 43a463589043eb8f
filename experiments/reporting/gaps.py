"""Gaps where no hit can be counted: to the best known cost, and the bracket around the gap to the optimum."""

import math
from collections.abc import Sequence
from statistics import fmean, median
from typing import NamedTuple

from experiments.execution.tasks import FAILURES
from experiments.reporting.tables import Cell, Table, cost, count, percent, seconds
from experiments.reporting.tally import by_family
from experiments.study.cases import Bracket, Case
from experiments.study.convergence import primal_integrals

_DECIMALS = 3  # Of a percentage: good heuristics differ in hundredths of a point.


class Score(NamedTuple):
    """One solver's results on one instance. These are the columns of `Study.results`."""

    instance: str
    solver: str
    best_known: float | None
    proven: bool
    runs: int
    plans: int
    reached: int  # How many runs are no dearer than the best known cost.
    best: float | None
    mean: float
    mean_gap: float | None
    seconds: float  # The mean of a run.
    primal_integral: float | None


def scores(cases: Sequence[Case], time_limit: float | None) -> list[Score]:
    """A score for each solver on each instance that it ran on. The primal integrals span `time_limit`."""
    found = []
    for case in cases:
        integrals = primal_integrals(case, time_limit)
        found += [_score(case, solver, integrals.get(solver)) for solver in case.runs]
    return found


def _score(case: Case, solver: str, primal_integral: float | None) -> Score:
    costs = case.costs(solver)
    return Score(
        instance=case.name,
        solver=solver,
        best_known=case.best_known,
        proven=case.optimum is not None,
        runs=len(case.runs[solver]),
        plans=len(costs),
        reached=sum(map(case.reaches_best_known, costs)),
        best=min(costs, default=None),
        mean=case.mean_cost(solver),
        mean_gap=case.mean_gap(solver),
        seconds=fmean(run.seconds for run in case.runs[solver]),
        primal_integral=primal_integral,
    )


def mean_bracket(cases: Sequence[Case], solver: str) -> Bracket | None:
    """The mean of each end, over the unproven instances that a solver ran on and for which some plan is known."""
    brackets = [bracket for case in cases if solver in case.runs and (bracket := case.bracket(case.mean_cost(solver)))]
    return Bracket(*map(fmean, zip(*brackets, strict=True))) if brackets else None


def instance_table(title: str, cases: Sequence[Case], scored: Sequence[Score]) -> Table:
    """A row for each solver on each of these instances."""
    header = ["instance", "proof", "bound", "best known", "solver", "plans", "best cost", "mean cost", "mean gap"]
    header += ["gap low", "gap high", "reached", "mean time"]
    note = (
        "The best known cost is the optimum, or else the published cost, or else the lowest of this study; the mean "
        "gap is to it. The gap to an unproven optimum lies between gap low, to the cheapest checked plan, and gap "
        "high, to the bound. A run has reached a published cost if it is no dearer, within its last decimal."
    )
    table = Table(title, header, left=(0, 1, 4), note=note)
    by_name = {case.name: case for case in cases}
    for score in scored:
        if case := by_name.get(score.instance):
            table.rows.append([*_case_cells(case), *_score_cells(score, case.bracket(score.mean))])
    table.rows += [[*_case_cells(case), *[""] * 9] for case in cases if not case.runs]
    return table.without_empty_columns()


def _case_cells(case: Case) -> list[Cell]:
    state = case.proof.status
    if state not in ("optimal", "infeasible", *FAILURES):
        state = "unproven" if case.proofs or case.proof.bound is not None else ""
    if case.is_certified:
        state += ", certified"
    return [case.name, state, cost(case.proof.bound), cost(case.best_known)]


def _score_cells(score: Score, bracket: Bracket | None) -> list[Cell]:
    return [
        score.solver,
        f"{score.plans}/{score.runs}",
        cost(score.best),
        cost(score.mean if score.plans else None),
        percent(score.mean_gap, _DECIMALS),
        *_bracket_cells(bracket),
        "" if score.best_known is None else f"{score.reached}/{score.runs}",
        seconds(score.seconds),
    ]


def _bracket_cells(bracket: Bracket | None) -> list[Cell]:
    """A bracket with an open end says no more than the mean gap does."""
    if bracket is None or math.isinf(bracket.high):
        return ["", ""]
    return [percent(end, _DECIMALS) for end in bracket]


def overall_table(cases: Sequence[Case], solvers: Sequence[str], scored: Sequence[Score]) -> Table:
    """A row for each solver, in each family of instances and in all."""
    header = ["family", "solver", "instances", "mean gap", "worst", "reached", "runs without a plan"]
    header += ["unproven", "gap low", "gap high", "primal integral", "median time"]
    note = (
        "Gaps are to the best known costs, and each instance counts once, with its mean. Gap low and gap high are "
        "means over the unproven instances. The primal integral is the mean gap over a run's time, which is 100% "
        "until its first plan; without a trace, that is the run's end."
    )
    table = Table("Overall", header, left=(0, 1), note=note)
    by_place = {(score.instance, score.solver): score for score in scored}
    families = by_family(cases)
    for family, members in families.items():
        for solver in solvers:
            if ran := [case for case in members if solver in case.runs]:
                own = [by_place[case.name, solver] for case in ran]
                table.rows.append([family if len(families) > 1 else "", solver, *_overall_cells(ran, solver, own)])
    return table.without_empty_columns()


def _overall_cells(cases: Sequence[Case], solver: str, own: Sequence[Score]) -> list[Cell]:
    gaps = [score.mean_gap for score in own if score.mean_gap is not None]
    integrals = [score.primal_integral for score in own if score.primal_integral is not None]
    judged = [score for score in own if score.best_known is not None]
    bracket = _bracket_cells(mean_bracket(cases, solver))
    unproven = sum(case.bracket(None) is not None for case in cases)
    return [
        count(len(own)),
        percent(fmean(gaps) if gaps else None, _DECIMALS),
        percent(max(gaps, default=None), _DECIMALS),
        f"{sum(score.reached for score in judged)}/{sum(score.runs for score in judged)}",
        count(sum(score.runs - score.plans for score in own)),
        count(unproven) if any(bracket) else "",
        *bracket,
        percent(fmean(integrals) if integrals else None, _DECIMALS),
        seconds(median(run.seconds for case in cases for run in case.runs[solver])),
    ]
