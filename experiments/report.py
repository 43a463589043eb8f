"""Rebuild a stored study's tables and page, without running anything."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from experiments import flags
from experiments.reporting.outputs import write_outputs
from experiments.reporting.page import PLOT_FORMATS
from experiments.study.reopening import reopened
from lrp import console
from lrp.solving import workers


def report(folder: Path, out: Path, jobs: int | None, plots: str) -> int:
    """Write and print the results of the last command that ran in `folder`, and return the exit code."""
    with reopened(folder) as study, workers.start(jobs) as pool:
        summary = write_outputs(study, pool, out, plots)
    return summary.show()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m experiments.report", description=__doc__)
    parser.add_argument("folder", type=Path, metavar="DIR", help="the --out of compare, bench or paper")
    parser.add_argument("--out", type=Path, metavar="DIR", help="where to write (default: the same folder)")
    parser.add_argument("--plots", choices=PLOT_FORMATS, default="svg", help="also save the plots in this format")
    flags.add_jobs(parser)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit code."""

    def run(arguments: argparse.Namespace) -> int:
        return report(arguments.folder, arguments.out or arguments.folder, arguments.jobs, arguments.plots)

    return console.run(run, _parser(), argv)


if __name__ == "__main__":
    sys.exit(main())
