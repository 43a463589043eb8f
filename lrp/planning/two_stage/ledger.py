"""All that is known of the routing costs R_s: plans, which bound them from above, and cuts, from below.

A plan serves every superset of the depots that it uses. A cut holds for every subset of the depots that its
subproblem allowed. So each answer is shared by many sets.
"""

import heapq
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lrp.errors import SolverError
from lrp.planning.two_stage.problem import DepotNode, Depots, TwoStageProblem
from lrp.planning.two_stage.subproblems import Subproblem, SubproblemAnswer
from lrp.problem.plan import Plan
from lrp.problem.tolerances import cheaper

_ROUNDING = 1e-14  # Of a sum, relative to the sizes of its terms.


@dataclass
class _Plans:
    """Each scenario's best plan of those that use exactly one set of depots."""

    costs: np.ndarray  # [scenario], of the routes alone; infinite where there is no plan
    plans: dict[int, Plan]


@dataclass
class _Cuts:
    """A Benders cut for each scenario: R_s(T) >= constants[s] + the sum of slopes[s, d] over the depots d of T."""

    constants: np.ndarray  # [scenario]; 0 where there is no cut yet
    slopes: np.ndarray  # [scenario, depot], never positive


class NodeBound(NamedTuple):
    """A bound on the cost of every set in a node, and what opening each depot would add to its linear form."""

    value: float
    reduced_costs: np.ndarray  # [depot]


