"""What a study could not count: runs that failed or were not made, declined instances, and unread input."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from experiments.execution.tasks import DECLINED, FAILURES
from experiments.reporting.tables import Table, count
from experiments.study.cases import Case
from lrp.formats.unread import in_one_line

_LONGEST_REASON = 300


class _Failure(NamedTuple):
    solver: str
    status: str
    place: str
    reason: str


def anything_ran(cases: Sequence[Case], solvers: Sequence[str]) -> bool:
    """Whether some run ended with an answer or, in a study of proofs alone, some proof. If not, it is no success."""
    if not solvers:
        return any(proof.status not in (*FAILURES, DECLINED) for case in cases for proof in case.proofs.values())
    return any(run.status not in FAILURES for case in cases for runs in case.runs.values() for run in runs)


def left_out(cases: Sequence[Case], solvers: Sequence[str]) -> Iterator[str]:
    """Sentences to stand beside a verdict, on all that its figures do not cover."""
    for solver in solvers:
        if declined := sum(solver in case.declined for case in cases):
            yield f"{solver} declined {declined} of {len(cases)} instances."
    if not_made := sum(case.runs_not_made for case in cases):
        yield f"The study is unfinished: {not_made} of its runs have not been made."
    partly_read = [case for case in cases if case.listing.ignored]
    if partly_read:
        parts = dict.fromkeys(part for case in partly_read for part in case.listing.ignored)
        which = partly_read[0].name if len(partly_read) == 1 else f"{len(partly_read)} instances"
        yield f"This holds for {which} without {in_one_line(list(parts))}."


def unread_table(cases: Sequence[Case]) -> Table:
    """The parts of each instance's files that no solver saw."""
    table = Table("Not read", ("instance", "its results hold without"), left=(0, 1))
    table.rows = [[case.name, in_one_line(case.listing.ignored)] for case in cases if case.listing.ignored]
    return table


def failure_table(cases: Sequence[Case]) -> Table:
    """A row for each solver and kind of failure, with the first example."""
    note = "A failed run counts as a miss, until --retry makes it again. A declined instance counts as no run."
    table = Table("Failures", ("solver", "status", "count", "first on", "reason"), left=(0, 1, 3, 4), note=note)
    kinds: dict[tuple[str, str], list[_Failure]] = {}
    retried: Counter[str] = Counter()
    for case in cases:
        retried += Counter(case.retried)
        for failure in _failures(case):
            kinds.setdefault((failure.solver, failure.status), []).append(failure)
    for failures in kinds.values():
        first = failures[0]
        table.rows.append(
            [first.solver, first.status, count(len(failures)), first.place, first.reason[:_LONGEST_REASON]]
        )
    for solver, runs in retried.items():
        table.rows.append([solver, "retried", count(runs), "", "failed before"])
    return table


def _failures(case: Case) -> Iterator[_Failure]:
    for solver, reason in case.declined.items():
        yield _Failure(solver, DECLINED, case.name, reason)
    for prover, proof in case.proofs.items():
        if proof.status in (*FAILURES, DECLINED):
            yield _Failure(prover, proof.status, case.name, proof.reason)
    for solver, runs in case.runs.items():
        for run in runs:
            if run.status in FAILURES:
                yield _Failure(solver, run.status, f"{case.name}, seed {run.seed}", run.reason)
