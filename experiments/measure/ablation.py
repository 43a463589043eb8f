"""What each component of `tabu` earns, at equal time."""

from functools import cache
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from experiments.execution.workers import Workers
from experiments.measure.variants import cost_with
from experiments.reporting.tables import Cell, Table
from experiments.study.inference import sign_flip
from experiments.study.suites import spread
from lrp import Instance, Settings

# The loss of one of these would drown that of any other component.
ALONE: dict[str, dict[str, Any]] = {
    "tabu search on the estimate": {"estimate_steps": 0},
    "breeding": {"breed_share": 0.0},
}
WITHOUT: dict[str, dict[str, Any]] = ALONE | {
    "margin of the trials": {"trial_margin": float("inf")},
    "margin of the parents": {"parent_margin": float("inf")},
    "margin of the race": {"race_margin": float("inf")},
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
    seed: int  # Also its place among the instance's runs.
    switched_off: tuple[str, ...]


def measure(pool: Workers, small: int = 150, large: int = 24, runs: int = 24) -> list[Table]:
    """The table, from this many small instances, large instances, and mixed runs on each."""
    samples = [Sample("small", small, 20, 40, 0.15), Sample("large", large, 60, 200, 1.25)]
    header = ["switched off"]
    rows: list[list[Cell]] = [[name] for name in WITHOUT]
    descriptions = []
    for sample in samples:
        header.append(f"{sample.name}: change in the gap, in points")
        is_off = np.array([_design(number, runs) for number in range(sample.instances)])
        gaps = _gaps(pool, sample, is_off)
        for component, row in enumerate(rows):
            change = sign_flip(100 * _changes(gaps, is_off, component))
            row.append(f"{change.mean:+.3f} ({change.low:+.3f} to {change.high:+.3f})")
        descriptions.append(
            f"{sample.name.capitalize()}: {sample.instances} generated instances of {sample.smallest} to "
            f"{sample.largest} customers, {sample.seconds} s a run, a mean gap of {gaps[:, :runs].mean():.3%}."
        )
    note = (
        f"{' '.join(descriptions)} Each instance has {runs} mixed runs, and each component is off in a random quarter "
        f"of them. The first {len(ALONE)} are instead off alone, in one more run each. Gaps are to the best cost that "
        "any run found. A positive change means that the component helps; its 95% interval is paired by instance."
    )
    return [Table("Ablation", header, list(rows), note=note)]


def _design(number: int, runs: int) -> np.ndarray:
    """[run, component]: whether it is off. The mixed runs come first, and each of them bears on every component."""
    random = np.random.default_rng(number)
    is_off = np.zeros((runs + len(ALONE), len(WITHOUT)), np.bool_)
    is_off[runs:, : len(ALONE)] = np.eye(len(ALONE))
    for component in range(len(ALONE), len(WITHOUT)):
        is_off[random.choice(runs, max(1, runs // 4), replace=False), component] = True
    return is_off


def _changes(gaps: np.ndarray, is_off: np.ndarray, component: int) -> np.ndarray:
    """[instance]: the mean gap without a component, less that of the mixed runs with it."""
    without = is_off[:, :, component]
    is_mixed = ~is_off[:, :, : len(ALONE)].any(axis=2)
    return np.asarray(gaps.mean(axis=1, where=without) - gaps.mean(axis=1, where=is_mixed & ~without))


def _gaps(pool: Workers, sample: Sample, is_off: np.ndarray) -> np.ndarray:
    """[instance, run]."""
    costs = np.zeros(is_off.shape[:2])
    tasks = [
        Task(sample, number, seed, tuple(compress(WITHOUT, is_off[number, seed])))
        for number, seed in np.ndindex(costs.shape)
    ]
    for task, cost in pool.map(_run, tasks):
        costs[task.number, task.seed] = cost
    return np.minimum(costs / costs.min(axis=1, keepdims=True) - 1, WORST_GAP)


def _run(task: Task) -> float:
    changes = {field: value for name in task.switched_off for field, value in WITHOUT[name].items()}
    settings = Settings(seed=task.seed, time_limit=task.sample.seconds)
    return cost_with(changes, _instances(task.sample)[task.number], settings)


@cache
def _instances(sample: Sample) -> list[Instance]:
    return spread(sample.instances, sample.smallest, sample.largest, seed=FIRST_SEED, mixed_fleets=True)
