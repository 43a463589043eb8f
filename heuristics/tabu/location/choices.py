"""Which sets of depots are worth a thought: what the instance forces, forbids and needs of them."""

from dataclasses import dataclass

import numpy as np

from heuristics.tabu.model.problem import ProblemData
from heuristics.tabu.solution import Depots
from lrp.solving.arrays import Arrays, RuleArrays


@dataclass(frozen=True)
class Choices:
    """The limits on a set of depots: it holds `forced`, lies within `usable`, and has at most `most` depots."""

    forced: Depots  # Required, or the only one that may serve a customer who must be served.
    usable: Depots  # Forced, or allowed a route.
    most: int  # 0 if there is no vehicle.
    capacity: np.ndarray  # [depot]: what it and its routes can hold.
    goods: float  # The deliveries or the pickups, whichever are more, of the customers who must be served.

    @classmethod
    def of(cls, problem: ProblemData, arrays: Arrays, stated: RuleArrays) -> "Choices":
        """The choices that an instance leaves."""
        mandatory = np.isinf(stated.skip_cost)
        tied = mandatory & (stated.may_serve.sum(axis=0) == 1)
        forced = arrays.required | stated.may_serve[:, tied].any(axis=1)
        return cls(
            forced=frozenset(np.flatnonzero(forced).tolist()),
            usable=frozenset(np.flatnonzero(forced | (stated.max_routes > 0)).tolist()),
            most=stated.max_depots if arrays.fleet.any() else 0,
            capacity=np.minimum(problem.depot_limit, stated.max_routes * problem.vehicles["limit"].max()),
            goods=float(max(problem.demand[mandatory].sum(), stated.pickup[mandatory].sum())),
        )

    @property
    def exist(self) -> bool:
        """Whether any set is allowed."""
        return bool(self.usable) and max(1, len(self.forced)) <= self.most

    def large_enough(self, depots: Depots) -> bool:
        """Whether the depots' capacities add up to the goods."""
        return sum(self.capacity[depot] for depot in sorted(depots)) >= self.goods

    def largest(self) -> Depots:
        """The set with the most room: all usable depots, if that many may open."""
        optional = sorted(self.usable - self.forced, key=lambda depot: (-self.capacity[depot], depot))
        return self.forced | set(optional[: self.most - len(self.forced)])
