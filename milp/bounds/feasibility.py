"""Turning any duals into a bound: the customers' duals are lowered until exact pricing finds no negative route.

This is the only part of dual ascent that a bound rests on.
"""

import math
from typing import NamedTuple

import numpy as np

from lrp.solving.clock import Clock
from lrp.solving.compiled import kernel
from milp.bounds.proximal import ProximalMaster
from milp.bounds.shared_pricing import SharedPricer
from milp.branch_and_price.errors import Unfinished
from milp.branch_and_price.lagrangian import LinearBound, lagrangian_bound
from milp.branch_and_price.pricing.passes import Wanted
from milp.branch_and_price.routes import Routes
from milp.branch_and_price.rows import MasterRow

# A negative route's duals are lowered by a margin more than it needs, so that its near copies go with it.
_FIRST_MARGIN = 3e-3  # This share of a usual dual, for the first bound.
_LEAST_MARGIN = 1e-4  # It falls to this share for later ones.
_MARGIN_FACTOR = 4  # It falls by this factor with each bound, and grows by it with each exact pass that finds a route.
_HEURISTIC_TRIES = 4  # Heuristic passes go before each exact one, since they find most negative routes for less.
_NEGLIGIBLE = 1e-9  # This share of the greatest dual is far above the rounding of a route's reduced cost.

_MANY_ARCS = 5_000_000  # Over all subproblems. With more, a first bound should need only one exact pass for each...
_FIRST_DISCOUNT = 0.05  # ...so every customer's dual is lowered by this share beforehand.

_WORK_ALLOWED = 4e8  # The exact passes of all subproblems may take this much before the state space is weakened.
_WORK_FOR_A_RULE = 80  # A further resource makes exact pricing about this many times as much work.


class DualBound(NamedTuple):
    """Duals at which no real route is negative, beyond rounding, and the bound that they give."""

    value: float
    linear: LinearBound
    rows: list[MasterRow]
    duals: np.ndarray  # [row]
    neighbourhoods: list[list[int]]


class FeasibleDuals:
    """Makes the master's duals feasible, again and again. The negative routes that it meets become columns."""

    def __init__(self, master: ProximalMaster, pricer: SharedPricer, usual_dual: float, clock: Clock) -> None:
        self._master = master
        self._network = master.network
        self._pricer = pricer
        self._usual_dual = usual_dual
        self._clock = clock
        self._bounds_made = 0
        self._work_allowed = _WORK_ALLOWED / max(1, len(pricer.live))  # For one pass.
        self.work_of_last_passes = np.zeros(self._network.subproblems)  # [subproblem]: of its last exact pass.

    @property
    def can_afford_a_rule(self) -> bool:
        """Whether exact pricing would be likely to finish with one more resource."""
        return bool(_WORK_FOR_A_RULE * self.work_of_last_passes.mean() < self._work_allowed)

    def make_bound(self) -> DualBound | None:
        """None if the state space had to be weakened instead. Raises `Unfinished` if time or room runs out.

        Lowering makes no route cheaper, so a subproblem that has no negative route needs no second look.
        """
        customers = self._network.customers
        duals = self._master.duals.copy()
        if self._bounds_made == 0 and len(self._pricer.live) * customers**2 > _MANY_ARCS:
            duals[:customers] -= _FIRST_DISCOUNT * np.abs(duals[:customers])
        self._pricer.set_duals(self._master.rows, duals)
        negligible = _NEGLIGIBLE * max(float(np.abs(duals).max()), self._usual_dual)
        wanted = Wanted(-negligible, most=2 * customers, share=0.0)
        for subproblem in self._pricer.live:
            if not self._lower_for(subproblem, duals, wanted):
                return None
        self._bounds_made += 1
        return self.bound_at(duals, least_reduced_cost=-2 * negligible)

    def bound_at(self, duals: np.ndarray, least_reduced_cost: float) -> DualBound:
        """The Lagrangian bound, if no route has a lower reduced cost."""
        network = self._network
        rows = self._master.rows
        every_depot = np.ones(network.depots, np.bool_)
        linear = lagrangian_bound(network, rows.sides, duals, least_reduced_cost, every_depot)
        value = linear.least(network.arrays.required, every_depot)
        return DualBound(value, linear, rows.rows, duals, self._pricer.state_space.neighbourhoods.as_lists())

    def _lower_for(self, subproblem: int, duals: np.ndarray, wanted: Wanted) -> bool:
        """Lower the duals, in place, until the subproblem has no wanted route. False if that was given up."""
        margin = self._usual_dual * max(_LEAST_MARGIN, _FIRST_MARGIN * float(_MARGIN_FACTOR) ** -self._bounds_made)
        while True:
            for _ in range(_HEURISTIC_TRIES):
                if not self._lower(duals, self._pricer.find_heuristically(subproblem, wanted, finely=True), margin):
                    break
            routes = self._find_exactly(subproblem, wanted)
            if routes is None:
                if self._bounds_made:
                    return False  # The duals do not suit the weaker state space. Only a first bound is worth that.
            elif self._lower(duals, routes, margin):
                margin *= _MARGIN_FACTOR
            else:
                return True

    def _find_exactly(self, subproblem: int, wanted: Wanted) -> Routes | None:
        """None if that was too much work. The state space is then weakened or, failing that, more work is allowed."""
        passes = self._pricer.labeller.passes
        work_before = passes.work
        try:
            with passes.within(self._work_allowed):
                return self._pricer.find_exactly(subproblem, wanted)
        except Unfinished:
            if self._clock.stopped or math.isinf(self._work_allowed):
                raise
            if not self._pricer.state_space.weaken(subproblem, rules_first=True):
                self._work_allowed = math.inf
            return None
        finally:
            self.work_of_last_passes[subproblem] = passes.work - work_before

    def _lower(self, duals: np.ndarray, routes: Routes, margin: float) -> bool:
        """Lower the duals, in place, so that none of these routes is negative. False if there is none."""
        if len(routes) == 0:
            return False
        amounts = lowering(routes, self._master.add_routes(routes, self._pricer.costs(routes), duals), margin)
        duals[: self._network.customers] -= amounts
        self._pricer.lower_duals(amounts)
        return True


def lowering(routes: Routes, reduced_costs: np.ndarray, margin: float) -> np.ndarray:
    """[customer]: amounts to take off the duals, after which each of these routes has at least the margin to spare."""
    amounts = np.zeros(routes.home)
    _spread_deficits(routes.stops, np.argsort(reduced_costs), reduced_costs, margin, amounts)
    return amounts


@kernel
def _spread_deficits(
    stops: np.ndarray, order: np.ndarray, reduced_costs: np.ndarray, margin: float, amounts: np.ndarray
) -> None:
    """Take the routes in order. Share what each still lacks among its customers."""
    home = len(amounts)
    for route in order:
        reduced_cost = reduced_costs[route]
        length = 0
        while stops[route, length] != home:
            reduced_cost += amounts[stops[route, length]]
            length += 1
        if reduced_cost < margin:
            for place in range(length):
                amounts[stops[route, place]] += margin - min(reduced_cost, 0.0) / length
