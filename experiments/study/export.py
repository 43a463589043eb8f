"""runs.csv: one row for each run of a study."""

from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from experiments.study.cases import Case, Run, gap_to_optimum
from lrp.files import replacing
from lrp.formats.tables import csv_files

_DECIMALS_OF_SECONDS = 6


class Row(NamedTuple):
    """The columns, in order. None is an empty cell."""

    instance: str
    solver: str
    seed: int
    cost: float | None
    optimum: float | None
    hit: bool | None
    seconds: float
    status: str
    gap: float | None
    bound: float | None  # The run's own, or else the proof's.
    seconds_to_optimum: float | None
    iterations: int | None
    customers: int
    depots: int | None
    fingerprint: str
    reason: str
    traced: bool | None


def rows(cases: Sequence[Case]) -> Iterator[Row]:
    """By instance, solver and seed."""
    for case in cases:
        for solver, runs in case.runs.items():
            yield from (_row(case, solver, run) for run in runs)


def _row(case: Case, solver: str, run: Run) -> Row:
    optimum = case.optimum
    return Row(
        instance=case.name,
        solver=solver,
        seed=run.seed,
        cost=run.cost,
        optimum=optimum,
        hit=run.hit,
        seconds=round(run.seconds, _DECIMALS_OF_SECONDS),
        status=run.status,
        gap=None if optimum is None or run.cost is None else gap_to_optimum(run, optimum),
        bound=case.proof.bound if run.bound is None else run.bound,
        seconds_to_optimum=run.seconds_to_optimum,
        iterations=run.iterations,
        customers=case.listing.customers,
        depots=case.listing.depots,
        fingerprint=case.listing.fingerprint,
        reason=run.reason,
        traced=run.traced if run.hit else None,
    )


def write_runs(cases: Sequence[Case], out: Path) -> None:
    """Write runs.csv in a study's folder."""
    with replacing(out / "runs.csv") as scratch:
        csv_files.write(chain([Row._fields], rows(cases)), scratch, mark=False)
