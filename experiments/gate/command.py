"""Run a solver on a fixed suite with proven optima, and fail if it does worse than a baseline."""

import argparse
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from experiments.execution import workers
from experiments.execution.tasks import check_solvers, compile_all
from experiments.gate import judging
from experiments.gate.baseline import OURS, Baseline, Series, read_baseline, write_baseline
from experiments.gate.output import PROOFS, QUALITY, SOUND, Findings, measures_table, write_findings
from experiments.gate.runs import Runs, UnsoundError, prove_again
from experiments.gate.suite import Entry, read_suite
from experiments.reporting.tables import Table
from experiments.study import oracle, running
from lrp import InputError, console
from lrp.console import bounded, note
from lrp.files import check_writable

ITERATIONS_PER_CUSTOMER = 60  # Few enough that `tabu` misses often: that is where a change shows.
SHOWN_INSTANCES = 10
_MEANINGS = {
    "pass": "Any loss is within the margins",
    "fail": "It does worse than the baseline",
    "inconclusive": "Neither a loss nor its absence is shown",
}


def _compare(runs: Runs, baseline: Baseline, looks: Iterator[int], findings: Findings) -> None:
    stored, judgement = {each.fingerprint: each.costs[: baseline.seeds] for each in baseline.series}, None
    for _ in looks:
        judgement = judging.judge(runs.gaps(stored.__getitem__), runs.gaps(runs.costs))
        if judgement.verdict != "inconclusive":
            break
    if judgement is None:
        findings.checks[QUALITY] = "inconclusive", "Time ran out before two seeds were done; raise --max-seconds."
        return
    meaning = "The results are identical to the baseline's" if judgement.identical else _MEANINGS[judgement.verdict]
    extent = f"{len(runs.entries)} instances, {runs.seeds} seeds, against {baseline.solver}"
    findings.checks[QUALITY] = judgement.verdict, f"{meaning}: {extent}."
    worse = _worse_table(runs, runs.gaps(stored.__getitem__), runs.gaps(runs.costs))
    findings.tables += [measures_table(judgement), worse] if worse.rows else [measures_table(judgement)]
    if runs.pace and (pace := baseline.seconds_per_iteration):
        times = f"{1e6 * runs.pace:.2f} microseconds, against {1e6 * pace:.2f} ({runs.pace / pace - 1:+.0%})"
        findings.notes.append(f"Time per iteration, not judged, since machines differ: {times}.")


def _worse_table(runs: Runs, before: np.ndarray, now: np.ndarray) -> Table:
    keys, names = list(runs.entries), [entry.instance.name for entry in runs.entries.values()]
    worse = judging.worse_instances(before, now)
    others = ", ".join(names[at] for at, _ in worse[SHOWN_INSTANCES:])
    header = ("instance", "baseline's hits", "hits now", "repeat the run that lost most")
    table = Table("Instances that got worse", header, left=(0, 3), note=others and f"Also worse: {others}.")
    for at, seed in worse[:SHOWN_INSTANCES]:
        hits = (f"{(gaps[at, : runs.seeds] == 0).sum()}/{runs.seeds}" for gaps in (before, now))
        table.rows.append([names[at], *hits, runs.command(keys[at], seed)])
    return table


def _update(runs: Runs, looks: Iterator[int], path: Path, findings: Findings) -> None:
    seeds = max(looks)
    series = [Series(e.instance.name, key, runs.iterations[key], runs.costs(key)) for key, e in runs.entries.items()]
    write_baseline(Baseline(runs.solver, runs.pace, series), path)
    rate = (runs.gaps(runs.costs) == 0).mean()
    findings.notes.append(f"Wrote {path}: {len(series)} instances, {seeds} seeds, hit rate {rate:.1%}.")


def _budgets(arguments: argparse.Namespace, suite: Sequence[Entry], baseline: Baseline | None) -> dict[str, int]:
    """Iterations by fingerprint: the baseline's own, unless the user sets others."""
    entries = {entry.instance.fingerprint: entry for entry in suite}
    iterations = {key: ITERATIONS_PER_CUSTOMER * len(entry.instance.customers) for key, entry in entries.items()}
    if baseline:
        for each in baseline.series:
            entry = entries.get(each.fingerprint)
            if entry is None or any(oracle.refutes(cost, entry.optimum) for cost in each.costs):
                raise InputError(
                    f"{arguments.baseline}: its runs on {each.name} fit no instance of the suite; "
                    "make it again with --update"
                )
        iterations = {each.fingerprint: each.iterations for each in baseline.series}
    return iterations if arguments.iterations is None else dict.fromkeys(iterations, arguments.iterations)


def _gate(arguments: argparse.Namespace) -> int:
    began, suite, findings = time.perf_counter(), read_suite(), Findings(arguments.solver)
    check_solvers([arguments.solver])
    for target in [arguments.out / "junit.xml"] + [arguments.baseline] * arguments.update:
        check_writable(target)
    baseline = None if arguments.update else read_baseline(arguments.baseline)
    runs = Runs(arguments, suite, _budgets(arguments, suite, baseline))
    with workers.start(arguments.jobs) as pool, console.progress() as progress:
        compile_all(pool, ["exact", arguments.solver])
        faults = prove_again(pool, suite, arguments.out)
        said = " ".join(filter(None, faults))
        findings.checks[PROOFS] = ("fail", said) if said else ("pass", f"{len(faults)} proofs agree.")
        most = min(arguments.seeds, baseline.seeds if baseline else arguments.seeds)
        looks = runs.looks(pool, most, began + arguments.max_seconds, progress)
        try:
            if findings.verdict == "pass":
                if baseline:
                    _compare(runs, baseline, looks, findings)
                else:
                    _update(runs, looks, arguments.baseline, findings)
                findings.checks[SOUND] = "pass", "No crash, no invalid plan, and no cost below an optimum."
        except UnsoundError as fault:
            findings.checks[SOUND] = "fail", str(fault)
    if runs.refused:
        findings.notes.append(f"{arguments.solver} refuses {runs.refused} instances, which are left out.")
    print(findings.text())
    write_findings(findings, arguments.out, time.perf_counter() - began)
    if findings.verdict == "inconclusive":
        note("warning: the gate is inconclusive" + ("" if arguments.strict else "; --strict makes that a failure"))
        return console.NEGATIVE if arguments.strict else console.DONE
    return console.DONE if findings.verdict == "pass" else console.NEGATIVE


def main(argv: Sequence[str] | None = None) -> int:
    parser = running.parser_for("gate", __doc__, "results/latest/gate")
    add, most = parser.add_argument, judging.LOOKS[-1]
    add("--solver", default="tabu", metavar="NAME", help="built in, module:function or cmd:COMMAND (default: tabu)")
    add("--baseline", type=Path, default=OURS, metavar="FILE", help="default: tabu's, which ships with the package")
    add("--update", action="store_true", help="rewrite the baseline from this solver's runs")
    add("--strict", action="store_true", help="exit 1 if the verdict is inconclusive")
    add("--seeds", type=bounded(int, 2, most), default=most, metavar="N", help="the most on each instance")
    add("--max-seconds", type=bounded(float, 0), default=100.0, metavar="S", help="for all seeds (default: 100)")
    running.add_budget(parser)
    running.add_jobs(parser)
    return console.run(_gate, parser, argv)
