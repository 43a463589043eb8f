"""From HiGHS's solutions to a proof: solve, measure each solution outside HiGHS, cut off what is wrong, solve again."""

import math
from itertools import pairwise
from typing import Any

from lrp.problem.checker import check
from lrp.problem.ids import respelt
from lrp.problem.plan import Plan, Settings
from lrp.problem.tolerances import cheaper, relative_gap
from lrp.solving.arrays import Tour
from lrp.solving.clock import Clock
from milp.highs import MipOutcome, Solution, solve_mip
from milp.three_index.formulation import Formulation, Stage
from milp.three_index.model import Model, visits
from milp.three_index.subtours import cut_subtour
from milp.three_index.times import charge_waiting

SCALED_COST = 1e5  # HiGHS's tolerances are absolute. With plans of this cost they are far below the proof's.
SLACK = 2e-6  # What those tolerances may add to a bound, in scaled units.
# Capping a single cost only lowers bounds, and keeps a 1e15 that means "never" from spoiling the rest.
LARGEST_COEFFICIENT = 200 * SCALED_COST
STOPPED = "stopped before the proof was complete"
WITHIN_THE_GAP = "stopped at the gap that was asked for"
_LOOPS = "customers are on loops that touch no depot"


class OuterLoop:
    """The outer loop around HiGHS. It holds the best `plan` so far, its `cost`, and a `bound` on all plans."""

    def __init__(self, formulation: Formulation, settings: Settings, clock: Clock) -> None:
        self.formulation = formulation
        self.settings = settings
        self.clock = clock
        self.plan: Plan | None = None
        self.cost = math.inf
        self.bound = formulation.simple_bound()
        self._has_excluded_a_plan = False
        self._charged: set[tuple[str | None, Tour]] = set()  # The tours whose waiting has its exact cost.
        if settings.start is not None:
            self._offer(Plan(respelt(formulation.instance, settings.start).routes))

    def run(self) -> str:
        """Raise the bound until it meets the cost. Returns why it falls short, if it does."""
        largest_cost = max(stage.problem.largest_cost() for stage in self.formulation.stages)
        expected_cost = self.cost if self.plan else self.bound or largest_cost or 1.0
        while cheaper(self.bound, self.cost):
            if self._is_within_the_gap(self.bound, self.cost):
                return WITHIN_THE_GAP
            if self.clock.stopped:
                return STOPPED
            unit = expected_cost / SCALED_COST
            outcome = self.solve_once(unit)
            charged_before = set(self._charged)
            faults = [self._examine(solution, charged_before) for solution in outcome.solutions]
            if math.isfinite(self.cost) and not expected_cost / 10 <= self.cost <= 100 * expected_cost:
                expected_cost = self.cost  # The costs were badly scaled, so the bound is not to be trusted.
                continue

            bound = (outcome.bound - SLACK) * unit
            if cheaper(self.cost, bound) and not self._has_excluded_a_plan:
                return "HiGHS contradicts a checked plan, so its bound is not used"
            self.bound = max(self.bound, min(bound, self.cost))
            if not cheaper(self.bound, self.cost) or self._is_within_the_gap(self.bound, self.cost):
                continue
            if not outcome.finished:
                return STOPPED if self.clock.stopped else "HiGHS gave up"
            if not faults[-1]:
                self._exclude(outcome.solutions[-1])
            elif self.settings.options.get("subtours") == "none" and faults[-1] == _LOOPS:
                return f"without subtour rows the model solves to {outcome.bound * unit:.9g}, but {faults[-1]}"
        self.bound = min(self.bound, self.cost)
        return ""

    def solve_once(self, unit: float) -> MipOutcome:
        """Run HiGHS on the model as it stands, with costs counted in `unit`."""

        def report(scaled_bound: float) -> None:
            if self.settings.progress:
                self.settings.progress(f"bound {max(scaled_bound * unit, self.bound):.8g}")

        self.formulation.set_objective(lambda cost: min(cost / unit, LARGEST_COEFFICIENT))
        return solve_mip(self.formulation.model, self.clock, self.best_solution(), report)

    def best_solution(self) -> Solution | None:
        """The best plan as a solution of the model."""
        if self.plan is None:
            return None
        y = self.formulation.model.y
        ones = [y[r] for r, depot in enumerate(self.formulation.instance.depots) if depot.required]
        for stage in self.formulation.stages:
            ones += _variables_at_one(stage, stage.tours(self.plan))
        return {id(variable) for variable in ones}

    def _is_within_the_gap(self, bound: float, cost: float) -> bool:
        return self.settings.gap is not None and relative_gap(cost, bound) <= self.settings.gap

    def _offer(self, plan: Plan) -> None:
        verdict = check(self.formulation.instance, plan)
        if verdict and verdict.cost is not None and verdict.cost < self.cost:
            self.plan = plan
            self.cost = verdict.cost

    def _examine(self, solution: Solution, charged_before: set[tuple[str | None, Tour]]) -> str:
        """Keep a solution that is a better plan. Mend the model where it is wrong, and say what was wrong."""
        faults: list[str] = []
        routes = []
        for stage in self.formulation.stages:
            tours, subtours = _trace(stage, solution)
            routes += stage.routes(tours)
            for subtour in subtours:
                cut_subtour(stage.block, subtour)
                faults.insert(0, _LOOPS)
            # HiGHS overlooks a limit that is broken by a millionth.
            for tour in tours:
                if not stage.problem.can_drive(tour):
                    _cut_invalid_route(stage, tour)
                    faults.append("a route breaks one of its limits")
                elif (stage.scenario, tour) not in charged_before and self._charge_waiting(stage, tour):
                    faults.append("a route's waiting is costed too low")
            faults += _cut_overloaded_depots(stage, tours)
        self._offer(Plan(tuple(routes)))
        return faults[0] if faults else ""

    def _charge_waiting(self, stage: Stage, tour: Tour) -> bool:
        """Give a tour's waiting its exact cost in the model. Returns whether it has any."""
        cost = stage.problem.waiting_cost(tour)
        if cost > 0 and (stage.scenario, tour) not in self._charged:
            self._charged.add((stage.scenario, tour))
            for k in _vehicles_for(stage, tour):
                charge_waiting(stage.block, k, _arcs(stage.block, tour, k), cost)
        return cost > 0

    def _exclude(self, solution: Solution) -> None:
        """HiGHS found this plan cheaper than it is. It has been costed exactly, so the model can do without it."""
        blocks = [stage.block for stage in self.formulation.stages]
        # With the skipped customers, no other plan holds all of these choices.
        chosen = [v for block in blocks for v in (*block.x.values(), *block.skipped.values()) if id(v) in solution]
        blocks[0].cuts.add(sum(chosen) <= len(chosen) - 1)
        self._has_excluded_a_plan = True


