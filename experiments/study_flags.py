"""The flags that `compare` and `bench` share, and the design that they describe."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from experiments import flags
from experiments.study import configurations, suites
from experiments.study.design import Design, Kind
from experiments.study.inputs import Inputs, gather
from lrp import InputError
from lrp.cli.flags import ReadingFlags, add_reading, typed
from lrp.console import bounded
from lrp.generator import PROBLEMS

_USUAL_SIZES = (5, 25)


def add_all(parser: argparse.ArgumentParser, *, usual_solvers: str, runs: int, jobs: int | None) -> None:
    """Add the flags, with one command's defaults. The command itself adds `instances`."""
    add = parser.add_argument
    meaning = f"each NAME or LABEL=NAME; tabu@FOLDER is that of another checkout (default: {usual_solvers})"
    add("--solvers", "--solver", action="append", metavar="A,B", help=meaning)
    flags.add_options(parser, sweeps=True)
    flags.add_runs(parser, runs)
    flags.add_budget(parser)
    flags.add_execution(parser, jobs)
    flags.add_claim_tolerance(parser)
    add("--best-known", type=Path, metavar="CSV", help="a table with the columns file, cost and perhaps customers")

    add("--generate", type=bounded(int, 0), default=0, metavar="N", help="add so many instances of each problem")
    meaning = "their numbers of customers (default: {}-{})".format(*_USUAL_SIZES)
    add("--sizes", type=flags.sizes, metavar="A-B", help=meaning)
    add("--first-seed", type=bounded(int, 0), default=0, metavar="N", help="another number gives other instances")
    add("--mixed-fleets", action="store_true", help="give a quarter of them a mixed fleet")
    add("--problem", type=_problems, default=(), metavar="A,B", help=f"any of: {', '.join(PROBLEMS)} (default: lrp)")
    flags.add_rules(parser)
    add_reading(parser)


def _problems(text: str) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(name.strip() for name in text.split(",")))
    if not set(names) <= set(PROBLEMS):
        raise argparse.ArgumentTypeError(f"found {text!r}, expected any of: {', '.join(PROBLEMS)}")
    return names


def files_from(arguments: argparse.Namespace) -> Inputs:
    """The instances that are named, read as the flags say."""
    reading = typed(ReadingFlags, arguments).keywords()
    if not arguments.instances and (reading.keys() - {"ignore"} or arguments.best_known):
        raise InputError("--best-known, --distance, --first and the what-if flags are about files, and none is named")
    return gather(arguments.instances, arguments.best_known, reading)


def add_generated(inputs: Inputs, arguments: argparse.Namespace, count: int) -> None:
    """Add `count` generated instances of each problem that the flags ask for."""
    if not count and (arguments.problem or arguments.rules):
        raise InputError("--problem and --rules say what to generate, and change no file; add --generate N")
    for problem in arguments.problem or ["lrp"]:
        instances = suites.spread(
            count,
            *(arguments.sizes or _USUAL_SIZES),
            seed=arguments.first_seed,
            mixed_fleets=arguments.mixed_fleets,
            problem=problem,
            rules=arguments.rules,
        )
        inputs.add(instances, family=problem)


def design_from(arguments: argparse.Namespace, kind: Kind, inputs: Inputs, usual_solvers: Sequence[str]) -> Design:
    """The design, without any proof. Raises `InputError` unless each solver can be started with its options."""
    return Design(
        kind=kind,
        inputs=inputs,
        solvers=configurations.checked(configurations.parse(arguments.solvers or usual_solvers, arguments.option)),
        runs=arguments.runs,
        budget=flags.budget_from(arguments),
        claim_tolerance=arguments.claim_tolerance,
    )
