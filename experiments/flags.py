"""Flags that several of the commands share, and the typed values that they are parsed into."""

import argparse
import re
from collections.abc import Sequence
from pathlib import Path

from experiments.execution.tasks import Budget
from experiments.study import configurations
from experiments.study.configurations import Configuration
from experiments.study.design import USUAL_PROOF_TIME_LIMIT, Execution
from lrp import InputError
from lrp.console import bounded
from lrp.generator import PROBLEMS
from lrp.problem.claims import CLAIM_TOLERANCE
from lrp.problem.rules import RULES, parse_rules

MOST_RUNS = 10**7
_MOST_JOBS = 1024
_MOST_ITERATIONS = 10**18


def parser_for(module: str, description: str | None, out: str) -> argparse.ArgumentParser:
    """The parser of `python -m experiments.MODULE`, with `--out`, whose default is `out`."""
    parser = argparse.ArgumentParser(prog=f"python -m experiments.{module}", description=description)
    parser.add_argument(
        "--out", type=Path, default=Path(out), metavar="DIR", help="where to write (default: %(default)s)"
    )
    return parser


def add_jobs(parser: argparse.ArgumentParser, default: int | None = None) -> None:
    """`--jobs`. None stands for all cores."""
    meaning = f"processes (default: {default or 'all cores'})"
    parser.add_argument("--jobs", type=bounded(int, 1, _MOST_JOBS), default=default, metavar="N", help=meaning)


def add_budget(parser: argparse.ArgumentParser) -> None:
    """The flags that `budget_from` reads."""
    add = parser.add_argument
    add("--time-limit", type=bounded(float, 0), metavar="S", help="seconds for each run")
    add("--iterations", type=bounded(int, 0, _MOST_ITERATIONS), metavar="N", help="iterations for each run")
    add("--timeout", type=bounded(float, 0), metavar="S", help="end a run of your own solver after this long")


def budget_from(arguments: argparse.Namespace) -> Budget:
    """The budget that the flags give."""
    return Budget(time_limit=arguments.time_limit, iterations=arguments.iterations, timeout=arguments.timeout)


def add_problem(parser: argparse.ArgumentParser) -> None:
    """`--problem`, which is None if it is not given, and `--rules`, a tuple."""
    parser.add_argument("--problem", choices=PROBLEMS, help="of the generated instances (default: lrp)")
    add_rules(parser)


def add_rules(parser: argparse.ArgumentParser) -> None:
    """`--rules`, a tuple."""
    meaning = f"give them any of: {', '.join(RULES)}"
    parser.add_argument("--rules", type=_rules, default=(), metavar="A,B", help=meaning)


def _rules(text: str) -> tuple[str, ...]:
    try:
        return parse_rules(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def sizes(text: str) -> tuple[int, int]:
    """The type of `--sizes`: the fewest and the most customers. One number stands for both."""
    match = re.fullmatch(r"(\d{1,4})(?:-(\d{1,4}))?", text)
    if not match or int(match[1]) > int(match[2] or match[1]):
        raise argparse.ArgumentTypeError(f"found {text!r}, expected a range such as 5-30")
    return int(match[1]), int(match[2] or match[1])


def add_options(parser: argparse.ArgumentParser, *, sweeps: bool = False) -> None:
    """`--option`, a list of texts. A command that takes no `sweeps` reads it with `one_configuration`."""
    form = "LABEL.KEY=V1,V2" if sweeps else "KEY=VALUE"
    meaning = "an option of the solver, as often as needed" + ("; several values make a sweep" if sweeps else "")
    parser.add_argument("--option", action="append", default=[], metavar=form, help=meaning)


def one_configuration(solver: str, options: Sequence[str]) -> Configuration:
    """The solver of a command that runs only one, from `--solver [LABEL=]NAME` and each `--option [LABEL.]KEY=V`."""
    found = configurations.parse([solver], options)
    if len(found) > 1:
        raise InputError(
            f"found {len(found)} solvers or combinations of options, expected one; compare and bench run sweeps. "
            "Put a value that has a comma in double quotes"
        )
    return found[0]


def add_claim_tolerance(parser: argparse.ArgumentParser) -> None:
    """`--claim-tolerance`."""
    parser.add_argument(
        "--claim-tolerance",
        type=bounded(float, 0, 1),
        default=CLAIM_TOLERANCE,
        metavar="SHARE",
        help="how much cheaper than a solver's claim a plan must be to refute it (default: %(default)g)",
    )


def add_execution(parser: argparse.ArgumentParser, jobs: int | None = None) -> None:
    """With `--out`, the flags that `execution_from` reads."""
    add_jobs(parser, jobs)
    parser.add_argument("--cluster", metavar="ADDRESS", help="run on this Dask scheduler's workers")
    parser.add_argument("--retry", action="store_true", help="make the crashed, timed-out and invalid runs again")


def execution_from(arguments: argparse.Namespace, command: str) -> Execution:
    """Where the flags have a study run."""
    return Execution(
        out=arguments.out, command=command, jobs=arguments.jobs, cluster=arguments.cluster, retry=arguments.retry
    )


def add_runs(parser: argparse.ArgumentParser, default: int) -> None:
    """`--runs`."""
    meaning = "seeds for each solver and instance (default: %(default)s)"
    parser.add_argument("--runs", type=bounded(int, 1, MOST_RUNS), default=default, metavar="N", help=meaning)


def add_proof_time_limit(parser: argparse.ArgumentParser) -> None:
    """`--proof-time-limit`."""
    parser.add_argument(
        "--proof-time-limit",
        type=bounded(float, 0),
        default=USUAL_PROOF_TIME_LIMIT,
        metavar="S",
        help="for each proof (default: %(default)g)",
    )
