"""The routing search for one set of depots: remove, repair, and accept by simulated annealing."""

import math
from typing import NamedTuple

import numpy as np

from heuristics.tabu.routing.layout import store
from heuristics.tabu.routing.problem import Problem
from heuristics.tabu.routing.removal import remove_strings
from heuristics.tabu.routing.repair import repair
from heuristics.tabu.routing.route_moves import move_route, near_depot, start_route, swap_tails, swap_vehicles
from heuristics.tabu.routing.state import State, change, remeasure, routing_cost, settle
from lrp.solving.compiled import as_int, below, inline, kernel, uniform


class Mix(NamedTuple):
    """How the search spends its iterations. The moves' figures are shares of all iterations."""

    mean_removed: float = 8.0
    near: int = 14
    move_route: float = 0.04
    swap_tails: float = 0.2
    start_route: float = 0.04
    swap_vehicles: float = 0.08
    penalty_step: float = 1.08
    feasible_share: float = 0.3
    urgency: int = 8  # The most steps that a penalty rises by at once.


class Record(NamedTuple):
    """The best feasible plan of one annealing, and when each of the last call's improvements came."""

    layout: np.ndarray
    cost: np.ndarray
    iterations: np.ndarray
    costs: np.ndarray


@inline
def _priced_change(problem: Problem, state: State) -> float:
    cost, vehicle_excess, depot_excess = change(problem, state)
    return cost + state.totals[0].vehicle_penalty * vehicle_excess + state.totals[0].depot_penalty * depot_excess


@inline
def _disturb(problem: Problem, state: State, mix: Mix) -> None:
    customers = len(problem.demand)
    centre, other = below(state.random, customers), below(state.random, customers)
    size = mix.mean_removed
    draw = uniform(state.random)
    if draw < mix.move_route:
        move_route(problem, state, centre, near_depot(problem, state, centre))
    elif (draw := draw - mix.move_route) < mix.swap_tails:
        other = as_int(problem.neighbours[centre, below(state.random, min(10, customers))])
        if state.nodes[centre].route != state.nodes[other].route:
            swap_tails(problem, state, centre, other, uniform(state.random) < 0.5)
            size /= 2
    elif draw - mix.swap_tails < mix.swap_vehicles and len(state.used) > 1:
        swap_vehicles(problem, state, centre, other)
        remove_strings(problem, state, other, size / 2)
    remove_strings(problem, state, centre, size)
    if uniform(state.random) < mix.start_route:
        start_route(problem, state, near_depot(problem, state, centre))


@inline
def _adapted(penalty: float, feasible: float, drought: int, mix: Mix, unit: float) -> float:
    """`drought` counts the periods in a row without one plan that fits: the longer, the faster the rise."""
    step = mix.penalty_step ** min(max(drought, 1), mix.urgency)
    factor = step if feasible < mix.feasible_share else 1 / step
    return min(max(penalty * factor, 0.01 * unit), 1e12 * unit)


@kernel
def opening_cost(problem: Problem, state: State) -> float:
    """A depot that may be used but has no route is not paid for."""
    cost = problem.required_cost
    for position in range(state.totals[0].open):
        if state.depots[state.open[position]].routes > 0:
            cost += problem.opening_cost[state.open[position]]
    return cost


@kernel
def keep_if_best(problem: Problem, state: State, record: Record) -> bool:
    totals = state.totals[0]
    if totals.vehicle_excess > 0 or totals.depot_excess > 0:
        return False
    fixed = opening_cost(problem, state)
    if fixed + totals.cost < record.cost[0] * (1 - 1e-13):
        totals.cost = routing_cost(problem, state)
        if fixed + totals.cost < record.cost[0] * (1 - 1e-13):
            record.cost[0] = fixed + totals.cost
            store(state, record.layout)
            return True
    return False


@kernel
def anneal(
    problem: Problem,
    state: State,
    mix: Mix,
    record: Record,
    iterations: int,
    temperature: float,
    cooling: float,
    unit_penalty: float,
    period: int,
) -> int:
    """Run some iterations, and return how many of them improved the record. Penalties adapt once a `period`."""
    totals = state.totals[0]
    improvements = vehicles_fit = depots_fit = vehicle_drought = depot_drought = 0
    for iteration in range(1, iterations + 1):
        threshold = -temperature * math.log(1.0 - uniform(state.random))
        temperature *= cooling
        _disturb(problem, state, mix)
        # An insertion seldom saves anything, so a repair that has used up the threshold is given up early.
        # One iteration in eight goes on regardless, for matrices in which a detour can be a short cut.
        allowance = threshold - _priced_change(problem, state) if iteration % 8 else np.inf
        keep = repair(problem, state, mix.near, allowance) and _priced_change(problem, state) <= threshold
        if keep:
            remeasure(problem, state)
            keep = _priced_change(problem, state) <= threshold
        settle(problem, state, keep)
        if keep and keep_if_best(problem, state, record):
            record.iterations[improvements], record.costs[improvements] = iteration, record.cost[0]
            improvements += 1
        vehicles_fit += totals.vehicle_excess == 0
        depots_fit += totals.depot_excess == 0
        if iteration % period == 0:
            vehicle_drought = 0 if vehicles_fit else vehicle_drought + 1
            depot_drought = 0 if depots_fit else depot_drought + 1
            totals.vehicle_penalty = _adapted(
                totals.vehicle_penalty, vehicles_fit / period, vehicle_drought, mix, unit_penalty
            )
            totals.depot_penalty = _adapted(totals.depot_penalty, depots_fit / period, depot_drought, mix, unit_penalty)
            vehicles_fit = depots_fit = 0
    return improvements
