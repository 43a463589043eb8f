"""The routing phase of the paper's search: a tabu search over one depot's routes.

A solution is a permutation of the depot's customers, with BREAK between routes. The paper leaves the cutting
open; keeping the breaks in the permutation lets its four moves stay inside a route or cross to another.
"""

from typing import NamedTuple

import numpy as np

from lrp.solving.compiled import below, inline, kernel

BREAK = -1
INSERT, TWO_OPT, SWAP_WITHIN, SWAP_BETWEEN = range(4)


class Parameters(NamedTuple):
    tenure: int
    patience: int  # Iterations in a row without a new best.
    candidates: int


class Depot(NamedTuple):
    """One depot's problem. Its customers are numbered from 0, and the depot comes last, so BREAK indexes it."""

    cost: np.ndarray  # Of each leg; one that leaves the depot for a customer includes the vehicle.
    demand: np.ndarray
    limit: float
    fleet: int


class Work(NamedTuple):
    """A sequence begins and ends with BREAK, and always holds one empty route if a vehicle is left."""

    sequence: np.ndarray
    trial: np.ndarray
    best: np.ndarray
    route: np.ndarray  # [position]: the position of the BREAK that starts its route.
    load: np.ndarray  # [position of a BREAK]
    end: np.ndarray  # [position of a BREAK]: the position of the next.
    tabu: np.ndarray  # The hashes of the last solutions.
    random: np.ndarray
    stop: np.ndarray


@inline
def leg_hash(start: int, end: int) -> np.uint64:
    """A solution's hash is the sum of these over its legs, so the order of the routes does not count."""
    bits = np.uint64((start + 1) * 65536 + end + 1) * np.uint64(0x9E3779B97F4A7C15)
    return (bits ^ (bits >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)


@inline
def _measure(depot: Depot, work: Work, size: int) -> tuple[float, np.uint64]:
    sequence, cost, code, start = work.sequence, 0.0, np.uint64(0), 0
    work.load[0] = 0.0
    for position in range(1, size):
        stop = sequence[position]
        cost += depot.cost[sequence[position - 1], stop]
        code += leg_hash(sequence[position - 1], stop)
        work.route[position] = start
        if stop == BREAK:
            work.end[start], start = position, position
            work.load[start] = 0.0
        else:
            work.load[start] += depot.demand[stop]
    return cost, code


@inline
def _legs(depot: Depot, before: int, old: int, new: int, after: int) -> float:
    return depot.cost[before, new] + depot.cost[new, after] - depot.cost[before, old] - depot.cost[old, after]


@inline
def change(depot: Depot, work: Work, move: int, first: int, second: int) -> float:
    """What a move adds to the cost; infinite if it overloads a vehicle. INSERT puts `first` before `second`."""
    at, cost = work.sequence, depot.cost
    one, other = at[first], at[second]
    if move == INSERT:
        if work.load[work.route[second]] + depot.demand[one] > depot.limit:
            return np.inf
        saved = cost[at[first - 1], one] + cost[one, at[first + 1]] - cost[at[first - 1], at[first + 1]]
        return cost[at[second - 1], one] + cost[one, other] - cost[at[second - 1], other] - saved
    if move == SWAP_BETWEEN:
        shift = depot.demand[other] - depot.demand[one]
        if max(work.load[work.route[first]] + shift, work.load[work.route[second]] - shift) > depot.limit:
            return np.inf
    if move == TWO_OPT or second == first + 1:
        added = (
            cost[at[first - 1], other]
            + cost[one, at[second + 1]]
            - cost[at[first - 1], one]
            - cost[other, at[second + 1]]
        )
        for position in range(first, second):
            added += cost[at[position + 1], at[position]] - cost[at[position], at[position + 1]]
        return added
    return _legs(depot, at[first - 1], one, other, at[first + 1]) + _legs(
        depot, at[second - 1], other, one, at[second + 1]
    )


@inline
def apply(depot: Depot, work: Work, size: int, move: int, first: int, second: int) -> int:
    """Write the sequence after a move into `trial`, with its one empty route last. Returns its size."""
    trial = work.trial
    for position in range(size):
        trial[position] = work.sequence[position]
    if move == INSERT:
        step, last = (1, second - 1) if first < second else (-1, second)
        for position in range(first, last, step):
            trial[position], trial[position + step] = trial[position + step], trial[position]
    else:
        for offset in range((second - first + 1) // 2 if move == TWO_OPT else 1):
            trial[first + offset], trial[second - offset] = trial[second - offset], trial[first + offset]
    kept = 1
    for position in range(1, size):
        if trial[position] != BREAK or trial[kept - 1] != BREAK:
            trial[kept] = trial[position]
            kept += 1
    trial[kept] = BREAK
    return kept + (kept - len(depot.demand) - 1 < depot.fleet)


@inline
def _draw(work: Work, size: int) -> tuple[int, int, int]:
    """One of the four moves at random. The move is -1 if the draw makes none."""
    move, first = below(work.random, 4), 0
    while work.sequence[first] == BREAK:
        first = below(work.random, size)
    start = work.route[first]
    stops = work.end[start] - start - 1
    if move == TWO_OPT or move == SWAP_WITHIN:  # noqa: SIM109
        if stops < 2:
            return -1, 0, 0
        second = start + 1 + below(work.random, stops - 1)
        second += second >= first
    else:
        if size - 2 == stops:
            return -1, 0, 0
        second = 1 + below(work.random, size - 2 - stops)
        second += stops + 1 if second > start else 0
        if move == INSERT:
            return move, first, second
        if work.sequence[second] == BREAK:
            return -1, 0, 0
    return move, min(first, second), max(first, second)


@inline
def is_tabu(memory: np.ndarray, code: np.uint64) -> bool:
    found = False
    for held in memory:
        found |= held == code
    return found


@kernel
def search(depot: Depot, parameters: Parameters, work: Work, size: int, most: int) -> tuple[float, int, int]:
    """Improve `sequence` into `best`. Returns its cost, its size, and the iterations used."""
    best, best_size, iteration, gained_at = np.inf, size, 0, 0
    while True:
        cost, code = _measure(depot, work, size)
        if cost < best * (1 - 1e-13):
            best, best_size, gained_at = cost, size, iteration
            for position in range(size):
                work.best[position] = work.sequence[position]
        if iteration >= most or iteration - gained_at >= parameters.patience or work.stop[0]:
            return best, best_size, iteration
        if parameters.tenure:
            work.tabu[iteration % parameters.tenure] = code
        iteration += 1
        allowed = forbidden = np.inf
        choice = fallback = (-1, 0, 0)
        for _ in range(parameters.candidates):
            move, first, second = _draw(work, size)
            added = change(depot, work, move, first, second) if move >= 0 else np.inf
            if added < allowed:
                code = np.uint64(0)
                for position in range(1, apply(depot, work, size, move, first, second)):
                    code += leg_hash(work.trial[position - 1], work.trial[position])
                if cost + added < best * (1 - 1e-13) or not is_tabu(work.tabu, code):
                    allowed, choice = added, (move, first, second)
                elif added < forbidden:
                    forbidden, fallback = added, (move, first, second)
        move, first, second = choice if allowed < np.inf else fallback  # All are tabu: take the best of them.
        if move >= 0:
            size = apply(depot, work, size, move, first, second)
            for position in range(size):
                work.sequence[position] = work.trial[position]
