"""`tabu` as `lrp.solve` sees it: from an instance to a run of the search, and from its best plan to a result."""

from dataclasses import replace

from heuristics.tabu.budget import Budget
from heuristics.tabu.location.choices import Choices
from heuristics.tabu.location.estimate import Estimator
from heuristics.tabu.model.problem import prepare
from heuristics.tabu.router import Router
from heuristics.tabu.routing.stops import from_tours, to_tours
from heuristics.tabu.rules.tables import prepare_rules
from heuristics.tabu.run import Run
from heuristics.tabu.search import search
from heuristics.tabu.solution import Solution
from heuristics.tabu.tuning import Tuning
from lrp.problem.instance import Customer, Depot, Instance, Vehicle
from lrp.problem.plan import Result, Settings
from lrp.solving import arrays as numbered
from lrp.solving.clock import Clock
from lrp.solving.compiled import announcing

OPTIONS: tuple[str, ...] = ()
RULES = frozenset({"windows", "duration", "length", "pickups", "volume", "homes", "limits", "roads"})


def default_iterations(customers: int) -> int:
    """The budget of a run that is given none: a fraction of a second at 25 customers, and ten seconds at most."""
    return min(3_000_000, 8000 + 200 * customers**2)


def solve(instance: Instance, settings: Settings, clock: Clock, tuning: Tuning | None = None) -> Result:
    """The best plan that the search finds within the budget. It is never worse than `settings.start`."""
    iterations = settings.iterations
    if iterations is None and settings.time_limit is None:
        iterations = default_iterations(len(instance.customers))
    budget = Budget(clock, iterations)
    arrays = numbered.to_arrays(instance)
    stated = numbered.to_rule_arrays(instance)
    problem = prepare(arrays, stated)
    choices = Choices.of(problem, arrays, stated)
    if not choices.exist:
        return Result(status="unknown", iterations=0, reason="the search found no set of depots that the rules allow")
    rules = prepare_rules(arrays, stated) if instance.rules else None
    router = Router(problem, rules, tuning or Tuning(), settings.seed, budget)
    run = Run(router, Estimator(problem, stated, choices), settings.seed, settings.progress)

    if settings.start is not None:
        stops = from_tours(numbered.to_tours(instance, settings.start))
        run.route(Solution(run.depots_of(stops), stops), 0.0, run.tuning.start_temperature)
    search(run)

    if not router.best.feasible:
        return Result(status="unknown", iterations=budget.iterations, reason="the search found no feasible plan")
    plan = numbered.to_plan(instance, to_tours(router.best.stops))
    return Result(status="feasible", plan=plan, iterations=budget.iterations, trace=tuple(router.trace))


def warm_up(instance: Instance | None = None) -> None:
    """Compile the kernels, or load them from the cache, by solving a tiny instance.

    There are two sets of kernels: one for instances without rules, and one for all the rules together.
    """
    tiny = Instance(
        depots=tuple(Depot(id=name, x=x, y=0, capacity=2, opening_cost=1) for x, name in enumerate("ab")),
        customers=tuple(Customer(id=name, x=x, y=1, demand=1) for x, name in enumerate("ab")),
        vehicles=(Vehicle(id="van", capacity=2, fixed_cost=1),),
    )
    if instance is not None and instance.rules:
        tiny = replace(tiny, max_depots=1)
    with announcing("tabu"):
        solve(tiny, Settings(iterations=50), Clock())
