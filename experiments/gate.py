"""Run a solver on a fixed suite with proven optima, and fail if it does worse than a baseline."""

import argparse
import random
import shlex
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from experiments import judging, oracle, running, workers
from experiments.baseline import OURS, Baseline, Series, read_baseline, write_baseline
from experiments.gate_output import PROOFS, QUALITY, SOUND, Findings, measures_table, write_findings
from experiments.gate_suite import Entry, read_suite
from experiments.provenance import solver_code
from experiments.tables import Table
from experiments.tasks import FAILURES, REFUSED, Budget, Task, check_solvers, compile_all, perform_all
from lrp import InputError, console, write
from lrp.console import bounded, note
from lrp.files import check_writable
from lrp.solving import BUILT_IN, PROVERS
from lrp.tolerances import cheaper

ITERATIONS_PER_CUSTOMER = 60  # Few enough that `tabu` misses often: that is where a change shows.
FOREIGN_TIME_LIMIT = 0.5  # For a solver that counts no iterations.
SHOWN_INSTANCES = 10


class _Unsound(Exception):
    """A run that fails the gate at once."""


class _Runs:
    """The solver's runs so far. An instance that it refuses drops out."""

    def __init__(self, arguments: argparse.Namespace, suite: Sequence[Entry], iterations: dict[str, int]) -> None:
        self.arguments, self.solver = arguments, arguments.solver
        self.entries = {key: entry for entry in suite if (key := entry.instance.fingerprint) in iterations}
        self.iterations, self.seeds, self.refused = iterations, 0, 0
        self.costs: dict[str, dict[int, float | None]] = {key: {} for key in self.entries}
        self._seconds, self._steps = 0.0, 0

    @property
    def pace(self) -> float | None:
        return self._seconds / self._steps if self._steps else None

    def budget(self, key: str) -> Budget:
        usual = FOREIGN_TIME_LIMIT if self.solver not in BUILT_IN else 10.0 if self.solver in PROVERS else None
        limit = usual if self.arguments.time_limit is None else self.arguments.time_limit
        return Budget(limit, self.iterations[key], self.arguments.timeout or 15 + 1.5 * (limit or 0))

    def table(self) -> list[list[float | None]]:
        return [[self.costs[key][seed] for seed in range(self.seeds)] for key in self.entries]

    def looks(
        self, pool: workers.Workers, most: int, deadline: float, progress: Callable[[str], None]
    ) -> Iterator[int]:
        """Add seeds, and yield each time that every instance has a look's worth."""
        for seeds in sorted({min(look, most) for look in judging.LOOKS}):
            pending = [(key, seed) for seed in range(self.seeds, seeds) for key in self.entries]
            tasks = (
                Task(self.entries[key].instance, self.solver, seed, self.budget(key))
                for key, seed in pending
                if key in self.entries
            )
            for done, (task, outcome) in enumerate(perform_all(pool, tasks), 1):
                key = task.instance.fingerprint
                if outcome.status == REFUSED:
                    self.refused += self.entries.pop(key, None) is not None
                    continue
                entry = self.entries[key]
                if outcome.status in FAILURES:
                    raise _Unsound(
                        f"On {entry.instance.name}, {outcome.reason}. Repeat it: {self.command(key, task.seed)}"
                    )
                if oracle.refutes(outcome.cost, entry.optimum):
                    raise _Unsound(
                        oracle.wrong_proof(
                            entry.instance, entry.optimum, entry.plan, outcome.cost, outcome.plan, self.arguments.out
                        )
                    )
                if oracle.refutes(entry.optimum, bound := oracle.proven_bound(outcome.status, outcome.bound)):
                    raise _Unsound(
                        oracle.wrong_proof(
                            entry.instance, bound, outcome.plan, entry.optimum, entry.plan, self.arguments.out
                        )
                    )
                self.costs[key][task.seed] = outcome.cost
                if outcome.iterations:
                    self._seconds, self._steps = (self._seconds + outcome.seconds, self._steps + outcome.iterations)
                progress(f"{done} of {len(pending)} runs, up to {seeds} seeds")
                if time.perf_counter() > deadline and done < len(pending) and (self.seeds or not self.arguments.update):
                    return
            if not self.entries:
                raise InputError(f"{self.solver} refuses every instance of the suite")
            self.seeds = seeds
            yield seeds

    def command(self, key: str, seed: int) -> str:
        instance, (limit, iterations, timeout) = self.entries[key].instance, self.budget(key)
        write(instance, path := self.arguments.out / "instances" / f"{oracle.file_name(instance)}.json")
        words = [
            "lrp",
            "solve",
            str(path),
            "--solver",
            self.solver,
            "--seed",
            str(seed),
            "--iterations",
            str(iterations),
        ]
        words += [] if limit is None else ["--time-limit", f"{limit:g}"]
        return shlex.join(words + ([] if self.solver in BUILT_IN else ["--timeout", f"{timeout:g}"]))


