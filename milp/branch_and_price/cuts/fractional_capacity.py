"""Fractional capacity cuts for one subproblem. They stand in for the load where pricing does not enforce it."""

import numpy as np

from milp.branch_and_price.coefficients import EXCESS
from milp.branch_and_price.point import Point
from milp.branch_and_price.rows import MasterRow, make_row
from milp.network import Network

_LEAST_VIOLATION = 0.01  # In vehicles.
_CUTS_PER_SUBPROBLEM = 5
_ROUNDING = 1e-12  # A route's share of its vehicle is a float, and a vehicle may be exactly full.


def fractional_capacity_cut(network: Network, subproblem: int, members: list[int] | None = None) -> MasterRow:
    """A subproblem's routes deliver to a set no more than a full load for each time that they enter it."""
    own = np.arange(network.subproblems) == subproblem
    limit = max(int(network.limit[subproblem]), 1)
    return make_row(network, "fractional", EXCESS, members, subproblems=own, unit=limit, upper=_ROUNDING, cut=True)


def fractional_capacity_cuts(point: Point) -> list[MasterRow]:
    """Violated cuts of the subproblems that have an overloaded route. Each set is grown greedily from such a route."""
    network = point.network
    routes = point.routes
    loads = np.append(network.demand, 0).astype(float)[routes.stops].sum(axis=1)
    is_overloaded = loads > network.limit[routes.subproblem]
    rows = []
    for subproblem in np.unique(routes.subproblem[is_overloaded]).tolist():
        flows = point.flows(np.arange(network.subproblems) == subproblem)
        visits = flows.sum(axis=1)[:-1] / 2
        gain = visits * (network.demand / max(network.limit[subproblem], 1) - 1)
        seeds = routes[is_overloaded & (routes.subproblem == subproblem)].paths()
        found = dict(_most_violated(flows[:-1, :-1], gain, seed) for seed in [np.flatnonzero(visits).tolist(), *seeds])
        for members in sorted(found, key=found.__getitem__, reverse=True)[:_CUTS_PER_SUBPROBLEM]:
            if found[members] > _LEAST_VIOLATION:
                rows.append(fractional_capacity_cut(network, subproblem, list(members)))
    return rows


def _most_violated(flows: np.ndarray, gain: np.ndarray, seed: list[int]) -> tuple[tuple[int, ...], float]:
    """Add or drop one customer at a time. A set's violation is its members' gains, plus the flow within it."""
    inside = np.zeros(len(gain), np.bool_)
    inside[seed] = True
    while True:
        change = np.where(inside, -1, 1) * (gain + flows @ inside)
        best = int(np.argmax(change))
        if change[best] <= _ROUNDING:
            return tuple(np.flatnonzero(inside).tolist()), float((gain + flows @ inside / 2) @ inside)
        inside[best] = ~inside[best]
