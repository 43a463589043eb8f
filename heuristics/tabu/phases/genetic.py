"""The genetic phase: a small population of plans, whose least distance from each other falls as the budget runs out."""

import math
from dataclasses import replace

import numpy as np

from heuristics.tabu.phases.children import exchange_routes, relocate, seams
from heuristics.tabu.phases.partitioning import solve_set_partitioning
from heuristics.tabu.phases.relocation import other_depots
from heuristics.tabu.routing.stops import served
from heuristics.tabu.run import SearchRun
from heuristics.tabu.solution import Depots, Solution

FEWEST_PARENTS = 3
MOST_PARENTS = 40
RELOCATION_RATE = 0.4  # How often a child is to have other depots, while their share of the budget lasts.
RELOCATION_EFFORT = 2  # Such a child is further from a good plan, and is annealed this many times as long.
FEWEST_CHILD_ITERATIONS = 1000  # With fewer, making a child takes about as long as annealing it.
DEPOT_CODES = 10_000  # More than there can be depots.
SKIPPED_CODE = np.iinfo(np.int32).min


def population_size(run: SearchRun) -> int:
    """How many parents the budget is worth; 1 if it is too small for a population."""
    tuning = run.tuning
    children = tuning.genetic_share * run.budget.size / _child_iterations(run)
    if children < tuning.fewest_children:
        return 1
    return int(min(MOST_PARENTS, max(FEWEST_PARENTS, tuning.population * math.sqrt(children))))


def evolve(run: SearchRun, until: float, size: int) -> None:
    """Generations of `size` children, until this share of the budget is gone."""
    budget = run.budget
    begin = budget.spent()
    partitions_done = 0
    spent_relocating = 0.0
    while budget.spent() < until:
        progress = (budget.spent() - begin) / (until - begin)
        if progress * run.tuning.partitions >= partitions_done + 1:  # The last one follows this phase.
            solve_set_partitioning(run)
            partitions_done += 1
        spacing = run.tuning.spacing * (1 - progress)
        parents = select_parents(run.population, size, spacing)
        run.population = parents.copy()
        for _ in range(size):
            now = budget.spent()
            if now >= until:
                return
            recipient = parents[_binary_tournament(run, len(parents))]
            is_affordable = spent_relocating < run.tuning.relocation_share * (now - begin)
            is_due = len(parents) == 1 or (is_affordable and run.random.random() < RELOCATION_RATE)
            if is_due and (candidates := other_depots(run, recipient)):
                _relocate(run, recipient, candidates)
                spent_relocating += budget.spent() - now
            else:
                _cross(run, recipient, parents)


def select_parents(population: list[Solution], size: int, spacing: float) -> list[Solution]:
    """The best plans that differ from each other in more than a share `spacing` of their legs; then the remotest."""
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


def _relocate(run: SearchRun, parent: Solution, candidates: list[Depots]) -> None:
    """Route a child of one parent, with other depots."""
    depots = candidates[_binary_tournament(run, len(candidates))]
    child = Solution(depots, relocate(run.problem, parent.stops, depots))
    _educate(run, child, [parent], RELOCATION_EFFORT, run.tuning.warm_temperature)


def _cross(run: SearchRun, recipient: Solution, parents: list[Solution]) -> None:
    """Route a child of the recipient and another parent, if there is one."""
    donors = [parent for parent in parents if parent is not recipient] or parents
    donor = donors[run.random.integers(len(donors))]
    _educate(run, _crossed(run, recipient, donor), [recipient, donor], 1, run.tuning.child_temperature)


def _crossed(run: SearchRun, recipient: Solution, donor: Solution) -> Solution:
    """The recipient with some of the donor's routes, and the depots that those need if so many may open."""
    stops = exchange_routes(run.problem, recipient.stops, donor.stops, run.random)
    depots = run.depots_of(stops)
    if not depots or not run.choices.large_enough(depots):
        depots |= recipient.depots
    if len(depots) > run.choices.most:
        depots = recipient.depots
        stops = stops[np.isin(stops["depot"], list(depots))]
    return Solution(depots, stops, weights=recipient.weights)


def _educate(run: SearchRun, child: Solution, parents: list[Solution], effort: float, temperature: float) -> None:
    """Improve a child by a short annealing: of all of it or, if it is large, only where it differs from its parents."""
    iterations = _child_iterations(run)
    if run.tuning.seam_iterations > 0:
        focus = seams(run.problem, child.stops, [parent.stops for parent in parents])
        if focus.any():
            child = replace(child, focus=focus)
            iterations = max(FEWEST_CHILD_ITERATIONS, run.tuning.seam_iterations * int(focus.sum()))
    run.route(child, effort * iterations / run.budget.size, temperature)


def _child_iterations(run: SearchRun) -> float:
    return max(FEWEST_CHILD_ITERATIONS, run.tuning.child_iterations * run.customers)


def _binary_tournament(run: SearchRun, entrants: int) -> int:
    """The better of two random places in a list that has its best first."""
    return int(run.random.integers(entrants, size=2).min())


def _adjacent_stops(stops: np.ndarray) -> np.ndarray:
    """[before or after, customer]: the next customer that way, or a negative code for its depot and vehicle."""
    adjacent = np.full((2, len(stops)), SKIPPED_CODE, np.int32)
    stops = served(stops)
    customers = stops["customer"]
    same_route = stops["route"][1:] == stops["route"][:-1]
    earlier, later = customers[:-1][same_route], customers[1:][same_route]
    adjacent[:, customers] = -1 - stops["depot"] - DEPOT_CODES * stops["vehicle"]
    adjacent[0, later] = earlier
    adjacent[1, earlier] = later
    return adjacent
