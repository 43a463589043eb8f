"""`tabu` on large instances, and how long it takes to start."""

import json
import tempfile
from pathlib import Path
from statistics import median

from experiments.execution.workers import Workers
from experiments.measure.processes import run_module
from experiments.reporting.tables import Table, seconds
from lrp import generate, solve, write


def measure(_: Workers) -> list[Table]:
    header = ["customers", "depots", "status", "first plan", "solving", "per iteration", "whole command", "peak memory"]
    sizes = Table("Size, with a time limit of 10 s", header)
    starts = Table("Start: lrp solve paper-8", ["call", "whole command"])
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        first, *later = (run_module("lrp", "solve", "paper-8", cache=folder / "cache").seconds for _ in range(8))
        starts.rows = [["first, with nothing compiled", seconds(first)], ["median of 7 more", f"{median(later):.2f} s"]]
        for customers, depots in ((200, 10), (2000, 50)):
            instance = generate(customers, depots, depot_room="medium", routes="long", opening="medium")
            write(instance, folder / "instance.json")
            usage = run_module("lrp", "solve", folder / "instance.json", "--time-limit", 10, "-o", folder / "plan.json")
            status = json.loads((folder / "plan.json").read_text())["status"]
            result = solve(instance, time_limit=10)
            pace = f"{1e6 * result.seconds / (result.iterations or 1):.1f} µs"
            times = seconds(result.trace[0].seconds), f"{result.seconds:.2f} s", pace, seconds(usage.seconds)
            sizes.rows.append([str(customers), str(depots), status, *times, f"{usage.megabytes:.0f} MB"])
    return [sizes, starts]
