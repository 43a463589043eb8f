"""Run a solver on instances with proven optima, and fail if it does worse than a baseline."""

import contextlib
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from experiments.execution.tasks import check_solver, compile_all
from experiments.gate import budgets, supply
from experiments.gate.baseline import Baseline, Files, read_baseline, write_baseline
from experiments.gate.comparing import compare, extents
from experiments.gate.explaining import explain, explain_recording, explain_unread
from experiments.gate.families import CORE_SIZE, Family, member
from experiments.gate.forecast import Forecast
from experiments.gate.optima import prove_again
from experiments.gate.options import GateOptions, options_from, parser
from experiments.gate.output import Check, GateReport, write_report
from experiments.gate.proving import Prover
from experiments.gate.recording import BaselineRecorder
from experiments.gate.runs import AMPLE_RUNS, Runner, UnsoundError
from experiments.gate.suite import DEFAULT_FAMILY
from lrp import InputError, Instance, console
from lrp.console import note
from lrp.files import check_writable
from lrp.solving import workers

SOUND = "every run is sound"


def gate(options: GateOptions) -> int:
    """Judge the solver, or record its baseline. Print and write the report, and return the exit code."""
    began = time.perf_counter()
    check_writable(options.out / "junit.xml")
    first, *further = options.baselines
    report = _report_on(first, options)
    for path in further:
        report.add(_report_on(path, options), f"on {path.stem.removeprefix('baseline-')}")

    write_report(report, options.out, time.perf_counter() - began)
    print(report.text())
    if report.verdict == "inconclusive":
        note("warning: the gate is inconclusive" + ("" if options.strict else "; --strict makes that a failure"))
    return console.NEGATIVE if report.is_failure(report.verdict) else console.DONE


def _report_on(path: Path, options: GateOptions) -> GateReport:
    """Judge the solver by one baseline, or rewrite that."""
    report = GateReport(options.configuration.label, options.strict)
    try:
        if options.update:
            _update(path, options, report)
        else:
            _judge(path, options, report)
    except UnsoundError as fault:
        report.checks.append(Check(SOUND, "fail", str(fault)))
    return report


def _all_sound(runner: Runner) -> Check:
    claims = f" {runner.claims:,} runs claimed a proof or a bound, and every claim stands." if runner.claims else ""
    return Check(SOUND, "pass", f"No crash, no invalid plan, and no cost below an optimum.{claims}")


def _judge(path: Path, options: GateOptions, report: GateReport) -> None:
    baseline = read_baseline(path)
    suite = options.suite(baseline.suite)
    if suite != baseline.suite and Family in (type(suite), type(baseline.suite)):
        made_on = "your own instances" if isinstance(baseline.suite, Files) else baseline.suite
        raise InputError(f"{path}: it was made with {made_on}; name no other suite, or --update it")
    matched = supply.match(baseline._replace(suite=suite), path)
    largest = extents(baseline, options.seeds)[-1]
    core = [matched.entry_of(series) for series in matched.baseline.series[:CORE_SIZE]]

    with _runner(options, baseline, largest.instances * largest.seeds, [entry.instance for entry in core]) as runner:
        if isinstance(suite, Family):
            report.checks.append(prove_again(runner.pool, core, options.out))
            if report.verdict == "fail":
                return
        conclusion = compare(runner, matched, options.seeds, options.budget.iterations)
        explain(conclusion, runner, matched, options.budget.iterations, report)
    report.checks.append(_all_sound(runner))


def _update(path: Path, options: GateOptions, report: GateReport) -> None:
    check_writable(path)
    earlier = _earlier_baseline(path)
    suite = options.suite(earlier.suite if earlier else DEFAULT_FAMILY)
    own_instances = supply.read_files(suite) if isinstance(suite, Files) else []
    runs = options.seeds * (len(own_instances) or CORE_SIZE) if options.seeds else AMPLE_RUNS
    samples = own_instances if isinstance(suite, Files) else [member(suite, 0)]

    with _runner(options, None, runs, samples) as runner:
        prover = Prover(runner.pool, options.proof_seconds, runner.progress)
        recorder = BaselineRecorder(runner, options.seeds, options.budget.iterations)
        if isinstance(suite, Files):
            recording = recorder.on_files(supply.own_entries(own_instances, prover, earlier), suite)
        else:
            source = supply.FamilySupply.of(suite, prover, earlier)
            core = source.core()
            report.checks.append(prove_again(runner.pool, core, options.out))
            if report.verdict == "fail":
                return
            recording = recorder.on_family(core, source)
            if source.unproven:
                report.caveats.append(f"without {source.unproven} instances that were not proven in time")

    write_baseline(recording.baseline, path)
    explain_recording(recording, path, report)
    explain_unread(own_instances, report)
    report.checks.append(_all_sound(runner))
    if recording.shortfall:
        note(f"warning: time ran out after {recording.shortfall}, so verdicts may be inconclusive; raise --max-seconds")


def _earlier_baseline(path: Path) -> Baseline | None:
    """The baseline that an update replaces, for its suite and its optima. A damaged one is simply replaced."""
    try:
        return read_baseline(path)
    except InputError:
        return None


@contextlib.contextmanager
def _runner(
    options: GateOptions, baseline: Baseline | None, most_runs: int, samples: Sequence[Instance]
) -> Iterator[Runner]:
    """Start the workers, and compile the solvers for the rules that the `samples` have."""
    solver = options.configuration.solver
    solver_options = options.solver_options(baseline)
    check_solver(solver, solver_options)
    limits = budgets.choose_limits(solver, options.budget, options.max_seconds, baseline)
    jobs = options.jobs or workers.all_cores()
    forecast = Forecast(min(most_runs, AMPLE_RUNS), jobs, limits.max_seconds, say=note)
    with workers.start(jobs) as pool, console.progress() as progress:
        compile_all(pool, ["exact", solver], samples)
        yield Runner(
            solver,
            limits,
            pool,
            options.out,
            progress,
            forecast,
            options=solver_options,
            claim_tolerance=options.claim_tolerance,
        )


def main(argv: Sequence[str] | None = None) -> int:
    """`lrp gate`, and `python -m experiments.gate`."""
    return console.run(lambda arguments: gate(options_from(arguments)), parser(__doc__), argv)