def _sites(m: Model, tour: Tour) -> list[int]:
    return [m.J[stop] for stop in tour.stops]


def _arcs(m: Model, tour: Tour, k: int) -> list[Any]:
    """The variables that say that vehicle k drives a tour."""
    return [m.x[i, j, k] for i, j in pairwise([tour.depot, *_sites(m, tour), tour.depot])]


def _vehicles_for(stage: Stage, tour: Tour) -> list[int]:
    return [k for k, vehicle_type in enumerate(stage.problem.types) if vehicle_type == tour.vehicle]


def _variables_at_one(stage: Stage, tours: list[Tour]) -> list[Any]:
    """The binary variables that stand for these tours, with vehicles in the order that `strengthen` asks for."""
    m = stage.block
    visited = {j for tour in tours for j in _sites(m, tour)}
    ones = [skipped for j, skipped in m.skipped.items() if j not in visited]
    at_work = set()
    for tour in sorted(tours, key=lambda tour: min(tour.stops)):
        k = next(k for k in _vehicles_for(stage, tour) if k not in at_work)
        at_work.add(k)
        ones += [m.y[tour.depot], *(m.z[tour.depot, j] for j in _sites(m, tour)), *_arcs(m, tour, k)]
    return ones


def _trace(stage: Stage, solution: Solution) -> tuple[list[Tour], list[list[int]]]:
    """Follow each vehicle. Returns the routes, and the sites of each loop that touches no depot."""
    m = stage.block
    next_site = {(i, k): j for (i, j, k), x in m.x.items() if id(x) in solution}
    tours = []
    subtours = []
    while next_site:
        site, k = min(next_site)  # Depots have the lowest numbers, so a route is followed from its depot.
        loop = []
        while (site, k) in next_site:
            loop.append(site)
            site = next_site.pop((site, k))
        if loop[0] in m.R:
            tours.append(Tour(loop[0], stage.problem.types[k], tuple(m.J.index(j) for j in loop[1:])))
        else:
            subtours.append(loop)
    return tours, subtours


def _cut_invalid_route(stage: Stage, tour: Tour) -> None:
    """No vehicle of its type drives it. If its deliveries alone are too much, none serves them in any order."""
    m = stage.block
    arrays = stage.problem.arrays
    overloaded = math.fsum(arrays.demand[list(tour.stops)]) > arrays.vehicle_limit[tour.vehicle]
    for k in _vehicles_for(stage, tour):
        parts = [visits(m, j, k) for j in _sites(m, tour)] if overloaded else _arcs(m, tour, k)
        m.cuts.add(sum(parts) <= len(parts) - 1)


def _cut_overloaded_depots(stage: Stage, tours: list[Tour]) -> list[str]:
    """No depot serves all of a set whose deliveries, or whose pickups, overload it."""
    m = stage.block
    arrays = stage.problem.arrays
    faults = []
    for r in m.R:
        served = [stop for tour in tours if tour.depot == r for stop in tour.stops]
        load = max(math.fsum(arrays.demand[served]), math.fsum(stage.problem.rules.pickup[served]))
        if load > arrays.depot_limit[r]:
            faults.append("a depot is overloaded")
            m.cuts.add(sum(m.z[r, m.J[stop]] for stop in served) <= len(served) - 1)
    return faults
