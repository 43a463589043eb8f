"""The state-space relaxation that pricing works in: its ng-neighbourhoods, and the resources that it enforces.

Every real route is a route of any such relaxation, so each gives a valid bound. Where labelling is too slow, the
relaxation is made weak. It is then tightened only by what the master's solution breaks: decremental state-space
relaxation (Boland, Dethridge and Dumitrescu 2006; Righini and Salani 2008).
"""

import copy

import numpy as np

from milp.branch_and_price.pricing.charges import Charges
from milp.branch_and_price.pricing.graph import Graph
from milp.branch_and_price.pricing.levels import MainResource, MainResources
from milp.branch_and_price.pricing.neighbourhoods import MOST_NEIGHBOURS, Neighbourhoods
from milp.branch_and_price.pricing.problem import PricingProblem, least_charges
from milp.branch_and_price.route_rules import keep_rules
from milp.branch_and_price.routes import Routes
from milp.network import Network
from milp.resources import (
    DELIVERED,
    DURATION,
    LENGTH,
    NEGATED_DEPARTURE,
    PEAK,
    PICKED_UP,
    RESOURCES,
    TIME,
    VOLUME,
    Resources,
)

USUAL_NEIGHBOURS = 14  # The size to which ng-neighbourhoods grow while there are other ways forward.
_FEWEST_NEIGHBOURS = 4  # With fewer, cycles cost the bound more than their labels save.
_MOST_NEIGHBOURS_WITH_RULES = 8  # Once weak. The rules gain more from the same work.

# The resources that make up each rule, in the order in which they are enforced.
_RULES = ((TIME,), (DURATION, NEGATED_DEPARTURE), (LENGTH,), (DELIVERED,), (VOLUME,), (DELIVERED, PICKED_UP, PEAK))
_FOR_WAITING = [TIME, DURATION, NEGATED_DEPARTURE]


