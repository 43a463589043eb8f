"""Run solvers on benchmark instances, and report their gaps to the best known costs."""

import argparse
import importlib.util
import sys
from collections.abc import Sequence
from dataclasses import replace

from experiments import flags, study_flags
from experiments.reporting.outputs import write_outputs
from experiments.study import provenance, running
from experiments.study.configurations import Configuration
from experiments.study.design import PYVRP_GIVEN_DEPOTS, USUAL_BENCH_RUNS, Design
from lrp import InputError, console


def _parser() -> argparse.ArgumentParser:
    parser = flags.parser_for("bench", __doc__, "results/latest/bench")
    add = parser.add_argument
    add("instances", nargs="*", metavar="FOLDER_OR_INSTANCE")
    study_flags.add_all(parser, usual_solvers="tabu", runs=USUAL_BENCH_RUNS, jobs=1)
    add("--pyvrp", action="store_true", help="also hand PyVRP the first solver's open depots, and the same time")
    return parser


def _design_from(arguments: argparse.Namespace) -> Design:
    if not arguments.instances and not arguments.generate:
        raise InputError("name a folder or an instance, or give --generate N")
    inputs = study_flags.files_from(arguments)
    study_flags.add_generated(inputs, arguments, arguments.generate)
    design = study_flags.design_from(arguments, "bench", inputs, ["tabu"])
    if not arguments.pyvrp:
        return design
    if arguments.time_limit is None or importlib.util.find_spec("pyvrp") is None:
        raise InputError("--pyvrp needs --time-limit, and lrp-verify installed with its extra, [pyvrp]")
    peer = Configuration(PYVRP_GIVEN_DEPOTS, PYVRP_GIVEN_DEPOTS)
    return replace(design, solvers=[*design.solvers, peer], starts={peer.label: design.solvers[0].label})


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit code."""

    def run(arguments: argparse.Namespace) -> int:
        execution = flags.execution_from(arguments, provenance.command("bench", argv))
        with running.completed(_design_from(arguments), execution) as (study, workers):
            summary = write_outputs(study, workers)
        return summary.show()

    return console.run(run, _parser(), argv)


if __name__ == "__main__":
    sys.exit(main())
