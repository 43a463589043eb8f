"""Set partitioning: the cheapest plan that can be put together from routes seen so far (Rochat and Taillard 1995)."""

import math

import numpy as np

from heuristics.tabu.budget import NO_ITERATIONS
from heuristics.tabu.phases import integer_program
from heuristics.tabu.phases.integer_program import Program
from heuristics.tabu.pool import PooledRoute
from heuristics.tabu.routing.stops import from_tours, served
from heuristics.tabu.run import SearchRun
from heuristics.tabu.solution import Solution
from lrp.solving.arrays import Tour

ITERATIONS_PER_COLUMN = 1500  # Of the whole budget. HiGHS then takes about a tenth of the time.
FEWEST_COLUMNS = 10
FEWEST_COLUMNS_PER_CUSTOMER = 0.2  # With fewer, they hardly make up a second plan.
RELAXED_PER_COLUMN = 3  # The linear relaxation sees this many pooled routes for each that it may pass on.


def solve_set_partitioning(run: SearchRun) -> None:
    """Look for a cheaper plan with the best one's depots. The kernels judge whatever HiGHS finds."""
    tuning, budget = run.tuning, run.budget
    plan = run.annealer.best
    affordable = int(min(tuning.partitioned_routes, budget.size / ITERATIONS_PER_COLUMN))
    worthwhile = affordable >= max(FEWEST_COLUMNS, FEWEST_COLUMNS_PER_CUSTOMER * run.customers)
    if not worthwhile or not plan.feasible or budget.left() == 0:
        return
    seconds = math.inf if budget.limit is not None else tuning.partition_share * budget.clock.limit
    depots = run.depots_of(plan.stops)
    own = run.pool.routes_of(plan)
    if not own:
        return
    routes = own + run.pool.best(depots, RELAXED_PER_COLUMN * affordable)
    program = _program(run, routes)
    relaxation = integer_program.relax(program, budget.clock, seconds)
    if relaxation is None:
        return

    # A route whose reduced cost exceeds the gap is in no cheaper plan.
    bound, reduced_costs = relaxation
    gap = program.costs[: len(own)].sum() - bound
    reduced_costs[: len(own)] = -np.inf
    kept = np.argsort(reduced_costs, kind="stable")[: len(own) + affordable]
    kept = kept[reduced_costs[kept] < gap]
    program = program._replace(costs=program.costs[kept], matrix=program.matrix[kept])
    chosen = kept[integer_program.improve(program, kept < len(own), budget.clock, seconds)]

    tours = [Tour(routes[at].depot, routes[at].vehicle, tuple(routes[at].customers.tolist())) for at in chosen]
    stops = from_tours(tours, run.customers)
    if chosen.max(initial=0) >= len(own) and _is_a_plan(run, stops):
        run.route(Solution(depots, stops, weights=plan.weights), NO_ITERATIONS, tuning.child_temperature)


def _program(run: SearchRun, routes: list[PooledRoute]) -> Program:
    """Each customer once, within the limits of the depots and the fleet. Rows and costs are scaled to about 1.

    An optional customer is served at most once, and a route that serves it saves its skip cost.
    """
    problem, rules = run.problem, run.annealer.rules
    visits = np.zeros((len(routes), run.customers), bool)
    for column, route in enumerate(routes):
        visits[column, route.customers] = True
    leaves = np.array([route.depot for route in routes])[:, None] == np.arange(len(problem.depot_limit))
    drives = np.array([route.vehicle for route in routes])[:, None] == np.arange(len(problem.vehicles))

    load_unit = problem.vehicles["limit"].max() or 1.0
    limits = [
        (leaves * (visits @ problem.demand / load_unit)[:, None], problem.depot_limit / load_unit),
        (drives, problem.vehicles["fleet"]),
    ]
    if rules is not None:
        pickups = visits @ rules.visits["picked_up"][problem.customer_sites]
        limits.append((leaves * (pickups / load_unit)[:, None], problem.depot_limit / load_unit))
    if (problem.max_routes < run.customers).any():
        limits.append((leaves, problem.max_routes))
    upper = np.concatenate([np.ones(run.customers), *(limit for _, limit in limits)])
    costs = np.array([route.cost for route in routes])
    is_optional = np.isfinite(run.skip_cost)
    savings = visits @ np.where(is_optional, run.skip_cost, 0.0)
    lower = np.full(len(upper), -np.inf)
    lower[: run.customers][~is_optional] = 1.0
    return Program(
        costs=(costs - savings) / (np.median(costs) or 1.0),
        matrix=np.hstack([visits, *(usage for usage, _ in limits)]),
        lower=lower,
        upper=upper,
    )


def _is_a_plan(run: SearchRun, stops: np.ndarray) -> bool:
    """Whether each customer is served once or may be skipped, and the vehicles exist. Kernels take that on trust."""
    on_routes = served(stops)
    first_stops = on_routes[np.unique(on_routes["route"], return_index=True)[1]]
    vehicles_used = np.bincount(first_stops["vehicle"], minlength=len(run.problem.vehicles))
    may_skip = np.isfinite(run.skip_cost[stops["customer"][len(on_routes) :]]).all()
    return len(stops) == run.customers and bool(may_skip and (vehicles_used <= run.problem.vehicles["fleet"]).all())
