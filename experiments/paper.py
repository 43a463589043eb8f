"""Set our results on the four cases of Lin, Hu and Xu beside theirs."""

import argparse
import sys
from collections.abc import Sequence
from itertools import chain
from statistics import fmean
from typing import NamedTuple

from experiments.execution import workers
from experiments.execution.tasks import Budget
from experiments.reporting import hit_rates as summary
from experiments.reporting.tables import Table, document, percent, seconds
from experiments.study import provenance, running
from experiments.study.design import Case, Design
from lrp import InputError, Plan, Route, check, console, read
from lrp.console import bounded, figure
from lrp.files import write_text
from lrp.problem.tolerances import cheaper


class Reported(NamedTuple):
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
MENDED = {"paper-25": ("5-1-7-13", "5-14-7-13")}


def printed_plan(text: str) -> Plan:
    parts = (part.split(":") for part in text.split(";"))
    return Plan(
        tuple(
            Route(depot=depot.strip(), customers=tuple(route.strip().split("-")))
            for depot, routes in parts
            for route in routes.split(",")
        )
    )


def printed_table(names: Sequence[str]) -> Table:
    table = Table("The printed plans, checked", ("case", "reported", "true cost", "verdict"), left=(0, 3))
    for name in names:
        reported = REPORTED[name]
        texts = {name: reported.plan}
        if name in MENDED:
            texts[f"{name}, with {MENDED[name][1]}"] = reported.plan.replace(*MENDED[name])
        for label, text in texts.items():
            verdict = check(read(name), printed_plan(text))
            agrees = verdict.cost is not None and abs(verdict.cost - reported.cost) <= 0.005
            valid = "valid" if agrees else "valid, but its cost is not the one reported"
            said = valid if verdict else "invalid: " + "; ".join(verdict.violations)
            table.rows.append([label, figure(reported.cost), figure(verdict.cost), said])
    return table


def _tables(cases: Sequence[Case]) -> list[Table]:
    proofs = Table(
        "Optima", ("case", "proof", "best plan", "bound", "time", "the paper's best is dearer by"), left=(0, 1)
    )
    header = ("case", "search", "best cost", "runs at that cost", "mean cost", "runs at the optimum", "time for a run")
    note = "tabu-paper has the paper's parameters, and tabu its default budget. The paper timed another machine."
    runs = Table("Searches", header, left=(0, 1), note=note)
    for case in cases:
        reported, proof = REPORTED[case.name], case.proof
        found = {solver: [run.cost for run in own if run.cost is not None] for solver, own in case.runs.items()}
        best = min(cost for cost in (proof.cost, *chain(*found.values())) if cost is not None)
        state = "not proven" if case.optimum is None else "optimal"
        proofs.rows.append(
            [
                case.name,
                state,
                f"{best:.6f}",
                figure(proof.bound),
                seconds(proof.seconds),
                percent(reported.cost / best - 1, 1),
            ]
        )
        frequency = f"{reported.frequency:.0%} or more"
        runs.rows.append([case.name, "the paper", figure(reported.cost), frequency, "", "", seconds(reported.seconds)])
        for solver, costs in ((solver, costs) for solver, costs in found.items() if costs):
            own = case.runs[solver]
            same = f"{sum(not cheaper(min(costs), cost) for cost in costs)}/{len(own)}"
            hits = "" if case.optimum is None else f"{sum(bool(run.hit) for run in own)}/{len(own)}"
            time = seconds(fmean(run.seconds for run in own))
            runs.rows.append([case.name, solver, figure(min(costs)), same, figure(fmean(costs)), hits, time])
    return [proofs, runs]


def _paper(arguments: argparse.Namespace, command: str) -> int:
    names = list(dict.fromkeys(arguments.cases or REPORTED))
    if unknown := [name for name in names if name not in REPORTED]:
        raise InputError(f"unknown case {unknown[0]!r}; expected one of: {', '.join(REPORTED)}")
    budgets = {"tabu-paper": Budget(), "tabu": Budget()}
    design = Design([read(name) for name in names], budgets, arguments.runs, arguments.proof_time_limit, 5)
    with running.open_study(design, arguments.out, command) as study:
        with workers.start(arguments.jobs) as pool, console.progress() as progress:
            study.complete(pool, progress)
        cases = study.cases()
        running.export(cases, arguments.out)
        tables = [
            table for table in (*_tables(cases), printed_table(names), summary.failure_table(cases)) if table.rows
        ]
        write_text(
            arguments.out / "summary.md", document("The paper's four cases", *tables, provenance.made_by(command))
        )
    print(*(table.text() for table in tables), sep="\n\n")
    return running.exit_code(cases)


def main(argv: Sequence[str] | None = None) -> int:
    parser = running.parser_for("paper", __doc__, "results/latest/paper")
    parser.add_argument(
        "cases", nargs="*", metavar="CASE", help="default: all four, which takes about 15 minutes of one core"
    )
    parser.add_argument("--runs", type=bounded(int, 1, 10**7), default=20, metavar="N", help="default: 20")
    parser.add_argument("--proof-time-limit", type=bounded(float, 0), default=60.0, metavar="S", help="default: 60")
    running.add_jobs(parser)
    return console.run(lambda arguments: _paper(arguments, provenance.command("paper", argv)), parser, argv)


if __name__ == "__main__":
    sys.exit(main())
