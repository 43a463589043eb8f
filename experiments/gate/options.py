"""The gate's flags, and what they mean where a baseline has a say too."""

import argparse
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from experiments import flags
from experiments.execution.tasks import Budget
from experiments.gate.baseline import LARGE_FILES, Baseline, Files, Suite, shipped_path
from experiments.gate.families import Family
from experiments.gate.runs import FEWEST_SEEDS, USUAL_SEEDS
from experiments.gate.suite import DEFAULT_FAMILY, LARGE_SUITE
from experiments.study.configurations import Configuration
from experiments.study.sources import instance_paths
from lrp import InputError
from lrp.cli.flags import ReadingFlags, add_reading, typed
from lrp.console import bounded
from lrp.formats import reads_from

_MOST_SEEDS = 10_000


@dataclass(frozen=True)
class GateOptions:
    """The command's flags. None, or nothing, leaves a choice to the baseline.

    There are two `baselines` where `tabu` is held to those that ship for the default suite and for the large one.
    """

    configuration: Configuration
    baselines: tuple[Path, ...]
    update: bool
    strict: bool
    files: Files
    problem: str | None
    rules: tuple[str, ...]
    seeds: int | None
    max_seconds: float | None
    proof_seconds: float | None
    budget: Budget
    claim_tolerance: float
    jobs: int | None
    out: Path

    def suite(self, recorded: Suite) -> Suite:
        """The suite that the flags name. What they leave open is as in the one that the baseline recorded."""
        if self.files.paths or (isinstance(recorded, Files) and not (self.problem or self.rules)):
            earlier = recorded if isinstance(recorded, Files) else self.files
            return Files(self.files.paths or earlier.paths, {**earlier.reading, **self.files.reading})
        if self.files.reading:
            raise InputError("the flags for reading and the what-ifs apply to INSTANCE, and none is named")
        if self.problem:
            return Family(self.problem, self.rules)
        family = recorded if isinstance(recorded, Family) else DEFAULT_FAMILY
        return family._replace(rules=self.rules or family.rules)

    def solver_options(self, baseline: Baseline | None) -> dict[str, Any]:
        """The options that the flags give, and the baseline's others if it is this solver's."""
        stored = baseline.options if baseline and baseline.solver == self.configuration.solver else {}
        return {**stored, **self.configuration.options}


def parser(description: str | None) -> argparse.ArgumentParser:
    """The gate's flags."""
    parser = flags.parser_for("gate", description, "results/latest/gate")
    add = parser.add_argument
    add("sources", nargs="*", metavar="INSTANCE", help=f"your own files or folders, or {LARGE_SUITE}")
    add("--solver", default="tabu", metavar="NAME", help="built in, module:function or cmd:COMMAND (default: tabu)")
    flags.add_options(parser)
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
    flags.add_claim_tolerance(parser)
    flags.add_jobs(parser)
    add_reading(parser)
    return parser


def options_from(arguments: argparse.Namespace) -> GateOptions:
    """The parsed flags as a typed value. Raises `InputError` for flags that do not go together."""
    if arguments.sources and (arguments.problem or arguments.rules):
        raise InputError("--problem and --rules choose generated instances; leave them out with INSTANCE")
    configuration = flags.one_configuration(arguments.solver, arguments.option)
    reading = json.loads(json.dumps(typed(ReadingFlags, arguments).keywords()))  # As a baseline gives them back.
    files = Files(tuple(instance_paths(arguments.sources)), reading)
    baselines = (arguments.baseline,) if arguments.baseline else _shipped_baselines(arguments, configuration, files)
    if arguments.update and any(reads_from(source, baselines[0]) for source in files.paths):
        raise InputError(f"{baselines[0]}: that would overwrite an instance; choose another name")
    return GateOptions(
        configuration=configuration,
        baselines=baselines,
        update=arguments.update,
        strict=arguments.strict,
        files=files,
        problem=arguments.problem,
        rules=arguments.rules,
        seeds=arguments.seeds,
        max_seconds=arguments.max_seconds,
        proof_seconds=arguments.proof_time_limit,
        budget=flags.budget_from(arguments),
        claim_tolerance=arguments.claim_tolerance,
        jobs=arguments.jobs,
        out=arguments.out,
    )


def _shipped_baselines(arguments: argparse.Namespace, configuration: Configuration, files: Files) -> tuple[Path, ...]:
    """That of the suite that the flags name. If they name none, our own search is held to the large suite's too."""
    family = Family(arguments.problem or DEFAULT_FAMILY.problem, arguments.rules)
    path = shipped_path(files if files.paths else family)
    if path is None:
        suite = "your instances" if files.paths else family
        raise InputError(f"no baseline ships for {suite}; give --baseline FILE, and make it once with --update")
    if arguments.update and (configuration.solver != "tabu" or configuration.options):
        raise InputError("--update needs --baseline FILE, to write to: the baseline that ships is tabu's")
    is_our_search = configuration.solver.partition("@")[0] == "tabu"
    names_no_suite = not (files.paths or arguments.problem or arguments.rules)
    large = shipped_path(LARGE_FILES)
    return (path, large) if is_our_search and names_no_suite and large else (path,)
