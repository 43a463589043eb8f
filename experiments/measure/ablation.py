"""Each component of `tabu` off in turn, at equal time."""

from functools import cache
from itertools import product
from typing import Any

import numpy as np

from experiments.execution.workers import Workers
from experiments.measure.variants import cost_with
from experiments.reporting.tables import Cell, Table, percent
from experiments.study.inference import resampled
from experiments.study.suites import spread
from lrp import Instance, Settings

WITHOUT: dict[str, dict[str, Any]] = {
    "nothing": {},
    "tabu memory": {"tenure": 0},
    "walk on real costs": {"walk_share": 0.0},
    "walk on the estimate": {"estimate_steps": 0},
    "breeding": {"breed_share": 0.0},
    "children with other depots": {"relocation_rate": 0.0},
    "spacing of parents": {"spacing": 0.0},
    "last annealing": {"polish_share": 0.0},
    "adaptive penalties": {"penalty_step": 1.0},
    "fast rise of penalties": {"most_penalty_steps": 1},
    "2-opt*": {"swap_tails_rate": 0.0},
    "moving a route": {"move_route_rate": 0.0},
    "starting a route": {"start_route_rate": 0.0},
    "swapping vehicles": {"swap_vehicles_rate": 0.0},
}
SETS = {"small": (80, 20, 40, 0.15, 2), "large": (20, 60, 200, 1.0, 2)}  # Instances, sizes, seconds, seeds.
WORST_GAP = 0.1  # Also for a run without a plan.


@cache
def _instances(name: str) -> list[Instance]:
    return spread(*SETS[name][:3], seed=7000, mixed_fleets=True)


def _run(task: tuple[str, int, int, int]) -> float:
    name, number, seed, variant = task
    changes = list(WITHOUT.values())[variant]
    return cost_with(changes, _instances(name)[number], Settings(seed=seed, time_limit=SETS[name][3]))


def measure(pool: Workers) -> list[Table]:
    rows: list[list[Cell]] = [[name] for name in WITHOUT]
    header, notes = ["switched off"], []
    for name, (count, smallest, largest, limit, seeds) in SETS.items():
        costs = np.zeros((count, seeds, len(WITHOUT)))
        for task, cost in pool.map(_run, product([name], range(count), range(seeds), range(len(WITHOUT)))):
            costs[task[1:]] = cost
        gaps = np.minimum(costs / costs.min(axis=(1, 2), keepdims=True) - 1, WORST_GAP).mean(axis=1)
        for variant, row in enumerate(rows):
            change = resampled(100 * (gaps[:, variant] - gaps[:, 0]))
            row.append(percent(float(gaps[:, variant].mean()), 3))
            row.append(f"{change.mean:+.3f} ({change.low:+.3f} to {change.high:+.3f})" if variant else "")
        header += [f"{name}: mean gap", "change, in points"]
        notes.append(
            f"{name}: {count} generated instances of {smallest} to {largest} customers, {seeds} seeds, {limit} s a run"
        )
    note = (
        f"{'; '.join(notes).capitalize()}. Gaps are to the best cost that any run found. A positive change means "
        "that the component helps; its 95% interval resamples instances."
    )
    return [Table("Ablation", header, list(rows), note=note)]
