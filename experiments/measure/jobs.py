"""One study on one job and on two."""

import tempfile
from pathlib import Path
from statistics import fmean

from experiments.measure.harness import study_command
from experiments.measure.processes import run_module
from experiments.reporting.tables import Table, count, seconds
from lrp.solving.workers import Workers

_TURNS = (2, 1, 2, 1, 2)  # The jobs of each study. They alternate, so that a drift in the machine's speed cancels.
_INSTANCES = 10
_ITERATIONS = 20_000


def measure(_: Workers, runs: int = 80) -> list[Table]:
    """Time the whole command, with `runs` seeds on each instance."""
    table = Table("In the order run", ["jobs", "whole command"])
    times: dict[int, list[float]] = {1: [], 2: []}
    with tempfile.TemporaryDirectory() as folder:
        run_module(*study_command(Path(folder, "compile"), instances=_INSTANCES, runs=1, iterations=1, jobs=2))
        for turn, jobs in enumerate(_TURNS):
            out = Path(folder, str(turn))
            usage = run_module(*study_command(out, instances=_INSTANCES, runs=runs, iterations=_ITERATIONS, jobs=jobs))
            times[jobs].append(usage.seconds)
            table.rows.append([count(jobs), seconds(usage.seconds)])
    table.note = (
        f"{_INSTANCES * runs} runs of {_ITERATIONS:,} iterations, with proofs and report. "
        f"Two jobs are {fmean(times[1]) / fmean(times[2]):.2f} times as fast."
    )
    return [table]
