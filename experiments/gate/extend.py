"""Prove more instances, and add them to a suite that ships with the package. Old baselines stay valid."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import dataclass

from experiments import flags
from experiments.execution.tasks import compile_all
from experiments.gate import suite
from experiments.gate.families import CORE_SIZE, Family, member
from experiments.gate.proving import Prover
from experiments.gate.suite import Entry
from experiments.study.sources import instance_paths, read_all
from lrp import InputError, Instance, console
from lrp.console import bounded
from lrp.solving import workers


@dataclass(frozen=True)
class ExtendOptions:
    """The command's flags. `count` is of generated instances."""

    family: Family
    sources: Sequence[str]
    count: int
    proof_seconds: float | None
    jobs: int | None


def extend(options: ExtendOptions) -> int:
    """Add what can be proven in time, name the rest, and return the exit code."""
    family = options.family
    whole = _new_entries(family, read_all(instance_paths(options.sources)))
    first_number = max(suite.read_optima(family), default=-1) + 1
    numbers = range(first_number, first_number + options.count)
    candidates = whole + [Entry(member(family, number), None, number=number) for number in numbers]

    unproven = []
    with workers.start(options.jobs) as pool, console.progress() as progress:
        compile_all(pool, ["exact"], [entry.instance for entry in candidates])
        prover = Prover(pool, options.proof_seconds, progress)
        for start in range(0, len(candidates), CORE_SIZE):  # In batches, so that an interrupt loses little.
            entries = prover.prove(candidates[start : start + CORE_SIZE])
            suite.append(family, (entry for entry in entries if entry.optimum is not None))
            unproven += [entry.instance.name for entry in entries if entry.optimum is None]

    added = len(candidates) - len(unproven)
    print(f"Added {added} instances to the suite {family.name}, in {suite.SUITES}.")
    if unproven:
        print(f"Left out, since they were not proven in time: {', '.join(unproven)}.")
    return console.DONE if added else console.NEGATIVE


def _new_entries(family: Family, instances: Sequence[Instance]) -> list[Entry]:
    taken = {entry.instance.fingerprint for entry in suite.read_suite(family)}
    for instance in instances:
        if instance.fingerprint in taken:
            raise InputError(f"{instance.name} is in the suite {family.name} already")
        if foreign_rules := instance.rules - set(family.rules):
            raise InputError(f"{instance.name} has rules that {family} has not: {', '.join(sorted(foreign_rules))}")
        taken.add(instance.fingerprint)
    return [Entry(instance, None) for instance in instances]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m experiments.gate.extend", description=__doc__)
    add = parser.add_argument
    add("sources", nargs="*", metavar="INSTANCE", help="files or folders, to be stored whole")
    add("--count", type=bounded(int, 0, 10**5), default=0, metavar="N", help="generate so many more")
    add("--proof-time-limit", type=bounded(float, 0), metavar="S", help="for each (default: 60; 5 if generated)")
    flags.add_problem(parser)
    flags.add_jobs(parser)
    return parser


def _options(arguments: argparse.Namespace) -> ExtendOptions:
    if not arguments.sources and not arguments.count:
        raise InputError("there is nothing to add; name instances, or give --count")
    return ExtendOptions(
        family=Family(arguments.problem or "lrp", arguments.rules),
        sources=arguments.sources,
        count=arguments.count,
        proof_seconds=arguments.proof_time_limit,
        jobs=arguments.jobs,
    )


def main(argv: Sequence[str] | None = None) -> int:
    """`python -m experiments.gate.extend`."""
    return console.run(lambda arguments: extend(_options(arguments)), _parser(), argv)


if __name__ == "__main__":
    sys.exit(main())
