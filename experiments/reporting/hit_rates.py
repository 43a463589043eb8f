"""The tables of hit rates and of proofs."""

from collections.abc import Sequence
from statistics import fmean, median

from experiments.reporting.tables import Cell, Table, count, percent, seconds
from experiments.reporting.tally import Tally, by_family, by_size, tally
from experiments.study.cases import PROVEN, Case

_TALLY_HEADER = ("hits", "95% interval", "mean gap", "worst gap", "to optimum", "a run takes")


def tables(cases: Sequence[Case], solvers: Sequence[str]) -> list[Table]:
    """The hit rates by instance and by size. Either may have no rows."""
    return [_instance_table(cases, solvers), _size_table(cases, solvers)]


def proof_tables(cases: Sequence[Case]) -> list[Table]:
    """How the study's own proofs went, and which of them lack the certificate that was asked for."""
    return [_proof_table(cases), _uncertified_table(cases)]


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
    for family, members in by_family(cases).items():
        for solver in solvers:
            if (counted := tally(members, solver)).runs:
                table.totals.append([family, "", "", solver, *_tally_cells(counted)])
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


def _proof_table(cases: Sequence[Case]) -> Table:
    table = Table("Proofs", ("family", "method", "tried", "proven", "median", "worst", "in all"), left=(0, 1))
    families = by_family(cases)
    for family, members in families.items():
        for prover in dict.fromkeys(prover for case in members for prover in case.proofs):
            proofs = [case.proofs[prover] for case in members if prover in case.proofs]
            times = [proof.seconds for proof in proofs]
            proven = sum(proof.status in PROVEN for proof in proofs)
            spent = [seconds(median(times)), seconds(max(times)), seconds(sum(times))]
            table.rows.append([family if len(families) > 1 else "", prover, count(len(proofs)), count(proven), *spent])
    return table.without_empty_columns()


def _uncertified_table(cases: Sequence[Case]) -> Table:
    table = Table("Proofs without a certificate", ("instance", "reason"), left=(0, 1))
    table.rows = [[case.name, case.certificate.reason] for case in cases if case.certificate and not case.is_certified]
    return table
