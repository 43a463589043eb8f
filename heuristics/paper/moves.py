"""The four moves of the paper's routing phase, on one depot's routes.

A solution is a permutation of the depot's customers, with BREAK between routes. The paper leaves the cutting
open; keeping the breaks in the permutation lets its moves stay inside a route or cross to another.
"""

from typing import NamedTuple

import numpy as np

from heuristics.paper.memory import copy
from lrp.solving.compiled import below, inline

BREAK = -1
INSERT, TWO_OPT, SWAP_WITHIN, SWAP_BETWEEN = range(4)
KINDS = 4
NO_MOVE = -1


class DepotProblem(NamedTuple):
    """One depot's problem. Its customers are numbered from 0, and BREAK stands for the depot."""

    cost: np.ndarray  # [from, to], the depot first: a leg that leaves the depot for a customer includes the vehicle.
    demand: np.ndarray  # [customer]
    limit: float  # Of a vehicle's load.
    fleet: int


class Routing(NamedTuple):
    """The state of the routing phase at one depot.

    The first three are sequences: each begins and ends with BREAK, and has an empty route if a vehicle is left.
    """

    current: np.ndarray
    trial: np.ndarray
    best: np.ndarray
    # About `current`:
    start: np.ndarray  # [position]: the position of the BREAK that starts its route.
    end: np.ndarray  # [position of a BREAK]: the position of the next.
    load: np.ndarray  # [position of a BREAK]: of the route that it starts.


class Move(NamedTuple):
    """A change to a sequence, at two positions.

    INSERT puts the stop at `first` before that at `second`. In the other kinds, `first` is the lower position.
    """

    kind: int
    first: int
    second: int


@inline
def draw_move(routing: Routing, size: int, random: np.ndarray) -> Move:
    """One of the four moves at random, or NO_MOVE if the draw makes none."""
    kind = below(random, KINDS)
    first = 0
    while routing.current[first] == BREAK:
        first = below(random, size)
    start = routing.start[first]
    stops = routing.end[start] - start - 1
    if kind in (TWO_OPT, SWAP_WITHIN):
        if stops < 2:
            return Move(NO_MOVE, 0, 0)
        second = start + 1 + below(random, stops - 1)
        if second >= first:
            second += 1
    else:
        positions_elsewhere = size - 2 - stops
        if positions_elsewhere == 0:
            return Move(NO_MOVE, 0, 0)
        second = 1 + below(random, positions_elsewhere)
        if second > start:
            second += stops + 1
        if kind == INSERT:
            return Move(kind, first, second)
        if routing.current[second] == BREAK:
            return Move(NO_MOVE, 0, 0)
    return Move(kind, min(first, second), max(first, second))


@inline
def added_cost(problem: DepotProblem, routing: Routing, move: Move) -> float:
    """What a move adds to the cost; infinite if it overloads a vehicle."""
    kind, first, second = move
    stops = routing.current
    if kind == INSERT:
        if routing.load[routing.start[second]] + problem.demand[stops[first]] > problem.limit:
            return np.inf
        saved = _detour(problem, stops[first - 1], stops[first], stops[first + 1])
        return _detour(problem, stops[second - 1], stops[first], stops[second]) - saved
    if kind == SWAP_BETWEEN:
        shift = problem.demand[stops[second]] - problem.demand[stops[first]]
        if max(routing.load[routing.start[first]] + shift, routing.load[routing.start[second]] - shift) > problem.limit:
            return np.inf
    if kind == TWO_OPT or second == first + 1:
        return _reversal(problem, stops, first, second)
    return _replacement(problem, stops, first, stops[second]) + _replacement(problem, stops, second, stops[first])


@inline
def make_trial(problem: DepotProblem, routing: Routing, size: int, move: Move) -> int:
    """Write the sequence after a move into `trial`, with its one empty route last. Returns its size."""
    kind, first, second = move
    trial = routing.trial
    copy(routing.current, trial, size)
    if kind == INSERT:
        step, last = (1, second - 1) if first < second else (-1, second)
        for position in range(first, last, step):
            trial[position], trial[position + step] = trial[position + step], trial[position]
    else:
        swaps = (second - first + 1) // 2 if kind == TWO_OPT else 1
        for offset in range(swaps):
            trial[first + offset], trial[second - offset] = trial[second - offset], trial[first + offset]

    kept = 1
    for position in range(1, size):
        if trial[position] != BREAK or trial[kept - 1] != BREAK:
            trial[kept] = trial[position]
            kept += 1
    routes = kept - len(problem.demand) - 1
    if routes < problem.fleet:
        trial[kept] = BREAK
        kept += 1
    return kept


@inline
def leg(problem: DepotProblem, start: int, end: int) -> float:
    """The cost of driving from one stop of a sequence to another."""
    return problem.cost[start - BREAK, end - BREAK]


@inline
def _detour(problem: DepotProblem, before: int, stop: int, after: int) -> float:
    return leg(problem, before, stop) + leg(problem, stop, after) - leg(problem, before, after)


@inline
def _replacement(problem: DepotProblem, stops: np.ndarray, position: int, new: int) -> float:
    before, old, after = stops[position - 1], stops[position], stops[position + 1]
    return leg(problem, before, new) + leg(problem, new, after) - leg(problem, before, old) - leg(problem, old, after)


@inline
def _reversal(problem: DepotProblem, stops: np.ndarray, first: int, last: int) -> float:
    """The legs in between count too, since the costs may be asymmetric."""
    before, after = stops[first - 1], stops[last + 1]
    added = leg(problem, before, stops[last]) + leg(problem, stops[first], after)
    added = added - leg(problem, before, stops[first]) - leg(problem, stops[last], after)
    for position in range(first, last):
        added += leg(problem, stops[position + 1], stops[position]) - leg(problem, stops[position], stops[position + 1])
    return added
