"""`tabu` on large instances, and how long it takes to start."""

import json
import tempfile
from pathlib import Path
from statistics import median

from experiments.measure.processes import run_module
from experiments.reporting.tables import Cell, Table, seconds
from lrp import generate, solve, write
from lrp.solving.workers import Workers

TIME_LIMIT = 10
SIZES = ((200, 10), (2000, 50))  # Customers and depots.
LATER_STARTS = 7


def measure(_: Workers) -> list[Table]:
    """A table of sizes, and one of starts."""
    header = ["customers", "depots", "status", "first plan", "solving", "per iteration", "whole command", "peak memory"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        starts = Table("Start of lrp solve", ["call", "whole command"], list(_starts(folder)))
        rows = [_large_run(customers, depots, folder) for customers, depots in SIZES]
    return [Table(f"Size, with a time limit of {TIME_LIMIT} s", header, list(rows)), starts]


def _starts(folder: Path) -> list[list[Cell]]:
    def start(instance: object) -> float:
        return run_module("lrp", "solve", instance, cache=folder / "cache").seconds

    first = start("paper-8")
    later = median(start("paper-8") for _ in range(LATER_STARTS))
    write(generate(6, 2, rules=["windows"]), folder / "windows.json")
    return [
        ["paper-8, with nothing compiled", seconds(first)],
        [f"paper-8, median of {LATER_STARTS} more", f"{later:.2f} s"],
        ["then the first instance with a rule", seconds(start(folder / "windows.json"))],
    ]


def _large_run(customers: int, depots: int, folder: Path) -> list[Cell]:
    instance = generate(customers, depots, depot_room="medium", routes="long", opening="medium")
    source, plan = folder / "instance.json", folder / "plan.json"
    write(instance, source)
    usage = run_module("lrp", "solve", source, "--time-limit", TIME_LIMIT, "-o", plan)
    result = solve(instance, time_limit=TIME_LIMIT)
    return [
        str(customers),
        str(depots),
        json.loads(plan.read_text())["status"],
        seconds(result.trace[0].seconds),
        f"{result.seconds:.2f} s",
        f"{1e6 * result.seconds / (result.iterations or 1):.1f} µs",
        seconds(usage.seconds),
        f"{usage.megabytes:.0f} MB",
    ]
