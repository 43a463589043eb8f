"""Set our results on the four cases of Lin, Hu and Xu beside theirs."""

import argparse
import sys
from collections.abc import Sequence

from experiments import flags
from experiments.reporting.outputs import write_outputs
from experiments.study import configurations, provenance, running
from experiments.study.design import USUAL_CROSS_CHECK, USUAL_RUNS, Design
from experiments.study.inputs import Inputs
from lrp import InputError, console, read
from lrp.formats import PAPER_CASES


def _parser() -> argparse.ArgumentParser:
    parser = flags.parser_for("paper", __doc__, "results/latest/paper")
    parser.add_argument(
        "cases", nargs="*", metavar="CASE", help="default: all four, which takes about 15 minutes of one core"
    )
    flags.add_runs(parser, USUAL_RUNS)
    flags.add_proof_time_limit(parser)
    flags.add_execution(parser)
    return parser


def _design_from(arguments: argparse.Namespace) -> Design:
    names = list(dict.fromkeys(arguments.cases or PAPER_CASES))
    for name in names:
        if name not in PAPER_CASES:
            raise InputError(f"unknown case {name!r}; expected one of: {', '.join(PAPER_CASES)}")
    return Design(
        kind="paper",
        inputs=Inputs([read(name) for name in names]),
        solvers=configurations.parse(["tabu-paper", "tabu"]),
        runs=arguments.runs,
        proof_time_limit=arguments.proof_time_limit,
        cross_check=USUAL_CROSS_CHECK,
    )


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit code."""

    def run(arguments: argparse.Namespace) -> int:
        execution = flags.execution_from(arguments, provenance.command("paper", argv))
        with running.completed(_design_from(arguments), execution) as (study, workers):
            summary = write_outputs(study, workers)
        return summary.show()

    return console.run(run, _parser(), argv)


if __name__ == "__main__":
    sys.exit(main())