class StateSpace:
    """The relaxation in force. It starts with every resource; the main resource of a subproblem is always enforced.

    Args:
        network: The instance.
        most_neighbours: `tighten` lets no ng-neighbourhood grow beyond this.
        prices_waiting: If false, waiting is free, which is a relaxation too.
        swaps_resources: Whether the second resource takes the place of the main one.
    """

    def __init__(
        self,
        network: Network,
        most_neighbours: int = USUAL_NEIGHBOURS,
        prices_waiting: bool = True,
        swaps_resources: bool = False,
    ) -> None:
        self._network = network
        self.neighbourhoods = Neighbourhoods(network)
        self.is_weak = False  # Whether it has been relaxed.
        self._most_neighbours = most_neighbours
        self._forwards = self._backwards = None
        if network.needs_resources:
            self._forwards = network.resources if prices_waiting else network.resources.without_wages()
            self._backwards = self._forwards.reversed()
        self._is_reversible = self._forwards is None or self._forwards.same_as(self._backwards)
        self._main_resources = MainResources(network, self._backwards, swaps_resources)

        # Each is [vehicle type].
        self._enforced = np.ones((network.types, RESOURCES), np.int64)
        self._last_rule = np.zeros(network.types, np.int64)  # Its place in _RULES.
        self._first_slow_rule = np.full(network.types, len(_RULES))  # It is not enforced again, nor any after it.
        self._always_enforced = np.zeros_like(self._enforced)
        if self._forwards is not None:
            self._always_enforced[:, _FOR_WAITING] = self._forwards.wage[: network.types, None] > 0

    def copy(self) -> "StateSpace":
        """One that can be weakened and tightened apart from this."""
        other = copy.copy(self)
        other.neighbourhoods = copy.deepcopy(self.neighbourhoods)
        other._enforced = self._enforced.copy()
        other._last_rule = self._last_rule.copy()
        other._first_slow_rule = self._first_slow_rule.copy()
        return other

    @property
    def enforces_rules(self) -> bool:
        """Whether any subproblem has more than its main resource."""
        return self._forwards is not None and bool(self._enforced.any())

    def knows_loads(self, chosen: np.ndarray) -> bool:
        """Whether the labels of these subproblems carry their load. `chosen` is [subproblem], true or false."""
        unsure = np.flatnonzero(chosen & (self._enforced[self._network.vehicle, DELIVERED] == 0))
        return all(self._main_resources.ranked(subproblem)[0].resource == DELIVERED for subproblem in unsure.tolist())

    # The problems.

    def problem(
        self, subproblem: int, arcs: np.ndarray, successors: np.ndarray, charges: Charges, is_symmetric: bool
    ) -> PricingProblem:
        """A subproblem in this relaxation. `arcs` and `successors` are as in `Graph`."""
        main = self._main_resources.ranked(subproblem)[0]
        forwards = self._enforced_part(self._forwards, subproblem)
        levels = main.forward
        if forwards is not None and forwards.counted[subproblem, DELIVERED]:  # Its load ends a customer's cycles too.
            levels = levels._replace(negligible=levels.negligible & self._main_resources.negligible_loads(subproblem))
        graph = Graph(
            subproblem=subproblem,
            arcs=arcs,
            successors=successors,
            levels=levels,
            least_charge=least_charges(levels, charges, subproblem),
            neighbour=self.neighbourhoods.neighbour,
            bit=self.neighbourhoods.bit,
        )
        is_reversible = main.is_own_reverse and (forwards is None or self._is_reversible)
        backwards = self._enforced_part(self._backwards, subproblem)
        problem = PricingProblem(graph, charges, main, forwards, backwards, is_symmetric and is_reversible)
        if forwards is None or not self.is_weak:
            return problem
        enforced = (rule[0] for rule in _RULES if forwards.counted[subproblem, rule[0]] and rule[0] != main.resource)
        return problem._replace(binned_by=next(enforced, None))

    def with_all_resources(self, problem: PricingProblem) -> PricingProblem:
        """A forward problem, with the resources that the relaxation leaves out."""
        is_own_reverse = problem.is_own_reverse and self._is_reversible
        return problem._replace(
            resources=self._forwards, resources_backwards=self._backwards, is_own_reverse=is_own_reverse
        )

    def second_resource(self, problem: PricingProblem) -> MainResource | None:
        """Of those that a problem enforces beside its main resource, the one that does most to keep routes short."""
        if problem.resources is None:
            return None
        subproblem = problem.graph.subproblem
        others = self._main_resources.ranked(subproblem)[1:]
        return next((other for other in others if problem.resources.counted[subproblem, other.resource]), None)

    def _enforced_part(self, resources: Resources | None, subproblem: int) -> Resources | None:
        """None if the levels enforce all of it."""
        if resources is None:
            return None
        counted = resources.counted * self._enforced[self._network.vehicle]
        enforced = set(np.flatnonzero(counted[subproblem]).tolist())
        main = self._main_resources.ranked(subproblem)[0].resource
        is_in_levels = enforced <= {main} and main != DURATION and not resources.wage[subproblem]
        return None if is_in_levels or not enforced else resources._replace(counted=counted)

    # Weakening and tightening.

    def defer_loads(self) -> None:
        """Leave loads and volumes out until the master's solution breaks their limits. They multiply the labels.

        Pickups are only tracked together with the deliveries, and the cuts for a depot's capacity need the load.
        """
        network = self._network
        if "pickups" not in network.instance.rules and (network.depot_limit >= network.total).all():
            self._enforced[:, [DELIVERED, VOLUME]] = 0

    def enforce_deferred(self, routes: Routes) -> bool:
        """Enforce a deferred limit that one of these routes breaks, unless by its cycles. True if there was any."""
        if self.is_weak or self._enforced.all():
            return False
        return self._enforce_broken_rules(routes[routes.elementary()], self._first_slow_rule)

    def relax(self, neighbours: int = _FEWEST_NEIGHBOURS) -> None:
        """Fall back to small ng-neighbourhoods and the main resources."""
        self.neighbourhoods.reset(neighbours)
        self._enforced[:] = self._always_enforced
        self.is_weak = True

    def weaken(self, subproblem: int, rules_first: bool = False) -> bool:
        """Shrink the neighbourhoods or else drop the rules, or the other way round. False if neither is left to do."""
        vehicle = self._network.vehicle[subproblem]
        largest = self.neighbourhoods.largest
        has_rules = bool((self._enforced[vehicle] > self._always_enforced[vehicle]).any())
        if not self.is_weak:
            self.relax()
            if self._forwards is not None:
                self._most_neighbours = min(self._most_neighbours, _MOST_NEIGHBOURS_WITH_RULES)
        elif largest > _FEWEST_NEIGHBOURS and not (has_rules and rules_first):
            self._most_neighbours = max(_FEWEST_NEIGHBOURS, min(self._most_neighbours, largest) - 1)
            self.neighbourhoods.reset(_FEWEST_NEIGHBOURS)
        elif has_rules:
            self._first_slow_rule[vehicle] = self._last_rule[vehicle]
            self._enforced[vehicle] = self._always_enforced[vehicle]
        else:
            return False
        return True

    def tighten(self, routes: Routes, cycles_per_route: int = 1, enforces_rules: bool = True) -> bool:
        """Shut out what is wrong with these routes, as far as that has not been too slow. True if anything changed."""

        def enforce() -> bool:
            return enforces_rules and self._enforce_broken_rules(routes, self._first_slow_rule)

        def grow() -> bool:
            return self.neighbourhoods.forbid_cycles(routes, self._most_neighbours, cycles_per_route)

        # The first rule gains more than larger neighbourhoods do. Each further one multiplies the labels again.
        if not self.is_weak:
            return grow()
        has_rule = self._enforced[np.argmax(self._network.arrays.vehicle_limit)].any()
        return (grow() or enforce()) if has_rule else (enforce() or grow())

    def retry_slow_rules(self) -> None:
        """Let `tighten` enforce them again, now that more work is allowed."""
        self._first_slow_rule.fill(len(_RULES))

    def shut_out(self, routes: Routes) -> bool:
        """Like `tighten`, whatever it costs. True if one of the routes no longer belongs to the relaxation."""
        self.neighbourhoods.forbid_cycles(routes, MOST_NEIGHBOURS)
        self._enforce_broken_rules(routes, np.full(self._network.types, len(_RULES)))
        return not self.admits(routes).all()

    def admits(self, routes: Routes) -> np.ndarray:
        """[route]: whether it belongs to the relaxation."""
        admitted = self.neighbourhoods.admits(routes)
        if self._forwards is not None:
            admitted &= self._keep_rules(routes, self._enforced)
        return admitted

    def _enforce_broken_rules(self, routes: Routes, first_slow_rule: np.ndarray) -> bool:
        """For each vehicle type, enforce the first rule that one of these routes breaks. True if there was any."""
        if self._forwards is None:
            return False
        vehicles = self._network.vehicle[routes.subproblem]
        is_tightened = np.zeros(self._network.types, np.bool_)
        for place, rule in enumerate(_RULES):
            with_rule = self._enforced.copy()
            with_rule[:, rule] = 1
            for vehicle in np.unique(vehicles[~self._keep_rules(routes, with_rule)]):
                is_new = (with_rule[vehicle] > self._enforced[vehicle]).any()
                if is_new and not is_tightened[vehicle] and place < first_slow_rule[vehicle]:
                    self._enforced[vehicle] = with_rule[vehicle]
                    self._last_rule[vehicle] = place
                    is_tightened[vehicle] = True
        return bool(is_tightened.any())

    def _keep_rules(self, routes: Routes, enforced: np.ndarray) -> np.ndarray:
        """[route]: whether it keeps the rules on these resources."""
        assert self._forwards is not None
        counted = self._forwards.counted * enforced[self._network.vehicle]
        return keep_rules(self._forwards._replace(counted=counted), routes) | ~counted[routes.subproblem].any(axis=1)
