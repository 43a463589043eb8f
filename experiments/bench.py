"""Run solvers on benchmark instances, and report their gaps to the best known costs."""

import argparse
import importlib.util
import sys
from collections.abc import Sequence
from pathlib import Path

from experiments import flags
from experiments.reporting.outputs import write_outputs
from experiments.study import oracle, provenance, running, sources
from experiments.study.best_known import Known, look_up, read_best_known
from experiments.study.cases import Case
from experiments.study.design import PYVRP_GIVEN_DEPOTS, Design, Execution
from experiments.study.stored import StoredStudy
from lrp import InputError, Instance, console, write_plan
from lrp.cli.flags import add_reading
from lrp.console import note


def bench(design: Design, execution: Execution) -> int:
    """Run the study, write and print its results, and return the exit code."""
    with running.completed(design, execution) as (study, workers):
        summary = write_outputs(study, workers)
        for case in summary.cases:
            _save_record(study, case)
    return summary.show()


def _save_record(study: StoredStudy, case: Case) -> None:
    """Keep the study's best plan for an instance in better/, if it beats the best known cost."""
    known = case.listing.best_known
    found = [(run.cost, solver, run.seed) for solver, runs in case.runs.items() for run in runs if run.cost is not None]
    if not known or not found:
        return
    cost, solver, seed = min(found)
    if known.is_beaten_by(cost):
        instance = study.instances[case.listing.fingerprint]
        plan = study.plan(instance.fingerprint, solver, seed)
        assert plan is not None
        path = study.out / "better" / f"{oracle.file_name(instance)}.json"
        write_plan(instance, plan, path)
        note(f"{solver} beats the best known cost of {case.name}, {known.cost}, with {cost}: {path}")


def _parser() -> argparse.ArgumentParser:
    parser = flags.parser_for("bench", __doc__, "results/latest/bench")
    add = parser.add_argument
    add("instances", nargs="*", metavar="FOLDER_OR_INSTANCE")
    add("--best-known", type=Path, metavar="CSV", help="a table with the columns file, cost and perhaps customers")
    add(
        "--solvers",
        "--solver",
        action="append",
        metavar="A,B",
        help="default: tabu; tabu@FOLDER is that of another checkout",
    )
    flags.add_runs(parser, 1)
    flags.add_budget(parser)
    flags.add_execution(parser, jobs=1)
    flags.add_generated(parser)
    add_reading(parser)
    add("--pyvrp", action="store_true", help="also hand PyVRP the first solver's open depots, and the same time")
    return parser


def _design_from(arguments: argparse.Namespace) -> Design:
    paths = sources.instance_paths(arguments.instances)
    if not paths and not arguments.generate:
        raise InputError("name a folder or an instance, or give --generate N")
    instances = sources.read_all(paths, arguments.distance, arguments.first, arguments.ignore)
    best_known = _best_known(arguments.best_known, paths, instances, cut_short=arguments.first is not None)
    instances += flags.generated_from(arguments)
    solvers = flags.solver_names(arguments.solvers or ["tabu"])
    budget = flags.budget_from(arguments)
    starts = {}
    if arguments.pyvrp:
        if budget.time_limit is None or importlib.util.find_spec("pyvrp") is None:
            raise InputError("--pyvrp needs --time-limit, and lrp-verify installed with its extra, [pyvrp]")
        starts[PYVRP_GIVEN_DEPOTS] = solvers[0]
    return Design(
        kind="bench",
        instances=instances,
        budgets={solver: budget.for_solver(solver) for solver in (*solvers, *starts)},
        runs=arguments.runs,
        best_known=best_known,
        starts=starts,
    )


def _best_known(
    table_path: Path | None, paths: Sequence[str], instances: Sequence[Instance], *, cut_short: bool
) -> dict[str, Known]:
    """By fingerprint. A cost that is published without a number of customers is that of the whole file."""
    if table_path is None:
        return {}
    table = read_best_known(table_path)
    found = {}
    for path, instance in zip(paths, instances, strict=True):
        by_size = look_up(table, path)
        known = by_size.get(len(instance.customers))
        if known is None and not cut_short:
            known = by_size.get(None)
        if known:
            found[instance.fingerprint] = known
        else:
            note(f"{table_path} has no cost for {path} with {len(instance.customers)} customers.")
    return found


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit code."""

    def run(arguments: argparse.Namespace) -> int:
        return bench(_design_from(arguments), flags.execution_from(arguments, provenance.command("bench", argv)))

    return console.run(run, _parser(), argv)


if __name__ == "__main__":
    sys.exit(main())
