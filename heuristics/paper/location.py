"""The location phase of the paper's search: a tabu search over a permutation of the customers, without routes.

In the permutation's order, each customer goes to the nearest depot that is open and has room, unless opening
another costs less than that distance, or none has room. So the permutation decides which depots open.
"""

from typing import NamedTuple

import numpy as np

from heuristics.paper.memory import IMPROVED, SAFE_SHARE, Control, Parameters, copy, is_tabu, make_tabu, pair_hash
from lrp.solving.arrays import Arrays
from lrp.solving.compiled import below, inline, kernel


class Location(NamedTuple):
    """The state of the location phase. The first four are permutations of the customers."""

    current: np.ndarray
    trial: np.ndarray
    chosen: np.ndarray  # The best candidate of this iteration.
    best: np.ndarray
    straight: np.ndarray  # [customer, depot]: the cost of the straight distance.
    nearest: np.ndarray  # [customer, rank]: the depots, nearest first.
    # The last allocation made:
    room: np.ndarray  # [depot]
    is_open: np.ndarray  # [depot]
    depot_of: np.ndarray  # [customer]


def new_location(arrays: Arrays, seed: int) -> Location:
    """The phase's arrays, starting from a random permutation."""
    customers = len(arrays.demand)
    depots = len(arrays.depot_limit)
    mean_distance = (arrays.distance[:depots, depots:].T + arrays.distance[depots:, :depots]) / 2
    straight = np.ascontiguousarray(mean_distance * arrays.distance_cost[0])
    return Location(
        current=np.random.default_rng(seed).permutation(customers),
        trial=np.zeros(customers, np.int64),
        chosen=np.zeros(customers, np.int64),
        best=np.zeros(customers, np.int64),
        straight=straight,
        nearest=np.argsort(straight, axis=1, kind="stable"),
        room=np.zeros(depots),
        is_open=np.zeros(depots, np.bool_),
        depot_of=np.zeros(customers, np.int64),
    )


@kernel
def locate(arrays: Arrays, location: Location, parameters: Parameters, control: Control, most_iterations: int) -> int:
    """Improve `current` into `best`. Returns the iterations used."""
    customers = len(location.current)
    best_score = allocate(arrays, location, location.current)
    copy(location.current, location.best, customers)
    iteration = improved_at = 0
    while iteration < most_iterations and iteration - improved_at < parameters.patience and not control.stop[0]:
        make_tabu(control, iteration, _hash(location.current))
        iteration += 1
        score = _choose_candidate(arrays, location, parameters, control, best_score)
        copy(location.chosen, location.current, customers)
        if score < best_score * IMPROVED:
            best_score, improved_at = score, iteration
            copy(location.current, location.best, customers)
    return iteration


@inline
def _choose_candidate(
    arrays: Arrays, location: Location, parameters: Parameters, control: Control, best_score: float
) -> float:
    """Put into `chosen` the best sampled neighbour that is not tabu or, if all are, the best. Returns its score."""
    least, least_is_tabu = np.inf, True
    for candidate in range(parameters.candidates):
        draw_neighbour(location, location.current, control.random)
        score = allocate(arrays, location, location.trial)
        if score >= least and not least_is_tabu:
            continue
        aspires = score < best_score
        tabu = not aspires and is_tabu(control, _hash(location.trial))
        if candidate == 0 or (tabu, score) < (least_is_tabu, least):
            least, least_is_tabu = score, tabu
            copy(location.trial, location.chosen, len(location.trial))
    return least


@kernel
def allocate(arrays: Arrays, location: Location, permutation: np.ndarray) -> float:
    """Fill `depot_of`, and return opening costs plus straight distances: infinite if a customer finds no room."""
    for depot in range(len(location.room)):
        location.room[depot] = arrays.depot_limit[depot] * SAFE_SHARE
        location.is_open[depot] = arrays.required[depot]
    score = 0.0
    for customer in permutation:
        least, choice = np.inf, -1
        for depot in location.nearest[customer]:
            if arrays.demand[customer] > location.room[depot]:
                continue
            straight = location.straight[customer, depot]
            if location.is_open[depot]:
                if straight <= least:
                    least, choice = straight, depot
                break
            if straight + arrays.opening_cost[depot] < least:
                least, choice = straight + arrays.opening_cost[depot], depot
        if choice < 0:
            return np.inf
        location.depot_of[customer] = choice
        location.is_open[choice] = True
        location.room[choice] -= arrays.demand[customer]
        score += least
    return score


@kernel
def draw_neighbour(location: Location, permutation: np.ndarray, random: np.ndarray) -> None:
    """Write into `trial` the permutation after a random "customer swap" or "customer insert"."""
    trial = location.trial
    copy(permutation, trial, len(trial))
    first = below(random, len(trial))
    second = below(random, len(trial))
    if below(random, 2) == 1:
        trial[first], trial[second] = trial[second], trial[first]
    else:
        step = 1 if first < second else -1
        for position in range(first, second, step):
            trial[position], trial[position + step] = trial[position + step], trial[position]


@inline
def _hash(permutation: np.ndarray) -> np.uint64:
    total = np.uint64(0)
    for position in range(len(permutation)):
        total += pair_hash(position, permutation[position])
    return total
