"""Proving a batch of uniform CVRP instances.

They are drawn as in Kool, van Hoof and Welling (2019), and in RL4CO: points on the unit square, and demands of 1 to 9.
"""

import tempfile
from pathlib import Path

import numpy as np

from experiments.measure.processes import run_module
from experiments.reporting.tables import Cell, Table, count, seconds
from experiments.study.actions import OPTIMA_FILE
from lrp.solving.workers import Workers

_CAPACITIES = {20: 30, 50: 40}  # By the number of customers.


def measure(_: Workers, of_20: int = 1000, of_50: int = 50, cores: int = 2) -> list[Table]:
    """Time `lrp compare` on `of_20` instances of 20 customers, and on `of_50` of 50."""
    header = ["customers", "instances", "proven", "whole command", "proofs a minute", "mean cost"]
    table = Table("Uniform CVRP", header, note=f"With --jobs {cores}, and the default time for each proof.")
    with tempfile.TemporaryDirectory() as folder:
        for customers, size in ((20, of_20), (50, of_50)):
            if size:
                table.rows.append(_row(Path(folder, str(customers)), customers, size, cores))
    return [table]


def _row(out: Path, customers: int, size: int, cores: int) -> list[Cell]:
    rng = np.random.default_rng(customers)
    batch = out.with_suffix(".npz")
    np.savez(
        batch,
        depot=rng.random((size, 2), dtype=np.float32),
        locs=rng.random((size, customers, 2), dtype=np.float32),
        demand=rng.integers(1, 10, (size, customers)),
        capacity=np.full(size, _CAPACITIES[customers]),
    )
    usage = run_module("experiments.compare", batch, "--jobs", cores, "--out", out)
    with np.load(out / OPTIMA_FILE) as found:
        proven = int(found["proven"].sum())
        mean_cost = found["costs"].mean()
    rate = f"{60 * proven / usage.seconds:.1f}"
    return [count(customers), count(size), count(proven), seconds(usage.seconds), rate, f"{mean_cost:.3f}"]
