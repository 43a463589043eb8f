"""The routing phase of the paper's search: a tabu search over one depot's routes."""

from itertools import count
from typing import NamedTuple

import numpy as np

from heuristics.paper.memory import IMPROVED, SAFE_SHARE, Control, Parameters, copy, is_tabu, make_tabu, pair_hash
from heuristics.paper.moves import BREAK, NO_MOVE, DepotProblem, Move, Routing, added_cost, draw_move, leg, make_trial
from lrp.solving.arrays import Arrays
from lrp.solving.compiled import inline, kernel


class DepotRoutes(NamedTuple):
    """The outcome of the phase at one depot."""

    cost: float
    routes: list[tuple[int, ...]]
    iterations: int


def first_fit(arrays: Arrays, customers: np.ndarray) -> list[list[int]]:
    """Cut a permutation into routes: each customer joins the latest route that has room for it."""
    limit = _vehicle_limit(arrays)
    routes: list[list[int]] = []
    loads: list[float] = []
    for customer, demand in zip(customers.tolist(), arrays.demand[customers].tolist(), strict=True):
        for place in reversed(range(len(routes))):
            if loads[place] + demand <= limit:
                routes[place].append(customer)
                loads[place] += demand
                break
        else:
            routes.append([customer])
            loads.append(demand)
    return routes


def route_depot(
    arrays: Arrays,
    depot: int,
    routes: list[list[int]],
    *,
    fleet: int,
    parameters: Parameters,
    control: Control,
    most_iterations: int,
) -> DepotRoutes:
    """Improve a depot's routes, with at most `fleet` vehicles."""
    customers = np.concatenate(routes)
    problem = depot_problem(arrays, depot, customers, fleet)
    routing, size = new_routing(routes, fleet)
    control.tabu[:] = 0
    cost, size, iterations = _search(problem, routing, size, parameters, control, most_iterations)
    best = routing.best[:size]
    parts = np.split(best, np.flatnonzero(best == BREAK))
    return DepotRoutes(cost, [tuple(customers[part[1:]].tolist()) for part in parts if len(part) > 1], iterations)


def depot_problem(arrays: Arrays, depot: int, customers: np.ndarray, fleet: int) -> DepotProblem:
    """The part of an instance that one depot and its customers make."""
    sites = np.append(depot, customers + len(arrays.depot_limit))
    cost = arrays.distance[np.ix_(sites, sites)] * arrays.distance_cost[0]
    cost[0, 1:] += arrays.fixed_cost[0]
    return DepotProblem(cost, arrays.demand[customers], _vehicle_limit(arrays), fleet)


def new_routing(routes: list[list[int]], fleet: int) -> tuple[Routing, int]:
    """The phase's arrays, starting from these routes with their customers numbered in order; and the size in use."""
    numbers = count()
    sequence = [BREAK]
    for route in routes:
        sequence += [next(numbers) for _ in route]
        sequence.append(BREAK)
    if len(routes) < fleet:
        sequence.append(BREAK)
    room = 2 * sum(map(len, routes)) + 3  # A route for each customer, and an empty one.
    routing = Routing(
        current=np.array(sequence + [BREAK] * (room - len(sequence))),
        trial=np.zeros(room, np.int64),
        best=np.zeros(room, np.int64),
        start=np.zeros(room, np.int64),
        end=np.zeros(room, np.int64),
        load=np.zeros(room),
    )
    return routing, len(sequence)


@kernel
def _search(
    problem: DepotProblem, routing: Routing, size: int, parameters: Parameters, control: Control, most_iterations: int
) -> tuple[float, int, int]:
    """Improve `current` into `best`. Returns its cost, its size, and the iterations used."""
    best_cost, best_size = np.inf, size
    iteration = improved_at = 0
    while True:
        cost = measure(problem, routing, size)
        if cost < best_cost * IMPROVED:
            best_cost, best_size = cost, size
            improved_at = iteration
            copy(routing.current, routing.best, size)
        if iteration >= most_iterations or iteration - improved_at >= parameters.patience or control.stop[0]:
            return best_cost, best_size, iteration
        make_tabu(control, iteration, _hash(routing.current, size))
        iteration += 1
        move = _choose_move(problem, routing, size, parameters, control, cost, best_cost)
        if move.kind != NO_MOVE:
            size = make_trial(problem, routing, size, move)
            copy(routing.trial, routing.current, size)


@inline
def _choose_move(
    problem: DepotProblem,
    routing: Routing,
    size: int,
    parameters: Parameters,
    control: Control,
    cost: float,
    best_cost: float,
) -> Move:
    """The best sampled move that is not tabu or, if all are, the best."""
    least_allowed = least_tabu = np.inf
    best_allowed = best_tabu = Move(NO_MOVE, 0, 0)
    for _ in range(parameters.candidates):
        move = draw_move(routing, size, control.random)
        if move.kind == NO_MOVE:
            continue
        added = added_cost(problem, routing, move)
        if added < least_allowed:
            trial_size = make_trial(problem, routing, size, move)
            aspires = cost + added < best_cost * IMPROVED
            if aspires or not is_tabu(control, _hash(routing.trial, trial_size)):
                least_allowed, best_allowed = added, move
            elif added < least_tabu:
                least_tabu, best_tabu = added, move
    return best_allowed if least_allowed < np.inf else best_tabu


@inline
def measure(problem: DepotProblem, routing: Routing, size: int) -> float:
    """The cost of `current`. Also fills `start`, `end` and `load`."""
    cost = 0.0
    start = 0
    routing.load[start] = 0.0
    for position in range(1, size):
        stop = routing.current[position]
        cost += leg(problem, routing.current[position - 1], stop)
        routing.start[position] = start
        if stop == BREAK:
            routing.end[start] = position
            start = position
            routing.load[start] = 0.0
        else:
            routing.load[start] += problem.demand[stop]
    return cost


@inline
def _hash(sequence: np.ndarray, size: int) -> np.uint64:
    """A sum over the legs, so the order of the routes does not count."""
    total = np.uint64(0)
    for position in range(1, size):
        total += pair_hash(sequence[position - 1], sequence[position])
    return total


def _vehicle_limit(arrays: Arrays) -> float:
    return float(arrays.vehicle_limit[0] * SAFE_SHARE)
