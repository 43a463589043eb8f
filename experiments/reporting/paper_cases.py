"""The tables of `paper`: what Lin, Hu and Xu report for their four cases, beside what we find."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from experiments.reporting.tables import Cell, Table, percent, seconds
from experiments.study.cases import Case, gap
from lrp import Plan, Route, Verdict, check, read
from lrp.display.columns import figure
from lrp.problem.tolerances import cheaper


class Reported(NamedTuple):
    """The paper's best result on a case."""

    cost: float
    frequency: float  # Of that cost in 20 runs, at least.
    seconds: float
    plan: str  # "depot: route, route; depot: ..."


REPORTED = {
    "paper-8": Reported(666.406, 0.85, 0.09, "1: 4-1, 2-5; 2: 3"),
    "paper-25": Reported(832.557, 0.75, 11.5, "1: 5-1-7-13, 12-10; 2: 6-15-9, 1-3-8-16; 5: 17-18, 2-11-4-20-19"),
    "paper-50": Reported(
        1154.95,
        0.8,
        102,
        "1: 1-2-3-5-9, 7-8-22-19, 18-4, 6; 5: 12-14, 16-10-15-23-11; 7: 26, 27-28-38-30, 31-32-25-29;"
        "8: 39-41-20-17-35-34-33-13, 21-24-42-40-37-36",
    ),
    "paper-100": Reported(
        2030.98,
        0.8,
        686,
        "2: 5-9-10-13-14-16, 15-11-1-3-6-7, 12-21-18-17-4-64-2-8;"
        "5: 20-19-40-44-26-30-27, 42-68, 75-32-31-29-41-43-45-22-23-25-24;"
        "13: 74-80-79-72-69-73, 49-83-84-85-82-78-70, 81-77-71-67-65-61-66-76;"
        "15: 46-36-39-38-37-34-33-50-48-57, 58-47-53-52, 63-62-28, 35-51-60-54-55-56-59",
    ),
}
_MISPRINTS = {"paper-25": ("5-1-7-13", "5-14-7-13")}  # A route as printed, and as it must have been meant.
_PRINTED_PRECISION = 0.005


def tables(cases: Sequence[Case], solvers: Sequence[str]) -> list[Table]:
    """The optima, the searches, and the paper's own plans."""
    return [_optimum_table(cases), _search_table(cases, solvers), printed_table([case.name for case in cases])]


def _optimum_table(cases: Sequence[Case]) -> Table:
    header = ("case", "proof", "best plan", "bound", "time", "the paper's best is dearer by")
    table = Table("Optima", header, left=(0, 1))
    for case in cases:
        if best := case.lowest_cost:
            state = "not proven" if case.optimum is None else "optimal"
            excess = percent(gap(REPORTED[case.name].cost, best), 1)
            proof = case.proof
            table.rows.append([case.name, state, f"{best:.6f}", figure(proof.bound), seconds(proof.seconds), excess])
    return table


def _search_table(cases: Sequence[Case], solvers: Sequence[str]) -> Table:
    header = ("case", "search", "best cost", "runs at that cost", "mean cost", "runs at the optimum", "time for a run")
    note = "tabu-paper has the paper's parameters, and tabu its default budget. The paper timed another machine."
    table = Table("Searches", header, left=(0, 1), note=note)
    for case in cases:
        reported = REPORTED[case.name]
        frequency = f"{reported.frequency:.0%} or more"
        table.rows.append([case.name, "the paper", figure(reported.cost), frequency, "", "", seconds(reported.seconds)])
        table.rows += [_search_row(case, solver) for solver in solvers if case.costs(solver)]
    return table


def _search_row(case: Case, solver: str) -> list[Cell]:
    runs = case.runs[solver]
    best = min(case.costs(solver))
    at_best = sum(not cheaper(best, cost) for cost in case.costs(solver))
    hits = sum(bool(run.hit) for run in runs)
    return [
        case.name,
        solver,
        figure(best),
        f"{at_best}/{len(runs)}",
        figure(case.mean_cost(solver)),
        "" if case.optimum is None else f"{hits}/{len(runs)}",
        seconds(fmean(run.seconds for run in runs)),
    ]


def printed_table(names: Sequence[str]) -> Table:
    """The checker's verdict on the plans that the paper prints for these cases."""
    table = Table("The printed plans, checked", ("case", "reported", "true cost", "verdict"), left=(0, 3))
    for name in names:
        reported = REPORTED[name]
        texts = {name: reported.plan}
        if name in _MISPRINTS:
            printed, meant = _MISPRINTS[name]
            texts[f"{name}, with {meant}"] = reported.plan.replace(printed, meant)
        for label, text in texts.items():
            verdict = check(read(name), _printed_plan(text))
            table.rows.append([label, figure(reported.cost), figure(verdict.cost), _in_words(verdict, reported.cost)])
    return table


def _printed_plan(text: str) -> Plan:
    routes = []
    for part in text.split(";"):
        depot, listed = part.split(":")
        for route in listed.split(","):
            routes.append(Route(depot=depot.strip(), customers=tuple(route.strip().split("-"))))
    return Plan(tuple(routes))


def _in_words(verdict: Verdict, reported_cost: float) -> str:
    if not verdict or verdict.cost is None:
        return "invalid: " + "; ".join(verdict.violations)
    if abs(verdict.cost - reported_cost) > _PRINTED_PRECISION:
        return "valid, but its cost is not the one reported"
    return "valid"
