"""The routing search for one set of depots: ruin and recreate, with simulated annealing's rule of acceptance."""

import math
from typing import NamedTuple

import numpy as np

from heuristics.tabu.model.penalties import Adaptation, adapt, count_iteration, is_feasible
from heuristics.tabu.model.problem import ProblemData
from heuristics.tabu.model.state import State, is_on_a_route
from heuristics.tabu.routing.evaluation import (
    commit,
    penalised_change,
    remeasure,
    roll_back,
    routing_cost,
)
from heuristics.tabu.routing.focus import next_centre
from heuristics.tabu.routing.insertion import Reach
from heuristics.tabu.routing.removal import reconsider_skipped, remove_strings
from heuristics.tabu.routing.repair import repair
from heuristics.tabu.routing.route_moves import (
    move_route,
    near_depot,
    remove_route,
    start_route,
    swap_tails,
    swap_vehicles,
)
from heuristics.tabu.routing.screening import tails_may_fit
from heuristics.tabu.routing.stops import store
from heuristics.tabu.rules.tables import Rules
from heuristics.tabu.rules.tracking import lacks_a_road, reprice_all, track_changed_routes
from lrp.solving.compiled import as_int, below, inline, scalar_kernel, uniform

IMPROVED = 1 - 1e-13  # A cost must fall below this share of the best: less is a sum in another order.
TAIL_NEIGHBOURS = 10  # 2-opt* links a customer to one of this many nearest.
REVERSAL_RATE = 0.5  # The share of moves of routes and tails that turn them around.
STORED_PER_ITERATION = 128  # Customers. Storing a large plan at each of its improvements would take most of the time.
FULL_REPAIR_EVERY = 8  # Iterations.


class Moves(NamedTuple):
    """The sizes and rates of the moves. Rates are shares of all iterations."""

    mean_removed: float = 8.0
    neighbours: int = 14  # An insertion looks beside this many nearest customers.
    window_neighbours: int = 24  # The same with windows, which rule most places out.
    route_ends: int = 24  # And at the ends of this many routes.
    ruins_per_centre: int = 1  # In a row, and anew after each gain. They find their data in the processor's cache.
    fault_rate: float = 0.0  # The share of centres that are on a route at fault, while there is one.
    most_tail_overload: float = math.inf  # In typical demands. A 2-opt* that causes more is not made.
    move_route_rate: float = 0.04
    swap_tails_rate: float = 0.2
    start_route_rate: float = 0.04
    swap_vehicles_rate: float = 0.08
    # Only with optional customers:
    remove_route_rate: float = 0.02
    serve_first_rate: float = 0.25  # The repair serves its first customer even at a loss.


class Batch(NamedTuple):
    """The iterations of an annealing between two looks at the clock."""

    iterations: int
    temperature: float  # At its start.
    cooling: float  # The factor for each iteration.
    period: int  # Iterations between changes to the penalties.


class BestPlan(NamedTuple):
    """The best feasible plan of one annealing, and the improvements that the last batch made to it."""

    stops: np.ndarray  # [customers] of STOP
    cost: np.ndarray  # [1]: infinite until there is a plan.
    improved_at: np.ndarray  # [improvement]: the iteration of the batch.
    improved_to: np.ndarray  # [improvement]: the cost.


@scalar_kernel
def anneal(
    problem: ProblemData,
    state: State,
    rules: Rules | None,
    moves: Moves,
    adaptation: Adaptation,
    batch: Batch,
    incumbent: BestPlan,
) -> int:
    """Run a batch of iterations, and return how many of them improved the incumbent.

    If `stops.restore` has just left a plan to be repaired, that takes the place of the first ruin. It is accepted at
    any cost, since there is no whole plan to go back to.
    """
    totals = state.totals[0]
    if rules is not None:
        reprice_all(problem, state, rules)
    reach = Reach(moves.window_neighbours if problem.has_windows else moves.neighbours, moves.route_ends)
    improvements = 0
    centre = as_int(0)
    ruins_left = 0
    next_store = 0
    temperature = batch.temperature
    for iteration in range(1, batch.iterations + 1):
        threshold = -temperature * math.log(1.0 - uniform(state.random))
        temperature *= batch.cooling
        is_restored = totals.removed > 0 or totals.changed_nodes > 0
        if is_restored:
            threshold = np.inf
        else:
            if ruins_left == 0:
                centre = next_centre(problem, state, rules, moves.fault_rate)
                ruins_left = moves.ruins_per_centre
            ruins_left -= 1
            _ruin(problem, state, rules, moves, centre)
        serve_first = False
        if rules is not None:
            serve_first = rules.has_optional and not is_restored and uniform(state.random) < moves.serve_first_rate
            track_changed_routes(problem, state, rules)

        allowance = _allowance(problem, state, rules, threshold, iteration)
        repaired = repair(problem, state, rules, reach, allowance, serve_first)
        if repaired and (_is_accepted(problem, state, rules, threshold) or is_restored):
            before = totals.cost
            commit(problem, state, rules)
            if totals.cost < before * IMPROVED:
                ruins_left = moves.ruins_per_centre - 1
            if iteration >= next_store and _update_incumbent(problem, state, rules, incumbent):
                next_store = iteration + len(problem.demand) // STORED_PER_ITERATION
                incumbent.improved_at[improvements] = iteration
                incumbent.improved_to[improvements] = incumbent.cost[0]
                improvements += 1
        else:
            roll_back(problem, state, rules)

        keeps_every_rule = count_iteration(state.penalties)
        totals.iterations_infeasible = 0 if keeps_every_rule else totals.iterations_infeasible + 1
        if iteration % batch.period == 0:
            adapt(state.penalties, adaptation, batch.period, totals.iterations_infeasible)
            if rules is not None:
                reprice_all(problem, state, rules)
    return improvements


