"""Prove optima, run heuristics many times, and count how often each reaches them."""

import argparse
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace

from experiments import flags
from experiments.execution.tasks import Budget
from experiments.reporting.names import short_names
from experiments.reporting.outputs import write_outputs
from experiments.reporting.tally import tally
from experiments.study import provenance, running, sources, suites
from experiments.study.cases import Case
from experiments.study.design import USUAL_CROSS_CHECK, USUAL_RUNS, Design, Execution
from lrp import InputError, Instance, console
from lrp.cli.flags import add_reading
from lrp.console import bounded, note
from lrp.solving.registry import BUILT_IN

SHORT_PAPER_BUDGET = Budget(iterations=25_000)  # The paper's own takes about ten seconds a run at 20 customers.
_USUAL_COUNT = 12  # Of generated instances, for a problem or rules that the default suite does not have.


def compare(design: Design, execution: Execution, min_hit_rate: float | None) -> int:
    """Run the study, write and print its results, and return the exit code."""
    note(f"{len(design.instances)} instances, {design.runs} runs of each solver on each.")
    with running.completed(design, execution) as (study, workers):
        summary = write_outputs(study, workers)
    if min_hit_rate is not None:
        shortfalls = _shortfalls(summary.cases, design, min_hit_rate)
        summary = replace(summary, faults=[*summary.faults, *shortfalls])
    return summary.show()


def _shortfalls(cases: Sequence[Case], design: Design, least: float) -> Iterator[str]:
    """A declined instance counts as missed in every run, so that no solver passes by choosing its instances.

    Ours are excepted: they decline only what they are documented not to solve.
    """
    names = short_names(list(design.budgets))
    for solver in design.budgets:
        counted = tally(cases, solver)
        declined = 0 if solver in BUILT_IN else _proven_and_declined(cases, solver)
        missed = f"{names[solver]} misses --min-hit-rate {least:g}"
        if not counted.runs:
            yield f"{missed}: it has no run on a proven instance."
        elif (rate := counted.hits / (counted.runs + declined * design.runs)) < least:
            counting = ", counting what it declined as misses" if declined else ""
            yield f"{missed}: its hit rate is {rate:.4g}{counting}."


def _proven_and_declined(cases: Sequence[Case], solver: str) -> int:
    without_runs = (case for case in cases if solver in case.declined and not case.runs.get(solver))
    return sum(case.optimum is not None for case in without_runs)


def _parser() -> argparse.ArgumentParser:
    parser = flags.parser_for("compare", __doc__, "results/latest")
    add = parser.add_argument
    add("instances", nargs="*", metavar="INSTANCE", help="files, folders or paper cases (default: a small suite)")
    add("--solvers", "--solver", action="append", metavar="A,B", help="default: tabu,tabu-paper")
    flags.add_runs(parser, USUAL_RUNS)
    flags.add_budget(parser)
    flags.add_execution(parser)
    add(
        "--min-hit-rate",
        type=bounded(float, 0, 1),
        metavar="P",
        help="exit 1 if a solver's hit rate over all proven instances is lower",
    )
    flags.add_generated(parser)
    add_reading(parser)
    flags.add_proof_time_limit(parser)
    add("--certify", action="store_true", help="make, verify and keep a certificate of each proof")
    add(
        "--cross-check",
        type=bounded(int, 0),
        default=USUAL_CROSS_CHECK,
        metavar="N",
        help="also prove by three-index up to N customers (default: %(default)s)",
    )
    return parser


def _instances_from(arguments: argparse.Namespace) -> list[Instance]:
    paths = sources.instance_paths(arguments.instances)
    if not paths and (arguments.distance or arguments.first is not None):
        raise InputError("--distance and --first change how files are read, and none is named")
    if paths or arguments.generate:
        read = sources.read_all(paths, arguments.distance, arguments.first, arguments.ignore)
        return read + flags.generated_from(arguments)
    if arguments.problem in (None, "lrp") and not (arguments.rules or arguments.sizes or arguments.first_seed):
        return suites.default_suite()
    return flags.generated_from(arguments, usual_count=_USUAL_COUNT)


def _usual_solvers(rules: Sequence[str]) -> list[str]:
    """The paper's search would decline every instance with a rule."""
    return ["tabu"] if rules else ["tabu", "tabu-paper"]


def _design_from(arguments: argparse.Namespace) -> Design:
    instances = _instances_from(arguments)
    solvers = flags.solver_names(arguments.solvers or _usual_solvers(arguments.rules))
    budgets = {solver: flags.budget_from(arguments).for_solver(solver) for solver in solvers}
    if not arguments.instances and not arguments.generate and budgets.get("tabu-paper") == Budget():
        budgets["tabu-paper"] = SHORT_PAPER_BUDGET
    return Design(
        kind="compare",
        instances=instances,
        budgets=budgets,
        runs=arguments.runs,
        proof_time_limit=arguments.proof_time_limit,
        cross_check=arguments.cross_check,
        certify=arguments.certify,
    )


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit code."""

    def run(arguments: argparse.Namespace) -> int:
        execution = flags.execution_from(arguments, provenance.command("compare", argv))
        return compare(_design_from(arguments), execution, arguments.min_hit_rate)

    return console.run(run, _parser(), argv)


if __name__ == "__main__":
    sys.exit(main())
