"""One study on one job and on two."""

import tempfile
from pathlib import Path
from statistics import fmean

from experiments.execution.workers import Workers
from experiments.measure.harness import study_command
from experiments.measure.processes import run_module
from experiments.reporting.tables import Table, seconds

ORDER = (2, 1, 2, 1, 2)  # In turns, so that a drift in the machine's speed cancels.


def measure(_: Workers) -> list[Table]:
    with tempfile.TemporaryDirectory() as name:
        run_module(*study_command(1, 1, Path(name, "compile")))
        commands = (study_command(80, 20_000, Path(name, str(turn)), jobs) for turn, jobs in enumerate(ORDER))
        times = [run_module(*command).seconds for command in commands]
    speed_up = fmean(times[1::2]) / fmean(times[::2])
    note = f"800 runs of 20,000 iterations, with proofs and report. Two jobs are {speed_up:.2f} times as fast."
    rows = [[str(jobs), seconds(taken)] for jobs, taken in zip(ORDER, times, strict=True)]
    return [Table("In the order run", ["jobs", "whole command"], list(rows), note=note)]
