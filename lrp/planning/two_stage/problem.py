"""An instance as a choice of depots, and the plain instances that its scenarios then are."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from math import fsum
from typing import NamedTuple

import numpy as np

from lrp.errors import InvalidPlanError
from lrp.problem.checker import Verdict, check
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Route
from lrp.problem.tolerances import load_limit
from lrp.problem.variants import in_scenario, with_closed

Depots = frozenset[int]  # By their positions in the instance.


class DepotNode(NamedTuple):
    """All sets of depots that hold `opened` and lie within `allowed`."""

    opened: Depots
    allowed: Depots

    @classmethod
    def of(cls, depots: Depots) -> "DepotNode":
        """The node that holds just this set."""
        return cls(depots, depots)

    @property
    def undecided(self) -> list[int]:
        """The depots that some of its sets hold, and others do not."""
        return sorted(self.allowed - self.opened)

    def sets(self) -> Iterator[Depots]:
        """Each of its sets."""
        undecided = self.undecided
        for size in range(len(undecided) + 1):
            yield from map(self.opened.union, combinations(undecided, size))


class TwoStageProblem:
    """The first stage's numbers, and each scenario's instance. Scenarios are known by position."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.ids: list[str | None] = [scenario.id for scenario in instance.scenarios] or [None]
        self.weights = np.array([scenario.weight for scenario in instance.scenarios] or [1.0], dtype=float)
        self.plain = [in_scenario(instance, scenario.id) for scenario in instance.scenarios] or [instance]
        depots = instance.depots
        self.opening_cost = np.array([depot.opening_cost for depot in depots], dtype=float)
        # [depot]: its opening cost for each unit of weight, which is one scenario's fair share of it.
        self.shared_cost = self.opening_cost / self.weights.sum()
        self.required = frozenset(position for position, depot in enumerate(depots) if depot.required)
        self.usable = self.required | {position for position, depot in enumerate(depots) if depot.max_routes != 0}
        self.max_depots = len(depots) if instance.max_depots is None else int(instance.max_depots)
        self.loads = np.array([_least_load(plain) for plain in self.plain])  # [scenario]
        self._position = {depot.id: position for position, depot in enumerate(depots)}

    @property
    def scenarios(self) -> range:
        """The positions of the scenarios."""
        return range(len(self.ids))

    @property
    def sizes(self) -> list[int]:
        """[scenario]: its number of customers."""
        return [len(plain.customers) for plain in self.plain]

    @property
    def root(self) -> DepotNode:
        """The node that holds every set."""
        return DepotNode(self.required, self.usable)

    def opening(self, depots: Depots) -> float:
        """The cost of opening these depots."""
        return fsum(self.opening_cost[depot] for depot in depots)

    def names(self, depots: Depots) -> tuple[str, ...]:
        """The ids of these depots, in the instance's order."""
        return tuple(self.instance.depots[depot].id for depot in sorted(depots))

    def used_by(self, plan: Plan) -> Depots:
        """The depots that a plan pays for."""
        return self.required | {self._position[route.depot] for route in plan.routes if route.customers}

    def routing_cost(self, scenario: int, plan: Plan) -> float:
        """The checker's cost of one scenario's plan, without opening costs and without the scenario's weight."""
        verdict = check(self.plain[scenario], plan)
        if not verdict or verdict.cost is None:
            raise InvalidPlanError("invalid plan: " + "; ".join(verdict.violations))
        return routing_cost(verdict)

    def may_hold_a_plan(self, node: DepotNode) -> bool:
        """False if each of the node's sets has too many depots, or too little capacity for some scenario."""
        places = self.max_depots - len(node.opened)
        if places < 0:
            return False
        peak = float(self.loads.max())
        capacity = [min(depot.capacity, peak) for depot in self.instance.depots]
        largest = sorted((capacity[depot] for depot in node.undecided), reverse=True)[:places]
        room = fsum([*(capacity[depot] for depot in node.opened), *largest])
        return peak <= load_limit(load_limit(room))  # The second tolerance covers the rounding of these sums.

    def subproblem(self, scenario: int, node: DepotNode, *, limited: bool = False) -> Instance:
        """One scenario's plain instance in a node: opened depots are free, and undecided ones cost their share.

        It has no `max_depots`, which concerns all scenarios together, unless it is to be `limited`.
        """
        return self.within(self.plain[scenario], node, limited=limited)

    def with_free_depots(self, scenario: int) -> Instance:
        """One scenario's plain instance in which every depot is optional and costs nothing."""
        plain = self.plain[scenario]
        depots = tuple(replace(depot, required=False, opening_cost=0) for depot in plain.depots)
        return replace(plain, depots=depots, max_depots=None)

    def within(self, plain: Instance, node: DepotNode, *, limited: bool = False) -> Instance:
        """Any plain instance with this problem's depots, made a subproblem in the same way."""
        depots = tuple(
            replace(depot, required=True, opening_cost=0)
            if position in node.opened
            else replace(depot, opening_cost=float(self.shared_cost[position]))
            for position, depot in enumerate(plain.depots)
        )
        closed = [depot.id for position, depot in enumerate(depots) if position not in node.allowed]
        return with_closed(replace(plain, depots=depots, max_depots=plain.max_depots if limited else None), closed)

    def joined(self, plans: Sequence[Plan]) -> Plan:
        """The plan of the whole instance that has these plans for its scenarios."""
        routes = (
            replace(route, scenario=name) for name, plan in zip(self.ids, plans, strict=True) for route in plan.routes
        )
        return Plan(tuple(routes))

    def split(self, plan: Plan) -> list[Plan]:
        """Each scenario's part of a plan of the whole instance."""
        routes: dict[str | None, list[Route]] = {name: [] for name in self.ids}
        for route in plan.routes:
            routes[route.scenario or self.ids[0]].append(replace(route, scenario=None))
        return [Plan(tuple(own)) for own in routes.values()]


def routing_cost(verdict: Verdict) -> float:
    """A cost without its opening costs. Subtracting those, which may be vast, would lose digits."""
    return fsum([*(schedule.cost for schedule in verdict.schedules), verdict.skip_cost or 0.0])


def _least_load(plain: Instance) -> float:
    """What the depots must hold together: all that has to be delivered or, if that is more, collected."""
    served = [customer for customer in plain.customers if customer.skip_cost is None]
    return max(fsum(customer.demand for customer in served), fsum(customer.pickup for customer in served))
