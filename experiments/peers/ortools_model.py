"""The routing model for OR-Tools, and its search. These functions run in a process of their own."""

import importlib
import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from experiments.peers.problem import UNLIMITED, Fleet, Found, Load, RoutingProblem, Times
from lrp.solving.arrays import Tour

_LIBRARY = "ortools.constraint_solver.pywrapcp"


class SearchRequest(NamedTuple):
    """A problem and a budget, which covers building the model."""

    problem: RoutingProblem
    seconds: float
    solutions: int | None


def import_library(_: None) -> None:
    """So that no run's clock sees the import."""
    importlib.import_module(_LIBRARY)


def search(request: SearchRequest) -> tuple[Found | None, int]:
    """The best tours, if any, and the number of solutions visited."""
    began = time.perf_counter()
    model = _Model(request.problem)
    visited: list[tuple[int, float]] = []  # The cost and the time of each solution.
    model.routing.AddAtSolutionCallback(
        lambda: visited.append((model.routing.CostVar().Max(), time.perf_counter() - began))
    )
    seconds_left = max(0.0, request.seconds - (time.perf_counter() - began))
    solution = model.routing.SolveWithParameters(_parameters(seconds_left, request.solutions))
    if solution is None:
        return None, len(visited)
    best = min(range(len(visited)), key=visited.__getitem__)
    return Found(model.tours(solution), best, visited[best][1]), len(visited)


