"""A solution of the master problem, and the sums over it that cuts and branching look at."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from milp.branch_and_price.routes import Routes
from milp.network import Network

NEARLY_WHOLE = 1e-4  # For a depot's or a customer's share.


class DepotLoads(NamedTuple):
    """What one depot's routes deliver, in scaled units."""

    depot: int
    limit: int
    subproblems: np.ndarray  # [subproblem], true or false
    loads: np.ndarray  # [route of the depot]
    weights: np.ndarray  # [route of the depot]


@dataclass(frozen=True)
class Point:
    """A primal solution of the master problem, which is usually fractional."""

    network: Network
    opened: np.ndarray  # [depot], from 0 to 1
    routes: Routes  # Those with a weight.
    weights: np.ndarray  # [route]

    @property
    def depots_whole(self) -> bool:
        """Whether each depot is either open or closed."""
        return not fractional_depots(self.opened).any()

    def rounded(self) -> Routes:
        """The routes with a weight over a half. If the point is whole, they are its plan."""
        return self.routes[self.weights > 0.5]

    @cached_property
    def skipped(self) -> np.ndarray:
        """[customer]: the share of it that is skipped, which is 0 unless it is optional."""
        if not self.network.optional.any():
            return np.zeros(self.network.customers)
        served = self.shares(np.zeros(self.network.subproblems, np.int64))[0]
        return np.where(self.network.optional, 1 - served, 0.0)

    def limited_depots(self) -> Iterator[DepotLoads]:
        """The depots that cannot hold all the demand, each with those of its routes that deliver something."""
        network = self.network
        loads = np.append(network.demand, 0)[self.routes.stops].sum(axis=1)
        for depot, limit in enumerate(network.depot_limit.tolist()):
            subproblems = network.depot == depot
            own = subproblems[self.routes.subproblem] & (loads > 0)
            if own.any() and limit < network.total:
                yield DepotLoads(depot, limit, subproblems, loads[own], self.weights[own])

    def flows(self, subproblems: np.ndarray | None = None) -> np.ndarray:
        """[node, node]: the weight of the routes, in these subproblems, that drive between two nodes either way."""
        routes = self.routes
        home = routes.home
        weights = self.weights if subproblems is None else self.weights * subproblems[routes.subproblem]
        before = np.hstack([np.full((len(routes), 1), home), routes.stops[:, :-1]])
        flows = np.zeros((home + 1, home + 1))
        np.add.at(flows, (before, routes.stops), weights[:, None])
        flows[home, home] = 0.0
        return flows + flows.T

    def shares(self, groups: np.ndarray) -> np.ndarray:
        """[group, customer]: how much of a customer each group serves. `groups` is [subproblem]."""
        shares = np.zeros((groups.max() + 1, self.routes.home + 1))
        np.add.at(shares, (groups[self.routes.subproblem][:, None], self.routes.stops), self.weights[:, None])
        return shares[:, :-1]


def fractional_depots(opened: np.ndarray) -> np.ndarray:
    """[depot]: whether its share is neither 0 nor 1."""
    return fractionality(opened) > NEARLY_WHOLE


def fractionality(values: np.ndarray) -> np.ndarray:
    """The distance to the nearest whole number."""
    return np.abs(values - np.round(values))
