"""Knapsack cuts on route loads (Liguori, Mahjoub, Marques, Sadykov and Uchoa 2023).

The model lets a depot be filled to the brim by shares of routes whose loads would never add up so well. These cuts
cut off any point whose loads are no mixture of *packings*: sets of routes that the depot can hold.
"""

from typing import NamedTuple

import numpy as np

from lrp.solving.clock import Clock
from lrp.solving.compiled import kernel
from milp.branch_and_price.coefficients import LOAD_STEPS, MOST_STEPS
from milp.branch_and_price.point import NEARLY_WHOLE, Point
from milp.branch_and_price.rows import MasterRow, make_row
from milp.highs import LinearProgram

_FULL_WORTH = 2520  # About what a full depot is worth. Any number up to 10 divides it.
# Copies of one load are worth no more than a full depot, and a mixture not twice that.
_WORTH_TRACKED = 3 * _FULL_WORTH
_ROW_SCALE = 512  # Brings a route's worth near 1. A power of two rounds nothing.
_VIOLATION = 0.003  # Of a full depot: the least that is worth a row.
_NEARLY_FULL = 0.85  # A depot with more room than this leaves can be packed in almost any way.
_MOST_ROUTES = 60  # A load that fits into its depot more often is given no worth.
_MOST_ROUNDS = 20  # Of new packings, in one search.
_ROUGHLY = 0.2  # A search ends once it is sure of all but this share of the violation.
_ROUNDING = 1e-6  # Of a dual value that should make a whole worth.


class Steps(NamedTuple):
    """A route is worth as much as the best step that its load reaches."""

    load: np.ndarray  # [step], in scaled units; above 0.
    worth: np.ndarray  # [step], in whole numbers.


def knapsack_cuts(point: Point, clock: Clock) -> list[MasterRow]:
    """Whatever each load is deemed worth, a depot's routes are worth no more than its best packing."""
    network = point.network
    rows = []
    for depot, limit, subproblems, loads, weights in point.limited_depots():
        if clock.stopped:
            break
        counted = (limit // _MOST_ROUTES < loads) & (loads <= limit)
        sizes, size_of = np.unique(loads[counted], return_inverse=True)
        shares = np.bincount(size_of, weights[counted])
        opened = point.opened[depot]
        if opened < NEARLY_WHOLE or shares @ sizes <= _NEARLY_FULL * limit * opened:
            continue
        steps = _rising(Steps(sizes, _telling_worths(sizes, shares, limit, opened, clock)))
        if not 0 < len(steps.load) <= MOST_STEPS:
            continue
        steps = _lifted(steps, limit)
        most = len(least_loads(steps, limit)) - 1
        rises = np.diff(steps.worth, prepend=0)
        worth_carried = shares @ (sizes[:, None] >= steps.load) @ rises
        if worth_carried > most * (opened + _VIOLATION) and most < _WORTH_TRACKED:
            by_load = dict(zip(steps.load.tolist(), rises / _ROW_SCALE, strict=True))
            opening = {depot: -most / _ROW_SCALE}
            rows.append(
                make_row(
                    network,
                    "knapsack",
                    LOAD_STEPS,
                    subproblems=subproblems,
                    steps=by_load,
                    opening=opening,
                    upper=0,
                    cut=True,
                )
            )
    return rows


def least_loads(steps: Steps, limit: int) -> np.ndarray:
    """[worth]: the least load of routes that are worth this much or more, for as long as it is within the limit."""
    loads = np.zeros(_WORTH_TRACKED + 1, np.int64)
    return loads[: _fill_least_loads(steps.load, steps.worth, limit, loads)]


@kernel
def _fill_least_loads(step_load: np.ndarray, step_worth: np.ndarray, limit: int, loads: np.ndarray) -> int:
    for worth in range(1, len(loads)):
        least = limit + 1
        for step in range(len(step_load)):
            if step_worth[step] > 0:
                least = min(least, loads[max(0, worth - step_worth[step])] + step_load[step])
        if least > limit:
            return worth
        loads[worth] = least
    return len(loads)


def _rising(steps: Steps) -> Steps:
    """The steps that are worth more than any at a lower load, in order."""
    order = np.lexsort((-steps.worth, steps.load))
    best_so_far = np.maximum.accumulate(steps.worth[order])
    kept = order[np.diff(best_so_far, prepend=0) > 0]
    return Steps(steps.load[kept], steps.worth[kept])


def _telling_worths(sizes: np.ndarray, shares: np.ndarray, limit: int, opened: float, clock: Clock) -> np.ndarray:
    """[size]: worths by which these shares of routes outdo every packing, or zeros. No proof rests on their choice.

    They are the duals of a program that holds the shares in as little of packings as it can.
    """
    count = len(sizes)
    copies_of_one_size = np.diag(limit // sizes)
    lighter_for_heavier = np.eye(count - 1, count) - np.eye(count - 1, count, k=1)  # Free: it keeps the worths rising.
    program = LinearProgram(clock)
    program.add_rows(shares, np.full(count, np.inf), np.zeros((count, 0)))
    program.add_nonnegative_columns(1.0, copies_of_one_size)
    program.add_nonnegative_columns(0.0, lighter_for_heavier)
    for _ in range(_MOST_ROUNDS):
        solution = program.solve()
        if solution is None or solution.objective < opened + _VIOLATION:
            return np.zeros(count, np.int64)
        worths = np.floor(_FULL_WORTH * np.clip(solution.duals, 0, 1) + _ROUNDING).astype(np.int64)
        packings = _best_packings(Steps(sizes, worths), limit)
        tolerated = _FULL_WORTH * (1 + _ROUGHLY * (solution.objective / opened - 1))
        too_good = packings[packings @ worths > tolerated]
        if len(too_good) == 0:
            break
        program.add_nonnegative_columns(1.0, too_good)
    return worths


def _best_packings(routes: Steps, limit: int) -> np.ndarray:
    """[size, size]: for each size of route, the counts in a packing of the greatest worth that has one of it."""
    loads = least_loads(routes, limit)
    packings = np.eye(len(routes.load))
    worths_left = np.searchsorted(loads, limit - routes.load, side="right") - 1
    while len(unfinished := np.flatnonzero(worths_left > 0)):
        load_with = loads[np.maximum(0, worths_left[unfinished, None] - routes.worth)] + routes.load
        chosen = load_with.argmin(axis=1)
        packings[unfinished, chosen] += 1
        worths_left[unfinished] -= routes.worth[chosen]
    return packings


def _lifted(steps: Steps, limit: int) -> Steps:
    """Each step in turn at the lowest load that makes no packing worth more. Else pricing would slip just under it."""
    steps = Steps(steps.load.copy(), steps.worth)
    for step in reversed(range(len(steps.load))):
        loads = least_loads(steps, limit)
        too_much = len(loads)
        copies = np.arange(1, too_much // steps.worth[step] + 2)
        room = limit - loads[np.maximum(0, too_much - copies * steps.worth[step])]
        steps.load[step] = min(steps.load[step], (room // copies).max() + 1)
    return _rising(steps)