@inline
def _ruin(problem: ProblemData, state: State, rules: Rules | None, moves: Moves, centre: int) -> None:
    """Remove strings around a customer, sometimes after a move of whole routes there."""
    customers = len(problem.demand)
    other = below(state.random, customers)
    mean_removed = moves.mean_removed
    forward = problem.has_windows or uniform(state.random) >= REVERSAL_RATE
    # One draw picks at most one move: each has an interval of the numbers from 0 to 1, as long as its rate.
    end_of_routes = moves.move_route_rate
    end_of_tails = end_of_routes + moves.swap_tails_rate
    end_of_vehicles = end_of_tails + moves.swap_vehicles_rate
    draw = uniform(state.random) if is_on_a_route(state, centre) else np.inf
    if draw < end_of_routes:
        move_route(problem, state, centre, near_depot(problem, state, centre), forward)
    elif draw < end_of_tails:
        other = as_int(problem.neighbours[centre, below(state.random, min(TAIL_NEIGHBOURS, customers))])
        if _may_swap_tails(problem, state, moves, centre, other, forward):
            swap_tails(problem, state, centre, other, forward)
            mean_removed /= 2
    elif draw < end_of_vehicles and len(problem.vehicles) > 1 and is_on_a_route(state, other):
        swap_vehicles(problem, state, centre, other)
        remove_strings(problem, state, other, mean_removed / 2)
    remove_strings(problem, state, centre, mean_removed)
    starts_a_route = uniform(state.random) < moves.start_route_rate
    if rules is not None:  # noqa: SIM102 (numba drops a branch only if this is its whole condition)
        if rules.has_optional:
            if is_on_a_route(state, other) and uniform(state.random) < moves.remove_route_rate:
                remove_route(problem, state, other)
            # A new route may need many customers before it pays.
            most = problem.neighbours.shape[1] if starts_a_route else int(2 * mean_removed)
            reconsider_skipped(problem, state, centre, 1 + below(state.random, most))
    if starts_a_route:
        start_route(problem, state, near_depot(problem, state, centre))


@inline
def _may_swap_tails(problem: ProblemData, state: State, moves: Moves, centre: int, other: int, forward: bool) -> bool:
    """Whether two customers are on different routes, whose tails are worth a try."""
    if not is_on_a_route(state, other) or state.nodes[centre].route == state.nodes[other].route:
        return False
    most = moves.most_tail_overload
    return most == np.inf or tails_may_fit(problem, state, centre, other, forward, most)


@inline
def _allowance(problem: ProblemData, state: State, rules: Rules | None, threshold: float, iteration: int) -> float:
    """What a repair may add before it is given up: an insertion seldom saves anything.

    It does where it bridges a missing road, or where a detour is a short cut. For that, some repairs go on regardless.
    """
    if iteration % FULL_REPAIR_EVERY == 0:
        return np.inf
    if rules is not None:  # noqa: SIM102 (numba drops a branch only if this is its whole condition)
        if lacks_a_road(state, rules):
            return np.inf
    return threshold - penalised_change(problem, state, rules)


@inline
def _is_accepted(problem: ProblemData, state: State, rules: Rules | None, threshold: float) -> bool:
    """Running sums are enough to reject a change, but it is accepted only on fresh ones."""
    if penalised_change(problem, state, rules) > threshold:
        return False
    remeasure(problem, state, rules)
    return penalised_change(problem, state, rules) <= threshold


@inline
def _update_incumbent(problem: ProblemData, state: State, rules: Rules | None, incumbent: BestPlan) -> bool:
    """Store the plan if it is feasible and the cheapest yet, and say whether it was."""
    if not is_feasible(state.penalties):
        return False
    totals = state.totals[0]
    opening = totals.opening_cost
    to_beat = incumbent.cost[0] * IMPROVED
    if opening + totals.cost < to_beat:
        totals.cost = routing_cost(problem, state, rules)  # The running sum may have drifted.
        if opening + totals.cost < to_beat:
            incumbent.cost[0] = opening + totals.cost
            store(problem, state, incumbent.stops)
            return True
    return False
