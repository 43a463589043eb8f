"""`tabu` as `lrp.solve` sees it: from an instance to a run of the search, and from its best plan to a result."""

import contextlib
from dataclasses import replace

from heuristics.tabu.annealer import Annealer
from heuristics.tabu.budget import SearchBudget
from heuristics.tabu.location.choices import Choices
from heuristics.tabu.location.estimate import Estimator
from heuristics.tabu.model.matrices import OutOfTime
from heuristics.tabu.model.problem import prepare
from heuristics.tabu.routing.stops import from_tours, to_tours
from heuristics.tabu.rules.tables import prepare_rules
from heuristics.tabu.run import SearchRun
from heuristics.tabu.search import search
from heuristics.tabu.solution import Solution
from heuristics.tabu.team import joint_trace, search_together
from heuristics.tabu.tuning import Tuning, tuning_for
from lrp.problem.instance import Customer, Depot, Instance, Vehicle
from lrp.problem.plan import Improvement, Plan, Result, Settings
from lrp.solving import arrays as numbered
from lrp.solving.clock import Clock
from lrp.solving.compiled import announcing

OPTIONS: tuple[str, ...] = ()
RULES = frozenset(
    {"windows", "duration", "length", "pickups", "volume", "homes", "limits", "roads"}
    | {"optional", "skills", "open", "hourly", "handling"}
)
BASIC_RULES = frozenset({"limits"})  # The kernels that take no `Rules` keep these too.
MOST_HELD_SITES = 2000  # With more, distances in the plane are worked out when they are needed.
SEED_STRIDE = 2**64  # Between the seeds of two jobs, so that none repeats a run with another usual seed.


def default_iterations(customers: int) -> int:
    """The budget of a run that is given none: a fraction of a second at 25 customers, and ten seconds at most."""
    return min(3_000_000, 20_000 + 2_600 * customers + 220 * customers**2)


def usual_tuning(instance: Instance) -> Tuning:
    """The constants that `solve` takes unless it is given others."""
    has_one_depot = len(instance.depots) == 1
    return tuning_for(len(instance.customers), has_windows="windows" in instance.rules, has_one_depot=has_one_depot)


def solve(instance: Instance, settings: Settings, clock: Clock, tuning: Tuning | None = None) -> Result:
    """The best plan that the search finds within the budget. It is never worse than `settings.start`."""
    try:
        runs = new_runs(instance, settings, clock, tuning or usual_tuning(instance))
    except OutOfTime:
        if settings.start is not None:
            return Result(status="feasible", plan=settings.start, iterations=0)
        return Result(status="unknown", iterations=0, reason="the time ran out while the search was being set up")
    run = runs[0]
    if run.choices.exist:
        start = _start(run, instance, settings.start)
        if len(runs) > 1:
            search_together(runs, start)
        else:
            with contextlib.suppress(OutOfTime):
                search(run, start)

    best = min((run.annealer.best for run in runs), key=lambda solution: solution.cost)
    iterations = max(run.budget.iterations for run in runs)
    # Most annealings take opening costs as sunk, and so have no reason to pass through the plan without routes.
    cost_of_no_routes = run.problem.required_cost + float(run.skip_cost.sum())  # Infinite unless all may be skipped.
    if cost_of_no_routes < best.cost:
        trace = (Improvement(0, 0.0, cost_of_no_routes),)
        return Result(status="feasible", plan=Plan(()), iterations=iterations, trace=trace)
    if not best.feasible:
        return Result(status="unknown", iterations=iterations, reason="the search found no feasible plan")
    plan = numbered.to_plan(instance, to_tours(best.stops))
    return Result(status="feasible", plan=plan, iterations=iterations, trace=joint_trace(runs))


def _start(run: SearchRun, instance: Instance, plan: Plan | None) -> Solution | None:
    if plan is None or not (tours := numbered.to_tours(instance, plan)):
        return None
    stops = from_tours(tours, run.customers)
    return Solution(run.depots_of(stops), stops)


def new_runs(instance: Instance, settings: Settings, clock: Clock, tuning: Tuning) -> list[SearchRun]:
    """For each job, all that the phases need, with nothing searched yet. Each has the whole budget."""
    iterations = settings.iterations
    if iterations is None and settings.time_limit is None:
        iterations = default_iterations(len(instance.customers))
    arrays = numbered.to_arrays(instance, MOST_HELD_SITES)
    stated = numbered.to_rule_arrays(instance, arrays.distance)
    problem = prepare(arrays, stated, clock)
    rules = prepare_rules(arrays, stated, clock) if instance.rules - BASIC_RULES else None
    choices = Choices.of(problem, arrays, stated)
    runs = []
    for job in range(settings.jobs):
        seed = settings.seed + job * SEED_STRIDE
        budget = SearchBudget(clock, iterations, has_rules=rules is not None)
        annealer = Annealer(problem, rules and rules.for_another_plan(), tuning, seed, budget)
        estimate = Estimator(problem, stated, choices, clock)
        runs.append(SearchRun(annealer, estimate, seed, settings.progress if job == 0 else None))
    return runs


def warm_up(instance: Instance | None = None) -> None:
    """Compile the kernels, or load them from the cache, by solving a tiny instance.

    There are two sets of kernels: one for instances without rules, and one for all the rules together.
    """
    tiny = Instance(
        depots=tuple(Depot(id=name, x=x, y=0, capacity=2, opening_cost=1) for x, name in enumerate("ab")),
        customers=tuple(Customer(id=name, x=x, y=1, demand=1) for x, name in enumerate("ab")),
        vehicles=(Vehicle(id="van", capacity=2, fixed_cost=1),),
    )
    if instance is not None and instance.rules - BASIC_RULES:
        tiny = replace(tiny, vehicles=(replace(tiny.vehicles[0], max_distance=100),))
    with announcing("tabu"):
        solve(tiny, Settings(iterations=50), Clock())
