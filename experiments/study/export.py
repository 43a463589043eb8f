"""runs.csv: one row for each run of a study."""

import json
import math
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from experiments.study.cases import Case, Run, gap
from experiments.study.manifest import Manifest
from lrp.files import replacing
from lrp.formats.tables import csv_files

_DECIMALS_OF_SECONDS = 6


class RunRow(NamedTuple):
    """A row of runs.csv. The fields are its columns, in order, and None is an empty cell."""

    instance: str
    solver: str  # Its label.
    seed: int
    cost: float | None
    optimum: float | None
    hit: bool | None
    seconds: float
    status: str
    gap: float | None  # To the optimum or, in `bench`, failing that to `best_known`.
    bound: float | None  # Always proven by us. A bound that a user's solver gives is `claimed_bound`.
    seconds_to_optimum: float | None
    iterations: int | None
    customers: int
    depots: int | None
    fingerprint: str
    reason: str
    traced: bool | None
    claimed_status: str | None
    claimed_bound: float | None
    refuted: bool | None  # It is None for a run that claims nothing.
    gap_low: float | None
    gap_high: float | None
    best_known: float | None  # From a table, or from a plan beside the instance.
    options: str  # A JSON object, or empty.


def rows(cases: Sequence[Case], manifest: Manifest) -> Iterator[RunRow]:
    """The rows, by instance, solver and seed."""
    for case in cases:
        for label, runs in case.runs.items():
            yield from (_row(case, label, run, manifest) for run in runs)


def _row(case: Case, label: str, run: Run, manifest: Manifest) -> RunRow:
    known = case.listing.best_known
    reference = case.best_known if known and manifest.kind == "bench" else case.optimum
    bracket = None if run.cost is None else case.bracket(run.cost)
    options = manifest.solvers[label].options
    return RunRow(
        instance=case.name,
        solver=label,
        seed=run.seed,
        cost=run.cost,
        optimum=case.optimum,
        hit=run.hit,
        seconds=round(run.seconds, _DECIMALS_OF_SECONDS),
        status=run.status,
        gap=None if reference is None or run.cost is None else gap(run.cost, reference),
        bound=case.proof.bound if run.bound is None else run.bound,
        seconds_to_optimum=run.seconds_to_optimum,
        iterations=run.iterations,
        customers=case.listing.customers,
        depots=case.listing.depots,
        fingerprint=case.listing.fingerprint,
        reason=run.reason,
        traced=run.traced if run.hit else None,
        claimed_status=run.claim.status,
        claimed_bound=run.claim.bound,
        refuted=None if run.claim.lower_bound is None else bool(run.refutation),
        gap_low=bracket.low if bracket else None,
        gap_high=bracket.high if bracket and math.isfinite(bracket.high) else None,
        best_known=known.cost if known else None,
        options=json.dumps(options, ensure_ascii=False) if options else "",
    )


def write_runs(cases: Sequence[Case], manifest: Manifest, out: Path) -> None:
    """Write runs.csv in the folder `out`."""
    with replacing(out / "runs.csv") as scratch:
        csv_files.write(chain([RunRow._fields], rows(cases, manifest)), scratch, mark=False)
