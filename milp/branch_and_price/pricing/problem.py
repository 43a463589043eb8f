"""A pricing subproblem at given duals, its reverse, and its relaxations."""

from typing import NamedTuple

import numpy as np

from milp.branch_and_price.pricing.charges import Charges, load_charges, without_pairs
from milp.branch_and_price.pricing.graph import BUCKETS, Graph, Levels, cheapest_successors, tabulate_completions
from milp.branch_and_price.pricing.levels import MainResource
from milp.resources import Resources


class PricingProblem(NamedTuple):
    """A shortest ng-route problem with resource constraints, in one direction."""

    graph: Graph
    charges: Charges
    main: MainResource
    resources: Resources | None  # None if the main resource is the only one.
    resources_backwards: Resources | None
    is_own_reverse: bool  # Each route may as well be driven backwards.
    is_reversed: bool = False
    binned_by: int | None = None  # A second resource in which its labels differ widely; see `Labels`.

    @property
    def home(self) -> int:
        """The depot's node, and the number of customers."""
        return len(self.graph.arcs) - 1

    @property
    def pays_for_waiting(self) -> bool:
        """Whether a route may cost more than its arcs and charges."""
        return self.resources is not None and bool(self.resources.wage[self.graph.subproblem])

    def reversed(self) -> "PricingProblem":
        """The same routes of a forward problem, read backwards."""
        arcs = np.ascontiguousarray(self.graph.arcs.T)
        levels = self.main.backward._replace(negligible=self.graph.levels.negligible, shift=self.graph.levels.shift)
        graph = self.graph._replace(
            arcs=arcs, successors=cheapest_successors(arcs, self.graph.successors.shape[1]), levels=levels
        )
        return self._replace(graph=graph, resources=self.resources_backwards, is_reversed=True)

    def with_neighbours(self, count: int) -> "PricingProblem":
        """With small ng-neighbourhoods and no subset-row charges: every route, at no greater cost, from few labels."""
        bit = np.where(self.graph.bit < count, self.graph.bit, np.int8(-1))
        return self._replace(graph=self.graph._replace(bit=bit), charges=without_pairs(self.charges))

    def with_only(self, main: MainResource) -> "PricingProblem":
        """A state-space relaxation of a forward problem, which has one resource and no subset-row charges."""
        least_charge = least_charges(main.forward, self.charges, self.graph.subproblem)
        graph = self.graph._replace(levels=main.forward, least_charge=least_charge)
        is_own_reverse = self.is_own_reverse and main.is_own_reverse
        return PricingProblem(graph, without_pairs(self.charges), main, None, None, is_own_reverse)

    def coarsened(self, buckets: int) -> "PricingProblem":
        """With at most this many buckets, for a heuristic pass."""
        levels = self.graph.levels
        levels = levels._replace(shift=(levels.top // buckets).bit_length())
        return self._replace(graph=self.graph._replace(levels=levels, least_charge=np.zeros(BUCKETS + 1)))

    def completions(self, opposite: np.ndarray) -> np.ndarray:
        """[spare bucket, customer]: completion bounds, from the arrivals in the other direction."""
        completions = np.full_like(opposite, -np.inf)
        tabulate_completions(self.graph, opposite, 0, self.graph.levels.buckets, completions)
        return completions


def least_charges(levels: Levels, charges: Charges, subproblem: int) -> np.ndarray:
    """[bucket]; see `Graph`."""
    if not (levels.is_load and len(charges.unit) + len(charges.step_load)):
        return np.zeros(BUCKETS + 1)
    return load_charges(charges, subproblem, np.arange(BUCKETS + 1) << levels.shift)
