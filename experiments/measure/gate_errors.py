"""How often the gate fails a harmless change, and how often it catches a planted regression."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from experiments import judging
from experiments.baseline import OURS, read_baseline
from experiments.gate import ITERATIONS_PER_CUSTOMER
from experiments.gate_suite import read_suite
from experiments.measure.variants import cost_with
from experiments.tables import Table
from experiments.workers import Workers
from lrp import Instance, Settings

HARMLESS = 100
POOL, TRIALS = 48, 100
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


def _verdict(baseline: np.ndarray, more: Callable[[int, int], np.ndarray]) -> tuple[str, int]:
    """The gate's own sequence of looks. `more` gives the runs from one seed up to another."""
    now = baseline[:, :0]
    for seeds in judging.LOOKS:
        now = np.hstack([now, more(now.shape[1], seeds)])
        if (verdict := judging.judge(baseline, now).verdict) != "inconclusive":
            break
    return verdict, seeds


def measure(pool: Workers) -> list[Table]:
    costs = {each.fingerprint: each.costs for each in read_baseline(OURS).series}
    baseline = judging.to_gaps(
        [costs[e.instance.fingerprint] for e in read_suite()], [e.optimum for e in read_suite()]
    )
    rate, draw = (baseline == 0).mean(), np.random.default_rng(0)

    def row(name: str, found: list[tuple[str, int]]) -> list[str]:
        counts = Counter(verdict for verdict, _ in found)
        return [
            name,
            *(str(counts[verdict]) for verdict in ("fail", "inconclusive", "pass")),
            f"{np.median([seeds for _, seeds in found]):g}",
        ]

    header = ["change", "fail", "inconclusive", "pass", "median seeds"]
    note = (
        f"Each of {TRIALS} trials draws its runs, with replacement, from {POOL} real runs of the changed search on each "
        "instance, on seeds that the baseline did not use."
    )
    planted = Table("Planted regressions", [*header, "points of hit rate lost"], note=note)
    for number, name in enumerate(PLANTED, HARMLESS + 1):
        runs = _gaps(pool, name, range(number * STREAM, number * STREAM + POOL))

        def drawn(start: int, end: int, runs: np.ndarray = runs) -> np.ndarray:
            return np.take_along_axis(runs, draw.integers(POOL, size=(len(runs), end - start)), axis=1)

        found = [_verdict(baseline, drawn) for _ in range(TRIALS)]
        planted.rows.append([*row(name, found), f"{100 * (rate - (runs == 0).mean()):.1f}"])

    def harmless(first: int) -> tuple[str, int]:
        return _verdict(baseline, lambda start, end: _gaps(pool, "", range(first + start, first + end)))

    found = [harmless(number * STREAM) for number in range(1, HARMLESS + 1)]
    note = f"Each trial makes runs of its own. The baseline hits {rate:.1%} of {baseline.size} runs on {len(baseline)} instances."
    return [Table("Harmless changes", header, [row("other random streams", found)], note=note), planted]