def _prove_again(pool: workers.Workers, suite: Sequence[Entry], findings: Findings, out: Path) -> None:
    """The sample follows the exact solvers' code, so that each change to them meets other instances."""
    draw = random.Random(solver_code("exact"))
    small = [entry for entry in suite if len(entry.instance.customers) <= 5]
    sample = [(entry, "exact") for entry in draw.sample(suite, min(6, len(suite)))]
    sample += [(entry, prover) for entry in draw.sample(small, min(1, len(small))) for prover in PROVERS]
    stored = {entry.instance: entry for entry, _ in sample}
    faults = []
    for task, outcome in perform_all(
        pool, [Task(entry.instance, prover, budget=Budget(60.0)) for entry, prover in sample]
    ):
        entry = stored[task.instance]
        if oracle.refutes(outcome.cost, entry.optimum):
            faults.append(
                str(oracle.wrong_proof(task.instance, entry.optimum, entry.plan, outcome.cost, outcome.plan, out))
            )
        elif outcome.status != "optimal" or outcome.cost is None or cheaper(entry.optimum, outcome.cost):
            said = f"{outcome.status} at {outcome.cost} {outcome.reason}".strip()
            faults.append(f"{task.solver} says {said} on {task.instance.name}, whose optimum is {entry.optimum}.")
    findings.checks[PROOFS] = ("fail", " ".join(faults)) if faults else ("pass", f"{len(sample)} proofs agree.")


def _compare(runs: _Runs, baseline: Baseline, looks: Iterator[int], findings: Findings) -> None:
    stored, judgement = {each.fingerprint: each.costs[: baseline.seeds] for each in baseline.series}, None
    before = now = np.zeros((0, 0))
    for _ in looks:
        optima = [entry.optimum for entry in runs.entries.values()]
        before, now = (
            judging.to_gaps([stored[key] for key in runs.entries], optima),
            judging.to_gaps(runs.table(), optima),
        )
        if (judgement := judging.judge(before, now)).verdict != "inconclusive":
            break
    if judgement is None:
        findings.checks[QUALITY] = ("inconclusive", "Time ran out before two seeds were done; raise --max-seconds.")
        return
    outcome = {
        "pass": f"The results are identical to {baseline.solver}'s"
        if judgement.identical
        else "Any loss is within the margins",
        "fail": f"It does worse than the baseline of {baseline.solver}",
        "inconclusive": "Neither a loss nor its absence is shown",
    }[judgement.verdict]
    findings.checks[QUALITY] = judgement.verdict, f"{outcome}: {len(now)} instances, {runs.seeds} seeds."
    findings.tables.append(measures_table(judgement))
    if worse := judging.worse_instances(before, now):
        more = f"Also worse: {', '.join(list(runs.entries.values())[at].instance.name for at, _ in worse[SHOWN_INSTANCES:])}."
        header = ("instance", "baseline's hits", "hits now", "repeat the run that lost most")
        table = Table("Instances that got worse", header, left=(0, 3), note=more if worse[SHOWN_INSTANCES:] else "")
        for at, seed in worse[:SHOWN_INSTANCES]:
            key, hits = (
                list(runs.entries)[at],
                (f"{(gaps[at, : runs.seeds] == 0).sum()}/{runs.seeds}" for gaps in (before, now)),
            )
            table.rows.append([runs.entries[key].instance.name, *hits, runs.command(key, seed)])
        findings.tables.append(table)
    if runs.pace and (pace := baseline.seconds_per_iteration):
        times = f"{1e6 * runs.pace:.2f} microseconds, against {1e6 * pace:.2f} ({runs.pace / pace - 1:+.0%})"
        findings.notes.append(f"Time per iteration, not judged, since machines differ: {times}.")


