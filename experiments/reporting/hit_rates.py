"""The verdict and the tables of `compare`."""

import math
from collections.abc import Sequence
from itertools import combinations
from statistics import fmean, median

import numpy as np

from experiments.execution.tasks import FAILURES
from experiments.reporting.tables import Cell, Table, count, percent, seconds
from experiments.reporting.tally import Tally, by_size, tally
from experiments.study.cases import PROVEN, Case, gap
from experiments.study.inference import Interval, sign_flip
from lrp.display.columns import figure

TITLE = "Hit rates against proven optima"
_TALLY_HEADER = ("hits", "95% interval", "mean gap", "worst gap", "to optimum", "a run takes")
_FALSE_WINNERS = 0.05  # The most that a study names a winner among equal solvers, over all its pairs.


def verdict(cases: Sequence[Case], solvers: Sequence[str]) -> str:
    """The study's answer in one sentence."""
    proven = sum(case.optimum is not None for case in cases)
    if not proven:
        return "No optimum was proven, so no hit is counted."
    clauses = "; ".join(_clause(cases, solver) for solver in solvers)
    certified = ""
    if any(case.certificate for case in cases):
        certified = f", and certified for {sum(case.is_certified and case.optimum is not None for case in cases)}"
    return f"The optimum is proven for {proven} of {len(cases)} instances{certified}; {clauses}."


def _clause(cases: Sequence[Case], solver: str) -> str:
    counted = tally(cases, solver)
    if not counted.runs:
        return f"{solver} made no run on them"
    return f"{solver} reached it in {counted.hits} of {counted.runs} runs ({counted.rate.mean:.1%})"


def tables(cases: Sequence[Case], solvers: Sequence[str]) -> list[Table]:
    """The main table first. Some may have no rows."""
    return [
        _instance_table(cases, solvers),
        _size_table(cases, solvers),
        _paired_table(cases, solvers),
        _proof_table(cases),
        _uncertified_table(cases),
        _unproven_table(cases),
    ]


def _tally_cells(counted: Tally) -> list[Cell]:
    rate = counted.rate
    return [
        (f"{counted.hits}/{counted.runs}", rate.mean),
        (f"{100 * rate.low:.1f}–{100 * rate.high:.1f}%", rate.low),
        percent(fmean(counted.gaps)),
        percent(max(counted.gaps)),
        _time_to_optimum(counted),
        seconds(fmean(counted.run_times)),
    ]


def _time_to_optimum(counted: Tally) -> Cell:
    if not counted.hits:
        return ""
    return seconds(median(counted.times_to_optimum), prefix="" if counted.traced else "≤ ")


def _instance_table(cases: Sequence[Case], solvers: Sequence[str]) -> Table:
    note = (
        "Intervals are Wilson's. A run without a plan has an infinite gap. The time to the optimum is the median "
        "of the hits; ≤ marks the time of whole runs, from a solver that gives no trace. A run's time is the mean."
    )
    table = Table("Hit rates", ("instance", "optimum", "proof", "solver", *_TALLY_HEADER), left=(0, 3), note=note)
    for case in cases:
        if case.optimum is not None:
            mark = "certified, " if case.is_certified else ""
            proof: list[Cell] = [(f"{case.optimum:.6f}", case.optimum), seconds(case.proof.seconds, prefix=mark)]
            for solver in case.runs:
                table.rows.append([case.name, *proof, solver, *_tally_cells(tally([case], solver))])
    for solver in solvers:
        if (counted := tally(cases, solver)).runs:
            table.totals.append(["all", "", "", solver, *_tally_cells(counted)])
    return table