class Ledger:
    """The plans and the cuts of one problem. `sets` are those that may have a plan for every scenario."""

    def __init__(self, problem: TwoStageProblem) -> None:
        self.problem = problem
        self.sets: dict[Depots, None] = {}  # In the order of their coming.
        self._plans: dict[Depots, _Plans] = {}
        self._cuts: dict[DepotNode, _Cuts] = {}
        self._upper: dict[Depots, np.ndarray] = {}  # What `upper` has given, kept up to date.

    def record(self, task: Subproblem, answer: SubproblemAnswer) -> None:
        """Keep the plan and the bound of a relaxation, or of the proof for a single set."""
        if answer.plan is not None and answer.plan != task.start:
            self.add_plan(task.scenario, answer.plan)
        self._add_cut(task.scenario, task.node, answer)

    def add_bound(self, scenario: int, depots: Depots, bound: float) -> None:
        """Keep a lower bound on one scenario's routing cost from these depots."""
        self._add_cut(scenario, DepotNode.of(depots), SubproblemAnswer(None, bound))

    def add_whole_plan(self, plan: Plan) -> None:
        """Keep each scenario's part of a valid plan of the whole instance."""
        for scenario, part in enumerate(self.problem.split(plan)):
            self.add_plan(scenario, part)
        self.sets.setdefault(self.problem.used_by(plan))

    def add_plan(self, scenario: int, plan: Plan) -> None:
        """Check a plan of one scenario, and keep it if it is the best with its depots."""
        problem = self.problem
        plan = Plan(tuple(route for route in plan.routes if route.customers))
        used = problem.used_by(plan)
        if len(used) > problem.max_depots:
            return
        cost = problem.routing_cost(scenario, plan)
        known = self._plans.setdefault(used, _Plans(np.full(len(problem.ids), math.inf), {}))
        if cost < known.costs[scenario]:
            known.costs[scenario] = cost
            known.plans[scenario] = plan
            for depots, costs in self._upper.items():
                if used <= depots:
                    costs[scenario] = min(costs[scenario], cost)
        self.sets.setdefault(used)

    def _add_cut(self, scenario: int, node: DepotNode, answer: SubproblemAnswer) -> None:
        """Take the subproblem's shares of the opening costs out of its bound.

        A depot of T that no route uses is closed in the subproblem, so a positive slope cannot be counted on.
        """
        problem = self.problem
        undecided = node.undecided
        prices = np.array([(answer.prices or {}).get(depot.id, 0.0) for depot in problem.instance.depots])
        slopes = np.zeros(len(prices))
        slopes[undecided] = np.minimum(prices - problem.shared_cost, 0.0)[undecided]
        constant = answer.constant + prices[sorted(node.opened)].sum()
        if math.isfinite(constant) and (undecided or prices.any()):
            constant -= _ROUNDING * (abs(answer.constant) + np.abs(prices).sum() + np.abs(slopes).sum())
        cuts = self._cuts.setdefault(node, self._no_cuts())
        known = self._strength(node, cuts.constants[scenario], cuts.slopes[scenario])
        if self._strength(node, constant, slopes) > known:
            cuts.constants[scenario] = constant
            cuts.slopes[scenario] = slopes

    def _strength(self, node: DepotNode, constants: np.ndarray | float, slopes: np.ndarray) -> np.ndarray:
        """For each cut: its least value over a node's sets, if each undecided depot adds its share of its cost."""
        undecided = node.undecided
        gains = np.minimum(slopes[..., undecided] + self.problem.shared_cost[undecided], 0).sum(axis=-1)
        return np.asarray(constants + slopes[..., sorted(node.opened)].sum(axis=-1) + gains)

    def upper(self, depots: Depots) -> np.ndarray:
        """[scenario]: the routing cost of its best plan from these depots, or infinity. Do not change it."""
        if depots not in self._upper:
            known = [plans.costs for used, plans in self._plans.items() if used <= depots]
            self._upper[depots] = np.min([np.full(len(self.problem.ids), math.inf), *known], axis=0)
        return self._upper[depots]

    def lower(self, depots: Depots) -> np.ndarray:
        """[scenario]: a lower bound on its routing cost from these depots."""
        members = sorted(depots)
        bounds = np.zeros(len(self.problem.ids))
        for node, cuts in self._cuts.items():
            if depots <= node.allowed:
                np.maximum(bounds, cuts.constants + cuts.slopes[:, members].sum(axis=1), out=bounds)
        upper = self.upper(depots)
        for scenario in np.flatnonzero(upper < bounds):
            if cheaper(upper[scenario], bounds[scenario]):
                names = ", ".join(self.problem.names(depots))
                raise SolverError(
                    f"the bound {bounds[scenario]:.15g} exceeds a plan's {upper[scenario]:.15g} from {names}"
                )
        return np.minimum(bounds, upper)

    def routing(self, depots: Depots) -> float:
        """The weighted routing cost of the best plans from these depots."""
        return float(self.problem.weights @ self.upper(depots))

    def cost(self, depots: Depots) -> float:
        """What these depots cost with their best plans."""
        return self.problem.opening(depots) + self.routing(depots)

    def bound(self, depots: Depots) -> float:
        """What these depots cost at least."""
        return self.problem.opening(depots) + float(self.problem.weights @ self.lower(depots))

    def least_cost(self, node: DepotNode) -> float:
        """What any set of a node costs at least."""
        return self.node_bound(node).value if node.undecided else self.bound(node.opened)

    def node_bound(self, node: DepotNode) -> NodeBound:
        """Add up the cut of each scenario that is strongest in the node, and minimise that over its sets."""
        problem = self.problem
        opened, undecided = sorted(node.opened), node.undecided
        cuts = self._strongest_cuts(node)
        constants, slopes = cuts.constants + cuts.slopes[:, opened].sum(axis=1), cuts.slopes
        reduced_costs = problem.opening_cost + problem.weights @ slopes
        gains = np.sort(np.minimum(reduced_costs[undecided], 0))[: problem.max_depots - len(opened)]
        value = problem.opening(node.opened) + problem.weights @ constants + gains.sum()
        return NodeBound(float(value - _ROUNDING * np.abs(problem.weights @ slopes)[undecided].sum()), reduced_costs)

    def wait_and_see_bounds(self) -> np.ndarray:
        """[scenario]: a lower bound on its cost if it chose its own depots, and paid its share of the optional ones."""
        root = self.problem.root
        cuts = self._strongest_cuts(root)
        return self._strength(root, cuts.constants, cuts.slopes)

    def _strongest_cuts(self, node: DepotNode) -> _Cuts:
        """Of those that hold for all its sets."""
        strongest = self._no_cuts()
        strength = np.zeros(len(self.problem.ids))
        for origin, cuts in self._cuts.items():
            if node.allowed <= origin.allowed:
                rival = self._strength(node, cuts.constants, cuts.slopes)
                stronger = rival > strength
                strength[stronger] = rival[stronger]
                strongest.constants[stronger] = cuts.constants[stronger]
                strongest.slopes[stronger] = cuts.slopes[stronger]
        return strongest

    def _no_cuts(self) -> _Cuts:
        scenarios, depots = len(self.problem.ids), len(self.problem.opening_cost)
        return _Cuts(np.zeros(scenarios), np.zeros((scenarios, depots)))

    def plan(self, scenario: int, depots: Depots) -> Plan | None:
        """The scenario's best plan from these depots. Of equal ones it takes that with the fewest."""
        known = [used for used, plans in self._plans.items() if used <= depots and scenario in plans.plans]
        if not known:
            return None
        best = min(known, key=lambda used: (self._plans[used].costs[scenario], len(used), sorted(used)))
        return self._plans[best].plans[scenario]

    def whole_plan(self, depots: Depots) -> Plan:
        """The best plans of all scenarios together, from depots that have them."""
        plans = [self.plan(scenario, depots) or Plan(()) for scenario in self.problem.scenarios]
        return self.problem.joined(plans)

    def own_choice(self, scenario: int) -> tuple[float, Depots]:
        """The scenario's least known cost with its share of the optional depots that it uses, and those depots."""
        problem = self.problem
        choices = (
            (float(plans.costs[scenario] + problem.shared_cost[sorted(used - problem.required)].sum()), used)
            for used, plans in self._plans.items()
        )
        return min(choices, key=lambda choice: choice[0])

    def idle_depot(self, depots: Depots) -> int | None:
        """An optional depot without which the known plans are as cheap to route, if there is one."""
        routing = self.routing(depots)
        optional = sorted(depots - self.problem.required)
        return next((depot for depot in optional if not cheaper(routing, self.routing(depots - {depot}))), None)

    def leaders(self, count: int) -> list[Depots]:
        """The cheapest sets by their known plans, of those that have no idle depot."""
        waiting = [self._order(depots) for depots in self.sets if self.cost(depots) < math.inf]
        heapq.heapify(waiting)
        found: list[Depots] = []
        while waiting and len(found) < count:
            depots = frozenset(heapq.heappop(waiting)[-1])
            if (idle := self.idle_depot(depots)) is None:
                found.append(depots)
            elif (without := depots - {idle}) not in self.sets:
                self.sets[without] = None
                heapq.heappush(waiting, self._order(without))
        return sorted(found, key=self._order)

    def _order(self, depots: Depots) -> tuple[float, int, list[int]]:
        return self.cost(depots), len(depots), sorted(depots)
