"""The Lagrangian bound that a leaf's duals give on all plans in that leaf. All costs and duals are times 2^scale."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lrp.certificates.document import Rejected
from lrp.certificates.labelling import NgNeighbourhoods, PricingGraph
from lrp.certificates.pricing import LARGEST_PATH_COST, charges_of, loading_of, most_legs, route_under
from lrp.certificates.problem import DepotAndType, ScaledInstance, exactly
from lrp.certificates.rows import Constraint
from lrp.certificates.work import WorkLimit

_OPERATIONS_PER_GRAPH = 2000  # What setting up its passes takes, however small it is.


class Leaf(NamedTuple):
    """The plans that satisfy the branches on the way to it, and the duals that bound them."""

    branches: Sequence[Constraint]
    duals: Sequence[tuple[Constraint, int]]  # No dual is 0, and each has a side of its row to go with its sign.
    scale: int


class LeafChecker:
    """Checks of each leaf that none of its plans costs less than the target."""

    def __init__(
        self, problem: ScaledInstance, neighbourhoods: NgNeighbourhoods, target: Fraction, work: WorkLimit
    ) -> None:
        self.problem = problem
        self.neighbourhoods = neighbourhoods
        self.target = target
        self.work = work
        self._has_whole_costs = problem.has_whole_costs()

    def check(self, leaf: Leaf) -> None:
        """Raise `Rejected` unless the leaf's bound reaches the target.

        The bound is the dual objective, plus n times the least reduced cost of a route if that is negative.
        """
        customers = len(self.problem.customers)
        self._rule_out_overflow(leaf)
        objective = self.dual_objective(leaf)
        surplus = objective - self._bound_needed(leaf)
        if surplus < 0:
            raise self._falls_short(leaf, objective)
        if customers == 0:
            return
        threshold = -min(surplus // customers, LARGEST_PATH_COST)
        if (reduced_cost := self.route_under(leaf, threshold)) is not None:
            raise self._falls_short(leaf, objective + customers * reduced_cost)

    def dual_objective(self, leaf: Leaf) -> int:
        """The duals times their rows' sides, plus each depot's reduced cost where it must open or gains by opening."""
        self.work.spend_in_python(len(self.problem.depots) * (1 + len(leaf.duals) + len(leaf.branches)))
        must_open, may_open = self._depots(leaf)
        total = 0
        for row, dual in leaf.duals:
            side = row.at_least if dual > 0 else row.at_most
            assert side is not None
            total += dual * side
        for at, depot in enumerate(self.problem.instance.depots):
            reduced_cost = math.floor(exactly(depot.opening_cost) * _factor(leaf))
            reduced_cost -= sum(dual * row.per_depot.get(at, 0) for row, dual in leaf.duals)
            if at in must_open or (at in may_open and reduced_cost < 0):
                total += reduced_cost
        return total

    def route_under(self, leaf: Leaf, threshold: int) -> int | None:
        """The reduced cost of some ng-route under the threshold. None proves that no real route of the leaf is."""
        _, may_open = self._depots(leaf)
        for subproblem in self.problem.subproblems:
            if subproblem.depot in may_open:
                reduced_cost = route_under(threshold, self._graph(leaf, subproblem), self.work)
                if reduced_cost is not None:
                    return reduced_cost
        return None

    def _bound_needed(self, leaf: Leaf) -> int:
        """Where every plan's cost is whole, any bound over the last whole number under the target will do."""
        if self._has_whole_costs:
            return math.floor((math.ceil(self.target) - 1) * _factor(leaf)) + 1
        return math.ceil(self.target * _factor(leaf))

    def _scaled_target(self, leaf: Leaf) -> int:
        """The cost at which a leg is ruled out."""
        return math.ceil(max(self.target, Fraction(0)) * _factor(leaf))

    def _rule_out_overflow(self, leaf: Leaf) -> None:
        """One leg adds to a path its own cost and each dual at most once; the last adds a dual for each load step."""
        duals = sum(abs(dual) * (1 + len(row.load_steps)) for row, dual in leaf.duals)
        most_in_one_leg = self._scaled_target(leaf) + duals
        if most_in_one_leg * most_legs(len(self.problem.customers)) > LARGEST_PATH_COST:
            raise Rejected("its duals and its scale are so large that the cost of a path could overflow 64 bits")

    def _depots(self, leaf: Leaf) -> tuple[set[int], set[int]]:
        """The depots that are open in every plan of a leaf, and those that are open in any."""
        must_open = {at for at, depot in enumerate(self.problem.instance.depots) if depot.required}
        may_open = set(self.problem.depots)
        for branch in leaf.branches:
            if branch.at_most == 0:
                may_open -= set(branch.per_depot)
            if branch.at_least == len(branch.per_depot):
                must_open |= set(branch.per_depot)
        return must_open, may_open

    def _graph(self, leaf: Leaf, subproblem: DepotAndType) -> PricingGraph:
        """Subtract each dual from the legs that its row counts, or else make it a charge."""
        problem = self.problem
        customers = len(problem.customers)
        duals = [(row, dual) for row, dual in leaf.duals if subproblem in row.subproblems]
        self.work.spend_in_python(_OPERATIONS_PER_GRAPH + len(leaf.duals) + customers * (customers + len(duals)) // 2)

        usable, costs = problem.leg_costs(subproblem, leaf.scale, self._scaled_target(leaf))
        for row, dual in duals:
            for customer, coefficient in row.per_visit.items():
                costs[:, customer] -= math.ceil(dual * coefficient)
            if row.entered:
                inside = np.zeros(customers + 1, np.bool_)
                inside[row.entered] = True
                costs[np.ix_(~inside, inside)] -= dual
        times = problem.times(subproblem)
        return PricingGraph(
            usable=usable,
            cost=costs,
            ready=times.ready,
            due=times.due,
            travel=times.travel,
            loading=loading_of(problem.demand, problem.route_limit(subproblem)),
            neighbourhoods=self.neighbourhoods,
            charges=charges_of(duals, customers),
        )

    def _falls_short(self, leaf: Leaf, bound: int) -> Rejected:
        found = _decimal(bound / _factor(leaf))
        return Rejected(f"its bound is at most {found}, and the claim needs {_decimal(self.target)}")


def _factor(leaf: Leaf) -> Fraction:
    return Fraction(2) ** leaf.scale


def _decimal(value: Fraction) -> str:
    return f"{Decimal(value.numerator) / value.denominator:.12g}"
