"""A study's tables. Hits are counted against proven optima alone."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain, combinations
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from experiments.execution.tasks import FAILURES
from experiments.reporting.tables import Cell, Table, percent, seconds
from experiments.study.design import PROVEN, Case, gap
from experiments.study.inference import Interval, sign_flip, wilson
from lrp.console import figure

_TALLY_HEADER = ("hits", "95% interval", "mean gap", "worst gap", "to optimum")


class Tally(NamedTuple):
    """One solver's runs on proven instances. A run without a plan is a miss, and its gap is infinite."""

    runs: int
    gaps: list[float]
    times: list[float]  # To the optimum, one for each hit.
    traced: bool  # Whether every one of them is read from a trace.

    @property
    def rate(self) -> Interval:
        return wilson(len(self.times), self.runs)

    def cells(self) -> list[Cell]:
        rate = self.rate
        return [
            (f"{len(self.times)}/{self.runs}", rate.mean),
            (f"{100 * rate.low:.1f}–{100 * rate.high:.1f}%", rate.low),
            percent(fmean(self.gaps) if self.gaps else None),
            percent(max(self.gaps, default=None)),
            self._time_to_optimum(),
        ]

    def _time_to_optimum(self) -> Cell:
        if not self.times:
            return ""
        text, value = seconds(median(self.times))
        return text if self.traced else f"≤ {text}", float(value)


def tally(cases: Iterable[Case], solver: str) -> Tally:
    runs, gaps, times = 0, list[float](), list[float]()
    traced = True
    for case in cases:
        if (optimum := case.optimum) is not None:
            own = case.runs.get(solver, [])
            runs += len(own)
            gaps += [0.0 if run.hit else gap(run.cost, optimum) for run in own]
            traced &= all(run.traced for run in own if run.hit)
            times += [run.seconds_to_optimum for run in own if run.seconds_to_optimum is not None]
    return Tally(runs, gaps, times, traced)


