"""From HiGHS's solutions to a proof: solve, measure each solution outside HiGHS, cut off what is wrong, solve again."""

import math
from itertools import pairwise

from lrp.problem.plan import Settings
from lrp.problem.tolerances import cheaper
from lrp.solving.arrays import Tour
from lrp.solving.clock import Clock
from milp.highs import MipOutcome, Solution, solve_mip
from milp.network import Network
from milp.three_index.model import Model, set_objective, vehicle_types, visits
from milp.three_index.subtours import cut_subtour

SCALED_COST = 1e5  # HiGHS's tolerances are absolute. With plans of this cost they are far below the proof's.
SLACK = 2e-6  # What those tolerances may add to a bound, in scaled units.
# Capping a single cost only lowers bounds, and keeps a 1e15 that means "never" from spoiling the rest.
LARGEST_COEFFICIENT = 200 * SCALED_COST
STOPPED = "stopped before the proof was complete"


class Proof:
    """Holds the best plan so far as `tours`, its `cost`, and a `bound` on all plans."""

    def __init__(self, model: Model, network: Network, settings: Settings, clock: Clock, start: list[Tour]) -> None:
        self.model = model
        self.network = network
        self.settings = settings
        self.clock = clock
        self.tours = start
        self.cost = network.cost(start)
        self.bound = network.floor()
        self._types = vehicle_types(network)
        self._has_excluded_a_plan = False

    def run(self) -> str:
        """Raise the bound until it meets the cost. Returns why it falls short, if it does."""
        expected_cost = self.cost if self.tours else self.bound or self.network.ceiling()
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

        set_objective(self.model, self.network, lambda cost: min(cost / unit, LARGEST_COEFFICIENT))
        return solve_mip(self.model, self.clock, self.best_solution(), report)

    def best_solution(self) -> Solution | None:
        """The best plan as a solution of the model, with vehicles in the order that `strengthen` asks for."""
        if not self.tours:
            return None
        model = self.model
        ones = [model.y[r] for r in model.R if self.network.arrays.required[r]]
        idle_vehicles = list(model.K)
        for tour in sorted(self.tours, key=lambda tour: min(tour.stops)):
            k = next(k for k in idle_vehicles if self._types[k] == tour.vehicle)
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
        # HiGHS overlooks an overload of a millionth.
        faults += self._cut_overloaded_vehicles(tours)
        faults += self._cut_overloaded_depots(tours)
        cost = self.network.cost(tours)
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
                tours.append(Tour(loop[0], self._types[k], tuple(model.J.index(j) for j in loop[1:])))
            else:
                subtours.append(loop)
        return tours, subtours

    def _cut_overloaded_vehicles(self, tours: list[Tour]) -> list[str]:
        """No vehicle of a type serves all of a set that overloads it."""
        model = self.model
        faults = []
        for tour in tours:
            if self.network.load(tour.stops) > self.network.arrays.vehicle_limit[tour.vehicle]:
                faults.append("a vehicle is overloaded")
                for k in model.K:
                    if self._types[k] == tour.vehicle:
                        model.cuts.add(sum(visits(model, j, k) for j in self._sites(tour)) <= len(tour.stops) - 1)
        return faults

    def _cut_overloaded_depots(self, tours: list[Tour]) -> list[str]:
        """No depot serves all of a set that overloads it."""
        model = self.model
        faults = []
        for r in model.R:
            served = self.network.served(tours, r)
            if self.network.load(served) > self.network.arrays.depot_limit[r]:
                faults.append("a depot is overloaded")
                model.cuts.add(sum(model.z[r, model.J[stop]] for stop in served) <= len(served) - 1)
        return faults

    def _exclude(self, solution: Solution) -> None:
        """HiGHS found this plan cheaper than it is. It has been costed exactly, so the model can do without it."""
        driven = [x for x in self.model.x.values() if id(x) in solution]
        self.model.cuts.add(sum(driven) <= len(driven) - 1)
        self._has_excluded_a_plan = True
