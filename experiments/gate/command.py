"""Run a solver on instances with proven optima, and fail if it does worse than a baseline."""

import contextlib
import time
from collections.abc import Iterator, Sequence

from experiments.execution import workers
from experiments.execution.tasks import check_solvers, compile_all
from experiments.gate import budgets, supply
from experiments.gate.baseline import Baseline, Files, read_baseline, write_baseline
from experiments.gate.comparing import compare, extents
from experiments.gate.explaining import explain, explain_recording, explain_unread
from experiments.gate.families import CORE_SIZE, Family, member
from experiments.gate.forecast import Forecast
from experiments.gate.optima import prove_again
from experiments.gate.options import Options, options_from, parser
from experiments.gate.output import Check, Findings, write_findings
from experiments.gate.proving import Prover
from experiments.gate.recording import Recorder
from experiments.gate.runs import AMPLE_RUNS, Runner, UnsoundError
from experiments.gate.suite import DEFAULT_FAMILY
from lrp import InputError, Instance, console
from lrp.console import note
from lrp.files import check_writable

SOUND = "every run is sound"
_ALL_SOUND = Check(SOUND, "pass", "No crash, no invalid plan, and no cost below an optimum.")


def gate(options: Options) -> int:
    """Judge the solver, or record its baseline. Print and write the findings, and return the exit code."""
    began = time.perf_counter()
    check_solvers([options.solver])
    check_writable(options.out / "junit.xml")
    findings = Findings(options.solver, options.strict)
    try:
        if options.update:
            _update(options, findings)
        else:
            _judge(options, findings)
    except UnsoundError as fault:
        findings.checks.append(Check(SOUND, "fail", str(fault)))

    write_findings(findings, options.out, time.perf_counter() - began)
    print(findings.text())
    if findings.verdict == "inconclusive":
        note("warning: the gate is inconclusive" + ("" if options.strict else "; --strict makes that a failure"))
    return console.NEGATIVE if findings.is_failure(findings.verdict) else console.DONE


def _judge(options: Options, findings: Findings) -> None:
    baseline = read_baseline(options.baseline)
    suite = options.suite(baseline.suite)
    if suite != baseline.suite and Family in (type(suite), type(baseline.suite)):
        made_on = "your own instances" if isinstance(baseline.suite, Files) else baseline.suite
        raise InputError(f"{options.baseline}: it was made with {made_on}; name no other suite, or --update it")
    matched = supply.match(baseline._replace(suite=suite), options.baseline)
    largest = extents(baseline, options.seeds)[-1]
    core = [matched.entry_of(series) for series in matched.baseline.series[:CORE_SIZE]]

    with _runner(options, baseline, largest.instances * largest.seeds, [entry.instance for entry in core]) as runner:
        if isinstance(suite, Family):
            findings.checks.append(prove_again(runner.pool, core, options.out))
            if findings.verdict == "fail":
                return
        conclusion = compare(runner, matched, options.seeds, options.budget.iterations)
        explain(conclusion, runner, matched, options.budget.iterations, findings)
    findings.checks.append(_ALL_SOUND)


def _update(options: Options, findings: Findings) -> None:
    check_writable(options.baseline)
    earlier = _earlier_baseline(options)
    suite = options.suite(earlier.suite if earlier else DEFAULT_FAMILY)
    own_instances = supply.read_files(suite) if isinstance(suite, Files) else []
    runs = options.seeds * (len(own_instances) or CORE_SIZE) if options.seeds else AMPLE_RUNS
    samples = own_instances if isinstance(suite, Files) else [member(suite, 0)]

    with _runner(options, None, runs, samples) as runner:
        prover = Prover(runner.pool, options.proof_seconds, runner.progress)
        recorder = Recorder(runner, options.seeds, options.budget.iterations)
        if isinstance(suite, Files):
            recording = recorder.on_files(supply.own_entries(own_instances, prover, earlier), suite)
        else:
            source = supply.FamilySupply.of(suite, prover, earlier)
            core = source.core()
            findings.checks.append(prove_again(runner.pool, core, options.out))
            if findings.verdict == "fail":
                return
            recording = recorder.on_family(core, source)
            if source.unproven:
                findings.caveats.append(f"without {source.unproven} instances that were not proven in time")

    write_baseline(recording.baseline, options.baseline)
    explain_recording(recording, options.baseline, findings)
    explain_unread(own_instances, findings)
    findings.checks.append(_ALL_SOUND)
    if recording.shortfall:
        note(f"warning: time ran out after {recording.shortfall}, so verdicts may be inconclusive; raise --max-seconds")


def _earlier_baseline(options: Options) -> Baseline | None:
    """The baseline that an update replaces, for its suite and its optima. A damaged one is simply replaced."""
    try:
        return read_baseline(options.baseline)
    except InputError:
        return None


@contextlib.contextmanager
def _runner(
    options: Options, baseline: Baseline | None, most_runs: int, samples: Sequence[Instance]
) -> Iterator[Runner]:
    """Start the workers, and compile the solvers for the rules that the `samples` have."""
    limits = budgets.choose_limits(options.solver, options.budget, options.max_seconds, baseline)
    jobs = options.jobs or workers.all_cores()
    forecast = Forecast(min(most_runs, AMPLE_RUNS), jobs, limits.max_seconds, say=note)
    with workers.start(jobs) as pool, console.progress() as progress:
        compile_all(pool, ["exact", options.solver], samples)
        yield Runner(options.solver, limits, pool, options.out, progress, forecast)


def main(argv: Sequence[str] | None = None) -> int:
    """`lrp gate`, and `python -m experiments.gate`."""
    return console.run(lambda arguments: gate(options_from(arguments)), parser(__doc__), argv)