def _parameters(seconds: float, solutions: int | None) -> Any:
    """The cheapest arc for a first solution, then guided local search: as in the guide's routing examples."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    parameters.time_limit.FromMicroseconds(math.ceil(seconds * 1e6))
    if solutions is not None:
        parameters.solution_limit = max(1, solutions)
    return parameters


class _Model:
    """OR-Tools' nodes are our sites. Its indices also stand for each vehicle's start and end.

    All costs and amounts are registered as tables, so that the search never calls back into Python for them.
    """

    def __init__(self, problem: RoutingProblem) -> None:
        from ortools.constraint_solver import pywrapcp

        self.problem = problem
        self.fleet_of = [fleet for fleet in problem.fleets for _ in range(fleet.size)]  # By vehicle.
        homes = [fleet.depot for fleet in self.fleet_of]
        self.manager = pywrapcp.RoutingIndexManager(len(problem.has_road), len(homes), homes, homes)
        self.routing = pywrapcp.RoutingModel(self.manager)
        self.customer_indices = [
            self.manager.NodeToIndex(site) for site in range(problem.depots, len(problem.has_road))
        ]

        self._leave_out_depots(set(range(problem.depots)) - set(homes))
        self._add_costs()
        for number, load in enumerate(problem.loads):
            self._add_load(load, f"load {number}")
        if problem.times:
            self._add_times(problem.times)
        self._forbid_missing_roads()
        self._say_who_serves_whom()

    def tours(self, solution: Any) -> list[Tour]:
        """The routes of a solution that have a customer."""
        tours = []
        for vehicle, fleet in enumerate(self.fleet_of):
            stops = []
            index = solution.Value(self.routing.NextVar(self.routing.Start(vehicle)))
            while not self.routing.IsEnd(index):
                stops.append(self.manager.IndexToNode(index) - self.problem.depots)
                index = solution.Value(self.routing.NextVar(index))
            if stops:
                tours.append(Tour(fleet.depot, fleet.vehicle, tuple(stops)))
        return tours

    def _by_vehicle(self, by_type: Any) -> list[int]:
        return [int(by_type[fleet.vehicle]) for fleet in self.fleet_of]

    def _register(self, matrix_of: Callable[[Fleet], np.ndarray]) -> list[int]:
        """For each vehicle, the number under which its fleet's matrix is registered. Equal matrices share one."""
        numbers: dict[bytes, int] = {}
        by_fleet = {}
        for fleet in self.problem.fleets:
            matrix = matrix_of(fleet)
            if matrix.tobytes() not in numbers:
                numbers[matrix.tobytes()] = self.routing.RegisterTransitMatrix(matrix.tolist())
            by_fleet[fleet] = numbers[matrix.tobytes()]
        return [by_fleet[fleet] for fleet in self.fleet_of]

    def _leave_out_depots(self, depots: set[int]) -> None:
        """A node at which no vehicle starts would have to be visited."""
        for depot in depots:
            index = self.manager.NodeToIndex(depot)
            self.routing.AddDisjunction([index], 0)
            self.routing.ActiveVar(index).SetValue(0)

    def _add_costs(self) -> None:
        problem = self.problem
        leg_costs = self._register(problem.leg_costs_of)
        for vehicle, fixed_cost in enumerate(self._by_vehicle(self.problem.fixed_cost)):
            self.routing.SetArcCostEvaluatorOfVehicle(leg_costs[vehicle], vehicle)
            self.routing.SetFixedCostOfVehicle(fixed_cost, vehicle)
        if (self.problem.leg_cost_limit < UNLIMITED).any():
            limits = self._by_vehicle(self.problem.leg_cost_limit)
            lengths = self._register(lambda fleet: problem.as_driven(problem.leg_cost[fleet.vehicle], fleet))
            self.routing.AddDimensionWithVehicleTransitAndCapacity(lengths, 0, limits, True, "length")

    def _add_load(self, load: Load, name: str) -> None:
        if not load.pickup.any():
            self._add_amounts(load.delivery, load.limit, name, from_zero=True)
            return
        # A vehicle leaves with at least what it has to deliver, and its load then changes at each stop.
        to_deliver = self._add_amounts(-load.delivery, load.limit, f"{name} to deliver", from_zero=False)
        on_board = self._add_amounts(load.pickup - load.delivery, load.limit, f"{name} on board", from_zero=False)
        for start in map(self.routing.Start, range(len(self.fleet_of))):
            self.routing.solver().Add(on_board.CumulVar(start) == to_deliver.CumulVar(start))

    def _add_amounts(self, by_customer: np.ndarray, limit: np.ndarray, name: str, *, from_zero: bool) -> Any:
        """A dimension whose running sum stays between 0 and each vehicle's limit."""
        amounts = self.routing.RegisterUnaryTransitVector([0] * self.problem.depots + by_customer.tolist())
        self.routing.AddDimensionWithVehicleCapacity(amounts, 0, self._by_vehicle(limit), from_zero, name)
        return self.routing.GetDimensionOrDie(name)

    def _add_times(self, times: Times) -> None:
        """The dimension holds the start of each service. Its slack is the waiting."""
        transits = self._register(lambda fleet: times.service[:, None] + self.problem.as_driven(times.travel, fleet))
        self.routing.AddDimensionWithVehicleTransits(transits, UNLIMITED, UNLIMITED, False, "time")
        clock = self.routing.GetDimensionOrDie("time")

        def keep_window(index: int, *, has_an_end: bool = True) -> None:
            site = self.manager.IndexToNode(index)
            clock.CumulVar(index).SetRange(int(times.ready[site]), int(times.due[site]) if has_an_end else UNLIMITED)

        for index in self.customer_indices:
            keep_window(index)
        for vehicle, fleet in enumerate(self.fleet_of):
            keep_window(self.routing.Start(vehicle), has_an_end=fleet.returns)
            keep_window(self.routing.End(vehicle), has_an_end=fleet.returns)
            if (duration := int(times.duration_limit[fleet.vehicle])) < UNLIMITED:
                clock.SetSpanUpperBoundForVehicle(duration, vehicle)
            if rate := int(self.problem.time_cost[fleet.vehicle]):
                clock.SetSpanCostCoefficientForVehicle(rate, vehicle)

    def _forbid_missing_roads(self) -> None:
        has_road = self.problem.has_road
        if has_road.all():
            return
        vehicles = range(len(self.fleet_of))
        origins = [*self.customer_indices, *map(self.routing.Start, vehicles)]
        ends = [self.routing.End(vehicle) for vehicle in vehicles if self.fleet_of[vehicle].returns]
        targets = [*self.customer_indices, *ends]
        target_sites = [self.manager.IndexToNode(index) for index in targets]
        for origin in origins:
            missing = np.flatnonzero(~has_road[self.manager.IndexToNode(origin), target_sites])
            self.routing.NextVar(origin).RemoveValues([targets[position] for position in missing])

    def _say_who_serves_whom(self) -> None:
        """Keep each customer from the vehicles that may not visit it, and let an optional one go unserved."""
        may_visit = np.array([self.problem.may_visit(fleet) for fleet in self.fleet_of])  # [vehicle, customer]
        for customer, index in enumerate(self.customer_indices):
            if (skip_cost := int(self.problem.skip_cost[customer])) < UNLIMITED:
                self.routing.AddDisjunction([index], skip_cost)
            if others := np.flatnonzero(~may_visit[:, customer]).tolist():
                self.routing.VehicleVar(index).RemoveValues(others)
