"""`tabu`: rank sets of depots, walk among them on real routing costs, race the best, and breed their plans."""

import math

import numpy as np

from heuristics.tabu.location.estimate import Estimator
from heuristics.tabu.routing import layout
from heuristics.tabu.routing.problem import prepare
from heuristics.tabu.routing.router import Routed, Router
from heuristics.tabu.search import Search
from heuristics.tabu.tuning import Tuning
from lrp.problem.instance import Customer, Depot, Instance, Vehicle
from lrp.problem.plan import Result, Settings
from lrp.solving.arrays import to_arrays, to_plan, to_tours
from lrp.solving.clock import Clock
from lrp.solving.compiled import announcing

OPTIONS: tuple[str, ...] = ()


def default_iterations(customers: int) -> int:
    return min(3_000_000, 2000 + 150 * customers**2)


def solve(instance: Instance, settings: Settings, clock: Clock, tuning: Tuning | None = None) -> Result:
    tuning = tuning or Tuning()
    arrays = to_arrays(instance)
    budget = settings.iterations
    if budget is None and settings.time_limit is None:
        budget = default_iterations(len(instance.customers))
    router = Router(prepare(arrays), tuning.mix, settings.seed, clock, budget)
    required = frozenset(np.flatnonzero(arrays.required).tolist())
    search = Search(router, Estimator(router.problem, required), tuning, settings)
    if settings.start is not None:
        tours = to_tours(instance, settings.start)
        start = Routed(required | {tour.depot for tour in tours}, math.inf, layout.from_tours(tours))
        search.route(start, 0.0, tuning.heat)
    search.run()
    if math.isinf(router.best.cost):
        return Result(status="unknown", iterations=router.iterations, reason="the search found no feasible plan")
    plan = to_plan(instance, layout.to_tours(router.best.layout))
    return Result(status="feasible", plan=plan, iterations=router.iterations, trace=tuple(router.trace))


def warm_up() -> None:
    instance = Instance(
        depots=tuple(Depot(id=name, x=x, y=0, capacity=2, opening_cost=1) for x, name in enumerate("ab")),
        customers=tuple(Customer(id=name, x=x, y=1, demand=1) for x, name in enumerate("ab")),
        vehicles=(Vehicle(id="van", capacity=2, fixed_cost=1),),
    )
    with announcing("tabu"):
        solve(instance, Settings(iterations=50), Clock())
