"""Run a solver on a fixed suite with proven optima, and fail if it does worse than a baseline."""

import argparse
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from experiments import flags
from experiments.execution import workers
from experiments.execution.tasks import Budget, check_solvers, compile_all
from experiments.gate import budgets, judging
from experiments.gate.baseline import SHIPPED, Baseline, read_baseline, write_baseline
from experiments.gate.comparing import compare
from experiments.gate.explaining import explain
from experiments.gate.optima import prove_again
from experiments.gate.output import Check, Findings, write_findings
from experiments.gate.recording import record
from experiments.gate.runs import LOOKS, Runner, UnsoundError
from experiments.gate.suite import Entry, read_suite
from experiments.study import oracle
from lrp import InputError, console
from lrp.console import bounded, note
from lrp.files import check_writable

SOUND = "every run is sound"


@dataclass(frozen=True)
class Options:
    """The command's flags. None leaves a choice to the baseline."""

    solver: str
    baseline: Path
    update: bool
    strict: bool
    seeds: int
    max_seconds: float | None
    budget: Budget
    jobs: int | None
    out: Path


def gate(options: Options) -> int:
    """Judge the solver, or record its baseline. Print and write the findings, and return the exit code."""
    began = time.perf_counter()
    check_solvers([options.solver])
    check_writable(options.out / "junit.xml")
    suite = read_suite()
    if options.update:
        check_writable(options.baseline)
        baseline = None
    else:
        baseline = read_baseline(options.baseline)
        _check_fit(baseline, suite, options.baseline)
    stored_limits = baseline.limits if baseline else None
    limits = budgets.choose_limits(options.solver, options.budget, options.max_seconds, stored_limits)

    findings = Findings(options.solver, options.strict)
    with workers.start(options.jobs) as pool, console.progress() as progress:
        compile_all(pool, ["exact", options.solver])
        findings.checks.append(prove_again(pool, suite, options.out))
        if findings.verdict == "pass":
            runner = Runner(options.solver, limits, pool, options.out, progress)
            try:
                if baseline is None:
                    _update(runner, suite, options, findings)
                else:
                    _judge(runner, baseline, suite, options, findings)
                findings.checks.append(Check(SOUND, "pass", "No crash, no invalid plan, and no cost below an optimum."))
            except UnsoundError as fault:
                findings.checks.append(Check(SOUND, "fail", str(fault)))

    write_findings(findings, options.out, time.perf_counter() - began)
    print(findings.text())
    if findings.verdict == "inconclusive":
        note("warning: the gate is inconclusive" + ("" if options.strict else "; --strict makes that a failure"))
    return console.NEGATIVE if findings.is_failure(findings.verdict) else console.DONE


def _check_fit(baseline: Baseline, suite: Sequence[Entry], path: Path) -> None:
    optima = {entry.instance.fingerprint: entry.optimum for entry in suite}
    for series in baseline.series:
        optimum = optima.get(series.fingerprint)
        if optimum is None or any(oracle.refutes(cost, optimum) for cost in series.costs):
            raise InputError(
                f"{path}: its runs on {series.name} fit no instance of the suite; make it again with --update"
            )


def _judge(runner: Runner, baseline: Baseline, suite: Sequence[Entry], options: Options, findings: Findings) -> None:
    entries = {entry.instance.fingerprint: entry for entry in suite}
    iterations = options.budget.iterations
    conclusion = compare(runner, baseline, lambda series: entries[series.fingerprint], options.seeds, iterations)
    explain(conclusion, runner, baseline, iterations, findings)


def _update(runner: Runner, suite: Sequence[Entry], options: Options, findings: Findings) -> None:
    baseline = record(runner, suite, options.seeds, options.budget.iterations)
    write_baseline(baseline, options.baseline)
    optima = {entry.instance.fingerprint: entry.optimum for entry in suite}
    gaps = judging.to_gaps(
        [each.costs for each in baseline.series], [optima[each.fingerprint] for each in baseline.series]
    )
    extent = f"{len(baseline.series)} instances, {baseline.seeds} seeds, hit rate {(gaps == 0).mean():.1%}"
    findings.notes.append(f"Wrote {options.baseline}: {extent}.")
    if refused := len(suite) - len(baseline.series):
        findings.notes.append(f"{options.solver} refuses {refused} instances, which are left out.")
    if baseline.seeds < options.seeds:
        shortfall = f"time ran out after {baseline.seeds} of {options.seeds} seeds"
        findings.caveats.append(shortfall)
        note(f"warning: {shortfall}, so verdicts may be inconclusive; raise --max-seconds")


def _parser() -> argparse.ArgumentParser:
    parser = flags.parser_for("gate", __doc__, "results/latest/gate")
    add = parser.add_argument
    add("--solver", default="tabu", metavar="NAME", help="built in, module:function or cmd:COMMAND (default: tabu)")
    add("--baseline", type=Path, metavar="FILE", help="default: tabu's, which ships with the package")
    add("--update", action="store_true", help="rewrite the baseline from this solver's runs")
    add("--strict", action="store_true", help="exit 1 if the verdict is inconclusive")
    add(
        "--seeds",
        type=bounded(int, LOOKS[0], LOOKS[-1]),
        default=LOOKS[-1],
        metavar="N",
        help="the most on each instance",
    )
    add("--max-seconds", type=bounded(float, 0), metavar="S", help="for all runs (default: 100, or the baseline's)")
    flags.add_budget(parser)
    flags.add_jobs(parser)
    return parser


def _options(arguments: argparse.Namespace) -> Options:
    if arguments.update and arguments.baseline is None and arguments.solver != "tabu":
        raise InputError("--update needs --baseline FILE, to write to: the baseline that ships is tabu's")
    return Options(
        solver=arguments.solver,
        baseline=arguments.baseline or SHIPPED,
        update=arguments.update,
        strict=arguments.strict,
        seeds=arguments.seeds,
        max_seconds=arguments.max_seconds,
        budget=Budget(arguments.time_limit, arguments.iterations, arguments.timeout),
        jobs=arguments.jobs,
        out=arguments.out,
    )


def main(argv: Sequence[str] | None = None) -> int:
    """`lrp gate`, and `python -m experiments.gate`."""
    return console.run(lambda arguments: gate(_options(arguments)), _parser(), argv)
