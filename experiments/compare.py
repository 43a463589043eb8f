"""Prove optima, run heuristics many times, and count how often each reaches them."""

import argparse
import re
import sys
from collections.abc import Sequence

from experiments.execution import workers
from experiments.execution.tasks import Budget
from experiments.reporting import hit_rates as summary
from experiments.reporting.page import write_report
from experiments.reporting.tables import document, markdown_text
from experiments.study import provenance, running, suites
from experiments.study.design import Case, Design
from lrp import console
from lrp.console import bounded, note
from lrp.files import write_text

SHORT_PAPER_BUDGET = Budget(iterations=25_000)  # The paper's own takes about ten seconds a run at 20 customers.


def _sizes(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(\d{1,4})-(\d{1,4})", text)) or int(match[1]) > int(match[2]):
        raise argparse.ArgumentTypeError(f"found {text!r}, expected a range such as 5-30")
    return int(match[1]), int(match[2])


def _parser() -> argparse.ArgumentParser:
    parser = running.parser_for("compare", __doc__, "results/latest")
    add = parser.add_argument
    add(
        "instances",
        nargs="*",
        metavar="INSTANCE",
        help="files, folders or paper cases (default: a suite of 5 to 25 customers)",
    )
    add("--solvers", "--solver", action="append", metavar="A,B", help="default: tabu,tabu-paper")
    add("--runs", type=bounded(int, 1, 10**7), default=20, metavar="N", help="seeds for each (default: 20)")
    running.add_budget(parser)
    running.add_retry(parser)
    running.add_jobs(parser)
    add("--cluster", metavar="ADDRESS", help="run on this Dask scheduler's workers")
    add(
        "--min-hit-rate",
        type=bounded(float, 0, 1),
        metavar="P",
        help="exit 1 if a solver's hit rate over all proven instances is lower",
    )
    add("--generate", type=bounded(int, 0), default=0, metavar="N", help="add this many generated instances")
    add("--sizes", type=_sizes, default=(5, 25), metavar="A-B", help="their numbers of customers (default: 5-25)")
    add("--mixed-fleets", action="store_true", help="give a quarter of them a mixed fleet")
    add("--proof-time-limit", type=bounded(float, 0), default=60.0, metavar="S", help="for each proof (default: 60)")
    add(
        "--cross-check",
        type=bounded(int, 0),
        default=5,
        metavar="N",
        help="also prove by three-index up to N customers (default: 5)",
    )
    return parser


def _design(arguments: argparse.Namespace) -> Design:
    instances = running.read_all(running.instance_paths(arguments.instances))
    instances += suites.spread(arguments.generate, *arguments.sizes, mixed_fleets=arguments.mixed_fleets)
    solvers = running.solver_names(arguments.solvers or ["tabu,tabu-paper"])
    budgets = {solver: running.budget_for(solver, arguments) for solver in solvers}
    if not instances and budgets.get("tabu-paper") == Budget():
        budgets["tabu-paper"] = SHORT_PAPER_BUDGET
    return Design(
        instances or suites.default_suite(), budgets, arguments.runs, arguments.proof_time_limit, arguments.cross_check
    )


def _compare(arguments: argparse.Namespace, command: str) -> int:
    design, out = _design(arguments), arguments.out
    solvers = list(design.budgets)
    with (
        running.open_study(design, out, command, arguments.retry) as study,
        workers.start(arguments.jobs, arguments.cluster) as pool,
    ):
        note(f"{len(design.instances)} instances, {design.runs} runs of each solver on each.")
        with console.progress() as progress:
            study.complete(pool, progress)
        cases = study.cases()
        running.export(cases, out)
        tables = summary.all_tables(cases, solvers)
        budgets = "; ".join(f"{solver}, {budget}" for solver, budget in design.budgets.items())
        sentences = [summary.verdict(cases, solvers), f"Budget for each run: {budgets}."]
        made = provenance.made_by(command)
        write_text(
            out / "summary.md",
            document("Hit rates against proven optima", *map(markdown_text, sentences), *tables, made),
        )
        write_text(out / "summary.tex", "\n\n".join(table.latex() for table in tables) + "\n")
        write_report(study, cases, sentences, tables, command, pool)
    print(*(table.text() for table in tables), "\n".join(reversed(sentences)), sep="\n\n")
    note(f"Wrote report.html, runs.csv, summary.md and summary.tex in {out}.")
    if arguments.min_hit_rate is not None and _judge(cases, solvers, arguments.min_hit_rate) != console.DONE:
        return console.NEGATIVE
    return running.exit_code(cases)


def _judge(cases: Sequence[Case], solvers: Sequence[str], least: float) -> int:
    status = console.DONE
    for solver in solvers:
        found = summary.tally(cases, solver)
        if not found.runs or found.rate.mean < least:
            rate = f"its hit rate is {found.rate.mean:.4g}" if found.runs else "it has no run on a proven instance"
            print(f"FAIL: {solver} misses --min-hit-rate {least:g}: {rate}.")
            status = console.NEGATIVE
    return status


def main(argv: Sequence[str] | None = None) -> int:
    return console.run(lambda arguments: _compare(arguments, provenance.command("compare", argv)), _parser(), argv)


if __name__ == "__main__":
    sys.exit(main())
