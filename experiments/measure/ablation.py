"""Each component of `tabu` off in turn, at equal time."""

from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from experiments.execution.workers import Workers
from experiments.measure.variants import cost_with
from experiments.reporting.tables import Cell, Table, percent
from experiments.study.inference import sign_flip
from experiments.study.suites import spread
from lrp import Instance, Settings

WITHOUT: dict[str, dict[str, Any]] = {
    "nothing": {},
    "tabu search on the estimate": {"estimate_steps": 0},
    "margin of the trials": {"trial_margin": float("inf")},
    "margin of the parents": {"parent_margin": float("inf")},
    "margin of the race": {"race_margin": float("inf")},
    "breeding": {"breed_share": 0.0},
    "children with other depots": {"relocation_rate": 0.0},
    "revival of sets of depots": {"revival_rate": 0.0},
    "focus of children": {"focus_weight": 0.0},
    "spacing of parents": {"spacing": 0.0},
    "set partitioning": {"partitions": 0},
    "shaking": {"shaken_customers": 0.0},
    "last annealing": {"polish_share": 0.0},
    "surcharge on a breach": {"surcharge": 0.0},
    "fast rise of penalties": {"most_penalty_steps": 1},
    "joint rise of penalties": {"patience": float("inf")},
    "2-opt*": {"swap_tails_rate": 0.0},
    "moving a route": {"move_route_rate": 0.0},
    "starting a route": {"start_route_rate": 0.0},
    "swapping vehicles": {"swap_vehicles_rate": 0.0},
}
WORST_GAP = 0.1  # Also for a run without a plan.
FIRST_SEED = 7000  # Of the generator.


class Sample(NamedTuple):
    """Generated instances, and the time for a run on one."""

    name: str
    instances: int
    smallest: int
    largest: int
    seconds: float


class Task(NamedTuple):
    """One run."""

    sample: Sample
    number: int  # Of the instance.
    seed: int
    variant: int  # Its place in WITHOUT.


def measure(pool: Workers, small: int = 60, large: int = 12, seeds: int = 2) -> list[Table]:
    """The table, from this many small instances, large instances, and seeds for each."""
    samples = [Sample("small", small, 20, 40, 0.15), Sample("large", large, 60, 200, 1.25)]
    header = ["switched off"]
    rows: list[list[Cell]] = [[name] for name in WITHOUT]
    for sample in samples:
        header += [f"{sample.name}: mean gap", "change, in points"]
        gaps = _gaps(pool, sample, seeds)
        for variant, row in enumerate(rows):
            row.append(percent(float(gaps[:, variant].mean()), 3))
            change = sign_flip(100 * (gaps[:, variant] - gaps[:, 0]))
            row.append(f"{change.mean:+.3f} ({change.low:+.3f} to {change.high:+.3f})" if variant else "")
    described = "; ".join(
        f"{name}: {count} generated instances of {smallest} to {largest} customers, {seeds} seeds, {seconds} s a run"
        for name, count, smallest, largest, seconds in samples
    )
    note = (
        f"{described.capitalize()}. Gaps are to the best cost that any run found. A positive change means that the "
        "component helps; its 95% interval is paired by instance."
    )
    return [Table("Ablation", header, list(rows), note=note)]


def _gaps(pool: Workers, sample: Sample, seeds: int) -> np.ndarray:
    """[instance, variant]: the mean gap over the seeds."""
    costs = np.zeros((sample.instances, seeds, len(WITHOUT)))
    tasks = [Task(sample, *place) for place in product(*map(range, costs.shape))]
    for task, cost in pool.map(_run, tasks):
        costs[task.number, task.seed, task.variant] = cost
    best = costs.min(axis=(1, 2), keepdims=True)
    return np.minimum(costs / best - 1, WORST_GAP).mean(axis=1)


def _run(task: Task) -> float:
    changes = list(WITHOUT.values())[task.variant]
    settings = Settings(seed=task.seed, time_limit=task.sample.seconds)
    return cost_with(changes, _instances(task.sample)[task.number], settings)


@cache
def _instances(sample: Sample) -> list[Instance]:
    return spread(sample.instances, sample.smallest, sample.largest, seed=FIRST_SEED, mixed_fleets=True)
