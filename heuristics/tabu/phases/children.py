"""Crossover and mutation: a parent with some routes of another, or with other depots. Plans are arrays of STOP.

A child lacks some customers, among them those that its parents skip. The annealing's first repair places or skips them.
"""

import numpy as np

from heuristics.tabu.model.problem import ProblemData
from heuristics.tabu.routing.stops import STOP, served
from heuristics.tabu.solution import Depots

EXTRA_ROUTE_RATE = 0.1  # How often the recipient gives up one route fewer than it gets.
SEAM_NEIGHBOURS = 8  # A seam takes in this many neighbours of each customer on it, so that there is room to mend it.
LAST, ABSENT = -1, -2  # In place of a successor.


def exchange_routes(
    problem: ProblemData, recipient: np.ndarray, donor: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """Some of the donor's routes, around one customer, in place of as many of the recipient's.

    This is the selective route exchange (SREX) of Nagata and Kobayashi (2010).
    """
    customers = len(problem.demand)
    recipient, donor = served(recipient), served(donor)
    if len(recipient) == 0 or len(donor) == 0:
        return np.concatenate([recipient, donor], dtype=STOP)
    depots = len(problem.depot_limit)
    donor_route = _route_numbers(donor)
    recipient_route = _route_numbers(recipient)

    centre = depots + int(random.integers(customers))
    nearness = _rank_by_mean(donor_route, problem.distances.between(centre, depots + donor["customer"]))
    count = int(random.integers(1, max(2, len(nearness) // 2 + 1)))
    donated = donor[nearness[donor_route] < count]
    donated["route"] += recipient["route"].max() + 1

    served_twice = _among(donated["customer"], customers)[recipient["customer"]]
    overlap = _rank_by_mean(recipient_route, ~served_twice)
    if random.random() < EXTRA_ROUTE_RATE:
        count -= 1
    kept = recipient[~served_twice & (overlap[recipient_route] >= count)]
    return _within_fleet(problem, np.concatenate([donated, kept], dtype=STOP))


def relocate(problem: ProblemData, parent: np.ndarray, depots: Depots) -> np.ndarray:
    """The parent less the customers of depots that are not among these, and those that a new one would draw.

    A new depot draws the customers that it is nearer to, as far as it has room, beginning with those that gain most.
    """
    count = len(problem.depot_limit)
    parent = served(parent)
    sites = count + parent["customer"]
    stays = _among(sorted(depots), count)[parent["depot"]]
    for opened in depots - set(parent["depot"].tolist()):
        gains = problem.distances.between(parent["depot"], sites) - problem.distances.between(opened, sites)
        drawn = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)]
        room = min(problem.depot_limit[opened], problem.max_routes[opened] * problem.vehicles["limit"].max())
        stays[drawn[problem.demand[parent["customer"][drawn]].cumsum() <= room]] = False
    return parent[stays]


def seams(problem: ProblemData, child: np.ndarray, parents: list[np.ndarray]) -> np.ndarray:
    """[customer]: whether it is near one that the child lacks, or that has another successor than in any parent."""
    customers = len(problem.demand)
    successors = _successors(child, customers)
    is_new = np.all([successors != _successors(parent, customers) for parent in parents], axis=0)
    return _among(problem.neighbours[is_new | (successors == ABSENT), : 1 + SEAM_NEIGHBOURS].ravel(), customers)


def _successors(stops: np.ndarray, customers: int) -> np.ndarray:
    """[customer]: the next one on its route, or LAST, or ABSENT."""
    stops = served(stops)
    successors = np.full(customers, ABSENT)
    successors[stops["customer"]] = LAST
    same_route = stops["route"][1:] == stops["route"][:-1]
    successors[stops["customer"][:-1][same_route]] = stops["customer"][1:][same_route]
    return successors


def _among(members: np.ndarray | list[int], count: int) -> np.ndarray:
    """[number below `count`]: whether it is a member."""
    among = np.zeros(count, bool)
    among[members] = True
    return among


def _route_numbers(stops: np.ndarray) -> np.ndarray:
    """[stop]: its route, numbered from 0 without gaps."""
    numbers = np.zeros(len(stops), np.int64)
    numbers[1:] = np.cumsum(stops["route"][1:] != stops["route"][:-1])
    return numbers


def _rank_by_mean(route: np.ndarray, values: np.ndarray) -> np.ndarray:
    """[route]: its place, from 0, in the order of the mean value of its stops."""
    means = np.bincount(route, values) / np.bincount(route)
    return means.argsort(kind="stable").argsort()


def _within_fleet(problem: ProblemData, stops: np.ndarray) -> np.ndarray:
    """Drop the routes for which there is no vehicle, those with the lowest numbers first."""
    for vehicle, fleet in enumerate(problem.vehicles["fleet"].tolist()):
        if fleet < len(problem.demand):
            routes = sorted(set(stops["route"][stops["vehicle"] == vehicle].tolist()), reverse=True)
            for route in routes[fleet:]:
                stops = stops[stops["route"] != route]
    return stops
