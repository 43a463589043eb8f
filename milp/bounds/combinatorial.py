"""A bound that is there at once, at any size: the cheapest depots and fleet, and a radial and a degree bound."""

import math
from itertools import accumulate

import numpy as np

from lrp.solving.compiled import kernel
from milp.network import Network, fewest_to_hold

_RADIAL_WEIGHTS = (0.0, 0.6, 0.9)  # Each gives a bound. Long routes favour the first, and short ones the last.
_SAFETY = 1 - 1e-11  # The sums below have up to 10,000 terms, in floating point.


def combinatorial_bound(network: Network) -> float:
    """No plan costs less. It is infinite if no road leads to some customer who must be served."""
    floor = network.floor()
    if network.optional.all() or math.isinf(floor):
        return floor
    depots = _cheapest_depots(network)
    return max(floor, _SAFETY * (depots + _cheapest_fleet(network) + _cheapest_driving(network) + _visits(network)))


def _cheapest_cover(costs: np.ndarray, limits: np.ndarray, amount: int) -> float:
    """A bound on what a choice of items costs whose limits hold an amount: by their number, or by fractions of them."""
    if amount <= 0:
        return 0.0
    by_number = np.sort(costs)[: fewest_to_hold(limits, amount)].sum()
    useful = limits > 0
    costs, sizes = costs[useful], limits[useful].astype(float)
    order = np.argsort(costs / sizes)
    # In whole numbers: the least share of an item that is not needed could count for much, if the item is dear.
    left = [amount - held for held in accumulate(limits[useful][order].tolist(), initial=0)][:-1]
    shares = np.clip(np.array(left, float) / sizes[order], 0.0, 1.0)
    return float(max(by_number, shares @ costs[order]))


def _cheapest_depots(network: Network) -> float:
    required = network.arrays.required
    costs = network.arrays.opening_cost
    optional = 0.0 if required.any() else costs.min()
    for goods in network.goods:
        left = network.to_carry(goods) - sum(goods.depot_limit[required].tolist())
        optional = max(optional, _cheapest_cover(costs[~required], goods.depot_limit[~required], left))
    return float(costs[required].sum() + optional)


def _cheapest_fleet(network: Network) -> float:
    costs = np.repeat(network.arrays.fixed_cost, network.arrays.fleet)
    by_goods = (
        _cheapest_cover(costs, network.vehicle_limits(goods), network.to_carry(goods)) for goods in network.goods
    )
    return max(float(network.arrays.fixed_cost.min()), *by_goods)


def _visits(network: Network) -> float:
    least = np.full(network.customers, np.inf)
    for subproblem in range(network.subproblems):
        np.minimum(least, network.visit_costs(subproblem), out=least)
    return float(least[~network.optional].sum())


def _cheapest_driving(network: Network) -> float:
    """Split each leg into a weight times the change of distance from the nearest depot, and a rest.

    A route's changes add up to at least twice the distance of its farthest customer, and so to at least twice the mean
    that its load weighs: the radial bound (Haimovich and Rinnooy Kan 1985). Each customer has the rests of two legs:
    the degree bound. A rest may be negative, so this needs no triangle inequality.
    """
    distance = network.arrays.distance
    depots = network.depots
    returns = bool(network.rule_arrays.returns.all())
    remoteness = np.zeros(len(distance))  # [site]
    remoteness[depots:] = np.minimum(distance[:depots, depots:].min(axis=0), distance[depots:, :depots].min(axis=1))
    if not (returns and np.isfinite(remoteness).all()):
        return 0.0
    served = ~network.optional
    radial = 2 * float(remoteness[depots:][served] @ network.demand[served]) / max(int(network.limit.max()), 1)

    lengths = []
    for weight in _RADIAL_WEIGHTS:
        rests = np.empty(network.customers)
        _least_rests(distance, depots, remoteness, weight, network.symmetric, rests)
        rests = np.where(served, rests, np.minimum(rests, 0.0))
        rounding = (1 - _SAFETY) * weight * (radial + remoteness.max() * network.customers)
        lengths.append(weight * radial + rests.sum() - rounding)
    return float(max(lengths) * network.arrays.distance_cost.min()) if np.isfinite(lengths).all() else 0.0


@kernel
def _least_rests(
    distance: np.ndarray, depots: int, remoteness: np.ndarray, weight: float, is_symmetric: bool, rests: np.ndarray
) -> None:
    """Write into `rests` each customer's least part of the rests of all legs.

    That is half of each of its two legs if distances are symmetric, and otherwise its leg out. What is left of the
    legs at a depot is not negative. Both legs may be to a depot.
    """
    for customer in range(len(rests)):
        site = depots + customer
        least = second = (1 - weight) * remoteness[site]
        for other in range(depots, len(distance)):
            rest = distance[site, other] - weight * abs(remoteness[site] - remoteness[other])
            if rest < second and other != site:
                second = max(rest, least)
                least = min(rest, least)
        rests[customer] = (least + second) / 2 if is_symmetric else least
