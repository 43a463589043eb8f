"""Run solvers on benchmark instances, and report their gaps to the best known costs."""

import argparse
import importlib.util
import math
import sys
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from experiments.execution import workers
from experiments.reporting import hit_rates as summary
from experiments.reporting.tables import Cell, Table, document, markdown_text, percent, seconds
from experiments.study import oracle, provenance, running
from experiments.study.best_known import Known, look_up, read_best_known
from experiments.study.design import Case, Design, Study, gap
from lrp import InputError, console, write_plan
from lrp.console import bounded, figure, note
from lrp.files import write_text

PEER = "experiments.peer:solve"


def _parser() -> argparse.ArgumentParser:
    parser = running.parser_for("bench", __doc__, "results/latest/bench")
    add = parser.add_argument
    add("instances", nargs="+", metavar="FOLDER_OR_INSTANCE")
    add("--best-known", type=Path, metavar="CSV", help="a table with the columns file and cost")
    add("--solvers", "--solver", action="append", metavar="A,B", help="default: tabu")
    add("--runs", type=bounded(int, 1, 10**7), default=1, metavar="N", help="seeds for each (default: 1)")
    running.add_budget(parser)
    running.add_retry(parser)
    running.add_jobs(parser, 1)
    add("--cluster", metavar="ADDRESS", help="run on this Dask scheduler's workers")
    add("--pyvrp", action="store_true", help="also hand PyVRP the first solver's open depots, and the same time")
    return parser


def _bench(arguments: argparse.Namespace, command: str) -> int:
    paths = running.instance_paths(arguments.instances)
    instances, out = running.read_all(paths), arguments.out
    table = read_best_known(arguments.best_known) if arguments.best_known else {}
    known = {instance.fingerprint: look_up(table, path) for instance, path in zip(instances, paths, strict=True)}
    solvers = running.solver_names(arguments.solvers or ["tabu"])
    if arguments.pyvrp and (arguments.time_limit is None or importlib.util.find_spec("pyvrp") is None):
        raise InputError("--pyvrp needs --time-limit, and lrp-verify installed with its extra, [pyvrp]")
    everyone = solvers + [PEER] * arguments.pyvrp
    design = Design(instances, {solver: running.budget_for(solver, arguments) for solver in everyone}, arguments.runs)
    with running.open_study(design, out, command, arguments.retry) as study:
        with workers.start(arguments.jobs, arguments.cluster) as pool, console.progress() as progress:
            study.complete(pool, progress, solvers)
            if arguments.pyvrp:
                study.complete(pool, progress, [PEER], lambda instance, seed: study.plan(instance, solvers[0], seed))
        cases = study.cases()
        running.export(cases, out)
        for case in cases:
            _save_record(study, case, known[case.instance.fingerprint])
        tables = [found for found in (*_tables(cases, known, everyone), summary.failure_table(cases)) if found.rows]
        budget = f"Budget for each run: {design.budgets[solvers[0]]}, on one core. Seeds: {design.runs}."
        write_text(
            out / "summary.md",
            document("Gaps to best known costs", markdown_text(budget), *tables, provenance.made_by(command)),
        )
    print(*(found.text() for found in tables), budget, sep="\n\n")
    return running.exit_code(cases)


def _save_record(study: Study, case: Case, known: Known | None) -> None:
    plans = [(run.cost, solver, run.seed) for solver, runs in case.runs.items() for run in runs if run.cost is not None]
    if known and plans and min(plans)[0] < known.cost - known.rounding:
        cost, solver, seed = min(plans)
        plan, path = (
            study.plan(case.instance, solver, seed),
            study.out / "better" / f"{oracle.file_name(case.instance)}.json",
        )
        assert plan is not None
        write_plan(case.instance, plan, path)
        note(f"{solver} beats the best known cost of {case.name}, {known.cost}, with {cost}: {path}")


def _tables(cases: Sequence[Case], known: dict[str, Known | None], solvers: Sequence[str]) -> list[Table]:
    header = ["instance", "best known", "solver", "mean cost", "best cost", "mean gap", "reached", "mean time"]
    bounds = any(run.bound is not None for case in cases for runs in case.runs.values() for run in runs)
    note = "A run has reached the best known cost if it is no dearer, within the last decimal published."
    each = Table("By instance", header + ["proven", "bound", "bound to best known"] * bounds, left=(0, 2), note=note)
    overall = Table("Overall", ["solver", "instances with a gap", "mean gap", "reached", "runs without a plan"])
    for solver in solvers:
        gaps, reached, judged, planless = [], 0, 0, 0
        name = "PyVRP, given the depots" if solver == PEER else solver
        for case in (case for case in cases if solver in case.runs):
            runs, best = case.runs[solver], known[case.instance.fingerprint]
            costs = [run.cost for run in runs if run.cost is not None]
            mean = fmean(costs) if len(costs) == len(runs) else math.inf
            planless += len(runs) - len(costs)
            row: list[Cell] = [
                case.name,
                figure(best and best.cost),
                name,
                figure(mean),
                figure(min(costs, default=None)),
                "",
                "",
            ]
            if best:
                hits = sum(cost <= best.cost + best.rounding for cost in costs)
                gaps.append(gap(mean, best.cost))
                reached, judged = reached + hits, judged + len(runs)
                row[-2:] = percent(gaps[-1], 3), f"{hits}/{len(runs)}"
            row.append(seconds(fmean(run.seconds for run in runs)))
            if bounds:
                bound = max((run.bound for run in runs if run.bound is not None), default=None)
                proven = f"{sum(run.status == 'optimal' for run in runs)}/{len(runs)}"
                row += [proven, figure(bound), percent(gap(bound, best.cost) if best and bound else None)]
            each.rows.append(row)
        overall.rows.append(
            [name, str(len(gaps)), percent(fmean(gaps) if gaps else None, 3), f"{reached}/{judged}", str(planless)]
        )
    return [each, overall]


def main(argv: Sequence[str] | None = None) -> int:
    return console.run(lambda arguments: _bench(arguments, provenance.command("bench", argv)), _parser(), argv)


if __name__ == "__main__":
    sys.exit(main())
