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
from heuristics.tabu.tuning import Tuning, tuning_for
from lrp.problem.instance import Customer, Depot, Instance, Vehicle
from lrp.problem.plan import Result, Settings
from lrp.solving import arrays as numbered
from lrp.solving.clock import Clock
from lrp.solving.compiled import announcing

OPTIONS: tuple[str, ...] = ()
RULES = frozenset({"windows", "duration", "length", "pickups", "volume", "homes", "limits", "roads"})


def default_iterations(customers: int) -> int:
    """The budget of a run that is given none: a fraction of a second at 25 customers, and ten seconds at most."""
    return min(3_000_000, 20_000 + 2_600 * customers + 220 * customers**2)


def solve(instance: Instance, settings: Settings, clock: Clock, tuning: Tuning | None = None) -> Result:
    """The best plan that the search finds within the budget. It is never worse than `settings.start`."""
    run = new_run(instance, settings, clock, tuning or tuning_for(len(instance.customers)))
    start = None
    if settings.start is not None:
        stops = from_tours(numbered.to_tours(instance, settings.start))
        start = Solution(run.depots_of(stops), stops)
    if run.choices.exist:
        search(run, start)

    best, iterations = run.router.best, run.budget.iterations
    if not best.feasible:
        return Result(status="unknown", iterations=iterations, reason="the search found no feasible plan")
    plan = numbered.to_plan(instance, to_tours(best.stops))
    return Result(status="feasible", plan=plan, iterations=iterations, trace=tuple(run.router.trace))


def new_run(instance: Instance, settings: Settings, clock: Clock, tuning: Tuning) -> Run:
    """All that the phases need, with nothing searched yet."""
    iterations = settings.iterations
    if iterations is None and settings.time_limit is None:
        iterations = default_iterations(len(instance.customers))
    arrays = numbered.to_arrays(instance)
    stated = numbered.to_rule_arrays(instance)
    problem = prepare(arrays, stated)
    rules = prepare_rules(arrays, stated) if instance.rules else None
    budget = Budget(clock, iterations, has_rules=rules is not None)
    router = Router(problem, rules, tuning, settings.seed, budget)
    estimate = Estimator(problem, stated, Choices.of(problem, arrays, stated), clock)
    return Run(router, estimate, settings.seed, settings.progress)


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
