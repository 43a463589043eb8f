"""What a sweep costs beyond its runs."""

import csv
import tempfile
import time
from pathlib import Path

from experiments.measure.processes import run_module
from experiments.reporting.tables import Cell, Table, count, percent, seconds
from lrp import Instance, Plan, Route, Settings
from lrp.solving.workers import Workers

_SOLVER = f"{__name__}:wait_and_answer"


def measure(_: Workers, variants: int = 20, instances: int = 5, run_seconds: float = 1.0) -> list[Table]:
    """Time `bench` and `compare` on a sweep of a function that takes `run_seconds` for each instance."""
    header = ["command", "runs", "whole command", "in the solver", "the rest"]
    note = f"One job, {variants} variants. The rest includes starting, checking, the report, and compare's proofs."
    with tempfile.TemporaryDirectory() as folder:
        rows = [
            _row(command, Path(folder, command), variants, instances, run_seconds) for command in ("bench", "compare")
        ]
    return [Table("A sweep", header, list(rows), note=note)]


def _row(command: str, out: Path, variants: int, instances: int, run_seconds: float) -> list[Cell]:
    flags = f"--generate {instances} --problem cvrp --sizes 8-12 --runs 1 --jobs 1 --time-limit {run_seconds}"
    values = ",".join(map(str, range(variants)))
    sweep = ["--solver", _SOLVER, "--option", f"variant={values}"]
    usage = run_module(f"experiments.{command}", *flags.split(), *sweep, "--out", out)
    with (out / "runs.csv").open(encoding="utf-8") as stream:
        times = [float(row["seconds"]) for row in csv.DictReader(stream)]
    rest = percent(usage.seconds / sum(times) - 1, 1)
    return [command, count(len(times)), seconds(usage.seconds), seconds(sum(times)), rest]


def wait_and_answer(instance: Instance, settings: Settings) -> Plan:
    """A solver that uses up its time, and then sends a vehicle to each customer."""
    time.sleep(settings.time_limit or 0)
    return Plan(tuple(Route(depot=instance.depots[0].id, customers=(each.id,)) for each in instance.customers))