def _update(runs: _Runs, looks: Iterator[int], path: Path, findings: Findings) -> None:
    seeds = max(looks)
    series = [
        Series(entry.instance.name, key, runs.iterations[key], costs)
        for (key, entry), costs in zip(runs.entries.items(), runs.table(), strict=True)
    ]
    write_baseline(Baseline(runs.solver, runs.pace, series), path)
    rate = (judging.to_gaps(runs.table(), [entry.optimum for entry in runs.entries.values()]) == 0).mean()
    findings.notes.append(f"Wrote {path}: {len(series)} instances, {seeds} seeds, hit rate {rate:.1%}.")


def _budgets(arguments: argparse.Namespace, suite: Sequence[Entry], baseline: Baseline | None) -> dict[str, int]:
    """Iterations by fingerprint: the baseline's own, unless the user sets others."""
    iterations = {
        entry.instance.fingerprint: ITERATIONS_PER_CUSTOMER * len(entry.instance.customers) for entry in suite
    }
    if baseline:
        optima = {entry.instance.fingerprint: entry.optimum for entry in suite}
        for each in baseline.series:
            if each.fingerprint not in optima or any(
                oracle.refutes(cost, optima[each.fingerprint]) for cost in each.costs
            ):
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
    runs = _Runs(arguments, suite, _budgets(arguments, suite, baseline))
    with workers.start(arguments.jobs) as pool, console.progress() as progress:
        compile_all(pool, ["exact", arguments.solver])
        _prove_again(pool, suite, findings, arguments.out)
        most = min(arguments.seeds, baseline.seeds if baseline else arguments.seeds)
        looks = runs.looks(pool, most, began + arguments.max_seconds, progress)
        try:
            if findings.verdict == "pass":
                _compare(runs, baseline, looks, findings) if baseline else _update(
                    runs, looks, arguments.baseline, findings
                )
                findings.checks[SOUND] = "pass", "No crash, no invalid plan, and no cost below an optimum."
        except _Unsound as fault:
            findings.checks[SOUND] = "fail", str(fault)
    if runs.refused:
        findings.notes.append(f"{arguments.solver} refuses {runs.refused} instances, which are left out.")
    print(findings.text())
    write_findings(findings, arguments.out, time.perf_counter() - began)
    if findings.verdict == "inconclusive":
        note("warning: the gate is inconclusive" + ("" if arguments.strict else "; --strict makes that a failure"))
    return (
        console.DONE if findings.verdict in ("pass", None if arguments.strict else "inconclusive") else console.NEGATIVE
    )


def main(argv: Sequence[str] | None = None) -> int:
    parser = running.parser_for("gate", __doc__, "results/latest/gate")
    add = parser.add_argument
    add(
        "--solver",
        default="tabu",
        metavar="NAME",
        help="a built-in name, module:function or cmd:COMMAND (default: tabu)",
    )
    add(
        "--baseline",
        type=Path,
        default=OURS,
        metavar="FILE",
        help="default: that of tabu, which ships with the package",
    )
    add("--update", action="store_true", help="rewrite the baseline from this solver's runs")
    add("--strict", action="store_true", help="exit 1 if the verdict is inconclusive")
    add(
        "--seeds",
        type=bounded(int, 2, judging.LOOKS[-1]),
        default=judging.LOOKS[-1],
        metavar="N",
        help="the most on each instance",
    )
    add(
        "--max-seconds",
        type=bounded(float, 0),
        default=100.0,
        metavar="S",
        help="add no seeds after this long (default: 100)",
    )
    running.add_budget(parser)
    running.add_jobs(parser)
    return console.run(_gate, parser, argv)


if __name__ == "__main__":
    sys.exit(main())
