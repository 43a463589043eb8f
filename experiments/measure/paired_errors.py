"""How often the paired comparison names a winner, in simulated studies."""

from collections.abc import Callable

import numpy as np

from experiments.reporting.tables import Cell, Table, percent
from experiments.study.inference import sign_flip
from lrp.solving.workers import Workers

SIZES = (2, 3, 5, 6, 8, 11, 30)  # Instances in a study.
RUNS = 20

# From each instance's chance of a hit: the first solver's hit rates less the second's, in one study.
Model = Callable[[np.random.Generator, np.ndarray], np.ndarray]


def _hit_rates(generator: np.random.Generator, chances: np.ndarray, runs: int = RUNS) -> np.ndarray:
    return generator.binomial(runs, chances) / runs


def _equal(generator: np.random.Generator, chances: np.ndarray) -> np.ndarray:
    return _hit_rates(generator, chances) - _hit_rates(generator, chances)


def _equal_on_average(generator: np.random.Generator, chances: np.ndarray) -> np.ndarray:
    return _hit_rates(generator, chances) - _hit_rates(generator, generator.random(len(chances)))


def _equal_without_seeds(generator: np.random.Generator, chances: np.ndarray) -> np.ndarray:
    return _hit_rates(generator, chances, runs=1) - _hit_rates(generator, chances, runs=1)


def _second_is_worse(generator: np.random.Generator, chances: np.ndarray) -> np.ndarray:
    return _hit_rates(generator, chances) - _hit_rates(generator, 0.6 * chances)


EQUAL_SOLVERS: dict[str, Model] = {
    "equal on every instance": _equal,
    "equal on average, each with its own hard instances": _equal_on_average,
    "equal, and both ignore the seed": _equal_without_seeds,
}
UNEQUAL_SOLVERS: dict[str, Model] = {"the second loses 20 points on average": _second_is_worse}


def share_with_a_winner(model: Model, instances: int, studies: int) -> float:
    """The share of simulated studies whose 95% interval leaves out 0."""
    generator = np.random.default_rng(instances)
    intervals = (sign_flip(model(generator, generator.random(instances))) for _ in range(studies))
    return sum(interval.low > 0 or interval.high < 0 for interval in intervals) / studies


def measure(_: Workers, studies: int = 2000) -> list[Table]:
    """Simulate `studies` studies of each size, for each kind of pair."""
    note = (
        f"{studies:,} studies for each cell, of {RUNS} runs on each instance. An instance's chance of a hit is uniform "
        "from 0 to 1. Between equal solvers the claim is at most 5%, which a cell measures to within "
        f"{196 * (0.05 * 0.95 / studies) ** 0.5:.1f} points (95%). Under 6 instances no winner can be named."
    )
    header = ["solvers", *(f"{size} instances" for size in SIZES)]
    table = Table("Studies that name a winner", header, note=note)
    for name, model in (EQUAL_SOLVERS | UNEQUAL_SOLVERS).items():
        shares: list[Cell] = [percent(share_with_a_winner(model, size, studies), 1) for size in SIZES]
        table.rows.append([name, *shares])
    return [table]