def by_size(cases: Sequence[Case]) -> dict[str, list[Case]]:
    """Proven instances in bands of five customers."""
    bands: dict[int, list[Case]] = {}
    for case in cases:
        if case.optimum is not None:
            bands.setdefault(max(0, len(case.instance.customers) - 1) // 5, []).append(case)
    return {f"{5 * band + 1}–{5 * band + 5}": bands[band] for band in sorted(bands)}


def verdict(cases: Sequence[Case], solvers: Sequence[str]) -> str:
    proven = sum(case.optimum is not None for case in cases)
    if not proven:
        return "No optimum was proven, so no hit is counted."
    parts = [
        f"{solver} reached it in {len(found.times)} of {found.runs} runs ({found.rate.mean:.1%})"
        if (found := tally(cases, solver)).runs
        else f"{solver} made no run"
        for solver in solvers
    ]
    return f"The optimum is proven for {proven} of {len(cases)} instances; {'; '.join(parts)}."


def instance_table(cases: Sequence[Case]) -> Table:
    note = (
        "Intervals are Wilson's. A run without a plan has an infinite gap. The last column is the median time to the "
        "optimum, over the hits; ≤ marks the time of whole runs, from a solver that gives no trace."
    )
    table = Table("Hit rates", ("instance", "optimum", "proof", "solver", *_TALLY_HEADER), left=(0, 3), note=note)
    for case in cases:
        if (optimum := case.optimum) is not None:
            first: list[Cell] = [case.name, (f"{optimum:.6f}", optimum), seconds(case.proof.seconds)]
            table.rows += [[*first, solver, *tally([case], solver).cells()] for solver in case.runs]
    return table


def size_table(cases: Sequence[Case], solvers: Sequence[str]) -> Table:
    note = "These intervals hold for more seeds on the same instances, not for other instances."
    table = Table("By size", ("customers", "instances", "solver", *_TALLY_HEADER), left=(0, 2), note=note)
    for order, (band, members) in enumerate(by_size(cases).items()):
        for solver in solvers:
            if (found := tally(members, solver)).runs:
                count = sum(solver in case.runs for case in members)
                table.rows.append([(band, order), (str(count), count), solver, *found.cells()])
    return table


def proof_table(cases: Sequence[Case]) -> Table:
    table = Table("Proofs", ("method", "tried", "proven", "median", "worst"))
    for prover in dict.fromkeys(prover for case in cases for prover in case.proofs):
        proofs = [case.proofs[prover] for case in cases if prover in case.proofs]
        times, done = (
            [proof.seconds for proof in proofs],
            sum(proof.status in PROVEN for proof in proofs),
        )
        table.rows.append([prover, str(len(proofs)), str(done), seconds(median(times)), seconds(max(times))])
    return table


def paired_table(cases: Sequence[Case], solvers: Sequence[str]) -> Table:
    header = ("first", "second", "instances", "hit rate, in points", "mean gap, in points", "better hit rate")
    note = "The first solver less the second, on the instances that both ran, with sign-flip intervals."
    tail = 0.025 / max(1, math.comb(len(solvers), 2))
    table = Table("Paired comparison", header, left=(0, 1, 5), note=note)

    def text(interval: Interval, decimals: int) -> Cell:
        mean, low, high = (f"{100 * value:+.{decimals}f}" for value in interval)
        return f"{mean} ({low} to {high})" if np.isfinite(interval.low) else f"{mean} (no interval)", interval.mean

    for first, second in combinations(solvers, 2):
        pairs = [
            pair for case in cases if (pair := (tally([case], first), tally([case], second)))[0].runs and pair[1].runs
        ]
        if pairs:
            hits = sign_flip(np.array([one.rate.mean - other.rate.mean for one, other in pairs]), tail)
            gaps = np.array([fmean(one.gaps) - fmean(other.gaps) for one, other in pairs])
            better = first if hits.low > 0 else second if hits.high < 0 else "undecided"
            table.rows.append(
                [
                    first,
                    second,
                    str(len(pairs)),
                    text(hits, 1),
                    text(sign_flip(gaps, tail), 3) if np.isfinite(gaps).all() else "none: runs without a plan",
                    better,
                ]
            )
    return table


def unproven_table(cases: Sequence[Case]) -> Table:
    header = ("instance", "proof", "bound", "best known", "solver", "plans", "mean gap to bound", "to best known")
    note = "No hit is counted here. The best known cost is the lowest that this study found."
    table = Table("Without a proven optimum", header, left=(0, 1, 4), note=note)
    for case in (case for case in cases if case.optimum is None):
        costs = {solver: [run.cost for run in runs if run.cost is not None] for solver, runs in case.runs.items()}
        known = [cost for cost in (case.proof.cost, *chain(*costs.values())) if cost is not None]
        state = case.proof.status if case.proof.status in ("infeasible", *FAILURES) else "unproven"
        first = [case.name, state, figure(case.proof.bound), figure(min(known, default=None))]
        for solver, own in costs.items():
            mean = fmean(own) if len(own) == len(case.runs[solver]) else None
            gaps = [gap(mean, base) if base else None for base in (case.proof.bound, min(known, default=0))]
            table.rows.append([*first, solver, f"{len(own)}/{len(case.runs[solver])}", *map(percent, gaps)])
    return table


def failure_table(cases: Sequence[Case]) -> Table:
    note = "A failed run counts as a miss, until --retry makes it again. A declined instance counts as no run."
    table = Table("Failures", ("solver", "status", "count", "first on", "reason"), left=(0, 1, 3, 4), note=note)
    counts: Counter[tuple[str, str]] = Counter()
    examples: dict[tuple[str, str], tuple[str, str]] = {}
    for case in cases:
        events = [(solver, "declined", case.name, reason) for solver, reason in case.refusals.items()]
        events += [(prover, p.status, case.name, p.reason) for prover, p in case.proofs.items() if p.status in FAILURES]
        for solver, runs in case.runs.items():
            events += [
                (solver, r.status, f"{case.name}, seed {r.seed}", r.reason) for r in runs if r.status in FAILURES
            ]
        for solver, status, where, reason in events:
            counts[solver, status] += 1
            examples.setdefault((solver, status), (where, reason[:300]))
    table.rows = [[*key, str(count), *examples[key]] for key, count in counts.items()]
    retried = sum((Counter(case.retried) for case in cases), Counter[str]())
    table.rows += [[solver, "retried", str(count), "", "failed before"] for solver, count in retried.items()]
    return table


def all_tables(cases: Sequence[Case], solvers: Sequence[str]) -> list[Table]:
    tables = [instance_table(cases), size_table(cases, solvers), paired_table(cases, solvers), proof_table(cases)]
    return [table for table in (*tables, unproven_table(cases), failure_table(cases)) if table.rows]
