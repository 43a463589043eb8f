"""What a study could not count: runs that failed, and instances that a solver declined."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from experiments.execution.tasks import DECLINED, FAILURES
from experiments.reporting.tables import Table, count
from experiments.study.cases import Case

_LONGEST_REASON = 300


class _Failure(NamedTuple):
    solver: str
    status: str
    place: str
    reason: str


def anything_ran(cases: Sequence[Case]) -> bool:
    """Whether some run ended with an answer. A study in which none did is no success."""
    return any(run.status not in FAILURES for case in cases for runs in case.runs.values() for run in runs)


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
        if proof.status in FAILURES:
            yield _Failure(prover, proof.status, case.name, proof.reason)
    for solver, runs in case.runs.items():
        for run in runs:
            if run.status in FAILURES:
                yield _Failure(solver, run.status, f"{case.name}, seed {run.seed}", run.reason)