def _size_table(cases: Sequence[Case], solvers: Sequence[str]) -> Table:
    note = "These intervals hold for more seeds on the same instances, not for other instances."
    table = Table("By size", ("customers", "instances", "solver", *_TALLY_HEADER), left=(0, 2), note=note)
    for order, (band, members) in enumerate(by_size(cases).items()):
        for solver in solvers:
            if instances := sum(solver in case.runs for case in members):
                table.rows.append([(band, order), count(instances), solver, *_tally_cells(tally(members, solver))])
    for solver in solvers:
        if instances := sum(case.optimum is not None and solver in case.runs for case in cases):
            table.totals.append(["all", count(instances), solver, *_tally_cells(tally(cases, solver))])
    return table


def _paired_table(cases: Sequence[Case], solvers: Sequence[str]) -> Table:
    header = ("first", "second", "instances", "hit rate, in points", "mean gap, in points", "better hit rate")
    note = "The first solver less the second, on the instances that both ran, with sign-flip intervals."
    table = Table("Paired comparison", header, left=(0, 1, 5), note=note)
    pairs = list(combinations(solvers, 2))
    for first, second in pairs:
        shared = [case for case in cases if case.optimum is not None and {first, second} <= case.runs.keys()]
        if shared:
            table.rows.append(_paired_row(shared, first, second, tail=_FALSE_WINNERS / 2 / len(pairs)))
    return table


def _paired_row(cases: Sequence[Case], first: str, second: str, tail: float) -> list[Cell]:
    tallies = [(tally([case], first), tally([case], second)) for case in cases]
    hit_rates = sign_flip(np.array([one.rate.mean - other.rate.mean for one, other in tallies]), tail)
    gaps = np.array([fmean(one.gaps) - fmean(other.gaps) for one, other in tallies])
    gap_cell = _in_points(sign_flip(gaps, tail), 3) if np.isfinite(gaps).all() else "none: runs without a plan"
    if hit_rates.low > 0:
        winner = first
    elif hit_rates.high < 0:
        winner = second
    else:
        winner = "undecided"
    return [first, second, count(len(cases)), _in_points(hit_rates, 1), gap_cell, winner]


def _in_points(interval: Interval, decimals: int) -> Cell:
    mean, low, high = (f"{100 * value:+.{decimals}f}" for value in interval)
    span = f"{low} to {high}" if math.isfinite(interval.low) else "no interval"
    return f"{mean} ({span})", interval.mean


def _proof_table(cases: Sequence[Case]) -> Table:
    table = Table("Proofs", ("method", "tried", "proven", "median", "worst", "in all"))
    for prover in dict.fromkeys(prover for case in cases for prover in case.proofs):
        proofs = [case.proofs[prover] for case in cases if prover in case.proofs]
        times = [proof.seconds for proof in proofs]
        proven = sum(proof.status in PROVEN for proof in proofs)
        spent = [seconds(median(times)), seconds(max(times)), seconds(sum(times))]
        table.rows.append([prover, count(len(proofs)), count(proven), *spent])
    return table


def _uncertified_table(cases: Sequence[Case]) -> Table:
    table = Table("Proofs without a certificate", ("instance", "reason"), left=(0, 1))
    table.rows = [[case.name, case.certificate.reason] for case in cases if case.certificate and not case.is_certified]
    return table


def _unproven_table(cases: Sequence[Case]) -> Table:
    header = ("instance", "proof", "bound", "best known", "solver", "plans", "mean gap to bound", "to best known")
    note = "No hit is counted here. The best known cost is the lowest that this study found."
    table = Table("Without a proven optimum", header, left=(0, 1, 4), note=note)
    for case in cases:
        if case.optimum is not None:
            continue
        state = case.proof.status if case.proof.status in ("infeasible", *FAILURES) else "unproven"
        if case.is_certified:
            state += ", certified"
        references = (case.proof.bound, case.lowest_cost())
        for solver, runs in case.runs.items():
            plans = f"{len(case.costs(solver))}/{len(runs)}"
            gaps = [percent(gap(case.mean_cost(solver), cost)) if cost else "" for cost in references]
            table.rows.append([case.name, state, *map(figure, references), solver, plans, *gaps])
    return table
