"""What each component of `tabu` earns, at equal time."""

from collections.abc import Sequence
from functools import cache
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from experiments.measure.variants import cost_with
from experiments.reporting.tables import Cell, Table
from experiments.study.inference import Interval, sign_flip
from experiments.study.suites import spread
from lrp import Instance, Settings
from lrp.problem.tolerances import COST_TOLERANCE
from lrp.solving.workers import Workers

# The loss of one of these would drown that of any other component.
ALONE: dict[str, dict[str, Any]] = {
    "tabu search on the estimate": {"estimate_steps": 0},
    "genetic phase": {"genetic_share": 0.0},
}
WITHOUT: dict[str, dict[str, Any]] = ALONE | {
    "joint trial": {"joint_trial": 0.0},
    "children with other depots": {"relocation_share": 0.0},
    "revival of sets of depots": {"revival_rate": 0.0},
    "spacing of parents": {"spacing": 0.0},
    "set partitioning": {"partitions": 0},
    "shaking": {"shaken_customers": 0.0},
    "last annealing": {"polish_share": 0.0},
    "surcharge on a violation": {"surcharge": 0.0},
    "fast rise of penalties": {"most_penalty_steps": 1},
    "joint rise of penalties": {"patience": float("inf")},
    "paced penalties": {"paces_penalties": False},
    "ruins where a rule is violated": {"fault_rate": 0.0},
    "annealing only a child's seams": {"seam_iterations": 0.0},
    "2-opt*": {"swap_tails_rate": 0.0},
    "moving a route": {"move_route_rate": 0.0},
    "starting a route": {"start_route_rate": 0.0},
    "swapping vehicles": {"swap_vehicles_rate": 0.0},
}
SHARE_OFF = 1 / 3  # Of the mixed runs. A half would tell most, but of a search that is far from ours.
FIRST_RUNS = 3  # Where these find the same cost, the others would hardly differ, and are not made.
FIRST_SEED = 7000  # Of the generator.
RULES = ("windows", "duration", "pickups", "limits")


class Sample(NamedTuple):
    """Generated instances, and the time for a run on one."""

    name: str
    instances: int
    smallest: int
    largest: int
    seconds_per_customer: float
    rules: tuple[str, ...] = ()


class AblationRun(NamedTuple):
    """One run."""

    sample: Sample
    number: int  # Of the instance.
    seed: int  # Also its place among the instance's runs.
    switched_off: tuple[str, ...]


def measure(pool: Workers, small: int = 500, with_rules: int = 100, large: int = 36, runs: int = 18) -> list[Table]:
    """The table, from this many instances of each kind, and mixed runs on each."""
    samples = [
        Sample("small", small, 22, 39, 0.005),
        Sample("with rules", with_rules, 22, 39, 0.008, RULES),
        Sample("large", large, 60, 240, 0.015),
    ]
    rows: list[list[Cell]] = [[name] for name in WITHOUT]
    descriptions = []
    for sample in samples:
        is_off, costs = _costs_where_runs_differ(pool, sample, runs)
        for component, row in enumerate(rows):
            row.append(_cell(sign_flip(100 * _advantages(costs, is_off, component))) if len(costs) else "")
        descriptions.append(
            f"{sample.name.capitalize()}: {sample.instances} generated instances of {sample.smallest} to "
            f"{sample.largest} customers, {1000 * sample.seconds_per_customer:g} ms a customer; "
            f"the first {FIRST_RUNS} runs differed on {len(costs)}."
        )
    note = (
        "Of all pairs of a run with a component and one without it, on one instance: the percentage that the first "
        "wins, less the percentage that it loses. The 95% intervals are paired by instance, and a star marks those "
        f"above 0. A cell is empty where no runs differed. {' '.join(descriptions)} Only those count. "
        f"Each has {runs} mixed runs, and each component is off in a random third of them. "
        f"The first {len(ALONE)} are instead off alone, in one more run each."
    )
    return [Table("Ablation", ["component", *(sample.name for sample in samples)], list(rows), note=note)]


def _cell(advantage: Interval) -> str:
    star = " *" if advantage.low > 0 else ""
    return f"{advantage.mean:+.1f} ({advantage.low:+.1f} to {advantage.high:+.1f}){star}"


def _design(number: int, runs: int) -> np.ndarray:
    """[run, component]: whether it is off. The mixed runs come first, and each of them bears on every component."""
    random = np.random.default_rng(number)
    is_off = np.zeros((runs + len(ALONE), len(WITHOUT)), np.bool_)
    is_off[runs:, : len(ALONE)] = np.eye(len(ALONE))
    for component in range(len(ALONE), len(WITHOUT)):
        is_off[random.choice(runs, max(1, round(runs * SHARE_OFF)), replace=False), component] = True
    return is_off


def _advantages(costs: np.ndarray, is_off: np.ndarray, component: int) -> np.ndarray:
    """[instance]: the share of pairs that a mixed run with the component wins, less the share that it loses.

    This is Cliff's delta. A mean gap would be ruled by the few runs that end with the wrong depots.
    """
    without = is_off[:, :, component]
    with_it = ~without & ~is_off[:, :, : len(ALONE)].any(axis=2)
    wins = costs[:, :, None] * (1 + COST_TOLERANCE) < costs[:, None, :]  # [instance, run, other run]
    outcomes = wins.astype(float) - wins.transpose(0, 2, 1)
    return np.asarray(outcomes.mean(axis=(1, 2), where=with_it[:, :, None] & without[:, None, :]))


def _costs_where_runs_differ(pool: Workers, sample: Sample, runs: int) -> tuple[np.ndarray, np.ndarray]:
    """The design and the costs, [instance, run], of the instances on which the first runs find different costs."""
    is_off = np.array([_design(number, runs) for number in range(sample.instances)])
    costs = np.zeros(is_off.shape[:2])

    def make(numbers: Sequence[int], seeds: range) -> None:
        tasks = [
            AblationRun(sample, number, seed, tuple(compress(WITHOUT, is_off[number, seed])))
            for number in numbers
            for seed in seeds
        ]
        for task, cost in pool.map(_run, tasks):
            costs[task.number, task.seed] = cost

    make(range(sample.instances), range(FIRST_RUNS))
    first = costs[:, :FIRST_RUNS]
    differing = np.flatnonzero(first.min(axis=1) * (1 + COST_TOLERANCE) < first.max(axis=1))
    make(differing.tolist(), range(FIRST_RUNS, runs + len(ALONE)))
    return is_off[differing], costs[differing]


def _run(task: AblationRun) -> float:
    instance = _instances(task.sample)[task.number]
    changes = {field: value for name in task.switched_off for field, value in WITHOUT[name].items()}
    seconds = task.sample.seconds_per_customer * len(instance.customers)
    return cost_with(changes, instance, Settings(seed=task.seed, time_limit=seconds))


@cache
def _instances(sample: Sample) -> list[Instance]:
    return spread(
        sample.instances, sample.smallest, sample.largest, seed=FIRST_SEED, mixed_fleets=True, rules=sample.rules
    )
