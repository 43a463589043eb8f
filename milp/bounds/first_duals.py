"""A guess at the master's duals, from which dual ascent starts. No bound rests on it."""

from typing import NamedTuple

import numpy as np

from milp.branch_and_price.coefficients import FULL_LOAD
from milp.branch_and_price.rows import MasterRow
from milp.network import Network

_LOCAL_SHARE = 0.7  # A customer adds about this share of the leg to its nearest neighbour to a route.
_MOST_OVER_MEDIAN = 20  # A dearer guess comes from a huge leg that stands for no road.


class FirstDuals(NamedTuple):
    """The guess, and the sizes by which the ascent's steps and margins are measured."""

    duals: np.ndarray  # [row]
    usual_dual: float  # Of a customer. It is over 0.
    usual_leg: float  # The cost of driving to a near neighbour. It is over 0.


def first_duals(network: Network, rows: list[MasterRow], nearest: np.ndarray) -> FirstDuals:
    """Each customer pays for a short leg, and its demand's share of a trip and of a depot. `nearest` is [customer]."""
    arrays = network.arrays
    customers = np.arange(network.customers)
    home = np.array(network.home)
    rent = np.where(arrays.required, 0.0, arrays.opening_cost)
    short_legs = np.full(network.customers, np.inf)
    shares = np.full(network.customers, np.inf)
    for subproblem in np.flatnonzero(network.usable).tolist():
        depot = network.depot[subproblem]
        trip = network.leg_costs(subproblem, home, customers) + network.leg_costs(subproblem, customers, home)
        short_leg = np.minimum(network.leg_costs(subproblem, customers, nearest), trip)
        per_unit = trip / max(network.limit[subproblem], 1) + rent[depot] / max(network.depot_limit[depot], 1)
        with np.errstate(invalid="ignore"):  # No demand, and no road.
            shares = np.fmin(shares, _LOCAL_SHARE * short_leg + per_unit * network.demand)
        short_legs = np.minimum(short_legs, short_leg)

    duals = np.zeros(len(rows))
    duals[: network.customers] = np.minimum(_without_outliers(shares), network.skip_cost)
    for place, row in enumerate(rows):
        if row.family == "depot_capacity":
            duals[place] = -rent[np.argmin(row.opening)] / FULL_LOAD
    usual_dual = float(duals[: network.customers].mean()) or network.ceiling() / network.customers
    usual_leg = float(_without_outliers(short_legs).mean())
    return FirstDuals(duals, usual_dual, max(usual_leg, usual_dual / _MOST_OVER_MEDIAN**2))


def _without_outliers(values: np.ndarray) -> np.ndarray:
    positive = values[np.isfinite(values) & (values > 0)]
    median = float(np.median(positive)) if len(positive) else 0.0
    return np.minimum(np.where(np.isfinite(values), values, median), _MOST_OVER_MEDIAN * median)
