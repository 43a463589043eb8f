"""From HiGHS's solutions to a proof: solve, measure each solution outside HiGHS, cut off what is wrong, solve again."""

import math
from itertools import pairwise

from lrp.problem.plan import Settings
from lrp.problem.tolerances import cheaper
from lrp.solving.arrays import Tour
from lrp.solving.clock import Clock
from milp.highs import MipOutcome, Solution, solve_mip
from milp.three_index.model import Model, set_objective, visits
from milp.three_index.problem import Problem
from milp.three_index.subtours import cut_subtour

SCALED_COST = 1e5  # HiGHS's tolerances are absolute. With plans of this cost they are far below the proof's.
SLACK = 2e-6  # What those tolerances may add to a bound, in scaled units.
# Capping a single cost only lowers bounds, and keeps a 1e15 that means "never" from spoiling the rest.
LARGEST_COEFFICIENT = 200 * SCALED_COST
STOPPED = "stopped before the proof was complete"


class Proof:
    """Holds the best plan so far as `tours`, its `cost`, and a `bound` on all plans."""

    def __init__(self, model: Model, problem: Problem, settings: Settings, clock: Clock, start: list[Tour]) -> None:
        self.model = model
        self.problem = problem
        self.settings = settings
        self.clock = clock
        self.tours = start
        self.cost = problem.cost(start)
        self.bound = problem.simple_bound()
        self._has_excluded_a_plan = False

    def run(self) -> str:
        """Raise the bound until it meets the cost. Returns why it falls short, if it does."""
        expected_cost = self.cost if self.tours else self.bound or self.problem.largest_cost() or 1.0
        while cheaper(self.bound, self.cost):
            if self.clock.stopped:
                return STOPPED
            unit = expected_cost / SCALED_COST
            outcome = self.solve_once(unit)
            faults = [self._examine(solution) for solution in outcome.solutions]
            if math.isfinite(self.cost) and not expected_cost / 10 <= self.cost <= 100 * expected_cost:
                expected_cost = self.cost  # The costs were badly scaled, so the bound is not to be trusted.
                continue

            bound = (outcome.bound - SLACK) * unit
            if cheaper(self.cost, bound) and not self._has_excluded_a_plan:
                return "HiGHS contradicts a checked plan, so its bound is not used"
            self.bound = max(self.bound, min(bound, self.cost))
            if not cheaper(self.bound, self.cost):
                break
            if not outcome.finished:
                return STOPPED if self.clock.stopped else "HiGHS gave up"
            if not faults[-1]:
                self._exclude(outcome.solutions[-1])
            elif self.settings.options.get("subtours") == "none":
                return f"without subtour rows the model solves to {outcome.bound * unit:.9g}, but {faults[-1]}"
        self.bound = min(self.bound, self.cost)
        return ""

    def solve_once(self, unit: float) -> MipOutcome:
        """Run HiGHS on the model as it stands, with costs counted in `unit`."""

        def report(scaled_bound: float) -> None:
            if self.settings.progress:
                self.settings.progress(f"bound {max(scaled_bound * unit, self.bound):.8g}")

        set_objective(self.model, self.problem, lambda cost: min(cost / unit, LARGEST_COEFFICIENT))
        return solve_mip(self.model, self.clock, self.best_solution(), report)

    def best_solution(self) -> Solution | None:
        """The best plan as a solution of the model, with vehicles in the order that `strengthen` asks for."""
        if not self.tours:
            return None
        model = self.model
        ones = [model.y[r] for r in model.R if self.problem.arrays.required[r]]
        idle_vehicles = list(model.K)
        for tour in sorted(self.tours, key=lambda tour: min(tour.stops)):
            k = next(k for k in idle_vehicles if self.problem.types[k] == tour.vehicle)
            idle_vehicles.remove(k)
            sites = self._sites(tour)
            ones.append(model.y[tour.depot])
            ones += [model.z[tour.depot, j] for j in sites]
            ones += [model.x[i, j, k] for i, j in pairwise([tour.depot, *sites, tour.depot])]
        return {id(variable) for variable in ones}

    def _sites(self, tour: Tour) -> list[int]:
        return [self.model.J[stop] for stop in tour.stops]

    def _examine(self, solution: Solution) -> str:
        """Keep a solution that is a better plan. Cut off one that is no plan, and say what is wrong with it."""
        tours, subtours = self._trace(solution)
        faults = []
        for subtour in subtours:
            cut_subtour(self.model, subtour)
            faults.append("customers are on loops that touch no depot")
        # HiGHS overlooks a limit that is broken by a millionth.
        for tour in tours:
            if not self.problem.can_drive(tour):
                self._cut_invalid_route(tour)
                faults.append("a route breaks one of its limits")
        faults += self._cut_overloaded_depots(tours)
        cost = self.problem.cost(tours)
        if cost < self.cost:
            self.tours = tours
            self.cost = cost
        return faults[0] if faults else ""

    def _trace(self, solution: Solution) -> tuple[list[Tour], list[list[int]]]:
        """Follow each vehicle. Returns the routes, and the sites of each loop that touches no depot."""
        model = self.model
        next_site = {(i, k): j for (i, j, k), x in model.x.items() if id(x) in solution}
        tours = []
        subtours = []
        while next_site:
            site, k = min(next_site)  # Depots have the lowest numbers, so a route is followed from its depot.
            loop = []
            while (site, k) in next_site:
                loop.append(site)
                site = next_site.pop((site, k))
            if loop[0] in model.R:
                tours.append(Tour(loop[0], self.problem.types[k], tuple(model.J.index(j) for j in loop[1:])))
            else:
                subtours.append(loop)
        return tours, subtours

    def _cut_invalid_route(self, tour: Tour) -> None:
        """No vehicle of its type drives it. If its deliveries alone are too much, none serves them in any order."""
        model = self.model
        arrays = self.problem.arrays
        sites = self._sites(tour)
        overloaded = math.fsum(arrays.demand[list(tour.stops)]) > arrays.vehicle_limit[tour.vehicle]
        for k in model.K:
            if self.problem.types[k] != tour.vehicle:
                continue
            if overloaded:
                parts = [visits(model, j, k) for j in sites]
            else:
                parts = [model.x[i, j, k] for i, j in pairwise([tour.depot, *sites, tour.depot])]
            model.cuts.add(sum(parts) <= len(parts) - 1)

    def _cut_overloaded_depots(self, tours: list[Tour]) -> list[str]:
        """No depot serves all of a set whose deliveries, or whose pickups, overload it."""
        model = self.model
        arrays = self.problem.arrays
        faults = []
        for r in model.R:
            served = [stop for tour in tours if tour.depot == r for stop in tour.stops]
            load = max(math.fsum(arrays.demand[served]), math.fsum(self.problem.rules.pickup[served]))
            if load > arrays.depot_limit[r]:
                faults.append("a depot is overloaded")
                model.cuts.add(sum(model.z[r, model.J[stop]] for stop in served) <= len(served) - 1)
        return faults

    def _exclude(self, solution: Solution) -> None:
        """HiGHS found this plan cheaper than it is. It has been costed exactly, so the model can do without it."""
        driven = [x for x in self.model.x.values() if id(x) in solution]
        self.model.cuts.add(sum(driven) <= len(driven) - 1)
        self._has_excluded_a_plan = True
