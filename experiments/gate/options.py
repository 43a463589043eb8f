"""The gate's flags, and what they mean where a baseline has a say too."""

import argparse
from dataclasses import dataclass
from pathlib import Path

from experiments import flags
from experiments.execution.tasks import Budget
from experiments.gate.baseline import Files, Suite, shipped_path
from experiments.gate.families import Family
from experiments.gate.runs import FEWEST_SEEDS, USUAL_SEEDS
from experiments.gate.suite import DEFAULT_FAMILY
from experiments.study.sources import instance_paths
from lrp import InputError
from lrp.cli.flags import add_reading
from lrp.console import bounded
from lrp.formats import reads_from

_MOST_SEEDS = 10_000


@dataclass(frozen=True)
class Options:
    """The command's flags. None, or nothing, leaves a choice to the baseline."""

    solver: str
    baseline: Path
    update: bool
    strict: bool
    files: Files
    problem: str | None
    rules: tuple[str, ...]
    seeds: int | None
    max_seconds: float | None
    proof_seconds: float | None
    budget: Budget
    jobs: int | None
    out: Path

    def suite(self, recorded: Suite) -> Suite:
        """The suite that the flags name. What they leave open is as in the one that the baseline recorded."""
        if self.files.paths or (isinstance(recorded, Files) and not (self.problem or self.rules)):
            earlier = recorded if isinstance(recorded, Files) else self.files
            return Files(
                paths=self.files.paths or earlier.paths,
                distance=self.files.distance or earlier.distance,
                first=earlier.first if self.files.first is None else self.files.first,
                ignore=self.files.ignore or earlier.ignore,
            )
        if self.files != Files(paths=()):
            raise InputError("--distance, --first and --ignore say how to read INSTANCE, and none is named")
        if self.problem:
            return Family(self.problem, self.rules)
        family = recorded if isinstance(recorded, Family) else DEFAULT_FAMILY
        return family._replace(rules=self.rules or family.rules)


def parser(description: str | None) -> argparse.ArgumentParser:
    """The gate's flags."""
    parser = flags.parser_for("gate", description, "results/latest/gate")
    add = parser.add_argument
    add("sources", nargs="*", metavar="INSTANCE", help="your own files or folders, in place of generated instances")
    add("--solver", default="tabu", metavar="NAME", help="built in, module:function or cmd:COMMAND (default: tabu)")
    add("--baseline", type=Path, metavar="FILE", help="default: tabu's, which ships with the package")
    add("--update", action="store_true", help="rewrite the baseline from this solver's runs")
    add("--strict", action="store_true", help="exit 1 if the verdict is inconclusive")
    flags.add_problem(parser)
    add(
        "--seeds",
        type=bounded(int, FEWEST_SEEDS, _MOST_SEEDS),
        metavar="N",
        help=f"the most on each instance (usually {USUAL_SEEDS}), or so many times the instances if they add nothing",
    )
    add("--max-seconds", type=bounded(float, 0), metavar="S", help="for all runs (default: 100, or the baseline's)")
    add("--proof-time-limit", type=bounded(float, 0), metavar="S", help="for a new proof (default: 60; 5 if generated)")
    flags.add_budget(parser)
    flags.add_jobs(parser)
    add_reading(parser)
    return parser


def options_from(arguments: argparse.Namespace) -> Options:
    """The parsed flags as a typed value. Raises `InputError` for flags that do not go together."""
    if arguments.sources and (arguments.problem or arguments.rules):
        raise InputError("--problem and --rules choose generated instances; leave them out with INSTANCE")
    paths = tuple(instance_paths(arguments.sources))
    baseline = arguments.baseline or _shipped_baseline(arguments)
    if arguments.update and any(reads_from(source, baseline) for source in paths):
        raise InputError(f"{baseline}: that would overwrite an instance; choose another name")
    return Options(
        solver=arguments.solver,
        baseline=baseline,
        update=arguments.update,
        strict=arguments.strict,
        files=Files(paths, arguments.distance, arguments.first, tuple(arguments.ignore)),
        problem=arguments.problem,
        rules=arguments.rules,
        seeds=arguments.seeds,
        max_seconds=arguments.max_seconds,
        proof_seconds=arguments.proof_time_limit,
        budget=flags.budget_from(arguments),
        jobs=arguments.jobs,
        out=arguments.out,
    )


def _shipped_baseline(arguments: argparse.Namespace) -> Path:
    family = Family(arguments.problem or DEFAULT_FAMILY.problem, arguments.rules)
    path = shipped_path(family)
    if arguments.sources or not path.exists():
        suite = "your instances" if arguments.sources else family
        raise InputError(f"no baseline ships for {suite}; give --baseline FILE, and make it once with --update")
    if arguments.update and arguments.solver != "tabu":
        raise InputError("--update needs --baseline FILE, to write to: the baseline that ships is tabu's")
    return path
