"""The solver `pyvrp`: PyVRP (Wouda, Lan and Kool 2024) with its default parameters."""

import importlib
import math
import warnings
from typing import Any

import numpy as np

from experiments.peers.problem import (
    COMMON_RULES,
    UNLIMITED,
    USUAL_SECONDS,
    Fleet,
    Found,
    RoutingProblem,
    has_no_budget,
    to_result,
    to_routing_problem,
    without_vehicles,
)
from lrp import InputError, Instance, Result, Settings, UnsupportedError
from lrp.solving.arrays import Tour
from lrp.solving.clock import Clock

OPTIONS: tuple[str, ...] = ()
RULES = COMMON_RULES

_SEEDS = 2**32  # Its generator takes 32 bits.


def warm_up(instance: Instance | None = None) -> None:
    """Import the library, or say how to get it."""
    try:
        importlib.import_module("pyvrp")
    except ImportError as error:
        raise InputError("the solver pyvrp needs lrp-verify installed with its extra, [pyvrp]") from error


def solve(instance: Instance, settings: Settings, clock: Clock) -> Result:
    """Route from the instance's depots. An iteration is one of PyVRP's iterated local search."""
    import pyvrp
    from pyvrp.exceptions import PenaltyBoundWarning

    if {"length", "handling"} <= instance.rules:
        raise UnsupportedError("pyvrp cannot limit a route's length (`length`) where legs carry a cost of `handling`")
    problem = to_routing_problem(instance, "pyvrp")
    if not problem.fleets:
        return without_vehicles(instance)
    watch = _Watch(settings, clock)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PenaltyBoundWarning)  # It says that no plan was found, as the result does.
        best = pyvrp.solve(_problem_data(problem), watch, seed=settings.seed % _SEEDS, collect_stats=False).best

    driven = [(problem.fleets[route.vehicle_type()], _stops(route)) for route in best.routes()]
    found = None
    if best.is_feasible() and all(_is_allowed(problem, fleet, stops) for fleet, stops in driven):
        tours = [Tour(fleet.depot, fleet.vehicle, stops) for fleet, stops in driven]
        found = Found(tours, watch.best_iteration, watch.best_seconds)
    return to_result(instance, found, watch.iterations)


class _Watch:
    """PyVRP's stopping criterion, which it calls before each iteration. It notes when the best cost last fell."""

    def __init__(self, settings: Settings, clock: Clock) -> None:
        self._clock = clock
        self._most_seconds = USUAL_SECONDS if has_no_budget(settings) else math.inf
        self._most_iterations = math.inf if settings.iterations is None else settings.iterations
        self._best_cost = math.inf
        self.iterations = 0
        self.best_iteration = 0
        self.best_seconds = 0.0

    def __call__(self, best_cost: int) -> bool:
        if best_cost < self._best_cost:
            self._best_cost = best_cost
            self.best_iteration = self.iterations
            self.best_seconds = self._clock.elapsed
        if self._clock.stopped or self._clock.elapsed >= self._most_seconds or self.iterations >= self._most_iterations:
            return True
        self.iterations += 1
        return False


def _problem_data(problem: RoutingProblem) -> Any:
    """Fleets that pay the same for the same legs share what PyVRP calls a profile."""
    import pyvrp

    def profile_of(fleet: Fleet) -> tuple[int, bytes, bytes]:
        return fleet.vehicle, problem.may_visit(fleet).tobytes(), problem.handling_cost[fleet.depot].tobytes()

    examples = {profile_of(fleet): fleet for fleet in problem.fleets}
    profiles = list(examples)
    sites = len(problem.has_road)
    travel_time = problem.times.travel if problem.times else np.zeros((sites, sites), dtype=np.int64)
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in range(sites)],  # Its search reads the matrices alone.
        clients=[_client(problem, site) for site in range(problem.depots, sites)],
        depots=[pyvrp.Depot(site) for site in range(problem.depots)],
        vehicle_types=[_vehicle_type(problem, fleet, profiles.index(profile_of(fleet))) for fleet in problem.fleets],
        distance_matrices=[_leg_costs(problem, fleet) for fleet in examples.values()],
        duration_matrices=[problem.as_driven(travel_time, fleet) for fleet in examples.values()],
    )


def _client(problem: RoutingProblem, site: int) -> Any:
    import pyvrp

    timing = {}
    if times := problem.times:
        timing = {"service_duration": times.service[site], "tw_early": times.ready[site], "tw_late": times.due[site]}
    customer = site - problem.depots
    return pyvrp.Client(
        site,
        delivery=[load.delivery[customer] for load in problem.loads],
        pickup=[load.pickup[customer] for load in problem.loads],
        required=bool(problem.skip_cost[customer] == UNLIMITED),
        **_without_unlimited(timing | {"prize": problem.skip_cost[customer]}),
    )


def _vehicle_type(problem: RoutingProblem, fleet: Fleet, profile: int) -> Any:
    import pyvrp

    limits = {}
    if times := problem.times:
        limits["tw_early"] = times.ready[fleet.depot]
        limits["tw_late"] = times.due[fleet.depot] if fleet.returns else UNLIMITED
        limits["shift_duration"] = times.duration_limit[fleet.vehicle]
    limits["max_distance"] = problem.leg_cost_limit[fleet.vehicle]
    return pyvrp.VehicleType(
        num_available=fleet.size,
        capacity=[load.limit[fleet.vehicle] for load in problem.loads],
        start_depot=fleet.depot,
        end_depot=fleet.depot,
        fixed_cost=problem.fixed_cost[fleet.vehicle],
        unit_duration_cost=problem.time_cost[fleet.vehicle],
        profile=profile,
        **_without_unlimited(limits),
    )


def _without_unlimited(arguments: dict[str, int]) -> dict[str, int]:
    """PyVRP has its own value for no limit, with which it may skip the quantity in its moves."""
    return {name: value for name, value in arguments.items() if value < UNLIMITED}


def _leg_costs(problem: RoutingProblem, fleet: Fleet) -> np.ndarray:
    """[site, site]. A leg that the fleet may not drive has the value that PyVRP gives to a missing edge."""
    from pyvrp.constants import MAX_VALUE

    may_visit = np.concatenate([np.ones(problem.depots, dtype=bool), problem.may_visit(fleet)])
    may_drive = problem.as_driven(problem.has_road, fleet, missing_leg=True) & may_visit[:, None] & may_visit[None, :]
    costs = np.where(may_drive, problem.leg_costs_of(fleet), MAX_VALUE)
    np.fill_diagonal(costs, 0)
    return costs


def _stops(route: Any) -> tuple[int, ...]:
    return tuple(visit.idx for visit in route if visit.is_client())


def _is_allowed(problem: RoutingProblem, fleet: Fleet, stops: tuple[int, ...]) -> bool:
    """To PyVRP a missing edge is only dear."""
    sites = [fleet.depot, *(problem.depots + stop for stop in stops), *([fleet.depot] if fleet.returns else [])]
    return bool(problem.has_road[sites[:-1], sites[1:]].all() and problem.may_visit(fleet)[list(stops)].all())
