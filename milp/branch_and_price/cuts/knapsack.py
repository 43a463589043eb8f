"""Route-load knapsack cuts (Liguori, Mahjoub, Marques, Sadykov and Uchoa 2023).

For a depot d and any non-decreasing step function g, the sum of g(load of r) x_r over its routes is at most G y_d,
where G is the optimum of the unbounded integer knapsack problem with profits g and the depot's capacity. The cuts are
separated as Fenchel cuts: they cut off any point whose loads are no convex combination of *packings*, which are the
solutions of that knapsack problem.
"""

from typing import NamedTuple

import numpy as np

from lrp.solving.clock import Clock
from lrp.solving.compiled import kernel
from milp.branch_and_price.coefficients import LOAD_STEPS, MOST_STEPS
from milp.branch_and_price.point import NEARLY_WHOLE, Point
from milp.branch_and_price.rows import MasterRow, make_row
from milp.highs import LinearProgram

_FULL_PROFIT = 2520  # About the profit of a full depot. Any number up to 10 divides it.
# Copies of one load have no more profit than a full depot, and a mixture not twice that.
_PROFIT_TRACKED = 3 * _FULL_PROFIT
_ROW_SCALE = 512  # Brings a route's profit near 1. A power of two rounds nothing.
_VIOLATION = 0.003  # A cut must be violated by this share of a full depot.
_NEARLY_FULL = 0.85  # A depot with more room than this leaves can be packed in almost any way.
_MOST_ROUTES = 60  # A load that fits into its depot more often is given no profit.
_MOST_ROUNDS = 20  # One separation generates new packings this often at most.
_TOLERATED_SHARE = 0.2  # A search ends once it is sure of all but this share of the violation.
_ROUNDING = 1e-6  # A dual value that should make a whole profit may fall short by this.


class Steps(NamedTuple):
    """A step function of the load. A route's profit is that of the best step that its load reaches."""

    load: np.ndarray  # [step], in scaled units; above 0.
    profit: np.ndarray  # [step], in whole numbers.


def knapsack_cuts(point: Point, clock: Clock) -> list[MasterRow]:
    """For each depot that is nearly full, a violated cut if one is found."""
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
        steps = _rising(Steps(sizes, _separating_profits(sizes, shares, limit, opened, clock)))
        if not 0 < len(steps.load) <= MOST_STEPS:
            continue
        steps = _lifted(steps, limit)
        most = len(least_loads(steps, limit)) - 1
        rises = np.diff(steps.profit, prepend=0)
        profit_carried = shares @ (sizes[:, None] >= steps.load) @ rises
        if profit_carried > most * (opened + _VIOLATION) and most < _PROFIT_TRACKED:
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
    """[profit]: the least load of routes with this much profit or more, for as long as it is within the limit."""
    loads = np.zeros(_PROFIT_TRACKED + 1, np.int64)
    return loads[: _fill_least_loads(steps.load, steps.profit, limit, loads)]


@kernel
def _fill_least_loads(step_load: np.ndarray, step_profit: np.ndarray, limit: int, loads: np.ndarray) -> int:
    for profit in range(1, len(loads)):
        least = limit + 1
        for step in range(len(step_load)):
            if step_profit[step] > 0:
                least = min(least, loads[max(0, profit - step_profit[step])] + step_load[step])
        if least > limit:
            return profit
        loads[profit] = least
    return len(loads)


def _rising(steps: Steps) -> Steps:
    """The steps that have more profit than any at a lower load, in order."""
    order = np.lexsort((-steps.profit, steps.load))
    best_so_far = np.maximum.accumulate(steps.profit[order])
    kept = order[np.diff(best_so_far, prepend=0) > 0]
    return Steps(steps.load[kept], steps.profit[kept])


def _separating_profits(sizes: np.ndarray, shares: np.ndarray, limit: int, opened: float, clock: Clock) -> np.ndarray:
    """[size]: profits by which these shares of routes outdo every packing, or zeros. No proof rests on them.

    They are the duals of a program that holds the shares in as little of packings as it can.
    """
    count = len(sizes)
    copies_of_one_size = np.diag(limit // sizes)
    lighter_for_heavier = np.eye(count - 1, count) - np.eye(count - 1, count, k=1)  # Free: it keeps the profits rising.
    program = LinearProgram(clock)
    program.add_rows(shares, np.full(count, np.inf), np.zeros((count, 0)))
    program.add_nonnegative_columns(1.0, copies_of_one_size)
    program.add_nonnegative_columns(0.0, lighter_for_heavier)
    for _ in range(_MOST_ROUNDS):
        solution = program.solve()
        if solution is None or solution.objective < opened + _VIOLATION:
            return np.zeros(count, np.int64)
        profits = np.floor(_FULL_PROFIT * np.clip(solution.duals, 0, 1) + _ROUNDING).astype(np.int64)
        packings = _best_packings(Steps(sizes, profits), limit)
        tolerated = _FULL_PROFIT * (1 + _TOLERATED_SHARE * (solution.objective / opened - 1))
        too_good = packings[packings @ profits > tolerated]
        if len(too_good) == 0:
            break
        program.add_nonnegative_columns(1.0, too_good)
    return profits


def _best_packings(routes: Steps, limit: int) -> np.ndarray:
    """[size, size]: for each size of route, the counts in a packing of the greatest profit that has one of it."""
    loads = least_loads(routes, limit)
    packings = np.eye(len(routes.load))
    profits_left = np.searchsorted(loads, limit - routes.load, side="right") - 1
    while len(unfinished := np.flatnonzero(profits_left > 0)):
        load_with = loads[np.maximum(0, profits_left[unfinished, None] - routes.profit)] + routes.load
        chosen = load_with.argmin(axis=1)
        packings[unfinished, chosen] += 1
        profits_left[unfinished] -= routes.profit[chosen]
    return packings


def _lifted(steps: Steps, limit: int) -> Steps:
    """Lifting: each step moves to the lowest load that raises no packing's profit, lest pricing slip just under it."""
    steps = Steps(steps.load.copy(), steps.profit)
    for step in reversed(range(len(steps.load))):
        loads = least_loads(steps, limit)
        too_much = len(loads)
        copies = np.arange(1, too_much // steps.profit[step] + 2)
        room = limit - loads[np.maximum(0, too_much - copies * steps.profit[step])]
        steps.load[step] = min(steps.load[step], (room // copies).max() + 1)
    return _rising(steps)
