"""How often the gate fails a harmless change, and how often it catches a planted regression."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from experiments.execution.workers import Workers
from experiments.gate import judging
from experiments.gate.baseline import OURS, read_baseline
from experiments.gate.command import ITERATIONS_PER_CUSTOMER
from experiments.gate.suite import read_suite
from experiments.measure.variants import cost_with
from experiments.reporting.tables import Table
from lrp import Instance, Settings

TRIALS = 100
HARMLESS_POOL, PLANTED_POOL = 384, 48  # Real runs on each instance, from which the trials draw.
STREAM = 1000  # Seeds set aside for each change, so that no two share one.


def _one_way(instance: Instance) -> Instance:
    matrix = instance.matrix()
    matrix[len(instance.depots) :, : len(instance.depots)] = 0
    return replace(instance, distance=matrix)


def _free_vehicles(instance: Instance) -> Instance:
    return replace(instance, vehicles=tuple(replace(vehicle, fixed_cost=0) for vehicle in instance.vehicles))


def _reversed(instance: Instance) -> Instance:
    return replace(instance, distance=instance.matrix().T)


# Changes to the tuning, with "budget" for a share of it and "sees" for the costs that the search believes in.
PLANTED: dict[str, dict[str, Any]] = {
    "a quarter of the budget": {"budget": 0.25},
    "half the budget": {"budget": 0.5},
    "no location moves": {"estimate_steps": 0, "walk_share": 0.0, "relocate": 0.0, "most_sets": 1},
    "wrong move cost: the leg home is free": {"sees": _one_way},
    "wrong move cost: the matrix is read transposed": {"sees": _reversed},
    "wrong move cost: vehicles are free": {"sees": _free_vehicles},
    "a frozen penalty": {"penalty_step": 1.0},
    "a penalty that only falls": {"feasible_share": 0.0},
    "no cooling": {"chill": 1.0, "child_heat": 1.0, "warm_heat": 1.0},
    "removes two customers, not eight": {"mean_removed": 2.0},
    "repair sees one neighbour": {"near": 1},
    "2-opt* off": {"swap_tails": 0.0},
    "moving a route off": {"move_route": 0.0},
}


@cache
def _seen(change: Callable[[Instance], Instance], at: int) -> Instance:
    return change(read_suite()[at].instance)


def _run(task: tuple[str, int, int]) -> float:
    name, at, seed = task
    changes, instance = dict(PLANTED.get(name, {})), read_suite()[at].instance
    iterations = round(changes.pop("budget", 1) * ITERATIONS_PER_CUSTOMER * len(instance.customers))
    seen = _seen(changes.pop("sees"), at) if "sees" in changes else None
    return cost_with(changes, instance, Settings(seed=seed, iterations=iterations), seen)


def _gaps(pool: Workers, name: str, seeds: range) -> np.ndarray:
    suite = read_suite()
    costs = dict(pool.map(_run, product([name], range(len(suite)), seeds)))
    return judging.to_gaps(
        [[costs[name, at, seed] for seed in seeds] for at in range(len(suite))], [e.optimum for e in suite]
    )


def _trials(baseline: np.ndarray, runs: np.ndarray) -> list[str]:
    """The counts of verdicts, the median number of seeds, and the points of hit rate lost."""
    draw, verdicts, used = np.random.default_rng(0), Counter[str](), []
    for _ in range(TRIALS):
        drawn = np.take_along_axis(runs, draw.integers(runs.shape[1], size=baseline.shape), axis=1)
        for seeds in judging.LOOKS:
            if (verdict := judging.judge(baseline, drawn[:, :seeds]).verdict) != "inconclusive":
                break
        verdicts[verdict] += 1
        used.append(seeds)
    counts = (str(verdicts[verdict]) for verdict in ("fail", "inconclusive", "pass"))
    return [f"{100 * ((baseline == 0).mean() - (runs == 0).mean()):.1f}", *counts, f"{np.median(used):g}"]


def measure(pool: Workers) -> list[Table]:
    suite, costs = read_suite(), {each.fingerprint: each.costs for each in read_baseline(OURS).series}
    baseline = judging.to_gaps(
        [costs[entry.instance.fingerprint] for entry in suite], [entry.optimum for entry in suite]
    )
    note = (
        f"The baseline hits {(baseline == 0).mean():.1%} of {baseline.size} runs on {len(baseline)} instances. "
        "Each trial puts the gate's own test to runs drawn with replacement from real runs of the changed search, on "
        f"seeds that the baseline did not use: {HARMLESS_POOL} on each instance for the harmless change, and "
        f"{PLANTED_POOL} for each planted one."
    )
    header = ["change", "points of hit rate lost", "fail", "inconclusive", "pass", "median seeds"]
    table = Table(f"Verdicts in {TRIALS} trials", header, note=note)
    for number, name in enumerate(["harmless: other random streams", *PLANTED], 1):
        seeds = range(number * STREAM, number * STREAM + (PLANTED_POOL if name in PLANTED else HARMLESS_POOL))
        table.rows.append([name, *_trials(baseline, _gaps(pool, name, seeds))])
    return [table]
