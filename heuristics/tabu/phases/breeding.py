"""A small population of plans that must differ from each other, less so as the budget runs out."""

import math
from dataclasses import replace

import numpy as np

from heuristics.tabu.phases.crossover import exchange_routes
from heuristics.tabu.phases.selection import relocated
from heuristics.tabu.run import Run
from heuristics.tabu.solution import Solution

FEWEST_PARENTS = 3
MOST_PARENTS = 40
RELOCATION_CANDIDATES = 12  # Neighbouring sets of depots from which a relocated child's is drawn.
RELOCATION_EFFORT = 2  # Such a child has more to mend, and is annealed this many times as long.
DEPOT_CODES = 10_000  # More than there can be depots.


def population_size(run: Run) -> int:
    """How many parents the budget is worth; 1 if it is too small for breeding."""
    tuning = run.tuning
    children = tuning.breed_share * run.budget.size / (tuning.child_iterations * run.customers)
    if children < tuning.fewest_children:
        return 1
    return int(min(MOST_PARENTS, max(FEWEST_PARENTS, tuning.population * math.sqrt(children))))


def breed(run: Run, until: float, size: int) -> None:
    """Generations of `size` children, until this share of the budget is gone."""
    budget = run.budget
    begin = budget.spent()
    while budget.spent() < until:
        spacing = run.tuning.spacing * (until - budget.spent()) / (until - begin)
        parents = select_parents(run.population, size, spacing)
        run.population = parents.copy()
        for _ in range(size):
            if budget.spent() < until:
                recipient = parents[_binary_tournament(run, len(parents))]
                donor = parents[run.random.integers(len(parents))]
                _make_child(run, recipient, donor)


def select_parents(population: list[Solution], size: int, spacing: float) -> list[Solution]:
    """The best plans that differ from each other in more than a share `spacing` of their legs; then the oddest."""
    population = sorted(population, key=lambda solution: solution.fitness)
    before, after = np.stack([_adjacent_stops(solution.stops) for solution in population], axis=1)
    distance = np.full(len(population), np.inf)  # [plan]: in broken pairs, to the most similar parent.
    parents: list[Solution] = []
    while len(parents) < size and distance.max() > 0:
        far_enough = np.flatnonzero(distance > spacing)
        chosen = far_enough[0] if len(far_enough) else np.argmax(distance)
        parents.append(population[chosen])
        other_after = (after != after[chosen]) & (after != before[chosen])
        other_before = (before != before[chosen]) & (before != after[chosen])
        distance = np.minimum(distance, (other_after | other_before).mean(axis=1))
    return parents


def _make_child(run: Run, recipient: Solution, donor: Solution) -> None:
    """Route a child of both parents or, now and then, of the recipient with a depot opened, closed or swapped."""
    tuning = run.tuning
    share = tuning.child_iterations * run.customers / run.budget.size
    if recipient is donor or run.random.random() < tuning.relocation_rate:
        recipient = replace(recipient, depots=run.depots_of(recipient.stops))
        if candidates := run.estimate.neighbours(recipient.depots, RELOCATION_CANDIDATES, large_enough=True):
            depots = candidates[_binary_tournament(run, len(candidates))]
            run.route(relocated(run, recipient, depots), RELOCATION_EFFORT * share, tuning.warm_temperature)
            return
    stops = exchange_routes(run.problem, recipient.stops, donor.stops, run.random)
    depots = run.depots_of(stops)
    if not run.choices.large_enough(depots):
        depots |= recipient.depots
    if len(depots) > run.choices.most:
        depots = recipient.depots
        stops = stops[np.isin(stops["depot"], list(depots))]
    run.route(Solution(depots, stops, weights=recipient.weights), share, tuning.child_temperature)


def _binary_tournament(run: Run, entrants: int) -> int:
    """The better of two random places in a list that has its best first."""
    return int(run.random.integers(entrants, size=2).min())


def _adjacent_stops(stops: np.ndarray) -> np.ndarray:
    """[before or after, customer]: the next customer that way, or a negative code for a depot and vehicle."""
    customers = stops["customer"]
    same_route = stops["route"][1:] == stops["route"][:-1]
    earlier, later = customers[:-1][same_route], customers[1:][same_route]
    adjacent = np.empty((2, len(stops)), np.int32)
    adjacent[:, customers] = -1 - stops["depot"] - DEPOT_CODES * stops["vehicle"]
    adjacent[0, later] = earlier
    adjacent[1, earlier] = later
    return adjacent
