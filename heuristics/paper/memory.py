"""What the paper's two tabu searches share: their parameters, and a memory of whole solutions."""

from typing import NamedTuple

import numpy as np

from lrp.solving.compiled import inline

IMPROVED = 1 - 1e-13  # A cost must fall below this share of the best: less is a sum in another order.
SAFE_SHARE = 1 - 1e-12  # Only this share of a limit is used, so that rounding in a sum cannot hide an overload.
PAIR_BASE = 65536  # More than there can be sites, so that no two pairs get the same number.


class Parameters(NamedTuple):
    """The settings of one tabu search."""

    tenure: int  # Iterations for which a solution is tabu.
    patience: int  # Iterations in a row without a new best, after which the search ends.
    candidates: int  # Neighbours sampled in each iteration.


class Control(NamedTuple):
    """What steers a search, whichever phase it is."""

    tabu: np.ndarray  # [tenure]: the hashes of the last solutions.
    random: np.ndarray
    stop: np.ndarray  # [1]: the clock's flag.


@inline
def pair_hash(first: int, second: int) -> np.uint64:
    """Two numbers, scrambled as in SplitMix64. A solution's hash is a sum of these."""
    bits = np.uint64((first + 1) * PAIR_BASE + second + 1) * np.uint64(0x9E3779B97F4A7C15)
    return (bits ^ (bits >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)


@inline
def make_tabu(control: Control, iteration: int, solution_hash: np.uint64) -> None:
    """Remember a solution in place of the oldest."""
    if len(control.tabu) > 0:
        control.tabu[iteration % len(control.tabu)] = solution_hash


@inline
def is_tabu(control: Control, solution_hash: np.uint64) -> bool:
    """Whether a solution is among the last `tenure`."""
    found = False
    for remembered in control.tabu:
        found |= remembered == solution_hash
    return found


@inline
def copy(source: np.ndarray, target: np.ndarray, size: int) -> None:
    """`target[:size] = source[:size]`, which as a slice would allocate."""
    for position in range(size):
        target[position] = source[position]
