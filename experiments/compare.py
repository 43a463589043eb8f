"""Prove optima, run heuristics many times, and count how often each reaches them."""

import argparse
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace

from experiments import flags, study_flags
from experiments.execution.tasks import Budget
from experiments.reporting.outputs import write_outputs
from experiments.reporting.summary import Summary
from experiments.reporting.tally import tally
from experiments.study import actions, configurations, provenance, running, suites
from experiments.study.cases import Case
from experiments.study.design import USUAL_CROSS_CHECK, USUAL_RUNS, Design, Execution
from experiments.study.inputs import Inputs
from lrp import console
from lrp.console import bounded, note
from lrp.solving.registry import BUILT_IN

SHORT_PAPER_BUDGET = Budget(iterations=25_000)  # The paper's own takes about ten seconds a run at 20 customers.
_USUAL_COUNT = 12  # So many instances are generated for a problem or rules that the default suite does not have.


def compare(design: Design, execution: Execution, min_hit_rate: float | None) -> int:
    """Run the study, write and print its results, and return the exit code."""
    runs = f" Runs of each solver on each: {design.runs}." if design.solvers else ""
    note(f"Instances: {len(design.inputs.instances)}.{runs}")
    with running.completed(design, execution) as (study, workers):
        summary = write_outputs(study, workers)
    if min_hit_rate is not None:
        summary = replace(summary, faults=[*summary.faults, *_shortfalls(summary, min_hit_rate)])
    return summary.show()


def _shortfalls(summary: Summary, least: float) -> Iterator[str]:
    """A declined instance counts as missed in every run, so that no solver passes by choosing its instances.

    Ours are excepted: they decline only what they are documented not to solve.
    """
    if not summary.names:
        yield f"--min-hit-rate {least:g} is missed: no solver ran."
    for label, entrant in summary.manifest.solvers.items():
        counted = tally(summary.cases, label)
        declined = 0 if entrant.solver in BUILT_IN else _proven_and_declined(summary.cases, label)
        missed = f"{summary.names[label]} misses --min-hit-rate {least:g}"
        if not counted.runs:
            yield f"{missed}: it has no run on a proven instance."
        elif (rate := counted.hits / (counted.runs + declined * entrant.runs)) < least:
            counting = ", counting what it declined as misses" if declined else ""
            yield f"{missed}: its hit rate is {rate:.4g}{counting}."


def _proven_and_declined(cases: Sequence[Case], solver: str) -> int:
    without_runs = (case for case in cases if solver in case.declined and not case.runs.get(solver))
    return sum(case.optimum is not None for case in without_runs)


def _parser() -> argparse.ArgumentParser:
    parser = flags.parser_for("compare", __doc__, "results/latest")
    add = parser.add_argument
    meaning = "files, folders, paper cases, or one .npz batch (default: a small suite)"
    add("instances", nargs="*", metavar="INSTANCE", help=meaning)
    study_flags.add_all(parser, usual_solvers="tabu,tabu-paper; for a batch, none", runs=USUAL_RUNS, jobs=None)
    add(
        "--min-hit-rate",
        type=bounded(float, 0, 1),
        metavar="P",
        help="exit 1 if a solver's hit rate over all proven instances is lower",
    )
    add("--tours", action="append", default=[], metavar="[LABEL=]FILE", help="score these .npz tours of the batch")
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


def _inputs_from(arguments: argparse.Namespace) -> Inputs:
    inputs = study_flags.files_from(arguments)
    if arguments.instances or arguments.generate:
        study_flags.add_generated(inputs, arguments, arguments.generate)
    elif arguments.problem in ((), ("lrp",)) and not (arguments.rules or arguments.sizes or arguments.first_seed):
        inputs.add(suites.default_suite())
    else:
        study_flags.add_generated(inputs, arguments, _USUAL_COUNT)
    return inputs


def _usual_solvers(arguments: argparse.Namespace, inputs: Inputs) -> list[str]:
    """A batch is only to be proven. The paper's search would decline every instance with a rule."""
    if inputs.is_batch:
        return []
    return ["tabu"] if arguments.rules or arguments.problem == ("shops",) else ["tabu", "tabu-paper"]


def _design_from(arguments: argparse.Namespace) -> Design:
    inputs = _inputs_from(arguments)
    design = study_flags.design_from(arguments, "compare", inputs, _usual_solvers(arguments, inputs))
    is_quick_look = not arguments.instances and not arguments.generate
    is_unlimited = arguments.time_limit is None and arguments.iterations is None
    return replace(
        design,
        own_budgets={"tabu-paper": SHORT_PAPER_BUDGET} if is_quick_look and is_unlimited else {},
        proof_time_limit=arguments.proof_time_limit,
        cross_check=arguments.cross_check,
        certify=arguments.certify,
        answers=actions.read_all(configurations.labelled(map(configurations.label_and_name, arguments.tours)), design),
    )


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit code."""

    def run(arguments: argparse.Namespace) -> int:
        execution = flags.execution_from(arguments, provenance.command("compare", argv))
        return compare(_design_from(arguments), execution, arguments.min_hit_rate)

    return console.run(run, _parser(), argv)


if __name__ == "__main__":
    sys.exit(main())
