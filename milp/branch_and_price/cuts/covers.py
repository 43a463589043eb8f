"""Cover cuts: Fenchel cuts (Boyd 1994) of the knapsack "the open depots hold all the goods", and of the fleet's.

For any weights w, the sum of w_d y_d is at least the least weight of a cover, which is a set of depots that holds the
goods. The model states that knapsack only for shares of depots, and a share of a large one is far cheaper than the
whole. These cuts cut off any point that is no convex combination of covers.

The same goes for a mixed fleet, where a tenth of a large vehicle must not stand in for the whole.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from lrp.solving.clock import Clock
from milp.branch_and_price.coefficients import VEHICLES, VISITS
from milp.branch_and_price.cuts.searches import VIOLATION
from milp.branch_and_price.point import NEARLY_WHOLE, Point, fractionality
from milp.branch_and_price.rows import MasterRow, make_row
from milp.highs import LinearProgram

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
    for goods in point.network.goods:
        amounts = np.where(point.skipped < NEARLY_WHOLE, goods.amounts, 0)
        total = int(amounts.sum())
        if not goods.depot_limit.min() < total <= sum(goods.depot_limit.tolist()):
            continue
        lightest = partial(lightest_cover, goods.depot_limit, total)
        first_weights = np.round(_FULL_WEIGHT / len(point.opened) * (1 - point.opened)).astype(np.int64)
        weights = _separating_weights(lightest, point.opened, first_weights, clock)
        least = weights[lightest(weights)].sum()
        if least - weights @ point.opened > VIOLATION * weights.max():
            opening = dict(enumerate(weights / ROW_SCALE))
            lower = least / ROW_SCALE
            skipping = lower * (amounts > 0)
            rows.append(
                make_row(point.network, "cover", VISITS, [], opening=opening, skipping=skipping, lower=lower, cut=True)
            )
    return rows


def fleet_cover_cuts(point: Point, clock: Clock) -> list[MasterRow]:
    """Whatever weights the vehicle types get, the routes weigh as much as the lightest fleet that holds the goods.

    Only the goods that must be served count.
    """
    network = point.network
    counts = np.bincount(network.vehicle[point.routes.subproblem], point.weights, network.types)  # [vehicle type]
    if network.types == 1 or fractionality(counts).max() < NEARLY_WHOLE:
        return []
    rows = []
    for goods in network.goods:
        total = network.to_carry(goods)
        limits = network.type_limits(goods)
        if not limits.min() < total <= sum(network.vehicle_limits(goods).tolist()):
            continue
        lightest = partial(lightest_fleet, limits, network.arrays.fleet, total)
        weights = _separating_weights(lightest, counts, np.ones(network.types, np.int64), clock)
        least = weights @ lightest(weights)
        if least - weights @ counts > VIOLATION * weights.max():
            scale = 2 ** int(weights.max()).bit_length()  # A power of two rounds nothing.
            weight = weights[network.vehicle] / scale
            rows.append(
                make_row(network, "fleet_cover", VEHICLES, vehicle_weight=weight, lower=least / scale, cut=True)
            )
    return rows


def lightest_fleet(limits: np.ndarray, fleet: np.ndarray, total: int, weights: np.ndarray) -> np.ndarray:
    """[vehicle type]: the counts in a fleet of least weight that holds the total. The whole `fleet` must.

    Each type comes in bundles of 1, 2, 4 and so on, from which any count can be made.
    """
    types, sizes, held = [], [], []
    for vehicle, (limit, left) in enumerate(zip(limits.tolist(), fleet.tolist(), strict=True)):
        size = 1
        while left > 0:
            size = min(size, left)
            types.append(vehicle)
            sizes.append(size)
            held.append(min(size * limit, total))
            left -= size
            size *= 2
    chosen = lightest_cover(np.array(held), total, weights[types] * sizes)
    return np.bincount(types, chosen * sizes, len(limits)).astype(np.int64)


def lightest_cover(limits: np.ndarray, total: int, weights: np.ndarray) -> np.ndarray:
    """[item], true or false: a set of least weight among those that hold the total. All items together must."""
    most = _weight_of_some_cover(limits, total, weights)
    held = np.zeros((len(weights) + 1, most + 1), np.int64)  # [items to choose from, weight allowed]
    for item, weight in enumerate(weights.tolist()):
        without = held[item]
        with_it = np.minimum(without[: max(0, len(without) - weight)] + limits[item], total)
        held[item + 1] = without
        held[item + 1, weight:] = np.maximum(without[weight:], with_it)

    allowed = int(np.argmax(held[-1] == total))
    cover = np.zeros(len(weights), np.bool_)
    for item in reversed(range(len(weights))):
        if held[item + 1, allowed] > held[item, allowed]:
            cover[item] = True
            allowed -= weights[item]
    return cover


def _weight_of_some_cover(limits: np.ndarray, total: int, weights: np.ndarray) -> int:
    """Of the items that are lightest for what they hold. It keeps the table small where items are many."""
    weight = held = 0
    for item in np.argsort(weights / (limits + 1), kind="stable"):
        if held >= total:
            break
        weight += int(weights[item])
        held += int(limits[item])
    return weight


def _separating_weights(
    lightest: Callable[[np.ndarray], np.ndarray], shares: np.ndarray, weights: np.ndarray, clock: Clock
) -> np.ndarray:
    """Weights by which these shares are light beside every cover. No proof rests on their choice.

    They are the duals of a program that packs as much of covers as it can into the shares. `lightest` gives the
    lightest cover for some weights, and `weights` are the first to try.
    """
    items = len(shares)
    packing = LinearProgram(clock)
    packing.add_rows(np.full(items, -np.inf), shares + _NUDGE, np.zeros((items, 0)))
    cover = lightest(weights)
    for _ in range(_MOST_COVERS):
        packing.add_nonnegative_columns(-1.0, cover[None])
        solution = packing.solve()
        if solution is None or -solution.objective >= 1 or clock.stopped:
            break
        weights = np.round(_FULL_WEIGHT * np.clip(-solution.duals, 0, 1)).astype(np.int64)
        cover = lightest(weights)
        if weights @ cover + cover.sum() >= _FULL_WEIGHT:  # As heavy as it should be, but for rounding.
            break
    return weights
