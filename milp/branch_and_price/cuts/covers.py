"""Cover cuts on the depots: Fenchel cuts (Boyd 1994) of the knapsack "the open depots hold all the goods".

For any weights w, the sum of w_d y_d is at least the least weight of a cover, which is a set of depots that holds the
goods. The model states that knapsack only for shares of depots, and a share of a large one is far cheaper than the
whole. These cuts cut off any point that is no convex combination of covers.
"""

import numpy as np

from lrp.solving.clock import Clock
from milp.branch_and_price.coefficients import VISITS
from milp.branch_and_price.cuts.searches import VIOLATION
from milp.branch_and_price.point import NEARLY_WHOLE, Point
from milp.branch_and_price.rows import MasterRow, make_row
from milp.highs import LinearProgram
from milp.scaling import Goods

_FULL_WEIGHT = 840  # Weights are whole numbers up to this, which any number up to 8 divides.
ROW_SCALE = 1024  # Brings them near 1. A power of two rounds nothing.
_NUDGE = 1e-3  # Added to each depot's share, so that a closed one gets no more weight than it needs.
_MOST_COVERS = 60  # One separation looks at no more.


def cover_cuts(point: Point, clock: Clock) -> list[MasterRow]:
    """Whatever weights the depots are given, the open ones weigh as much as the lightest set that holds the goods.

    An optional customer's goods count if the point serves it in full. A plan that skips it is not bound by the cut.
    """
    if point.depots_whole:
        return []
    rows = []
    for all_goods in point.network.goods:
        amounts = np.where(point.skipped < NEARLY_WHOLE, all_goods.amounts, 0)
        goods = all_goods._replace(amounts=amounts, total=int(amounts.sum()))
        if not goods.depot_limit.min() < goods.total <= sum(goods.depot_limit.tolist()):
            continue
        weights = _separating_weights(goods, point.opened, clock)
        least = weights[lightest_cover(goods, weights)].sum()
        if least - weights @ point.opened > VIOLATION * weights.max():
            opening = dict(enumerate(weights / ROW_SCALE))
            lower = least / ROW_SCALE
            skipping = lower * (amounts > 0)
            rows.append(
                make_row(point.network, "cover", VISITS, [], opening=opening, skipping=skipping, lower=lower, cut=True)
            )
    return rows


def lightest_cover(goods: Goods, weights: np.ndarray) -> np.ndarray:
    """[depot], true or false: a set of least weight among those that hold the goods. All depots together must."""
    most = _weight_of_some_cover(goods, weights)
    held = np.zeros((len(weights) + 1, most + 1), np.int64)  # [depots to choose from, weight allowed]
    for depot, weight in enumerate(weights.tolist()):
        without = held[depot]
        with_it = np.minimum(without[: max(0, len(without) - weight)] + goods.depot_limit[depot], goods.total)
        held[depot + 1] = without
        held[depot + 1, weight:] = np.maximum(without[weight:], with_it)

    allowed = int(np.argmax(held[-1] == goods.total))
    cover = np.zeros(len(weights), np.bool_)
    for depot in reversed(range(len(weights))):
        if held[depot + 1, allowed] > held[depot, allowed]:
            cover[depot] = True
            allowed -= weights[depot]
    return cover


def _weight_of_some_cover(goods: Goods, weights: np.ndarray) -> int:
    """Of the depots that are lightest for what they hold. It keeps the table small where depots are many."""
    weight = held = 0
    for depot in np.argsort(weights / (goods.depot_limit + 1), kind="stable"):
        if held >= goods.total:
            break
        weight += int(weights[depot])
        held += int(goods.depot_limit[depot])
    return weight


def _separating_weights(goods: Goods, opened: np.ndarray, clock: Clock) -> np.ndarray:
    """[depot]: weights by which the open shares are light beside every cover. No proof rests on their choice.

    They are the duals of a program that packs as much of covers as it can into those shares.
    """
    depots = len(opened)
    packing = LinearProgram(clock)
    packing.add_rows(np.full(depots, -np.inf), opened + _NUDGE, np.zeros((depots, 0)))
    weights = np.round(_FULL_WEIGHT / depots * (1 - opened)).astype(np.int64)
    cover = lightest_cover(goods, weights)
    for _ in range(_MOST_COVERS):
        packing.add_nonnegative_columns(-1.0, cover[None])
        solution = packing.solve()
        if solution is None or -solution.objective >= 1 or clock.stopped:
            break
        weights = np.round(_FULL_WEIGHT * np.clip(-solution.duals, 0, 1)).astype(np.int64)
        cover = lightest_cover(goods, weights)
        if weights[cover].sum() + cover.sum() >= _FULL_WEIGHT:  # As heavy as it should be, but for rounding.
            break
    return weights
