"""The location phase of the paper's search: a tabu search over a permutation of the customers, without routes.

In the permutation's order, each customer goes to the nearest depot that is open and has room, unless opening
another costs less than that distance, or none has room. So the permutation decides which depots open.
"""

from typing import NamedTuple

import numpy as np

from heuristics.paper.routing import Parameters, is_tabu, leg_hash
from lrp.solving.arrays import Arrays
from lrp.solving.compiled import below, inline, kernel


class Work(NamedTuple):
    order: np.ndarray
    trial: np.ndarray
    chosen: np.ndarray
    best: np.ndarray
    nearest: np.ndarray  # [customer]: the depots, nearest first.
    straight: np.ndarray  # [customer, depot]: the cost of the straight distance.
    room: np.ndarray
    open: np.ndarray
    depot_of: np.ndarray  # The last allocation made.
    tabu: np.ndarray
    random: np.ndarray
    stop: np.ndarray


@kernel
def allocate(arrays: Arrays, work: Work, order: np.ndarray) -> float:
    """Opening costs plus straight distances; infinite if a customer finds no room."""
    score = 0.0
    for depot in range(len(work.room)):
        work.room[depot], work.open[depot] = arrays.depot_limit[depot] * (1 - 1e-12), arrays.required[depot]
    for customer in order:
        least, choice = np.inf, -1
        for depot in work.nearest[customer]:
            if arrays.demand[customer] <= work.room[depot]:
                if work.open[depot]:
                    if work.straight[customer, depot] <= least:
                        least, choice = work.straight[customer, depot], depot
                    break
                if work.straight[customer, depot] + arrays.opening_cost[depot] < least:
                    least, choice = work.straight[customer, depot] + arrays.opening_cost[depot], depot
        if choice < 0:
            return np.inf
        work.open[choice], work.depot_of[customer] = True, choice
        work.room[choice] -= arrays.demand[customer]
        score += least
    return score


@inline
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for position in range(len(source)):
        target[position] = source[position]


@kernel
def neighbour(work: Work, order: np.ndarray) -> None:
    """Write into `trial` the order after a random "customer swap" or "customer insert"."""
    trial = work.trial
    _copy(order, trial)
    first, second = below(work.random, len(trial)), below(work.random, len(trial))
    if below(work.random, 2):
        trial[first], trial[second] = trial[second], trial[first]
    else:
        step = 1 if first < second else -1
        for position in range(first, second, step):
            trial[position], trial[position + step] = trial[position + step], trial[position]


@inline
def _hash(order: np.ndarray) -> np.uint64:
    code = np.uint64(0)
    for position in range(len(order)):
        code += leg_hash(position, order[position])
    return code


@kernel
def search(arrays: Arrays, parameters: Parameters, work: Work, most: int) -> int:
    """Improve `order` into `best`. Returns the iterations used."""
    best, iteration, gained_at = allocate(arrays, work, work.order), 0, 0
    _copy(work.order, work.best)
    while iteration < most and iteration - gained_at < parameters.patience and not work.stop[0]:
        if parameters.tenure:
            work.tabu[iteration % parameters.tenure] = _hash(work.order)
        iteration += 1
        least, least_is_tabu = np.inf, True
        for candidate in range(parameters.candidates):
            neighbour(work, work.order)
            score = allocate(arrays, work, work.trial)
            if candidate == 0 or score < least or least_is_tabu:
                tabu = score >= best and is_tabu(work.tabu, _hash(work.trial))
                if candidate == 0 or (least_is_tabu and not tabu) or (tabu == least_is_tabu and score < least):
                    least, least_is_tabu = score, tabu
                    _copy(work.trial, work.chosen)
        _copy(work.chosen, work.order)
        if least < best * (1 - 1e-13):
            best, gained_at = least, iteration
            _copy(work.order, work.best)
    return iteration
