"""Conflicts: sets of customers that cannot be served together, whatever is done about the others.

Deletion by halves makes a conflict irreducible (QuickXplain; Junker 2004). Implicit hitting sets then look for a
smallest one (Ignatiev, Previti, Liffiton and Marques-Silva 2015): every conflict holds a customer from outside each
set that can be served, so a smallest set that does so bounds the size of all conflicts.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lrp.planning.explain.oracle import Feasibility, FeasibilityOracle
from lrp.problem.instance import Instance
from lrp.problem.variants import in_scenario, with_customers

_MOST_HITTING_SETS = 60  # Where any dozen customers overload the fleet, no number of them would do.
_HITTING_SET_NODES = 200
_TRAVEL_RULES = frozenset({"roads", "windows", "duration", "length"})
_METRIC_DISTANCES = ("euclidean", "ceil100", "haversine")  # Rounding up keeps the triangle inequality.


class Conflict(NamedTuple):
    """Customers that are proven to have no plan together, and what else is proven of them."""

    customers: tuple[str, ...]
    irreducible: bool
    smallest: bool
    scenarios: tuple[str, ...] = ()  # Those in which they have none, even with depots of its own.


class Subsets:
    """Decides whether sets of an instance's customers can be served, and remembers the answers."""

    def __init__(self, instance: Instance, oracle: FeasibilityOracle) -> None:
        self._instance = instance
        self._oracle = oracle
        self._answers: dict[frozenset[str], Feasibility] = {}
        # The heaviest come first, since a conflict over capacity needs fewest of those.
        heaviest_first = sorted(instance.customers, key=lambda customer: -max(customer.demand, customer.pickup))
        self.customers = [customer.id for customer in heaviest_first if customer.skip_cost is None]

    def decide(self, customers: Collection[str]) -> Feasibility:
        """Whether there is a plan that serves at least these customers."""
        key = frozenset(customers)
        if key not in self._answers:
            self._answers[key] = self._oracle.decide(serving_only(self._instance, key))
        return self._answers[key]

    def irreducible(self, candidates: Sequence[str], kept: Sequence[str] = ()) -> list[str]:
        """Those of the candidates that a conflict needs beside `kept`. Together they are known to be a conflict."""
        if len(candidates) <= 1 or self._oracle.stopped:
            return list(candidates)
        first, second = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
        if self.decide([*kept, *first]).infeasible:
            return self.irreducible(first, kept)
        of_second = self.irreducible(second, [*kept, *first])
        if self.decide([*kept, *of_second]).infeasible:
            return of_second
        return self.irreducible(first, [*kept, *of_second]) + of_second

    def grown(self, served: Sequence[str], candidates: Sequence[str]) -> list[str]:
        """A set that can be served, with as many of the candidates added as are found to fit."""
        if not candidates or self._oracle.stopped:
            return list(served)
        if self.decide([*served, *candidates]).plan is not None:
            return [*served, *candidates]
        if len(candidates) == 1:
            return list(served)
        half = len(candidates) // 2
        return self.grown(self.grown(served, candidates[:half]), candidates[half:])


def serving_only(instance: Instance, customers: Collection[str]) -> Instance:
    """The instance in which only these customers have to be served.

    Without the triangle inequality, another customer may lie on the only way to one of them. The others then stay,
    and may be skipped at no cost. Either way, a set that holds a conflict is a conflict.
    """
    is_metric = isinstance(instance.distance, str) and instance.distance in _METRIC_DISTANCES
    if not instance.rules & _TRAVEL_RULES or (is_metric and np.isscalar(instance.travel_time)):
        return with_customers(instance, customers)
    optional = (each if each.id in customers else replace(each, skip_cost=0) for each in instance.customers)
    return replace(instance, customers=tuple(optional))


def smallest_conflict(instance: Instance, oracle: FeasibilityOracle) -> Conflict:
    """A conflict of an instance that is proven to have no plan, as small as can be shown in the time."""
    subsets = Subsets(instance, oracle)
    if subsets.decide(()).infeasible:  # The depots alone break a rule.
        return Conflict((), irreducible=True, smallest=True)
    conflict = subsets.irreducible(subsets.customers)
    conflict, is_smallest = _smallest(subsets, conflict, oracle)
    is_irreducible = is_smallest or all(subsets.decide(set(conflict) - {left_out}).plan for left_out in conflict)
    in_order = tuple(customer.id for customer in instance.customers if customer.id in conflict)
    alone = serving_only(instance, conflict)
    failing = tuple(each.id for each in instance.scenarios if oracle.decide(in_scenario(alone, each.id)).infeasible)
    return Conflict(in_order, is_irreducible, is_smallest, failing)


def _smallest(subsets: Subsets, conflict: list[str], oracle: FeasibilityOracle) -> tuple[list[str], bool]:
    """This conflict or a smaller one, and whether it is proven smallest."""
    everyone = subsets.customers
    to_hit = [set(everyone)]
    for _ in range(_MOST_HITTING_SETS):
        candidate = None if oracle.stopped else _smallest_hitting_set(everyone, to_hit, oracle.seconds_left)
        if candidate is None:
            break
        if len(candidate) >= len(conflict):
            return conflict, True
        answer = subsets.decide(candidate)
        if answer.infeasible:
            return candidate, True
        if answer.plan is None:
            break
        lightest_first = [customer for customer in reversed(everyone) if customer not in candidate]
        to_hit.append(set(everyone).difference(subsets.grown(candidate, lightest_first)))
    return conflict, False


def _smallest_hitting_set(items: Sequence[str], sets: Sequence[set[str]], seconds: float) -> list[str] | None:
    """The fewest items that take one from each set, or None if that is not settled soon."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    holds = np.array([[item in members for item in items] for members in sets], dtype=float)
    ones = np.ones(len(items))
    solution = milp(
        ones,
        integrality=ones,
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(holds, lb=1),
        options={"node_limit": _HITTING_SET_NODES, "time_limit": seconds, "mip_rel_gap": 0},
    )
    if not solution.success:
        return None
    return [item for item, taken in zip(items, solution.x, strict=True) if taken > 0.5]
