"""A small population of plans that must differ from each other, less so as the budget runs out."""

import math
from dataclasses import replace

import numpy as np

from heuristics.tabu.phases.children import exchange_routes, relocate, unsettled
from heuristics.tabu.phases.partitioning import recombine
from heuristics.tabu.run import Run
from heuristics.tabu.solution import Depots, Solution

FEWEST_PARENTS = 3
MOST_PARENTS = 40
RELOCATION_CANDIDATES = 16  # Sets of depots from which a relocated child's is drawn.
LONG_SHOT_RATE = 0.25  # How often a revival looks beyond the best sets.
RELOCATION_EFFORT = 2  # Such a child has more to mend, and is annealed this many times as long.
FEWEST_CHILD_ITERATIONS = 1000  # With fewer, making a child takes about as long as annealing it.
LAST_MARGIN = 0.1  # Of the parents' first margin, added to what is left of it.
DEPOT_CODES = 10_000  # More than there can be depots.


def population_size(run: Run) -> int:
    """How many parents the budget is worth; 1 if it is too small for breeding."""
    tuning = run.tuning
    children = tuning.breed_share * run.budget.size / _child_iterations(run, run.customers)
    if children < tuning.fewest_children:
        return 1
    return int(min(MOST_PARENTS, max(FEWEST_PARENTS, tuning.population * math.sqrt(children))))


def breed(run: Run, until: float, size: int) -> None:
    """Generations of `size` children, until this share of the budget is gone."""
    budget = run.budget
    begin = budget.spent()
    partitions_done = 0
    while budget.spent() < until:
        progress = (budget.spent() - begin) / (until - begin)
        if progress * run.tuning.partitions >= partitions_done + 1:  # The last one follows the breeding.
            recombine(run)
            partitions_done += 1
        spacing = run.tuning.spacing * (1 - progress)
        parents = select_parents(_fit_to_breed(run, progress), size, spacing)
        run.population = parents.copy()
        for _ in range(size):
            if budget.spent() < until:
                recipient = parents[_binary_tournament(run, len(parents))]
                donor = parents[run.random.integers(len(parents))]
                _make_child(run, recipient, donor)


def _fit_to_breed(run: Run, progress: float) -> list[Solution]:
    """Plans with far dearer depots would be parents only for being different."""
    leader = run.router.best
    most = run.ceiling(leader.cost, leader.depots, run.tuning.parent_margin * (1 - progress + LAST_MARGIN))
    return [solution for solution in run.population if solution.penalised_cost <= most] or run.population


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
    """Route a child of both parents or, now and then, of the recipient with other depots."""
    tuning = run.tuning
    relocating = recipient is donor or run.random.random() < tuning.relocation_rate
    if relocating and (candidates := _other_depots(run, recipient)):
        depots = candidates[_binary_tournament(run, len(candidates))]
        child = Solution(depots, relocate(run.problem, recipient.stops, depots))
        _mend(run, child, recipient, RELOCATION_EFFORT, tuning.warm_temperature)
    else:
        _mend(run, _crossed(run, recipient, donor), recipient, 1, tuning.child_temperature)


def _other_depots(run: Run, parent: Solution) -> list[Depots]:
    """Sets for a child, best first: one move away, or else any that was routed before, so that none is out for good."""
    own = run.depots_of(parent.stops)
    if run.random.random() < run.tuning.revival_rate:
        ranked = sorted(run.routed, key=lambda depots: run.routed[depots].penalised_cost)
        others = [depots for depots in ranked if depots != own]
        return others if run.random.random() < LONG_SHOT_RATE else others[:RELOCATION_CANDIDATES]
    return sorted(run.estimate.neighbours(own, RELOCATION_CANDIDATES, large_enough=True), key=run.estimate)


def _crossed(run: Run, recipient: Solution, donor: Solution) -> Solution:
    """The recipient with some of the donor's routes, and the depots that those need if so many may open."""
    stops = exchange_routes(run.problem, recipient.stops, donor.stops, run.random)
    depots = run.depots_of(stops)
    if not depots or not run.choices.large_enough(depots):
        depots |= recipient.depots
    if len(depots) > run.choices.most:
        depots = recipient.depots
        stops = stops[np.isin(stops["depot"], list(depots))]
    return Solution(depots, stops, weights=recipient.weights)


def _mend(run: Run, child: Solution, parent: Solution, effort: float, temperature: float) -> None:
    """Anneal a child where it differs from its parent. Heating the rest would only undo earlier work."""
    focus = unsettled(child.stops, parent.stops)
    size = run.customers
    if run.tuning.focus_weight > 0 and run.is_large and len(focus) > 0:
        child = replace(child, focus=focus)
        size = round(run.tuning.focus_weight * len(focus))
    run.route(child, effort * _child_iterations(run, size) / run.budget.size, temperature)


def _child_iterations(run: Run, customers: int) -> float:
    return max(FEWEST_CHILD_ITERATIONS, run.tuning.child_iterations * customers)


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
